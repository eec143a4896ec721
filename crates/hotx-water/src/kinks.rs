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

/// A queue of kinks, which is emptied before its first use. Only a finite battery takes from the low end.
pub(crate) trait Kinks<S> {
    fn insert(&mut self, kink: Kink<S>);
    /// Takes the highest kink, or the lowest, if it is there and `is_taken` says so. Either way
    /// it returns that kink and whether it was taken.
    fn take_if<const HIGH: bool>(
        &mut self,
        is_taken: impl FnOnce(&Kink<S>) -> bool,
    ) -> Option<(Kink<S>, bool)>;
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

impl<S: Copy> Kinks<S> for MinMaxHeap<Kink<S>> {
    #[inline]
    fn insert(&mut self, kink: Kink<S>) {
        self.push(kink);
    }

    #[inline]
    fn take_if<const HIGH: bool>(
        &mut self,
        is_taken: impl FnOnce(&Kink<S>) -> bool,
    ) -> Option<(Kink<S>, bool)> {
        let kink = *if HIGH { self.peek_max() } else { self.peek_min() }?;
        Some((
            kink,
            is_taken(&kink).then(|| if HIGH { self.pop_max() } else { self.pop_min() }).is_some(),
        ))
    }

    fn empty(&mut self) {
        self.clear();
    }
}
