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
    /// The mean power is limited.
    MeanPower,
    /// The mean interference is limited.
    MeanInterference,
    /// Data arrives over time, and waits in a queue.
    Queue,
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
            Key::MeanPowerLimit => Some(Self::MeanPower),
            Key::MeanInterferenceLimit => Some(Self::MeanInterference),
            Key::DataArrival | Key::QueueCapacity => Some(Self::Queue),
        }
    }

    /// Whether it joins the slots in a second way, besides the battery.
    pub const fn is_coupling(self) -> bool {
        use Extension::*;
        match self {
            Arrivals | Weights | Circuit | DiscretePowers | SplitSlots => false,
            UnequalSlots | DirectSupply | LossyStorage | Leakage | FinalEnergy => false,
            MeanPower | MeanInterference | Queue => true,
        }
    }

    /// The keys of `instance` whose extensions have an effect.
    #[inline]
    pub fn keys(instance: &Instance) -> impl Iterator<Item = (Key, Self)> {
        let model = Model::of(instance);
        let candidates = if model.is_plain() { &[] } else { Key::ALL };
        let extensions = candidates.iter().filter_map(|&key| Some((key, Self::of(key)?)));
        extensions.filter(|&(key, extension)| key.value(instance).is_some() && model.has(extension))
    }

    /// The first of those keys that is not covered.
    #[inline]
    pub fn uncovered_key(instance: &Instance, covers: impl Fn(Self) -> bool) -> Option<Key> {
        Self::keys(instance).find(|&(_, extension)| !covers(extension)).map(|(key, _)| key)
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
            MeanPower | MeanInterference | Queue => false,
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
