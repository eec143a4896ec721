//! From an instance's keys to the slots that solvers see.

use crate::description::RANGE;
use crate::numeric::min;
use crate::prelude::*;
use crate::{Instance, InvalidInstance, Key, Radio, Slot, Slots, Wider};

const BEYOND_DURATION: &str = "is more than 1e100 times `slot_duration`";

/// The slots of an instance whose keys are checked. Ratios of keys may still be out of range.
pub(crate) fn slots_of(instance: &Instance) -> Result<Slots, InvalidInstance> {
    let in_watts = |energy: f64| energy / instance.slot_duration();
    let initial_battery = in_watts(instance.initial_energy());
    if initial_battery > RANGE {
        return Err(Key::InitialEnergy.refusal(BEYOND_DURATION));
    }
    let capacity = instance.battery_capacity().map_or(f64::INFINITY, in_watts);
    let slots = floors_caps_and_incomes(instance)?;
    Ok(match wider(instance)? {
        Some(wider) => Slots::with_wider(slots, initial_battery, capacity, wider),
        None => Slots::new(slots, initial_battery, capacity),
    })
}

fn floors_caps_and_incomes(instance: &Instance) -> Result<Vec<Slot>, InvalidInstance> {
    let peak = instance.peak_power().unwrap_or(f64::INFINITY);
    let (limit, efficiency) = (instance.interference_limit(), instance.efficiency());
    let mut slots = Vec::with_capacity(instance.h_ss().len());
    for (index, &h_ss) in instance.h_ss().iter().enumerate() {
        let floor = instance.disturbance_at(index) / h_ss.abs();
        if floor < 1.0 / RANGE {
            let cause = "is more than 1e100 times the noise and interference";
            return Err(InvalidInstance::new(Key::HSs.name(), Some(index + 1), cause));
        }
        let h_sp = instance.h_sp().at(index);
        let limited = h_sp > 0.0 && instance.is_limited(index);
        slots.push(Slot {
            // A link this weak carries under 1e-40 bit, whatever the power.
            floor: if floor > 1e150 { f64::INFINITY } else { floor },
            cap: if limited { min(peak, limit / h_sp) } else { peak },
            income: efficiency * instance.harvest_power_at(index) + 0.0,
        });
    }
    Ok(slots)
}

/// `None` if the instance has no key of the wider model.
fn wider(instance: &Instance) -> Result<Option<Wider>, InvalidInstance> {
    let has = |key| instance.value(key).is_some();
    let radio = Radio::of(instance);
    let is_weighted = has(Key::Weight) || has(Key::Discount);
    if !has(Key::EnergyArrival) && !is_weighted && radio.keys().next().is_none() {
        return Ok(None);
    }
    let slots = 0..instance.h_ss().len();
    let mut wider = Wider { radio, is_only_discounted: !has(Key::Weight), ..Wider::default() };
    if has(Key::EnergyArrival) {
        let arrival = |index| instance.energy_arrival().at(index) / instance.slot_duration() + 0.0;
        wider.arrivals = slots.clone().map(arrival).collect();
    }
    if let Some(index) = wider.arrivals.iter().position(|&arrival| arrival > RANGE) {
        let key = Key::EnergyArrival.name();
        return Err(InvalidInstance::new(key, Some(index + 1), BEYOND_DURATION));
    }
    if is_weighted {
        wider.weights = slots.map(|index| instance.weight_at(index)).collect();
    }
    Ok(Some(wider))
}
