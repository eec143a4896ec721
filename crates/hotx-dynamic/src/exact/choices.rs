//! The choices in one stage, and where each takes the pieces.

use std::f64::consts::{LN_2, LOG2_E};

use hotx_problem::numeric::{max, min};
use hotx_problem::{CurvePart, Model, SlotRules};

use crate::exact::counter::{MAX_PIECES, WorkCounter};
use crate::exact::envelope::Envelope;
use crate::exact::piece::{Piece, ln_of_growth};
use crate::exact::plan::{Plan, Stage};
use crate::exact::transmit::{Transmit, useful_powers};
use crate::point::Point;
use crate::point::Range;
use crate::state::Halt;

/// Sums of the same discrete powers in another order differ by less than this share.
const SUM_ROUNDING: f64 = 1e-13;
/// With no more pieces than this, neither narrowing a slot's powers nor merging whole pays.
const FEW: usize = 4;

/// One stage, as a pass meets it.
pub(crate) struct Step<'a> {
    pub(crate) model: &'a Model,
    pub(crate) plan: &'a Plan,
    pub(crate) stage: &'a Stage,
    pub(crate) is_forward: bool,
    /// The price at which losses are judged after the stage.
    pub(crate) price: f64,
    /// What the price bound grows by.
    pub(crate) bound: f64,
    /// Schedules that have lost this much after the stage are dropped.
    pub(crate) max_loss: f64,
    /// See [`Envelope::slack`].
    pub(crate) slack: f64,
}

impl Step<'_> {
    #[inline]
    pub(crate) fn range(&self) -> Range {
        match self.is_forward {
            true => Range { least: -self.model.capacity(), most: 0.0 },
            false => Range { least: 0.0, most: self.stage.max_battery },
        }
    }
}

/// A stage's choices are numbered from 0, for silence, to this: by how many of its slots send, or
/// with a discrete radio by the level.
#[inline(always)]
pub(crate) fn last_choice(slot: &SlotRules, stage: &Stage) -> u32 {
    match slot.is_discrete() {
        true => slot.levels().count() as u32,
        false => stage.count,
    }
}

/// The pieces before a stage, and what is needed to move them through it.
pub(crate) struct Transition<'a> {
    pub(crate) step: &'a Step<'a>,
    pub(crate) slot: SlotRules<'a>,
    /// Where in a decision record the choice goes.
    pub(crate) place: u32,
    pub(crate) pieces: &'a [Piece],
    /// The pieces' scores at the step's price, and the best of them.
    pub(crate) scores: &'a [f64],
    pub(crate) top: f64,
    /// A piece's score and a choice's worth must together exceed this.
    pub(crate) min_score: f64,
    /// What is taken out of all rates.
    pub(crate) fall: f64,
}

impl Transition<'_> {
    /// Whether sending nothing is the same as staying silent, so that there is nothing to choose.
    #[inline(always)]
    fn may_idle(&self) -> bool {
        self.slot.overhead() == 0.0 && self.slot.is_usable() && !self.slot.is_discrete()
    }

    /// The pieces, by index, that are of interest after a choice of this worth.
    #[inline(always)]
    fn alive(&self, worth: f64) -> impl Iterator<Item = usize> {
        let needed = self.min_score - worth;
        let looked_at = if self.top > needed { self.scores.len() } else { 0 };
        (0..looked_at).filter(move |&index| self.scores[index] > needed)
    }

    /// The envelopes' slack, which is at least the rounding of their rates.
    #[inline(always)]
    pub(crate) fn slack(&self) -> f64 {
        let (first, last) = (&self.pieces[0], &self.pieces[self.pieces.len() - 1]);
        let size = max(first.start.rate.abs(), last.end.rate.abs()) + self.step.bound;
        max(self.step.slack, 8.0 * f64::EPSILON * size)
    }

    /// The move of all pieces, if the slot can only harvest and the battery cuts none of them.
    /// That is so in nearly half of all slots.
    #[inline(always)]
    pub(crate) fn only_move(&self) -> Option<Point> {
        let (stage, range, income) = (self.step.stage, self.step.range(), self.slot.income);
        let (first, last) = (&self.pieces[0], &self.pieces[self.pieces.len() - 1]);
        let must_harvest = (self.top + stage.transmit <= self.min_score)
            & (stage.count <= 1)
            & (stage.price == self.step.price);
        let fits =
            (first.start.energy - income >= range.least) & (last.end.energy - income <= range.most);
        (must_harvest & fits).then(|| Point::new(-income, -self.fall))
    }

    /// Adds to `out` the pieces after a stage that sends nothing.
    #[inline(always)]
    pub(crate) fn harvest(&self, out: &mut Envelope) {
        if self.may_idle() {
            return;
        }
        let income = f64::from(self.step.stage.count.max(1)) * self.slot.income;
        let (by, range) = (Point::new(-income, -self.fall), self.step.range());
        for piece in self.alive(self.step.price * income).map(|index| &self.pieces[index]) {
            out.insert(piece.moved(by, piece.decisions), range);
        }
    }

    /// Adds to `out` the pieces after every other choice. `spare` is working memory.
    #[inline(always)]
    pub(crate) fn send(
        &self,
        out: &mut Envelope,
        spare: &mut Envelope,
        counter: &mut WorkCounter,
    ) -> Result<(), Halt> {
        let Step { stage, price, .. } = *self.step;
        if !self.slot.is_usable() {
            return Ok(());
        }
        if self.slot.is_discrete() {
            return self.send_levels(out, spare, counter);
        }
        let (first, second) = self.slot.curve_parts();
        let is_known = price == stage.price && second.is_none();
        let mut may_idle = self.may_idle();
        for part in std::iter::once(first).chain(second) {
            let worth = match is_known {
                true => stage.transmit,
                false => (part.first_rate + part.slot.transmit_value(price * LOG2_E)) * LN_2,
            };
            self.send_part(&part, (worth, may_idle), out, spare, counter)?;
            may_idle = false;
        }
        Ok(())
    }

    /// The same for one part of the slot's curve, whose best power has this `worth` at the price.
    #[inline(always)]
    fn send_part(
        &self,
        part: &CurvePart,
        (worth, may_idle): (f64, bool),
        out: &mut Envelope,
        spare: &mut Envelope,
        counter: &mut WorkCounter,
    ) -> Result<(), Halt> {
        let Step { stage, price, .. } = *self.step;
        let is_run = stage.count > 1 && self.slot.income > 0.0;
        let break_even = is_run.then(|| self.slot.break_even_power());
        for senders in if may_idle { stage.count } else { 1 }..stage.count + 1 {
            let income = f64::from(stage.count - senders) * self.slot.income;
            let worth = f64::from(senders) * worth + price * income;
            if self.top + worth <= self.min_score {
                continue;
            }
            let mut transmit = self.transmit(part, senders, income, break_even);
            transmit.may_idle = may_idle;
            if stage.count == 1 && !transmit.may_idle && self.pieces.len() > FEW {
                transmit.least = transmit.least_within(self.top + worth - self.min_score, price);
            }
            let is_alive = |point: Point| point.profit(price) + worth > self.min_score;
            // Each number of senders overlaps the last, and is far quicker merged whole.
            let is_apart = !out.pieces.is_empty() && self.pieces.len() > FEW;
            let image = if is_apart { spare.emptied(out.slack) } else { &mut *out };
            for index in self.alive(worth) {
                transmit.image(self.pieces, index, is_alive, image);
                image.work += 1;
                if image.work > WorkCounter::CLOCK_PERIOD {
                    counter.count(std::mem::take(&mut image.work), false)?;
                }
            }
            if is_apart {
                out.absorb(spare);
            }
            // A piece that is only looked at costs a small part of one that is moved.
            let work = std::mem::take(&mut out.work) + self.pieces.len() / 32;
            counter.count(work, self.pieces.len() + out.pieces.len() > MAX_PIECES)?;
        }
        Ok(())
    }

    /// `senders` of the stage's slots transmit, after the others have harvested `income`.
    #[inline(always)]
    fn transmit(
        &self,
        part: &CurvePart,
        senders: u32,
        income: f64,
        break_even: Option<f64>,
    ) -> Transmit {
        let Step { stage, .. } = *self.step;
        let (least, cap) = match break_even {
            Some(power) => useful_powers(&self.slot, power, senders, stage.count),
            None => (0.0, part.slot.cap),
        };
        let weight = self.slot.weight;
        let count = f64::from(senders) * weight;
        let shared = |power: f64| if weight == 1.0 { power } else { power / weight };
        Transmit {
            floor: shared(part.slot.floor),
            least,
            cap: shared(cap),
            count,
            shift: Point::new(part.slot.fixed_cost() - income, part.first_rate * LN_2 - self.fall),
            decision: u64::from(senders) << self.place,
            may_idle: false,
            range: self.step.range(),
            at_cap: count * ln_of_growth(part.slot.floor, cap),
        }
    }

    /// Each level of a discrete radio moves all pieces alike. Real schedules are then points.
    fn send_levels(
        &self,
        out: &mut Envelope,
        spare: &mut Envelope,
        counter: &mut WorkCounter,
    ) -> Result<(), Halt> {
        let Step { price, is_forward, .. } = *self.step;
        let (range, weight) = (self.step.range(), self.slot.weight * LN_2);
        for (choice, level) in (1..).zip(self.slot.levels()) {
            let (drawn, earned) = (self.slot.cost(level.power), weight * level.rate);
            // A battery that is short only by rounding still pays, and is then empty.
            let shortfall = drawn - self.slot.cost(level.min_power());
            let room = range.most + if is_forward { shortfall } else { SUM_ROUNDING * range.most };
            let moved = &mut spare.emptied(out.slack).pieces;
            for piece in self.alive(earned - price * drawn).map(|index| &self.pieces[index]) {
                let ends_empty = !is_forward && piece.end.energy == 0.0;
                let by = Point::new(
                    if ends_empty { drawn - shortfall } else { drawn },
                    earned - self.fall,
                );
                let piece = piece.moved(by, piece.decisions.with(choice << self.place));
                let piece = piece.clipped_below(range.least);
                // Of the pieces that a surplus takes to a full battery, the last is the best.
                moved.pop_if(|last: &mut Piece| {
                    piece.start.energy == range.least && last.end.energy == range.least
                });
                if piece.start.energy < range.most {
                    moved.push(piece.before(piece.at(min(piece.end.energy, range.most))));
                } else if piece.start.energy <= room {
                    let rate = piece.at(room).rate;
                    moved.push(Piece::point(Point::new(range.most, rate), piece.decisions));
                }
            }
            if !moved.is_empty() {
                let work = out.pieces.len() + moved.len();
                out.absorb(spare);
                out.work = 0;
                counter.count(work, out.pieces.len() > MAX_PIECES / 2)?;
            }
        }
        Ok(())
    }
}

/// Makes one of neighbouring points whose energies differ only by rounding, with the lesser energy
/// and the greater rate. Else each battery level would be kept many times over.
pub(crate) fn merge_duplicates(points: &mut Vec<Piece>) {
    let size = points.iter().map(|point| point.end.energy.abs()).fold(0.0, max);
    points.dedup_by(|later, earlier| {
        let energy = earlier.end.energy;
        let are_equal = earlier.is_point() && later.end.energy - energy <= SUM_ROUNDING * size;
        if are_equal {
            *earlier = Piece::point(Point::new(energy, later.end.rate), later.decisions);
        }
        are_equal
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::history::Decisions;

    #[test]
    fn duplicates_become_the_best_of_both() {
        let point = |energy, rate| Piece::point(Point::new(energy, rate), Decisions::START);
        let mut points = vec![point(0.7 + 0.1, 1.0), point(0.8, 2.0), point(0.9, 3.0)];
        merge_duplicates(&mut points);
        let ends: Vec<_> = points.iter().map(|point| point.end).collect();
        assert_eq!(ends, [Point::new(0.7 + 0.1, 2.0), Point::new(0.9, 3.0)]);
    }
}
