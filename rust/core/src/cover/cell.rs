//! A box of the covering, and the reasons for which one is discarded.

use super::Cover;
use super::relax::Legacy;
use crate::interval::{Interval, Registers};
use crate::search::{Harvest, Node};

#[derive(Clone, Debug)]
pub struct Cell {
    pub bounds: Vec<Interval>,
    /// How the steps so far would go on with the box.
    pub(super) next: Next,
    /// How many splits made it.
    pub(crate) depth: u32,
    /// What the last relaxation of this box or its parent left behind.
    pub(super) legacy: Option<Box<Legacy>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Next {
    /// Split the side that is relatively the widest.
    Widest,
    Split(u32),
    /// Keep the parts up to `end` and from `start`.
    Gap {
        variable: u32,
        end: f64,
        start: f64,
    },
    /// It has shrunk so much that it is worth examining again as it is.
    Again,
    Discard(Reason),
}

impl Cell {
    pub fn new(bounds: Vec<Interval>) -> Cell {
        Cell { bounds, next: Next::Widest, depth: 0, legacy: None }
    }

    #[inline]
    pub(super) fn is_bounded(&self) -> bool {
        self.bounds.iter().all(|side| side.is_bounded())
    }

    pub(super) fn legacy(&mut self) -> &mut Legacy {
        self.legacy.get_or_insert_default()
    }

    /// Makes the cell a copy of another, in the memory it has.
    pub(super) fn copy_from(&mut self, other: &Cell) {
        self.bounds.clone_from(&other.bounds);
        if other.legacy.is_some() || self.legacy.is_some() {
            self.legacy().copy_from(other.legacy.as_deref().unwrap_or(&Legacy::default()));
        }
        (self.next, self.depth) = (other.next, other.depth);
    }
}

macro_rules! reasons {
    ($($(#[$doc:meta])* $variant:ident $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Reason { $($(#[$doc])* $variant,)* }

        impl Reason {
            pub const NAMES: &[&str] = &[$($name,)*];
        }
    };
}

reasons! {
    /// The record improved on the bound that the box already had.
    Record "record",
    /// Interval arithmetic bounds the objective above the cutoff.
    Interval "interval",
    /// Some constraint fails throughout.
    Infeasible "infeasible",
    /// No point both satisfies the constraints and is below the cutoff.
    Propagation "propagation",
    /// The objective falls towards a neighbouring box.
    Monotonicity "monotonicity",
    MeanValue "mean value",
    /// A quadratic minorant from the interval Hessian.
    Quadratic "quadratic",
    /// The gradient cannot vanish.
    Newton "newton",
    /// Propagation rules out every slice of one side.
    Shaving "shaving",
    /// The linear relaxation is infeasible or above the cutoff.
    Linear "linear",
    Lipschitz "lipschitz",
    Gradient "gradient",
    Spectral "spectral",
    Stationary "stationary",
}

pub(super) type Boxes = Vec<Node<Cell>>;

impl Node<Cell> {
    pub(super) fn is_discarded(&self) -> bool {
        matches!(self.region.next, Next::Discard(_))
    }

    /// Marks the box for discarding: nothing of interest in it is below `bound`.
    pub(super) fn reject(&mut self, bound: f64, reason: Reason) {
        self.bound = self.bound.max(bound);
        self.region.next = Next::Discard(reason);
    }

    /// Takes a new lower bound, and returns whether it rejects the box.
    pub(super) fn raise(&mut self, bound: f64, cutoff: f64, reason: Reason) -> bool {
        self.bound = self.bound.max(bound);
        if self.bound >= cutoff {
            self.region.next = Next::Discard(reason);
        }
        self.bound >= cutoff
    }
}

/// Hands the rejected boxes to the harvest.
impl Cover {
    pub(super) fn sweep(&self, boxes: &mut Boxes, harvest: &mut Harvest<Cover>) {
        for node in boxes.extract_if(.., |node| node.is_discarded()) {
            if let Next::Discard(reason) = node.region.next {
                self.discard(node, reason, harvest);
            }
        }
    }

    pub(super) fn discard(&self, node: Node<Cell>, reason: Reason, harvest: &mut Harvest<Cover>) {
        harvest.notes.discards += 1;
        if self.sketch.is_some() {
            harvest.notes.sketch.push((reason, node.region.bounds.clone()));
        }
        harvest.discard(node, reason as usize);
    }
}

/// How many times the volume of a box was halved, counting at most four for any one side.
pub(super) fn halvings(old: &[Interval], new: &[Interval]) -> f64 {
    let side = |(old, new): (&Interval, &Interval)| match old.is_bounded() {
        true if new.width() < old.width() => (old.width() / new.width()).log2().min(4.0),
        true => 0.0,
        false => {
            2.0 * f64::from(
                old.lo.is_finite() != new.lo.is_finite() || old.hi.is_finite() != new.hi.is_finite(),
            )
        }
    };
    old.iter().zip(new).map(side).sum()
}

/// Puts boxes and parameters in the first slots. Spare lanes repeat the first box.
pub(super) fn load(registers: &mut Registers, group: &[Node<Cell>], parameters: &[f64]) {
    let variables = group[0].region.bounds.len();
    registers.set_boxes(group.len(), |lane| &group[lane].region.bounds);
    for (index, &value) in parameters.iter().enumerate() {
        registers.fill(variables + index, Interval::point(value));
    }
}
