//! The problem as solvers, policies and plots see it. This module owns the rules of a slot.
//!
//! [`Model`] holds the slots and the battery, and gives each slot's [`SlotRules`]. Only the
//! [`Replay`](crate::Replay) states the rules a second time, so that it can check them.
//!
//! Energies are in watts spent over one slot: joules divided by the mean slot length.

mod battery;
mod bound;
mod build;
mod coupling;
mod curve;
mod extension;
mod new;
mod play;
mod priced;
mod radio;
mod slot;
mod uncoupled;

pub use battery::{Battery, MaxBattery};
pub use coupling::{Coupling, MeanLimit, Queue, Usage, queue_lengths};
pub use curve::CurvePart;
pub use extension::Extension;
pub use play::{Played, battery_levels};
pub use priced::PricedSlot;
pub use radio::{ArrivalOrder, PowerLevel, Radio, SlotTerms, Switching};
pub(crate) use radio::{LEVEL_TOLERANCE, highest_step};
pub use slot::SlotRules;

use crate::numeric::{max, min};
use crate::{Instance, Slot, Slots};

/// The slots, the battery and the radio of an instance.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Model {
    slots: Vec<Slot>,
    /// What enters the battery at the start of each slot; empty if nothing does.
    arrivals: Vec<f64>,
    /// The factor on each slot's rate, with the discount; empty if all are 1.
    weights: Vec<f64>,
    /// Empty if every slot has [`Extras::NONE`].
    extras: Vec<Extras>,
    radio: Radio,
    coupling: Option<Box<Coupling>>,
    initial_battery: f64,
    capacity: f64,
    leakage: f64,
    /// What the last slot must leave, before the battery leaks.
    final_battery: f64,
    max_energy: f64,
    is_plain: bool,
}

/// The [`SlotTerms`] that few instances have.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Extras {
    duration: f64,
    supply: f64,
    reserve: f64,
}

impl Extras {
    const NONE: Self = Self { duration: 1.0, supply: 0.0, reserve: 0.0 };
}

/// The battery, as it is given.
#[derive(Clone, Copy)]
struct Storage {
    initial: f64,
    capacity: f64,
    leakage: f64,
    /// What the last slot should leave, before the battery leaks.
    last: f64,
}

impl Model {
    /// The model of `instance`.
    #[inline]
    pub fn of(instance: &Instance) -> &Self {
        Self::behind(instance.slots())
    }

    /// The model that `slots` is the public view of.
    #[inline]
    pub fn behind(slots: &Slots) -> &Self {
        &slots.0
    }

    /// The same model with another way of switching.
    pub fn with_switching(&self, switching: Switching) -> Self {
        let mut model = self.clone();
        (model.radio.switching, model.is_plain) = (switching, false);
        model
    }

    /// Whether the extension changes this model.
    #[inline]
    pub fn has(&self, extension: Extension) -> bool {
        let has_limit = |at: usize| self.coupling().is_some_and(|c| c.limits[at].is_some());
        match extension {
            Extension::Arrivals => !self.arrivals.is_empty(),
            Extension::Weights => !self.weights.is_empty(),
            Extension::Circuit => self.radio.has_circuit(),
            Extension::DiscretePowers => self.radio.is_discrete(),
            Extension::SplitSlots => self.radio.splits_slots(),
            Extension::UnequalSlots => self.extras.iter().any(|slot| slot.duration != 1.0),
            Extension::DirectSupply => self.extras.iter().any(|slot| slot.supply > 0.0),
            Extension::LossyStorage => self.radio.storage_efficiency < 1.0,
            Extension::Leakage => self.leakage > 0.0,
            Extension::FinalEnergy => self.final_battery > 0.0,
            Extension::MeanPower => has_limit(0),
            Extension::MeanInterference => has_limit(1),
            Extension::Queue => self.queue().is_some(),
        }
    }

    /// Whether it has no extension, so that floors, caps, incomes and the battery are the whole
    /// problem.
    #[inline]
    pub fn is_plain(&self) -> bool {
        self.is_plain
    }

    /// Whether a schedule of whole slots can be infeasible even if it radiates nothing.
    #[inline]
    pub fn has_fixed_costs(&self) -> bool {
        self.radio.has_circuit() || self.final_battery > 0.0
    }

    /// The number of slots, N. It is at least 1.
    #[inline]
    #[expect(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    /// The rules of the slot with this index.
    #[inline(always)]
    pub fn slot(&self, index: usize) -> SlotRules<'_> {
        let weight = self.weights.get(index).copied().unwrap_or(1.0);
        let Extras { duration, supply, reserve } = *self.extras.get(index).unwrap_or(&Extras::NONE);
        let terms = SlotTerms { weight, arrival: self.arrival(index), duration, supply, reserve };
        self.radio.slot(&self.slots[index], terms)
    }

    /// [`slot`](Self::slot), for a loop that is compiled twice. Where `is_plain` is the constant
    /// `true`, the compiler removes the extensions.
    #[inline(always)]
    pub fn specialised_slot(&self, is_plain: bool, index: usize) -> SlotRules<'_> {
        debug_assert!(self.is_plain || !is_plain);
        if is_plain { SlotRules::from(&self.slots[index]) } else { self.slot(index) }
    }

    /// Does `work` on [`slot`](Self::slot). It is compiled twice, and where the slots are equal and
    /// the battery is ideal, the compiler removes the keys of real batteries.
    #[inline(always)]
    pub fn with_slot<T>(&self, index: usize, work: impl FnOnce(SlotRules<'_>) -> T) -> T {
        let slot = self.slot(index);
        if !self.extras.is_empty() || slot.efficiency < 1.0 {
            return work(slot);
        }
        let Extras { duration, supply, reserve } = Extras::NONE;
        let weight = self.weights.get(index).copied().unwrap_or(1.0);
        let income = slot.harvest_power;
        work(SlotRules { income, weight, duration, supply, reserve, efficiency: 1.0, ..slot })
    }

    /// The rules of every slot.
    #[inline]
    pub fn slots(
        &self,
    ) -> impl DoubleEndedIterator<Item = SlotRules<'_>> + ExactSizeIterator + Clone {
        (0..self.len()).map(|index| self.slot(index))
    }

    /// Every slot's floor, cap and income, for the fast paths of a plain model.
    #[inline]
    pub fn plain_slots(&self) -> &[Slot] {
        &self.slots
    }

    /// What enters the battery at the start of a slot: at most the capacity, and 0 after the end.
    #[inline(always)]
    pub fn arrival(&self, index: usize) -> f64 {
        self.arrivals.get(index).copied().unwrap_or(0.0)
    }

    /// The greatest weight of any slot.
    #[inline]
    pub fn max_weight(&self) -> f64 {
        self.weights.iter().copied().reduce(max).unwrap_or(1.0)
    }

    /// How the radio sends.
    #[inline]
    pub fn radio(&self) -> &Radio {
        &self.radio
    }

    /// The battery before the first slot, and before its arrival.
    #[inline]
    pub fn initial_battery(&self) -> f64 {
        self.initial_battery
    }

    /// The battery in the first slot, after its arrival.
    #[inline]
    pub fn first_battery(&self) -> f64 {
        min(self.initial_battery + self.arrival(0), self.capacity)
    }

    /// The most that the battery holds: infinite if it is unlimited, or too large ever to fill.
    #[inline]
    pub fn capacity(&self) -> f64 {
        self.capacity
    }

    /// 1 − ℓ: the share of the battery that is left after the leak at the end of a slot.
    #[inline(always)]
    pub fn retention(&self) -> f64 {
        1.0 - self.leakage
    }

    /// The battery in the next slot, after its arrival, if the slot `index` leaves `battery`.
    #[inline(always)]
    pub fn next_battery(&self, index: usize, battery: f64) -> f64 {
        min(self.retention() * min(battery, self.capacity) + self.arrival(index + 1), self.capacity)
    }

    /// What the last slot must leave for `final_energy`, before the battery leaks.
    #[inline]
    pub fn final_battery(&self) -> f64 {
        self.final_battery
    }

    /// A little less than that, for bounds. The difference covers the rounding of their sums, and
    /// that of a discrete radio's powers, which often meet the requirement exactly.
    #[inline]
    pub fn safe_final_battery(&self) -> f64 {
        let rounding = if self.radio.is_discrete() { 1e-12 * self.max_energy } else { 0.0 };
        max(self.final_battery * (1.0 - 16.0 * f64::EPSILON) - rounding, 0.0)
    }

    /// The capacity, as the price bound counts it. A battery that leaks is never unlimited.
    #[inline(always)]
    pub fn storage_limit(&self) -> f64 {
        if self.leakage > 0.0 { self.max_energy } else { self.capacity }
    }

    /// The most that the slot `index` can leave without making the next arrival overflow.
    #[inline(always)]
    pub fn room(&self, index: usize) -> f64 {
        min(self.storage_limit(), (self.capacity - self.arrival(index + 1)) / self.retention())
    }

    /// The most that the battery could hold at any moment. It is finite.
    #[inline]
    pub fn max_energy(&self) -> f64 {
        self.max_energy
    }

    /// The slots, each with its cap lowered to the most power that it could pay for and use.
    #[inline]
    pub fn affordable_slots(&self) -> impl Iterator<Item = SlotRules<'_>> {
        self.affordable_slots_with(self.radio.switching)
    }

    #[inline]
    fn affordable_slots_with(&self, switching: Switching) -> impl Iterator<Item = SlotRules<'_>> {
        self.slots_with_max_battery().enumerate().map(move |(index, (slot, battery))| {
            let slot = SlotRules { switching, ..slot }.affordable(battery);
            match self.coupling().map(|coupling| coupling.max_power(index, &slot, 1.0)) {
                // A split slot may send more for a shorter time.
                Some(power) if power == 0.0 || !slot.is_split() => slot.capped(power),
                _ => slot,
            }
        })
    }

    /// Each slot, with the most that the battery can hold after the slot's arrival.
    #[inline]
    pub fn slots_with_max_battery(&self) -> impl Iterator<Item = (SlotRules<'_>, f64)> {
        self.slots().scan(MaxBattery::new(self), |battery, slot| {
            let after_arrival = battery.add(slot.arrival);
            battery.add(slot.income);
            battery.leak();
            Some((slot, after_arrival))
        })
    }

    /// Whether any schedule earns anything. If not, 0 is a bound that is free of rounding.
    #[inline]
    pub fn can_earn(&self) -> bool {
        self.can_earn_with(self.radio.switching)
    }

    /// The same question, if the radio switched in this way.
    #[inline]
    pub fn can_earn_with(&self, switching: Switching) -> bool {
        let mut slots = self.affordable_slots_with(switching);
        slots.any(|slot| slot.weight > 0.0 && slot.max_power(f64::INFINITY) > 0.0)
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use crate::InstanceBuilder;
    use crate::builder::tests::alone;

    pub(crate) fn model(builder: InstanceBuilder) -> Model {
        Model::of(&builder.build().unwrap()).clone()
    }

    #[test]
    fn keys_that_change_nothing_leave_the_model_plain() {
        assert!(model(alone().energy_arrival([0.0; 3]).weight([1.0; 3])).is_plain());
    }

    #[test]
    fn arrivals_count_towards_filling_the_battery() {
        let filled = model(alone().energy_arrival([0.0, 8.0, 0.0]).battery_capacity(4.0));
        assert_eq!((filled.capacity(), filled.max_energy(), filled.arrival(1)), (4.0, 4.0, 4.0));
        assert!(filled.slots_with_max_battery().map(|(_, most)| most).eq([1.0, 4.0, 4.0]));
        let large = model(alone().energy_arrival(1.0).battery_capacity(9.0).slot_duration(0.5));
        assert_eq!((large.capacity(), large.max_energy()), (f64::INFINITY, 8.0));
        assert_eq!((large.initial_battery(), large.first_battery()), (2.0, 4.0));
    }

    #[test]
    fn the_discount_is_part_of_the_weights() {
        let model = model(alone().weight([1.0, 2.0, 3.0]).discount(0.5));
        assert!(model.slots().map(|slot| slot.weight).eq([1.0, 1.0, 0.75]));
    }

    #[test]
    fn a_window_over_all_slots_is_the_model_after_the_first_arrival() {
        let keys = || alone().weight([0.5, 1.0, 0.25]).circuit_power(0.1).battery_capacity(4.0);
        let whole = model(keys().energy_arrival([1.0, 0.0, 3.0]));
        let expected = model(keys().energy_arrival([0.0, 0.0, 3.0]).initial_energy(2.0));
        assert_eq!(whole.window(&whole.slot(0), 1..3, 2.0, 4.0), expected);
    }

    #[test]
    fn no_rate_is_possible_when_nothing_can_be_paid_for() {
        let empty = || alone().initial_energy(0.0);
        let last_harvest = || empty().harvest_power([0.0, 0.0, 1.0]);
        for (builder, is_possible) in [
            (alone().circuit_power(1.0), false),
            (alone().circuit_power(1.0).switching(Switching::TransmitFirst), true),
            (alone().allowed_powers([1.5]), false),
            (alone().allowed_powers([1.0]), true),
            (alone().weight(0.0), false),
            (empty().energy_arrival([0.0, 0.0, 1.0]), true),
            (last_harvest().switching(Switching::HarvestFirst), true),
            (last_harvest().switching(Switching::TransmitFirst), false),
        ] {
            assert_eq!(model(builder.clone()).can_earn(), is_possible, "{builder:?}");
        }
    }

    #[test]
    fn a_final_energy_sets_a_reserve_in_each_slot_and_must_be_within_reach() {
        let keys = || alone().initial_energy(20.0).harvest_power(2.0).battery_leakage(0.5);
        assert!(
            model(keys().final_energy(3.0)).slots().map(|slot| slot.reserve).eq([12.0, 8.0, 6.0])
        );
        assert!(!model(keys().final_energy(4.25)).can_earn());
        let refusal = keys().final_energy(4.3).build().unwrap_err().to_string();
        assert_eq!(refusal, "`final_energy` is 4.3, but no schedule can leave more than 4.25 J");
    }
}
