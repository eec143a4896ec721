//! The instance, in the physical units that users give.

use easy_ext::ext;

use crate::{InstanceBuilder, Slots};

/// A quantity that is one number for all slots, or one number a slot.
#[derive(Clone, Debug, PartialEq)]
pub enum PerSlot {
    /// The same in every slot.
    Constant(f64),
    /// One number a slot.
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
#[derive(Clone, Debug, PartialEq)]
pub struct Instance {
    pub(crate) h_ss: Vec<f64>,
    pub(crate) h_ps: PerSlot,
    pub(crate) h_sp: PerSlot,
    pub(crate) noise_power: f64,
    pub(crate) primary_power: PerSlot,
    pub(crate) primary_slots: usize,
    pub(crate) primary_known: bool,
    pub(crate) efficiency: f64,
    pub(crate) initial_energy: f64,
    pub(crate) interference_limit: f64,
    pub(crate) slot_duration: f64,
    pub(crate) harvest_power: Option<PerSlot>,
    pub(crate) peak_power: Option<f64>,
    pub(crate) battery_capacity: Option<f64>,
    pub(crate) slots: Slots,
}

impl Instance {
    /// Starts an instance with nothing set.
    pub fn builder() -> InstanceBuilder {
        InstanceBuilder::default()
    }

    /// A builder that holds this instance's values, to change some of them.
    pub fn to_builder(&self) -> InstanceBuilder {
        InstanceBuilder {
            h_ss: Some(self.h_ss.clone()),
            h_ps: Some(self.h_ps.clone()),
            h_sp: Some(self.h_sp.clone()),
            noise_power: Some(self.noise_power),
            primary_power: Some(self.primary_power.clone()),
            primary_slots: Some(self.primary_slots),
            primary_known: Some(self.primary_known),
            efficiency: Some(self.efficiency),
            initial_energy: Some(self.initial_energy),
            interference_limit: Some(self.interference_limit),
            slot_duration: Some(self.slot_duration),
            harvest_power: self.harvest_power.clone(),
            peak_power: self.peak_power,
            battery_capacity: self.battery_capacity,
        }
    }

    /// The floor, cap and income of every slot: all that a solver needs.
    #[inline]
    pub fn slots(&self) -> &Slots {
        &self.slots
    }

    /// The gain from the secondary transmitter to its receiver, one a slot.
    pub fn h_ss(&self) -> &[f64] {
        &self.h_ss
    }

    /// The gain from the primary transmitter to the secondary receiver.
    pub fn h_ps(&self) -> &PerSlot {
        &self.h_ps
    }

    /// The gain from the secondary transmitter to the primary receiver.
    pub fn h_sp(&self) -> &PerSlot {
        &self.h_sp
    }

    /// The noise at the secondary receiver, σ².
    pub fn noise_power(&self) -> f64 {
        self.noise_power
    }

    /// The primary's power during its slots, p_p.
    pub fn primary_power(&self) -> &PerSlot {
        &self.primary_power
    }

    /// The number of slots before the primary stops, M. It may exceed the number of slots.
    pub fn primary_slots(&self) -> usize {
        self.primary_slots
    }

    /// Whether the secondary knows when the primary is silent.
    pub fn primary_known(&self) -> bool {
        self.primary_known
    }

    /// The share of the harvest power that reaches the battery, α.
    pub fn efficiency(&self) -> f64 {
        self.efficiency
    }

    /// The battery's charge before the first slot, E0.
    pub fn initial_energy(&self) -> f64 {
        self.initial_energy
    }

    /// The most interference that the primary receiver accepts, P_int.
    pub fn interference_limit(&self) -> f64 {
        self.interference_limit
    }

    /// The length of a slot, τ.
    pub fn slot_duration(&self) -> f64 {
        self.slot_duration
    }

    /// The power that reaches the harvester, where it is not the primary's power.
    pub fn harvest_power(&self) -> Option<&PerSlot> {
        self.harvest_power.as_ref()
    }

    /// The amplifier's limit.
    pub fn peak_power(&self) -> Option<f64> {
        self.peak_power
    }

    /// The most that the battery holds.
    pub fn battery_capacity(&self) -> Option<f64> {
        self.battery_capacity
    }

    #[inline]
    pub(crate) fn harvest_power_at(&self, index: usize) -> f64 {
        self.harvest_power.as_ref().map_or_else(|| self.primary_power_at(index), |p| p.at(index))
    }

    /// Noise plus the primary's interference at the secondary receiver.
    #[inline]
    pub(crate) fn disturbance_at(&self, index: usize) -> f64 {
        self.noise_power + self.h_ps.at(index) * self.primary_power_at(index)
    }
}

/// What the other crates of hotx need of [`Instance`], and its users do not.
#[ext(InstanceExt)]
pub impl Instance {
    /// What the primary sends in the slot with this index: 0 unless the slot is active.
    #[inline]
    fn primary_power_at(&self, index: usize) -> f64 {
        if index < self.primary_slots { self.primary_power.at(index) } else { 0.0 }
    }

    /// Whether the interference limit holds in the slot with this index.
    #[inline]
    fn is_limited(&self, index: usize) -> bool {
        !self.primary_known || self.primary_power_at(index) > 0.0
    }

    /// ζ, the paper's big-M: more than any slot could spend, `harvest_power` included.
    fn big_m(&self) -> f64 {
        let arriving = |index| self.primary_power_at(index).max(self.harvest_power_at(index));
        self.slots.initial_battery() + (0..self.h_ss.len()).map(arriving).sum::<f64>()
    }
}
