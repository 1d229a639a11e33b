//! A global search along each axis through the best point, for functions that nearly separate.

use super::chart::Chart;

/// How many of a line's dips are refined, and by how many parabolic steps.
const DIPS: usize = 3;
const STEPS: usize = 3;

/// Searches a share `span` of one axis around the best point, on a grid of `count` points.
pub fn scan(chart: &mut Chart, axis: usize, span: f64, count: usize) -> Option<()> {
    let base = chart.best.clone();
    let test = |chart: &mut Chart, at: f64| {
        let mut place = base.place.clone();
        place[axis] = at;
        chart.test(place).map(|trial| (trial.place[axis], trial.merit))
    };
    let first = (base.place[axis] - 0.5 * span).clamp(0.0, 1.0 - span);
    let phase = chart.objective.random.unit();
    let mut line = vec![(base.place[axis], base.merit)];
    for index in 0..count {
        line.push(test(chart, first + span * (index as f64 + phase) / count as f64)?);
    }
    line.sort_by(|a, b| a.0.total_cmp(&b.0));
    let is_dip = |three: &&[(f64, f64)]| {
        three[1].1 < three[0].1 && three[1].1 <= three[2].1 && three[1].0 != base.place[axis]
    };
    let mut dips: Vec<[(f64, f64); 3]> =
        line.windows(3).filter(is_dip).map(|three| [three[0], three[1], three[2]]).collect();
    for (end, inner, edge) in [(line[0], line[1], 0.0), (line[count], line[count - 1], 1.0)] {
        if end.1 < inner.1 && (end.0 - edge).abs() * count as f64 <= span {
            let edge = test(chart, edge)?;
            dips.extend((end.1 < edge.1).then_some(if edge.0 < end.0 {
                [edge, end, inner]
            } else {
                [inner, end, edge]
            }));
        }
    }
    dips.sort_by(|a, b| a[1].1.total_cmp(&b[1].1));
    for (rank, mut dip) in dips.into_iter().take(DIPS).enumerate() {
        for _ in 0..STEPS - usize::from(rank > 0) {
            let new = test(chart, vertex(dip))?;
            dip = match (new.0 < dip[1].0, new.1 < dip[1].1) {
                (true, true) => [dip[0], new, dip[1]],
                (true, false) => [new, dip[1], dip[2]],
                (false, true) => [dip[1], new, dip[2]],
                (false, false) => [dip[0], dip[1], new],
            };
        }
    }
    Some(())
}

/// The lowest point of the parabola through a dip, or else a point in its wider half.
fn vertex([(a, p), (b, q), (c, r)]: [(f64, f64); 3]) -> f64 {
    let (left, right) = ((b - a) * (q - r), (b - c) * (q - p));
    let at = b - 0.5 * ((b - a) * left - (b - c) * right) / (left - right);
    let wider = if b - a > c - b { a } else { c };
    if a < at && at < c && (at - b).abs() > 1e-3 * (c - a) { at } else { b + 0.38 * (wider - b) }
}
