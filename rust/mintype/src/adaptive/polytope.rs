//! Nelder and Mead's search, which steps over the kinks, ripples and plateaus that stop differences.
//! Its coefficients depend on the dimension, as Gao and Han propose.

use super::chart::{Chart, Trial};
use crate::objective::distance;

/// Searches from a simplex of edge `edge` at a trial, until it collapses or stops gaining.
pub fn crawl(chart: &mut Chart, start: &Trial, edge: f64) -> Option<Trial> {
    let size = chart.size();
    let scale = size.max(2) as f64;
    let mut simplex = vec![start.clone()];
    for axis in 0..size {
        let step =
            edge.max(chart.resolution(axis)) * if chart.objective.random.below(2) == 0 { 1.0 } else { -1.0 };
        let mut place = start.place.clone();
        place[axis] += if (0.0..=1.0).contains(&(place[axis] + step)) { step } else { -step };
        simplex.push(chart.test(place)?);
    }
    let (mut noted, mut idle) = (start.merit, 0);
    for _ in 0..100 * size {
        simplex.sort_by(|a, b| a.merit.total_cmp(&b.merit));
        let (best, worst) = (&simplex[0], &simplex[size]);
        let negligible =
            1e-2 * chart.objective.setup.tolerance.gap(best.merit).max(best.merit - chart.best.merit);
        (noted, idle) = if best.merit < noted - negligible { (best.merit, 0) } else { (noted, idle + 1) };
        let has_collapsed =
            worst.merit - best.merit <= negligible || distance(&best.place, &worst.place) < 1e-14;
        if has_collapsed || idle > 6 * size + 6 {
            break;
        }
        let centre: Vec<f64> = (0..size)
            .map(|axis| simplex[..size].iter().map(|trial| trial.place[axis]).sum::<f64>() / size as f64)
            .collect();
        let beyond = |share: f64| between(&centre, &worst.place, -share);
        let reflected = chart.test(beyond(1.0))?;
        let next = if reflected.merit < best.merit {
            let expanded = chart.test(beyond(1.0 + 2.0 / scale))?;
            Some(if expanded.merit < reflected.merit { expanded } else { reflected })
        } else if reflected.merit < simplex[size - 1].merit {
            Some(reflected)
        } else {
            let side = if reflected.merit < worst.merit { 1.0 } else { -1.0 };
            let contracted = chart.test(beyond(side * (0.75 - 0.5 / scale)))?;
            (contracted.merit < reflected.merit.min(worst.merit)).then_some(contracted)
        };
        match next {
            Some(next) => simplex[size] = next,
            None => {
                for index in 1..=size {
                    simplex[index] =
                        chart.test(between(&simplex[0].place, &simplex[index].place, 1.0 - 1.0 / scale))?;
                }
            }
        }
    }
    simplex.into_iter().min_by(|a, b| a.merit.total_cmp(&b.merit))
}

fn between(from: &[f64], to: &[f64], share: f64) -> Vec<f64> {
    from.iter().zip(to).map(|(from, to)| from + share * (to - from)).collect()
}
