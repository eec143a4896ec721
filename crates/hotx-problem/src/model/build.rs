//! From an instance's keys to its model.

use super::{Coupling, Extras, Storage};
use crate::description::RANGE;
use crate::numeric::min;
use crate::{ArrivalOrder, Instance, InvalidInstance, Key, Model, PerSlot, Radio, Slot};

const BEYOND_DURATION: &str = "is more than 1e100 times `slot_duration`";

impl Model {
    /// The model of an instance whose keys are checked. Ratios of keys may still be out of range.
    pub(crate) fn build(instance: &Instance) -> Result<Self, InvalidInstance> {
        let in_watts = |energy: f64| energy / instance.slot_duration();
        let initial_battery = in_watts(instance.initial_energy());
        if initial_battery > RANGE {
            return Err(Key::InitialEnergy.refusal(BEYOND_DURATION));
        }
        let (radio, mut arrivals) = (Radio::of(instance), arrivals(instance)?);
        let extras = extras(instance, &mut arrivals)?;
        arrivals.iter_mut().for_each(|arrival| *arrival *= radio.storage_efficiency);
        let leakage = instance.battery_leakage();
        let storage = Storage {
            initial: initial_battery,
            capacity: instance.battery_capacity().map_or(f64::INFINITY, in_watts),
            leakage,
            last: in_watts(instance.final_energy()) / (1.0 - leakage),
        };
        let slots = floors_caps_and_incomes(instance)?;
        let mut model = Self::new(slots, [arrivals, weights(instance)], extras, radio, storage);
        if let Some(coupling) = Coupling::of(instance) {
            (model.coupling, model.is_plain) = (Some(coupling), false);
        }
        if model.final_battery < storage.last * (1.0 - 1e-13) {
            let most = model.final_battery * (1.0 - leakage) * instance.slot_duration();
            return Err(Key::FinalEnergy.refusal(format!(
                "is {:?}, but no schedule can leave more than {most:?} J",
                instance.final_energy()
            )));
        }
        Ok(model)
    }
}

/// The durations and direct supplies, if there are any. Arrivals that are used first move there.
#[inline]
fn extras(instance: &Instance, arrivals: &mut Vec<f64>) -> Result<Vec<Extras>, InvalidInstance> {
    let is_direct = instance.arrival_order() == ArrivalOrder::UseFirst;
    if !is_direct && matches!(instance.slot_durations(), PerSlot::Constant(_)) {
        return Ok(Vec::new());
    }
    let supplies = if is_direct { std::mem::take(arrivals) } else { Vec::new() };
    let extras = |index| {
        let duration = instance.slot_durations().at(index) / instance.slot_duration();
        if duration < 1e-30 {
            return Err(Key::SlotDuration.refusal_at(index, "is under 1e-30 times the mean"));
        }
        Ok(Extras { duration, supply: supplies.get(index).copied().unwrap_or(0.0), reserve: 0.0 })
    };
    (0..instance.h_ss().len()).map(extras).collect()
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
