//! The choice of method, and the steps that all methods share.

use std::time::{Duration, Instant};

use hotx_dynamic::Dynamic;
use hotx_gbd::{Gbd, StoppingRule};
use hotx_master::Master;
use hotx_problem::{
    Deadline, Extension, Incumbent, Instance, Model, Progress, Slots, Solution, SolveError, Status,
    Switching, solution,
};

use crate::{Method, OptionValues, Options, benders, enumerate, fallback, lagrangian, parallel};

/// The interior-point method takes about 3 GB for this many slots.
const MAX_COUPLED_SLOTS: usize = 1_000_000;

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
        let master = options.master.unwrap_or(Master::BranchAndBound).solver()?;
        Ok(Self {
            time_limit: Duration::try_from_secs_f64(options.time_limit).ok(),
            gbd: Gbd::new(options.primal, master, rule),
            options,
            has_own_back_end: false,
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
        check_length(instance)?;
        let shares_time = method == Method::TimeSharing && !model.radio().splits_slots();
        let mut found = if shares_time && (model.has_battery_keys() || model.coupling().is_some()) {
            // These keys act differently in a slot that spends its own harvest.
            self.run(&model.with_switching(Switching::HarvestFirst).into(), None, observer)
        } else {
            self.run(instance.slots(), Some(instance), observer)
        }?;
        solution::complete(&mut found, instance);
        Ok(found)
    }

    /// Solves a model that belongs to no instance. The method must cover its extensions, and
    /// cannot be GBD.
    pub fn solve_model(&mut self, model: Model) -> Result<Solution, SolveError> {
        self.run(&model.into(), None, &mut |_| {})
    }

    /// The method that runs. `auto` is GBD once any option of GBD is set, or where the battery is not
    /// the only state. Split slots leave nothing to search.
    fn method(&self, model: &Model) -> Method {
        match self.options.method {
            Method::Auto if self.is_gbd_asked_for() => Method::Gbd,
            Method::Auto | Method::Dynamic if model.radio().splits_slots() => Method::TimeSharing,
            Method::Auto if model.coupling().is_some() => Method::Gbd,
            method => method,
        }
    }

    fn is_gbd_asked_for(&self) -> bool {
        self.options.method == Method::Gbd || self.has_own_back_end || self.options.asks_for_gbd()
    }

    /// `instance` is that of `slots`, if they have one.
    fn run(
        &mut self,
        slots: &Slots,
        instance: Option<&Instance>,
        observer: &mut dyn FnMut(&Progress),
    ) -> Result<Solution, SolveError> {
        let (model, began) = (Model::behind(slots), Instant::now());
        let method = self.method(model);
        let is_gbd_asked_for = self.is_gbd_asked_for();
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
                let prices = benders::Relaxed::new(model, &relaxed, stop).prices;
                let found = enumerate::solve(model, &mut dynamic.water, &prices, gap, stop)?;
                solution::with_prices(found, prices)
            }
            (Method::Gbd, Some(Ok(relaxed))) => {
                let instance = instance.expect("only an instance is given to GBD");
                let mut relaxed = benders::Relaxed::new(model, &relaxed, stop);
                if !is_gbd_asked_for && lagrangian::is_worthwhile(model) {
                    relaxed.tighten(model, dynamic, gap, stop);
                }
                benders::solve(instance, gbd, relaxed, options, stop, observer)?
            }
            (Method::Auto | Method::Dynamic, Some(Ok(relaxed))) => {
                let (prices, (harvest, power)) = (relaxed.prices(), relaxed.rounded());
                let start = Incumbent::new(model, harvest, power);
                let threads = options.threads.unwrap_or(usize::MAX);
                dynamic.threads =
                    if threads > 1 && parallel::has_idle_core() { threads } else { 1 };
                let found = dynamic.solve(model, start, &prices, gap, stop, observer)?;
                solution::with_prices(found, prices.into())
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
fn check_length(instance: &Instance) -> Result<(), SolveError> {
    let slots = instance.h_ss().len();
    let coupling_key = || Extension::uncovered_key(instance, |extension| !extension.is_coupling());
    (slots > MAX_COUPLED_SLOTS).then(coupling_key).flatten().map_or(Ok(()), |key| {
        Err(SolveError::Unsupported(format!(
            "with the key `{key}` the limit is {MAX_COUPLED_SLOTS} slots, but there are {slots}"
        )))
    })
}
