//! What is the same in every slot: the circuit, the powers and rates, the switching and the storage.

use std::sync::Arc;

use crate::{Choice, Instance, Slot, SlotRules, UnknownName};

/// A power meets a step or an allowed value if it is this near, relatively.
pub(crate) const LEVEL_TOLERANCE: f64 = 1e-9;

/// When the radio may switch between harvesting and sending.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[derive(strum::Display, strum::EnumString, strum::IntoStaticStr)]
#[derive(strum::VariantArray, strum::VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
#[non_exhaustive]
pub enum Switching {
    /// A slot does one or the other, as in the paper.
    BetweenSlots,
    /// A slot harvests and then sends, so it may spend its own harvest.
    HarvestFirst,
    /// A slot sends from the battery and then harvests.
    TransmitFirst,
}

impl Choice for Switching {
    const KIND: &str = "switching";
}

impl Switching {
    /// Every choice.
    pub const ALL: &'static [Self] = <Self as Choice>::ALL;

    /// The spelling used on the command line, in files and in Python.
    pub fn name(self) -> &'static str {
        self.into()
    }
}

/// What happens first to energy that arrives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[derive(strum::Display, strum::EnumString, strum::IntoStaticStr)]
#[derive(strum::VariantArray, strum::VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
#[non_exhaustive]
pub enum ArrivalOrder {
    /// It enters the battery, and what does not fit is lost.
    StoreFirst,
    /// The slot spends it directly, and only the rest is stored.
    UseFirst,
}

impl Choice for ArrivalOrder {
    const KIND: &str = "arrival order";
}

impl ArrivalOrder {
    /// Every choice.
    pub const ALL: &'static [Self] = <Self as Choice>::ALL;

    /// The spelling used on the command line, in files and in Python.
    pub fn name(self) -> &'static str {
        self.into()
    }
}

/// What a slot has beyond its floor, cap and income. The fields are those of [`SlotRules`], but
/// the weight does not yet include the duration.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(missing_docs)]
pub struct SlotTerms {
    pub weight: f64,
    pub arrival: f64,
    pub duration: f64,
    pub supply: f64,
    pub reserve: f64,
}

impl SlotTerms {
    /// The terms that change nothing.
    pub const NONE: Self =
        Self { weight: 1.0, arrival: 0.0, duration: 1.0, supply: 0.0, reserve: 0.0 };
}

/// One of the few ways in which a discrete radio can send in a slot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PowerLevel {
    /// The power sent, without the circuit's.
    pub power: f64,
    /// What it earns, before the slot's weight.
    pub rate: f64,
}

impl PowerLevel {
    /// A level is still sent when the cap or the battery is short of it by this share, as when
    /// 0.7 + 0.1 must pay for 0.8. It is half of what a replay allows, to be safe from rounding.
    pub const SLACK: f64 = 0.5 * LEVEL_TOLERANCE;

    /// The least power that counts as this level.
    #[inline(always)]
    pub fn min_power(&self) -> f64 {
        self.power * (1.0 - Self::SLACK)
    }
}

/// The powers and rates of a discrete radio. All three lists rise.
#[derive(Debug, PartialEq)]
pub(super) struct LevelTable {
    pub(super) allowed_powers: Option<Vec<f64>>,
    /// Both are empty if the rate is the logarithm.
    pub(super) step_snr: Vec<f64>,
    pub(super) step_rate: Vec<f64>,
}

/// How the radio sends. The default is the paper's radio.
#[derive(Clone, Debug, PartialEq)]
pub struct Radio {
    circuit_power: f64,
    pub(super) storage_efficiency: f64,
    /// Whether slots are split. They never are if the radio is discrete.
    pub switching: Switching,
    table: Option<Arc<LevelTable>>,
}

impl Default for Radio {
    fn default() -> Self {
        Self {
            circuit_power: 0.0,
            storage_efficiency: 1.0,
            switching: Switching::BetweenSlots,
            table: None,
        }
    }
}

impl Radio {
    #[inline]
    pub(super) fn of(instance: &Instance) -> Self {
        let sorted = |powers: &[f64]| {
            let mut powers = powers.to_vec();
            powers.sort_by(f64::total_cmp);
            powers
        };
        let table = instance.allowed_powers().or(instance.step_snr()).map(|_| {
            Arc::new(LevelTable {
                allowed_powers: instance.allowed_powers().map(sorted),
                step_snr: instance.step_snr().unwrap_or_default().to_vec(),
                step_rate: instance.step_rate().unwrap_or_default().to_vec(),
            })
        });
        // A lower efficiency stores nothing that counts, and would underflow.
        let storage_efficiency = instance.storage_efficiency().max(1e-50);
        Self {
            storage_efficiency,
            circuit_power: instance.circuit_power(),
            switching: instance.switching(),
            table,
        }
    }

    /// The rules of a slot in which this radio is used.
    #[inline(always)]
    pub fn slot(&self, slot: &Slot, terms: SlotTerms) -> SlotRules<'_> {
        let SlotTerms { weight, arrival, duration, supply, reserve } = terms;
        SlotRules {
            floor: slot.floor,
            cap: slot.cap,
            income: self.storage_efficiency * (duration * slot.income + supply),
            weight: weight * duration,
            arrival,
            switching: self.switching,
            duration,
            supply,
            reserve,
            harvest_power: slot.income,
            efficiency: self.storage_efficiency,
            circuit: self.circuit_power,
            table: self.table.as_deref(),
        }
    }

    #[inline]
    pub(super) fn has_circuit(&self) -> bool {
        self.circuit_power > 0.0
    }

    /// Whether a slot may harvest for a while and send for the rest.
    #[inline]
    pub fn splits_slots(&self) -> bool {
        self.switching != Switching::BetweenSlots
    }

    /// Whether only a few powers are worth sending: those of [`SlotRules::levels`].
    #[inline]
    pub fn is_discrete(&self) -> bool {
        self.table.is_some()
    }

    /// Whether those powers come from one list for all slots.
    pub fn has_allowed_powers(&self) -> bool {
        self.table.as_ref().is_some_and(|table| table.allowed_powers.is_some())
    }
}

/// The index of the highest of the rising `steps` that `snr` reaches, within `tolerance`.
#[inline]
pub(crate) fn highest_step(steps: &[f64], snr: f64, tolerance: f64) -> Option<usize> {
    steps.partition_point(|step| step * (1.0 - tolerance) <= snr).checked_sub(1)
}
