//! Passes in turn, each wider than the last, until the gap is proven.

use std::f64::consts::{LN_2, LOG2_E};

use hotx_problem::prelude::*;
use hotx_problem::{Incumbent, Progress, Slots, Solution, SolveError, Status, Stop};
use hotx_water::Water;

use crate::pass::{Ending, MOST_PIECES, Orders, Pass};
use crate::plan::Plan;

/// Up to this many slots, finishing an interrupted pass's schedule takes well under a second.
const QUICK_TO_FILL: usize = 2_000_000;

/// The solver and its working memory.
#[derive(Debug, Default)]
pub struct Dynamic {
    water: Water,
    plan: Plan,
    pass: Pass,
    /// Bounds from below on the loss before, and after, each boundary between stages.
    before: Vec<f64>,
    after: Vec<f64>,
    harvest: Vec<bool>,
    power: Vec<f64>,
    prices: Vec<f64>,
}

impl Dynamic {
    /// Improves `best` until it is proven within `gap`. Any valid `prices` give a right answer;
    /// the relaxation's give it fast.
    pub fn solve(
        &mut self,
        slots: &Slots,
        mut best: Incumbent,
        prices: &[f64],
        gap: f64,
        stop: Stop,
        observer: &mut dyn FnMut(&Progress),
    ) -> Result<Solution, SolveError> {
        if self.plan.make(slots, prices, stop).is_err() {
            return best.into_solution().bounded(slots.price_bound(prices), gap, Status::TimeLimit);
        }
        let mut bound = if slots.is_barren() { 0.0 } else { self.plan.bound * LOG2_E };
        if !best.is_proven(bound, gap) {
            self.harvest.clear();
            self.harvest.extend_from_slice(best.harvest());
            self.offer(slots, &mut best, stop);
        }
        let stages = self.plan.stages.len();
        // `before` and `after` hold for the schedules that lose less than this.
        let mut scope = f64::INFINITY;
        // A battery that often fills keeps the envelope small, and the loss too large to prune by.
        // Otherwise a narrow first pass cheaply finds the schedule that lets the next ones prune.
        let mut width = if self.plan.rises * 400 > stages.max(1000) { 1024 } else { 2 };
        let mut slack_share = 1e-3;
        let (mut status, mut note) = (Status::Stalled, None);
        for number in 1.. {
            // The rounded relaxation counts as pass 0.
            observer(&Progress::new(number - 1, 1.0, best.rate(), bound));
            if best.is_proven(bound, gap) {
                break;
            }
            if stages > QUICK_TO_FILL && stop.is_due() {
                status = Status::TimeLimit;
                break;
            }
            if scope == f64::INFINITY {
                for losses in [&mut self.before, &mut self.after] {
                    losses.clear();
                    losses.resize(stages + 1, 0.0);
                }
            }
            let (total, rate) = (self.plan.bound, best.rate());
            let tolerance = gap * rate * LN_2;
            // The loss may cancel nearly all of the total, but not the rounding of either.
            let bound_after = |loss: f64| (total * (1.0 + 16.0 * f64::EPSILON) - loss) * LOG2_E;
            let is_forward = number % 2 == 1;
            let (behind, ahead) = match is_forward {
                true => (&mut self.before, &self.after),
                false => (&mut self.after, &self.before),
            };
            let orders = Orders {
                slots,
                plan: &self.plan,
                is_forward,
                threshold: total - rate * LN_2 - 0.8 * tolerance,
                width,
                slack: slack_share * tolerance / stages as f64,
                ahead,
            };
            let outcome = self.pass.run(&orders, behind, &mut |done, loss| {
                observer(&Progress::new(
                    number,
                    done,
                    rate,
                    bound.min(bound_after(scope.min(loss))),
                ));
                !stop.is_due()
            });
            scope = scope.min(outcome.scope);
            bound = bound.min(bound_after(scope.min(outcome.loss)));
            if let Some(decisions) = outcome.best {
                self.harvest.copy_from_slice(best.harvest());
                self.pass.decode(&orders, decisions, &mut self.harvest);
                let is_quick = slots.len() <= QUICK_TO_FILL;
                self.offer(slots, &mut best, if is_quick { Stop::default() } else { stop });
            }
            if outcome.was_narrow {
                width *= 4;
            } else {
                // The pass was whole, so if the gap is still open, the slack gave too much away.
                (slack_share, scope) = (slack_share / 100.0, f64::INFINITY);
            }
            if outcome.ending == Ending::Stopped || stop.is_due() {
                status = Status::TimeLimit;
            } else if outcome.ending == Ending::OutOfMemory || width > MOST_PIECES {
                note = Some("a wider search would outgrow the memory limit");
            } else if slack_share < 1e-8 {
                note = Some("the gap is finer than double precision can prove on this instance");
            } else {
                continue;
            }
            break;
        }
        let mut solution = best.into_solution().bounded(bound, gap, status)?;
        solution.note = note.filter(|_| solution.status == Status::Stalled).map(String::from);
        Ok(solution)
    }

    /// Gives the schedule in `harvest` its best powers, and keeps it if it is the best so far.
    fn offer(&mut self, slots: &Slots, best: &mut Incumbent, stop: Stop) {
        self.power.resize(slots.len(), 0.0);
        self.prices.resize(slots.len(), 0.0);
        if self.water.fill(slots, &self.harvest, &mut self.power, &mut self.prices, stop).is_ok() {
            best.offer(slots, &mut self.harvest, &mut self.power);
        }
    }
}
