//! What transmitting does to an envelope: its max-plus convolution with the slots' rate curve.

use hotx_problem::SlotRules;
use hotx_problem::numeric::{max, min};

use crate::exact::envelope::Envelope;
use crate::exact::history::Decisions;
use crate::exact::piece::{Piece, ln_of_growth};
use crate::point::Point;
use crate::point::Range;

/// `count` like slots that transmit with one power, after a move by `shift`. A slot of weight w
/// is w such slots, each with a w-th of its floor and its cap.
pub(crate) struct Transmit {
    pub(crate) floor: f64,
    /// The power lies from `least` to `cap`.
    pub(crate) least: f64,
    pub(crate) cap: f64,
    pub(crate) count: f64,
    pub(crate) shift: Point,
    pub(crate) decision: u64,
    /// Whether sending nothing counts. It does not where silence is a choice of its own.
    pub(crate) may_idle: bool,
    pub(crate) range: Range,
    /// What all the slots earn at the cap.
    pub(crate) at_cap: f64,
}

/// The powers at which `senders` of a run of `count` like slots are not beaten by one more or one
/// fewer. For a given net energy the rate is concave in their number, and greatest where their
/// power is `break_even`.
pub(crate) fn useful_powers(
    slot: &SlotRules,
    break_even: f64,
    senders: u32,
    count: u32,
) -> (f64, f64) {
    let step = (break_even + slot.income) / f64::from(senders);
    let most = if senders < count { min(break_even + step, slot.cap) } else { slot.cap };
    (max(0.0, break_even - step), most)
}

impl Transmit {
    /// Adds the image of `pieces[index]` to `out`. `is_alive` tells whether the image of a single
    /// point could matter.
    ///
    /// Along the piece, the slots take the piece's own level. At a corner that points up, and at
    /// an end that no neighbour continues, the piece stays put while the level sweeps the gap.
    #[inline(always)]
    pub(crate) fn image(
        &self,
        pieces: &[Piece],
        index: usize,
        is_alive: impl Fn(Point) -> bool,
        out: &mut Envelope,
    ) {
        let source = &pieces[index];
        let piece = source.moved(self.shift, source.decisions.with(self.decision));
        if piece.is_point() {
            let point = Point::new(piece.start.energy, piece.end.rate);
            return self.sweep(point, self.least, self.cap, piece.decisions, out);
        }
        let (first, last) = (piece.level - self.floor, self.power_at_end(&piece));
        if first > self.least && is_alive(source.start) {
            let before = index.checked_sub(1).map(|before| &pieces[before]);
            let joined = before.filter(|before| meets(before, source, out));
            let from = joined.map_or(0.0, |before| self.power_at_end(before));
            // Neighbours that share a level differ by rounding, which is not worth a sweep.
            let worth = self.count * (first - from) / piece.level;
            if joined.is_some() && worth <= min(1e-14, out.slack) {
                out.dropped_rate += max(worth, 0.0);
            } else if from < self.cap {
                let (low, high) = (max(from, self.least), min(first, self.cap));
                self.sweep(piece.start, low, high, piece.decisions, out);
            }
        }
        self.along(&piece, first, last, out);
        if last < self.cap
            && is_alive(source.end)
            && !pieces.get(index + 1).is_some_and(|next| meets(source, next, out))
        {
            self.sweep(piece.end, max(last, self.least), self.cap, piece.decisions, out);
        }
    }

    /// A power under which the slots lose more than `room` against their best power at `price`.
    #[inline(always)]
    pub(crate) fn least_within(&self, room: f64, price: f64) -> f64 {
        let best = min(max(1.0 / price - self.floor, 0.0), self.cap);
        // A level that is lower by the share d loses at least `slope` d + d²/2 per slot.
        let level = self.floor + best;
        let slope = max(1.0 - price * level, 0.0);
        let twice = 2.0 * room / self.count;
        let share = twice / ((slope * slope + twice).sqrt() + slope);
        // The margin is for rounding, which counts where the floor dwarfs the power.
        max(best - level * (share + 8.0 * f64::EPSILON), 0.0)
    }

    /// The level at the end of `piece`, less the floor.
    #[inline(always)]
    fn power_at_end(&self, piece: &Piece) -> f64 {
        piece.level - self.floor + (piece.end.energy - piece.start.energy) / piece.weight
    }

    /// The image of a piece whose level, less the floor, runs from `first` to `last`.
    #[inline(always)]
    fn along(&self, piece: &Piece, first: f64, last: f64, out: &mut Envelope) {
        if last <= self.least {
            if self.may_idle {
                out.insert(*piece, self.range);
            }
            return;
        }
        let capped = |part: Piece| part.moved(self.spending(self.cap), piece.decisions);
        if first >= self.cap {
            return out.insert(capped(*piece), self.range);
        }
        let start = if first < self.least { piece.past(self.least - first) } else { *piece }.start;
        let rest = (last > self.cap).then(|| piece.past(self.cap - first));
        if first < self.least && self.may_idle {
            out.insert(piece.before(start), self.range);
        }
        let (low, high) = (max(first, self.least), min(last, self.cap));
        let shared = Piece {
            start: start.plus(self.spending(low)),
            end: rest.map_or(piece.end, |rest| rest.start).plus(self.spending(high)),
            level: self.floor + low,
            weight: piece.weight + self.count,
            decisions: piece.decisions,
        };
        out.insert(shared, self.range);
        if let Some(rest) = rest {
            out.insert(capped(rest), self.range);
        }
    }

    /// The image of one point as the power goes from `low` to `high`.
    #[inline(always)]
    fn sweep(&self, point: Point, low: f64, high: f64, decisions: Decisions, out: &mut Envelope) {
        let (start, end) = (point.plus(self.spending(low)), point.plus(self.spending(high)));
        let piece = Piece { start, end, level: self.floor + low, weight: self.count, decisions };
        out.insert(piece, self.range);
    }

    /// What the slots use and earn with `power` each.
    #[inline(always)]
    fn spending(&self, power: f64) -> Point {
        let rate = if power <= 0.0 {
            0.0
        } else if power >= self.cap {
            self.at_cap
        } else {
            self.count * ln_of_growth(self.floor, power)
        };
        Point::new(self.count * power, rate)
    }
}

/// Whether `right` goes on from `left`, to within the slack, which is then charged to `out`.
#[inline(always)]
fn meets(left: &Piece, right: &Piece, out: &mut Envelope) -> bool {
    let gap = (right.start.energy - left.end.energy) / min(left.level, right.level);
    let apart = (right.start.rate - left.end.rate).abs() + gap;
    let meets = apart <= out.slack && !left.is_point() && !right.is_point();
    if meets {
        out.dropped_rate += apart;
    }
    meets
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::samples::{best_rate, random_pieces, seeded};

    #[test]
    fn the_image_is_the_best_split_of_the_energy() {
        let range = Range { least: 0.0, most: 9.0 };
        let envelope = || Envelope::with_slack(1e-12);
        let (floor, cap, count) = (1.0, 1.5, 0.8);
        let earned = |power: f64| count * (power / floor).ln_1p();
        let (shift, at_cap) = (Point::new(0.0, 0.0), earned(cap));
        let transmit = Transmit {
            floor,
            least: 0.0,
            cap,
            count,
            shift,
            decision: 0,
            may_idle: true,
            range,
            at_cap,
        };
        for mut random in seeded(40) {
            let (mut before, mut after) = (envelope(), envelope());
            random_pieces(&mut random).into_iter().for_each(|piece| before.insert(piece, range));
            for index in 0..before.pieces.len() {
                transmit.image(&before.pieces, index, |_| true, &mut after);
            }
            for energy in [3.0, 3.5, 4.0, 4.5, 5.0] {
                let powers = (0..=1500).map(|step| f64::from(step) / 1e3);
                let split =
                    |power| earned(power) + best_rate(&before.pieces, energy - count * power);
                let above = best_rate(&after.pieces, energy) - powers.map(split).fold(0.0, max);
                assert!((-1e-11..1e-3).contains(&above), "{above}");
            }
        }
    }
}
