//! The decisions behind each piece, as a tree of 64-bit words that pieces share.

const NONE: u32 = u32::MAX;
/// The most words that may be alive: about 500 MB when the tree is next collected.
const MAX_WORDS: usize = 12_000_000;

/// The latest decisions, and the word that holds those before them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Decisions {
    bits: u64,
    parent: u32,
    /// For a placeholder, which is only a bound on schedules that were dropped: where it began.
    placeholder_from: u32,
}

impl Decisions {
    pub(crate) const START: Self = Self { bits: 0, parent: NONE, placeholder_from: NONE };

    /// The decision record of a placeholder that begins after `done` stages.
    pub(crate) fn placeholder(done: usize) -> Self {
        Self { placeholder_from: done as u32, ..Self::START }
    }

    /// The stages done before it began, if it is a placeholder.
    #[inline]
    pub(crate) fn placeholder_from(self) -> Option<usize> {
        (self.placeholder_from != NONE).then_some(self.placeholder_from as usize)
    }

    /// This decision record with a decision, already shifted to its place, added.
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
    words: Vec<Decisions>,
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

    /// Makes room in all `decisions` for a decision among 0 to `most`, and returns its shift.
    #[inline]
    pub(crate) fn make_room<'a>(
        &mut self,
        most: u32,
        decisions: impl Iterator<Item = &'a mut Decisions>,
    ) -> u32 {
        if self.used + width(most) > u64::BITS {
            self.store(decisions);
        }
        self.used += width(most);
        // A decision of no bits is 0, wherever it is shifted to.
        (self.used - width(most)) % u64::BITS
    }

    pub(crate) fn is_full(&self) -> bool {
        self.alive > MAX_WORDS || self.words.len() > 3 * MAX_WORDS
    }

    fn store<'a>(&mut self, decisions: impl Iterator<Item = &'a mut Decisions>) {
        for decisions in decisions {
            if self.words.last() != Some(decisions) {
                self.words.push(*decisions);
            }
            (decisions.bits, decisions.parent) = (0, self.words.len() as u32 - 1);
        }
        self.used = 0;
    }

    /// Whether enough words may have died for [`collect`](Self::collect) to pay.
    #[inline]
    pub(crate) fn is_worth_collecting(&self) -> bool {
        self.words.len() > 2 * self.alive + (1 << 14)
    }

    /// Drops the words that none of `decisions` descends from. Most do die out.
    pub(crate) fn collect(&mut self, decisions: &mut [&mut Decisions]) {
        let mut moved_to = vec![NONE; self.words.len()];
        for decisions in decisions.iter() {
            let mut word = decisions.parent;
            while word != NONE && moved_to[word as usize] == NONE {
                moved_to[word as usize] = 0;
                word = self.words[word as usize].parent;
            }
        }
        let renumbered = |decisions: Decisions, moved_to: &[u32]| Decisions {
            parent: moved_to.get(decisions.parent as usize).copied().unwrap_or(NONE),
            ..decisions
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
        decisions.iter_mut().for_each(|decisions| **decisions = renumbered(**decisions, &moved_to));
    }

    /// A reader of the decisions behind `decisions`, first to last, given each one's `most` in
    /// turn.
    pub(crate) fn reader(&self, decisions: Decisions) -> impl FnMut(u32) -> u32 + use<> {
        let parent = |decisions: &Decisions| self.words.get(decisions.parent as usize).copied();
        let mut words: Vec<u64> = std::iter::successors(Some(decisions), parent)
            .map(|decisions| decisions.bits)
            .collect();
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
        let (mut history, mut decisions) = (History::default(), [Decisions::START; 2]);
        for stage in 0..500 {
            let shift = history.make_room(most(stage), decisions.iter_mut());
            for (path, decisions) in (0..).zip(&mut decisions) {
                *decisions = decisions.with(u64::from(decision(stage, path)) << shift);
            }
        }
        let before = history.words.len();
        history.collect(&mut [&mut decisions[1]]);
        assert_eq!(history.words.len(), before / 2);
        let mut read = history.reader(decisions[1]);
        assert!((0..500).all(|stage| read(most(stage)) == decision(stage, 1)));
    }
}
