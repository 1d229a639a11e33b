//! Scalar operations that widen only when the result is inexact.
//!
//! They are slower than the operators. They fold constants, and decide cases that turn on the
//! last bit, such as `floor(x - 1)` at `x = 1`.

use super::Interval;

/// Within this range of sizes the error of a product or quotient is itself a float.
fn is_moderate(value: f64) -> bool {
    (1e-140..1e140).contains(&value.abs())
}

/// The floats around `rounded + error`, for an error within half a unit in the last place.
fn bracket(rounded: f64, error: f64) -> Interval {
    Interval {
        lo: if error >= 0.0 { rounded } else { rounded.next_down() },
        hi: if error <= 0.0 { rounded } else { rounded.next_up() },
    }
}

fn sum(a: f64, b: f64) -> Interval {
    let rounded = a + b;
    let from_b = rounded - a;
    // The error is NaN on overflow or with an infinite term, and then both sides widen.
    bracket(rounded, (a - (rounded - from_b)) + (b - from_b))
}

pub fn add(a: Interval, b: Interval) -> Interval {
    Interval { lo: sum(a.lo, b.lo).lo, hi: sum(a.hi, b.hi).hi }
}

/// The hull of `operation` at the four corners, if it is known at each.
fn corners(a: Interval, b: Interval, operation: fn(f64, f64) -> Option<Interval>) -> Option<Interval> {
    let along = |x: f64| match b.is_point() {
        true => operation(x, b.lo),
        false => Some(operation(x, b.lo)?.hull(operation(x, b.hi)?)),
    };
    if a.is_point() { along(a.lo) } else { Some(along(a.lo)?.hull(along(a.hi)?)) }
}

pub fn mul(a: Interval, b: Interval) -> Interval {
    if a.is_point() && a.lo.abs() == 1.0 {
        return if a.lo > 0.0 { b } else { -b };
    }
    let product = |x: f64, y: f64| {
        if x == 0.0 || y == 0.0 {
            Some(Interval::ZERO)
        } else if x.is_infinite() || y.is_infinite() {
            Some(Interval::around(x * y))
        } else {
            (is_moderate(x) && is_moderate(y)).then(|| bracket(x * y, x.mul_add(y, -(x * y))))
        }
    };
    corners(a, b, product).unwrap_or_else(|| a * b)
}

pub fn div(a: Interval, b: Interval) -> Interval {
    let quotient = |x: f64, y: f64| {
        ((x == 0.0 || is_moderate(x)) && is_moderate(y))
            .then(|| bracket(x / y, (x / y).mul_add(-y, x) * y.signum()))
    };
    if b.has_zero() { a / b } else { corners(a, b, quotient).unwrap_or_else(|| a / b) }
}

pub fn powi(x: Interval, n: u32) -> Interval {
    let power = |end: f64| {
        let base = Interval::point(end);
        (0..n.ilog2()).rev().fold(base, |power, bit| {
            let square = mul(power, power);
            if (n >> bit) & 1 == 1 { mul(square, base) } else { square }
        })
    };
    let base = if n.is_multiple_of(2) { x.abs() } else { x };
    let lo = if base.lo.is_finite() { power(base.lo).lo } else { base.lo };
    let hi = if base.hi.is_finite() { power(base.hi).hi } else { base.hi };
    Interval { lo, hi }.meet(x.powi(n))
}

pub fn sqrt(x: Interval) -> Interval {
    let root = |end: f64| is_moderate(end).then(|| bracket(end.sqrt(), end.sqrt().mul_add(-end.sqrt(), end)));
    let (x, loose) = (x.clamp(0.0, f64::INFINITY), x.sqrt());
    Interval { lo: root(x.lo).unwrap_or(loose).lo, hi: root(x.hi).unwrap_or(loose).hi }
}
