//! The instance, in the physical units that users give.

use crate::numeric::Sum;
use crate::{
    ArrivalOrder, InstanceBuilder, InvalidInstance, Key, Model, Slots, Switching, ValueRef,
};

/// A quantity that is one number for all slots, or one number per slot.
#[derive(Clone, Debug, PartialEq)]
pub enum PerSlot {
    /// The same in every slot.
    Constant(f64),
    /// One number per slot.
    Each(Vec<f64>),
}

impl PerSlot {
    /// The value in the slot with this index, counted from 0.
    ///
    /// # Panics
    /// If a list is shorter than that.
    #[inline]
    pub fn at(&self, index: usize) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Each(values) => values[index],
        }
    }
}

impl From<f64> for PerSlot {
    fn from(value: f64) -> Self {
        Self::Constant(value)
    }
}

impl From<Vec<f64>> for PerSlot {
    fn from(values: Vec<f64>) -> Self {
        Self::Each(values)
    }
}

impl From<&[f64]> for PerSlot {
    fn from(values: &[f64]) -> Self {
        Self::Each(values.to_vec())
    }
}

impl<const N: usize> From<[f64; N]> for PerSlot {
    fn from(values: [f64; N]) -> Self {
        Self::Each(values.to_vec())
    }
}

/// A valid problem: the gains of every slot, the powers and the limits.
///
/// Units are watts, joules, seconds and linear power gains.
///
/// ```
/// # use hotx_problem as hotx;
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let link = hotx::Instance::builder().h_ss([1.0, 1.0]).noise_power(1.0);
/// let instance = link.initial_energy(0.0).harvest_power(3.0).build()?;
/// assert_eq!(instance.replay(&[true, false], &[0.0, 3.0])?, 2.0);
/// # Ok(())
/// # }
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Instance {
    /// Checked, and without the values that are their keys' defaults.
    values: InstanceBuilder,
    mean_duration: f64,
    slots: Slots,
}

impl Instance {
    /// Starts an instance with nothing set.
    pub fn builder() -> InstanceBuilder {
        InstanceBuilder::default()
    }

    #[inline]
    pub(crate) fn new(values: InstanceBuilder) -> Result<Self, InvalidInstance> {
        let mut instance = Self { values, mean_duration: 0.0, slots: Slots(Model::default()) };
        instance.mean_duration = match instance.slot_durations() {
            PerSlot::Each(list) if list.iter().any(|&seconds| seconds != list[0]) => {
                Sum::of(list.iter().copied()) / list.len() as f64
            }
            equal => equal.at(0),
        };
        instance.slots = Slots(Model::build(&instance)?);
        Ok(instance)
    }

    /// A builder that holds this instance's values, to change some of them.
    pub fn to_builder(&self) -> InstanceBuilder {
        self.values.clone()
    }

    /// The floor, cap and income of every slot, and the battery.
    #[inline]
    pub fn slots(&self) -> &Slots {
        &self.slots
    }

    /// The gain from the secondary transmitter to its receiver, one per slot.
    #[inline]
    pub fn h_ss(&self) -> &[f64] {
        self.values.h_ss.as_deref().unwrap_or_default()
    }

    /// The gain from the primary transmitter to the secondary receiver.
    #[inline]
    pub fn h_ps(&self) -> &PerSlot {
        static ABSENT: PerSlot = PerSlot::Constant(Key::HPs.default_number());
        self.values.h_ps.as_ref().unwrap_or(&ABSENT)
    }

    /// The gain from the secondary transmitter to the primary receiver.
    #[inline]
    pub fn h_sp(&self) -> &PerSlot {
        static ABSENT: PerSlot = PerSlot::Constant(Key::HSp.default_number());
        self.values.h_sp.as_ref().unwrap_or(&ABSENT)
    }

    /// The noise at the secondary receiver, σ².
    #[inline]
    pub fn noise_power(&self) -> f64 {
        self.values.noise_power.unwrap_or_default()
    }

    /// The primary's power during its slots, p_p.
    #[inline]
    pub fn primary_power(&self) -> &PerSlot {
        static ABSENT: PerSlot = PerSlot::Constant(Key::PrimaryPower.default_number());
        self.values.primary_power.as_ref().unwrap_or(&ABSENT)
    }

    /// The number of slots before the primary stops, M. It may exceed the number of slots.
    #[inline]
    pub fn primary_slots(&self) -> usize {
        self.values.primary_slots.unwrap_or_default()
    }

    /// Whether the secondary knows when the primary is silent.
    #[inline]
    pub fn primary_known(&self) -> bool {
        self.values.primary_known != Some(false)
    }

    /// The share of the harvest power that reaches the battery, α.
    #[inline]
    pub fn efficiency(&self) -> f64 {
        self.values.efficiency.unwrap_or(const { Key::Efficiency.default_number() })
    }

    /// The battery's charge before the first slot, E0.
    #[inline]
    pub fn initial_energy(&self) -> f64 {
        self.values.initial_energy.unwrap_or_default()
    }

    /// The most interference that the primary receiver accepts, P_int. It is infinite if only the
    /// mean is limited.
    #[inline]
    pub fn interference_limit(&self) -> f64 {
        self.values.interference_limit.unwrap_or(match self.values.mean_interference_limit {
            Some(_) => f64::INFINITY,
            None => const { Key::InterferenceLimit.default_number() },
        })
    }

    /// The length of a slot, τ. If the slots differ, it is their mean length.
    #[inline]
    pub fn slot_duration(&self) -> f64 {
        self.mean_duration
    }

    /// The length of each slot.
    #[inline]
    pub fn slot_durations(&self) -> &PerSlot {
        static ABSENT: PerSlot = PerSlot::Constant(Key::SlotDuration.default_number());
        self.values.slot_duration.as_ref().unwrap_or(&ABSENT)
    }

    /// The power that reaches the harvester, where it is not the primary's power.
    #[inline]
    pub fn harvest_power(&self) -> Option<&PerSlot> {
        self.values.harvest_power.as_ref()
    }

    /// The amplifier's limit.
    #[inline]
    pub fn peak_power(&self) -> Option<f64> {
        self.values.peak_power
    }

    /// The most that the battery holds.
    #[inline]
    pub fn battery_capacity(&self) -> Option<f64> {
        self.values.battery_capacity
    }

    /// The energy that arrives at the start of a slot.
    #[inline]
    pub fn energy_arrival(&self) -> &PerSlot {
        static ABSENT: PerSlot = PerSlot::Constant(Key::EnergyArrival.default_number());
        self.values.energy_arrival.as_ref().unwrap_or(&ABSENT)
    }

    /// The power drawn on top of the power sent.
    #[inline]
    pub fn circuit_power(&self) -> f64 {
        self.values.circuit_power.unwrap_or(const { Key::CircuitPower.default_number() })
    }

    /// The factor on a slot's rate, before the discount.
    #[inline]
    pub fn weight(&self) -> &PerSlot {
        static ABSENT: PerSlot = PerSlot::Constant(Key::Weight.default_number());
        self.values.weight.as_ref().unwrap_or(&ABSENT)
    }

    /// The factor by which each slot counts less than the one before, γ.
    #[inline]
    pub fn discount(&self) -> f64 {
        self.values.discount.unwrap_or(const { Key::Discount.default_number() })
    }

    /// The only powers, besides 0, that the radio can send.
    #[inline]
    pub fn allowed_powers(&self) -> Option<&[f64]> {
        self.values.allowed_powers.as_deref()
    }

    /// The signal-to-noise ratios at which the steps of a modulation table begin.
    #[inline]
    pub fn step_snr(&self) -> Option<&[f64]> {
        self.values.step_snr.as_deref()
    }

    /// The rates of those steps.
    #[inline]
    pub fn step_rate(&self) -> Option<&[f64]> {
        self.values.step_rate.as_deref()
    }

    /// Whether slots may be split, and in which order.
    #[inline]
    pub fn switching(&self) -> Switching {
        self.values.switching.unwrap_or(Switching::BetweenSlots)
    }

    /// Whether an arrival is stored before it is used.
    #[inline]
    pub fn arrival_order(&self) -> ArrivalOrder {
        self.values.arrival_order.unwrap_or(ArrivalOrder::StoreFirst)
    }

    /// The share of energy that is kept when it enters the battery, η.
    #[inline]
    pub fn storage_efficiency(&self) -> f64 {
        self.values.storage_efficiency.unwrap_or(const { Key::StorageEfficiency.default_number() })
    }

    /// The share of the battery that is lost at the end of each slot, ℓ.
    #[inline]
    pub fn battery_leakage(&self) -> f64 {
        self.values.battery_leakage.unwrap_or(const { Key::BatteryLeakage.default_number() })
    }

    /// The least that the battery must hold after the last slot.
    #[inline]
    pub fn final_energy(&self) -> f64 {
        self.values.final_energy.unwrap_or(const { Key::FinalEnergy.default_number() })
    }

    /// The channel's bandwidth, in Hz.
    #[inline]
    pub fn bandwidth(&self) -> Option<f64> {
        self.values.bandwidth
    }

    /// The most energy radiated, over the length of the whole horizon.
    #[inline]
    pub fn mean_power_limit(&self) -> Option<f64> {
        self.values.mean_power_limit
    }

    /// The most mean interference, over the slots in which the interference limit holds.
    #[inline]
    pub fn mean_interference_limit(&self) -> Option<f64> {
        self.values.mean_interference_limit
    }

    /// The data that joins the queue at the start of a slot; `None` if the data never runs out.
    #[inline]
    pub fn data_arrival(&self) -> Option<&PerSlot> {
        self.values.data_arrival.as_ref()
    }

    /// The most data that the queue holds.
    #[inline]
    pub fn queue_capacity(&self) -> Option<f64> {
        self.values.queue_capacity
    }

    #[inline]
    pub(crate) fn harvest_power_at(&self, index: usize) -> f64 {
        self.harvest_power().map_or_else(|| self.primary_power_at(index), |p| p.at(index))
    }

    /// The factor on the rate of the slot with this index, with the discount.
    #[inline]
    pub(crate) fn weight_at(&self, index: usize) -> f64 {
        let discounted = self.values.discount.map_or(1.0, |discount| discount.powf(index as f64));
        let weight = self.weight().at(index) * discounted;
        if weight < f64::MIN_POSITIVE { 0.0 } else { weight }
    }

    /// Noise plus the primary's interference at the secondary receiver.
    #[inline]
    pub(crate) fn noise_and_interference_at(&self, index: usize) -> f64 {
        self.noise_power() + self.h_ps().at(index) * self.primary_power_at(index)
    }

    /// What the primary sends in the slot with this index: 0 unless the slot is active.
    #[inline]
    fn primary_power_at(&self, index: usize) -> f64 {
        if index < self.primary_slots() { self.primary_power().at(index) } else { 0.0 }
    }

    /// Whether the interference limit holds in the slot with this index.
    #[inline]
    pub(crate) fn is_limited(&self, index: usize) -> bool {
        !self.primary_known() || self.primary_power_at(index) > 0.0
    }
}

/// What the primary sends in the slot with this index: 0 unless the slot is active.
#[inline]
pub fn primary_power_at(instance: &Instance, index: usize) -> f64 {
    instance.primary_power_at(index)
}

impl Key {
    /// This key's value in `instance`; `None` if it is absent or is the key's default.
    #[inline]
    pub fn value(self, instance: &Instance) -> Option<ValueRef<'_>> {
        self.get(&instance.values)
    }
}
