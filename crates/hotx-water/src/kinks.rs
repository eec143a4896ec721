//! The levels at which the total demand changes its course, ordered by level.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use min_max_heap::MinMaxHeap;

/// As the level rises past `level`, demand jumps by `jump` and its slope changes by `slope`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Kink {
    pub(crate) level: f64,
    pub(crate) jump: f64,
    pub(crate) slope: f64,
}

impl Ord for Kink {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        // Levels are positive, so their bits are in the same order.
        self.level.to_bits().cmp(&other.level.to_bits())
    }
}

impl PartialOrd for Kink {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Kink {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Kink {}

/// A queue of kinks. Only a finite battery takes from the low end.
pub(crate) trait Kinks {
    fn insert(&mut self, kink: Kink);
    fn highest(&self) -> Option<Kink>;
    fn drop_highest(&mut self);
    fn lowest(&self) -> Option<Kink>;
    fn drop_lowest(&mut self);
}

/// Sorted by rising level: the fastest queue for a few dozen kinks.
impl Kinks for Vec<Kink> {
    #[inline]
    fn insert(&mut self, kink: Kink) {
        let mut place = self.len();
        self.push(kink);
        while place > 0 && self[place - 1].level > kink.level {
            self[place] = self[place - 1];
            place -= 1;
        }
        self[place] = kink;
    }

    #[inline]
    fn highest(&self) -> Option<Kink> {
        self.last().copied()
    }

    #[inline]
    fn drop_highest(&mut self) {
        self.pop();
    }

    #[inline]
    fn lowest(&self) -> Option<Kink> {
        self.first().copied()
    }

    #[inline]
    fn drop_lowest(&mut self) {
        self.remove(0);
    }
}

impl Kinks for BinaryHeap<Kink> {
    #[inline]
    fn insert(&mut self, kink: Kink) {
        self.push(kink);
    }

    #[inline]
    fn highest(&self) -> Option<Kink> {
        self.peek().copied()
    }

    #[inline]
    fn drop_highest(&mut self) {
        self.pop();
    }

    fn lowest(&self) -> Option<Kink> {
        self.iter().min().copied()
    }

    fn drop_lowest(&mut self) {
        let mut kinks = std::mem::take(self).into_sorted_vec();
        kinks.drop_lowest();
        *self = kinks.into();
    }
}

impl Kinks for MinMaxHeap<Kink> {
    #[inline]
    fn insert(&mut self, kink: Kink) {
        self.push(kink);
    }

    #[inline]
    fn highest(&self) -> Option<Kink> {
        self.peek_max().copied()
    }

    #[inline]
    fn drop_highest(&mut self) {
        self.pop_max();
    }

    #[inline]
    fn lowest(&self) -> Option<Kink> {
        self.peek_min().copied()
    }

    #[inline]
    fn drop_lowest(&mut self) {
        self.pop_min();
    }
}
