//! The dynamic program over logarithmic pieces, pass after pass.

mod beam;
mod choices;
mod counter;
mod envelope;
mod frontier;
mod history;
mod pass;
mod piece;
mod plan;
#[cfg(test)]
mod samples;
mod transmit;

use std::f64::consts::{LN_2, LOG2_E};

use crate::state::Halt;
use crate::state::{Ending, QUICK_TO_FILL, SearchState};
use beam::Beam;
use choices::last_choice;
use counter::{MAX_PIECES, WorkCounter};
use frontier::Frontier;
use history::Decisions;
use pass::{Outcome, Pass};
pub(crate) use plan::Plan;

/// The share of the gap that the envelopes' slack may cost at first, and at the least.
const SLACK_SHARES: (f64, f64) = (1e-3, 1e-8);

/// The working memory of the passes.
#[derive(Debug, Default)]
pub(crate) struct Exact {
    frontier: Frontier,
    beam: Beam,
    /// Bounds from below on the loss before, and after, each boundary between stages.
    before: Vec<f64>,
    after: Vec<f64>,
    /// The pieces that it may still handle.
    pub(crate) budget: usize,
}

impl Exact {
    /// One pass of the beam search.
    pub(crate) fn run_beam(&mut self, state: &mut SearchState, plan: &Plan) -> Option<Ending> {
        let (model, slack) = (state.model, slack(state, plan, SLACK_SHARES.0));
        let outcome = counted(state, plan, f64::INFINITY, &mut self.budget, |counter| {
            self.beam.run(&mut self.frontier, (model, plan), slack, counter)
        });
        self.take_schedule(state, plan, &outcome, true);
        state.close_pass(bound_after(plan, outcome.loss)).or(outcome.halt.map(Err))
    }

    /// Passes in alternate directions, the first with `width` pieces and each wider than the last.
    pub(crate) fn alternate(
        &mut self,
        state: &mut SearchState,
        plan: &Plan,
        mut width: usize,
    ) -> Ending {
        let stages = plan.stages.len();
        // `before` and `after` hold for the schedules that lose less than this.
        let mut scope = f64::INFINITY;
        // A short horizon's price changes often, which costs a backward pass less.
        let (mut slack_share, mut is_forward) = (SLACK_SHARES.0, stages > 50);
        loop {
            if stages > QUICK_TO_FILL && state.stop.is_due() {
                return Err(Halt::Stopped);
            }
            if scope == f64::INFINITY {
                for losses in [&mut self.before, &mut self.after] {
                    losses.clear();
                    losses.resize(stages + 1, 0.0);
                }
            }
            let (behind, ahead) = match is_forward {
                true => (&mut self.before, &self.after),
                false => (&mut self.after, &self.before),
            };
            let threshold = plan.bound - state.best.rate() * LN_2 - 0.8 * state.tolerance();
            let (model, slack) = (state.model, slack(state, plan, slack_share));
            let pass = Pass { model, plan, is_forward, threshold, width, slack, ahead };
            let outcome = counted(state, plan, scope, &mut self.budget, |counter| {
                pass.run(&mut self.frontier, behind, counter)
            });
            scope = scope.min(threshold - self.frontier.dropped_rate());
            self.take_schedule(state, plan, &outcome, is_forward);
            let ending = state.close_pass(bound_after(plan, scope.min(outcome.loss)));
            if let Some(ending) = ending.or(outcome.halt.map(Err)) {
                return ending;
            }
            if outcome.was_narrow {
                width *= 4;
            } else {
                // The pass was whole, so if the gap is still open, the slack gave too much away.
                (slack_share, scope) = (slack_share / 100.0, f64::INFINITY);
            }
            if width > MAX_PIECES {
                return Err(Halt::OutOfMemory);
            }
            if slack_share < SLACK_SHARES.1 {
                return Err(Halt::OutOfDigits);
            }
            is_forward = !is_forward;
        }
    }

    /// Offers the schedule of a pass's best piece, finished by the best whole one if it halted.
    fn take_schedule(
        &self,
        state: &mut SearchState,
        plan: &Plan,
        outcome: &Outcome,
        is_forward: bool,
    ) {
        if let Some(best) = outcome.best.filter(|_| outcome.halt != Some(Halt::OverBudget)) {
            state.copy_best();
            self.decode(state, plan, best, is_forward);
            state.offer();
        }
    }

    /// Writes the decisions of a pass's first `done` stages into the candidate.
    fn decode(
        &self,
        state: &mut SearchState,
        plan: &Plan,
        (decisions, done): (Decisions, usize),
        is_forward: bool,
    ) {
        let (model, stages) = (state.model, &plan.stages);
        let mut read = self.frontier.history.reader(decisions);
        for index in 0..done {
            let stage = &stages[if is_forward { index } else { stages.len() - 1 - index }];
            let choice = read(last_choice(&plan.slot(model, stage), stage)) as usize;
            let (first, count) = (stage.first as usize, stage.count as usize);
            if count == 1 {
                state.candidate.harvest[first] = choice == 0;
            } else if count > 1 {
                let run = &mut state.candidate.harvest[first..first + count];
                let (harvesting, sending) = run.split_at_mut(count - choice);
                harvesting.fill(true);
                sending.fill(false);
            }
            if model.radio().is_discrete() && choice > 0 {
                let level = model.slot(first).levels().nth(choice - 1);
                state.candidate.power[first] = level.map_or(0.0, |level| level.power);
            }
        }
    }
}

/// Runs a pass within `budget`, which it lowers, and reports the losses that it proves up to
/// `scope`.
fn counted(
    state: &mut SearchState,
    plan: &Plan,
    scope: f64,
    budget: &mut usize,
    pass: impl FnOnce(&mut WorkCounter) -> Outcome,
) -> Outcome {
    let mut watch = |done, loss| {
        state.report(done, bound_after(plan, scope.min(loss)));
        !state.stop.is_due()
    };
    let mut counter = WorkCounter::new(plan.stages.len(), *budget, &mut watch);
    let outcome = pass(&mut counter);
    *budget = budget.saturating_sub(counter.work);
    outcome
}

/// Each stage's part of this `share` of the gap.
fn slack(state: &SearchState, plan: &Plan, share: f64) -> f64 {
    share * state.tolerance() / plan.stages.len() as f64
}

/// The bound in bit/s/Hz, once every schedule is known to lose `loss`. The loss may cancel nearly
/// all of the price bound, but not the rounding of either.
fn bound_after(plan: &Plan, loss: f64) -> f64 {
    (plan.bound * (1.0 + 16.0 * f64::EPSILON) - loss) * LOG2_E
}
