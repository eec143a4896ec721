//! One sweep of the dynamic program, forward or backward in time.
//!
//! A partial schedule's *loss* is how far it has fallen behind its part of the price bound. Loss
//! only grows along a schedule, and a whole schedule's rate is the bound less its loss.

use std::f64::consts::LN_2;

use hotx_problem::Slots;
use hotx_problem::numeric::{Sum, ln_1p, max, min};
use hotx_problem::prelude::*;

use crate::envelope::Envelope;
use crate::history::{History, Trail};
use crate::piece::Piece;
use crate::plan::{Plan, Stage, slot_at};
use crate::transmit::{Transmit, add_within, useful_powers};

/// The most pieces in one list. The lists together then take about 500 MB.
pub(crate) const MOST_PIECES: usize = 2_000_000;
/// Pieces between calls to the watcher.
const STRIDE: usize = 1 << 14;

/// What one pass is to do.
pub(crate) struct Orders<'a> {
    pub(crate) slots: &'a Slots,
    pub(crate) plan: &'a Plan,
    pub(crate) is_forward: bool,
    /// Schedules that lose this much are of no interest.
    pub(crate) threshold: f64,
    /// The most pieces kept after a stage. Dropping the rest weakens the bound.
    pub(crate) width: usize,
    /// See [`Envelope::slack`].
    pub(crate) slack: f64,
    /// For each boundary between stages, a bound from below on the loss still to come.
    pub(crate) ahead: &'a [f64],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ending {
    Finished,
    Stopped,
    OutOfMemory,
}

/// What one pass found.
pub(crate) struct Outcome {
    pub(crate) ending: Ending,
    /// No schedule loses less than this.
    pub(crate) loss: f64,
    /// The bounds left in `behind` hold for the schedules that lose less than this.
    pub(crate) scope: f64,
    /// Whether pieces were dropped for the width's sake.
    pub(crate) was_narrow: bool,
    /// The decisions of the best piece left, and the number of stages that they cover.
    pub(crate) best: Option<(Trail, usize)>,
}

/// Called with the share done and the loss proven so far; false stops the pass.
pub(crate) type Watcher<'a> = dyn FnMut(f64, f64) -> bool + 'a;

/// The working memory of a pass.
#[derive(Debug, Default)]
pub(crate) struct Pass {
    present: Envelope,
    harvested: Envelope,
    sent: Envelope,
    /// For each present piece, minus its least loss, plus the loss taken out of all values.
    scores: Vec<f64>,
    ranked: Vec<f64>,
    history: History,
    work: usize,
}

impl Pass {
    /// Runs the pass, and raises `behind` to the least loss found up to each boundary.
    pub(crate) fn run(
        &mut self,
        orders: &Orders,
        behind: &mut [f64],
        watch: &mut Watcher,
    ) -> Outcome {
        let Orders { slots, plan, is_forward, threshold, ahead, .. } = *orders;
        let stages = plan.stages.len();
        let boundary = |done: usize| if is_forward { done } else { stages - done };
        let purse = plan.price(0) * slots.initial_battery();
        let (s, v) = if is_forward { (-slots.initial_battery(), -purse) } else { (0.0, 0.0) };
        self.present.pieces.clear();
        self.present.pieces.push(Piece::point(s, v, Trail::START));
        self.history.clear();
        (self.present.lost, self.harvested.lost, self.sent.lost) = (0.0, 0.0, 0.0);

        // Values are kept near 0 by taking the least loss out of them after every stage.
        let mut taken_out = Sum::default();
        // The least loss of the pieces dropped for the width: so far, and with what lay ahead.
        let (mut dropped, mut dropped_in_all) = (f64::INFINITY, f64::INFINITY);
        let mut done = 0;
        loop {
            let here = boundary(done);
            let price = if done == stages { 0.0 } else { plan.price(here) };
            let top = self.score(price);
            let lost = self.present.lost + self.harvested.lost + self.sent.lost;
            let at_the_start = if done == stages && !is_forward { purse } else { 0.0 };
            let least = taken_out.value() - top + at_the_start;
            let loss = min(min(threshold, dropped_in_all), least + ahead[here]) - lost;
            if done < stages {
                behind[here] = max(behind[here], min(min(dropped, least), threshold) - lost);
            }
            let is_alive = least + ahead[here] < threshold;
            let outcome = |ending, best| Outcome {
                ending,
                loss,
                scope: threshold - lost,
                was_narrow: dropped.is_finite(),
                best,
            };
            if !is_alive {
                for later in (done + 1..stages).map(boundary) {
                    behind[later] = max(behind[later], min(dropped, threshold) - lost);
                }
                return outcome(Ending::Finished, None);
            }
            let leader = |pass: &Self| {
                let index = pass.scores.iter().position(|&score| score == top)?;
                Some((pass.present.pieces[index].trail, done))
            };
            if done == stages {
                return outcome(Ending::Finished, leader(self));
            }
            let (so_far, in_all) = (dropped, dropped_in_all);
            let cutoff = taken_out.value() + ahead[here] - threshold;
            let cut = self.narrow(orders.width, cutoff);
            let next = boundary(done + 1);
            taken_out.add(-top);
            let step = Step {
                stage: &plan.stages[here.min(next)],
                price_before: price,
                price: plan.price(next),
                top,
                cutoff: taken_out.value() + max(ahead[next], 0.0) - threshold,
            };
            let mut watch = || watch(done as f64 / stages as f64, loss);
            if let Err(ending) = self.advance(orders, &step, &mut watch) {
                return outcome(ending, self.best_trail().map(|trail| (trail, done)));
            }
            dropped = min(so_far, least + (top - cut));
            dropped_in_all = min(in_all, least + (top - cut) + ahead[here]);
            done += 1;
        }
    }

    /// Scores every piece at `price`, and returns the best score.
    #[inline]
    fn score(&mut self, price: f64) -> f64 {
        self.scores.clear();
        self.scores.extend(self.present.pieces.iter().map(|piece| piece.score(price)));
        self.scores.iter().copied().fold(f64::NEG_INFINITY, max)
    }

    fn best_trail(&self) -> Option<Trail> {
        let pieces = self.present.pieces.iter().zip(&self.scores);
        pieces.max_by(|a, b| a.1.total_cmp(b.1)).map(|(piece, _)| piece.trail)
    }

    /// Drops all but the best `width` pieces, and returns the best score above `cutoff` dropped.
    #[inline]
    fn narrow(&mut self, width: usize, cutoff: f64) -> f64 {
        if self.scores.len() <= width {
            return f64::NEG_INFINITY;
        }
        self.ranked.clear();
        self.ranked.extend(self.scores.iter().filter(|&&score| score > cutoff));
        if self.ranked.len() <= width {
            return f64::NEG_INFINITY;
        }
        let (better, &mut cut, _) =
            self.ranked.select_nth_unstable_by(width, |a, b| b.total_cmp(a));
        let mut ties = better.iter().filter(|&&score| score == cut).count();
        let mut kept = 0;
        for index in 0..self.scores.len() {
            let score = self.scores[index];
            if score > cut || (score == cut && ties > 0) {
                ties -= usize::from(score == cut);
                self.present.pieces[kept] = self.present.pieces[index];
                self.scores[kept] = score;
                kept += 1;
            }
        }
        self.present.pieces.truncate(kept);
        self.scores.truncate(kept);
        cut
    }

    /// Takes the envelope through one stage. If that fails, the present pieces are unchanged.
    #[inline]
    fn advance(
        &mut self,
        orders: &Orders,
        step: &Step,
        watch: &mut dyn FnMut() -> bool,
    ) -> Result<(), Ending> {
        let &Step { stage, price, .. } = step;
        let slot = slot_at(orders.slots, stage.first as usize);
        if price != step.price_before {
            self.score(price);
        }
        let range =
            if orders.is_forward { (-orders.slots.capacity(), 0.0) } else { (0.0, stage.reach) };
        let (first, last) = (self.present.pieces[0], self.present.pieces[self.scores.len() - 1]);
        let size = max(first.v0.abs(), last.v1.abs()) + stage.bound;
        let slack = max(orders.slack, 8.0 * f64::EPSILON * size);
        (self.present.slack, self.harvested.slack, self.sent.slack) = (slack, slack, slack);
        let place = self.history.make_room(stage.count, &mut self.present.pieces);
        let shift_v = -step.top - stage.bound;
        let (pieces, scores) = (&self.present.pieces[..], &self.scores[..]);
        let top = if price == step.price_before { step.top } else { f64::INFINITY };
        let worth = if price == stage.price {
            stage.transmit
        } else {
            slot.transmit_value(price / LN_2) * LN_2
        };

        self.harvested.pieces.clear();
        self.sent.pieces.clear();
        let break_even = (stage.count > 1 && slot.income > 0.0).then(|| slot.break_even_power());
        // The options are the numbers of slots that transmit.
        let fewest = if slot.income == 0.0 && slot.is_usable() { stage.count } else { 0 };
        for senders in fewest..=if slot.is_usable() { stage.count } else { 0 } {
            let (count, income) =
                (f64::from(senders), f64::from(stage.count - senders) * slot.income);
            let needed = step.cutoff - shift_v - price * income - count * worth;
            if top <= needed {
                continue;
            }
            let alive = (0..pieces.len()).filter(|&index| scores[index] > needed);
            if senders == 0 {
                for piece in alive.map(|index| &pieces[index]) {
                    add_within(
                        piece.moved(-income, shift_v, piece.trail),
                        range,
                        &mut self.harvested,
                    );
                }
                self.work += pieces.len();
            } else {
                let (least, cap) = match break_even {
                    Some(power) => useful_powers(&slot, power, senders, stage.count),
                    None => (0.0, slot.cap),
                };
                let transmit = Transmit {
                    floor: slot.floor,
                    least,
                    cap,
                    count,
                    shift_s: -income,
                    shift_v,
                    decision: u64::from(senders) << place,
                    may_idle: slot.income == 0.0,
                    range,
                    at_cap: count * ln_1p(cap / slot.floor),
                };
                for index in alive {
                    transmit.image(pieces, index, |s, v| v - price * s > needed, &mut self.sent);
                    if self.sent.work > STRIDE {
                        self.sent.work = 0;
                        if !watch() {
                            return Err(Ending::Stopped);
                        }
                    }
                }
                self.work += pieces.len();
            }
            if self.work >= STRIDE {
                self.work = 0;
                if self.sent.pieces.len() + pieces.len() > MOST_PIECES || self.history.is_full() {
                    return Err(Ending::OutOfMemory);
                }
                if !watch() {
                    return Err(Ending::Stopped);
                }
            }
        }
        if self.sent.pieces.is_empty() {
            std::mem::swap(&mut self.present.pieces, &mut self.harvested.pieces);
        } else if self.harvested.pieces.is_empty() {
            std::mem::swap(&mut self.present.pieces, &mut self.sent.pieces);
        } else {
            self.present.pieces.clear();
            self.present.merge(&self.harvested.pieces, &self.sent.pieces);
        }
        Ok(())
    }

    /// Writes the decisions of the last run's first `done` stages into `harvest`.
    pub(crate) fn decode(
        &self,
        orders: &Orders,
        (trail, done): (Trail, usize),
        harvest: &mut [bool],
    ) {
        let mut read = self.history.reader(trail);
        let stages = &orders.plan.stages;
        for index in 0..done {
            let stage = &stages[if orders.is_forward { index } else { stages.len() - 1 - index }];
            let run = &mut harvest[stage.first as usize..][..stage.count as usize];
            let (harvesting, sending) =
                run.split_at_mut((stage.count - read(stage.count)) as usize);
            harvesting.fill(true);
            sending.fill(false);
        }
    }
}

/// One stage, as a pass meets it.
struct Step<'a> {
    stage: &'a Stage,
    price_before: f64,
    /// The price at the boundary after the stage, in the pass's direction.
    price: f64,
    /// The best score before the stage, which is taken out of all values.
    top: f64,
    /// After the stage, pieces that score no more than this are of no interest.
    cutoff: f64,
}
