//! A pass, forward or backward in time, that is pruned by the best schedule known.

use hotx_problem::Slots;
use hotx_problem::numeric::{max, min};

use crate::choices::Step;
use crate::frontier::Frontier;
use crate::history::Trail;
use crate::meter::{Halt, Meter};
use crate::plan::Plan;

/// What one pass is to do.
pub(crate) struct Pass<'a> {
    pub(crate) slots: &'a Slots,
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
    pub(crate) best: Option<(Trail, usize)>,
}

/// The least loss of the pieces dropped for the width's sake.
struct Dropped {
    so_far: f64,
    with_what_lay_ahead: f64,
}

impl Pass<'_> {
    /// Runs the pass. It raises `behind` to the least loss up to each boundary, of the schedules
    /// that lose less in all than the threshold, less what the frontier has given up.
    pub(crate) fn run(
        &self,
        frontier: &mut Frontier,
        behind: &mut [f64],
        meter: &mut Meter,
    ) -> Outcome {
        let stages = self.plan.stages.len();
        let energy = if self.is_forward { -self.plan.first_charge() } else { 0.0 };
        frontier.start(energy, self.plan.price(self.boundary(0)));
        let mut dropped = Dropped { so_far: f64::INFINITY, with_what_lay_ahead: f64::INFINITY };
        let mut done = 0;
        let (halt, is_alive) = loop {
            let (here, least) = (self.boundary(done), frontier.least_loss());
            let in_all = min(least + self.ahead[here], dropped.with_what_lay_ahead);
            (meter.done, meter.loss) = (done, min(in_all, self.threshold) - frontier.given_up());
            let raise = |bound: &mut f64, loss: f64| {
                *bound = max(*bound, min(loss, self.threshold) - frontier.given_up());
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
            if let Err(halt) = self.advance(frontier, done, meter) {
                break (Some(halt), true);
            }
            dropped.so_far = min(dropped.so_far, cut);
            dropped.with_what_lay_ahead = min(dropped.with_what_lay_ahead, cut + self.ahead[here]);
            done += 1;
        };
        let best = frontier.leader().filter(|_| is_alive).map(|(trail, _)| (trail, done));
        Outcome { halt, loss: meter.loss, was_narrow: dropped.so_far.is_finite(), best }
    }

    /// The boundary that the pass reaches after `done` stages.
    #[inline]
    fn boundary(&self, done: usize) -> usize {
        if self.is_forward { done } else { self.plan.stages.len() - done }
    }

    /// Takes the frontier through the stage that follows `done` others.
    #[inline(always)]
    fn advance(&self, frontier: &mut Frontier, done: usize, meter: &mut Meter) -> Result<(), Halt> {
        let Self { slots, plan, is_forward, slack, .. } = *self;
        let next = self.boundary(done + 1);
        let index = next.min(self.boundary(done));
        let stage = &plan.stages[index];
        let bound = stage.bound + plan.storage(stage.price, plan.price(index + 1));
        let (price, most_loss) = (plan.price(next), self.threshold - max(self.ahead[next], 0.0));
        let step = Step { slots, plan, stage, is_forward, price, bound, most_loss, slack };
        frontier.advance(&step, meter)?;
        frontier.tidy_history();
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
    use crate::samples::{plan_of, random_slots, seeded};

    #[test]
    fn both_directions_agree_and_a_narrow_pass_claims_no_more() {
        for mut random in seeded(50) {
            let slots = &random_slots(&mut random, 30);
            let (plan, ahead) = (&plan_of(slots), &[0.0; 31]);
            let loss = |is_forward, width| {
                let pass =
                    Pass { slots, plan, is_forward, threshold: 9.0, width, slack: 0.0, ahead };
                let mut watch = |_, _| true;
                let mut meter = Meter::new(30, usize::MAX, &mut watch);
                pass.run(&mut Frontier::default(), &mut [0.0; 31], &mut meter).loss
            };
            let exact = loss(true, 999);
            assert!((loss(false, 999) - exact).abs() < 1e-10);
            assert!(loss(true, 1).max(loss(false, 2)) < exact + 1e-10);
        }
    }
}
