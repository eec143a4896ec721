//! The policy that plans over a forecast, plays the first slot, and plans again.

use std::f64::consts::LN_10;
use std::ops::Range;
use std::sync::Arc;

use hotx_problem::{Extension, Instance, Model, PerSlot, Solution, SolveError};
use hotx_solve::{Engine, Options};
use rand::RngExt;
use rand_distr::StandardNormal;

use crate::description::Preparation;
use crate::queue_planner::QueuePlanner;
use crate::{Action, Observation, Player, Policy, PolicyDescription, Trial, simulate};

pub(crate) const DESCRIPTION: PolicyDescription = PolicyDescription {
    parameters: &["lookahead_slots", "forecast_error"],
    ..PolicyDescription::new(
        "lookahead",
        "Solves the next `lookahead_slots` slots, the present one included, and plays the first. \
         Each future gain is off by a log-normal error of `forecast_error` dB. Energy left after \
         the window counts for nothing",
        Preparation::Fitted(|setup| {
            Ok(Arc::new(Forecaster { window: setup.lookahead_slots, error: setup.forecast_error }))
        }),
    )
};

/// Far finer than the default gap, since the losses of many plans add up.
const GAP: f64 = 1e-10;

/// Solves the next few slots of a forecast to optimality, and plays the first of them.
///
/// The present slot is known exactly, and so are all arrivals and weights. Energy left after the
/// window has no value, beyond the least from which `final_energy` can still be reached. Nor has
/// data that is left in the queue.
#[derive(Debug)]
pub struct Lookahead {
    forecast: Model,
    capacity: f64,
    window: usize,
    solver: Engine,
    /// `None` if the data never runs out.
    queue_planner: Option<QueuePlanner>,
}

impl Lookahead {
    /// Plans `lookahead_slots` slots of `forecast` at a time, the present one included. It refuses
    /// the limits on means.
    pub fn new(forecast: &Instance, lookahead_slots: usize) -> Result<Self, SolveError> {
        if lookahead_slots == 0 {
            return Err(SolveError::Unsupported("`lookahead_slots` must be at least 1".into()));
        }
        let is_mean = |key| matches!(key, Extension::MeanPower | Extension::MeanInterference);
        if let Some(key) = Extension::uncovered_key(forecast, |key| !is_mean(key)) {
            let cause = format!("`lookahead` does not cover the key `{key}`; `threshold` does");
            return Err(SolveError::Unsupported(cause));
        }
        let capacity = forecast.battery_capacity().map(|joules| joules / forecast.slot_duration());
        Ok(Self {
            forecast: Model::of(forecast).clone(),
            capacity: capacity.unwrap_or(f64::INFINITY),
            window: lookahead_slots,
            solver: Engine::new(&Options::new().gap(GAP))?,
            queue_planner: QueuePlanner::of(Model::of(forecast))?,
        })
    }

    /// A forecast of `truth` in which each gain is off by its own log-normal factor, with a
    /// standard deviation of `forecast_error` dB. It is draw number `draw` of `seed`.
    pub fn forecast(
        truth: &Instance,
        forecast_error: f64,
        seed: u64,
        draw: u64,
    ) -> Result<Instance, SolveError> {
        if !(0.0..=100.0).contains(&forecast_error) {
            return Err(SolveError::Unsupported(
                "`forecast_error` must be from 0 to 100 dB".into(),
            ));
        }
        let with_errors = |gains: &PerSlot, purpose: u64| -> Vec<f64> {
            let mut random = hotx_channel::stream(seed, draw, purpose);
            let mut error =
                || random.sample::<f64, _>(StandardNormal) * forecast_error * LN_10 / 10.0;
            (0..truth.h_ss().len()).map(|slot| gains.at(slot) * error().exp()).collect()
        };
        let forecast = truth.to_builder().h_ss(with_errors(&truth.h_ss().into(), 40));
        let forecast =
            forecast.h_ps(with_errors(truth.h_ps(), 41)).h_sp(with_errors(truth.h_sp(), 42));
        forecast
            .build()
            .map_err(|invalid| SolveError::Unsupported(format!("in the forecast, {invalid}")))
    }

    /// The slots of the forecast that the window holds after the present one.
    fn coming(&self, now: &Observation) -> Range<usize> {
        // The forecast is aligned with the episode's end.
        let next = self.forecast.len().saturating_sub(now.slots_left - 1);
        next..self.forecast.len().min(next.saturating_add(self.window - 1))
    }

    /// The present slot and the coming ones, without the queue.
    fn window(&self, now: &Observation) -> Model {
        let (forecast, coming) = (&self.forecast, self.coming(now));
        let capacity = self.capacity.max(now.battery);
        let mut present = now.rules(forecast.radio());
        present.reserve =
            coming.start.checked_sub(1).map_or(0.0, |index| forecast.slot(index).reserve);
        forecast.window(&present, coming, now.battery, capacity)
    }
}

impl Policy for Lookahead {
    fn decide(&mut self, now: &Observation) -> Action {
        if now.queue == 0.0 {
            return Action::Harvest;
        }
        let (window, coming) = (self.window(now), self.coming(now));
        let planner = self.queue_planner.as_mut();
        let plan = planner.and_then(|planner| planner.plan(&window, now.queue, coming));
        let plan = plan.unwrap_or_else(|| {
            self.solver.solve_model(window).expect("the default method takes any model")
        });
        match (plan.power[0], plan.harvest_fraction) {
            (0.0, _) => Action::Harvest,
            (power, None) => Action::Transmit(power),
            (power, Some(fractions)) => Action::Split { harvest_fraction: fractions[0], power },
        }
    }
}

/// Plays [`Lookahead`] on each episode's own forecast.
struct Forecaster {
    window: usize,
    error: f64,
}

impl Player for Forecaster {
    fn play(&self, trial: &Trial) -> Result<Solution, SolveError> {
        let Trial { instance, seed, draw, interrupt } = *trial;
        let forecast = Lookahead::forecast(instance, self.error, seed, draw)?;
        let mut policy = Lookahead::new(&forecast, self.window)?;
        let mut decide = |now: &Observation| {
            if interrupt.is_set() { Action::Harvest } else { policy.decide(now) }
        };
        Ok(simulate(instance, &mut decide))
    }
}
