//! A forward pass that keeps only the pieces near its best one, for batteries that often fill.
//!
//! There the loss grows with the horizon, so the best schedule known prunes almost nothing. This
//! pass instead drops what is more than a *margin* behind the leader. All that it drops has lost at
//! least some known amount, and one straight piece, a *stand-in*, bounds it all. A change of price
//! charges the stand-in for any battery but an empty or a full one, and real pieces soon beat the
//! rest of it. If instead a stand-in outlives them, the pass goes back and takes a wider margin.

use std::collections::VecDeque;

use hotx_problem::Slots;
use hotx_problem::numeric::{max, min};

use crate::choices::Step;
use crate::frontier::{Frontier, Snapshot};
use crate::history::Trail;
use crate::meter::{Halt, Meter};
use crate::pass::Outcome;
use crate::plan::Plan;

/// Stages between checkpoints.
const PERIOD: usize = 16;
/// The checkpoints kept.
const KEPT: usize = 256;
/// The most stages whose budget may be used ahead.
const HEAD_START: usize = 5000;
/// The first margin, as a share of what a stage earns.
const FIRST_MARGIN: f64 = 0.25;
/// The factors on the usual margin at each checkpoint, and at each failure.
const NARROWING: f64 = 0.998;
const WIDENING: f64 = 1.1;
/// The factor on the margin over a stretch that has failed.
const RETRY: f64 = 2.5;

#[derive(Debug, Default)]
struct Checkpoint {
    done: usize,
    dropped: f64,
    frontier: Snapshot,
}

/// The working memory of the pass.
#[derive(Debug, Default)]
pub(crate) struct Corridor {
    checkpoints: VecDeque<Checkpoint>,
    done: usize,
    /// Every schedule that no piece covers has lost at least this much.
    dropped: f64,
    /// The usual margin, which adapts so that few stretches are done twice.
    margin: f64,
    /// The factor on the margin until the stage at which the pass last had to go back.
    widened: (f64, usize),
}

impl Corridor {
    /// Runs the pass. It may use the budget of `meter` only as it goes, so that it gives up early
    /// where it would in the end.
    pub(crate) fn run(
        &mut self,
        frontier: &mut Frontier,
        (slots, plan): (&Slots, &Plan),
        slack: f64,
        meter: &mut Meter,
    ) -> Outcome {
        let stages = plan.stages.len();
        let per_stage = meter.budget / (stages + HEAD_START.min(stages / 5));
        let head_start = meter.budget - per_stage * stages;
        frontier.start(-plan.first_charge(), plan.price(0));
        self.checkpoints.clear();
        (self.done, self.widened) = (0, (1.0, 0));
        self.margin = FIRST_MARGIN * plan.bound / stages as f64;
        self.dropped = self.margin;
        let (mut proven, mut furthest) = (0.0, 0);
        let halt = loop {
            if self.done.is_multiple_of(PERIOD) || self.done == stages {
                proven =
                    max(proven, min(frontier.least_loss(), self.dropped) - frontier.given_up());
                (meter.done, meter.loss) = (self.done, proven);
                furthest = furthest.max(self.done);
                meter.budget = head_start + per_stage * furthest;
            }
            if let Some(origin) = self.failure(frontier, stages) {
                if !self.go_back(frontier, plan, origin) {
                    break Some(Halt::OverBudget);
                }
            } else if self.done == stages {
                break None;
            } else if self.done.is_multiple_of(PERIOD) {
                self.save(frontier);
            }
            if let Err(halt) = self.advance(frontier, (slots, plan), slack, meter) {
                break Some(halt);
            }
        };
        let best = frontier.leader().map(|(trail, _)| (trail, self.done));
        Outcome { halt, loss: proven, was_narrow: false, best }
    }

    /// Takes the frontier through the next stage, and through the change of price after it.
    #[inline(always)]
    fn advance(
        &mut self,
        frontier: &mut Frontier,
        (slots, plan): (&Slots, &Plan),
        slack: f64,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let stage = &plan.stages[self.done];
        let (price, bound, most_loss) = (stage.price, stage.bound, self.dropped);
        let step = Step { slots, plan, stage, is_forward: true, price, bound, most_loss, slack };
        frontier.advance(&step, meter)?;
        self.done += 1;
        let next_price = plan.price(self.done);
        if next_price != price {
            frontier.reprice(next_price, plan.storage(price, next_price));
            if self.done < plan.stages.len() {
                self.restore_margin(frontier, slots.capacity(), price, next_price);
            }
        }
        Ok(())
    }

    /// Raises the loss at which pieces are dropped to a margin above the leader's, and adds a
    /// stand-in for what was dropped before and is not that far behind at the new price.
    fn restore_margin(
        &mut self,
        frontier: &mut Frontier,
        capacity: f64,
        price: f64,
        next_price: f64,
    ) {
        let margin = self.margin * if self.done <= self.widened.1 { self.widened.0 } else { 1.0 };
        let wanted = min(frontier.least_loss(), self.dropped) + margin;
        if wanted <= self.dropped + margin / 8.0 {
            self.dropped = min(self.dropped, wanted);
            return;
        }
        let change = (next_price - price).abs();
        let length = min((wanted - self.dropped) / change, capacity);
        let (energy, loss) = match next_price > price {
            true => (-capacity, self.dropped),
            false => (-length, self.dropped + change * length),
        };
        frontier.add_line(energy, loss, price, length, Trail::stand_in(self.done));
        self.dropped = wanted;
    }

    /// If no real piece can be proven best any more, the stage before which that began.
    #[inline(always)]
    fn failure(&self, frontier: &Frontier, stages: usize) -> Option<usize> {
        let best = frontier.least_loss();
        let is_last = self.done == stages;
        let counts = |loss: f64| loss < self.dropped && !(is_last && loss > best);
        let mut origin = self.done;
        for (trail, _) in frontier.trails().filter(|&(_, loss)| counts(loss)) {
            origin = origin.min(trail.stands_in_from()?);
        }
        Some(origin)
    }

    fn save(&mut self, frontier: &Frontier) {
        let oldest = (self.checkpoints.len() == KEPT).then(|| self.checkpoints.pop_front());
        let mut checkpoint = oldest.flatten().unwrap_or_default();
        (checkpoint.done, checkpoint.dropped) = (self.done, self.dropped);
        frontier.save(&mut checkpoint.frontier);
        self.checkpoints.push_back(checkpoint);
        self.margin *= NARROWING;
    }

    /// Widens the margin, and returns to a checkpoint before `origin`; the further before, the
    /// more often this stretch has failed. False if none is kept.
    fn go_back(&mut self, frontier: &mut Frontier, plan: &Plan, origin: usize) -> bool {
        let (factor, until) = self.widened;
        let factor = RETRY * if self.done <= until { factor } else { 1.0 };
        self.widened = (factor, until.max(self.done + PERIOD / 2));
        self.margin *= WIDENING;
        // The margin is set at changes of price, so the one before the origin must be done again.
        let price = plan.price(origin.saturating_sub(1));
        let changed = plan.stages[..origin].iter().rposition(|stage| stage.price != price);
        let target = changed.unwrap_or(0).saturating_sub((3.0 * factor) as usize);
        let kept = self.checkpoints.partition_point(|checkpoint| checkpoint.done <= target);
        self.checkpoints.truncate(kept);
        let Some(checkpoint) = self.checkpoints.back_mut() else { return false };
        if checkpoint.done == 0 {
            checkpoint.dropped = self.margin * factor;
        }
        (self.done, self.dropped) = (checkpoint.done, checkpoint.dropped);
        frontier.restore(&checkpoint.frontier, plan.price(self.done));
        factor < 1e30
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pass::Pass;
    use crate::samples::{plan_of, random_slots, seeded};

    #[test]
    fn it_proves_the_loss_of_a_pass_that_drops_nothing_with_less_work() {
        let (mut work, mut full_work) = (0, 0);
        for mut random in seeded(40) {
            let slots = &random_slots(&mut random, 400);
            let (plan, frontier) = (&plan_of(slots), &mut Frontier::default());
            let (mut watch, mut other_watch) = (|_, _| true, |_, _| true);
            let mut meter = Meter::new(400, usize::MAX, &mut watch);
            let found = Corridor::default().run(frontier, (slots, plan), 0.0, &mut meter);
            assert_eq!((found.halt, found.best.map(|best| best.1)), (None, Some(400)));
            assert!((frontier.leader().unwrap().1 - found.loss).abs() < 1e-9);
            work += meter.work;

            let (threshold, width, ahead) = (99.0, 9999, &[0.0; 401]);
            let full = Pass { slots, plan, is_forward: true, threshold, width, slack: 0.0, ahead };
            let mut meter = Meter::new(400, usize::MAX, &mut other_watch);
            assert!(
                (full.run(frontier, &mut [0.0; 401], &mut meter).loss - found.loss).abs() < 1e-9
            );
            full_work += meter.work;
        }
        assert!(work < full_work, "{work} {full_work}");
    }
}
