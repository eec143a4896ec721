//! A slot's rate against its cost to the battery, as one or two logarithmic parts.
//!
//! A slot of length d is a slot of the mean length with d times the floor and the cap. With lossy
//! storage and a direct supply, a watt costs the battery only η while some supply is left to store.
//! The curve then has a second part, from the power that uses up the supply.

use std::iter::once;

use crate::numeric::{max, min};
use crate::{SlotRules, Switching};

/// A part of the curve, as a slot of the mean length with lossless storage and no direct supply.
/// That slot's "power" is the battery spent beyond its fixed cost, which may be negative.
#[derive(Clone, Copy, Debug)]
pub struct CurvePart<'a> {
    /// The equivalent slot.
    pub slot: SlotRules<'a>,
    /// What is earned already where the part begins.
    pub first_rate: f64,
    first_power: f64,
    cost_per_watt: f64,
}

impl CurvePart<'_> {
    /// The power in watts that the equivalent slot's `power` stands for.
    #[inline(always)]
    pub fn watts(&self, power: f64) -> f64 {
        self.first_power + power / self.cost_per_watt
    }
}

impl<'a> SlotRules<'a> {
    /// The power up to which a watt only reduces what is stored, and so costs less.
    #[inline(always)]
    pub(super) fn cheap_power(&self) -> f64 {
        match self.efficiency < 1.0 && self.supply > 0.0 {
            true => min(max(self.supply / self.duration - self.circuit, 0.0), self.cap),
            false => 0.0,
        }
    }

    /// The parts of the curve of a slot with continuous power, in the order of rising power.
    #[inline(always)]
    pub fn curve(&self) -> impl Iterator<Item = CurvePart<'a>> + use<'a> {
        let (first, second) = self.curve_parts();
        once(first).chain(second)
    }

    /// The first part of the curve, and the second if there is one.
    #[inline(always)]
    pub fn curve_parts(&self) -> (CurvePart<'a>, Option<CurvePart<'a>>) {
        let cheap = self.cheap_power();
        if cheap == 0.0 {
            return (self.drawing(), None);
        }
        let second = (cheap < self.cap).then(|| {
            let rest = Self { floor: self.floor + cheap, cap: self.cap - cheap, ..*self };
            let mut part = rest.drawing();
            (part.slot.circuit, part.first_power, part.first_rate) = (0.0, cheap, self.rate(cheap));
            part
        });
        (self.capped(cheap).storing(), second)
    }

    /// The whole curve, if all that is spent were drawn from the battery.
    #[inline(always)]
    pub fn drawing(&self) -> CurvePart<'a> {
        self.at_cost(1.0)
    }

    /// The whole curve, if all that is spent only reduced what is stored.
    #[inline(always)]
    pub fn storing(&self) -> CurvePart<'a> {
        self.at_cost(self.efficiency)
    }

    /// Whether a split slot's rate is not a line in its share of time at one price, because the
    /// slot may either draw on the battery or store at a loss.
    #[inline(always)]
    pub fn has_two_prices(&self) -> bool {
        self.efficiency < 1.0
            && match self.switching {
                Switching::BetweenSlots => false,
                Switching::HarvestFirst => true,
                Switching::TransmitFirst => self.supply > 0.0,
            }
    }

    /// η: the share that is kept of what enters the battery.
    #[inline(always)]
    pub fn storage_efficiency(&self) -> f64 {
        self.efficiency
    }

    /// The same slot with lossless storage.
    #[inline(always)]
    pub fn lossless(&self) -> Self {
        Self { efficiency: 1.0, income: self.duration * self.harvest_power + self.supply, ..*self }
    }

    #[inline(always)]
    fn at_cost(&self, cost_per_joule: f64) -> CurvePart<'a> {
        let cost_per_watt = cost_per_joule * self.duration;
        let slot = Self {
            floor: cost_per_watt * self.floor,
            cap: cost_per_watt * self.cap,
            circuit: cost_per_joule * (self.duration * self.circuit - self.supply),
            harvest_power: self.income,
            duration: 1.0,
            supply: 0.0,
            efficiency: 1.0,
            ..*self
        };
        CurvePart { slot, first_rate: 0.0, first_power: 0.0, cost_per_watt }
    }
}

#[cfg(test)]
mod tests {
    use crate::ArrivalOrder;
    use crate::builder::tests::alone;
    use crate::model::tests::model;

    #[test]
    fn the_parts_cost_and_earn_what_the_slot_does() {
        for (arrival, parts) in [(0.1, 1), (2.0, 2), (99.0, 1)] {
            let keys = alone().slot_durations([3.0, 1.0, 2.0]).circuit_power(0.1).peak_power(4.0);
            let keys = keys.energy_arrival(arrival).arrival_order(ArrivalOrder::UseFirst);
            let model = model(keys.storage_efficiency(0.6).weight(2.0));
            let slot = model.slot(0);
            assert_eq!(slot.curve().count(), parts);
            for (part, share) in slot.curve().flat_map(|part| [0.0, 0.3, 1.0].map(|s| (part, s))) {
                let spent = share * part.slot.cap;
                let power = part.watts(spent);
                assert!((part.slot.cost(spent) - slot.cost(power)).abs() < 1e-12);
                assert!((part.first_rate + part.slot.rate(spent) - slot.rate(power)).abs() < 1e-12);
                assert!((slot.power_for(slot.cost(power)) - power).abs() < 1e-12);
            }
        }
    }
}
