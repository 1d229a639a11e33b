//! The regions still to be examined.

use std::cmp::Reverse;

use dary_heap::QuaternaryHeap;

use super::Node;

/// Past this much memory, the search dives depth first and the frontier stops growing.
const MEMORY: usize = 400 << 20;

/// A region's place in the queue: the lowest bound comes first, and among equals the newest.
///
/// From the top, its bits are the bound's, the complement of a serial number, and the region's slot.
/// Keys are small and apart from their regions, so that a large queue misses the cache less.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key(Reverse<u128>);

impl Key {
    fn new(bound: f64, serial: u32, slot: u32) -> Key {
        let bits = bound.to_bits();
        let ordered = if bound.is_sign_negative() { !bits } else { bits | 1 << 63 };
        Key(Reverse(u128::from(ordered) << 64 | u128::from(!serial) << 32 | u128::from(slot)))
    }

    fn bound(self) -> f64 {
        let ordered = (self.0.0 >> 64) as u64;
        f64::from_bits(if ordered >> 63 == 0 { !ordered } else { ordered ^ 1 << 63 })
    }

    fn slot(self) -> usize {
        self.0.0 as u32 as usize
    }
}

/// A best-first queue that overflows into a stack.
pub struct Frontier<R> {
    heap: QuaternaryHeap<Key>,
    slots: Vec<Option<Node<R>>>,
    vacant: Vec<u32>,
    /// Each with the least bound at or below its place.
    dive: Vec<(Node<R>, f64)>,
    capacity: usize,
    serial: u32,
}

impl<R> Frontier<R> {
    pub(super) fn new() -> Self {
        let (slots, vacant, dive) = (Vec::new(), Vec::new(), Vec::new());
        Frontier { heap: QuaternaryHeap::new(), slots, vacant, dive, capacity: u32::MAX as usize, serial: 0 }
    }

    /// Sizes the queue for regions that own this many bytes, as one of `sharers` frontiers.
    pub(super) fn fit(&mut self, region_bytes: usize, sharers: usize) {
        self.capacity = MEMORY / sharers / (size_of::<Key>() + size_of::<Node<R>>() + region_bytes + 16);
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
            let slot = self.vacant.pop().unwrap_or_else(|| {
                self.slots.push(None);
                self.slots.len() as u32 - 1
            });
            self.serial = self.serial.wrapping_add(1);
            self.heap.push(Key::new(node.bound, self.serial, slot));
            self.slots[slot as usize] = Some(node);
        } else {
            let least = self.dive.last().map_or(node.bound, |below| below.1.min(node.bound));
            self.dive.push((node, least));
        }
    }

    pub fn pop(&mut self) -> Option<Node<R>> {
        if let Some((node, _)) = self.dive.pop() {
            return Some(node);
        }
        // The region is fetched first, so that it arrives from memory while the heap is mended.
        let slot = self.heap.peek()?.slot();
        let node = self.slots[slot].take();
        self.heap.pop();
        self.vacant.push(slot as u32);
        node
    }

    /// The least bound of any region; infinite if there is none.
    pub fn bound(&self) -> f64 {
        let queued = self.heap.peek().map_or(f64::INFINITY, |key| key.bound());
        self.dive.last().map_or(queued, |entry| entry.1.min(queued))
    }

    /// Every region. Those of a dive come last, the newest at the end.
    pub fn iter(&self) -> impl Iterator<Item = &Node<R>> {
        self.slots.iter().flatten().chain(self.dive.iter().map(|entry| &entry.0))
    }

    /// Takes out every region, in no particular order.
    pub fn drain(&mut self) -> impl Iterator<Item = Node<R>> {
        self.heap.clear();
        self.vacant.clear();
        self.serial = 0;
        self.slots.drain(..).flatten().chain(self.dive.drain(..).map(|entry| entry.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_bound_comes_first_and_among_equals_the_newest() {
        let bounds = [1.5, f64::NEG_INFINITY, -2.0, 0.0, f64::INFINITY, -1e-310, 1.5, -3.0, 1e-310];
        let mut frontier = Frontier::new();
        for _ in 0..2 {
            bounds.iter().enumerate().for_each(|(region, &bound)| frontier.push(Node { bound, region }));
            for expected in [1, 7, 2, 5, 3, 8, 6, 0, 4] {
                assert_eq!(frontier.bound(), bounds[expected]);
                assert_eq!(frontier.pop().map(|node| node.region), Some(expected));
            }
            assert!(frontier.pop().is_none() && frontier.iter().next().is_none());
        }
    }
}
