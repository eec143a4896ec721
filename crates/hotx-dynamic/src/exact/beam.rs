//! Beam search: one forward pass that keeps only the pieces within a margin of the best one.
//!
//! It is for batteries that often fill. There the loss grows with the horizon, so the best schedule
//! known prunes almost nothing. The search stays exact, because every schedule that it drops has
//! lost at least a known amount, and one straight piece, a *placeholder*, bounds them all. Each
//! change of price adds to the placeholder's loss, except at an empty or a full battery, so real
//! pieces soon beat it. If a placeholder outlives them instead, the pass goes back and takes a
//! wider margin.

use std::collections::VecDeque;

use hotx_problem::Model;
use hotx_problem::numeric::{max, min};

use crate::exact::choices::Step;
use crate::exact::counter::WorkCounter;
use crate::exact::frontier::{Frontier, Snapshot};
use crate::exact::history::Decisions;
use crate::exact::pass::Outcome;
use crate::exact::plan::Plan;
use crate::state::Halt;

/// Stages between checkpoints.
const PERIOD: usize = 16;
/// The checkpoints kept.
const KEPT: usize = 256;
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
pub(crate) struct Beam {
    checkpoints: VecDeque<Checkpoint>,
    done: usize,
    /// Every schedule that no piece covers has lost at least this much.
    dropped: f64,
    /// The usual margin, which adapts so that few stretches are done twice.
    margin: f64,
    /// The factor on the margin until the stage at which the pass last had to go back.
    widened: (f64, usize),
}

impl Beam {
    /// Runs the pass. It may use the budget of `counter` only as it goes, so that it gives up early
    /// where it would in the end.
    pub(crate) fn run(
        &mut self,
        frontier: &mut Frontier,
        (model, plan): (&Model, &Plan),
        slack: f64,
        counter: &mut WorkCounter,
    ) -> Outcome {
        let stages = plan.stages.len();
        let stages_ahead = (stages / 5).min(8 * stages.isqrt());
        let per_stage = counter.budget / (stages + stages_ahead);
        let head_start = counter.budget - per_stage * stages;
        frontier.start(-plan.first_charge(), plan.price(0));
        self.checkpoints.clear();
        (self.done, self.widened) = (0, (1.0, 0));
        self.margin = FIRST_MARGIN * plan.bound / stages as f64;
        self.dropped = self.margin;
        let (mut proven, mut furthest) = (0.0, 0);
        let halt = loop {
            if self.done.is_multiple_of(PERIOD) || self.done == stages {
                proven =
                    max(proven, min(frontier.least_loss(), self.dropped) - frontier.dropped_rate());
                (counter.done, counter.loss) = (self.done, proven);
                furthest = furthest.max(self.done);
                counter.budget = head_start + per_stage * furthest;
            }
            if let Some(origin) = self.failure(frontier, stages) {
                if !self.go_back(frontier, (model, plan), origin) {
                    break Some(Halt::OverBudget);
                }
            } else if self.done == stages {
                break None;
            } else if self.done.is_multiple_of(PERIOD) {
                self.save(frontier);
            }
            if let Err(halt) = self.advance(frontier, (model, plan), slack, counter) {
                break Some(halt);
            }
        };
        let best = frontier.best_real_piece().map(|(decisions, _)| (decisions, self.done));
        Outcome { halt, loss: proven, was_narrow: false, best }
    }

    /// Takes the frontier through the next stage, and through the change of price after it.
    #[inline(always)]
    fn advance(
        &mut self,
        frontier: &mut Frontier,
        (model, plan): (&Model, &Plan),
        slack: f64,
        counter: &mut WorkCounter,
    ) -> Result<(), Halt> {
        let stage = &plan.stages[self.done];
        let (price, bound, max_loss) = (stage.price, stage.bound, self.dropped);
        let step = Step { model, plan, stage, is_forward: true, price, bound, max_loss, slack };
        frontier.advance(&step, counter)?;
        let retention = plan.retention_after(model, self.done);
        let next_price = plan.price_after(self.done, retention);
        self.done += 1;
        if next_price != price {
            frontier.reprice(next_price, model.storage_value(price, next_price));
            if self.done < plan.stages.len() {
                self.restore_margin(frontier, model.storage_limit(), price, next_price);
            }
        }
        if retention < 1.0 {
            frontier.rescale(retention, plan.price(self.done), 0.0);
        }
        Ok(())
    }

    /// Raises the loss at which pieces are dropped to a margin above the best piece's, and adds a
    /// placeholder for what was dropped before and is not that far behind at the new price.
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
        frontier.add_line(energy, loss, price, length, Decisions::placeholder(self.done));
        self.dropped = wanted;
    }

    /// If no real piece can be proven best any more, the stage before which that began.
    #[inline(always)]
    fn failure(&self, frontier: &Frontier, stages: usize) -> Option<usize> {
        let best = frontier.least_loss();
        let is_last = self.done == stages;
        let counts = |loss: f64| loss < self.dropped && !(is_last && loss > best);
        let mut origin = self.done;
        for (decisions, _) in frontier.decisions().filter(|&(_, loss)| counts(loss)) {
            origin = origin.min(decisions.placeholder_from()?);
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
    fn go_back(
        &mut self,
        frontier: &mut Frontier,
        (model, plan): (&Model, &Plan),
        origin: usize,
    ) -> bool {
        let (factor, until) = self.widened;
        let factor = RETRY * if self.done <= until { factor } else { 1.0 };
        self.widened = (factor, until.max(self.done + PERIOD / 2));
        self.margin *= WIDENING;
        // The margin is set at changes of price, so the one before the origin must be done again.
        let changes = |&index: &usize| {
            plan.price_after(index, plan.retention_after(model, index)) != plan.stages[index].price
        };
        let changed = (0..origin.saturating_sub(1)).rfind(changes);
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
    use crate::exact::pass::Pass;
    use crate::exact::samples::{plan_of, random_slots, seeded};

    #[test]
    fn it_proves_the_loss_of_a_pass_that_drops_nothing_with_less_work() {
        let (mut work, mut full_work) = (0, 0);
        for mut random in seeded(40) {
            let model = &random_slots(&mut random, 400);
            let (plan, frontier) = (&plan_of(model), &mut Frontier::default());
            let (mut watch, mut other_watch) = (|_, _| true, |_, _| true);
            let mut counter = WorkCounter::new(400, usize::MAX, &mut watch);
            let found = Beam::default().run(frontier, (model, plan), 0.0, &mut counter);
            assert_eq!((found.halt, found.best.map(|best| best.1)), (None, Some(400)));
            assert!((frontier.best_real_piece().unwrap().1 - found.loss).abs() < 1e-9);
            work += counter.work;

            let (threshold, width, ahead) = (99.0, 9999, &[0.0; 401]);
            let full = Pass { model, plan, is_forward: true, threshold, width, slack: 0.0, ahead };
            let mut counter = WorkCounter::new(400, usize::MAX, &mut other_watch);
            assert!(
                (full.run(frontier, &mut [0.0; 401], &mut counter).loss - found.loss).abs() < 1e-9
            );
            full_work += counter.work;
        }
        assert!(work < full_work, "{work} {full_work}");
    }
}
