//! Gathers what a search has left into one box for each zero, and proves the regular ones unique.

use super::newton::Linearised;
use super::system::Scratch;
use super::{Sides, System, Zeros};
use crate::interval::{Interval, Isa};
use crate::search::Search;

/// Boxes without a proof that are this many resolutions apart count as one.
const NEARNESS: f64 = 1e3;

#[derive(Clone, Debug)]
pub struct Cluster {
    pub hull: Sides,
    /// Where to look for a zero.
    pub centre: Vec<f64>,
    /// Whether the hull is proved to hold exactly one zero.
    pub is_unique: bool,
    /// Whether the search had finished with all of it.
    pub is_settled: bool,
}

/// A box, and whether it is a leaf.
type Member<'a> = (&'a Sides, bool);

/// Boxes that together hold every zero, whether or not the search has ended.
pub fn clusters(search: &Search<Zeros>) -> Vec<Cluster> {
    let zeros = &search.method;
    let mut found = Vec::new();
    let mut rest: Vec<Member> = search.frontier.iter().map(|node| (&node.region, false)).collect();
    let leaves = zeros.leaves.iter().map(|leaf| (leaf, true)).collect();
    // Proofs reach a little beyond a group, and must not reach the zero of another.
    let reach = |j: usize, side: Interval| 1e-2 * zeros.resolution(j, side);
    let mut prover = Prover { system: &zeros.system, scratch: zeros.system.scratch(Isa::Scalar) };
    for group in separate(leaves, |j, side| 2.0 * reach(j, side)) {
        let hull = hull(&group);
        match prover.prove(&hull, reach) {
            Some(hull) => {
                let centre = hull.iter().map(|side| side.mid()).collect();
                found.push(Cluster { hull, centre, is_unique: true, is_settled: true });
            }
            None => rest.extend(group),
        }
    }
    let slack = |j: usize, side: Interval| {
        let resolution = zeros.resolution(j, side);
        NEARNESS * resolution + side.width().min(1e6 * resolution)
    };
    for group in separate(rest, slack) {
        let centre = group[group.len() / 2].0.iter().map(|side| side.mid()).collect();
        let is_settled = group.iter().all(|member| member.1);
        found.push(Cluster { hull: hull(&group), centre, is_unique: false, is_settled });
    }
    found
}

fn hull(group: &[Member]) -> Sides {
    let side = |j: usize| group.iter().fold(group[0].0[j], |hull, member| hull.hull(member.0[j]));
    (0..group[0].0.len()).map(side).collect()
}

/// Divides boxes at every gap along any axis that remains when each is widened by `slack`.
fn separate<'a>(members: Vec<Member<'a>>, slack: impl Fn(usize, Interval) -> f64) -> Vec<Vec<Member<'a>>> {
    let Some(axes) = members.first().map(|member| member.0.len()) else { return Vec::new() };
    // Each group comes with the next axis to try, and the number of axes known to have no gap.
    let (mut pending, mut groups) = (vec![(members, 0, 0)], Vec::new());
    while let Some((group, axis, tried)) = pending.pop() {
        if tried == axes || group.len() == 1 {
            groups.push(group);
            continue;
        }
        let widen = |member: Member<'a>| {
            let (side, slack) = (member.0[axis], slack(axis, member.0[axis]));
            (side.lo - slack, side.hi + slack, member)
        };
        let mut spans: Vec<_> = group.into_iter().map(widen).collect();
        spans.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (mut parts, mut reached) = (Vec::<Vec<Member>>::new(), f64::NEG_INFINITY);
        for (start, end, member) in spans {
            match parts.last_mut() {
                Some(part) if start <= reached => part.push(member),
                _ => parts.push(vec![member]),
            }
            reached = reached.max(end);
        }
        let tried = if parts.len() == 1 { tried + 1 } else { 1 };
        pending.extend(parts.into_iter().rev().map(|part| (part, (axis + 1) % axes, tried)));
    }
    groups
}

struct Prover<'a> {
    system: &'a System,
    scratch: Scratch,
}

impl Prover<'_> {
    /// A box with exactly one zero, that leaves no other in `hull` or within `reach` of it.
    fn prove(&mut self, hull: &Sides, reach: impl Fn(usize, Interval) -> f64) -> Option<Sides> {
        if !self.system.is_square() || !hull.iter().all(|side| side.is_bounded()) {
            return None;
        }
        let mut linear = Linearised::default();
        // The second try allows for an ill-conditioned zero, whose hull is wider than the reach.
        [0.0, 1.0].into_iter().find_map(|share| {
            let widen = |(j, &side): (usize, &Interval)| {
                let margin = reach(j, side) + share * side.width() + 1e-280;
                side + Interval::new(-margin, margin)
            };
            let boxes = [hull.iter().enumerate().map(widen).collect::<Sides>()];
            let centre: Vec<f64> = boxes[0].iter().map(|side| side.mid()).collect();
            self.system.enclose(&mut self.scratch, &boxes);
            self.system.linearise(&self.scratch, 0, &mut linear).then_some(())?;
            let image = linear.image(&boxes[0], &centre)?;
            let is_inside = |j: usize| boxes[0][j].lo < image[j].lo && image[j].hi < boxes[0][j].hi;
            let is_near = |j: usize| {
                let margin = 2.0 * reach(j, hull[j]) + 1e-280;
                image[j].is_within(hull[j] + Interval::new(-margin, margin))
            };
            (0..hull.len()).all(|j| is_inside(j) && is_near(j)).then_some(image)
        })
    }
}
