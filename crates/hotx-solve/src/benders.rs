//! What comes before and after GBD's loop: the relaxation that starts it, and the best schedule.

use hotx_convex::Program;
use hotx_dynamic::Dynamic;
use hotx_gbd::{Cuts, Gbd, Start};
use hotx_problem::{
    Extension, Incumbent, Instance, Model, Prices, Progress, Solution, SolveError, Status, Stop,
    solution,
};
use hotx_water::Relaxation;

use crate::{OptionValues, lagrangian};

/// The relaxation's prices, and a schedule of whole slots near its own.
pub(crate) struct Relaxed {
    pub(crate) prices: Prices,
    harvest: Vec<bool>,
    power: Vec<f64>,
    /// A bound that is lower than that of the prices, or else infinity.
    bound: f64,
}

impl Relaxed {
    /// `uncoupled` leaves out the coupling constraints. It serves if there are none, or no time.
    pub(crate) fn new(model: &Model, uncoupled: &Relaxation, stop: Stop) -> Self {
        let (mut prices, (mut harvest, mut power)) =
            (uncoupled.prices().into(), uncoupled.rounded());
        if model.coupling().is_some() {
            model.repair_all_prices(&mut prices);
            let coupled = Program::default().relax(model, stop);
            let bound = model.price_bound_with(&coupled.0);
            if !stop.is_due() || bound < model.price_bound_with(&prices) {
                (prices, power) = coupled;
            }
        }
        if model.coupling().is_some() || model.has(Extension::Circuit) {
            harvest = silent_slots(&power);
        }
        Self { prices, harvest, power, bound: f64::INFINITY }
    }

    /// Improves the schedule and the bound by the dynamic method.
    pub(crate) fn tighten(&mut self, model: &Model, dynamic: &mut Dynamic, gap: f64, stop: Stop) {
        let mut best = Incumbent::new(model, self.harvest.clone(), self.power.clone());
        self.bound = lagrangian::bound(model, dynamic, &mut best, &self.prices, gap, stop);
        (self.harvest, self.power) = (silent_slots(best.power()), best.power().to_vec());
    }
}

fn silent_slots(power: &[f64]) -> Vec<bool> {
    power.iter().map(|&power| power == 0.0).collect()
}

/// Runs GBD from the relaxation.
pub(crate) fn solve(
    instance: &Instance,
    gbd: &mut Gbd,
    Relaxed { prices, harvest, power, bound }: Relaxed,
    options: &OptionValues,
    stop: Stop,
    observer: &mut dyn FnMut(&Progress),
) -> Result<Solution, SolveError> {
    let start = match options.cuts {
        Some(Cuts::Paper) => {
            Extension::check(instance, "cuts = paper", |_| false)?;
            Start::Paper { seed: options.seed, big_m: hotx_gbd::big_m(instance) }
        }
        _ => Start::Strong { harvest: &harvest, bound },
    };
    let mut found = gbd.solve(instance, start, &prices, stop, observer)?;
    // A primal solver that failed or was stopped may have left less than the relaxation gives.
    let model = Model::of(instance);
    if found.status != Status::Optimal && (found.rate == 0.0 || !model.is_plain()) {
        found = or_better(found, Incumbent::new(model, harvest, power), options.gap)?;
    }
    Ok(solution::with_prices(found, prices))
}

/// `found`, with the schedule `other` if that is better.
fn or_better(mut found: Solution, other: Incumbent, gap: f64) -> Result<Solution, SolveError> {
    if other.rate() <= found.rate {
        return Ok(found);
    }
    let other = other.into_solution();
    (found.rate, found.harvest, found.power) = (other.rate, other.harvest, other.power);
    let (bound, status) = (found.upper_bound.unwrap_or(f64::INFINITY), found.status);
    let mut found = solution::with_bound(found, bound, gap, status)?;
    found.note = found.note.filter(|_| found.status != Status::Optimal);
    Ok(found)
}
