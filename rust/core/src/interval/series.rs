//! Branch-free approximations of exp, ln and sin, from their Taylor series.
//!
//! Each has a relative error below 4 epsilons, truncation and rounding together; callers allow
//! [`MARGIN`].

use std::f64::consts::{FRAC_1_PI, LOG2_E, SQRT_2};

use super::Float;

/// The relative error allowed for an elementary function, here and in `libm`.
pub const MARGIN: f64 = 8.0 * f64::EPSILON;

// Each constant is split so that the product of its leading part and a small integer is exact.
const LN_2_LEADING: f64 = 0.693_147_180_369_123_8;
const LN_2_REST: f64 = 1.908_214_929_270_587_7e-10;
const PI_LEADING: f64 = f64::from_bits(0x4009_21FB_5440_0000);
const PI_REST: f64 = 1.215_420_101_301_238_4e-10;

/// Adding this to a small number rounds it to an integer, and leaves that in the low bits.
const SHIFT: f64 = 6_755_399_441_055_744.0;

/// `1 / (first + step * i)!` for each `i`.
const fn inverse_factorials<const N: usize>(first: usize, step: usize) -> [f64; N] {
    let mut table = [0.0; N];
    let (mut i, mut k, mut factorial) = (0, 1, 1.0);
    while i < N {
        while k < first + step * i {
            k += 1;
            factorial *= k as f64;
        }
        table[i] = 1.0 / factorial;
        i += 1;
    }
    table
}

/// The polynomial with these coefficients, lowest first, as two interleaved Horner chains.
#[inline(always)]
fn polynomial<F: Float, const N: usize>(x: F, coefficients: [f64; N]) -> F {
    let square = x * x;
    let (mut even, mut odd) = (x.splat(coefficients[N - 2]), x.splat(coefficients[N - 1]));
    for pair in (0..N / 2 - 1).rev() {
        even = even * square + x.splat(coefficients[2 * pair]);
        odd = odd * square + x.splat(coefficients[2 * pair + 1]);
    }
    even + odd * x
}

/// `exp(x)` for `x` in `[-708, 709]`.
#[inline(always)]
pub fn exp<F: Float>(x: F) -> F {
    let shifted = x * x.splat(LOG2_E) + x.splat(SHIFT);
    let k = shifted - x.splat(SHIFT);
    let r = (x - k * x.splat(LN_2_LEADING)) - k * x.splat(LN_2_REST);
    let power = shifted.map(|lane| f64::from_bits(lane.to_bits().wrapping_add(1023) << 52));
    (x.splat(1.0) + (r + r * r * polynomial(r, const { inverse_factorials::<12>(2, 1) }))) * power
}

/// `ln(x)` for a positive, normal, finite `x`.
#[inline(always)]
pub fn ln<F: Float>(x: F) -> F {
    let one = x.splat(1.0);
    let biased = x.map(|lane| f64::from_bits((lane.to_bits() >> 52) | SHIFT.to_bits()));
    let exponent = biased - x.splat(SHIFT + 1023.0);
    let mantissa = x.map(|lane| f64::from_bits((lane.to_bits() & ((1 << 52) - 1)) | 1.0_f64.to_bits()));
    let large = x.splat(SQRT_2).lt(mantissa);
    let (k, m) = ((exponent + one).when(large, exponent), (mantissa * x.splat(0.5)).when(large, mantissa));
    // ln m = 2 atanh s.
    let s = (m - one) / (m + one);
    let odd = [3.0, 5.0, 7.0, 9.0, 11.0, 13.0, 15.0, 17.0, 19.0, 21.0].map(|d: f64| 2.0 / d);
    let tail = s * (s * s) * polynomial(s * s, odd);
    k * x.splat(LN_2_LEADING) + ((s + s) + (tail + k * x.splat(LN_2_REST)))
}

/// `sin(x + phase * pi)` for `|x| <= 1e14`, with the number `k` of the monotone piece that `x` is
/// in and the sign of the slope there.
///
/// Besides [`MARGIN`], the value has the absolute error [`reduction_error`].
#[inline(always)]
pub fn sin<F: Float>(x: F, phase: f64) -> (F, F, F) {
    let shifted = (x * x.splat(FRAC_1_PI) + x.splat(phase)) + x.splat(SHIFT);
    let k = shifted - x.splat(SHIFT);
    let turns = k - x.splat(phase);
    let r = (x - turns * x.splat(PI_LEADING)) - turns * x.splat(PI_REST);
    let sign = shifted.map(|lane| f64::from_bits((lane.to_bits() << 63) | 1.0_f64.to_bits()));
    let value = r - r * (r * r) * polynomial(-(r * r), const { inverse_factorials::<10>(3, 2) });
    (value * sign, k, sign)
}

/// The error that taking multiples of pi from an argument of this size can cause.
#[inline(always)]
pub fn reduction_error<F: Float>(size: F) -> F {
    size * size.splat(1e-24).when(size.lt(size.splat(1e5)), size.splat(2.0 * f64::EPSILON))
}
