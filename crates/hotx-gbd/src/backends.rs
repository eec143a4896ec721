//! The calls to the two back ends: their times, their waits and their faults, and the limits.

use std::time::{Duration, Instant};

use hotx_master::{MasterProblem, MasterSolver};
use hotx_primal::{Primal, PrimalSolver};
use hotx_problem::{
    Deadline, Extension, Instance, Model, Prices, Progress, Solution, SolveError, Status, Stop,
    solution,
};

/// The most cut coefficients kept. With the master's copies they take about 600 MB.
const MAX_COEFFICIENTS: usize = 25_000_000;
/// A bound that is under a replayed rate by more than this share of it is wrong, and not rounded.
const ROUNDING: f64 = 1e-9;

/// Why the loop ends before its bounds meet.
#[derive(Debug, PartialEq)]
pub(crate) enum EarlyEnd {
    TimeLimit,
    IterationLimit,
    /// A back end failed or can get no further, as the text says.
    Stalled(String),
    /// A built-in master gave a bound that a schedule refutes, so none of its bounds are used.
    Refuted(String),
}

/// The two solvers.
pub(crate) struct Backends {
    pub(crate) primal: Box<dyn PrimalSolver>,
    /// Unless a primal solver was chosen, this is the default for the other kind of instance: with
    /// coupling constraints, or without.
    pub(crate) other_default: Option<Box<dyn PrimalSolver>>,
    pub(crate) master: Box<dyn MasterSolver>,
    /// A wrong bound from a built-in master stalls one instance. From a user's own it is an error.
    pub(crate) is_master_built_in: bool,
    /// The master's choices in this solve, end to end.
    pub(crate) seen: Vec<bool>,
}

impl Backends {
    /// Takes the default primal solver that suits `instance`, or checks that the chosen one does.
    #[inline]
    pub(crate) fn fit_primal(&mut self, instance: &Instance) -> Result<(), SolveError> {
        if let Some(other) = &mut self.other_default {
            let is_coupled = Model::of(instance).coupling().is_some();
            if is_coupled != (self.primal.name() == Primal::InteriorPoint.name()) {
                std::mem::swap(&mut self.primal, other);
            }
        }
        let uncovered = Extension::keys(instance).find(|(key, _)| !self.primal.covers(key.name()));
        uncovered.map_or(Ok(()), |(key, _)| {
            Err(SolveError::Unsupported(format!(
                "the primal solver `{}` does not cover the key `{key}`; use the default one",
                self.primal.name()
            )))
        })
    }
}

/// The back ends during one solve.
pub(crate) struct Supervisor<'a> {
    backends: &'a mut Backends,
    deadline: Deadline<'a>,
    observer: &'a mut dyn FnMut(&Progress),
    iteration: usize,
    /// When the last step ended. Building a cut counts as the primal's time.
    clock: Instant,
    /// The primal's and the master's time: in an iteration that is not yet reported, and in all.
    unreported: Option<[Duration; 2]>,
    totals: [f64; 2],
}

impl<'a> Supervisor<'a> {
    pub(crate) fn new(
        backends: &'a mut Backends,
        first_choice: &[bool],
        stop: Stop<'a>,
        observer: &'a mut dyn FnMut(&Progress),
    ) -> Self {
        backends.seen.clear();
        backends.seen.extend_from_slice(first_choice);
        let (deadline, clock, totals) = (Deadline::of(stop), Instant::now(), [0.0; 2]);
        Self { backends, deadline, observer, iteration: 0, clock, unreported: None, totals }
    }

    /// Begins an iteration, and calls the primal solver.
    pub(crate) fn solve_primal(
        &mut self,
        instance: &Instance,
        harvest: &[bool],
        power: &mut [f64],
        prices: &mut Prices,
    ) -> Result<(), EarlyEnd> {
        if self.iteration > 0 {
            self.clock = Instant::now();
        }
        (self.iteration, self.unreported) = (self.iteration + 1, Some([Duration::ZERO; 2]));
        let (primal, stop) = (&mut self.backends.primal, self.deadline.stop());
        match Model::of(instance).is_plain() {
            true => primal.solve(instance.slots(), harvest, power, &mut prices.energy, stop),
            false => primal.solve_extended(instance, harvest, power, prices, stop),
        }
        .map_err(|cause| {
            EarlyEnd::Stalled(format!("the primal solver `{}` failed: {cause}", primal.name()))
        })
    }

    /// Calls the master solver, and returns its bound. A wait for a lock extends the time limit.
    pub(crate) fn solve_master(
        &mut self,
        problem: &MasterProblem,
        choice: &mut [bool],
    ) -> Result<f64, EarlyEnd> {
        if choice.is_empty() {
            return Ok(problem.value(&[]));
        }
        let primal_time = self.lap();
        let outcome = self.backends.master.solve(problem, choice, self.deadline.stop());
        let waited = self.backends.master.waited();
        self.deadline = self.deadline.postponed(waited);
        self.unreported = Some([primal_time, self.lap().saturating_sub(waited)]);
        match outcome {
            Ok(bound) if bound.is_nan() => Err(self.master_failure("its bound is NaN")),
            outcome => outcome.map_err(|cause| self.master_failure(cause)),
        }
        .map_err(EarlyEnd::Stalled)
    }

    /// Ends an iteration with these bounds, and tells the observer.
    pub(crate) fn report(&mut self, lower: f64, upper: f64) -> Result<(), EarlyEnd> {
        if upper < lower * (1.0 - ROUNDING) && self.backends.is_master_built_in {
            let cause = "its bound is below the rate of a schedule";
            return Err(EarlyEnd::Refuted(self.master_failure(cause)));
        }
        let Some(mut times) = self.unreported.take() else { return Ok(()) };
        if times[0].is_zero() {
            times[0] = self.lap();
        }
        let times = times.map(|time| time.as_secs_f64());
        self.totals = [0, 1].map(|side| self.totals[side] + times[side]);
        let mut progress = solution::progress(self.iteration, 1.0, lower, upper);
        [progress.primal_seconds, progress.master_seconds] = times;
        (self.observer)(&progress);
        Ok(())
    }

    /// Fails if a limit forbids another iteration, or if `choice` would teach nothing new.
    pub(crate) fn continue_with(&mut self, choice: &[bool], limit: usize) -> Result<(), EarlyEnd> {
        let Backends { primal, master, seen, .. } = self.backends;
        if self.deadline.is_due_at(self.clock) {
            Err(EarlyEnd::TimeLimit)
        } else if choice.is_empty() || seen.chunks_exact(choice.len()).any(|old| old == choice) {
            Err(EarlyEnd::Stalled(format!(
                "the master solver `{}` repeated a schedule: it, or the primal solver `{}`, is \
                 too inexact for the gap",
                master.name(),
                primal.name()
            )))
        } else if seen.len() + 2 * choice.len() > MAX_COEFFICIENTS {
            Err(EarlyEnd::Stalled("more cuts would outgrow the memory limit".into()))
        } else if self.iteration >= limit {
            Err(EarlyEnd::IterationLimit)
        } else {
            seen.extend_from_slice(choice);
            Ok(())
        }
    }

    /// The status and the note of a solve that ends in this way and has not proven its gap. A back
    /// end that fails when the time is up is taken to have run out of it.
    pub(crate) fn status(&self, end: EarlyEnd) -> (Status, Option<String>) {
        match end {
            EarlyEnd::IterationLimit => (Status::IterationLimit, None),
            EarlyEnd::TimeLimit => (Status::TimeLimit, None),
            _ if self.deadline.is_due_at(self.clock) => (Status::TimeLimit, None),
            EarlyEnd::Stalled(note) | EarlyEnd::Refuted(note) => (Status::Stalled, Some(note)),
        }
    }

    /// Writes the number of iterations and the two times.
    pub(crate) fn record(&self, solution: &mut Solution) {
        solution.iterations = Some(self.iteration);
        [solution.primal_seconds, solution.master_seconds] = self.totals.map(Some);
    }

    /// The time since the last step ended.
    fn lap(&mut self) -> Duration {
        let began = std::mem::replace(&mut self.clock, Instant::now());
        self.clock - began
    }

    fn master_failure(&self, cause: impl std::fmt::Display) -> String {
        format!("the master solver `{}` failed: {cause}", self.backends.master.name())
    }
}
