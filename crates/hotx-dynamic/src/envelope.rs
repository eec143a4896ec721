//! The upper envelope of pieces.

use hotx_problem::numeric::{max, min};

use crate::piece::Piece;

/// Pieces in order of rising energy and rising value, that do not overlap. Energy may be thrown
/// away, so a piece's last value holds until the next piece begins.
#[derive(Debug, Default)]
pub(crate) struct Envelope {
    pub(crate) pieces: Vec<Piece>,
    /// A piece that leads by no more than this may be dropped, which keeps ties from multiplying.
    pub(crate) slack: f64,
    /// All that was given up by such drops. The bound is raised by it.
    pub(crate) lost: f64,
    /// The pieces that overlaps have made it handle again.
    pub(crate) work: usize,
    tail: Vec<Piece>,
}

impl Envelope {
    /// Adds a piece that begins at or after the last one's end.
    #[inline(always)]
    pub(crate) fn push(&mut self, mut piece: Piece) {
        if let Some(last) = self.pieces.last_mut() {
            let top = last.v1;
            if piece.v1 <= top + self.slack {
                self.lost += max(0.0, piece.v1 - top);
                return;
            }
            if piece.v0 < top - self.slack {
                piece = piece.above(top);
            } else if piece.s0 <= last.s0 {
                self.lost += max(0.0, top - piece.v0);
                *last = piece;
                return;
            }
        }
        self.pieces.push(piece);
    }

    /// Adds a piece that may overlap the last few.
    #[inline(always)]
    pub(crate) fn insert(&mut self, mut piece: Piece) {
        let end = self.pieces.last().map_or(f64::NEG_INFINITY, |last| last.s1);
        let overlap = end - piece.s0;
        if overlap > 0.0 {
            if piece.s1 <= end || overlap > 1e-3 * self.slack * piece.level {
                return self.insert_overlapping(piece);
            }
            // Neighbours that should just meet overlap by rounding.
            self.lost += overlap / piece.level;
            piece.s0 = end;
        }
        self.push(piece);
    }

    fn insert_overlapping(&mut self, piece: Piece) {
        let mut tail = std::mem::take(&mut self.tail);
        let overlapping = self.pieces.iter().rev().take_while(|old| old.s1 > piece.s0).count();
        self.work += overlapping;
        tail.clear();
        tail.extend(self.pieces.drain(self.pieces.len() - overlapping..));
        self.merge(&tail, &[piece]);
        self.tail = tail;
    }

    /// Adds the upper envelope of two envelopes that begin at or after this one's end.
    pub(crate) fn merge(&mut self, mut left: &[Piece], mut right: &[Piece]) {
        // `a` and `b` are what remains of the first piece of each list.
        let (Some(mut a), Some(mut b)) = (left.first().copied(), right.first().copied()) else {
            return left.iter().chain(right).for_each(|&piece| self.push(piece));
        };
        loop {
            let (a_is_done, b_is_done) = if a.s0 <= b.s0 {
                self.resolve(&mut a, &mut b)
            } else {
                let (b_is_done, a_is_done) = self.resolve(&mut b, &mut a);
                (a_is_done, b_is_done)
            };
            left = &left[usize::from(a_is_done)..];
            right = &right[usize::from(b_is_done)..];
            if let (true, Some(next)) = (a_is_done, left.first()) {
                a = *next;
            }
            if let (true, Some(next)) = (b_is_done, right.first()) {
                b = *next;
            }
            if left.is_empty() || right.is_empty() {
                break;
            }
        }
        for (first, list) in [(a, left), (b, right)] {
            if let Some(rest) = list.get(1..) {
                self.push(first);
                rest.iter().for_each(|&piece| self.push(piece));
            }
        }
    }

    /// Settles the first stretch of two pieces, of which `a` begins no later. What is left of
    /// them stays in place; the result says which of them are used up.
    #[inline(always)]
    fn resolve(&mut self, a: &mut Piece, b: &mut Piece) -> (bool, bool) {
        if a.v0 >= b.v1 {
            return (false, true);
        }
        if a.s1 <= b.s0 {
            self.push(*a);
            return (true, false);
        }
        if b.is_point() {
            let at = a.value_at(b.s0);
            if b.v1 > at + self.slack {
                self.push_start(a, b.s0, at);
                self.push(*b);
                *a = a.after(b.s0, at);
            } else {
                self.lost += max(0.0, b.v1 - at);
            }
            return (false, true);
        }
        let (from, to) = (b.s0, end_of_monotone_stretch(a, b));
        let (a_from, a_to, b_to) = (a.value_at(from), a.value_at(to), b.value_at(to));
        let (lead_from, lead_to) = (a_from - b.v0, a_to - b_to);
        let a_ends_ahead = if min(lead_from, lead_to) >= -self.slack {
            self.lost += max(0.0, -min(lead_from, lead_to));
            true
        } else if max(lead_from, lead_to) <= self.slack {
            self.lost += max(0.0, max(lead_from, lead_to));
            self.push_start(a, from, a_from);
            false
        } else {
            let (s, a_there, b_there) = self.crossing(a, b, (from, lead_from), (to, lead_to));
            if lead_from > 0.0 {
                self.push_start(a, s, a_there);
                *b = b.after(s, b_there);
            } else {
                self.push_start(a, from, a_from);
                self.push(b.before(s, b_there));
                *a = a.after(s, a_there);
            }
            lead_to > 0.0
        };
        if a_ends_ahead {
            *b = b.after(to, b_to);
            (false, b.is_point())
        } else {
            *a = a.after(to, a_to);
            (a.is_point(), false)
        }
    }

    #[inline(always)]
    fn push_start(&mut self, piece: &Piece, s: f64, v: f64) {
        if s > piece.s0 {
            self.push(piece.before(s, v));
        }
    }

    /// Where the lead of `a` over `b`, monotone between the two given places, changes sign.
    #[inline]
    fn crossing(
        &mut self,
        a: &Piece,
        b: &Piece,
        (mut low, lead_low): (f64, f64),
        (mut high, lead_high): (f64, f64),
    ) -> (f64, f64, f64) {
        let mut s = low + (high - low) * lead_low / (lead_low - lead_high);
        let mut rounds = 0;
        loop {
            let (a_there, b_there) = (a.value_at(s), b.value_at(s));
            let lead = a_there - b_there;
            if (lead > 0.0) == (lead_low > 0.0) {
                low = s
            } else {
                high = s
            }
            let middle = 0.5 * (low + high);
            rounds += 1;
            if lead.abs() <= 0.01 * self.slack || middle <= low || middle >= high || rounds > 80 {
                self.lost += lead.abs();
                return (s, a_there, b_there);
            }
            // Halley's step, with bisection as the fallback.
            let (slope_a, slope_b) = (1.0 / a.level_at(s), 1.0 / b.level_at(s));
            let slope = slope_a - slope_b;
            let bend = slope_b * slope_b / b.k - slope_a * slope_a / a.k;
            let next = s - lead * slope / (slope * slope - 0.5 * lead * bend);
            s = if next > low && next < high { next } else { middle };
        }
    }
}

/// Levels are linear in the energy, so the difference of two pieces turns at most once.
#[inline(always)]
fn end_of_monotone_stretch(a: &Piece, b: &Piece) -> f64 {
    let (from, to) = (b.s0, min(a.s1, b.s1));
    let (at_from, at_to) = (a.level_at(from) - b.level, a.level_at(to) - b.level_at(to));
    let noise = 1e-13 * b.level;
    if min(at_from, at_to) < -noise && max(at_from, at_to) > noise {
        let turn = from + (to - from) * at_from / (at_from - at_to);
        if turn > from && turn < to {
            return turn;
        }
    }
    to
}
