//! What transmitting does to an envelope: its max-plus convolution with the slots' rate curve.

use hotx_problem::Slot;
use hotx_problem::numeric::{ln_1p, max, min};

use crate::envelope::Envelope;
use crate::history::Trail;
use crate::piece::Piece;

/// `count` like slots that transmit with one power, after a move by (`shift_s`, `shift_v`).
pub(crate) struct Transmit {
    pub(crate) floor: f64,
    /// The power lies from `least` to `cap`.
    pub(crate) least: f64,
    pub(crate) cap: f64,
    pub(crate) count: f64,
    pub(crate) shift_s: f64,
    pub(crate) shift_v: f64,
    pub(crate) decision: u64,
    /// Whether sending nothing counts. Where there is an income, harvesting beats it.
    pub(crate) may_idle: bool,
    /// The range of s: energy is lost below it, and there is none to spend above it.
    pub(crate) range: (f64, f64),
    /// What all the slots earn at the cap.
    pub(crate) at_cap: f64,
}

/// The powers at which `senders` of a run of `count` like slots are not beaten by one more or one
/// fewer. For a given net energy the rate is concave in their number, and greatest where their
/// power is `break_even`.
pub(crate) fn useful_powers(slot: &Slot, break_even: f64, senders: u32, count: u32) -> (f64, f64) {
    let step = (break_even + slot.income) / f64::from(senders);
    let most = if senders < count { min(break_even + step, slot.cap) } else { slot.cap };
    (max(0.0, break_even - step), most)
}

impl Transmit {
    /// Adds the image of `pieces[index]` to `out`. `is_alive` tells whether the image of a single
    /// point (s, v) could matter.
    ///
    /// Along the piece, the slots take the piece's own level. At a corner that points up, and at
    /// an end that no neighbour continues, the piece stays put while the level sweeps the gap.
    #[inline(always)]
    pub(crate) fn image(
        &self,
        pieces: &[Piece],
        index: usize,
        is_alive: impl Fn(f64, f64) -> bool,
        out: &mut Envelope,
    ) {
        let source = &pieces[index];
        let piece = source.moved(self.shift_s, self.shift_v, source.trail.with(self.decision));
        if piece.is_point() {
            return self.sweep((piece.s0, piece.v1), self.least, self.cap, piece.trail, out);
        }
        let first = piece.level - self.floor;
        let last = first + (piece.s1 - piece.s0) / piece.k;
        if first > self.least && is_alive(source.s0, source.v0) {
            let before = index.checked_sub(1).map(|before| &pieces[before]);
            let joined = before.filter(|before| meets(before, source, out));
            let from = joined.map_or(0.0, |b| b.level - self.floor + (b.s1 - b.s0) / b.k);
            // Neighbours that share a level differ by rounding, which is not worth a sweep.
            let worth = self.count * (first - from) / piece.level;
            if joined.is_some() && worth <= min(1e-14, out.slack) {
                out.lost += max(worth, 0.0);
            } else if from < self.cap {
                let corner = (piece.s0, piece.v0);
                self.sweep(corner, max(from, self.least), min(first, self.cap), piece.trail, out);
            }
        }
        self.along(&piece, first, last, out);
        if last < self.cap
            && is_alive(source.s1, source.v1)
            && !pieces.get(index + 1).is_some_and(|next| meets(source, next, out))
        {
            self.sweep((piece.s1, piece.v1), max(last, self.least), self.cap, piece.trail, out);
        }
    }

    /// The image of a piece whose level, less the floor, runs from `first` to `last`.
    #[inline(always)]
    fn along(&self, piece: &Piece, first: f64, last: f64, out: &mut Envelope) {
        if last <= self.least {
            if self.may_idle {
                self.add(*piece, out);
            }
            return;
        }
        let capped = |part: Piece| part.moved(self.count * self.cap, self.at_cap, piece.trail);
        if first >= self.cap {
            return self.add(capped(*piece), out);
        }
        let Piece { s0, v0, .. } =
            if first < self.least { piece.past(self.least - first) } else { *piece };
        let rest = (last > self.cap).then(|| piece.past(self.cap - first));
        let (s1, v1) = rest.map_or((piece.s1, piece.v1), |rest| (rest.s0, rest.v0));
        if first < self.least && self.may_idle {
            self.add(piece.before(s0, v0), out);
        }
        let (low, high) = (max(first, self.least), min(last, self.cap));
        let shared = Piece {
            s0: s0 + self.count * low,
            s1: s1 + self.count * high,
            v0: v0 + self.earned(low),
            v1: v1 + self.earned(high),
            level: self.floor + low,
            k: piece.k + self.count,
            trail: piece.trail,
        };
        self.add(shared, out);
        if let Some(rest) = rest {
            self.add(capped(rest), out);
        }
    }

    /// The image of one point as the power goes from `low` to `high`.
    #[inline(always)]
    fn sweep(&self, (s, v): (f64, f64), low: f64, high: f64, trail: Trail, out: &mut Envelope) {
        let piece = Piece {
            s0: s + self.count * low,
            s1: s + self.count * high,
            v0: v + self.earned(low),
            v1: v + self.earned(high),
            level: self.floor + low,
            k: self.count,
            trail,
        };
        self.add(piece, out);
    }

    #[inline(always)]
    fn earned(&self, power: f64) -> f64 {
        if power <= 0.0 {
            0.0
        } else if power >= self.cap {
            self.at_cap
        } else {
            self.count * ln_1p(power / self.floor)
        }
    }

    #[inline(always)]
    fn add(&self, piece: Piece, out: &mut Envelope) {
        add_within(piece, self.range, out);
    }
}

/// Adds the part of `piece` that the battery allows.
#[inline(always)]
pub(crate) fn add_within(mut piece: Piece, (least, most): (f64, f64), out: &mut Envelope) {
    if piece.s1 > most {
        if piece.s0 > most {
            return;
        }
        piece = piece.before(most, piece.value_at(most));
    }
    if piece.s0 < least {
        piece = if piece.s1 > least {
            piece.after(least, piece.value_at(least))
        } else {
            Piece::point(least, piece.v1, piece.trail)
        };
    }
    out.insert(piece);
}

/// Whether `right` goes on from `left`, to within the slack, which is then charged to `out`.
#[inline(always)]
fn meets(left: &Piece, right: &Piece, out: &mut Envelope) -> bool {
    let apart = (right.v0 - left.v1).abs() + (right.s0 - left.s1) / min(left.level, right.level);
    let meets = apart <= out.slack && !left.is_point() && !right.is_point();
    if meets {
        out.lost += apart;
    }
    meets
}
