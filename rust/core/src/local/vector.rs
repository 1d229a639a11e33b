//! The few operations on dense and sparse vectors that the solver needs.

/// Independent partial sums let the compiler use SIMD registers, in an order that is fixed.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<4>(), b[..a.len()].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        (0..4).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    a_rest.iter().zip(b_rest).fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |sum, (a, b)| sum + a * b)
}

pub fn add_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source);
}

pub fn sparse_dot(entries: &[(u32, f64)], dense: &[f64]) -> f64 {
    entries.iter().map(|&(index, value)| value * dense[index as usize]).sum()
}

pub fn add_sparse_multiple(target: &mut [f64], factor: f64, entries: &[(u32, f64)]) {
    entries.iter().for_each(|&(index, value)| target[index as usize] += factor * value);
}

/// The largest entry of a step, in units of `scales`.
pub fn relative_length(step: &[f64], scales: &[f64]) -> f64 {
    step.iter().zip(scales).map(|(step, scale)| step.abs() / scale).fold(0.0, f64::max)
}

/// The most that a function with this gradient changes as one variable moves by its scale.
pub fn largest_change(gradient: &[f64], scales: &[f64]) -> f64 {
    gradient.iter().zip(scales).map(|(slope, scale)| slope.abs() * scale).fold(0.0, f64::max)
}

/// Replaces a vector's content, keeping its memory.
pub fn assign<T>(target: &mut Vec<T>, items: impl IntoIterator<Item = T>) {
    target.clear();
    target.extend(items);
}

pub fn fill<T: Clone>(target: &mut Vec<T>, length: usize, value: T) {
    assign(target, std::iter::repeat_n(value, length));
}
