//! An instance in the making, by key: what files, flags and keywords all fill in.

use hotx_problem::prelude::*;
use hotx_problem::{Choice, Instance, InstanceBuilder, InvalidInstance, PerSlot, UnknownName};

use crate::error::quoted;
use crate::{Dimension, parse_quantity};

/// A key of an instance.
#[expect(missing_docs, reason = "each is named for its key")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[derive(strum::Display, strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "snake_case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
#[non_exhaustive]
pub enum Key {
    HSs,
    HPs,
    HSp,
    PrimaryPower,
    HarvestPower,
    NoisePower,
    PrimarySlots,
    PrimaryKnown,
    Efficiency,
    InitialEnergy,
    InterferenceLimit,
    SlotDuration,
    PeakPower,
    BatteryCapacity,
}

impl Choice for Key {
    const KIND: &str = "key";
}

impl Key {
    /// Every choice.
    pub const ALL: &'static [Self] = <Self as Choice>::ALL;

    /// The spelling used on the command line, in files and in Python.
    pub fn name(self) -> &'static str {
        self.into()
    }
}

impl Key {
    /// The keys that may hold one value a slot.
    pub const PER_SLOT: [Self; 5] =
        [Self::HSs, Self::HPs, Self::HSp, Self::PrimaryPower, Self::HarvestPower];

    /// What the key measures.
    pub fn dimension(self) -> Dimension {
        match self {
            Self::HSs | Self::HPs | Self::HSp => Dimension::Gain,
            Self::PrimarySlots | Self::PrimaryKnown | Self::Efficiency => Dimension::Number,
            Self::InitialEnergy | Self::BatteryCapacity => Dimension::Energy,
            Self::SlotDuration => Dimension::Time,
            _ => Dimension::Power,
        }
    }

    /// A typed value for this key, with or without a unit.
    pub fn parse(self, text: &str) -> Result<Value, String> {
        match self {
            Self::PrimaryKnown => parse_flag(text).map(Value::Flag),
            Self::PeakPower | Self::BatteryCapacity
                if text.trim().eq_ignore_ascii_case("unlimited") =>
            {
                Ok(Value::Unlimited)
            }
            _ => parse_quantity(text, self.dimension()).map(Value::Number),
        }
    }
}

pub(crate) fn parse_flag(text: &str) -> Result<bool, String> {
    match text.trim().to_lowercase().as_str() {
        "true" | "yes" | "1" => Ok(true),
        "false" | "no" | "0" => Ok(false),
        _ => Err(format!("{} is neither true nor false", quoted(text))),
    }
}

/// A value as given, in base units, before it is checked.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// One number.
    Number(f64),
    /// One number a slot.
    List(Vec<f64>),
    /// True or false.
    Flag(bool),
    /// Lifts a limit.
    Unlimited,
}

/// Some or all of an instance's values.
#[derive(Clone, Debug, Default)]
pub struct Draft([Option<Value>; Key::ALL.len()]);

impl Draft {
    /// Sets a key.
    pub fn set(&mut self, key: Key, value: Value) {
        self.0[key as usize] = Some(value);
    }

    /// Whether a key is set.
    pub fn has(&self, key: Key) -> bool {
        self.0[key as usize].is_some()
    }

    /// The bytes in its lists.
    pub(crate) fn size(&self) -> usize {
        let size = |value: &Value| if let Value::List(list) = value { 8 * list.len() } else { 0 };
        self.0.iter().flatten().map(size).sum()
    }

    /// Takes over every value that `other` has.
    pub fn override_with(&mut self, other: &Self) {
        for (own, other) in self.0.iter_mut().zip(&other.0).filter(|(_, other)| other.is_some()) {
            own.clone_from(other);
        }
    }

    /// Checks the values and makes the instance.
    pub fn build(self) -> Result<Instance, InvalidInstance> {
        self.into_builder()?.build()
    }

    /// A builder that holds the values, if each has the shape that its key needs.
    pub fn into_builder(mut self) -> Result<InstanceBuilder, InvalidInstance> {
        let mut builder = Instance::builder();
        for (key, value) in Key::ALL.iter().zip(&mut self.0) {
            if let Some(value) = value.take() {
                builder = key.give(builder, value)?;
            }
        }
        Ok(builder)
    }
}

impl Key {
    /// Sets this key in `builder`.
    #[inline]
    pub fn give(
        self,
        builder: InstanceBuilder,
        value: Value,
    ) -> Result<InstanceBuilder, InvalidInstance> {
        let refuse =
            |rule: &str| InvalidInstance::new(self.name(), None, format!("must be {rule}"));
        let number = |value| match value {
            Value::Number(number) => Ok(number),
            _ => Err(refuse("one number")),
        };
        let per_slot = |value| match value {
            Value::Number(number) => Ok(PerSlot::Constant(number)),
            Value::List(list) => Ok(PerSlot::Each(list)),
            _ => Err(refuse("one number, or a list of one a slot")),
        };
        Ok(match (self, value) {
            (Key::HSs, Value::List(list)) => builder.h_ss(list),
            (Key::HSs, _) => return Err(refuse("a list of one gain a slot")),
            (Key::HPs, value) => builder.h_ps(per_slot(value)?),
            (Key::HSp, value) => builder.h_sp(per_slot(value)?),
            (Key::PrimaryPower, value) => builder.primary_power(per_slot(value)?),
            (Key::HarvestPower, value) => builder.harvest_power(per_slot(value)?),
            (Key::PrimarySlots, Value::Number(m)) if m >= 0.0 && m.fract() == 0.0 => {
                builder.primary_slots(m as usize)
            }
            (Key::PrimarySlots, _) => return Err(refuse("a whole number, at least 0")),
            (Key::PrimaryKnown, Value::Flag(known)) => builder.primary_known(known),
            (Key::PrimaryKnown, _) => return Err(refuse("true or false")),
            (Key::NoisePower, value) => builder.noise_power(number(value)?),
            (Key::Efficiency, value) => builder.efficiency(number(value)?),
            (Key::InitialEnergy, value) => builder.initial_energy(number(value)?),
            (Key::InterferenceLimit, value) => builder.interference_limit(number(value)?),
            (Key::SlotDuration, value) => builder.slot_duration(number(value)?),
            (Key::PeakPower | Key::BatteryCapacity, Value::Unlimited) => builder,
            (Key::PeakPower, value) => builder.peak_power(number(value)?),
            (Key::BatteryCapacity, value) => builder.battery_capacity(number(value)?),
        })
    }
}
