//! The order of decisions: the edge most active in recent conflicts comes first.

use crate::graph::NONE;

const DECAY: f64 = 0.95;

pub struct Order {
    activity: Vec<f64>,
    increment: f64,
    heap: Vec<usize>,
    places: Vec<usize>,
}

impl Order {
    pub fn new(edges: usize) -> Order {
        Order {
            activity: vec![0.0; edges],
            increment: 1.0,
            heap: (0..edges).collect(),
            places: (0..edges).collect(),
        }
    }

    pub fn bump(&mut self, edge: usize) {
        self.activity[edge] += self.increment;
        if self.places[edge] != NONE {
            self.raise(edge, self.places[edge]);
        }
    }

    pub fn decay(&mut self) {
        self.increment /= DECAY;
        if self.increment > 1e100 {
            self.activity.iter_mut().for_each(|activity| *activity *= 1e-100);
            self.increment *= 1e-100;
        }
    }

    pub fn insert(&mut self, edge: usize) {
        if self.places[edge] == NONE {
            self.heap.push(edge);
            self.raise(edge, self.heap.len() - 1);
        }
    }

    pub fn pop(&mut self) -> Option<usize> {
        let last = self.heap.pop()?;
        let top = self.heap.first().copied().unwrap_or(last);
        self.places[top] = NONE;
        if top != last {
            let mut place = 0;
            while 2 * place + 1 < self.heap.len() {
                let (left, right) = (2 * place + 1, (2 * place + 2).min(self.heap.len() - 1));
                let is_right = self.activity[self.heap[right]] > self.activity[self.heap[left]];
                let child = if is_right { right } else { left };
                if self.activity[self.heap[child]] <= self.activity[last] {
                    break;
                }
                self.put(self.heap[child], place);
                place = child;
            }
            self.put(last, place);
        }
        Some(top)
    }

    fn raise(&mut self, edge: usize, mut place: usize) {
        while place > 0 && self.activity[self.heap[(place - 1) / 2]] < self.activity[edge] {
            self.put(self.heap[(place - 1) / 2], place);
            place = (place - 1) / 2;
        }
        self.put(edge, place);
    }

    fn put(&mut self, edge: usize, place: usize) {
        (self.heap[place], self.places[edge]) = (edge, place);
    }
}
