//! The functions of one argument: their values, enclosures and preimages.

use std::f64::consts::PI;

use crate::interval::{Float, Interval, SMALL, exact};

const INFINITY: f64 = f64::INFINITY;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    /// An integer power of at least 2.
    Powi(u32),
    Recip,
    Sqrt,
    Cbrt,
    Exp,
    Expm1,
    Ln,
    Ln1p,
    /// `x ln x`.
    Entropy,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Erf,
    Expit,
    /// `ln(1 + exp(x))`.
    Softplus,
    Abs,
    Floor,
    /// To the nearest integer, ties to even.
    Round,
    /// 1 above zero, 0 elsewhere.
    Step,
    // The rest occur only in derivatives. Each encloses every slope between two points of its argument.
    /// The slopes of `abs`: all of `[-1, 1]` at zero.
    Sign,
    /// The slopes of a rise at zero. This and the next two carry the number of the node that jumps,
    /// so that the slopes of different jumps are never taken to cancel.
    Spike(u32),
    /// The slopes of a rise at each integer.
    Comb(u32),
    /// The slopes of an unknown jump at zero.
    Jump(u32),
}

impl Unary {
    pub fn value(self, x: f64) -> f64 {
        match self {
            Unary::Powi(2) => x * x,
            Unary::Powi(n) => (0..n.ilog2())
                .rev()
                .fold(x, |power, bit| power * power * if (n >> bit) & 1 == 1 { x } else { 1.0 }),
            Unary::Recip => 1.0 / x,
            Unary::Sqrt => x.sqrt(),
            Unary::Cbrt => x.cbrt(),
            Unary::Exp => x.exp(),
            Unary::Expm1 => x.exp_m1(),
            Unary::Ln => x.ln(),
            Unary::Ln1p => x.ln_1p(),
            Unary::Entropy if x == 0.0 => 0.0,
            Unary::Entropy => x * x.ln(),
            Unary::Sin => x.sin(),
            Unary::Cos => x.cos(),
            Unary::Tan => x.tan(),
            Unary::Asin => x.asin(),
            Unary::Acos => x.acos(),
            Unary::Atan => x.atan(),
            Unary::Sinh => x.sinh(),
            Unary::Cosh => x.cosh(),
            Unary::Tanh => x.tanh(),
            Unary::Asinh => libm::asinh(x),
            Unary::Acosh => libm::acosh(x),
            Unary::Atanh => libm::atanh(x),
            Unary::Erf => libm::erf(x),
            Unary::Expit => 1.0 / (1.0 + (-x).exp()),
            Unary::Softplus => softplus(x),
            Unary::Abs => x.abs(),
            Unary::Floor => x.floor(),
            Unary::Round => x.round_ties_even(),
            Unary::Step => f64::from(x > 0.0),
            Unary::Sign => f64::from(x > 0.0) - f64::from(x < 0.0),
            Unary::Spike(_) | Unary::Comb(_) | Unary::Jump(_) => 0.0,
        }
    }

    /// Encloses the function's values over the part of `x` where it is defined.
    #[inline(always)]
    pub fn enclose<F: Float>(self, x: Interval<F>) -> Interval<F> {
        let zero = x.lo.splat(0.0);
        let flat = Interval::point(zero);
        match self {
            Unary::Powi(2) => x.square(),
            Unary::Powi(n) => x.powi(n),
            Unary::Recip => x.recip(),
            Unary::Sqrt => x.sqrt(),
            Unary::Cbrt => x.increasing(libm::cbrt),
            Unary::Exp => x.exp(),
            Unary::Expm1 => x.increasing(libm::expm1).clamp(-1.0, INFINITY),
            Unary::Ln => x.ln(),
            Unary::Ln1p => x.clamp(-1.0, INFINITY).increasing(libm::log1p),
            Unary::Entropy => x.entropy(),
            Unary::Sin | Unary::Cos => x.wave(if self == Unary::Sin { 0.0 } else { 0.5 }),
            Unary::Tan => x.tan(),
            Unary::Asin => x.clamp(-1.0, 1.0).increasing(libm::asin),
            Unary::Acos => x.acos(),
            Unary::Atan => x.increasing(libm::atan),
            Unary::Sinh => x.increasing(libm::sinh),
            Unary::Cosh => x.cosh(),
            Unary::Tanh => x.tanh(),
            Unary::Asinh => x.increasing(libm::asinh),
            Unary::Acosh => x.clamp(1.0, INFINITY).increasing(libm::acosh),
            Unary::Atanh => x.clamp(-1.0, 1.0).increasing(libm::atanh),
            Unary::Erf => x.increasing(libm::erf).clamp(-1.0, 1.0),
            Unary::Expit => x.expit(),
            Unary::Softplus => (x.increasing(softplus) + x.constant(-SMALL, SMALL)).clamp(0.0, INFINITY),
            Unary::Abs => x.abs(),
            Unary::Floor => Interval::new(x.lo.round_down(), x.hi.round_down()),
            Unary::Round => Interval::new(x.lo.nearest(), x.hi.nearest()),
            Unary::Step => x.select(x.constant(1.0, 1.0), flat),
            Unary::Sign => {
                let one = zero.splat(1.0);
                Interval::new(one.when(zero.lt(x.lo), -one), (-one).when(x.hi.lt(zero), one))
            }
            Unary::Spike(_) => x.constant(0.0, INFINITY).when(x.has_zero(), flat),
            Unary::Comb(_) => flat.when(x.integers().is_empty(), x.constant(0.0, INFINITY)),
            Unary::Jump(_) => x.entire().when(x.has_zero(), flat),
        }
    }

    /// As [`Unary::enclose`], but exact where the function has a plain exact value.
    pub fn enclose_exactly(self, x: Interval) -> Interval {
        // An increasing function with the value `value` at `at`.
        let through = |at: f64, value: f64| {
            let lo = if x.lo >= at { value } else { -INFINITY };
            self.enclose(x).meet(Interval::new(lo, if x.hi <= at { value } else { INFINITY }))
        };
        match self {
            Unary::Powi(n) => exact::powi(x, n),
            Unary::Recip => exact::div(Interval::ONE, x),
            Unary::Sqrt => exact::sqrt(x),
            Unary::Exp => through(0.0, 1.0),
            Unary::Cos | Unary::Cosh if x == Interval::ZERO => Interval::ONE,
            _ => self.enclose(x),
        }
    }

    /// The part of `x` where the function can take a value in `image`; it may be empty.
    #[inline(always)]
    pub fn preimage<F: Float>(self, x: Interval<F>, image: Interval<F>) -> Interval<F> {
        let zero = x.lo.splat(0.0);
        let one = x.constant(1.0, 1.0);
        let size = match self {
            Unary::Powi(2) => image.sqrt(),
            Unary::Powi(n) if n.is_multiple_of(2) => image.root(n),
            Unary::Abs => image,
            Unary::Cosh => image.clamp(1.0, INFINITY).increasing(libm::acosh),
            Unary::Powi(n) => {
                let (above, below) = (image.root(n), -(-image).root(n));
                let lo = above.lo.when(zero.le(image.lo), below.lo);
                return x.meet(Interval::new(lo, above.hi.when(zero.le(image.hi), below.hi)));
            }
            Unary::Recip => return x.solve_product(image, one),
            Unary::Sqrt => return x.meet(image.square()),
            Unary::Cbrt => return x.meet(image.powi(3)),
            Unary::Exp => return x.meet(image.ln()),
            Unary::Expm1 => return x.meet(image.clamp(-1.0, INFINITY).increasing(libm::log1p)),
            Unary::Ln => return x.meet(image.exp()),
            Unary::Ln1p => return x.meet(image.increasing(libm::expm1)),
            Unary::Sin | Unary::Cos => {
                return wave_preimage(x, image, if self == Unary::Sin { 0.0 } else { 0.5 });
            }
            Unary::Asin => return x.meet(image.sin()),
            Unary::Acos => return x.meet(image.cos()),
            Unary::Sinh => return x.meet(image.increasing(libm::asinh)),
            Unary::Tanh | Unary::Expit => {
                let odds =
                    if self == Unary::Tanh { (one + image) / (one - image) } else { image / (one - image) };
                return x.meet(odds.ln().scale(zero.splat(if self == Unary::Tanh { 0.5 } else { 1.0 })));
            }
            Unary::Softplus => return x.meet(image.increasing(libm::expm1).ln()),
            Unary::Asinh => return x.meet(image.increasing(libm::sinh)),
            Unary::Floor => return x.meet(image.integers() + x.constant(0.0, 1.0)),
            Unary::Round => return x.meet(image.integers() + x.constant(-0.5, 0.5)),
            Unary::Step => {
                let whole = x.entire();
                let lo = zero.when(zero.lt(image.lo), whole.lo);
                return x.meet(Interval::new(lo, zero.when(image.hi.lt(one.hi), whole.hi)));
            }
            _ => return x,
        };
        x.meet(size).hull_of_nonempty(x.meet(-size))
    }

    /// Whether the function can be unbounded near a finite argument.
    pub fn is_singular(self) -> bool {
        use Unary::*;
        matches!(self, Recip | Ln | Ln1p | Tan | Atanh | Spike(_) | Comb(_) | Jump(_))
    }

    /// Whether the function jumps.
    pub fn is_stepped(self) -> bool {
        matches!(self, Unary::Floor | Unary::Round | Unary::Step)
    }

    /// Rough cost, as a multiple of a product's.
    pub fn cost(self) -> u32 {
        use Unary::*;
        match self {
            Powi(_) | Abs | Floor | Round | Step | Sign | Spike(_) | Comb(_) | Jump(_) => 1,
            Recip | Sqrt => 2,
            Exp | Ln | Sin | Cos | Expit => 5,
            Tanh | Entropy => 10,
            _ => 50,
        }
    }
}

fn softplus(x: f64) -> f64 {
    x.max(0.0) + libm::log1p(libm::exp(-x.abs()))
}

/// Moves each end of `x` inwards to where `sin(x + phase * pi)` first enters `image`.
#[inline(always)]
fn wave_preimage<F: Float>(x: Interval<F>, image: Interval<F>, phase: f64) -> Interval<F> {
    // Around each multiple k of pi the solutions are k pi + angle or k pi - angle, as k is even or odd.
    let angle = image.clamp(-1.0, 1.0).increasing(libm::asin);
    let lo = first_solution(x.lo, angle, phase);
    // sin(-x + phase pi) is -sin(x) for phase 0, and cos(x) for phase 1/2.
    let hi = -first_solution(-x.hi, if phase == 0.0 { -angle } else { angle }, phase);
    x.meet(Interval::new(lo, hi))
}

/// A lower bound on the first solution at or after `start`.
#[inline(always)]
fn first_solution<F: Float>(start: F, angle: Interval<F>, phase: f64) -> F {
    let (one, half, pi) = (start.splat(1.0), start.splat(0.5), start.splat(PI));
    let slack = (start.abs() + start.splat(10.0)) * start.splat(4.0 * f64::EPSILON);
    // Rounding may only choose a piece that is too early.
    let k = ((start - slack - slack) / pi + start.splat(phase)).nearest();
    let centre = (k - start.splat(phase)) * pi;
    let here = angle.when((k * half).nearest().equals(k * half), -angle);
    let next = (k + one - start.splat(phase)) * pi - here.hi;
    let first = (centre + here.lo).when((start - slack).le(centre + here.hi), next);
    (first - slack).when(start.abs().lt(start.splat(1e9)), start)
}
