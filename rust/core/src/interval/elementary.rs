//! Enclosures of the elementary functions.
//!
//! Each takes a point approximation from [`series`] or from `libm` (which is pure Rust, and so
//! the same on every platform), and widens it by [`MARGIN`].

use super::series::{self, MARGIN};
use super::{Float, Interval, SMALL};

impl<F: Float> Interval<F> {
    /// Widens by the relative error of an elementary function.
    #[inline(always)]
    fn with_margin(lo: F, hi: F) -> Self {
        let margin = lo.splat(MARGIN);
        let (lo, hi) = (lo.lesser(lo.splat(f64::MAX)), hi.greater(lo.splat(f64::MIN)));
        Interval { lo: lo - lo.abs() * margin, hi: hi + hi.abs() * margin }
    }

    /// The image under an increasing function of `libm`.
    #[inline(always)]
    pub fn increasing(self, f: fn(f64) -> f64) -> Self {
        let image = Self::with_margin(self.lo.map(f), self.hi.map(f));
        // A subnormal result has no relative accuracy. An exact zero argument needs no allowance.
        let (zero, small) = (self.lo.splat(0.0), self.lo.splat(SMALL));
        Interval {
            lo: (image.lo - small).when(self.lo.abs().lt(small) & !self.lo.equals(zero), image.lo),
            hi: (image.hi + small).when(self.hi.abs().lt(small) & !self.hi.equals(zero), image.hi),
        }
    }

    #[inline(always)]
    pub fn exp(self) -> Self {
        let safe = self.clamp(-660.0, 709.0);
        let image = Self::with_margin(series::exp(safe.lo), series::exp(safe.hi));
        Interval {
            lo: image.lo.when(safe.lo.le(self.lo), self.lo.splat(0.0)),
            hi: image.hi.when(self.hi.le(safe.hi), self.lo.splat(f64::INFINITY)),
        }
    }

    #[inline(always)]
    pub fn ln(self) -> Self {
        let safe = self.clamp(f64::MIN_POSITIVE, f64::MAX);
        let image = Self::with_margin(series::ln(safe.lo), series::ln(safe.hi));
        let whole = self.entire();
        Interval {
            lo: image.lo.when(safe.lo.le(self.lo), whole.lo),
            hi: image.hi.when(self.hi.le(safe.hi), whole.hi),
        }
    }

    /// `x` to a real power, over `x >= 0`.
    #[inline(always)]
    pub fn pow(self, exponent: Self) -> Self {
        let zero = self.lo.splat(0.0);
        let image = (self.ln() * exponent).exp();
        self.constant(0.0, 0.0).when(self.hi.le(zero) & zero.lt(exponent.lo), image)
    }

    /// `sin(x + phase * pi)`, for a phase of 0 or 1/2.
    #[inline(always)]
    pub fn wave(self, phase: f64) -> Self {
        let unit = self.constant(-1.0, 1.0);
        let safe = self.clamp(-1e14, 1e14);
        let (first, first_piece, rising) = series::sin(safe.lo, phase);
        let (last, last_piece, _) = series::sin(safe.hi, phase);
        let ends = Self::with_margin(first.lesser(last), first.greater(last));
        let (first_error, last_error) =
            (series::reduction_error(safe.lo.abs()), series::reduction_error(safe.hi.abs()));
        let ends = Interval {
            lo: (first - first_error).lesser(last - last_error) - (first.lesser(last) - ends.lo),
            hi: (first + first_error).greater(last + last_error) + (ends.hi - first.greater(last)),
        };
        // An end that is put in the wrong piece is so near the turning point that the margins cover it.
        let turns = last_piece - first_piece;
        let image = ends.when(turns.lt(turns.splat(0.5)), ends.hull(Interval::point(rising)));
        let known = turns.lt(turns.splat(1.5)) & self.magnitude().lt(turns.splat(1e14));
        unit.meet(image).when(known, unit)
    }

    #[inline(always)]
    pub fn sin(self) -> Self {
        self.wave(0.0)
    }

    #[inline(always)]
    pub fn cos(self) -> Self {
        self.wave(0.5)
    }

    #[inline(always)]
    pub fn tan(self) -> Self {
        let pole = self.cos().has_zero();
        self.entire().when(pole, self.increasing(libm::tan))
    }

    /// `1 / (1 + exp(-x))`.
    #[inline(always)]
    pub fn expit(self) -> Self {
        ((-self).exp() + self.constant(1.0, 1.0)).recip().clamp(0.0, 1.0)
    }

    #[inline(always)]
    pub fn tanh(self) -> Self {
        let (zero, two) = (self.lo.splat(0.0), self.lo.splat(2.0));
        let image = self.scale(two).expit().scale(two) - self.constant(1.0, 1.0);
        // Near zero that difference is only absolutely accurate, but tanh x lies between 0 and x.
        let between = Interval { lo: self.lo.lesser(zero), hi: self.hi.greater(zero) };
        image.meet(between).clamp(-1.0, 1.0)
    }

    #[inline(always)]
    pub fn cosh(self) -> Self {
        self.abs().increasing(libm::cosh).clamp(1.0, f64::INFINITY)
    }

    #[inline(always)]
    pub fn acos(self) -> Self {
        (-self).clamp(-1.0, 1.0).increasing(|x| libm::acos(-x))
    }

    /// `x ln x` over `x >= 0`, with the value 0 at 0.
    #[inline(always)]
    pub fn entropy(self) -> Self {
        // 1/e, where the function turns, lies between these.
        const TURN: Interval = Interval { lo: 0.367_879_441_171_442_2, hi: 0.367_879_441_171_442_4 };
        let x = self.clamp(0.0, f64::INFINITY);
        let first = Interval::point(x.lo);
        let last = Interval { lo: x.hi.lesser(x.hi.splat(f64::MAX)), hi: x.hi };
        let ends = (first * first.ln()).hull(last * last.ln());
        let least = x.lo.splat(-TURN.hi);
        let turns = x.lo.le(x.lo.splat(TURN.hi)) & x.lo.splat(TURN.lo).le(x.hi);
        Interval { lo: least.when(turns, ends.lo.greater(least)), hi: ends.hi }
    }

    /// The `n`th root, over `x >= 0`.
    #[inline(always)]
    pub fn root(self, n: u32) -> Self {
        let n = f64::from(n);
        self.pow(self.constant(n, n).recip())
    }
}
