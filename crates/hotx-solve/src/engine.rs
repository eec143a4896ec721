//! The choice of method, and the steps that all methods share.

use std::time::{Duration, Instant};

use hotx_dynamic::Dynamic;
use hotx_gbd::{Cuts, Gbd, Start, StoppingRule};
use hotx_master::Master;
use hotx_primal::Primal;
use hotx_problem::{
    Deadline, Extension, Incumbent, Instance, Model, Progress, Slots, Solution, SolveError, Status,
    Switching, solution,
};
use hotx_water::Relaxation;

use crate::{Method, OptionValues, Options, enumerate, fallback, parallel};

/// What a [`Solver`](crate::Solver) holds: the options, and each method's working memory.
pub struct Engine {
    pub(crate) options: OptionValues,
    time_limit: Option<Duration>,
    pub(crate) has_own_back_end: bool,
    pub(crate) gbd: Gbd,
    dynamic: Dynamic,
}

impl std::fmt::Debug for Engine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.options.fmt(f)
    }
}

impl Engine {
    /// See [`Solver::new`](crate::Solver::new).
    pub fn new(options: &Options) -> Result<Self, SolveError> {
        let options = OptionValues::of(options).clone();
        crate::described::check(&options)?;
        let rule = StoppingRule {
            gap: options.gap,
            epsilon: options.epsilon,
            iteration_limit: options.iteration_limit.unwrap_or(usize::MAX),
        };
        let primal = options.primal.unwrap_or(Primal::WaterFilling).solver();
        let master = options.master.unwrap_or(Master::BranchAndBound).solver()?;
        Ok(Self {
            time_limit: Duration::try_from_secs_f64(options.time_limit).ok(),
            options,
            has_own_back_end: false,
            gbd: Gbd::new(primal, master, rule),
            dynamic: Dynamic::default(),
        })
    }

    pub(crate) fn solve(
        &mut self,
        instance: &Instance,
        observer: &mut dyn FnMut(&Progress),
    ) -> Result<Solution, SolveError> {
        let model = Model::of(instance);
        let method = self.method(model);
        Extension::check(instance, method.name(), |extension| method.covers(extension))?;
        let big_m = (self.options.cuts == Some(Cuts::Paper)).then(|| hotx_gbd::big_m(instance));
        let shares_time = method == Method::TimeSharing && !model.radio().splits_slots();
        let mut found = if shares_time && model.has_battery_keys() {
            // These keys act differently in a slot that spends its own harvest.
            self.run(&model.with_switching(Switching::HarvestFirst).into(), big_m, observer)
        } else {
            self.run(instance.slots(), big_m, observer)
        }?;
        solution::complete(&mut found, instance);
        Ok(found)
    }

    /// Solves a model that belongs to no instance. The method must cover its extensions.
    pub fn solve_model(&mut self, model: Model) -> Result<Solution, SolveError> {
        self.run(&model.into(), None, &mut |_| {})
    }

    /// The method that runs. `auto` is GBD once any option of GBD is set, and split slots leave
    /// nothing to search.
    fn method(&self, model: &Model) -> Method {
        match self.options.method {
            Method::Auto if self.has_own_back_end || self.options.asks_for_gbd() => Method::Gbd,
            Method::Auto | Method::Dynamic if model.radio().splits_slots() => Method::TimeSharing,
            method => method,
        }
    }

    /// `big_m` is given if the paper's cuts are asked for.
    fn run(
        &mut self,
        slots: &Slots,
        big_m: Option<f64>,
        observer: &mut dyn FnMut(&Progress),
    ) -> Result<Solution, SolveError> {
        let (model, began) = (Model::behind(slots), Instant::now());
        let method = self.method(model);
        let Self { options, time_limit, gbd, dynamic, .. } = self;
        let end = time_limit.and_then(|limit| began.checked_add(limit));
        let (gap, interrupt) = (options.gap, options.interrupt.as_ref());
        let stop = Deadline { end, interrupt }.stop();
        // Every method that seeks an optimum reports the relaxation's prices, so it comes first.
        let relaxed = (method != Method::Myopic).then(|| dynamic.water.relax(model, stop));
        let mut found = match (method, relaxed) {
            (Method::Myopic, _) | (_, None) => hotx_myopic::solve(model),
            (_, Some(Err(_))) => fallback::solve(model, method == Method::TimeSharing, gap)?,
            (Method::TimeSharing, Some(Ok(relaxed))) => {
                hotx_split::solve(model, &relaxed, gap, stop)?
            }
            (Method::Enumerate, Some(Ok(relaxed))) => {
                let prices = relaxed.prices();
                let found = enumerate::solve(model, &mut dynamic.water, &prices, gap, stop)?;
                with_prices(found, prices)
            }
            (Method::Gbd, Some(Ok(relaxed))) => {
                let (prices, (harvest, _)) = (relaxed.prices(), relaxed.rounded());
                let paper = big_m.map(|big_m| Start::Paper { seed: options.seed, big_m });
                let start = paper.unwrap_or(Start::Strong(&harvest));
                let found = gbd.solve(slots, start, &prices, stop, observer)?;
                with_prices(or_rounded(found, model, &relaxed, gap)?, prices)
            }
            (Method::Auto | Method::Dynamic, Some(Ok(relaxed))) => {
                let (prices, (harvest, power)) = (relaxed.prices(), relaxed.rounded());
                let start = Incumbent::new(model, harvest, power);
                dynamic.may_spawn = options.threads != Some(1) && parallel::has_idle_core();
                with_prices(dynamic.solve(model, start, &prices, gap, stop, observer)?, prices)
            }
        };
        found.seconds = began.elapsed().as_secs_f64();
        if found.status == Status::TimeLimit && interrupt.is_some_and(|i| i.is_set()) {
            found.note = Some("interrupted".into());
        }
        Ok(found)
    }
}

#[inline]
fn with_prices(mut found: Solution, prices: Vec<f64>) -> Solution {
    found.prices = Some(prices);
    found
}

/// GBD's result; or, if it solved no primal problem, the rounded relaxation with GBD's bound.
fn or_rounded(
    mut found: Solution,
    model: &Model,
    relaxed: &Relaxation,
    gap: f64,
) -> Result<Solution, SolveError> {
    if found.rate > 0.0 || found.status == Status::Optimal {
        return Ok(found);
    }
    let (harvest, power) = relaxed.rounded();
    let rounded = Incumbent::new(model, harvest, power).into_solution();
    (found.rate, found.harvest, found.power) = (rounded.rate, rounded.harvest, rounded.power);
    let (bound, status) = (found.upper_bound.unwrap_or(f64::INFINITY), found.status);
    solution::with_bound(found, bound, gap, status)
}
