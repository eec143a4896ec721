//! From an instance's keys to its model.

use crate::description::RANGE;
use crate::numeric::min;
use crate::{Instance, InvalidInstance, Key, Model, Radio, Slot};

const BEYOND_DURATION: &str = "is more than 1e100 times `slot_duration`";

impl Model {
    /// The model of an instance whose keys are checked. Ratios of keys may still be out of range.
    pub(crate) fn build(instance: &Instance) -> Result<Self, InvalidInstance> {
        let in_watts = |energy: f64| energy / instance.slot_duration();
        let initial_battery = in_watts(instance.initial_energy());
        if initial_battery > RANGE {
            return Err(Key::InitialEnergy.refusal(BEYOND_DURATION));
        }
        let model = Self {
            slots: floors_caps_and_incomes(instance)?,
            arrivals: arrivals(instance)?,
            weights: weights(instance),
            radio: Radio::of(instance),
            initial_battery,
            capacity: instance.battery_capacity().map_or(f64::INFINITY, in_watts),
            max_energy: 0.0,
            is_plain: false,
        };
        Ok(model.completed())
    }
}

fn floors_caps_and_incomes(instance: &Instance) -> Result<Vec<Slot>, InvalidInstance> {
    let peak = instance.peak_power().unwrap_or(f64::INFINITY);
    let (limit, efficiency) = (instance.interference_limit(), instance.efficiency());
    let mut slots = Vec::with_capacity(instance.h_ss().len());
    for (index, &h_ss) in instance.h_ss().iter().enumerate() {
        let floor = instance.noise_and_interference_at(index) / h_ss.abs();
        if floor < 1.0 / RANGE {
            let cause = "is more than 1e100 times the noise and interference";
            return Err(Key::HSs.refusal_at(index, cause));
        }
        let h_sp = instance.h_sp().at(index);
        let is_limited = h_sp > 0.0 && instance.is_limited(index);
        slots.push(Slot {
            // A link this weak carries under 1e-40 bit, whatever the power.
            floor: if floor > 1e150 { f64::INFINITY } else { floor },
            cap: if is_limited { min(peak, limit / h_sp) } else { peak },
            income: efficiency * instance.harvest_power_at(index) + 0.0,
        });
    }
    Ok(slots)
}

#[inline]
fn arrivals(instance: &Instance) -> Result<Vec<f64>, InvalidInstance> {
    let arrival = |index| instance.energy_arrival().at(index) / instance.slot_duration() + 0.0;
    let arrivals = column(instance, &[Key::EnergyArrival], arrival);
    match arrivals.iter().position(|&arrival| arrival > RANGE) {
        Some(index) => Err(Key::EnergyArrival.refusal_at(index, BEYOND_DURATION)),
        None => Ok(arrivals),
    }
}

#[inline]
fn weights(instance: &Instance) -> Vec<f64> {
    column(instance, &[Key::Weight, Key::Discount], |index| instance.weight_at(index))
}

/// One value per slot; empty if the instance has none of `keys`.
#[inline(always)]
fn column(instance: &Instance, keys: &[Key], value: impl Fn(usize) -> f64) -> Vec<f64> {
    match keys.iter().any(|key| key.value(instance).is_some()) {
        true => (0..instance.h_ss().len()).map(value).collect(),
        false => Vec::new(),
    }
}
