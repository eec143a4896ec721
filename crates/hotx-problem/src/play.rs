//! One slot, in order: the step by which solvers, policies and the environment make schedules.
//!
//! It cuts whatever is asked down to what the rules allow. [`Replay`](crate::Replay) checks the
//! outcome by another route.

use easy_ext::ext;

use crate::numeric::{Sum, max, min};
use crate::prelude::*;
use crate::{Battery, Radio, Slot, Slots, Switching};

/// What a slot really did.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Played {
    /// The share in which it did not send. A silent slot has 1 if it has an income, and else 0.
    pub harvest_fraction: f64,
    /// The power sent in the rest.
    pub power: f64,
    /// What it earned.
    pub rate: f64,
}

impl Radio {
    /// Sends as nearly `power` as the cap, the levels and the battery allow, and harvests for the
    /// share `harvest_fraction`, which counts as 0 unless slots are split. A slot that sends
    /// nothing harvests throughout. The slot's arrival is in the battery already, and the rate
    /// is before the weight.
    #[inline(always)]
    pub fn play(
        &self,
        slot: &Slot,
        battery: &mut Battery,
        harvest_fraction: f64,
        power: f64,
    ) -> Played {
        let is_split = self.splits_slots() && harvest_fraction > 0.0;
        let harvest_fraction = if is_split { min(harvest_fraction, 1.0) } else { 0.0 };
        let (share, harvest) = (1.0 - harvest_fraction, harvest_fraction * slot.income);
        let spent_at_once = if self.switching == Switching::HarvestFirst { harvest } else { 0.0 };
        let at_hand = battery.charge() + spent_at_once;
        let affordable = at_hand / share - self.circuit_power;
        let is_asked = power > 0.0 && share > 0.0;
        let power = if is_asked { self.most_power(slot, min(power, affordable)) } else { 0.0 };
        if power == 0.0 {
            battery.add(slot.income);
            let harvest_fraction = if slot.income > 0.0 { 1.0 } else { 0.0 };
            return Played { harvest_fraction, power, rate: 0.0 };
        }
        if power < affordable {
            battery.add(spent_at_once - share * (power + self.circuit_power));
        } else {
            battery.add(-battery.charge());
        }
        if harvest > spent_at_once {
            battery.add(harvest);
        }
        Played { harvest_fraction, power, rate: share * self.rate(slot, power) }
    }

    /// The least share that a split slot must leave to harvesting, to pay for `power` in the rest.
    #[inline]
    pub fn least_harvest_fraction(&self, slot: &Slot, charge: f64, power: f64) -> f64 {
        let own = if self.switching == Switching::HarvestFirst { slot.income } else { 0.0 };
        let drawn = power + self.circuit_power;
        if drawn > charge { max(0.0, 1.0 - (charge + own) / (drawn + own)) } else { 0.0 }
    }
}

/// What the other crates of hotx need of [`Slots`], and its users do not.
#[ext(SlotsPlay)]
pub impl Slots {
    /// Begins a slot: its arrival enters the battery. A policy looks after this.
    #[inline]
    fn arrive(&self, index: usize, battery: &mut Battery) {
        let arrival = self.arrival(index);
        if arrival > 0.0 {
            battery.add(arrival);
        }
    }

    /// Ends a slot that has begun, as [`Radio::play`] does, and weights its rate.
    #[inline(always)]
    fn play(&self, index: usize, battery: &mut Battery, fraction: f64, power: f64) -> Played {
        let slot = &self[index];
        // With the radio a constant, the paper's model pays nothing for the wider one.
        let Some(wider) = self.wider() else {
            return const { &Radio::PLAIN }.play(slot, battery, 0.0, power);
        };
        let played = play_wider(&wider.radio, slot, battery, fraction, power);
        Played { rate: self.weight(index) * played.rate, ..played }
    }

    /// Makes a solver's schedule of whole slots feasible, and returns its rate.
    ///
    /// A slot then counts as harvesting exactly when it has an income and sends nothing.
    fn settle(&self, harvest: &mut [bool], power: &mut [f64]) -> f64 {
        let (mut battery, mut rate) = (Battery::new(self), Sum::default());
        for (index, (harvest, power)) in harvest.iter_mut().zip(power).enumerate() {
            self.arrive(index, &mut battery);
            let played = self.play(index, &mut battery, 0.0, if *harvest { 0.0 } else { *power });
            (*harvest, *power) = (played.harvest_fraction == 1.0, played.power);
            if played.power > 0.0 {
                rate.add(played.rate);
            }
        }
        rate.value()
    }

    /// As [`settle`](Self::settle), where `switching` splits slots.
    fn settle_split(&self, harvest_fraction: &mut [f64], power: &mut [f64]) -> f64 {
        let (mut battery, mut rate) = (Battery::new(self), Sum::default());
        for (index, (fraction, power)) in harvest_fraction.iter_mut().zip(power).enumerate() {
            self.arrive(index, &mut battery);
            let played = self.play(index, &mut battery, *fraction, *power);
            (*fraction, *power) = (played.harvest_fraction, played.power);
            rate.add(played.rate);
        }
        rate.value()
    }

    /// The rate of a feasible schedule that harvests for a share of each slot.
    fn shared_rate(&self, harvest_fraction: &[f64], power: &[f64]) -> f64 {
        let slots = harvest_fraction.iter().zip(power).enumerate();
        Sum::of(
            slots.map(|(index, (fraction, &power))| (1.0 - fraction) * self.earned(index, power)),
        )
    }
}

#[inline(never)]
fn play_wider(
    radio: &Radio,
    slot: &Slot,
    battery: &mut Battery,
    fraction: f64,
    power: f64,
) -> Played {
    radio.play(slot, battery, fraction, power)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::InstanceBuilder;
    use crate::builder::tests::alone;

    /// What the first slot does, and the battery after it.
    fn first_slot(builder: InstanceBuilder, fraction: f64, power: f64) -> (f64, f64, f64) {
        let instance = builder.harvest_power(2.0).build().unwrap();
        let mut battery = Battery::new(instance.slots());
        instance.slots().arrive(0, &mut battery);
        let played = instance.slots().play(0, &mut battery, fraction, power);
        (played.harvest_fraction, played.power, battery.charge())
    }

    #[test]
    fn a_power_is_cut_to_what_can_be_paid_for() {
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
            let instance = alone().circuit_power(1.0).switching(order).build().unwrap();
            let (radio, slot) = (instance.slots().radio(), Slot::new(1.0, 9.0, 2.0));
            assert_eq!(radio.least_harvest_fraction(&slot, 1.0, 3.0), least);
            assert_eq!(radio.least_harvest_fraction(&slot, 5.0, 3.0), 0.0);
        }
    }
}
