//! The policy that holds energy at one fixed price.

use std::f64::consts::LOG2_E;
use std::sync::Arc;

use hotx_problem::numeric::min;
use hotx_problem::prelude::*;
use hotx_problem::{Instance, SolveError};

use crate::catalog::Start;
use crate::training::{best_parameter, horizon};
use crate::{Action, Observation, Policy, PolicyDescription};

pub(crate) const DESCRIPTION: PolicyDescription = PolicyDescription::new(
    "threshold",
    "Holds energy at one price, and transmits when that pays more than harvesting. The price is \
     the one that earns most on training draws",
    Start::Fitted(|setup| Ok(Arc::new(Threshold::fit(&setup.training(1)?)?))),
);

/// Transmits when that earns more, net of its energy at a fixed price, than harvesting would.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Threshold {
    price: f64,
    capacity: f64,
}

impl Threshold {
    /// Finds the price that earns most on `training`: draws of the channel model, of one length.
    pub fn fit(training: &[Instance]) -> Result<Self, SolveError> {
        horizon(training)?;
        training.iter().try_for_each(|i| i.slots().check_covered("threshold", &[]))?;
        let capacity = training.iter().map(|i| i.slots().capacity()).fold(f64::INFINITY, f64::min);
        let at = |log_level: f64| Self { price: LOG2_E / log_level.exp(), capacity };
        // No level under every floor sends anything, and none far above them all changes anything.
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for slots in training.iter().map(Instance::slots) {
            for slot in slots.iter().filter(|slot| slot.is_usable()) {
                low = low.min(slot.floor);
                high = high.max(slot.floor + slots.most_energy());
            }
        }
        if low > high {
            return Ok(at(0.0));
        }
        Ok(at(best_parameter(training, (low.ln(), high.ln() + 3.0), at)))
    }

    /// The price of energy, in bit/s/Hz per watt spent over a slot.
    pub fn price(&self) -> f64 {
        self.price
    }
}

impl Policy for Threshold {
    #[inline]
    fn decide(&mut self, now: &Observation) -> Action {
        let power = min(now.slot.power_at(LOG2_E / self.price), now.battery);
        let stored = min(now.slot.income, self.capacity - now.battery);
        let pays = now.slot.rate(power) > self.price * (power + stored);
        if pays { Action::Transmit(power) } else { Action::Harvest }
    }
}
