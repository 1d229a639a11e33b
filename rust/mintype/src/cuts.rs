//! The min-type minorant that each structure gives at an evaluated point (Andramonov, sections 1.5,
//! 2.2 and 2.6). When the caller maximises, the function is negated and so are the max-type majorants.

use std::sync::Arc;

use minorant_core::interval::{Interval, exact};
use minorant_core::model::Functions;

use crate::domain::{Domain, LinearRow, thin};
use crate::objective::{Objective, Sample};
use crate::slopes::Slopes;
use crate::subproblem::{Frame, Row, Term};

/// The share of a ray that a difference spans.
const RAY_STEP: f64 = 1e-6;
/// A coordinate below this share of its side is moved onto the face, or off it for a majorant.
const NEAR_FACE: f64 = 1e-9;

/// A declared structure along rays from the origin.
#[derive(Clone, Debug)]
pub struct Radial {
    /// Star-shaped, rather than convex along rays.
    pub is_star: bool,
    /// 1 if the caller minimises, and -1 if the function has been negated.
    pub sign: f64,
    /// The linear term of the function being minimised, or nothing.
    pub linear: Vec<f64>,
}

#[derive(Clone, Debug)]
pub enum Structure {
    /// With the caller's Euclidean constant, if there is one.
    Lipschitz(Option<f64>),
    Radial(Radial),
}

/// What minorants over one box are made from.
#[derive(Clone, Debug)]
pub enum Cutter {
    Lipschitz(Slopes),
    Radial(Radial),
}

impl Cutter {
    /// The coordinates of the rows. For a Lipschitz function they put the box inside a simplex.
    pub fn frame(&self, domain: &Domain, sides: &[Interval]) -> Frame {
        match self {
            Cutter::Lipschitz(slopes) => simplex_frame(slopes, domain, sides),
            Cutter::Radial(Radial { sign, linear, .. }) => {
                Frame::plain(sides, linear.clone(), *sign > 0.0 && sides.iter().all(|side| side.lo >= 0.0))
            }
        }
    }

    /// The minorant at a sample in the frame's box. It may evaluate points close by.
    pub fn cut(&self, objective: &mut Objective, frame: &Frame, sample: &Arc<Sample>) -> Option<Row> {
        let row = match self {
            _ if !sample.is_defined() => None,
            Cutter::Lipschitz(slopes) => cone(slopes, frame, &sample.point, sample.least),
            Cutter::Radial(radial) => radial.cut(objective, sample),
        };
        row.filter(is_sound)
    }

    /// A row that lifts the neighbourhood of a point to `value`. It is no minorant.
    pub fn guess(&self, frame: &Frame, point: &[f64], value: f64, spread: f64) -> Option<Row> {
        let row = match self {
            Cutter::Lipschitz(slopes) => cone(slopes, frame, point, value),
            Cutter::Radial(radial) => {
                let value = value - radial.linear_part(point);
                Some(along_ray(point, radial.sign * 4.0 * spread, value, value))
            }
        };
        row.filter(is_sound)
    }
}

fn is_sound(row: &Row) -> bool {
    let is_usable = |term: &Term| *term == Term::ABSENT || term.slope.is_finite() && term.offset.is_finite();
    row.terms.iter().all(is_usable) && row.terms.iter().any(|term| *term != Term::ABSENT)
}

/// Coordinates that start at the box's lower corner, and a slack that gives them a constant weighted sum.
fn simplex_frame(slopes: &Slopes, domain: &Domain, sides: &[Interval]) -> Frame {
    let origin: Vec<f64> = sides.iter().map(|side| side.lo).collect();
    let shifted = |&side: &Interval| exact::add(side, Interval::point(-side.lo));
    let mut sides: Vec<Interval> = sides.iter().map(shifted).collect();
    // A lone row with positive weights is a simplex already.
    let own = match &domain.linear[..] {
        [row] if row.weights.iter().all(|&weight| weight > 0.0) => Some(row.shifted(&origin)),
        _ => None,
    };
    let own = own.filter(|row| {
        let sums = row.enclose(sides.iter().copied());
        !sums.is_within(row.range) && !sums.meet(row.range).is_empty()
    });
    let is_own = own.is_some();
    let weight = |(j, side): (usize, &Interval)| match slopes {
        _ if side.hi == 0.0 => 0.0,
        Slopes::Euclidean(_) => 1.0,
        Slopes::Enclosed(slopes) => slopes[j].magnitude().max(1e-100),
    };
    let mut row = own.unwrap_or_else(|| LinearRow {
        weights: sides.iter().enumerate().map(weight).collect(),
        range: Interval::ENTIRE,
    });
    let sums = row.enclose(sides.iter().copied()).meet(row.range);
    sides.push(Interval::new(0.0, exact::add(Interval::point(sums.hi), Interval::point(-sums.lo)).hi));
    row.weights.push(1.0);
    row.range = Interval::point(sums.hi);
    Frame { origin, sides, simplex: Some((row, is_own)), linear: Vec::new(), is_rising: true }
}

/// The row of the extension (2.21), rounded downwards, for a simplex whose centre is the point.
///
/// Every step is `m` times a mixture of the steps from that centre to the vertices, where `m` is the most
/// that a weighted coordinate falls. So the function falls by at most `m` times its greatest fall towards a
/// vertex, which takes the place of the book's `p * (f + M)`. On one fixed simplex, as in the book, the
/// cones near a face are so lopsided that the iterates creep towards it without end.
fn cone(slopes: &Slopes, frame: &Frame, point: &[f64], value: f64) -> Option<Row> {
    let simplex = &frame.simplex.as_ref()?.0;
    let used = || (0..=point.len()).filter(|&j| simplex.weights[j] > 0.0);
    let count = used().count() as f64;
    let fall_towards = |vertex: usize| {
        let step = |(j, &weight): (usize, &f64)| match weight > 0.0 {
            true => Interval::point(if j == vertex { count - 1.0 } else { -1.0 }) / Interval::point(weight),
            false => Interval::ZERO,
        };
        slopes.fall(simplex.weights[..point.len()].iter().enumerate().map(step))
    };
    let fall = Some(used().map(fall_towards).fold(1e-100, f64::max)).filter(|fall| fall.is_finite())?;
    let mut anchor: Vec<_> =
        thin(point).zip(thin(&frame.origin)).map(|(x, origin)| exact::add(x, -origin)).collect();
    anchor.push(simplex.range - simplex.enclose(anchor.iter().copied()));
    let mut terms = vec![Term::ABSENT; anchor.len() + 1];
    for j in used() {
        let slope = Interval::point(fall) * Interval::point(simplex.weights[j]);
        terms[j] = Term { slope: slope.lo, offset: (Interval::point(value) - slope * anchor[j]).lo };
    }
    Some(Row { terms, typical: 0.0 })
}

/// The row that is `value` at the anchor, changes by `slope` per unit of the ray, and stops at `cap`.
fn along_ray(anchor: &[f64], slope: f64, value: f64, cap: f64) -> Row {
    let is_flat = slope == 0.0 || anchor.iter().all(|&y| y == 0.0);
    let term = |&y: &f64| {
        if y == 0.0 || is_flat { Term::ABSENT } else { Term { slope: slope / y, offset: value - slope } }
    };
    let cap = Term { slope: 0.0, offset: if is_flat { value } else { cap } };
    Row { terms: anchor.iter().map(term).chain([cap]).collect(), typical: value }
}

impl Radial {
    fn linear_part(&self, point: &[f64]) -> f64 {
        self.linear.iter().zip(point).map(|(weight, x)| weight * x).sum()
    }

    /// A sample's value less the linear term, and a bound on its rounding error.
    fn reduced(&self, sample: &Sample) -> (f64, f64) {
        let size: f64 = self.linear.iter().zip(&sample.point).map(|(weight, x)| (weight * x).abs()).sum();
        let error = 8.0 * f64::EPSILON * (sample.value.abs() + size) + (sample.value - sample.least).abs();
        (sample.value - self.linear_part(&sample.point), error)
    }

    fn cut(&self, objective: &mut Objective, sample: &Arc<Sample>) -> Option<Row> {
        let sample = self.anchor(objective, sample)?;
        let (value, error) = self.reduced(&sample);
        let (sample, row) = if self.is_star {
            if self.sign * value < -1e6 * error - 1e-14 {
                objective.journal.contradict(&[&sample]);
            }
            let value = self.sign * (self.sign * (value - error)).max(0.0);
            let row = along_ray(&sample.point, value, value, value);
            (sample, row)
        } else if let Some(slope) = self.ray_derivative(objective, &sample) {
            let value = value - error - 8.0 * f64::EPSILON * slope.abs();
            let row = along_ray(&sample.point, slope, value, f64::INFINITY);
            (sample, row)
        } else {
            self.secant(objective, &sample)?
        };
        if let Some(witness) = &mut objective.witness {
            witness.vouch(&sample, &row, &objective.journal);
        }
        Some(row)
    }

    /// A sample close by whose coordinates give no huge slope. A majorant needs them all positive.
    fn anchor(&self, objective: &mut Objective, sample: &Arc<Sample>) -> Option<Arc<Sample>> {
        let moved = |(&x, side): (&f64, &Interval)| match NEAR_FACE * side.magnitude() {
            near if self.sign < 0.0 => x.max(near),
            near if x.abs() < near && side.contains(0.0) => 0.0,
            _ => x,
        };
        let point: Vec<f64> = sample.point.iter().zip(&objective.setup.sides).map(moved).collect();
        let anchor = if point == sample.point { Arc::clone(sample) } else { objective.sample(&point)? };
        let is_covered = |(&y, side): (&f64, &Interval)| self.sign > 0.0 || y > 0.0 || side.hi == 0.0;
        (anchor.is_defined() && anchor.point.iter().zip(&objective.setup.sides).all(is_covered))
            .then_some(anchor)
    }

    /// The derivative along the ray, if the function is traced and has no kink at the point.
    fn ray_derivative(&self, objective: &mut Objective, sample: &Sample) -> Option<f64> {
        if sample.point.iter().all(|&x| x == 0.0) {
            return Some(0.0);
        }
        if !objective.setup.is_traced {
            return None;
        }
        objective.probe.enclose(&objective.domain, thin(&sample.point), Functions::GRADIENT);
        let slopes = objective.probe.slopes(&objective.domain, 0);
        let products = slopes.iter().zip(thin(&sample.point)).map(|(&slope, x)| exact::mul(slope, x));
        let rate = products.fold(Interval::ZERO, exact::add);
        let slope = self.sign * (self.sign * (rate.mid() - self.linear_part(&sample.point))).max(0.0);
        (rate.width() <= 1e-12 * rate.mignitude().max(sample.value.abs()) + 1e-200).then_some(slope)
    }

    /// The row through two close points of a ray, both within the bounds. Their chord is a minorant
    /// outside them; lowered by their difference, it is one between them too.
    fn secant(&self, objective: &mut Objective, sample: &Arc<Sample>) -> Option<(Arc<Sample>, Row)> {
        let domain = Arc::clone(&objective.domain);
        let scaled = |point: &[f64], factor: f64| point.iter().map(|x| x * factor).collect::<Vec<f64>>();
        let fits = |point: &[f64]| point.iter().zip(domain.bounds()).all(|(&x, side)| side.contains(x));
        let shrink = 1.0 - RAY_STEP;
        let (mut inner, mut outer) = (scaled(&sample.point, shrink), sample.point.clone());
        if !fits(&inner) {
            (inner, outer) = (sample.point.clone(), scaled(&sample.point, 1.0 / shrink));
        }
        if !fits(&outer) {
            let roomy = |(&x, side): (&f64, &Interval)| {
                x.abs().max(side.mignitude() / shrink * (1.0 + 1e-15)).copysign(x)
            };
            outer = sample.point.iter().zip(domain.bounds()).map(roomy).collect();
            inner = scaled(&outer, shrink);
        }
        if !fits(&inner) || !fits(&outer) {
            return None;
        }
        let mut ends = Vec::new();
        for point in [inner, outer] {
            ends.push(if point == sample.point { Arc::clone(sample) } else { objective.sample(&point)? });
        }
        let ((near, near_error), (far, far_error)) = (self.reduced(&ends[0]), self.reduced(&ends[1]));
        let chord = (far - near) / RAY_STEP;
        let doubt = (near_error + far_error + 4.0 * f64::EPSILON * chord.abs()) / RAY_STEP;
        let slope = self.sign * (self.sign * (chord - doubt)).max(0.0);
        let value = far - (far - near).abs() - 3.0 * doubt;
        value
            .is_finite()
            .then(|| (Arc::clone(&ends[1]), along_ray(&ends[1].point, slope, value, f64::INFINITY)))
    }
}
