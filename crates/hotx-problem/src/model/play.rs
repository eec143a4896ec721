//! One slot, in order: the step by which solvers, policies and the environment make schedules.
//!
//! It reduces whatever is asked to what the rules allow. [`Replay`](crate::Replay) checks the
//! outcome independently.

use std::ops::Range;

use crate::numeric::{Sum, max, min};
use crate::{Battery, Instance, Model, SlotRules, Switching, Usage};

/// A reserve that is met with less than this share of it to spare leaves nothing to send with.
const ROUNDING: f64 = 1e-12;

/// What a slot really did.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Played {
    /// The share in which it did not send. A silent slot has 1 if it has an income, and else 0.
    pub harvest_fraction: f64,
    /// The power sent in the rest.
    pub power: f64,
    /// What it added to the rate.
    pub rate: f64,
}

impl SlotRules<'_> {
    /// What the slot harvests in this share of its time.
    #[inline(always)]
    pub fn harvest(&self, harvest_fraction: f64) -> f64 {
        harvest_fraction * (self.duration * self.harvest_power)
    }

    /// What the slot may spend without the battery, and what it stores after sending.
    #[inline(always)]
    fn direct_and_later(&self, harvest_fraction: f64) -> (f64, f64) {
        match self.switching {
            Switching::HarvestFirst => (self.supply + self.harvest(harvest_fraction), 0.0),
            Switching::BetweenSlots | Switching::TransmitFirst => {
                (self.supply, self.efficiency * self.harvest(harvest_fraction))
            }
        }
    }

    /// Whether the slot must store all that it can, apart from rounding, to reach its reserve.
    #[inline(always)]
    fn must_harvest(&self, battery: f64) -> bool {
        self.reserve > 0.0 && battery + self.income - self.reserve <= ROUNDING * self.reserve
    }

    /// The most power that `battery` pays for, whatever the cap, if the slot harvests for this
    /// share. It is negative if the fixed cost cannot be paid.
    #[inline(always)]
    pub fn affordable_power(&self, battery: f64, harvest_fraction: f64) -> f64 {
        self.affordable_in(battery, harvest_fraction, 1.0 - harvest_fraction)
    }

    /// The same, given the share in which the slot sends.
    #[inline(always)]
    pub fn affordable_during(&self, battery: f64, share: f64) -> f64 {
        self.affordable_in(battery, 1.0 - share, share)
    }

    #[inline(always)]
    fn affordable_in(&self, battery: f64, harvest_fraction: f64, share: f64) -> f64 {
        let (direct, later) = self.direct_and_later(harvest_fraction);
        let budget = match self.reserve > 0.0 {
            true if self.must_harvest(battery) => return -self.circuit,
            true => self.excess_for(min(battery, battery + later - self.reserve)),
            false => battery,
        };
        (budget + direct) / (share * self.duration) - self.circuit
    }

    /// The same slot, with its cap lowered to what `battery` could pay for. A split slot with any
    /// energy keeps its cap, since it may send briefly.
    #[inline(always)]
    pub(super) fn affordable(&self, battery: f64) -> Self {
        match self.is_split() {
            false => self.capped(max(self.affordable_power(battery, 0.0), 0.0)),
            true if self.must_harvest(battery) => self.capped(0.0),
            true if battery + self.direct_and_later(1.0).0 > 0.0 => *self,
            true => self.capped(0.0),
        }
    }

    /// The least share that a split slot must leave to harvesting, to pay for `power` in the rest.
    #[inline]
    pub fn min_harvest_fraction(&self, battery: f64, power: f64) -> f64 {
        let (cost, (direct, later)) =
            (self.duration * (power + self.circuit), self.direct_and_later(1.0));
        // The most share, if each joule spent lowers the battery by `factor`.
        let max_share = |factor: f64, battery: f64, later: f64| {
            (battery + factor * direct + later) / (factor * (cost + (direct - self.supply)) + later)
        };
        let spare = battery - self.reserve;
        let share = min(max_share(1.0, spare, later), max_share(self.efficiency, spare, later));
        max(0.0, 1.0 - min(max_share(1.0, battery, 0.0), share))
    }

    /// What the battery gains over the slot, before its limits apply, if the slot harvests for
    /// this share and sends `power` in the rest.
    #[inline(always)]
    pub fn battery_change(&self, harvest_fraction: f64, power: f64) -> f64 {
        let (direct, later) = self.direct_and_later(harvest_fraction);
        later - self.through_battery(self.spending(1.0 - harvest_fraction, power) - direct)
    }

    /// The energy that sending `power` for this share takes.
    #[inline(always)]
    fn spending(&self, share: f64, power: f64) -> f64 {
        if power > 0.0 { share * (self.duration * (power + self.circuit)) } else { 0.0 }
    }

    /// See [`Model::play`].
    #[inline(always)]
    fn play(&self, battery: &mut Battery, harvest_fraction: f64, power: f64) -> Played {
        let is_split = self.is_split() && harvest_fraction > 0.0;
        let harvest_fraction = if is_split { min(harvest_fraction, 1.0) } else { 0.0 };
        let share = 1.0 - harvest_fraction;
        let affordable = self.affordable_power(battery.charge(), harvest_fraction);
        let is_asked = power > 0.0 && share > 0.0;
        let power = if is_asked { self.max_power(min(power, affordable)) } else { 0.0 };
        if power == 0.0 {
            battery.add(self.income);
            let harvest_fraction = if self.can_harvest() { 1.0 } else { 0.0 };
            return Played { harvest_fraction, power, rate: 0.0 };
        }
        let (direct, later) = self.direct_and_later(harvest_fraction);
        if power < affordable || self.reserve > 0.0 {
            battery.add(-self.through_battery(self.spending(share, power) - direct));
        } else {
            battery.add(-battery.charge());
        }
        if later > 0.0 {
            battery.add(later);
        }
        Played {
            harvest_fraction,
            power,
            rate: self.weight * (share * self.unweighted_rate(power)),
        }
    }
}

impl Model {
    /// Begins a slot: its arrival enters the battery. A policy decides after this.
    #[inline]
    pub fn arrive(&self, index: usize, battery: &mut Battery) {
        let arrival = self.arrival(index);
        if arrival > 0.0 {
            battery.add(arrival);
        }
    }

    /// Ends a slot that has begun. It sends as nearly `power` as the cap, the levels, the
    /// battery and its reserve allow, and harvests for the share `fraction`, which counts as 0 unless slots are
    /// split. A slot that sends nothing harvests throughout.
    #[inline(always)]
    pub fn play(&self, index: usize, battery: &mut Battery, fraction: f64, power: f64) -> Played {
        // Both arms run the same rules. In the first, the compiler removes the extensions.
        match self.is_plain {
            true => self.specialised_slot(true, index).play(battery, 0.0, power),
            false => self.play_extended(index, battery, fraction, power),
        }
    }

    #[inline(never)]
    fn play_extended(&self, at: usize, battery: &mut Battery, fraction: f64, power: f64) -> Played {
        let played = self.with_slot(
            at,
            #[inline(always)]
            |slot| slot.play(battery, fraction, power),
        );
        self.leak(battery);
        played
    }

    /// The last step of a slot.
    #[inline(always)]
    pub fn leak(&self, battery: &mut Battery) {
        if self.leakage > 0.0 {
            battery.add(-self.leakage * battery.exact_charge());
        }
    }

    /// Makes a solver's schedule of whole slots feasible, and returns its rate.
    ///
    /// A slot then counts as harvesting exactly when it has an income and sends nothing.
    pub fn repair(&self, harvest: &mut [bool], power: &mut [f64]) -> f64 {
        let (mut battery, mut usage) = (Battery::new(self), Usage::new(self));
        let mut rate = Sum::default();
        for (index, (harvest, power)) in harvest.iter_mut().zip(power).enumerate() {
            self.arrive(index, &mut battery);
            self.arrive_data(index, &mut usage);
            let asked = if *harvest { 0.0 } else { *power };
            let played = self.play_coupled(index, (&mut battery, &mut usage), 0.0, asked);
            (*harvest, *power) = (played.harvest_fraction == 1.0, played.power);
            if played.power > 0.0 {
                rate.add(played.rate);
            }
        }
        rate.value()
    }

    /// Makes each slot harvest that could radiate nothing, even if all before it paid only their fixed
    /// costs. Returns the slots that decide this for the first of them: since the battery was full.
    pub fn drop_unpaid_slots(&self, harvest: &mut [bool]) -> Option<Range<usize>> {
        let (mut battery, mut last_full, mut cause) = (self.first_battery(), 0, None);
        for (index, (slot, harvests)) in self.slots().zip(harvest).enumerate() {
            if battery >= self.capacity() {
                last_full = index;
            }
            let is_unpaid =
                slot.affordable_power(battery, 0.0) <= 16.0 * f64::EPSILON * slot.circuit;
            if !*harvests && slot.has_choice() && is_unpaid {
                *harvests = true;
                cause.get_or_insert(last_full..index + 1);
            }
            let change = if *harvests { slot.income } else { -slot.fixed_cost() };
            battery = self.next_battery(index, max(battery + change, 0.0));
        }
        cause
    }

    /// The rate of a feasible schedule that harvests for a share of each slot.
    pub fn rate(&self, harvest_fraction: &[f64], power: &[f64]) -> f64 {
        let slots = self.slots().zip(harvest_fraction).zip(power);
        Sum::of(slots.map(|((slot, fraction), &power)| (1.0 - fraction) * slot.rate(power)))
    }
}

/// The battery at the end of each slot of any schedule, in joules. An overdrawn battery is empty.
pub fn battery_levels<'a>(
    instance: &'a Instance,
    harvest_fraction: impl IntoIterator<Item = f64> + 'a,
    power: &'a [f64],
) -> impl Iterator<Item = f64> + 'a {
    let model = Model::of(instance);
    let mut battery = Battery::new(model);
    harvest_fraction.into_iter().zip(power).enumerate().map(move |(index, (share, &power))| {
        model.arrive(index, &mut battery);
        let mut slot = model.slot(index);
        if !slot.is_split() {
            // Time sharing on an instance with whole slots harvests first.
            slot.switching = Switching::HarvestFirst;
        }
        battery.add(slot.battery_change(share, power));
        model.leak(&mut battery);
        battery.charge() * instance.slot_duration()
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::InstanceBuilder;
    use crate::builder::tests::alone;
    use crate::model::tests::model;

    /// What the first slot does, and the battery after it.
    fn first_slot(builder: InstanceBuilder, fraction: f64, power: f64) -> (f64, f64, f64) {
        let model = model(builder.harvest_power(2.0));
        let mut battery = Battery::new(&model);
        model.arrive(0, &mut battery);
        let played = model.play(0, &mut battery, fraction, power);
        (played.harvest_fraction, played.power, battery.charge())
    }

    #[test]
    fn a_power_is_reduced_to_what_can_be_paid_for() {
        let circuit = || alone().circuit_power(0.25);
        assert_eq!(first_slot(circuit(), 0.5, 9.0), (0.0, 0.75, 0.0));
        assert_eq!(first_slot(circuit().energy_arrival(1.0), 0.0, 1.0), (0.0, 1.0, 0.75));
        assert_eq!(first_slot(circuit().allowed_powers([0.5, 1.0]), 0.0, 9.0), (0.0, 0.5, 0.25));
        let split = |order| first_slot(circuit().switching(order), 0.5, 9.0);
        assert_eq!(split(Switching::HarvestFirst), (0.5, 3.75, 0.0));
        assert_eq!(split(Switching::TransmitFirst), (0.5, 1.75, 1.0));
    }

    #[test]
    fn a_slot_that_cannot_send_harvests() {
        let harvested = (1.0, 0.0, 3.0);
        assert_eq!(first_slot(alone().circuit_power(1.0), 0.0, 1.0), harvested);
        assert_eq!(first_slot(alone().allowed_powers([0.5]), 0.0, 0.4), harvested);
        assert_eq!(first_slot(alone(), 0.0, f64::NAN), harvested);
        assert_eq!(first_slot(alone().switching(Switching::HarvestFirst), 1.0, 1.0), harvested);
    }

    #[test]
    fn the_least_harvest_fraction_just_pays_for_the_power() {
        for (order, least) in [(Switching::HarvestFirst, 0.5), (Switching::TransmitFirst, 0.75)] {
            let model = model(alone().harvest_power(2.0).circuit_power(1.0).switching(order));
            assert_eq!(model.slot(0).min_harvest_fraction(1.0, 3.0), least);
            assert_eq!(model.slot(0).min_harvest_fraction(5.0, 3.0), 0.0);
        }
    }

    #[test]
    fn arrivals_the_circuit_and_the_capacity_all_move_the_battery() {
        let builder = alone().h_ss([1.0; 4]).slot_duration(2.0).battery_capacity(6.0);
        let builder = builder.energy_arrival([9.0, 0.0, 0.0, 0.0]).harvest_power(1.0);
        let instance = builder.circuit_power(0.5).build().unwrap();
        let levels = battery_levels(&instance, [0.0, 1.0, 0.5, 0.0], &[1.0, 0.0, 1.5, 9.0]);
        assert!(levels.eq([3.0, 5.0, 4.0, 0.0]));
    }

    #[test]
    fn the_cause_of_an_unpaid_slot_begins_where_the_battery_was_last_full() {
        let keys = alone().h_ss([1.0; 6]).harvest_power(9.0).initial_energy(1.5);
        let model = model(keys.battery_capacity(2.0).circuit_power(1.0));
        let mut harvest = [false, true, false, false, false, false];
        assert_eq!(model.drop_unpaid_slots(&mut harvest), Some(2..4));
        assert_eq!(harvest, [false, true, false, true, false, true]);
        assert_eq!(model.drop_unpaid_slots(&mut harvest), None);
    }
}
