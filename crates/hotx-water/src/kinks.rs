//! The levels at which the total demand changes its course, ordered by level.

use std::cmp::Ordering;
use std::hint::select_unpredictable;

use min_max_heap::MinMaxHeap;

/// As the level rises past `level`, demand jumps by `jump` and its slope changes by `slope`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Kink<S> {
    pub(crate) level: f64,
    pub(crate) jump: f64,
    pub(crate) slope: S,
}

impl<S> Ord for Kink<S> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        // Levels are positive, so their bits are in the same order.
        self.level.to_bits().cmp(&other.level.to_bits())
    }
}

impl<S> PartialOrd for Kink<S> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<S> PartialEq for Kink<S> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<S> Eq for Kink<S> {}

/// A queue of kinks, which is emptied before its first use. Only a finite battery takes from the
/// low end.
pub(crate) trait Kinks<S> {
    fn insert(&mut self, kink: Kink<S>);
    /// Takes the highest kink, or the lowest, if it is there and `is_taken` says so. Either way
    /// it returns that kink and whether it was taken.
    fn take_if<const HIGH: bool>(
        &mut self,
        is_taken: impl FnOnce(&Kink<S>) -> bool,
    ) -> Option<(Kink<S>, bool)>;
    /// Inserts a kink at the end from which one has just been taken.
    #[inline]
    fn put_back<const HIGH: bool>(&mut self, kink: Kink<S>) {
        self.insert(kink);
    }
    fn empty(&mut self);
}

/// In no order. For a few dozen kinks, a scan with no branches beats keeping one.
impl<S: Copy> Kinks<S> for Vec<Kink<S>> {
    #[inline]
    fn insert(&mut self, kink: Kink<S>) {
        self.push(kink);
    }

    #[inline]
    fn take_if<const HIGH: bool>(
        &mut self,
        is_taken: impl FnOnce(&Kink<S>) -> bool,
    ) -> Option<(Kink<S>, bool)> {
        let rank = |kink: &Kink<S>| if HIGH { kink.level.to_bits() } else { !kink.level.to_bits() };
        let mut best = (0, 0);
        for (index, kink) in self.iter().enumerate() {
            best = select_unpredictable(rank(kink) > best.0, (rank(kink), index), best);
        }
        let kink = *self.get(best.1)?;
        Some((kink, is_taken(&kink).then(|| self.swap_remove(best.1)).is_some()))
    }

    fn empty(&mut self) {
        self.clear();
    }
}

/// Unordered layers, each above the one before, of which only the top is ever halved. Where a
/// heap of a million kinks jumps about in memory, this reads it in order.
#[derive(Debug, Default)]
pub(crate) struct Layers<S> {
    /// The bits of the level at which each layer begins.
    starts: Vec<u64>,
    /// Those beyond `starts` are empty, and kept for their memory.
    layers: Vec<Vec<Kink<S>>>,
}

impl<S> Layers<S> {
    /// The most kinks that are scanned for the highest.
    const SCANNED: usize = 16;

    fn open(&mut self, start: u64) {
        self.starts.push(start);
        if self.layers.len() < self.starts.len() {
            self.layers.push(Vec::with_capacity(2 * Self::SCANNED));
        }
    }

    fn halve_top(&mut self) {
        let top = self.starts.len() - 1;
        let half = self.layers[top].len() / 2;
        let start = self.layers[top].select_nth_unstable(half).1.level.to_bits();
        self.open(start);
        let (lower, upper) = self.layers.split_at_mut(top + 1);
        upper[0].extend(lower[top].drain(half..));
    }
}

impl<S: Copy> Kinks<S> for Layers<S> {
    #[inline]
    fn insert(&mut self, kink: Kink<S>) {
        // A tie goes to the lower layer, or like slots would pile up countless small ones.
        let layer = self.starts[1..].partition_point(|&start| start < kink.level.to_bits());
        self.layers[layer].push(kink);
    }

    #[inline]
    fn take_if<const HIGH: bool>(
        &mut self,
        is_taken: impl FnOnce(&Kink<S>) -> bool,
    ) -> Option<(Kink<S>, bool)> {
        assert!(HIGH, "an unlimited battery never fills");
        loop {
            let top = self.starts.len() - 1;
            match self.layers[top].len() {
                0 if top > 0 => self.starts.truncate(top),
                ..=Self::SCANNED => return self.layers[top].take_if::<true>(is_taken),
                _ => self.halve_top(),
            }
        }
    }

    fn empty(&mut self) {
        self.layers.iter_mut().for_each(Vec::clear);
        self.starts.clear();
        self.open(0);
    }
}

/// Open at both ends. A battery that holds a few slots' income leaves a dozen kinks, which are
/// quickest kept in order; a large one leaves thousands, which go into a heap.
#[derive(Debug, Default)]
pub(crate) struct TwoEnded<S> {
    /// Rising, from `lowest` on. Either this or the heap is empty.
    sorted: Vec<Kink<S>>,
    lowest: usize,
    heap: MinMaxHeap<Kink<S>>,
}

impl<S: Copy> TwoEnded<S> {
    /// The most kinks that are kept in order. They return from the heap at a quarter of it.
    const SORTED: usize = 192;

    /// Drops what was taken from the low end, and moves the rest to the heap if it is too much.
    #[cold]
    fn make_room(&mut self) {
        self.sorted.drain(..self.lowest);
        self.lowest = 0;
        if self.sorted.len() > Self::SORTED * 3 / 4 {
            self.heap.extend(self.sorted.drain(..));
        }
    }

    #[inline(never)]
    fn insert_in_heap(&mut self, kink: Kink<S>) {
        self.heap.push(kink);
        if self.heap.len() < Self::SORTED / 4 {
            self.sorted.extend(self.heap.drain_asc());
        }
    }
}

impl<S: Copy> Kinks<S> for TwoEnded<S> {
    #[inline(always)]
    fn insert(&mut self, kink: Kink<S>) {
        if self.sorted.len() >= Self::SORTED {
            self.make_room();
        }
        if !self.heap.is_empty() {
            return self.insert_in_heap(kink);
        }
        self.sorted.push(kink);
        let kinks = &mut self.sorted[self.lowest..];
        let mut place = kinks.len() - 1;
        while place > 0 && kinks[place - 1].level > kink.level {
            kinks[place] = kinks[place - 1];
            place -= 1;
        }
        kinks[place] = kink;
    }

    #[inline(always)]
    fn take_if<const HIGH: bool>(
        &mut self,
        is_taken: impl FnOnce(&Kink<S>) -> bool,
    ) -> Option<(Kink<S>, bool)> {
        if self.lowest >= self.sorted.len() {
            let heap = &mut self.heap;
            let kink = *if HIGH { heap.peek_max() } else { heap.peek_min() }?;
            let taken = is_taken(&kink).then(|| if HIGH { heap.pop_max() } else { heap.pop_min() });
            return Some((kink, taken.is_some()));
        }
        let kink = self.sorted[if HIGH { self.sorted.len() - 1 } else { self.lowest }];
        let is_taken = is_taken(&kink);
        if is_taken && HIGH {
            self.sorted.pop();
        } else if is_taken {
            self.lowest += 1;
        }
        Some((kink, is_taken))
    }

    #[inline(always)]
    fn put_back<const HIGH: bool>(&mut self, kink: Kink<S>) {
        if !self.heap.is_empty() {
            self.insert_in_heap(kink);
        } else if HIGH || self.lowest == 0 {
            self.sorted.push(kink);
        } else {
            self.lowest -= 1;
            self.sorted[self.lowest] = kink;
        }
    }

    fn empty(&mut self) {
        self.sorted.clear();
        self.lowest = 0;
        self.heap.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ends_come_in_order_as_the_queue_grows_and_shrinks() {
        let (mut queue, mut expected) = (TwoEnded::<f64>::default(), Vec::new());
        for step in 0..6000_u32 {
            let level = f64::from(step * 7919 % 1009 + 1);
            queue.insert(Kink { level, jump: 0.0, slope: 0.0 });
            expected.insert(expected.partition_point(|&other| other < level), level);
            let is_shrinking = step / 600 % 2 == 1;
            if is_shrinking && expected.len() > 1 {
                assert_eq!(
                    queue.take_if::<true>(|_| true).unwrap().0.level,
                    expected.pop().unwrap()
                );
                assert_eq!(queue.take_if::<false>(|_| true).unwrap().0.level, expected.remove(0));
            } else {
                let (lowest, _) = queue.take_if::<false>(|_| true).unwrap();
                assert_eq!(lowest.level, expected[0]);
                queue.put_back::<false>(lowest);
            }
        }
    }

    #[test]
    fn layers_give_the_highest_kink_first() {
        let (mut layers, mut expected) = (Layers::<f64>::default(), Vec::new());
        layers.empty();
        for step in 0..3000_u32 {
            let level = f64::from(step * 7919 % 211 + 1);
            layers.insert(Kink { level, jump: 0.0, slope: 0.0 });
            expected.insert(expected.partition_point(|&other| other < level), level);
            if step % 3 == 0 {
                let (highest, _) = layers.take_if::<true>(|_| true).unwrap();
                assert_eq!(Some(highest.level), expected.pop());
            }
        }
    }
}
