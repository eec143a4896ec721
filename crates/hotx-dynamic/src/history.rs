//! The decisions behind each piece, as a tree of 64-bit words that pieces share.

const NONE: u32 = u32::MAX;
/// The most words that may be alive: about 500 MB when the tree is next collected.
const MOST_WORDS: usize = 12_000_000;

/// The latest decisions, and the word that holds those before them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Trail {
    bits: u64,
    parent: u32,
    /// For a stand-in, which is only a bound on schedules that were dropped: where it began.
    stands_in_from: u32,
}

impl Trail {
    pub(crate) const START: Self = Self { bits: 0, parent: NONE, stands_in_from: NONE };

    /// The trail of a stand-in that begins after `done` stages.
    pub(crate) fn stand_in(done: usize) -> Self {
        Self { stands_in_from: done as u32, ..Self::START }
    }

    /// The stages done before it began, if it is a stand-in.
    #[inline]
    pub(crate) fn stands_in_from(self) -> Option<usize> {
        (self.stands_in_from != NONE).then_some(self.stands_in_from as usize)
    }

    /// This trail with a decision, already shifted to its place, added.
    #[inline]
    pub(crate) fn with(self, decision: u64) -> Self {
        Self { bits: self.bits | decision, ..self }
    }
}

/// The bits that a decision among 0 to `most` takes.
fn width(most: u32) -> u32 {
    u32::BITS - most.leading_zeros()
}

/// A state of the history, to which it can be rewound if it has not been collected since.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mark {
    words: usize,
    used: u32,
}

#[derive(Debug, Default)]
pub(crate) struct History {
    words: Vec<Trail>,
    used: u32,
    /// The number of words after the last collection.
    alive: usize,
}

impl History {
    pub(crate) fn clear(&mut self) {
        self.rewind(Mark::default());
        self.alive = 0;
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark { words: self.words.len(), used: self.used }
    }

    pub(crate) fn rewind(&mut self, mark: Mark) {
        self.words.truncate(mark.words);
        self.used = mark.used;
    }

    /// Makes room in all `trails` for a decision among 0 to `most`, and returns its shift.
    #[inline]
    pub(crate) fn make_room<'a>(
        &mut self,
        most: u32,
        trails: impl Iterator<Item = &'a mut Trail>,
    ) -> u32 {
        if self.used + width(most) > u64::BITS {
            self.store(trails);
        }
        self.used += width(most);
        // A decision of no bits is 0, wherever it is shifted to.
        (self.used - width(most)) % u64::BITS
    }

    pub(crate) fn is_full(&self) -> bool {
        self.alive > MOST_WORDS || self.words.len() > 3 * MOST_WORDS
    }

    fn store<'a>(&mut self, trails: impl Iterator<Item = &'a mut Trail>) {
        for trail in trails {
            if self.words.last() != Some(trail) {
                self.words.push(*trail);
            }
            (trail.bits, trail.parent) = (0, self.words.len() as u32 - 1);
        }
        self.used = 0;
    }

    /// Whether enough words may have died for [`collect`](Self::collect) to pay.
    #[inline]
    pub(crate) fn is_worth_collecting(&self) -> bool {
        self.words.len() > 2 * self.alive + (1 << 14)
    }

    /// Drops the words that none of `trails` descends from. Most do die out.
    pub(crate) fn collect(&mut self, trails: &mut [&mut Trail]) {
        let mut moved_to = vec![NONE; self.words.len()];
        for trail in trails.iter() {
            let mut word = trail.parent;
            while word != NONE && moved_to[word as usize] == NONE {
                moved_to[word as usize] = 0;
                word = self.words[word as usize].parent;
            }
        }
        let renumbered = |trail: Trail, moved_to: &[u32]| Trail {
            parent: moved_to.get(trail.parent as usize).copied().unwrap_or(NONE),
            ..trail
        };
        self.alive = 0;
        for index in 0..self.words.len() {
            if moved_to[index] != NONE {
                self.words[self.alive] = renumbered(self.words[index], &moved_to);
                moved_to[index] = self.alive as u32;
                self.alive += 1;
            }
        }
        self.words.truncate(self.alive);
        trails.iter_mut().for_each(|trail| **trail = renumbered(**trail, &moved_to));
    }

    /// A reader of the decisions behind `trail`, first to last, given each one's `most` in turn.
    pub(crate) fn reader(&self, trail: Trail) -> impl FnMut(u32) -> u32 + use<> {
        let parent = |trail: &Trail| self.words.get(trail.parent as usize).copied();
        let mut words: Vec<u64> =
            std::iter::successors(Some(trail), parent).map(|trail| trail.bits).collect();
        let (mut word, mut used) = (words.pop().unwrap_or(0), 0);
        move |most| {
            if used + width(most) > u64::BITS {
                (word, used) = (words.pop().unwrap_or(0), 0);
            }
            let decision = (word >> (used % u64::BITS)) & ((1 << width(most)) - 1);
            used += width(most);
            decision as u32
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decisions_of_any_width_come_back_after_a_collection() {
        let most = |stage: u32| [1, 0, 5, 1000][stage as usize % 4];
        let decision = |stage: u32, path: u32| (stage * (7 + path)) % (most(stage) + 1);
        let (mut history, mut trails) = (History::default(), [Trail::START; 2]);
        for stage in 0..500 {
            let shift = history.make_room(most(stage), trails.iter_mut());
            for (path, trail) in (0..).zip(&mut trails) {
                *trail = trail.with(u64::from(decision(stage, path)) << shift);
            }
        }
        let before = history.words.len();
        history.collect(&mut [&mut trails[1]]);
        assert_eq!(history.words.len(), before / 2);
        let mut read = history.reader(trails[1]);
        assert!((0..500).all(|stage| read(most(stage)) == decision(stage, 1)));
    }
}
