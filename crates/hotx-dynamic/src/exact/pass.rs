//! A pass, forward or backward in time, that is pruned by the best schedule known.

use hotx_problem::Model;
use hotx_problem::numeric::{max, min};

use crate::exact::choices::Step;
use crate::exact::counter::WorkCounter;
use crate::exact::frontier::Frontier;
use crate::exact::history::Decisions;
use crate::exact::plan::Plan;
use crate::state::Halt;

/// What one pass is to do.
pub(crate) struct Pass<'a> {
    pub(crate) model: &'a Model,
    pub(crate) plan: &'a Plan,
    pub(crate) is_forward: bool,
    /// Schedules that lose this much are of no interest.
    pub(crate) threshold: f64,
    /// The most pieces kept after a stage. Dropping the rest weakens the bound.
    pub(crate) width: usize,
    /// See [`Envelope::slack`](crate::envelope::Envelope::slack).
    pub(crate) slack: f64,
    /// For each boundary between stages, a bound from below on the loss still to come.
    pub(crate) ahead: &'a [f64],
}

/// What a pass found.
pub(crate) struct Outcome {
    /// Why it ended early, if it did.
    pub(crate) halt: Option<Halt>,
    /// No schedule loses less than this.
    pub(crate) loss: f64,
    /// Whether pieces were dropped for the width's sake.
    pub(crate) was_narrow: bool,
    /// The decisions of the best piece left, and the number of stages that they cover.
    pub(crate) best: Option<(Decisions, usize)>,
}

/// The least loss of the pieces dropped for the width's sake.
struct Dropped {
    so_far: f64,
    with_what_lay_ahead: f64,
}

impl Pass<'_> {
    /// Runs the pass. It raises `behind` to the least loss up to each boundary, of the schedules
    /// that lose less in all than the threshold, less what the frontier has dropped.
    pub(crate) fn run(
        &self,
        frontier: &mut Frontier,
        behind: &mut [f64],
        counter: &mut WorkCounter,
    ) -> Outcome {
        let stages = self.plan.stages.len();
        let energy = if self.is_forward { -self.plan.first_charge() } else { 0.0 };
        frontier.start(energy, self.plan.price(self.boundary(0)));
        let mut dropped = Dropped { so_far: f64::INFINITY, with_what_lay_ahead: f64::INFINITY };
        let mut done = 0;
        let (halt, is_alive) = loop {
            let (here, least) = (self.boundary(done), frontier.least_loss());
            let in_all = min(least + self.ahead[here], dropped.with_what_lay_ahead);
            (counter.done, counter.loss) =
                (done, min(in_all, self.threshold) - frontier.dropped_rate());
            let raise = |bound: &mut f64, loss: f64| {
                *bound = max(*bound, min(loss, self.threshold) - frontier.dropped_rate());
            };
            if done < stages {
                raise(&mut behind[here], min(dropped.so_far, least));
            }
            if least + self.ahead[here] >= self.threshold {
                (done + 1..stages)
                    .for_each(|later| raise(&mut behind[self.boundary(later)], dropped.so_far));
                break (None, false);
            }
            if done == stages {
                break (None, true);
            }
            let cut = frontier.narrow(self.width, self.threshold - self.ahead[here]);
            if let Err(halt) = self.advance(frontier, done, counter) {
                break (Some(halt), true);
            }
            dropped.so_far = min(dropped.so_far, cut);
            dropped.with_what_lay_ahead = min(dropped.with_what_lay_ahead, cut + self.ahead[here]);
            done += 1;
        };
        let best =
            frontier.best_real_piece().filter(|_| is_alive).map(|(decisions, _)| (decisions, done));
        Outcome { halt, loss: counter.loss, was_narrow: dropped.so_far.is_finite(), best }
    }

    /// The boundary that the pass reaches after `done` stages.
    #[inline]
    fn boundary(&self, done: usize) -> usize {
        if self.is_forward { done } else { self.plan.stages.len() - done }
    }

    /// Takes the frontier through the stage that follows `done` others.
    #[inline(always)]
    fn advance(
        &self,
        frontier: &mut Frontier,
        done: usize,
        counter: &mut WorkCounter,
    ) -> Result<(), Halt> {
        let Self { model, plan, is_forward, slack, .. } = *self;
        let next = self.boundary(done + 1);
        let index = next.min(self.boundary(done));
        let stage = &plan.stages[index];
        let retention = plan.retention_after(model, index);
        let price_after = plan.price_after(index, retention);
        let bound = stage.bound + model.storage_value(stage.price, price_after);
        let price = if is_forward { price_after } else { stage.price };
        let max_loss = self.threshold - max(self.ahead[next], 0.0);
        let step = Step { model, plan, stage, is_forward, price, bound, max_loss, slack };
        if retention < 1.0 && !is_forward {
            let capacity = model.storage_limit() * (1.0 + 1e-13);
            frontier.rescale(retention.recip(), price_after, capacity);
        }
        frontier.advance(&step, counter)?;
        if retention < 1.0 && is_forward {
            frontier.rescale(retention, plan.price(next), 0.0);
        }
        frontier.collect_history();
        if next == 0 {
            // What is left of the first charge is lost.
            frontier.reprice(0.0, price * plan.first_charge());
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::samples::{plan_of, random_slots, seeded};

    #[test]
    fn both_directions_agree_and_a_narrow_pass_claims_no_more() {
        for mut random in seeded(50) {
            let model = &random_slots(&mut random, 30);
            let (plan, ahead) = (&plan_of(model), &[0.0; 31]);
            let loss = |is_forward, width| {
                let pass =
                    Pass { model, plan, is_forward, threshold: 9.0, width, slack: 0.0, ahead };
                let mut watch = |_, _| true;
                let mut counter = WorkCounter::new(30, usize::MAX, &mut watch);
                pass.run(&mut Frontier::default(), &mut [0.0; 31], &mut counter).loss
            };
            let exact = loss(true, 999);
            assert!((loss(false, 999) - exact).abs() < 1e-10);
            assert!(loss(true, 1).max(loss(false, 2)) < exact + 1e-10);
        }
    }
}
