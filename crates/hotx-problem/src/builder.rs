//! The one place where an instance is checked.

use std::fmt;

use easy_ext::ext;

use crate::numeric::min;
use crate::prelude::*;
use crate::{Instance, PerSlot, Slot, Slots};

/// The most slots that an instance may have.
pub const MAX_SLOTS: usize = 10_000_000;

/// Powers stay within this factor of a watt, so that their products and ratios stay finite.
const RANGE: f64 = 1e100;

/// Why an instance was refused.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct InvalidInstance {
    /// The key at fault.
    pub key: &'static str,
    /// The slot at fault, counted from 1, where the key holds one value a slot.
    pub slot: Option<usize>,
    cause: String,
}

/// What the other crates of hotx need of [`InvalidInstance`], and its users do not.
#[ext(InvalidInstanceExt)]
pub impl InvalidInstance {
    /// A refusal that reads "`key` in slot 3 `cause`".
    fn new(key: &'static str, slot: Option<usize>, cause: impl Into<String>) -> Self {
        Self { key, slot, cause: cause.into() }
    }
}

impl fmt::Display for InvalidInstance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.slot {
            Some(slot) => write!(f, "`{}` in slot {slot} {}", self.key, self.cause),
            None => write!(f, "`{}` {}", self.key, self.cause),
        }
    }
}

impl std::error::Error for InvalidInstance {}

macro_rules! builder {
    ($($(#[$doc:meta])* $key:ident: $stored:ty = $given:ty,)+) => {
        /// Collects the values of an [`Instance`]; [`build`](Self::build) checks them.
        #[derive(Clone, Debug, Default)]
        #[must_use]
        pub struct InstanceBuilder {
            $(pub(crate) $key: Option<$stored>,)+
        }

        impl InstanceBuilder {
            $($(#[$doc])*
            #[inline]
            pub fn $key(mut self, value: $given) -> Self {
                self.$key = Some(value.into());
                self
            })+
        }
    };
}

builder! {
    /// The gain from the secondary transmitter to its receiver, one a slot. Required.
    h_ss: Vec<f64> = impl Into<Vec<f64>>,
    /// The gain from the primary transmitter to the secondary receiver. Required.
    h_ps: PerSlot = impl Into<PerSlot>,
    /// The gain from the secondary transmitter to the primary receiver. Required.
    h_sp: PerSlot = impl Into<PerSlot>,
    /// σ², in watts, above 0. Required.
    noise_power: f64 = f64,
    /// p_p, in watts. Required.
    primary_power: PerSlot = impl Into<PerSlot>,
    /// M, the number of slots before the primary stops. By default it never does.
    primary_slots: usize = usize,
    /// `false` makes the interference limit hold in every slot. `true` by default.
    primary_known: bool = bool,
    /// α, from 0 to 1. Required.
    efficiency: f64 = f64,
    /// E0, in joules. Required.
    initial_energy: f64 = f64,
    /// P_int, in watts. Required.
    interference_limit: f64 = f64,
    /// τ, in seconds, above 0. By default 1.
    slot_duration: f64 = f64,
    /// The power that reaches the harvester, in watts. By default the primary's power.
    harvest_power: PerSlot = impl Into<PerSlot>,
    /// The amplifier's limit, in watts. By default there is none.
    peak_power: f64 = f64,
    /// In joules, at least the initial energy. Unlimited by default.
    battery_capacity: f64 = f64,
}

impl InstanceBuilder {
    /// Checks every value and makes the instance.
    pub fn build(self) -> Result<Instance, InvalidInstance> {
        let h_ss = required("h_ss", self.h_ss)?;
        let count = h_ss.len();
        if count == 0 {
            return refuse("h_ss", "has no slots; an instance needs at least one");
        }
        if count > MAX_SLOTS {
            return refuse("h_ss", format!("has {count} slots; the limit is {MAX_SLOTS}"));
        }
        check_each("h_ss", &h_ss)?;
        let list = |key, value| check_per_slot(key, required(key, value)?, count);
        let scalar = |key, value| check(key, required(key, value)?);
        let optional = |key, value: Option<f64>| value.map(|v| check(key, v)).transpose();
        let mut instance = Instance {
            h_ss,
            h_ps: list("h_ps", self.h_ps)?,
            h_sp: list("h_sp", self.h_sp)?,
            noise_power: scalar("noise_power", self.noise_power)?,
            primary_power: list("primary_power", self.primary_power)?,
            primary_slots: self.primary_slots.unwrap_or(count),
            primary_known: self.primary_known.unwrap_or(true),
            efficiency: scalar("efficiency", self.efficiency)?,
            initial_energy: scalar("initial_energy", self.initial_energy)?,
            interference_limit: scalar("interference_limit", self.interference_limit)?,
            slot_duration: optional("slot_duration", self.slot_duration)?.unwrap_or(1.0),
            harvest_power: self
                .harvest_power
                .map(|p| list("harvest_power", Some(p)))
                .transpose()?,
            peak_power: optional("peak_power", self.peak_power)?,
            battery_capacity: optional("battery_capacity", self.battery_capacity)?,
            slots: Slots::new(Vec::new(), 0.0, 0.0),
        };
        check_together(&instance)?;
        instance.slots = derive_slots(&instance)?;
        Ok(instance)
    }
}

fn refuse<T>(key: &'static str, cause: impl Into<String>) -> Result<T, InvalidInstance> {
    Err(InvalidInstance::new(key, None, cause))
}

fn required<T>(key: &'static str, value: Option<T>) -> Result<T, InvalidInstance> {
    value.map_or_else(|| refuse(key, "is missing"), Ok)
}

#[inline]
fn check(key: &'static str, value: f64) -> Result<f64, InvalidInstance> {
    if (0.0..=RANGE).contains(&value) {
        // Adding 0 turns −0 into 0.
        Ok(value + 0.0)
    } else {
        Err(out_of_range(key, None, value))
    }
}

#[cold]
fn out_of_range(key: &'static str, slot: Option<usize>, value: f64) -> InvalidInstance {
    let rule = if !value.is_finite() {
        "it must be a finite number"
    } else if value > 0.0 {
        "it must be at most 1e100"
    } else if key.starts_with("h_") {
        "a gain must be at least 0. If it is in dB, convert it or give its unit"
    } else if key.ends_with("power") || key.ends_with("limit") {
        "a power must be at least 0. If it is in dBm, convert it or give its unit"
    } else {
        "it must be at least 0"
    };
    InvalidInstance::new(key, slot, format!("is {value:?}; {rule}"))
}

#[inline]
fn check_each(key: &'static str, values: &[f64]) -> Result<(), InvalidInstance> {
    let bad = values.iter().position(|value| !(0.0..=RANGE).contains(value));
    bad.map_or(Ok(()), |index| Err(out_of_range(key, Some(index + 1), values[index])))
}

#[inline]
fn check_per_slot(
    key: &'static str,
    value: PerSlot,
    count: usize,
) -> Result<PerSlot, InvalidInstance> {
    match &value {
        PerSlot::Constant(constant) => check(key, *constant).map(drop)?,
        PerSlot::Each(values) if values.len() == count => check_each(key, values)?,
        PerSlot::Each(values) => {
            return refuse(key, format!("has length {}, but `h_ss` has {count}", values.len()));
        }
    }
    Ok(value)
}

fn check_together(instance: &Instance) -> Result<(), InvalidInstance> {
    let &Instance { efficiency, initial_energy, slot_duration, .. } = instance;
    for (key, value) in [("noise_power", instance.noise_power), ("slot_duration", slot_duration)] {
        if value == 0.0 {
            return refuse(key, "is 0; it must be above 0");
        }
    }
    if efficiency > 1.0 {
        return refuse("efficiency", format!("is {efficiency:?}; it must be at most 1"));
    }
    if initial_energy / slot_duration > RANGE {
        return refuse("initial_energy", "is more than 1e100 times `slot_duration`");
    }
    match instance.battery_capacity {
        Some(capacity) if capacity < initial_energy => refuse(
            "battery_capacity",
            format!("is {capacity:?}; it must be at least `initial_energy`, {initial_energy:?}"),
        ),
        _ => Ok(()),
    }
}

fn derive_slots(instance: &Instance) -> Result<Slots, InvalidInstance> {
    let peak = instance.peak_power.unwrap_or(f64::INFINITY);
    let mut slots = Vec::with_capacity(instance.h_ss.len());
    for (index, &h_ss) in instance.h_ss.iter().enumerate() {
        let floor = instance.disturbance_at(index) / h_ss.abs();
        if floor < 1.0 / RANGE {
            let cause = "is more than 1e100 times the noise and interference";
            return Err(InvalidInstance::new("h_ss", Some(index + 1), cause));
        }
        let h_sp = instance.h_sp.at(index);
        let limited = h_sp > 0.0 && instance.is_limited(index);
        slots.push(Slot {
            // A link this weak carries under 1e-40 bit, whatever the power.
            floor: if floor > 1e150 { f64::INFINITY } else { floor },
            cap: if limited { min(peak, instance.interference_limit / h_sp) } else { peak },
            income: instance.efficiency * instance.harvest_power_at(index) + 0.0,
        });
    }
    let per_slot = |energy: f64| energy / instance.slot_duration;
    let capacity = instance.battery_capacity.map_or(f64::INFINITY, per_slot);
    Ok(Slots::new(slots, per_slot(instance.initial_energy), capacity))
}
