//! The order in which the methods are tried.

use std::f64::consts::LOG2_E;

use hotx_problem::numeric::max;
use hotx_problem::{Incumbent, Model, Progress, Solution, SolveError, Status, Stop, solution};
use hotx_water::Water;

use crate::approximate::{Refinement, first_aim};
use crate::exact::{Exact, Plan};
use crate::state::{Candidate, Ending, Halt, SearchState};

/// The methods that a solve may use. All but `Any` are for tests and benchmarks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Path {
    /// Whichever suits the instance.
    #[default]
    Any,
    /// Pieces, in passes from both ends.
    Alternating,
    /// Pieces, first in a beam search.
    Beam,
    /// Piecewise-linear upper bounds.
    UpperBounds,
}

/// The solver and its working memory.
#[derive(Debug, Default)]
pub struct Dynamic {
    /// The methods that it may use.
    pub path: Path,
    /// The most threads that a long instance may take, which changes no result. 0 counts as 1.
    pub threads: usize,
    /// The memory for water-filling. Solving the relaxation in it too saves setting up another.
    pub water: Water,
    plan: Plan,
    exact: Exact,
    candidate: Candidate,
}

impl Dynamic {
    /// Improves `best` until it is proven within `gap`. Any valid `prices` give a right answer;
    /// the relaxation's give it fast. Slots are not split.
    pub fn solve(
        &mut self,
        model: &Model,
        best: Incumbent,
        prices: &[f64],
        gap: f64,
        stop: Stop,
        observer: &mut dyn FnMut(&Progress),
    ) -> Result<Solution, SolveError> {
        let Self { path, threads, water, plan, exact, candidate } = self;
        if plan.make(model, prices, stop).is_err() {
            return best.with_bound(model.price_bound(prices), gap, Status::TimeLimit);
        }
        let bound = if model.can_earn() { plan.bound * LOG2_E } else { 0.0 };
        let mut state =
            SearchState { model, best, bound, gap, stop, candidate, water, passes: 0, observer };
        let ending = Search { path: *path, plan, prices, threads: *threads }.run(&mut state, exact);
        // The status counts only if the gap is not proven.
        let status = if ending == Err(Halt::Stopped) { Status::TimeLimit } else { Status::Stalled };
        let mut solution = state.best.with_bound(state.bound, gap, status)?;
        if solution.status == Status::Stalled {
            solution.note = Some(String::from(match ending {
                Err(Halt::OutOfMemory) => "a wider search would outgrow the memory limit",
                _ => "the gap is finer than double precision can prove on this instance",
            }));
        }
        Ok(solution)
    }
}

struct Search<'a> {
    path: Path,
    plan: &'a Plan,
    prices: &'a [f64],
    threads: usize,
}

impl<'a> Search<'a> {
    /// The steps of `docs/long-horizons.md`.
    fn run(&self, state: &mut SearchState<'a>, exact: &mut Exact) -> Ending {
        if self.round_the_relaxation(state) {
            return Ok(());
        }
        // On a long horizon a good schedule comes first, and coarse upper bounds give one soon.
        let [brief, full] = self.budgets(state);
        let is_good = state.best.is_proven(state.bound, first_aim(state.model.len(), state.gap));
        let wants_early_pass = state.is_long() && brief < full && !is_good;
        if let Some(ending) =
            self.try_pieces(state, exact, if wants_early_pass { brief } else { full })
        {
            return ending;
        }
        let mut bounds = self.prepare_approximation(state);
        let early = wants_early_pass
            .then(|| bounds.early_pass(state).or_else(|| self.try_pieces(state, exact, full)));
        let ending = early.flatten().unwrap_or_else(|| {
            if state.is_long() {
                // The upper bounds need its memory.
                *exact = Exact::default();
            }
            bounds.finish(state)
        });
        match ending {
            // The exact method is the more precise one, so it gets the rest of the time.
            Err(Halt::OutOfDigits | Halt::OutOfMemory) if self.path == Path::Any => {
                exact.budget = usize::MAX;
                exact.alternate(state, self.plan, 32)
            }
            ending => ending,
        }
    }

    /// Gives the rounded relaxation its best powers, unless a beam search will not need them, and
    /// reports it as pass 0. True if that proves the gap.
    fn round_the_relaxation(&self, state: &mut SearchState) -> bool {
        let is_near = state.best.is_proven(state.bound, 10.0 * state.gap);
        if !state.is_proven() && (is_near || !self.uses_beam()) {
            state.refill_best();
        }
        (state.observer)(&solution::progress(0, 1.0, state.best.rate(), state.bound));
        state.is_proven()
    }

    /// The exact program, until it has handled `budget` pieces.
    fn try_pieces(
        &self,
        state: &mut SearchState,
        exact: &mut Exact,
        budget: usize,
    ) -> Option<Ending> {
        if self.path == Path::UpperBounds {
            return None;
        }
        exact.budget = budget;
        // If the optimum is near the price bound, two pieces per slot find a good schedule cheaply.
        let width = if self.often_fills() { 1024 } else { 2 };
        let ending = self.uses_beam().then(|| exact.run_beam(state, self.plan));
        let ending = ending.flatten().unwrap_or_else(|| exact.alternate(state, self.plan, width));
        Some(ending).filter(|&ending| ending != Err(Halt::OverBudget))
    }

    fn prepare_approximation(&self, state: &mut SearchState<'a>) -> Refinement<'a> {
        if self.uses_beam() {
            state.refill_best();
        }
        Refinement::new(state, self.prices, self.plan.bound * LOG2_E, self.threads)
    }

    /// Two limits on the pieces that the exact method may handle. The first is the cost of one
    /// coarse pass with upper bounds. The second is a third of what upper bounds would cost in all.
    /// The numbers are those costs, in pieces per slot, as measured on the slow families.
    fn budgets(&self, state: &SearchState) -> [usize; 2] {
        if self.path != Path::Any {
            return [usize::MAX; 2];
        }
        // The exact method takes a run of identical slots as one stage, and the other does not.
        let has_long_runs = 4 * self.plan.stages.len() < state.model.len();
        // On the longest horizons, passes with many pieces cost more than upper bounds on two cores.
        let is_slow = state.model.len() > 200_000 && !self.uses_beam();
        let at_default_gap = match has_long_runs {
            true => 1100.0,
            false if is_slow && !state.model.radio().is_discrete() => 120.0,
            false => 340.0,
        };
        let for_the_gap = at_default_gap * (1e-6 / state.gap.max(1e-9)).sqrt();
        // Sums of a few fixed powers mostly coincide, which keeps the pieces few and the upper
        // bounds jagged.
        let factor = if state.model.radio().has_allowed_powers() { 40.0 } else { 1.0 };
        let per_stage = [40.0, max(40.0, for_the_gap)];
        per_stage.map(|pieces| {
            (factor * pieces * (self.plan.stages.len().max(state.model.len()) + 20) as f64) as usize
        })
    }

    /// Whether the battery fills so often that the optimum is far below the price bound. The price
    /// rises wherever it is full.
    fn often_fills(&self) -> bool {
        self.path == Path::Any && self.plan.price_rises * 400 > self.plan.stages.len().max(1000)
    }

    /// Whether to run a beam search. It does not pay on a short horizon, least of all if the
    /// battery is so small that its price rises all the time.
    fn uses_beam(&self) -> bool {
        let (stages, rises) = (self.plan.stages.len(), self.plan.price_rises);
        let is_long = stages > if 6 * rises > stages { 1000 } else { 30 };
        self.path == Path::Beam || (self.often_fills() && is_long)
    }
}
