//! A batch allocates while its buffers grow, and then not at all.

use std::alloc::System;
use std::sync::Arc;
use std::time::Duration;

use minorant_core::batch::Batch;
use minorant_core::cover::{Options, Plan, Settings, Solver};
use minorant_core::interval::{Interval, Isa};
use minorant_core::model::{Operation, Program};
use minorant_core::random::Random;
use minorant_core::search::{Limits, Tolerance};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

/// `(x^2 - p)^2 + (y^2 - p)^2 + q x y + r x`, under `x y <= p` if it is constrained.
fn program(is_constrained: bool) -> Program {
    let (x, y, p, q, r, mut code) = (0, 1, 2, 3, 4, Vec::new());
    let mut emit = |operation: Operation, a: u32, b: u32| {
        code.push([operation as u32, a, b, 0]);
        code.len() as u32 + 4
    };
    let (product, mut objective) = (emit(Operation::Mul, x, y), emit(Operation::Mul, r, x));
    for variable in [x, y] {
        let square = emit(Operation::Mul, variable, variable);
        let offset = emit(Operation::Sub, square, p);
        let well = emit(Operation::Mul, offset, offset);
        objective = emit(Operation::Add, objective, well);
    }
    let (coupling, excess) = (emit(Operation::Mul, q, product), emit(Operation::Sub, product, p));
    let objective = emit(Operation::Add, objective, coupling);
    Program {
        bounds: vec![Interval::new(-2.0, 2.0); 2],
        integer: vec![false; 2],
        parameters: 3,
        code,
        constants: Vec::new(),
        objective,
        maximize: false,
        constraints: if is_constrained { vec![(excess, Interval::at_most(0.0))] } else { Vec::new() },
    }
}

fn allocations(program: &Program, rows: usize) -> usize {
    let (mut random, plan) = (Random::new(0), Arc::new(Plan::new(program.lower(), Options::default())));
    let mut row = || [0.5 + random.unit(), 2.0 * random.unit() - 1.0, random.unit()];
    let table: Vec<f64> = (0..rows).flat_map(|_| row()).collect();
    let tolerance = Tolerance { absolute: 1e-6, relative: 1e-4 };
    let settings = Settings { tolerance, feasibility: 1e-6, seed: 0, isa: Isa::best() };
    let mut batch = Batch::new(|| Solver::new(Arc::clone(&plan), settings), rows, 1, Limits::default());
    let region = Region::new(ALLOCATOR);
    assert!(batch.advance(&table, Duration::from_secs(600)));
    region.change().allocations + region.change().reallocations
}

#[test]
fn more_rows_allocate_no_more() {
    for program in [program(false), program(true)] {
        let (few, many) = (allocations(&program, 1_000), allocations(&program, 3_000));
        assert!(few > 0 && many < few + 200, "{few} allocations for 1,000 rows and {many} for 3,000");
    }
}
