//! The policy that holds energy at one fixed price.

use std::f64::consts::LOG2_E;
use std::sync::Arc;

use hotx_problem::numeric::min;
use hotx_problem::{Extension, Instance, Model, PowerLevel, Radio, SlotRules, SolveError};

use crate::description::Preparation;
use crate::training::{best_parameter, horizon, min_capacity};
use crate::value::ValueFunction;
use crate::{Action, Observation, Player, Policy, PolicyDescription};

pub(crate) const DESCRIPTION: PolicyDescription = PolicyDescription::new(
    "threshold",
    "Holds energy at one price, and transmits when that pays more than harvesting. The price is \
     the one that earns most on training draws",
    Preparation::Fitted(|setup| fit(&setup.training()?)),
);

fn fit(training: &[Instance]) -> Result<Arc<dyn Player>, SolveError> {
    if training.iter().all(|instance| Model::of(instance).is_plain()) {
        return Ok(Arc::new(Threshold::fit(training)?));
    }
    let (first, slots) = (&training[0], horizon(training)?);
    let terms = Arc::new(Terms {
        radio: Model::of(first).radio().clone(),
        energy: ValueFunction::linear(min_capacity(training.iter().map(Model::of))),
        discounts: (0..slots).rev().map(|index| first.discount().powf(index as f64)).collect(),
    });
    Ok(Arc::new(best_price(training, |price| GeneralThreshold { price, terms: terms.clone() })))
}

/// The policy at the price that earns most. The search goes by the logarithm of the water level.
fn best_price<P: Policy>(training: &[Instance], policy: impl Fn(f64) -> P) -> P {
    let at = |log_level: f64| policy(LOG2_E / log_level.exp());
    let (low, high) = useful_levels(training);
    if low > high { at(0.0) } else { at(best_parameter(training, (low.ln(), high.ln() + 3.0), at)) }
}

/// The water level under which nothing is sent, and the one far above which nothing changes.
fn useful_levels(training: &[Instance]) -> (f64, f64) {
    let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
    for instance in training {
        let model = Model::of(instance);
        for (index, slot) in model.slots().enumerate().filter(|(_, slot)| slot.is_usable()) {
            let (weight, most) = (instance.weight().at(index), model.max_energy());
            // A step's rate need not be anywhere near the logarithm's.
            let of_step = |l: PowerLevel| (LOG2_E * l.power / l.rate, LOG2_E * most / l.rate);
            let ranges = slot.levels().map(of_step).chain([(slot.floor, slot.floor + most)]);
            for (least, greatest) in ranges.filter(|_| weight > 0.0) {
                (low, high) = (low.min(least / weight), high.max(greatest / weight));
            }
        }
    }
    (low, high)
}

/// Transmits when that earns more, net of its energy at a fixed price, than harvesting would.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Threshold {
    price: f64,
    capacity: f64,
}

impl Threshold {
    /// Finds the price that earns most on `training`: draws of the channel model, of one length.
    /// It refuses the keys beyond the paper's model, which an experiment's `threshold` takes.
    pub fn fit(training: &[Instance]) -> Result<Self, SolveError> {
        horizon(training)?;
        if let Some(key) = training.iter().find_map(|i| Extension::uncovered_key(i, |_| false)) {
            return Err(SolveError::Unsupported(format!(
                "`Threshold` does not cover the key `{key}`; an experiment's `threshold` does"
            )));
        }
        let capacity = min_capacity(training.iter().map(Model::of));
        Ok(best_price(training, |price| Self { price, capacity }))
    }

    /// The price of energy, in bit/s/Hz per watt spent over a slot.
    pub fn price(&self) -> f64 {
        self.price
    }
}

impl Policy for Threshold {
    #[inline]
    fn decide(&mut self, now: &Observation) -> Action {
        let power = min(SlotRules::from(&now.slot).power_at(LOG2_E / self.price), now.battery);
        let stored = min(now.slot.income, self.capacity - now.battery);
        let pays = now.slot.rate(power) > self.price * (power + stored);
        if pays { Action::Transmit(power) } else { Action::Harvest }
    }
}

/// The same rule for any radio. The price falls with the discount.
#[derive(Clone, Debug)]
struct GeneralThreshold {
    price: f64,
    terms: Arc<Terms>,
}

#[derive(Debug)]
struct Terms {
    radio: Radio,
    /// The battery's value at a price of 1.
    energy: ValueFunction,
    /// The discount of the last slot, of the one before it, and so on.
    discounts: Vec<f64>,
}

impl Policy for GeneralThreshold {
    fn decide(&mut self, now: &Observation) -> Action {
        let Terms { radio, energy, discounts } = &*self.terms;
        let discount = discounts[now.slots_left - 1].max(f64::MIN_POSITIVE);
        let mut slot = now.rules(radio);
        slot.weight = now.weight / discount / self.price;
        energy.decide(&slot, now.battery)
    }
}

#[cfg(test)]
mod tests {
    use hotx_channel::Family;
    use hotx_problem::Interrupt;

    use super::*;
    use crate::Trial;

    fn powers(training: &[Instance]) -> Vec<f64> {
        let (policy, interrupt) = (fit(training).unwrap(), &Interrupt::new());
        let play = |instance| policy.play(&Trial { instance, seed: 1, draw: 0, interrupt });
        training.iter().flat_map(|instance| play(instance).unwrap().power).collect()
    }

    #[test]
    fn a_weight_that_is_the_same_everywhere_changes_no_choice() {
        let draw = |draw| Family::Paper.draw(8, 1, draw).to_builder().battery_capacity(2.5);
        let plain: Vec<_> = (0..20).map(|k| draw(k).build().unwrap()).collect();
        let weighted: Vec<_> = (0..20).map(|k| draw(k).weight(4.0).build().unwrap()).collect();
        assert!(powers(&plain).iter().zip(powers(&weighted)).all(|(a, b)| (a - b).abs() < 1e-9));
        assert!(Threshold::fit(&weighted).unwrap_err().to_string().contains("`weight`"));
    }
}
