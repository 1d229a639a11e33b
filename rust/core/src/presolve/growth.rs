//! Bounds unbounded variables where a polynomial objective must grow in every direction.
//!
//! Let each such variable have a leading term `c x^d`, with `c > 0` and `d` even, and let `r` be the
//! largest `x^d`. Any other monomial is at most `r^t` in size, where `t` sums its powers over the
//! leading ones. If every `t` is below 1, or those equal to 1 weigh little, a large `r` puts the
//! objective above any cutoff.

use super::expand::expanded;
use super::horner::monomial;
use crate::expr::{Id, Linear};
use crate::interval::{Interval, exact};
use crate::model::Model;

pub struct Growth {
    /// The unbounded variables, with their leading powers.
    leaders: Vec<(Id, u32)>,
    /// The objective is at least `floor + lead * r - sum of weight * r^t`, for `r >= 1`.
    floor: Interval,
    lead: f64,
    others: Vec<(Interval, f64)>,
}

impl Growth {
    pub fn of(model: &mut Model) -> Option<Growth> {
        if model.bounds.iter().all(|range| range.is_bounded()) {
            return None;
        }
        let forms = [model.graph.as_linear(model.objective), expanded(&mut model.graph, model.objective)];
        forms.iter().find_map(|form| Growth::of_form(model, form))
    }

    fn of_form(model: &Model, form: &Linear) -> Option<Growth> {
        let graph = &model.graph;
        let is_open = |id: Id| model.bounds.get(id as usize).is_some_and(|range| !range.is_bounded());
        let terms: Vec<_> =
            form.terms.iter().map(|&(id, factor)| (id, factor.value, monomial(graph, id))).collect();
        // For each variable: its highest power on its own, that term, and its coefficient.
        let mut highest = vec![(0, 0, 0.0); graph.inputs()];
        for (id, factor, powers) in &terms {
            if let Some(&[(base, n)]) = powers.as_deref()
                && n > highest[base as usize].0
            {
                highest[base as usize] = (n, *id, factor.lo);
            }
        }
        let leads =
            |id: Id| is_open(id) && highest[id as usize].0.is_multiple_of(2) && highest[id as usize].2 > 0.0;
        let leaders: Vec<_> = (0..model.variables() as Id)
            .filter(|&id| leads(id))
            .map(|id| (id, highest[id as usize].0))
            .collect();
        let lead = leaders.iter().map(|leader| highest[leader.0 as usize].2).reduce(f64::min)?;
        let mut growth = Growth { leaders, floor: form.constant.value, lead, others: Vec::new() };
        for (id, factor, powers) in terms {
            let least = (factor * graph.range(id)).lo;
            if matches!(powers.as_deref(), Some(&[(base, _)]) if leads(base) && highest[base as usize].1 == id)
            {
                continue;
            }
            if least.is_finite() {
                growth.floor = growth.floor + Interval::point(least);
                continue;
            }
            let (mut weight, mut power) = (factor.abs(), Interval::ZERO);
            for (base, n) in powers? {
                if leads(base) {
                    let share = exact::div(
                        Interval::point(f64::from(n)),
                        Interval::point(f64::from(highest[base as usize].0)),
                    );
                    power = exact::add(power, share);
                } else {
                    weight = weight * graph.range(base).abs().powi(n);
                }
            }
            growth.others.push((weight, power.hi));
        }
        growth.others.iter().all(|term| term.0.is_bounded() && term.1 <= 1.0).then_some(growth)
    }

    /// Each variable with a range outside which the objective is above `cutoff`, if one is found.
    pub fn limits(&self, cutoff: f64) -> impl Iterator<Item = (usize, Interval)> + '_ {
        // Divided by r, each term only shrinks as r grows, so one r that passes proves all larger ones.
        let passes = |&r: &f64| {
            let r = Interval::point(r);
            let need = (Interval::point(cutoff) - self.floor).clamp(0.0, f64::INFINITY) / r;
            let share = |&(weight, power): &(Interval, f64)| weight * r.pow(Interval::point(power)) / r;
            self.others.iter().map(share).fold(need, |sum, term| sum + term).hi < self.lead
        };
        let radius = (0..100).map(|step| 1e3_f64.powi(step)).take_while(|_| cutoff.is_finite()).find(passes);
        radius.into_iter().flat_map(move |r| {
            self.leaders.iter().map(move |&(id, n)| {
                let size = Interval::point(r).root(n).hi;
                (id as usize, Interval::new(-size, size))
            })
        })
    }
}
