//! The families that use extensions of the paper's model, for tests and benchmarks.

use hotx_problem::{ArrivalOrder, Choice, Instance, Key, Switching, UnknownName};
use rand::RngExt;

use crate::family::FAMILY_STREAM;
use crate::{InstanceDistribution, PrimarySlots, Process, stream};

/// A change to the paper's setting, with M = N. *Alone* means no primary, an empty battery, and an
/// arrival of 1.5 J with probability 0.3 per slot. *Solar* is alone, with exponential arrivals of
/// mean 0.5 J.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[derive(strum::Display, strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
pub enum ExtensionFamily {
    /// Alone.
    Arrivals,
    /// Alone, with capacity 2.
    ArrivalsBattery,
    /// Arrivals of 0.2 (1 + sin(i/5)), and capacity 4.
    SolarAndRf,
    /// Circuit power 0.3, and M = N − 2.
    Circuit,
    /// Alone, with circuit power 0.3 and capacity 3.
    CircuitBattery,
    /// Weights uniform in 0 to 2, and discount 0.99.
    Weighted,
    /// Powers of 0.25, 0.5, 1 and 2 W, and capacity 5.
    AllowedPowers,
    /// Three steps of rate, and circuit power 0.05.
    RateSteps,
    /// Slots that harvest and then send, with circuit power 0.1 and capacity 2.5.
    HarvestFirst,
    /// Slots that send and then harvest, with E0 = 0.2, capacity 0.6 and peak power 1.5.
    TransmitFirst,
    /// Alone, sending for part of a slot, with circuit power 0.5 and capacity 3.
    Bursts,
    /// Slots of 0.2 to 3 s, and capacity 5.
    UnequalSlots,
    /// Solar, spent before it is stored, with capacity 0.5.
    UseFirst,
    /// Solar, spent first and stored with efficiency 0.7, with circuit power 0.1 and capacity 3.
    LossyStorage,
    /// A leakage of 0.05, and capacity 5.
    Leaking,
    /// A final energy of 2 J, and capacity 5.
    EnergyNeutral,
    /// A limit of 1 W on the peak interference, and of 0.02 W on its mean.
    MeanInterference,
    /// A limit of 0.3 W on the mean power, and circuit power 0.1.
    MeanPower,
    /// A packet of 1.5 arrives with probability 0.3 per slot.
    Packets,
    /// Alone, with such packets, a queue of 2 and capacity 3.
    SmallQueue,
}

impl Choice for ExtensionFamily {
    const KIND: &str = "family";
}

impl ExtensionFamily {
    /// Every family that uses an extension.
    pub const ALL: &'static [Self] = <Self as Choice>::ALL;

    /// Those with a key of the battery, or with unequal slots.
    pub const BATTERY: [Self; 5] = [
        Self::UnequalSlots,
        Self::UseFirst,
        Self::LossyStorage,
        Self::Leaking,
        Self::EnergyNeutral,
    ];

    /// Those with a limit on a mean, or with a queue.
    pub const COUPLED: [Self; 4] =
        [Self::MeanInterference, Self::MeanPower, Self::Packets, Self::SmallQueue];

    /// The family's distribution for this many slots. Random weights, durations, solar arrivals
    /// and packets come with each draw.
    pub fn distribution(self, slots: usize) -> InstanceDistribution {
        let mut distribution = InstanceDistribution { slots, ..InstanceDistribution::default() };
        if let Self::Arrivals
        | Self::ArrivalsBattery
        | Self::CircuitBattery
        | Self::Bursts
        | Self::SmallQueue = self
        {
            distribution.primary.power = 0.0;
            *distribution.process_mut(Key::EnergyArrival) = Process::bernoulli(0.3);
            distribution.fix(|keys| keys.initial_energy(0.0).energy_arrival(1.5));
        }
        if let Self::UseFirst | Self::LossyStorage = self {
            distribution.primary.power = 0.0;
            distribution.fix(|keys| keys.initial_energy(0.0).arrival_order(ArrivalOrder::UseFirst));
        }
        if self == Self::Circuit {
            distribution.primary_slots = PrimarySlots { share: 1.0, offset: -2.0 };
        }
        let sunshine = (0..slots).map(|index| 0.2 * (1.0 + (index as f64 / 5.0).sin()));
        distribution.fix(|keys| match self {
            Self::Arrivals => keys,
            Self::ArrivalsBattery => keys.battery_capacity(2.0),
            Self::SolarAndRf => {
                keys.energy_arrival(sunshine.collect::<Vec<_>>()).battery_capacity(4.0)
            }
            Self::Circuit => keys.circuit_power(0.3),
            Self::CircuitBattery => keys.circuit_power(0.3).battery_capacity(3.0),
            Self::Weighted => keys.discount(0.99),
            Self::AllowedPowers => keys.allowed_powers([0.25, 0.5, 1.0, 2.0]).battery_capacity(5.0),
            Self::RateSteps => {
                keys.step_snr([0.25, 1.0, 3.0]).step_rate([0.25, 0.75, 1.5]).circuit_power(0.05)
            }
            Self::HarvestFirst => {
                keys.switching(Switching::HarvestFirst).circuit_power(0.1).battery_capacity(2.5)
            }
            Self::TransmitFirst => {
                let keys = keys.switching(Switching::TransmitFirst).initial_energy(0.2);
                keys.battery_capacity(0.6).peak_power(1.5)
            }
            Self::Bursts => {
                keys.switching(Switching::TransmitFirst).circuit_power(0.5).battery_capacity(3.0)
            }
            Self::UnequalSlots => keys.battery_capacity(5.0),
            Self::UseFirst => keys.battery_capacity(0.5),
            Self::LossyStorage => {
                keys.storage_efficiency(0.7).circuit_power(0.1).battery_capacity(3.0)
            }
            Self::Leaking => keys.battery_leakage(0.05).battery_capacity(5.0),
            Self::EnergyNeutral => keys.final_energy(2.0).battery_capacity(5.0),
            Self::MeanInterference => keys.interference_limit(1.0).mean_interference_limit(0.02),
            Self::MeanPower => keys.mean_power_limit(0.3).circuit_power(0.1),
            Self::Packets => keys.data_arrival(1.5),
            Self::SmallQueue => keys.data_arrival(1.5).queue_capacity(2.0).battery_capacity(3.0),
        });
        distribution
    }

    /// Draw number `draw` of `seed`.
    ///
    /// # Panics
    /// If `slots` is 0 or beyond the limit for an instance.
    pub fn draw(self, slots: usize, seed: u64, draw: u64) -> Instance {
        let mut distribution = self.distribution(slots);
        let mut random = stream(seed, draw, FAMILY_STREAM);
        let mut list = |of_uniform: fn(f64) -> f64| -> Vec<f64> {
            (0..slots).map(|_| of_uniform(random.random())).collect()
        };
        distribution.fix(|keys| match self {
            Self::Weighted => keys.weight(list(|u| 2.0 * u)),
            Self::UnequalSlots => keys.slot_durations(list(|u| 0.2 + 2.8 * u)),
            Self::UseFirst | Self::LossyStorage => {
                keys.energy_arrival(list(|u| -0.5 * (-u).ln_1p()))
            }
            Self::Packets | Self::SmallQueue => {
                keys.data_arrival(list(|u| if u < 0.3 { 1.5 } else { 0.0 }))
            }
            _ => keys,
        });
        distribution.draw(seed, draw).expect("a family's settings are valid")
    }
}
