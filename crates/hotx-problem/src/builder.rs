//! The one place where an instance is checked.

use std::fmt;

use crate::key::Visit;
use crate::stored::Stored;
use crate::{Absent, Instance, InstanceBuilder, Key, PerSlot, Shape, Switching, ValueRef};

/// The most slots that an instance may have.
pub const MAX_SLOTS: usize = 10_000_000;

/// The most entries in a list of powers or of steps.
pub const MAX_LEVELS: usize = 1024;

/// Why an instance was refused.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct InvalidInstance {
    /// The key at fault.
    pub key: &'static str,
    /// The slot at fault, counted from 1, where the key holds one value per slot.
    pub slot: Option<usize>,
    cause: String,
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

impl Key {
    /// A refusal that reads "`key` `cause`".
    #[cold]
    pub fn refusal(self, cause: impl Into<String>) -> InvalidInstance {
        InvalidInstance { key: self.name(), slot: None, cause: cause.into() }
    }

    /// A refusal that reads "`key` in slot 3 `cause`", for the slot with this index.
    #[cold]
    pub fn refusal_at(self, index: usize, cause: impl Into<String>) -> InvalidInstance {
        InvalidInstance { slot: Some(index + 1), ..self.refusal(cause) }
    }

    /// Checks a value against the key's limits, and a list against the number of `slots`.
    #[inline(always)]
    fn check(self, value: ValueRef, slots: usize) -> Result<(), InvalidInstance> {
        match value {
            ValueRef::Number(number) => {
                self.description().check(number).map_err(|cause| self.refusal(cause))
            }
            ValueRef::List(list) => self.check_list(list, slots),
            ValueRef::Whole(_) | ValueRef::Flag(_) | ValueRef::Name(_) => Ok(()),
        }
    }

    #[inline]
    fn check_list(self, list: &[f64], slots: usize) -> Result<(), InvalidInstance> {
        let (description, length) = (self.description(), list.len());
        let is_per_slot = description.shape != Shape::List;
        if is_per_slot && length != slots {
            return Err(self.refusal(format!("has length {length}, but `h_ss` has {slots}")));
        }
        if !is_per_slot && !(1..=MAX_LEVELS).contains(&length) {
            let cause = format!("has {length} entries; it must have from 1 to {MAX_LEVELS}");
            return Err(self.refusal(cause));
        }
        let Some(index) = list.iter().position(|&number| !description.limits.contain(number))
        else {
            return Ok(());
        };
        description.check(list[index]).map_err(|cause| match is_per_slot {
            true => self.refusal_at(index, cause),
            false => self.refusal(format!("in entry {} {cause}", index + 1)),
        })
    }
}

impl InstanceBuilder {
    /// Checks every value and makes the instance.
    pub fn build(mut self) -> Result<Instance, InvalidInstance> {
        let slots = self.count_slots()?;
        let has_primary = self.has_primary();
        let limits_mean = self.mean_interference_limit.is_some();
        self.visit(&CheckAlone { slots, has_primary, limits_mean })?;
        self.primary_slots.get_or_insert(slots);
        self.primary_power.get_or_insert(Key::PrimaryPower.default_number().into());
        self.check_energy()?;
        self.check_limit()?;
        self.check_steps()?;
        self.check_queue()?;
        self.check_discrete_powers()?;
        Instance::new(self)
    }

    fn count_slots(&self) -> Result<usize, InvalidInstance> {
        let cause = match self.h_ss.as_ref().map(Vec::len) {
            Some(slots @ 1..=MAX_SLOTS) => return Ok(slots),
            None => "is missing".into(),
            Some(0) => "has no slots; an instance needs at least one".into(),
            Some(slots) => format!("has {slots} slots; the limit is {MAX_SLOTS}"),
        };
        Err(Key::HSs.refusal(cause))
    }

    /// Whether the primary ever sends. If its power is absent while another key speaks of it, the
    /// power has been forgotten.
    fn has_primary(&self) -> bool {
        let active = self.primary_slots.unwrap_or(usize::MAX);
        match &self.primary_power {
            Some(PerSlot::Constant(power)) => active > 0 && *power != 0.0,
            Some(PerSlot::Each(powers)) => powers.iter().take(active).any(|&power| power != 0.0),
            None => {
                let has = |key: &Key| key.get(self).is_some();
                [Key::HPs, Key::HSp, Key::InterferenceLimit, Key::PrimarySlots].iter().any(has)
                    || has(&Key::MeanInterferenceLimit)
                    || (has(&Key::Efficiency) && !has(&Key::HarvestPower))
            }
        }
    }

    fn check_energy(&self) -> Result<(), InvalidInstance> {
        let initial = self.initial_energy.unwrap_or_default();
        match self.battery_capacity {
            Some(capacity) if capacity < initial => Err(Key::BatteryCapacity.refusal(format!(
                "is {capacity:?}; it must be at least `initial_energy`, {initial:?}"
            ))),
            _ => Ok(()),
        }
    }

    /// A limit that holds even while the primary is silent needs both of its keys, or neither.
    fn check_limit(&self) -> Result<(), InvalidInstance> {
        let missing = match (&self.h_sp, self.interference_limit.or(self.mean_interference_limit)) {
            (Some(_), None) => Key::InterferenceLimit,
            (None, Some(_)) => Key::HSp,
            _ => return Ok(()),
        };
        match self.primary_known {
            Some(false) => Err(missing.refusal("is missing, and `primary_known` is false")),
            _ => Ok(()),
        }
    }

    fn check_steps(&self) -> Result<(), InvalidInstance> {
        let (snrs, rates) = match (&self.step_snr, &self.step_rate) {
            (None, None) => return Ok(()),
            (Some(snrs), Some(rates)) => (snrs, rates),
            (Some(_), None) => return Err(Key::StepRate.refusal("is missing; `step_snr` needs it")),
            (None, Some(_)) => return Err(Key::StepSnr.refusal("is missing; `step_rate` needs it")),
        };
        if snrs.len() != rates.len() {
            let cause = format!("has length {}, but `step_snr` has {}", rates.len(), snrs.len());
            return Err(Key::StepRate.refusal(cause));
        }
        for (key, list) in [(Key::StepSnr, snrs), (Key::StepRate, rates)] {
            if let Some(index) = list.windows(2).position(|pair| pair[1] <= pair[0]) {
                let (before, number, place) = (list[index], list[index + 1], index + 2);
                let cause = format!("must rise, but entry {place} is {number:?} after {before:?}");
                return Err(key.refusal(cause));
            }
        }
        Ok(())
    }

    fn check_queue(&self) -> Result<(), InvalidInstance> {
        match (&self.data_arrival, self.queue_capacity) {
            (None, Some(_)) => {
                Err(Key::DataArrival.refusal("is missing; `queue_capacity` needs it"))
            }
            _ => Ok(()),
        }
    }

    /// Discrete powers combine neither with split slots nor with the coupling keys.
    fn check_discrete_powers(&self) -> Result<(), InvalidInstance> {
        let given = |keys: &[Key]| keys.iter().copied().find(|key| key.get(self).is_some());
        let Some(key) = given(&[Key::AllowedPowers, Key::StepSnr]) else { return Ok(()) };
        let coupling = given(&[Key::MeanPowerLimit, Key::MeanInterferenceLimit, Key::DataArrival]);
        let cause = match (self.switching.filter(|&s| s != Switching::BetweenSlots), coupling) {
            (Some(switching), _) => format!("needs whole slots, but `switching` is {switching}"),
            (None, Some(other)) => format!("does not combine with `{other}`"),
            (None, None) => return Ok(()),
        };
        Err(key.refusal(format!("{cause}; leave one of them out")))
    }
}

/// Holds each key to its description. A value that is the key's default is dropped, so that equal
/// problems are equal instances.
struct CheckAlone {
    slots: usize,
    has_primary: bool,
    /// Whether the mean interference is limited, which makes the limit on its peak optional.
    limits_mean: bool,
}

impl Visit<InvalidInstance> for CheckAlone {
    #[inline(always)]
    fn key<T: Stored>(&self, key: Key, value: &mut Option<T>) -> Result<(), InvalidInstance> {
        match (value.as_mut(), key.description().absent) {
            (None, Absent::Required) => return Err(key.refusal("is missing")),
            (None, _) if key == Key::InterferenceLimit && self.limits_mean => {}
            (None, Absent::WithoutPrimary(_)) if self.has_primary => {
                return Err(key.refusal("is missing"));
            }
            (None, _) => {}
            (Some(given), Absent::Is(default)) if given.view() == default => *value = None,
            (Some(given), _) => {
                key.check(given.view(), self.slots)?;
                given.tidy();
            }
        }
        Ok(())
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    /// Three slots with a floor of 1, a battery of 1, and no primary.
    pub(crate) fn alone() -> InstanceBuilder {
        Instance::builder().h_ss([1.0; 3]).noise_power(1.0).initial_energy(1.0)
    }

    #[track_caller]
    fn refused(builder: InstanceBuilder) -> String {
        builder.build().unwrap_err().to_string()
    }

    #[test]
    fn a_radio_with_no_primary_needs_none_of_its_keys() {
        for builder in [alone(), alone().primary_power([0.0; 3]), alone().primary_known(false)] {
            let instance = builder.harvest_power(2.0).build().unwrap();
            let slot = instance.slots()[0];
            assert_eq!((slot.floor, slot.cap, slot.income), (1.0, f64::INFINITY, 2.0));
            assert_eq!(instance.to_builder().build().unwrap(), instance);
        }
    }

    #[test]
    fn a_primary_that_is_half_given_is_refused() {
        assert_eq!(refused(alone().primary_power([0.0, 0.0, 1.0])), "`h_ps` is missing");
        assert_eq!(refused(alone().h_ps(0.1).h_sp(0.1)), "`primary_power` is missing");
        assert!(refused(alone().efficiency(0.9)).ends_with("is missing"));
        let unsure = alone().primary_power(0.0).primary_known(false).h_sp(0.1);
        assert!(refused(unsure).starts_with("`interference_limit` is missing"));
    }

    #[test]
    fn a_default_that_is_spelt_out_makes_the_same_instance() {
        let spelt = alone().weight(1.0).discount(1.0).circuit_power(-0.0).slot_duration(1.0);
        assert_eq!(spelt.switching(Switching::BetweenSlots).build(), alone().build());
    }

    #[test]
    fn a_bad_value_is_refused_by_key_and_cause() {
        let steps = |snrs: &[f64], rates: &[f64]| alone().step_snr(snrs).step_rate(rates);
        let split = Switching::TransmitFirst;
        for (builder, message) in [
            (steps(&[1.0, 1.0], &[1.0, 2.0]), "`step_snr` must rise, but entry 2 is 1.0 after 1.0"),
            (steps(&[1.0, 2.0], &[2.0, 1.0]), "`step_rate` must rise, but entry 2 is 1.0 after"),
            (steps(&[1.0, 2.0], &[1.0]), "`step_rate` has length 1, but `step_snr` has 2"),
            (steps(&[0.0], &[1.0]), "`step_snr` in entry 1 is 0; it must be above 0"),
            (alone().step_snr([1.0]), "`step_rate` is missing"),
            (steps(&[1.0], &[1.0]).switching(split), "`step_snr` needs whole slots"),
            (alone().allowed_powers([1.0]).switching(split), "`allowed_powers` needs whole slots"),
            (
                alone().allowed_powers([1.0]).data_arrival(1.0),
                "`allowed_powers` does not combine with `data_arrival`",
            ),
            (alone().queue_capacity(1.0), "`data_arrival` is missing; `queue_capacity` needs it"),
            (alone().mean_interference_limit(1.0), "`h_ps` is missing"),
            (alone().allowed_powers([]), "`allowed_powers` has 0 entries"),
            (alone().allowed_powers([1.0; 1025]), "`allowed_powers` has 1025 entries"),
            (alone().discount(1.01), "`discount` is 1.01; it must be at most 1"),
            (alone().weight([1.0, -1.0, 1.0]), "`weight` in slot 2 is -1.0"),
            (alone().energy_arrival([1.0]), "`energy_arrival` has length 1, but `h_ss` has 3"),
            (
                alone().energy_arrival(1e90).slot_duration(1e-20),
                "`energy_arrival` in slot 1 is more",
            ),
        ] {
            let found = refused(builder);
            assert!(found.starts_with(message), "{found}");
        }
    }
}
