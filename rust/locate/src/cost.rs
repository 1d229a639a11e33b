//! What a distance costs, and its minorants that are linear in the squared distance.

use minorant_core::interval::{Float, Interval, Registers, SMALL};

use crate::Curve;

/// Each kind comes with its function of the distance.
pub enum Cost {
    Squared(Curve),
    Distance(Curve),
    /// Zero at zero, increasing, and concave in the squared distance.
    Concave(Curve),
    /// Nothing is assumed.
    Traced(Curve),
}

/// `level + slope * (s - span.lo)` for the squared distances `s` in a span. The slope is not negative.
#[derive(Clone, Copy)]
pub struct Line<F> {
    pub level: F,
    pub slope: F,
}

/// Scratch memory and results of [`Cost::secants`] and [`Cost::tangents`].
pub struct Lines<F> {
    pub lines: Vec<Line<F>>,
    distances: Vec<Interval<F>>,
    values: Vec<[Interval<F>; 1]>,
    derivatives: Vec<[Interval<F>; 3]>,
}

impl<F> Lines<F> {
    pub fn new() -> Self {
        Lines { lines: Vec::new(), distances: Vec::new(), values: Vec::new(), derivatives: Vec::new() }
    }
}

impl Cost {
    pub(crate) fn curve(&self) -> &Curve {
        let (Cost::Squared(curve) | Cost::Distance(curve) | Cost::Concave(curve) | Cost::Traced(curve)) =
            self;
        curve
    }

    pub(crate) fn value(&self, square: f64, slots: &mut Vec<f64>) -> f64 {
        match self {
            Cost::Squared(_) => square,
            _ => self.curve().value(square.sqrt(), slots),
        }
    }

    /// Rough nanoseconds for one point's line.
    pub(crate) fn work(&self) -> u64 {
        match self {
            Cost::Squared(_) => 0,
            Cost::Distance(curve) | Cost::Concave(curve) => 5 + 2 * curve.work(1),
            Cost::Traced(curve) => 15 + 2 * curve.work(1) + curve.work(3),
        }
    }

    /// For each span of squared distances, a line that is nowhere above the cost.
    #[inline(always)]
    pub(crate) fn secants<F: Float>(
        &self,
        registers: &mut Registers,
        spans: &[Interval<F>],
        out: &mut Lines<F>,
    ) {
        out.lines.clear();
        out.distances.clear();
        if let Cost::Squared(_) = self {
            for span in spans {
                out.lines.push(Line { level: span.lo, slope: span.lo.splat(1.0) });
            }
            return;
        }
        for span in spans {
            let distance = span.sqrt();
            out.distances.extend([Interval::point(distance.lo), Interval::point(distance.hi)]);
        }
        self.curve().enclose(registers, &out.distances, &mut out.values);
        if let Cost::Traced(curve) = self {
            for index in 0..spans.len() {
                out.distances[index] = out.distances[2 * index].hull(out.distances[2 * index + 1]);
            }
            curve.enclose(registers, &out.distances[..spans.len()], &mut out.derivatives);
        }
        for (index, &span) in spans.iter().enumerate() {
            let ends = [out.values[2 * index][0], out.values[2 * index + 1][0]];
            out.lines.push(match self {
                Cost::Traced(_) => lowered_chord(span, out.distances[index], ends, out.derivatives[index]),
                _ => {
                    // The far end was rounded up by under 8 epsilons of its square, and by concavity
                    // so was its cost at most.
                    let far = ends[1].lo * span.lo.splat(1.0 - 16.0 * f64::EPSILON);
                    Line { level: ends[0].lo, slope: chord_slope(span, ends[0].lo, far) }
                }
            });
        }
    }

    /// For each very short span, about the cost's tangent. It guides local steps, and proves nothing.
    #[inline(always)]
    pub(crate) fn tangents<F: Float>(
        &self,
        registers: &mut Registers,
        spans: &[Interval<F>],
        out: &mut Lines<F>,
    ) {
        out.lines.clear();
        out.distances.clear();
        for span in spans {
            out.distances.push(Interval::point(span.hi.sqrt()));
        }
        self.curve().enclose(registers, &out.distances, &mut out.derivatives);
        for (distance, [value, slope, _]) in out.distances.iter().zip(&out.derivatives) {
            let slope = slope.mid() / (distance.lo + distance.lo);
            out.lines.push(Line { level: value.mid(), slope: slope.greater(slope.splat(0.0)) });
        }
    }
}

/// The slope between two levels at the ends of a span, rounded down, or zero if it is not positive.
#[inline(always)]
fn chord_slope<F: Float>(span: Interval<F>, near: F, far: F) -> F {
    let slope = (far - near) / span.width() * near.splat(1.0 - 4.0 * f64::EPSILON) - near.splat(SMALL);
    slope.greater(near.splat(0.0)).lesser(near.splat(1.0 / SMALL))
}

/// The chord, lowered by the most that the cost can sag below it; or a constant, if that is higher.
#[inline(always)]
fn lowered_chord<F: Float>(
    span: Interval<F>,
    distance: Interval<F>,
    ends: [Interval<F>; 2],
    [value, rise, bend]: [Interval<F>; 3],
) -> Line<F> {
    let zero = span.lo.splat(0.0);
    let slope = chord_slope(span, ends[0].lo, ends[1].lo);
    let start = Interval::point(span.lo);
    let near = ends[0] - (Interval::point(distance.lo).square() - start).scale(slope);
    let far = ends[1] - (Interval::point(distance.hi).square() - start).scale(slope);
    let width = Interval::point(distance.hi) - Interval::point(distance.lo);
    // These are the derivatives of the cost less the line, in the distance.
    let first = rise - distance.scale(slope + slope);
    let second = bend - Interval::point(slope + slope);
    let by_first = (Interval::new(zero, (-first.lo).lesser(first.hi).greater(zero)) * width).hi;
    let by_second =
        (Interval::new(zero, second.hi.greater(zero)) * width.square()).scale(zero.splat(0.125)).hi;
    let sag = by_second.lesser(by_first).when(rise.is_bounded(), by_first);
    let level = (near.lo.lesser(far.lo) - sag).down();
    let constant = ends[0].lo.greater(value.lo).when(zero.le(rise.lo), value.lo);
    let is_higher = constant.lt(level + slope * span.width() * zero.splat(0.5));
    Line { level: level.when(is_higher, constant), slope: slope.when(is_higher, zero) }
}
