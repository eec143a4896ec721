//! The keys of an instance, each described once.

use strum::VariantNames;

use crate::description::Absent::{Is, Means, Required, Unlimited, WithoutPrimary};
use crate::description::Dimension::{Energy, Frequency, Gain, Number, Power, Time};
use crate::stored::Stored;
use crate::{
    ArrivalOrder, Choice, Description, Dimension, InvalidInstance, Limits, PerSlot, Shape,
    Switching, UnknownName, Value, ValueRef,
};

/// Makes [`Key`] and [`InstanceBuilder`] from one table. A row has the help line; the variant, the
/// name, the type stored and the type taken; and the shape, dimension, limits and default.
macro_rules! keys {
    ($(#[doc = $help:literal]
       $variant:ident, $name:ident: $stored:ty = $given:ty
       { $shape:expr, $dimension:expr, $limits:expr, $absent:expr })+) => {
        /// A key of an instance.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[derive(strum::Display, strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
        #[strum(serialize_all = "snake_case")]
        #[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
        pub enum Key {
            $(#[doc = $help] $variant,)+
        }

        const DESCRIPTIONS: &[Description] = &[$(Description {
            name: stringify!($name),
            help: $help.trim_ascii(),
            shape: $shape,
            dimension: $dimension,
            limits: $limits,
            absent: $absent,
        },)+];

        /// Collects the values of an [`Instance`](crate::Instance); [`build`](Self::build) checks
        /// them. Units are watts, joules, seconds and linear power gains.
        #[derive(Clone, Debug, Default, PartialEq)]
        #[must_use]
        pub struct InstanceBuilder {
            $(pub(crate) $name: Option<$stored>,)+
        }

        impl InstanceBuilder {
            $(#[doc = $help]
            #[doc = concat!("\n\nWhen absent: `", stringify!($absent), "`.")]
            #[inline]
            pub fn $name(mut self, value: $given) -> Self {
                self.$name = Some(value.into());
                self
            })+

            /// Runs `visit` on the value of every key that has one.
            #[inline]
            pub(crate) fn visit<E>(&mut self, visit: &impl Visit<E>) -> Result<(), E> {
                $(visit.key(Key::$variant, &mut self.$name)?;)+
                Ok(())
            }
        }

        impl Key {
            /// Sets this key in `builder`, if the value has the key's shape.
            #[inline]
            pub fn set(
                self,
                builder: &mut InstanceBuilder,
                value: Value,
            ) -> Result<(), InvalidInstance> {
                match self {
                    $(Self::$variant => builder.$name = Stored::take(self, value)?,)+
                }
                Ok(())
            }

            /// Takes this key out of `builder`.
            pub fn unset(self, builder: &mut InstanceBuilder) {
                match self {
                    $(Self::$variant => builder.$name = None,)+
                }
            }

            /// This key's value in `builder`.
            #[inline]
            pub fn get(self, builder: &InstanceBuilder) -> Option<ValueRef<'_>> {
                match self {
                    $(Self::$variant => builder.$name.as_ref().map(Stored::view),)+
                }
            }
        }
    };
}

keys! {
    /// Gain from the secondary transmitter to its receiver
    HSs, h_ss: Vec<f64> = impl Into<Vec<f64>>
    { Shape::EachSlot, Gain, Limits::ANY, Required }

    /// Gain from the primary transmitter to the secondary receiver
    HPs, h_ps: PerSlot = impl Into<PerSlot>
    { Shape::PerSlot, Gain, Limits::ANY, WithoutPrimary(0.0) }

    /// Gain from the secondary transmitter to the primary receiver
    HSp, h_sp: PerSlot = impl Into<PerSlot>
    { Shape::PerSlot, Gain, Limits::ANY, WithoutPrimary(0.0) }

    /// Noise at the secondary receiver, σ², above 0
    NoisePower, noise_power: f64 = f64
    { Shape::Number, Power, Limits::POSITIVE, Required }

    /// The primary's transmit power, p_p
    PrimaryPower, primary_power: PerSlot = impl Into<PerSlot>
    { Shape::PerSlot, Power, Limits::ANY, WithoutPrimary(0.0) }

    /// Slots before the primary stops, M; it may be 0, or more than N
    PrimarySlots, primary_slots: usize = usize
    { Shape::Whole, Number, Limits::ANY, Means("N") }

    /// Whether the secondary knows when the primary is silent; if not, the limit always holds
    PrimaryKnown, primary_known: bool = bool
    { Shape::Flag, Number, Limits::ANY, Is(ValueRef::Flag(true)) }

    /// The harvester's efficiency, α, from 0 to 1
    Efficiency, efficiency: f64 = f64
    { Shape::Number, Number, Limits::SHARE, WithoutPrimary(1.0) }

    /// The battery before the first slot, E0
    InitialEnergy, initial_energy: f64 = f64
    { Shape::Number, Energy, Limits::ANY, Required }

    /// The most interference at the primary receiver, P_int
    InterferenceLimit, interference_limit: f64 = f64
    { Shape::Number, Power, Limits::ANY, WithoutPrimary(0.0) }

    /// The length of a slot, τ, above 0
    SlotDuration, slot_duration: PerSlot = f64
    { Shape::PerSlot, Time, Limits::POSITIVE, Is(ValueRef::Number(1.0)) }

    /// The amplifier's limit
    PeakPower, peak_power: f64 = f64
    { Shape::Number, Power, Limits::ANY, Unlimited }

    /// The most that the battery holds, at least the initial energy
    BatteryCapacity, battery_capacity: f64 = f64
    { Shape::Number, Energy, Limits::ANY, Unlimited }

    /// Power that reaches the harvester
    HarvestPower, harvest_power: PerSlot = impl Into<PerSlot>
    { Shape::PerSlot, Power, Limits::ANY, Means("the primary's power") }

    /// Energy that arrives at the start of a slot, whatever the radio does
    EnergyArrival, energy_arrival: PerSlot = impl Into<PerSlot>
    { Shape::PerSlot, Energy, Limits::ANY, Is(ValueRef::Number(0.0)) }

    /// Power drawn on top of the power sent, only while sending
    CircuitPower, circuit_power: f64 = f64
    { Shape::Number, Power, Limits::ANY, Is(ValueRef::Number(0.0)) }

    /// Multiplies a slot's rate
    Weight, weight: PerSlot = impl Into<PerSlot>
    { Shape::PerSlot, Number, Limits::ANY, Is(ValueRef::Number(1.0)) }

    /// γ, above 0 and at most 1: the rate of slot i is multiplied by γ^(i−1)
    Discount, discount: f64 = f64
    { Shape::Number, Number, Limits::positive_to(1.0), Is(ValueRef::Number(1.0)) }

    /// The only powers, besides 0, that the radio can send
    AllowedPowers, allowed_powers: Vec<f64> = impl Into<Vec<f64>>
    { Shape::List, Power, Limits::ANY, Means("any") }

    /// The rising signal-to-noise ratios, above 0, at which the steps of a modulation table begin
    StepSnr, step_snr: Vec<f64> = impl Into<Vec<f64>>
    { Shape::List, Gain, Limits::POSITIVE, Means("no steps") }

    /// The rising rates of those steps, in bit/s/Hz
    StepRate, step_rate: Vec<f64> = impl Into<Vec<f64>>
    { Shape::List, Number, Limits::ANY, Means("log2(1 + SNR)") }

    /// Whether a slot may be split between harvesting and sending, and which comes first
    Switching, switching: Switching = Switching
    { Shape::Name(Switching::VARIANTS), Number, Limits::ANY, Is(ValueRef::Name("between-slots")) }

    /// Whether an arrival is stored first, or is spent directly and only the rest is stored
    ArrivalOrder, arrival_order: ArrivalOrder = ArrivalOrder
    { Shape::Name(ArrivalOrder::VARIANTS), Number, Limits::ANY, Is(ValueRef::Name("store-first")) }

    /// η, above 0 and at most 1: the share of energy that is kept when it enters the battery
    StorageEfficiency, storage_efficiency: f64 = f64
    { Shape::Number, Number, Limits::positive_to(1.0), Is(ValueRef::Number(1.0)) }

    /// ℓ, from 0 to under 1: the share of the battery that is lost at the end of each slot
    BatteryLeakage, battery_leakage: f64 = f64
    { Shape::Number, Number, Limits::UNDER_ONE, Is(ValueRef::Number(0.0)) }

    /// The least that the battery must hold after the last slot
    FinalEnergy, final_energy: f64 = f64
    { Shape::Number, Energy, Limits::ANY, Is(ValueRef::Number(0.0)) }

    /// The channel's bandwidth. It changes no schedule, and gives a result its `bits`
    Bandwidth, bandwidth: f64 = f64
    { Shape::Number, Frequency, Limits::POSITIVE, Means("none") }

    /// The most energy radiated, over the length of the whole horizon
    MeanPowerLimit, mean_power_limit: f64 = f64
    { Shape::Number, Power, Limits::ANY, Unlimited }

    /// The most mean interference while the limit holds; with it, `interference_limit` is optional
    MeanInterferenceLimit, mean_interference_limit: f64 = f64
    { Shape::Number, Power, Limits::ANY, Unlimited }

    /// Data that joins the queue at the start of a slot, in the unit of the rate
    DataArrival, data_arrival: PerSlot = impl Into<PerSlot>
    { Shape::PerSlot, Number, Limits::ANY, Means("data never runs out") }

    /// The most data that the queue holds; the rest is dropped
    QueueCapacity, queue_capacity: f64 = f64
    { Shape::Number, Number, Limits::ANY, Unlimited }
}

impl InstanceBuilder {
    /// The length of each slot, where they differ.
    pub fn slot_durations(mut self, seconds: impl Into<Vec<f64>>) -> Self {
        self.slot_duration = Some(PerSlot::Each(seconds.into()));
        self
    }
}

/// Something that is done to every key of a builder, whatever type the key stores.
pub(crate) trait Visit<E> {
    fn key<T: Stored>(&self, key: Key, value: &mut Option<T>) -> Result<(), E>;
}

impl Choice for Key {
    const KIND: &str = "key";
}

/// How many keys may vary by slot.
const PER_SLOT_KEYS: usize = {
    let (mut count, mut index) = (0, 0);
    while index < DESCRIPTIONS.len() {
        count += DESCRIPTIONS[index].shape.varies_by_slot() as usize;
        index += 1;
    }
    count
};

impl Key {
    /// Every key.
    pub const ALL: &'static [Self] = <Self as Choice>::ALL;

    /// The keys that may hold one value per slot.
    pub const PER_SLOT: [Self; PER_SLOT_KEYS] = {
        let (mut keys, mut count, mut index) = ([Self::HSs; PER_SLOT_KEYS], 0, 0);
        while count < keys.len() {
            keys[count] = Self::ALL[index];
            count += DESCRIPTIONS[index].shape.varies_by_slot() as usize;
            index += 1;
        }
        keys
    };

    /// All that is said about the key.
    #[inline]
    pub const fn description(self) -> &'static Description {
        &DESCRIPTIONS[self as usize]
    }

    /// The spelling used in files and in Python.
    #[inline]
    pub const fn name(self) -> &'static str {
        self.description().name
    }

    /// What the key measures.
    #[inline]
    pub const fn dimension(self) -> Dimension {
        self.description().dimension
    }

    /// The key's form.
    #[inline]
    pub const fn shape(self) -> Shape {
        self.description().shape
    }

    /// The number that the key stands for when it is absent.
    ///
    /// # Panics
    /// If its description has none.
    pub const fn default_number(self) -> f64 {
        match self.description().absent {
            Is(ValueRef::Number(number)) | WithoutPrimary(number) => number,
            Is(_) | Required | Unlimited | Means(_) => panic!("the key has no default number"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_is_parsed_from_the_name_in_its_description() {
        for &key in Key::ALL {
            assert_eq!(key.name().parse::<Key>().unwrap(), key);
            assert_eq!(key.to_string(), key.name());
        }
    }

    #[test]
    fn every_key_stores_a_value_of_its_shape() {
        for &key in Key::ALL {
            let (given, stored) = match key.shape() {
                Shape::Number => (Value::Number(0.5), ValueRef::Number(0.5)),
                Shape::Whole => (Value::Number(3.0), ValueRef::Whole(3)),
                Shape::Flag => (Value::Flag(false), ValueRef::Flag(false)),
                Shape::Name(names) => (Value::Name(names[1]), ValueRef::Name(names[1])),
                Shape::EachSlot | Shape::PerSlot | Shape::List => {
                    (Value::List(vec![1.0, 2.0]), ValueRef::List(&[1.0, 2.0]))
                }
            };
            let mut builder = InstanceBuilder::default();
            key.set(&mut builder, given).unwrap();
            assert_eq!(key.get(&builder), Some(stored), "{key}");
            let lifted = key.set(&mut builder, Value::Unlimited);
            assert_eq!(lifted.is_ok(), key.description().may_be_unlimited(), "{key}");
        }
    }
}
