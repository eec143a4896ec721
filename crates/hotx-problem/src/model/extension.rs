//! The ways in which an instance can go beyond floors, caps, incomes and a battery.

use crate::{Choice, Instance, Key, Model, SolveError};

/// A group of keys that a method must either take into account or refuse.
///
/// Every `match` on it names all variants, so the compiler shows what a new one needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr, strum::VariantArray)]
pub enum Extension {
    /// Energy arrives whatever the radio does.
    Arrivals,
    /// The slots' rates count unequally.
    Weights,
    /// Sending draws power on top of what is radiated.
    Circuit,
    /// Only a few powers are allowed, or are worth sending.
    DiscretePowers,
    /// A slot may harvest for a while and send for the rest.
    SplitSlots,
    /// The slots differ in length.
    UnequalSlots,
    /// An arrival can be spent without passing through the battery.
    DirectSupply,
    /// Some of what enters the battery is lost.
    LossyStorage,
    /// The battery loses a share in every slot.
    Leakage,
    /// The battery may not end empty.
    FinalEnergy,
}

impl Choice for Extension {
    const KIND: &str = "extension";
}

impl Extension {
    /// The extension that `key` belongs to. The other keys only set floors, caps, incomes and the
    /// battery, which every method reads, or change no schedule.
    pub const fn of(key: Key) -> Option<Self> {
        match key {
            Key::HSs
            | Key::HPs
            | Key::HSp
            | Key::NoisePower
            | Key::PrimaryPower
            | Key::PrimarySlots
            | Key::PrimaryKnown
            | Key::Efficiency
            | Key::InitialEnergy
            | Key::InterferenceLimit
            | Key::PeakPower
            | Key::BatteryCapacity
            | Key::HarvestPower
            | Key::Bandwidth => None,
            Key::EnergyArrival => Some(Self::Arrivals),
            Key::Weight | Key::Discount => Some(Self::Weights),
            Key::CircuitPower => Some(Self::Circuit),
            Key::AllowedPowers | Key::StepSnr | Key::StepRate => Some(Self::DiscretePowers),
            Key::Switching => Some(Self::SplitSlots),
            Key::SlotDuration => Some(Self::UnequalSlots),
            Key::ArrivalOrder => Some(Self::DirectSupply),
            Key::StorageEfficiency => Some(Self::LossyStorage),
            Key::BatteryLeakage => Some(Self::Leakage),
            Key::FinalEnergy => Some(Self::FinalEnergy),
        }
    }

    /// The first key of `instance` whose extension has an effect and is not covered.
    #[inline]
    pub fn uncovered_key(instance: &Instance, covers: impl Fn(Self) -> bool) -> Option<Key> {
        let model = Model::of(instance);
        let is_uncovered = |key: &Key| {
            Self::of(*key).is_some_and(|extension| model.has(extension) && !covers(extension))
                && key.value(instance).is_some()
        };
        if model.is_plain() { None } else { Key::ALL.iter().copied().find(is_uncovered) }
    }

    /// Refuses that key by name, on behalf of `method`.
    #[inline]
    pub fn check(
        instance: &Instance,
        method: &str,
        covers: impl Fn(Self) -> bool,
    ) -> Result<(), SolveError> {
        Self::uncovered_key(instance, covers).map_or(Ok(()), |key| {
            Err(SolveError::Unsupported(format!(
                "`{method}` does not cover the key `{key}`; use the default method, `auto`"
            )))
        })
    }
}

impl Model {
    /// Whether the battery has more rules than its capacity, or the slots differ in length.
    pub fn has_battery_keys(&self) -> bool {
        use Extension::*;
        let is_battery_key = |extension| match extension {
            Arrivals | Weights | Circuit | DiscretePowers | SplitSlots => false,
            UnequalSlots | DirectSupply | LossyStorage | Leakage | FinalEnergy => true,
        };
        Extension::ALL.iter().any(|&extension| is_battery_key(extension) && self.has(extension))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::builder::tests::alone;

    #[test]
    fn a_refusal_names_the_key_that_was_given() {
        let instance = alone().discount(0.5).circuit_power(0.1).build().unwrap();
        let key = |covered| Extension::uncovered_key(&instance, |other| other == covered);
        assert_eq!(key(Extension::Circuit), Some(Key::Discount));
        assert_eq!(key(Extension::Weights), Some(Key::CircuitPower));
        assert_eq!(Extension::check(&instance, "gbd", |_| true), Ok(()));
    }
}
