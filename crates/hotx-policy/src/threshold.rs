//! The policy that holds energy at one fixed price.

use std::f64::consts::LOG2_E;
use std::sync::{Arc, Mutex, PoisonError};

use hotx_problem::numeric::min;
use hotx_problem::{Instance, Model, PowerLevel, Radio, SlotRules, SolveError};

use crate::description::Preparation;
use crate::training::{best_parameter, horizon, min_capacity};
use crate::value::ValueFunction;
use crate::{Action, Observation, Policy, PolicyDescription};

pub(crate) const DESCRIPTION: PolicyDescription = PolicyDescription::new(
    "threshold",
    "Holds energy at one price, and transmits when that pays more than harvesting. The price is \
     the one that earns most on training draws",
    Preparation::Fitted(|setup| Ok(Arc::new(Threshold::fit(&setup.training()?)?))),
);

/// The water level under which nothing is sent, and the one far above which nothing changes.
fn useful_levels(training: &[Instance]) -> (f64, f64) {
    let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
    for instance in training {
        let model = Model::of(instance);
        for (index, slot) in model.slots().enumerate().filter(|(_, slot)| slot.is_usable()) {
            let weight = instance.weight().at(index);
            let most = (model.max_energy() + slot.supply) / slot.duration;
            // A step's rate need not be anywhere near the logarithm's.
            let of_step = |l: PowerLevel| (LOG2_E * l.power / l.rate, LOG2_E * most / l.rate);
            let ranges = slot.levels().map(of_step).chain([(slot.floor, slot.floor + most)]);
            for (least, greatest) in ranges.filter(|_| weight > 0.0) {
                // Energy that would be stored at a loss is spent at a lower level.
                let least = least * slot.storage_efficiency();
                (low, high) = (low.min(least / weight), high.max(greatest / weight));
            }
        }
    }
    (low, high)
}

/// Transmits when that earns more, net of its energy at a fixed price, than harvesting would.
/// The price falls with the `discount`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Threshold {
    price: f64,
    capacity: f64,
    discount: f64,
    slots: usize,
    /// `None` if it was fitted to instances with no extension.
    hardware: Option<&'static Hardware>,
}

impl Threshold {
    /// Finds the price that earns most on `training`: draws of the channel model, of one length.
    pub fn fit(training: &[Instance]) -> Result<Self, SolveError> {
        let (slots, models) = (horizon(training)?, || training.iter().map(Model::of));
        let (first, capacity) = (&training[0], min_capacity(models()));
        let hardware = (!models().all(Model::is_plain))
            .then(|| Hardware::shared(Model::of(first).radio(), capacity));
        let discount = first.discount();
        // The search goes by the logarithm of the water level.
        let at = |log_level: f64| Self {
            price: LOG2_E / log_level.exp(),
            capacity,
            discount,
            slots,
            hardware,
        };
        let (low, high) = useful_levels(training);
        let range = (low.ln(), high.ln() + 3.0);
        Ok(at(if low > high { 0.0 } else { best_parameter(training, range, at) }))
    }

    /// The price of energy, in bit/s/Hz per watt spent over a slot of the mean length.
    pub fn price(&self) -> f64 {
        self.price
    }

    /// The rule for any radio and any battery.
    fn decide_with(&self, hardware: &Hardware, now: &Observation) -> Action {
        let mut slot = now.rules(&hardware.radio);
        if self.discount < 1.0 {
            let index = self.slots.saturating_sub(now.slots_left);
            slot.weight /= self.discount.powf(index as f64).max(f64::MIN_POSITIVE);
        }
        slot.weight /= self.price;
        let action = hardware.energy.decide(&slot, now.battery);
        match slot.is_split() && now.queue < f64::INFINITY {
            true => within_queue(action, &hardware.energy, &slot, now),
            false => action,
        }
    }
}

/// If a split slot's `action` would carry more than the queue holds, the slot sends either for a
/// shorter time or with less power, whichever is worth more.
fn within_queue(
    action: Action,
    energy: &ValueFunction,
    slot: &SlotRules,
    now: &Observation,
) -> Action {
    let (fraction, power) = action.fraction_and_power();
    let in_whole_slot = slot.duration * slot.log_rate(power);
    if (1.0 - fraction) * in_whole_slot <= now.queue {
        return action;
    }
    let shorter = Action::Split { harvest_fraction: 1.0 - now.queue / in_whole_slot, power };
    let weaker = energy.decide(&slot.capped(slot.power_to_deliver(now.queue, 1.0)), now.battery);
    let worth = |action| energy.outcome(slot, now.battery, action).rate;
    if worth(shorter) > worth(weaker) { shorter } else { weaker }
}

impl Policy for Threshold {
    #[inline]
    fn decide(&mut self, now: &Observation) -> Action {
        if let Some(hardware) = self.hardware {
            return self.decide_with(hardware, now);
        }
        let slot = now.capped_by_queue(SlotRules::from(&now.slot));
        let power = min(slot.power_at(LOG2_E / self.price), now.battery);
        let stored = min(now.slot.income, self.capacity - now.battery);
        let pays = now.slot.rate(power) > self.price * (power + stored);
        if pays { Action::Transmit(power) } else { Action::Harvest }
    }
}

/// A radio and its battery.
#[derive(Debug, PartialEq)]
struct Hardware {
    radio: Radio,
    /// The battery's value at a price of 1.
    energy: ValueFunction,
}

impl Hardware {
    /// [`Threshold`] is `Copy`, so it cannot own a radio's list of powers. Each distinct radio and
    /// capacity is therefore kept once, until the program ends.
    fn shared(radio: &Radio, capacity: f64) -> &'static Self {
        static KNOWN: Mutex<Vec<&Hardware>> = Mutex::new(Vec::new());
        let wanted = Self { radio: radio.clone(), energy: ValueFunction::linear(capacity) };
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        known.iter().copied().find(|other| **other == wanted).unwrap_or_else(|| {
            let kept = &*Box::leak(Box::new(wanted));
            known.push(kept);
            kept
        })
    }
}

#[cfg(test)]
mod tests {
    use hotx_channel::Family;

    use super::*;
    use crate::samples::alone;
    use crate::simulate;

    fn powers(training: &[Instance]) -> Vec<f64> {
        let mut policy = Threshold::fit(training).unwrap();
        training.iter().flat_map(|instance| simulate(instance, &mut policy).power).collect()
    }

    #[test]
    fn a_weight_that_is_the_same_everywhere_changes_no_choice() {
        let draw = |draw| Family::Paper.draw(8, 1, draw).to_builder().battery_capacity(2.5);
        let plain: Vec<_> = (0..20).map(|k| draw(k).build().unwrap()).collect();
        let weighted: Vec<_> = (0..20).map(|k| draw(k).weight(4.0).build().unwrap()).collect();
        assert!(powers(&plain).iter().zip(powers(&weighted)).all(|(a, b)| (a - b).abs() < 1e-9));
    }

    #[test]
    fn one_price_gives_unequal_slots_one_power() {
        let instance = alone().slot_durations([1.0, 2.0, 5.0]).initial_energy(16.0).build();
        assert!(powers(&[instance.unwrap()]).iter().all(|power| (power - 2.0).abs() < 0.01));
    }

    #[test]
    fn a_short_queue_is_not_worth_a_whole_slots_harvest() {
        let first_slot = |switching| {
            let keys = alone().initial_energy(9.0).harvest_power(1.0).data_arrival(0.01);
            let instance = keys.switching(switching).build().unwrap();
            let fitted = Threshold::fit(std::slice::from_ref(&instance)).unwrap();
            let played = simulate(&instance, &mut Threshold { price: 0.1, ..fitted });
            (hotx_problem::solution::harvest_fractions(&played).next().unwrap(), played.power[0])
        };
        assert_eq!(first_slot(hotx_problem::Switching::BetweenSlots), (1.0, 0.0));
        let (fraction, power) = first_slot(hotx_problem::Switching::HarvestFirst);
        assert!(fraction > 0.99 && power > 1.0, "{fraction} {power}");
    }

    #[test]
    fn fits_to_one_radio_share_it() {
        let training = [alone().allowed_powers([0.25, 0.5]).build().unwrap()];
        let [first, second] = [(); 2].map(|()| Threshold::fit(&training).unwrap().hardware);
        assert!(std::ptr::eq(first.unwrap(), second.unwrap()));
    }
}
