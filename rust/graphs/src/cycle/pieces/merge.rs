//! The merging of two pieces' tables.
//!
//! A state gives each port of a border a code: no edge, two edges, or one edge and the port at the
//! other end of its path. Every inner node has two edges, and there is no cycle.

use rustc_hash::FxHashSet;

use super::Purse;
use super::border::{self, Port, WIDEST};

const BARE: u8 = 0;
const FULL: u8 = 1;
/// The code of a path's end is this plus the position of its other end.
const MATE: u8 = 2;
const BITS: usize = 5;

type Codes = [u8; 2 * WIDEST];

#[derive(Default)]
pub struct Table {
    pub ports: Vec<Port>,
    pub states: Vec<u128>,
    pub inner_nodes: usize,
}

impl Table {
    /// State 0 uses the edge, and state 1, if the edge is not forced, does not.
    pub fn of_edge(ports: Vec<Port>, is_forced: bool) -> Table {
        let used = u128::from(MATE + 1) | u128::from(MATE) << BITS;
        Table { ports, states: if is_forced { vec![used] } else { vec![used, 0] }, inner_nodes: 0 }
    }
}

/// The shared ports at which a state has at least one edge, and two edges, as bits by position.
type Degrees = (u64, u64);

/// One of the two tables, with its ports placed in the union of the borders.
struct Side {
    states: Vec<u128>,
    positions: Vec<u8>,
    /// The states' numbers, sorted by their degrees.
    sorted: Vec<(Degrees, u32)>,
}

impl Side {
    fn new(table: Table, union: &[Port], shared: u64) -> Side {
        let position = |port: &Port| union.partition_point(|other| other.node < port.node) as u8;
        let positions: Vec<u8> = table.ports.iter().map(position).collect();
        let degrees = |state: u128| {
            codes(state, &positions).fold((0, 0), |(touched, full): Degrees, (position, code)| {
                let bit = shared & 1 << position;
                (touched | if code != BARE { bit } else { 0 }, full | if code == FULL { bit } else { 0 })
            })
        };
        let mut sorted: Vec<_> =
            table.states.iter().zip(0..).map(|(&state, index)| (degrees(state), index)).collect();
        sorted.sort_unstable();
        Side { states: table.states, positions, sorted }
    }
}

/// Each port's position in the union, and its code there.
fn codes(mut state: u128, positions: &[u8]) -> impl Iterator<Item = (usize, u8)> {
    positions.iter().map(move |&position| {
        let code = state as u8 % (1 << BITS);
        state >>= BITS;
        (position as usize, if code < MATE { code } else { MATE + positions[(code - MATE) as usize] })
    })
}

pub struct Merge {
    pub table: Table,
    /// For each new state, the two that made it.
    pub origins: Vec<[u32; 2]>,
    left: Side,
    right: Side,
    /// The degrees of each run of the right side's sorted states, and where the run lies.
    groups: Vec<(Degrees, usize, usize)>,
    /// The right states whose degrees suit the current left state.
    suitable: Vec<u32>,
    next: usize,
    seen: FxHashSet<u128>,
    /// The positions that stay on the border, and the code in the new table for each code in the union.
    kept: Vec<usize>,
    recoded: [u8; 2 * WIDEST + MATE as usize],
    /// The shared ports that need at least one edge, that need two, and that may not have two.
    need_one: u64,
    need_two: u64,
    refuse_two: u64,
    /// The size of the union, if the two pieces touch every node of the graph.
    spanning: Option<usize>,
}

impl Merge {
    pub fn new(left: Table, right: Table, nodes: usize) -> Merge {
        let union: Vec<Port> = border::union(&left.ports, &right.ports).collect();
        let mask = |test: &dyn Fn(Port) -> bool| {
            union.iter().rev().fold(0, |mask, &port| mask << 1 | u64::from(test(port)))
        };
        let has = |table: &Table, node| table.ports.binary_search_by_key(&node, |port| port.node).is_ok();
        let shared = mask(&|port| has(&left, port.node) && has(&right, port.node));
        let kept: Vec<usize> = (0..union.len()).filter(|&position| !union[position].is_inner()).collect();
        let mut recoded = [BARE; 2 * WIDEST + MATE as usize];
        recoded[FULL as usize] = FULL;
        kept.iter().zip(MATE..).for_each(|(&position, code)| recoded[MATE as usize + position] = code);
        let touched = left.inner_nodes + right.inner_nodes + union.len();
        let ports = kept.iter().map(|&position| union[position]).collect();
        let (left, right) = (Side::new(left, &union, shared), Side::new(right, &union, shared));
        let mut groups: Vec<(Degrees, usize, usize)> = Vec::new();
        for run in right.sorted.chunk_by(|first, second| first.0 == second.0) {
            let start = groups.last().map_or(0, |group| group.2);
            groups.push((run[0].0, start, start + run.len()));
        }
        Merge {
            table: Table { ports, states: Vec::new(), inner_nodes: touched - kept.len() },
            origins: Vec::new(),
            left,
            right,
            groups,
            suitable: Vec::new(),
            next: 0,
            seen: FxHashSet::default(),
            kept,
            recoded,
            need_one: shared & mask(&|port| port.degrees().0 >= 1),
            need_two: shared & mask(&|port| port.degrees().0 == 2),
            refuse_two: shared & mask(&|port| port.degrees().1 < 2),
            spanning: (touched == nodes).then_some(union.len()),
        }
    }

    pub fn is_done(&self) -> bool {
        self.next == self.left.sorted.len()
    }

    /// Combines one left state with every right one. Returns a pair that makes a Hamiltonian cycle.
    pub fn step(&mut self, purse: &mut Purse) -> Option<[u32; 2]> {
        let (degrees, left) = self.left.sorted[self.next];
        if self.next == 0 || self.left.sorted[self.next - 1].0 != degrees {
            self.find_suitable(degrees);
            purse.spend(self.groups.len(), 2);
        }
        self.next += 1;
        purse.spend(self.suitable.len() + 1, 20 + 4 * self.kept.len() as u64);
        let mut base = [BARE; 2 * WIDEST];
        codes(self.left.states[left as usize], &self.left.positions)
            .for_each(|(position, code)| base[position] = code);
        for &right in &self.suitable {
            let mut joined = base;
            let cycles =
                overlay(&mut joined, codes(self.right.states[right as usize], &self.right.positions));
            if cycles == 0 {
                let code = |position: usize| u128::from(self.recoded[joined[position] as usize]);
                let state = self.kept.iter().rev().fold(0, |state, &position| state << BITS | code(position));
                if self.seen.insert(state) {
                    self.table.states.push(state);
                    self.origins.push([left, right]);
                }
            } else if cycles == 1
                && self.spanning.is_some_and(|size| joined[..size].iter().all(|&code| code == FULL))
            {
                return Some([left, right]);
            }
        }
        None
    }

    fn find_suitable(&mut self, (touched, full): Degrees) {
        self.suitable.clear();
        for &((other_touched, other_full), start, end) in &self.groups {
            let (one, two) = (touched | other_touched, full | other_full | touched & other_touched);
            let excess = full & other_touched | touched & other_full | two & self.refuse_two;
            if excess | self.need_one & !one | self.need_two & !two == 0 {
                self.suitable.extend(self.right.sorted[start..end].iter().map(|entry| entry.1));
            }
        }
    }
}

/// Lays one state's paths over another's, with at most two edges at a port. Returns the cycles closed.
fn overlay(joined: &mut Codes, codes: impl Iterator<Item = (usize, u8)>) -> usize {
    let mut cycles = 0;
    for (position, code) in codes {
        if code == FULL {
            joined[position] = FULL;
        } else if code > MATE + position as u8 {
            let ends = [position, (code - MATE) as usize];
            let far = ends.map(|end| if joined[end] == BARE { end } else { (joined[end] - MATE) as usize });
            (joined[ends[0]], joined[ends[1]]) = (FULL, FULL);
            if far[0] == ends[1] {
                cycles += 1;
            } else {
                (joined[far[0]], joined[far[1]]) = (MATE + far[1] as u8, MATE + far[0] as u8);
            }
        }
    }
    cycles
}
