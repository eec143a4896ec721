//! The decisions behind each piece, as a tree of 64-bit words that pieces share.

use crate::piece::Piece;

const ROOT: u32 = u32::MAX;
/// The most words that may be alive: about 500 MB when the tree is next collected.
const MOST_WORDS: usize = 12_000_000;

/// The latest decisions, and the word that holds those before them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Trail {
    bits: u64,
    parent: u32,
}

impl Trail {
    pub(crate) const START: Self = Self { bits: 0, parent: ROOT };

    /// This trail with a decision, already shifted to its place, added.
    #[inline]
    pub(crate) fn with(self, decision: u64) -> Self {
        Self { bits: self.bits | decision, ..self }
    }
}

/// The bits that a decision among 0 to `count` takes.
fn width(count: u32) -> u32 {
    u32::BITS - count.leading_zeros()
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
        self.words.clear();
        (self.used, self.alive) = (0, 0);
    }

    /// Makes room in every piece for a decision among 0 to `count`, and returns its shift.
    #[inline]
    pub(crate) fn make_room(&mut self, count: u32, pieces: &mut [Piece]) -> u32 {
        if self.used + width(count) > u64::BITS {
            self.store(pieces);
        }
        self.used += width(count);
        self.used - width(count)
    }

    pub(crate) fn is_full(&self) -> bool {
        self.alive > MOST_WORDS
    }

    fn store(&mut self, pieces: &mut [Piece]) {
        for piece in pieces.iter_mut() {
            if self.words.last() != Some(&piece.trail) {
                self.words.push(piece.trail);
            }
            piece.trail = Trail { bits: 0, parent: self.words.len() as u32 - 1 };
        }
        self.used = 0;
        if self.words.len() > 2 * self.alive + (1 << 14) {
            self.collect(pieces);
        }
    }

    /// Drops the words that no piece descends from. Most do die out.
    fn collect(&mut self, pieces: &mut [Piece]) {
        let mut moved_to = vec![ROOT; self.words.len()];
        for piece in pieces.iter() {
            let mut word = piece.trail.parent;
            while word != ROOT && moved_to[word as usize] == ROOT {
                moved_to[word as usize] = 0;
                word = self.words[word as usize].parent;
            }
        }
        self.alive = 0;
        for index in 0..self.words.len() {
            if moved_to[index] != ROOT {
                let Trail { bits, parent } = self.words[index];
                let parent = if parent == ROOT { ROOT } else { moved_to[parent as usize] };
                self.words[self.alive] = Trail { bits, parent };
                moved_to[index] = self.alive as u32;
                self.alive += 1;
            }
        }
        self.words.truncate(self.alive);
        pieces.iter_mut().for_each(|p| p.trail.parent = moved_to[p.trail.parent as usize]);
    }

    /// A reader of the decisions behind `trail`, first to last, given each one's `count` in turn.
    pub(crate) fn reader(&self, trail: Trail) -> impl FnMut(u32) -> u32 {
        let parent = |trail: &Trail| self.words.get(trail.parent as usize).copied();
        let mut words: Vec<u64> =
            std::iter::successors(Some(trail), parent).map(|t| t.bits).collect();
        let (mut word, mut used) = (words.pop().unwrap_or(0), 0);
        move |count| {
            if used + width(count) > u64::BITS {
                (word, used) = (words.pop().unwrap_or(0), 0);
            }
            let decision = (word >> used) & ((1 << width(count)) - 1);
            used += width(count);
            decision as u32
        }
    }
}
