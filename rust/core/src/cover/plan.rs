//! All that is compiled once for a problem, whatever its parameters.

use std::sync::{Arc, OnceLock};

use super::curvature::Curvature;
use super::propagate::Network;
use super::relax::Lifting;
use crate::expr::Id;
use crate::model::{Functions, Model, RowKind};
use crate::presolve::{self, Growth, Reduction};

/// The lower bounds that a caller can choose among.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Minorants {
    pub interval: bool,
    pub lipschitz: bool,
    pub gradient: bool,
    pub spectral: bool,
    pub stationary: bool,
    pub linear: bool,
}

/// What the covering may use.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Options {
    /// These alone, or else all that pays.
    pub minorants: Option<Minorants>,
    /// Whether parts of a box may be cut off.
    pub shrink: bool,
    /// Whether the problem may be separated into parts, and variables removed from it.
    pub restructure: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options { minorants: None, shrink: true, restructure: true }
    }
}

/// A problem as independent parts, whose objectives add up to the whole.
pub struct Plan {
    pub parts: Vec<Arc<Part>>,
    pub variables: usize,
    pub parameters: usize,
}

/// Some variables, with the terms of the objective and the rows that use them.
pub struct Part {
    /// The part's variables, by their numbers in the whole problem.
    pub variables: Vec<Id>,
    /// The part as it was stated. Records are its points.
    pub source: Functions,
    /// The part without the variables that equalities define, if there are any.
    pub(super) reduced: Option<(Functions, Reduction)>,
    pub(super) options: Options,
    pub(super) network: Network,
    pub(super) growth: Option<Growth>,
    pub(super) has_constraints: bool,
    pub(super) has_jumps: bool,
    curvature: OnceLock<Option<Curvature>>,
    lifting: OnceLock<Option<Lifting>>,
}

impl Plan {
    pub fn new(mut model: Model, options: Options) -> Plan {
        let (variables, parameters) = (model.variables(), model.parameters());
        let groups = if options.restructure { presolve::separate(&mut model) } else { Vec::new() };
        let parts = if groups.len() > 1 {
            let part = |group: presolve::Group| {
                let model = model.restrict(&group.variables, group.objective, &group.rows);
                Arc::new(Part::new(group.variables, model, options))
            };
            groups.into_iter().map(part).collect()
        } else {
            vec![Arc::new(Part::new((0..variables as Id).collect(), model, options))]
        };
        Plan { parts, variables, parameters }
    }
}

impl Part {
    fn new(variables: Vec<Id>, mut source: Model, options: Options) -> Part {
        let mut reduced = if options.restructure { presolve::eliminate(&source) } else { None };
        let is_constrained = source.rows.iter().any(|row| row.kind == RowKind::Constraint);
        let searched = reduced.as_mut().map_or(&mut source, |reduced| &mut reduced.0);
        let has_constraints = is_constrained && !searched.rows.is_empty();
        let has_jumps = searched.graph.can_jump(&searched.roots());
        let growth = Growth::of(searched);
        let stated_objective = searched.objective;
        searched.objective = presolve::nest(&mut searched.graph, searched.objective);
        let network =
            Network::new(searched, if has_constraints { stated_objective } else { searched.objective });
        Part {
            variables,
            source: Functions::new(source),
            reduced: reduced.map(|(model, reduction)| (Functions::new(model), reduction)),
            options,
            network,
            growth,
            has_constraints,
            has_jumps,
            curvature: OnceLock::new(),
            lifting: OnceLock::new(),
        }
    }

    /// The model whose boxes are searched.
    pub fn searched(&self) -> &Functions {
        self.reduced.as_ref().map_or(&self.source, |reduced| &reduced.0)
    }

    /// For each side of a box, the part's variable that it belongs to.
    pub fn kept(&self) -> Vec<Id> {
        self.reduced
            .as_ref()
            .map_or_else(|| (0..self.variables.len() as Id).collect(), |reduced| reduced.1.kept.clone())
    }

    /// Second derivatives, unless there are too many. The paper's minorants need the rows' too.
    pub(super) fn curvature(&self) -> Option<&Curvature> {
        self.curvature
            .get_or_init(|| Curvature::new(self.searched(), self.options.minorants.is_some()))
            .as_ref()
    }

    /// The columns and rows of the linear relaxation, unless it is too large.
    pub(super) fn lifting(&self) -> Option<&Lifting> {
        self.lifting.get_or_init(|| Lifting::new(&self.searched().model, &self.network)).as_ref()
    }
}
