//! The policy that spends a fixed share of the battery.

use std::sync::Arc;

use hotx_problem::{Instance, Model, SolveError};

use crate::description::Preparation;
use crate::training::{best_parameter, horizon, min_capacity};
use crate::{Action, Observation, Policy, PolicyDescription};

pub(crate) const DESCRIPTION: PolicyDescription = PolicyDescription::new(
    "fixed-fraction",
    "Spends a fixed share of the battery, unless harvesting would store more than that. The \
     share is the one that earns most on training draws",
    Preparation::Fitted(|setup| Ok(Arc::new(FixedFraction::fit(&setup.training()?)?))),
);

#[derive(Clone, Copy, Debug)]
struct FixedFraction {
    share: f64,
    capacity: f64,
}

impl FixedFraction {
    fn fit(training: &[Instance]) -> Result<Self, SolveError> {
        // Far below one part in N, most of the energy is never spent.
        let least = 0.1 / horizon(training)? as f64;
        let capacity = min_capacity(training.iter().map(Model::of));
        let at = |log_share: f64| Self { share: log_share.exp().min(1.0), capacity };
        Ok(at(best_parameter(training, (least.ln(), 0.0), at)))
    }
}

impl Policy for FixedFraction {
    #[inline]
    fn decide(&mut self, now: &Observation) -> Action {
        let spent = self.share * (now.battery + now.supply);
        let room = self.capacity - now.battery - now.storage_efficiency * now.supply;
        // A share never empties the battery, so without this test it would never be refilled.
        if (now.storage_efficiency * now.duration * now.slot.income).min(room) > spent {
            Action::Harvest
        } else {
            Action::Transmit(spent / now.duration - now.circuit_power)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::alone;
    use crate::simulate;

    #[test]
    fn the_share_pays_the_circuit_too_and_yields_to_a_greater_income() {
        let builder = alone().initial_energy(8.0).circuit_power(1.0).harvest_power([0.0, 3.0, 3.0]);
        let played =
            simulate(&builder.build().unwrap(), &mut FixedFraction { share: 0.5, capacity: 9.0 });
        assert_eq!(played.power, [3.0, 0.0, 2.5]);
    }

    #[test]
    fn a_full_battery_is_spent_however_great_the_income() {
        let instance = alone().harvest_power(5.0).battery_capacity(1.0).build().unwrap();
        let mut policy = FixedFraction::fit(std::slice::from_ref(&instance)).unwrap();
        assert_eq!(simulate(&instance, &mut policy).power, [1.0, 0.0, 1.0]);
    }

    #[test]
    fn a_battery_that_every_slot_refills_is_spent_whole() {
        let instance = alone().energy_arrival(1.0).battery_capacity(1.0).build().unwrap();
        assert_eq!(FixedFraction::fit(&[instance]).unwrap().share, 1.0);
    }
}
