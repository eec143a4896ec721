//! The dynamic program over logarithmic pieces, pass after pass.

use std::f64::consts::{LN_2, LOG2_E};

use hotx_problem::prelude::*;

use crate::choices::last_choice;
use crate::corridor::Corridor;
use crate::frontier::Frontier;
use crate::history::Trail;
use crate::meter::{Halt, MOST_PIECES, Meter};
use crate::pass::{Outcome, Pass};
use crate::plan::Plan;
use crate::proof::{Ending, Proof, QUICK_TO_FILL};

/// The share of the gap that the envelopes' slack may cost at first, and at the least.
const SLACK_SHARES: (f64, f64) = (1e-3, 1e-8);

/// The working memory of the passes.
#[derive(Debug, Default)]
pub(crate) struct Exact {
    frontier: Frontier,
    corridor: Corridor,
    /// Bounds from below on the loss before, and after, each boundary between stages.
    before: Vec<f64>,
    after: Vec<f64>,
    /// The pieces that it may still handle.
    pub(crate) budget: usize,
}

impl Exact {
    /// One pass that keeps near its leader.
    pub(crate) fn follow_corridor(&mut self, proof: &mut Proof, plan: &Plan) -> Option<Ending> {
        let (slots, slack) = (proof.slots, slack(proof, plan, SLACK_SHARES.0));
        let outcome = metered(proof, plan, f64::INFINITY, &mut self.budget, |meter| {
            self.corridor.run(&mut self.frontier, (slots, plan), slack, meter)
        });
        self.take_schedule(proof, plan, &outcome, true);
        proof.close_pass(bound_after(plan, outcome.loss)).or(outcome.halt.map(Ending::from))
    }

    /// Passes in alternate directions, the first with `width` pieces and each wider than the last.
    pub(crate) fn alternate(&mut self, proof: &mut Proof, plan: &Plan, mut width: usize) -> Ending {
        let stages = plan.stages.len();
        // `before` and `after` hold for the schedules that lose less than this.
        let mut scope = f64::INFINITY;
        // A short horizon's price changes often, which costs a backward pass less.
        let (mut slack_share, mut is_forward) = (SLACK_SHARES.0, stages > 50);
        loop {
            if stages > QUICK_TO_FILL && proof.stop.is_due() {
                return Ending::Stopped;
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
            let threshold = plan.bound - proof.best.rate() * LN_2 - 0.8 * proof.tolerance();
            let (slots, slack) = (proof.slots, slack(proof, plan, slack_share));
            let pass = Pass { slots, plan, is_forward, threshold, width, slack, ahead };
            let outcome = metered(proof, plan, scope, &mut self.budget, |meter| {
                pass.run(&mut self.frontier, behind, meter)
            });
            scope = scope.min(threshold - self.frontier.given_up());
            self.take_schedule(proof, plan, &outcome, is_forward);
            let ending = proof.close_pass(bound_after(plan, scope.min(outcome.loss)));
            if let Some(ending) = ending.or(outcome.halt.map(Ending::from)) {
                return ending;
            }
            if outcome.was_narrow {
                width *= 4;
            } else {
                // The pass was whole, so if the gap is still open, the slack gave too much away.
                (slack_share, scope) = (slack_share / 100.0, f64::INFINITY);
            }
            if width > MOST_PIECES {
                return Ending::OutOfMemory;
            }
            if slack_share < SLACK_SHARES.1 {
                return Ending::OutOfDigits;
            }
            is_forward = !is_forward;
        }
    }

    /// Offers the schedule of a pass's best piece, finished by the best whole one if it halted.
    fn take_schedule(&self, proof: &mut Proof, plan: &Plan, outcome: &Outcome, is_forward: bool) {
        if let Some(best) = outcome.best.filter(|_| outcome.halt != Some(Halt::OverBudget)) {
            proof.copy_best();
            self.decode(proof, plan, best, is_forward);
            proof.offer();
        }
    }

    /// Writes the decisions of a pass's first `done` stages into the candidate.
    fn decode(
        &self,
        proof: &mut Proof,
        plan: &Plan,
        (trail, done): (Trail, usize),
        is_forward: bool,
    ) {
        let (slots, stages) = (proof.slots, &plan.stages);
        let mut read = self.frontier.history.reader(trail);
        for index in 0..done {
            let stage = &stages[if is_forward { index } else { stages.len() - 1 - index }];
            let choice = read(last_choice(slots, &plan.slot(slots, stage), stage)) as usize;
            let (first, count) = (stage.first as usize, stage.count as usize);
            if count == 1 {
                proof.candidate.harvest[first] = choice == 0;
            } else {
                let run = &mut proof.candidate.harvest[first..first + count];
                let (harvesting, sending) = run.split_at_mut(count - choice);
                harvesting.fill(true);
                sending.fill(false);
            }
            if slots.radio().is_discrete() && choice > 0 {
                let level = slots.radio().levels(&slots[first]).nth(choice - 1);
                proof.candidate.power[first] = level.map_or(0.0, |level| level.power);
            }
        }
    }
}

impl From<Halt> for Ending {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Stopped => Self::Stopped,
            Halt::OutOfMemory => Self::OutOfMemory,
            Halt::OverBudget => Self::OverBudget,
        }
    }
}

/// Runs a pass within `budget`, which it lowers, and reports the losses that it proves up to `scope`.
fn metered(
    proof: &mut Proof,
    plan: &Plan,
    scope: f64,
    budget: &mut usize,
    pass: impl FnOnce(&mut Meter) -> Outcome,
) -> Outcome {
    let mut watch = |done, loss| {
        proof.report(done, bound_after(plan, scope.min(loss)));
        !proof.stop.is_due()
    };
    let mut meter = Meter::new(plan.stages.len(), *budget, &mut watch);
    let outcome = pass(&mut meter);
    *budget = budget.saturating_sub(meter.work);
    outcome
}

/// Each stage's part of this `share` of the gap.
fn slack(proof: &Proof, plan: &Plan, share: f64) -> f64 {
    share * proof.tolerance() / plan.stages.len() as f64
}

/// The bound in bit/s/Hz, once every schedule is known to lose `loss`. The loss may cancel nearly
/// all of the price bound, but not the rounding of either.
fn bound_after(plan: &Plan, loss: f64) -> f64 {
    (plan.bound * (1.0 + 16.0 * f64::EPSILON) - loss) * LOG2_E
}
