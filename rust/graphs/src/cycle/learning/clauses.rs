//! Clauses that need one true literal, or two, with one watch more than they need.

use std::ops::Not;

/// An edge, chosen or dropped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Literal(u32);

impl Literal {
    pub fn new(edge: usize, is_chosen: bool) -> Literal {
        Literal(2 * edge as u32 + u32::from(is_chosen))
    }

    pub fn edge(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_chosen(self) -> bool {
        self.0 % 2 == 1
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        Literal(self.0 ^ 1)
    }
}

#[derive(Clone, Copy)]
pub struct Clause {
    start: u32,
    length: u32,
    /// Where the last search for a new watch ended.
    pub cursor: u32,
    pub need: u8,
    /// The decision levels among its literals when it was learnt; fewer is better.
    pub glue: u8,
    /// How many more purges it will survive without being used.
    pub lives: u8,
}

#[derive(Clone, Copy)]
pub struct Watch {
    pub clause: u32,
    /// While this is true the clause is satisfied.
    pub blocker: Literal,
}

pub struct Clauses {
    pub headers: Vec<Clause>,
    literals: Vec<Literal>,
    /// For each literal, the clauses to visit when it becomes false.
    pub watches: Vec<Vec<Watch>>,
}

impl Clauses {
    pub fn new(edges: usize) -> Clauses {
        Clauses { headers: Vec::new(), literals: Vec::new(), watches: vec![Vec::new(); 2 * edges] }
    }

    /// Stores a clause, and watches its first `need + 1` literals.
    pub fn add(&mut self, literals: &[Literal], need: usize, glue: u8, lives: u8) -> u32 {
        let clause = self.headers.len() as u32;
        let (start, length) = (self.literals.len() as u32, literals.len() as u32);
        self.headers.push(Clause { start, length, cursor: need as u32 + 1, need: need as u8, glue, lives });
        self.literals.extend(literals);
        for position in 0..=need {
            // A literal that blocks its own watch never does: it is false whenever it is looked at.
            let blocker = literals[if need == 1 { 1 - position } else { position }];
            self.watches[literals[position].index()].push(Watch { clause, blocker });
        }
        clause
    }

    /// How many literals are stored.
    pub fn size(&self) -> usize {
        self.literals.len()
    }

    pub fn literals(&self, clause: u32) -> &[Literal] {
        let Clause { start, length, .. } = self.headers[clause as usize];
        &self.literals[start as usize..][..length as usize]
    }

    pub fn open(&mut self, clause: u32) -> (&mut Clause, &mut [Literal]) {
        let header = &mut self.headers[clause as usize];
        let literals = &mut self.literals[header.start as usize..][..header.length as usize];
        (header, literals)
    }
}
