//! The policy that plans over a forecast, plays the first slot, and plans again.

use std::f64::consts::LN_10;
use std::sync::Arc;

use hotx_problem::prelude::*;
use hotx_problem::{Instance, PerSlot, Slot, Slots, Solution, SolveError};
use hotx_solve::{Options, Solver, SolverExt};
use rand::RngExt;
use rand_distr::StandardNormal;

use crate::catalog::Start;
use crate::{Action, Description, Episode, Observation, Player, Policy, simulate};

pub(crate) const DESCRIPTION: Description = Description {
    parameters: &["lookahead_slots", "forecast_error"],
    ..Description::new(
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
/// The present slot is known exactly. Energy left after the window is given no worth.
#[derive(Debug)]
pub struct Lookahead {
    forecast: Vec<Slot>,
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
            forecast: forecast.slots().to_vec(),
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

impl Policy for Lookahead {
    fn decide(&mut self, now: &Observation) -> Action {
        // The forecast is aligned with the episode's end.
        let coming = &self.forecast[self.forecast.len().saturating_sub(now.slots_left - 1)..];
        let window = std::iter::once(&now.slot).chain(coming).take(self.window).copied();
        let slots = Slots::new(window.collect(), now.battery, self.capacity.max(now.battery));
        let plan = self.solver.solve_slots(&slots).expect("the default method takes any slots");
        if plan.power[0] > 0.0 { Action::Transmit(plan.power[0]) } else { Action::Harvest }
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
