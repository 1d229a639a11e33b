//! Lines below and above a function of one variable.

use std::f64::consts::PI;

use crate::expr::{Coefficient, Graph, Tape, Unary};
use crate::interval::{Interval, Isa, Registers};

/// The points at which the envelope of a function that bends both ways is sampled.
const SAMPLES: usize = 12;
const SLOTS: usize = 16;

/// One of the graph's functions, or else a real power.
pub(super) struct Curve {
    function: Option<Unary>,
    exponent: Option<Coefficient>,
    /// The value, and then the slope.
    tape: Tape,
}

/// `sign * f(x) >= slope * x + intercept`.
#[derive(Clone, Copy)]
pub(super) struct Line {
    pub slope: f64,
    pub intercept: f64,
}

impl Curve {
    /// None for a function that jumps, or a power whose curvature is uncertain.
    pub fn new(source: &Graph, function: Option<Unary>, exponent: Option<Coefficient>) -> Option<Curve> {
        if function.is_some_and(Unary::is_stepped)
            || exponent.is_some_and(|p| p.value.has_zero() || p.value.contains(1.0))
        {
            return None;
        }
        let mut graph = source.successor([(Interval::ENTIRE, false)]);
        let value = match (function, exponent) {
            (Some(function), _) => graph.unary(function, 0),
            (None, exponent) => {
                let exponent = graph.constant(exponent?);
                graph.pow(0, exponent)
            }
        };
        let slope = graph.gradient(value).first()?.1;
        let tape = Tape::new(&graph, &[&[value], &[slope]]);
        (tape.slots() <= SLOTS).then_some(Curve { function, exponent, tape })
    }

    pub fn is(&self, function: Option<Unary>, exponent: Option<Coefficient>) -> bool {
        (self.function, self.exponent) == (function, exponent)
    }

    pub fn registers() -> Registers {
        let mut registers = Registers::new(Isa::Scalar);
        registers.reserve(SLOTS);
        registers
    }

    pub fn is_square(&self) -> bool {
        self.function == Some(Unary::Powi(2))
    }

    /// Encloses the slope over a range.
    pub fn slopes(&self, range: Interval) -> Interval {
        self.enclose(&mut Curve::registers(), range, 1)
    }

    /// The value (stage 0) or the slope (stage 1) in plain floating point.
    pub fn evaluate(&self, x: f64, stage: usize) -> f64 {
        let mut slots = [x; SLOTS];
        (0..=stage).for_each(|stage| self.tape.evaluate(stage, &mut slots));
        slots[self.tape.outputs(stage)[0] as usize]
    }

    fn enclose(&self, registers: &mut Registers, x: Interval, stage: usize) -> Interval {
        registers.set(0, 0, x);
        (0..=stage).for_each(|stage| self.tape.enclose(stage, registers));
        registers.get(self.tape.outputs(stage)[0] as usize, 0)
    }

    /// Whether the function is convex, rather than concave, on the piece that has `x` inside it.
    fn is_convex_at(&self, x: f64) -> bool {
        use Unary::*;
        match self.function {
            None => self.exponent.is_some_and(|p| p.value.lo > 1.0 || p.value.hi < 0.0),
            Some(Powi(n)) => n.is_multiple_of(2) || x > 0.0,
            Some(Exp | Expm1 | Softplus | Entropy | Cosh | Abs) => true,
            Some(Recip | Sinh | Asin | Atanh) => x > 0.0,
            Some(Tanh | Expit | Atan | Erf | Asinh | Acos | Cbrt) => x < 0.0,
            Some(Sin) => x.sin() < 0.0,
            Some(Cos) => x.cos() < 0.0,
            Some(Tan) => x.tan() > 0.0,
            Some(_) => false,
        }
    }

    /// The ends of the pieces of the domain within `range` on which the function bends one way.
    /// None if it has a pole there, or too many pieces.
    fn pieces(&self, range: Interval) -> Option<([f64; 5], usize)> {
        use Unary::*;
        let range = match self.function {
            None | Some(Sqrt | Ln | Entropy) => range.clamp(0.0, f64::INFINITY),
            Some(Ln1p) => range.clamp(-1.0, f64::INFINITY),
            Some(Acosh) => range.clamp(1.0, f64::INFINITY),
            Some(Asin | Acos | Atanh) => range.clamp(-1.0, 1.0),
            _ => range,
        };
        let (mut ends, mut count) = ([range.lo; 5], 1);
        let straddles = range.lo < 0.0 && range.hi > 0.0;
        match self.function {
            Some(Recip) if straddles => return None,
            Some(Tan) if !range.tan().is_bounded() => return None,
            Some(Sin | Cos | Tan) => {
                if !(range.width() < 2.9 * PI && range.magnitude() < 1e5) {
                    return None;
                }
                let phase = if self.function == Some(Cos) { 0.5 } else { 0.0 };
                let first = (range.lo / PI - phase).floor();
                for turn in (0..5)
                    .map(|k| (first + f64::from(k) + phase) * PI)
                    .filter(|&x| range.lo < x && x < range.hi)
                {
                    (ends[count], count) = (turn, count + 1);
                }
            }
            _ if straddles && self.is_convex_at(-0.5) != self.is_convex_at(0.5) => {
                (ends[1], count) = (0.0, 2)
            }
            _ => {}
        }
        ends[count] = range.hi;
        (!range.is_point()).then_some((ends, count + 1))
    }

    /// Whether `sign * f` bends upwards somewhere in the range, so that more than one line is of use.
    pub fn has_tangents(&self, sign: f64, range: Interval) -> bool {
        self.pieces(range)
            .is_some_and(|(ends, count)| count > 2 || self.bends_up(sign, Interval::new(ends[0], ends[1])))
    }

    fn bends_up(&self, sign: f64, piece: Interval) -> bool {
        self.is_convex_at(piece.clamp(-1e300, 1e300).mid()) == (sign > 0.0)
    }

    /// A line below `sign * f` over `range` that is about as high as can be at `at`.
    pub fn line(&self, registers: &mut Registers, sign: f64, range: Interval, at: f64) -> Option<Line> {
        if self.is_square() && sign > 0.0 {
            return Some(Line { slope: 2.0 * at, intercept: -Interval::point(at).square().hi });
        }
        let (ends, count) = self.pieces(range)?;
        let range = Interval::new(ends[0], ends[count - 1]);
        let signed = |value: Interval| if sign > 0.0 { value } else { -value };
        let is_convex = count == 2 && self.bends_up(sign, range);
        let mut at = range.project(at);
        let slope = if is_convex {
            // A tangent cannot touch where the slope is infinite.
            if !(self.evaluate(at, 1).abs() < 1e9 * (1.0 + self.evaluate(range.mid(), 1).abs())) {
                let step = 1e-3 * range.width().min(1.0 + at.abs());
                at = range.project(if at - range.lo < range.hi - at { at + step } else { at - step });
            }
            let slopes = signed(self.enclose(registers, Interval::point(at), 1));
            if range.hi.is_infinite() {
                slopes.lo
            } else if range.lo.is_infinite() {
                slopes.hi
            } else {
                slopes.mid()
            }
        } else if range.is_bounded() {
            self.envelope_slope(sign, range, at, if count == 2 { 1 } else { SAMPLES })
        } else {
            return None;
        };
        if !slope.is_finite() {
            return None;
        }
        let mut intercept = f64::INFINITY;
        for piece in ends[..count].windows(2).map(|pair| Interval::new(pair[0], pair[1])) {
            let mut above = |x: f64| {
                signed(self.enclose(registers, Interval::point(x), 0)) - Interval::point(x).scale(slope)
            };
            intercept = intercept.min(if self.bends_up(sign, piece) {
                let touch = if is_convex { at } else { self.touching_point(sign, piece, slope) };
                let height = above(touch);
                let tilt =
                    signed(self.enclose(registers, Interval::point(touch), 1)) - Interval::point(slope);
                (height + tilt * (piece - Interval::point(touch))).lo
            } else {
                above(piece.lo).lo.min(above(piece.hi).lo)
            });
        }
        // A multiple of pi is misplaced by under 1e-10, and the function bends by the cube of that.
        let slack =
            if matches!(self.function, Some(Unary::Sin | Unary::Cos | Unary::Tan)) { 1e-18 } else { 0.0 };
        let intercept = (Interval::at_least(intercept) - Interval::point(slack)).lo;
        intercept.is_finite().then_some(Line { slope, intercept })
    }

    /// The slope at `at` of the lower hull of equally spaced samples.
    fn envelope_slope(&self, sign: f64, range: Interval, at: f64, steps: usize) -> f64 {
        let spacing = range.width() / steps as f64;
        let mut values = [0.0; SAMPLES + 1];
        for (k, value) in values[..=steps].iter_mut().enumerate() {
            *value = sign * self.evaluate(range.project(range.lo + spacing * k as f64), 0);
        }
        let cell = (((at - range.lo) / spacing) as usize).min(steps - 1);
        let chords = (0..=cell).flat_map(|i| (cell + 1..=steps).map(move |j| (i, j)));
        let rise = |(i, j): (usize, usize)| (values[j] - values[i]) / (j - i) as f64;
        let height =
            |chord: &(usize, usize)| values[chord.0] + rise(*chord) * ((cell - chord.0) as f64 + 0.5);
        chords.min_by(|a, b| height(a).total_cmp(&height(b))).map_or(f64::NAN, |chord| rise(chord) / spacing)
    }

    /// About where `sign * f`, convex on the piece, has this slope.
    fn touching_point(&self, sign: f64, mut piece: Interval, slope: f64) -> f64 {
        for _ in 0..14 {
            if sign * self.evaluate(piece.mid(), 1) < slope {
                piece.lo = piece.mid()
            } else {
                piece.hi = piece.mid()
            }
        }
        piece.mid()
    }
}
