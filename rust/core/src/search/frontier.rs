//! The regions still to be examined.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::Node;

/// Past this much memory, the search dives depth first and the frontier stops growing.
const MEMORY: usize = 400 << 20;
/// Freeing more regions than this takes long enough to delay a result, so another thread does it.
const FREED_IN_PLACE: usize = 20_000;

struct Entry<R> {
    node: Node<R>,
    serial: u64,
}

impl<R> Ord for Entry<R> {
    /// The lowest bound comes first, and among equals the newest.
    fn cmp(&self, other: &Self) -> Ordering {
        other.node.bound.total_cmp(&self.node.bound).then(self.serial.cmp(&other.serial))
    }
}

impl<R> PartialOrd for Entry<R> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<R> PartialEq for Entry<R> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<R> Eq for Entry<R> {}

/// A best-first queue that overflows into a stack.
pub struct Frontier<R: Send + 'static> {
    heap: BinaryHeap<Entry<R>>,
    /// Each with the least bound at or below its place.
    dive: Vec<(Node<R>, f64)>,
    capacity: usize,
    serial: u64,
}

impl<R: Send + 'static> Frontier<R> {
    pub(super) fn new() -> Self {
        Frontier { heap: BinaryHeap::new(), dive: Vec::new(), capacity: usize::MAX, serial: 0 }
    }

    /// Sizes the queue for regions that own this many bytes, as one of `sharers` frontiers.
    pub(super) fn fit(&mut self, region_bytes: usize, sharers: usize) {
        self.capacity = MEMORY / sharers / (size_of::<Entry<R>>() + region_bytes + 16);
    }

    pub fn len(&self) -> usize {
        self.heap.len() + self.dive.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether the queue has overflowed, so that the newest region comes out first.
    pub fn is_diving(&self) -> bool {
        !self.dive.is_empty()
    }

    pub fn push(&mut self, node: Node<R>) {
        if self.heap.len() < self.capacity {
            self.serial += 1;
            self.heap.push(Entry { node, serial: self.serial });
        } else {
            let least = self.dive.last().map_or(node.bound, |below| below.1.min(node.bound));
            self.dive.push((node, least));
        }
    }

    pub fn pop(&mut self) -> Option<Node<R>> {
        self.dive.pop().map(|entry| entry.0).or_else(|| self.heap.pop().map(|entry| entry.node))
    }

    /// The least bound of any region; infinite if there is none.
    pub fn bound(&self) -> f64 {
        let queued = self.heap.peek().map_or(f64::INFINITY, |entry| entry.node.bound);
        self.dive.last().map_or(queued, |entry| entry.1.min(queued))
    }

    /// Every region. Those of a dive come last, the newest at the end.
    pub fn iter(&self) -> impl Iterator<Item = &Node<R>> {
        self.heap.iter().map(|entry| &entry.node).chain(self.dive.iter().map(|entry| &entry.0))
    }

    /// Takes out every region, in no particular order.
    pub fn drain(&mut self) -> impl Iterator<Item = Node<R>> {
        self.heap.drain().map(|entry| entry.node).chain(self.dive.drain(..).map(|entry| entry.0))
    }
}

impl<R: Send + 'static> Drop for Frontier<R> {
    fn drop(&mut self) {
        if self.heap.len() > FREED_IN_PLACE {
            let heap = std::mem::take(&mut self.heap);
            // If no thread can be had, the closure is dropped here, and the regions with it.
            let _ = std::thread::Builder::new().spawn(move || drop(heap));
        }
    }
}
