//! The order in which the methods are tried.

use std::f64::consts::LOG2_E;

use hotx_problem::numeric::max;
use hotx_problem::prelude::*;
use hotx_problem::{Incumbent, Key, Progress, Slots, Solution, SolveError, Status, Stop, Wider};
use hotx_water::Water;

use crate::approximate::Refinement;
use crate::exact::Exact;
use crate::plan::Plan;
use crate::proof::{Candidate, Ending, Proof};

/// The methods that a solve may use. All but `Any` are for tests and benchmarks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Path {
    /// Whichever suits the instance.
    #[default]
    Any,
    /// Pieces, in passes from both ends.
    Alternating,
    /// Pieces, first in one pass that keeps near its leader.
    Corridor,
    /// Roofs.
    Roofs,
}

/// The solver and its working memory.
#[derive(Debug, Default)]
pub struct Dynamic {
    /// The methods that it may use.
    pub path: Path,
    /// Whether a long instance may take a second thread, which changes no result.
    pub may_spawn: bool,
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
        slots: &Slots,
        best: Incumbent,
        prices: &[f64],
        gap: f64,
        stop: Stop,
        observer: &mut dyn FnMut(&Progress),
    ) -> Result<Solution, SolveError> {
        let Self { path, may_spawn, water, plan, exact, candidate } = self;
        if plan.make(slots, prices, stop).is_err() {
            return best.into_solution().bounded(slots.price_bound(prices), gap, Status::TimeLimit);
        }
        let bound = if slots.is_barren() { 0.0 } else { plan.bound * LOG2_E };
        let mut proof =
            Proof { slots, best, bound, gap, stop, candidate, water, passes: 0, observer };
        let ending =
            Search { path: *path, plan, prices, may_spawn: *may_spawn }.run(&mut proof, exact);
        let status = if ending == Ending::Stopped { Status::TimeLimit } else { Status::Stalled };
        let mut solution = proof.best.into_solution().bounded(proof.bound, gap, status)?;
        if solution.status == Status::Stalled {
            solution.note = Some(String::from(match ending {
                Ending::OutOfMemory => "a wider search would outgrow the memory limit",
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
    may_spawn: bool,
}

impl<'a> Search<'a> {
    /// The steps of `docs/long-horizons.md`.
    fn run(&self, proof: &mut Proof<'a>, exact: &mut Exact) -> Ending {
        if self.round_the_relaxation(proof) {
            return Ending::Proven;
        }
        // On a long horizon a good schedule comes first, and coarse roofs give one soon.
        let [brief, full] = self.budgets(proof);
        let is_hurried = proof.is_long() && brief < full;
        if let Some(ending) = self.try_pieces(proof, exact, if is_hurried { brief } else { full }) {
            return ending;
        }
        let mut roofs = self.prepare_roofs(proof);
        let early = is_hurried
            .then(|| roofs.early_pass(proof).or_else(|| self.try_pieces(proof, exact, full)));
        match early.flatten().unwrap_or_else(|| roofs.finish(proof)) {
            // Pieces keep more digits than roofs, so they get the rest of the time.
            Ending::OutOfDigits | Ending::OutOfMemory if self.path == Path::Any => {
                exact.budget = usize::MAX;
                exact.alternate(proof, self.plan, 32)
            }
            ending => ending,
        }
    }

    /// Gives the rounded relaxation its best powers, unless a corridor will not need them, and
    /// reports it as pass 0. True if that proves the gap.
    fn round_the_relaxation(&self, proof: &mut Proof) -> bool {
        let is_near = proof.best.is_proven(proof.bound, 10.0 * proof.gap);
        if !proof.is_proven() && (is_near || !self.has_corridor()) {
            proof.polish();
        }
        (proof.observer)(&Progress::new(0, 1.0, proof.best.rate(), proof.bound));
        proof.is_proven()
    }

    /// The exact program, until it has handled `budget` pieces.
    fn try_pieces(&self, proof: &mut Proof, exact: &mut Exact, budget: usize) -> Option<Ending> {
        if self.path == Path::Roofs {
            return None;
        }
        exact.budget = budget;
        // Where the loss is small, a narrow first pass cheaply finds a schedule to prune by.
        let width = if self.often_fills() { 1024 } else { 2 };
        let ending = self.has_corridor().then(|| exact.follow_corridor(proof, self.plan));
        let ending = ending.flatten().unwrap_or_else(|| exact.alternate(proof, self.plan, width));
        Some(ending).filter(|&ending| ending != Ending::OverBudget)
    }

    fn prepare_roofs(&self, proof: &mut Proof<'a>) -> Refinement<'a> {
        if self.has_corridor() {
            proof.polish();
        }
        Refinement::new(proof, self.prices, self.plan.bound * LOG2_E, self.may_spawn)
    }

    /// Two budgets for the exact program: what a coarse pass with roofs costs, which is more than
    /// independent slots need, and a third of what roofs would cost in all.
    fn budgets(&self, proof: &Proof) -> [usize; 2] {
        if self.path != Path::Any {
            return [usize::MAX; 2];
        }
        // Pieces take a run of like slots at once, and roofs slot by slot.
        let has_long_runs = 4 * self.plan.stages.len() < proof.slots.len();
        let for_the_gap =
            if has_long_runs { 1100.0 } else { 340.0 } * (1e-6 / proof.gap.max(1e-9)).sqrt();
        // Sums of a few fixed powers mostly coincide, which keeps the pieces few and the roofs jagged.
        let mut keys = proof.slots.wider().into_iter().flat_map(Wider::keys);
        let factor = if keys.any(|key| key == Key::AllowedPowers) { 40.0 } else { 1.0 };
        let a_stage = [40.0, max(40.0, for_the_gap)];
        a_stage.map(|pieces| {
            (factor * pieces * (self.plan.stages.len().max(proof.slots.len()) + 20) as f64) as usize
        })
    }

    /// Whether the battery fills so often that the loss grows with the horizon.
    fn often_fills(&self) -> bool {
        self.path == Path::Any && self.plan.rises * 400 > self.plan.stages.len().max(1000)
    }

    /// Whether to follow a corridor. It does not pay on a short horizon, least of all if the battery
    /// is so small that its price rises all the time.
    fn has_corridor(&self) -> bool {
        let (stages, rises) = (self.plan.stages.len(), self.plan.rises);
        let is_long = stages > if 6 * rises > stages { 1000 } else { 30 };
        self.path == Path::Corridor || (self.often_fills() && is_long)
    }
}
