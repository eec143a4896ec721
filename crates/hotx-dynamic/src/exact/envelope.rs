//! The upper envelope of pieces.

use hotx_problem::numeric::{max, min};

use crate::exact::piece::Piece;
use crate::point::{Point, Range};

/// Pieces in order of rising energy and rising rate, that do not overlap. Energy may be thrown
/// away, so a piece's last rate holds until the next piece begins.
#[derive(Debug, Default)]
pub(crate) struct Envelope {
    pub(crate) pieces: Vec<Piece>,
    /// A piece that leads by no more than this may be dropped, which keeps ties from multiplying.
    pub(crate) slack: f64,
    /// All that was dropped by such drops. The bound is raised by it.
    pub(crate) dropped_rate: f64,
    /// The pieces that overlaps have made it handle again.
    pub(crate) work: usize,
    tail: Vec<Piece>,
}

impl Envelope {
    #[cfg(test)]
    pub(crate) fn with_slack(slack: f64) -> Self {
        Self { slack, ..Self::default() }
    }

    /// The envelope, with no pieces and a new slack.
    #[inline(always)]
    pub(crate) fn emptied(&mut self, slack: f64) -> &mut Self {
        self.pieces.clear();
        self.slack = slack;
        self
    }

    /// Adds a piece that begins at or after the last one's end.
    #[inline(always)]
    pub(crate) fn push(&mut self, mut piece: Piece) {
        if let Some(last) = self.pieces.last_mut() {
            let top = last.end.rate;
            if piece.end.rate <= top + self.slack {
                self.dropped_rate += max(0.0, piece.end.rate - top);
                return;
            }
            if piece.start.rate < top - self.slack {
                piece = piece.above(top);
            } else if piece.start.energy <= last.start.energy {
                self.dropped_rate += max(0.0, top - piece.start.rate);
                *last = piece;
                return;
            }
        }
        self.pieces.push(piece);
    }

    /// Adds the part of `piece` that the battery allows. It may overlap the last few pieces.
    #[inline(always)]
    pub(crate) fn insert(&mut self, mut piece: Piece, Range { least, most }: Range) {
        if piece.end.energy > most {
            if piece.start.energy > most {
                return;
            }
            piece = piece.before(piece.at(most));
        }
        piece = piece.clipped_below(least);
        let end = self.pieces.last().map_or(f64::NEG_INFINITY, |last| last.end.energy);
        let overlap = end - piece.start.energy;
        if overlap > 0.0 {
            if piece.end.energy <= end || overlap > 1e-3 * self.slack * piece.level {
                return self.insert_overlapping(&[piece]);
            }
            // Neighbours that should just meet overlap by rounding.
            self.dropped_rate += overlap / piece.level;
            piece.start.energy = end;
        }
        self.push(piece);
    }

    /// Adds all of `other`, which may overlap it anywhere, and takes over its counts.
    pub(crate) fn absorb(&mut self, other: &mut Self) {
        self.dropped_rate += std::mem::take(&mut other.dropped_rate);
        self.work += std::mem::take(&mut other.work);
        self.insert_overlapping(&other.pieces);
    }

    fn insert_overlapping(&mut self, pieces: &[Piece]) {
        let Some(first) = pieces.first() else { return };
        let mut tail = std::mem::take(&mut self.tail);
        let overlaps = |old: &&Piece| old.end.energy > first.start.energy;
        let overlapping = self.pieces.iter().rev().take_while(overlaps).count();
        self.work += overlapping;
        tail.clear();
        tail.extend(self.pieces.drain(self.pieces.len() - overlapping..));
        self.merge(&tail, pieces);
        self.tail = tail;
    }

    /// Adds the upper envelope of two envelopes that begin at or after this one's end.
    pub(crate) fn merge(&mut self, mut left: &[Piece], mut right: &[Piece]) {
        // `a` and `b` are what remains of the first piece of each list.
        let (Some(mut a), Some(mut b)) = (left.first().copied(), right.first().copied()) else {
            return left.iter().chain(right).for_each(|&piece| self.push(piece));
        };
        loop {
            let (a_is_done, b_is_done) = if a.start.energy <= b.start.energy {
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
        if a.start.rate >= b.end.rate {
            return (false, true);
        }
        if a.end.energy <= b.start.energy {
            self.push(*a);
            return (true, false);
        }
        let a_first = a.at(b.start.energy);
        if b.is_point() {
            if b.end.rate > a_first.rate + self.slack {
                self.push_until(a, a_first);
                self.push(*b);
                *a = a.after(a_first);
            } else {
                self.dropped_rate += max(0.0, b.end.rate - a_first.rate);
            }
            return (false, true);
        }
        let until = end_of_monotone_stretch(a, b);
        let (a_last, b_last) = (a.at(until), b.at(until));
        let (first_lead, last_lead) = (a_first.rate - b.start.rate, a_last.rate - b_last.rate);
        let a_ends_ahead = if min(first_lead, last_lead) >= -self.slack {
            self.dropped_rate += max(0.0, -min(first_lead, last_lead));
            true
        } else if max(first_lead, last_lead) <= self.slack {
            self.dropped_rate += max(0.0, max(first_lead, last_lead));
            self.push_until(a, a_first);
            false
        } else {
            let (on_a, on_b) =
                self.crossing(a, b, (a_first.energy, first_lead), (until, last_lead));
            if first_lead > 0.0 {
                self.push_until(a, on_a);
                *b = b.after(on_b);
            } else {
                self.push_until(a, a_first);
                self.push(b.before(on_b));
                *a = a.after(on_a);
            }
            last_lead > 0.0
        };
        if a_ends_ahead {
            *b = b.after(b_last);
            (false, b.is_point())
        } else {
            *a = a.after(a_last);
            (a.is_point(), false)
        }
    }

    #[inline(always)]
    fn push_until(&mut self, piece: &Piece, end: Point) {
        if end.energy > piece.start.energy {
            self.push(piece.before(end));
        }
    }

    /// The points of `a` and `b` at which the lead of `a`, monotone between the two given
    /// energies, changes sign.
    #[inline]
    fn crossing(
        &mut self,
        a: &Piece,
        b: &Piece,
        (mut low, lead_low): (f64, f64),
        (mut high, lead_high): (f64, f64),
    ) -> (Point, Point) {
        let mut energy = low + (high - low) * lead_low / (lead_low - lead_high);
        let mut rounds = 0;
        loop {
            let (on_a, on_b) = (a.at(energy), b.at(energy));
            let lead = on_a.rate - on_b.rate;
            *(if (lead > 0.0) == (lead_low > 0.0) { &mut low } else { &mut high }) = energy;
            let middle = 0.5 * (low + high);
            rounds += 1;
            if lead.abs() <= 0.01 * self.slack || middle <= low || middle >= high || rounds > 80 {
                self.dropped_rate += lead.abs();
                return (on_a, on_b);
            }
            // Halley's step, with bisection as the fallback.
            let (slope_a, slope_b) = (1.0 / a.level_at(energy), 1.0 / b.level_at(energy));
            let slope = slope_a - slope_b;
            let bend = slope_b * slope_b / b.weight - slope_a * slope_a / a.weight;
            let next = energy - lead * slope / (slope * slope - 0.5 * lead * bend);
            energy = if next > low && next < high { next } else { middle };
        }
    }
}

/// Levels are linear in the energy, so the difference of two pieces turns at most once.
#[inline(always)]
fn end_of_monotone_stretch(a: &Piece, b: &Piece) -> f64 {
    let (from, to) = (b.start.energy, min(a.end.energy, b.end.energy));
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::samples::{best_rate, random_pieces, seeded};

    #[test]
    fn it_equals_the_best_piece_everywhere_in_its_range() {
        for mut random in seeded(300) {
            let pieces = random_pieces(&mut random);
            let mut envelope = Envelope::with_slack(1e-12);
            pieces
                .iter()
                .for_each(|&piece| envelope.insert(piece, Range { least: 1.0, most: 4.0 }));
            let kept = &envelope.pieces;
            assert!(kept.windows(2).all(|pair| pair[0].end.energy <= pair[1].start.energy));
            assert!(kept[0].start.energy >= 1.0 && kept[kept.len() - 1].end.energy <= 4.0);
            for energy in (20..=80).map(|step| f64::from(step) / 20.0) {
                assert!((best_rate(kept, energy) - best_rate(&pieces, energy)).abs() < 1e-11);
            }
        }
    }
}
