//! The solver that users hold.

use std::time::{Duration, Instant};

use hotx_dynamic::Dynamic;
use hotx_gbd::{Cuts, Gbd, Settings, Start};
use hotx_master::{Master, MasterSolver};
use hotx_primal::{Primal, PrimalSolver};
use hotx_problem::prelude::*;
use hotx_problem::{Incumbent, Instance, Progress, Slots, Solution, SolveError, Status, Stop};

use crate::haste::in_haste;
use crate::{Method, Options, enumerate};

/// Solves instances one after another, and keeps its working memory between them.
pub struct Solver {
    options: Options,
    time_limit: Option<Duration>,
    has_own_back_end: bool,
    /// Whether it is known to have the only instance of its batch.
    is_alone: bool,
    gbd: Gbd,
    dynamic: Dynamic,
}

impl std::fmt::Debug for Solver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Solver").field("options", &self.options).finish_non_exhaustive()
    }
}

impl Solver {
    /// A solver with these options, if they are valid and this build has their back ends.
    pub fn new(options: &Options) -> Result<Self, SolveError> {
        crate::described::check(options)?;
        let settings = Settings {
            gap: options.gap,
            epsilon: options.epsilon,
            iteration_limit: options.iteration_limit.unwrap_or(usize::MAX),
        };
        let primal = options.primal.unwrap_or(Primal::WaterFilling).solver();
        let master = options.master.unwrap_or(Master::BranchAndBound).solver()?;
        Ok(Self {
            options: options.clone(),
            time_limit: Duration::try_from_secs_f64(options.time_limit).ok(),
            has_own_back_end: false,
            is_alone: false,
            gbd: Gbd::new(primal, master, settings),
            dynamic: Dynamic::default(),
        })
    }

    /// Gives GBD a primal solver of your own.
    #[must_use]
    pub fn with_primal(mut self, primal: impl PrimalSolver + 'static) -> Self {
        (self.gbd.primal, self.has_own_back_end) = (Box::new(primal), true);
        self
    }

    /// Gives GBD a master solver of your own.
    #[must_use]
    pub fn with_master(mut self, master: impl MasterSolver + 'static) -> Self {
        self.gbd.set_own_master(Box::new(master));
        self.has_own_back_end = true;
        self
    }

    /// Solves one instance. A limit is no error: it gives the best schedule so far and its bound.
    pub fn solve(&mut self, instance: &Instance) -> Result<Solution, SolveError> {
        self.solve_observed(instance, |_| {})
    }

    /// As [`solve`](Self::solve), and tells `observer` of each iteration of GBD, and of the
    /// dynamic method's progress.
    pub fn solve_observed(
        &mut self,
        instance: &Instance,
        mut observer: impl FnMut(&Progress),
    ) -> Result<Solution, SolveError> {
        let big_m = if self.options.cuts == Some(Cuts::Paper) { instance.big_m() } else { 0.0 };
        self.run(instance.slots(), big_m, &mut observer)
    }

    /// The method that runs: `auto` is GBD once anything of GBD's is asked for, and split
    /// slots leave nothing to search.
    fn method(&self, slots: &Slots) -> Method {
        match self.options.method {
            Method::Auto if self.has_own_back_end || self.options.asks_for_gbd() => Method::Gbd,
            Method::Auto | Method::Dynamic if slots.radio().splits_slots() => Method::TimeSharing,
            method => method,
        }
    }

    fn run(
        &mut self,
        slots: &Slots,
        big_m: f64,
        observer: &mut dyn FnMut(&Progress),
    ) -> Result<Solution, SolveError> {
        let method = self.method(slots);
        slots.check_covered(method.name(), method.covers())?;
        let began = Instant::now();
        let mut solution = if self.options.method == Method::Myopic {
            hotx_myopic::solve(slots)
        } else {
            let deadline = self.time_limit.and_then(|limit| began.checked_add(limit));
            self.optimise(slots, big_m, deadline, observer)?
        };
        solution.seconds = began.elapsed().as_secs_f64();
        let interrupt = self.options.interrupt.as_ref();
        if solution.status == Status::TimeLimit && interrupt.is_some_and(|i| i.is_set()) {
            solution.note = Some("interrupted".into());
        }
        Ok(solution)
    }

    /// Every method that seeks an optimum reports the relaxation's prices, so it is solved first.
    fn optimise(
        &mut self,
        slots: &Slots,
        big_m: f64,
        deadline: Option<Instant>,
        observer: &mut dyn FnMut(&Progress),
    ) -> Result<Solution, SolveError> {
        let Options { gap, cuts, seed, .. } = self.options;
        let method = self.method(slots);
        let stop = Stop::new(deadline, self.options.interrupt.as_ref());
        let Ok(relaxation) = self.dynamic.water.relax(slots, stop) else {
            return in_haste(slots, method, gap);
        };
        if method == Method::TimeSharing {
            return hotx_split::solve(slots, &relaxation, gap, stop);
        }
        let prices = relaxation.prices();
        let price_bound = || if slots.is_barren() { 0.0 } else { slots.price_bound(&prices) };
        let mut solution = if method == Method::Enumerate {
            let (best, is_whole) = enumerate::solve(slots, &mut self.dynamic.water, stop);
            let bound = if is_whole { best.rate() } else { price_bound() };
            best.into_solution().bounded(bound, gap, Status::TimeLimit)?
        } else if method == Method::Gbd {
            let (harvest, power) = relaxation.rounded();
            let start = match cuts {
                Some(Cuts::Paper) => Start::Paper { seed, big_m },
                _ => Start::Strong(&harvest),
            };
            let mut solution = self.gbd.solve(slots, start, &prices, stop, observer)?;
            if solution.rate == 0.0 && solution.status != Status::Optimal {
                // No primal problem was solved, and the rounded relaxation beats silence.
                let rounded = Incumbent::new(slots, harvest, power).into_solution();
                (solution.rate, solution.harvest, solution.power) =
                    (rounded.rate, rounded.harvest, rounded.power);
                let (bound, status) =
                    (solution.upper_bound.unwrap_or(f64::INFINITY), solution.status);
                solution = solution.bounded(bound, gap, status)?;
            }
            solution
        } else {
            let (harvest, power) = relaxation.rounded();
            let start = Incumbent::new(slots, harvest, power);
            self.dynamic.may_spawn = self.may_take_second_core();
            self.dynamic.solve(slots, start, &prices, gap, stop, observer)?
        };
        solution.prices = Some(prices);
        Ok(solution)
    }
}

/// What the other crates of hotx need of [`Solver`], and its users do not.
#[easy_ext::ext(SolverExt)]
pub impl Solver {
    /// Tells a solver on a worker whether the batch has no other instance.
    fn alone(self, is_alone: bool) -> Self
    where
        Self: Sized,
    {
        Self { is_alone, ..self }
    }

    /// In a batch of several, the other cores have instances of their own.
    fn may_take_second_core(&self) -> bool {
        let is_alone = self.is_alone || rayon::current_thread_index().is_none();
        is_alone && self.options.threads != Some(1)
    }

    /// Solves slots that belong to no instance. Not for the paper's cuts, which need one.
    fn solve_slots(&mut self, slots: &Slots) -> Result<Solution, SolveError> {
        self.run(slots, slots.most_energy(), &mut |_| {})
    }
}
