//! The policy that plans over a forecast, plays the first slot, and plans again.

use std::f64::consts::LN_10;
use std::iter::once;
use std::sync::Arc;

use hotx_problem::prelude::*;
use hotx_problem::{Instance, PerSlot, Slots, Solution, SolveError, Wider};
use hotx_solve::{Options, Solver, SolverExt};
use rand::RngExt;
use rand_distr::StandardNormal;

use crate::catalog::Start;
use crate::{Action, Episode, Observation, Player, Policy, PolicyDescription, simulate};

pub(crate) const DESCRIPTION: PolicyDescription = PolicyDescription {
    parameters: &["lookahead_slots", "forecast_error"],
    ..PolicyDescription::new(
        "lookahead",
        "Solves the next `lookahead_slots` slots, the present one included, and plays the first. \
         Each future gain is off by a log-normal error of `forecast_error` dB. Energy left after \
         the window counts for nothing",
        Start::Fitted(|setup| {
            Ok(Arc::new(Forecaster { window: setup.lookahead_slots, error: setup.forecast_error }))
        }),
    )
};

/// Far finer than the yardstick's gap, since the losses of many plans add up.
const GAP: f64 = 1e-10;

/// Solves the next few slots of a forecast to optimality, and plays the first of them.
///
/// The present slot is known exactly, and so are all arrivals and weights. Energy left after the window is given no worth.
#[derive(Debug)]
pub struct Lookahead {
    forecast: Slots,
    capacity: f64,
    window: usize,
    solver: Solver,
}

impl Lookahead {
    /// Plans `lookahead_slots` slots of `forecast` at a time, the present one included.
    pub fn new(forecast: &Instance, lookahead_slots: usize) -> Result<Self, SolveError> {
        if lookahead_slots == 0 {
            return Err(SolveError::Unsupported("`lookahead_slots` must be at least 1".into()));
        }
        let capacity = forecast.battery_capacity().map(|joules| joules / forecast.slot_duration());
        Ok(Self {
            forecast: forecast.slots().clone(),
            capacity: capacity.unwrap_or(f64::INFINITY),
            window: lookahead_slots,
            solver: Solver::new(&Options::new().gap(GAP))?,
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
        let blur = |gains: &PerSlot, purpose: u64| -> Vec<f64> {
            let mut random = hotx_channel::stream(seed, draw, purpose);
            let mut error =
                || random.sample::<f64, _>(StandardNormal) * forecast_error * LN_10 / 10.0;
            (0..truth.h_ss().len()).map(|slot| gains.at(slot) * error().exp()).collect()
        };
        let blurred = truth.to_builder().h_ss(blur(&truth.h_ss().into(), 40));
        let blurred = blurred.h_ps(blur(truth.h_ps(), 41)).h_sp(blur(truth.h_sp(), 42));
        blurred
            .build()
            .map_err(|invalid| SolveError::Unsupported(format!("in the forecast, {invalid}")))
    }
}

impl Lookahead {
    /// The present slot, and the forecast of those after it that the window holds.
    fn window(&self, now: &Observation) -> Slots {
        // The forecast is aligned with the episode's end.
        let forecast = &self.forecast;
        let coming = (forecast.len().saturating_sub(now.slots_left - 1)..forecast.len())
            .take(self.window - 1);
        let slots = once(now.slot).chain(coming.clone().map(|index| forecast[index])).collect();
        let capacity = self.capacity.max(now.battery);
        if forecast.is_plain() {
            return Slots::new(slots, now.battery, capacity);
        }
        let arrivals =
            once(0.0).chain(coming.clone().map(|index| forecast.arrival(index))).collect();
        let mut weights: Vec<_> =
            once(now.weight).chain(coming.map(|i| forecast.weight(i))).collect();
        // Only their ratios matter, and a long discount makes them all tiny.
        let heaviest = weights.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        weights.iter_mut().for_each(|weight| *weight /= heaviest);
        let wider =
            Wider { arrivals, weights, radio: forecast.radio().clone(), ..Wider::default() };
        Slots::with_wider(slots, now.battery, capacity, wider)
    }
}

impl Policy for Lookahead {
    fn decide(&mut self, now: &Observation) -> Action {
        let plan = self.solver.solve_slots(&self.window(now));
        let plan = plan.expect("the default method takes any slots");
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
    fn play(&self, episode: &Episode) -> Result<Solution, SolveError> {
        let Episode { instance, seed, draw, interrupt } = *episode;
        let forecast = Lookahead::forecast(instance, self.error, seed, draw)?;
        let mut policy = Lookahead::new(&forecast, self.window)?;
        let mut decide = |now: &Observation| {
            if interrupt.is_set() { Action::Harvest } else { policy.decide(now) }
        };
        Ok(simulate(instance, &mut decide))
    }
}
