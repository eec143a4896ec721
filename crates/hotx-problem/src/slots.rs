//! The solvers' view of an instance: three numbers a slot, and the battery.

use std::f64::consts::LOG2_E;
use std::ops::Deref;

use easy_ext::ext;

use crate::numeric::{Sum, break_even_snr, ln_1p, max, min};
use crate::{Key, Radio, SolveError, Switching};

/// One slot. All three numbers are in watts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Slot {
    /// n: the power that gives a signal-to-interference-plus-noise ratio of 1. May be infinite.
    pub floor: f64,
    /// c: the most power that the interference limit and the amplifier allow. May be infinite.
    pub cap: f64,
    /// e: what harvesting adds to the battery.
    pub income: f64,
}

impl Slot {
    /// What transmitting with `power` earns, in bit/s/Hz.
    #[inline]
    pub fn rate(&self, power: f64) -> f64 {
        if power > 0.0 { ln_1p(power / self.floor) * LOG2_E } else { 0.0 }
    }
}

/// What the other crates of hotx need of [`Slot`], and its users do not.
#[ext(SlotExt)]
pub impl Slot {
    /// A slot of three valid numbers.
    #[inline]
    fn new(floor: f64, cap: f64, income: f64) -> Self {
        Self { floor, cap, income }
    }

    /// Whether transmitting can earn anything.
    #[inline]
    fn is_usable(&self) -> bool {
        self.floor < f64::INFINITY && self.cap > 0.0
    }

    /// The power that water-filling to `level` gives.
    #[inline]
    fn power_at(&self, level: f64) -> f64 {
        if level > self.floor { min(level - self.floor, self.cap) } else { 0.0 }
    }

    /// The power at which transmitting is worth as much as harvesting, at the price that makes
    /// that power the best. Also the best power for a slot that must pay for itself.
    #[inline]
    fn break_even_power(&self) -> f64 {
        if self.income == 0.0 || !self.is_usable() {
            return 0.0;
        }
        min(self.floor * break_even_snr(self.income / self.floor), self.cap)
    }

    /// The same slot with its cap lowered to `most`.
    #[inline]
    fn capped(&self, most: f64) -> Self {
        Self { cap: min(self.cap, most), ..*self }
    }
}

/// The slots of an instance, which it dereferences to, and its battery.
///
/// The battery is measured in watts spent over one slot: joules divided by the slot's duration.
#[derive(Clone, Debug, PartialEq)]
pub struct Slots {
    slots: Vec<Slot>,
    initial_battery: f64,
    capacity: f64,
    most_energy: f64,
    /// `None` for the paper's model.
    wider: Option<Box<Wider>>,
}

/// What the wider model adds to the paper's. The default adds nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Wider {
    /// What enters the battery at the start of each slot; empty if nothing does.
    pub arrivals: Vec<f64>,
    /// The factor on each slot's rate, with the discount; empty if all are 1.
    pub weights: Vec<f64>,
    /// Whether the weights come from `discount` alone, so that a refusal names that key.
    pub is_only_discounted: bool,
    /// How the radio sends.
    pub radio: Radio,
}

impl Wider {
    /// The keys that it stands for.
    pub fn keys(&self) -> impl Iterator<Item = Key> {
        let weight = if self.is_only_discounted { Key::Discount } else { Key::Weight };
        let own = [(Key::EnergyArrival, &self.arrivals), (weight, &self.weights)];
        let own = own.into_iter().filter(|(_, list)| !list.is_empty()).map(|(key, _)| key);
        own.chain(self.radio.keys())
    }
}

impl Deref for Slots {
    type Target = [Slot];

    #[inline]
    fn deref(&self) -> &[Slot] {
        &self.slots
    }
}

impl Slots {
    pub(crate) const EMPTY: Self = Self {
        slots: Vec::new(),
        initial_battery: 0.0,
        capacity: 0.0,
        most_energy: 0.0,
        wider: None,
    };

    /// The battery before the first slot, and before its arrival.
    #[inline]
    pub fn initial_battery(&self) -> f64 {
        self.initial_battery
    }

    /// The most that the battery holds: infinite if it is unlimited, or too large ever to fill.
    #[inline]
    pub fn capacity(&self) -> f64 {
        self.capacity
    }
}

/// What the other crates of hotx need of [`Slots`], and its users do not.
#[ext(SlotsExt)]
pub impl Slots {
    /// Slots of the paper's model, with a battery that starts within its capacity.
    fn new(slots: Vec<Slot>, initial_battery: f64, capacity: f64) -> Self {
        let all = initial_battery + Sum::of(slots.iter().map(|slot| slot.income));
        // A battery that cannot fill is unlimited, which is the cheaper case everywhere.
        let capacity = if capacity > all { f64::INFINITY } else { capacity };
        Self { slots, initial_battery, capacity, most_energy: min(all, capacity), wider: None }
    }

    /// Slots of the wider model. They are plain if `wider` changes nothing.
    fn with_wider(slots: Vec<Slot>, initial_battery: f64, capacity: f64, wider: Wider) -> Self {
        let mut wider = wider;
        wider.arrivals.iter_mut().for_each(|arrival| *arrival = min(*arrival, capacity));
        for (list, neutral) in [(&mut wider.arrivals, 0.0), (&mut wider.weights, 1.0)] {
            assert!(list.is_empty() || list.len() == slots.len(), "one number a slot");
            if list.iter().all(|&number| number == neutral) {
                *list = Vec::new();
            }
        }
        // Counting the arrivals as a first charge gives the most that the battery could hold.
        let all_given = initial_battery + Sum::of(wider.arrivals.iter().copied());
        let is_wider = wider.keys().next().is_some();
        let wider = is_wider.then(|| Box::new(wider));
        Self { initial_battery, wider, ..Slots::new(slots, all_given, capacity) }
    }

    /// What these slots have beyond the paper's model.
    #[inline]
    fn wider(&self) -> Option<&Wider> {
        self.wider.as_deref()
    }

    /// Whether floors, caps, incomes and the battery are the whole problem.
    #[inline]
    fn is_plain(&self) -> bool {
        self.wider.is_none()
    }

    /// What enters the battery at the start of a slot: a, but never more than the capacity.
    #[inline]
    fn arrival(&self, index: usize) -> f64 {
        self.wider().and_then(|wider| wider.arrivals.get(index)).copied().unwrap_or(0.0)
    }

    /// The factor on a slot's rate, w, with the discount.
    #[inline]
    fn weight(&self, index: usize) -> f64 {
        self.wider().and_then(|wider| wider.weights.get(index)).copied().unwrap_or(1.0)
    }

    /// How the radio sends.
    #[inline]
    fn radio(&self) -> &Radio {
        static PLAIN: Radio = Radio::PLAIN;
        self.wider().map_or(&PLAIN, |wider| &wider.radio)
    }

    /// What sending `power` for the whole of a slot adds to the rate, with the weight.
    #[inline]
    fn earned(&self, index: usize, power: f64) -> f64 {
        self.weight(index) * self.radio().rate(&self[index], power)
    }

    /// Refuses, by name, a key of the wider model that is in effect and not among `covered`.
    /// `Weight` covers `discount` too, and `StepSnr` covers `step_rate`.
    #[inline]
    fn check_covered(&self, method: &str, covered: &[Key]) -> Result<(), SolveError> {
        let is_covered =
            |&key: &Key| covered.contains(&if key == Key::Discount { Key::Weight } else { key });
        match self.wider().and_then(|wider| wider.keys().find(|key| !is_covered(key))) {
            Some(key) => Err(SolveError::Unsupported(format!(
                "`{method}` does not cover the key `{key}`; use the default method, `auto`"
            ))),
            None => Ok(()),
        }
    }

    /// The most that the battery could hold at any moment. Always finite.
    #[inline]
    fn most_energy(&self) -> f64 {
        self.most_energy
    }

    /// The slots with each cap lowered to the most power that the slot could pay for. A split
    /// slot with any energy keeps its cap, since it may send briefly.
    #[inline]
    fn within_reach(&self) -> impl Iterator<Item = Slot> {
        self.iter().enumerate().scan(self.initial_battery, |most, (index, slot)| {
            let mut reach = *most;
            if let Some(Wider { radio, .. }) = self.wider() {
                *most = min(*most + self.arrival(index), self.capacity);
                let unbounded_with = |energy: f64| if energy > 0.0 { f64::INFINITY } else { 0.0 };
                reach = match radio.switching {
                    Switching::BetweenSlots => max(*most - radio.circuit_power, 0.0),
                    Switching::HarvestFirst => unbounded_with(*most + slot.income),
                    Switching::TransmitFirst => unbounded_with(*most),
                };
            }
            *most = min(*most + slot.income, self.capacity);
            Some(slot.capped(reach))
        })
    }

    /// Whether no schedule can earn anything, so that 0 is a bound free of rounding.
    #[inline]
    fn is_barren(&self) -> bool {
        let can_earn = |(index, slot): (usize, Slot)| {
            self.weight(index) > 0.0 && self.radio().most_power(&slot, f64::INFINITY) > 0.0
        };
        !self.within_reach().enumerate().any(can_earn)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::InstanceBuilder;
    use crate::builder::tests::alone;

    fn slots(builder: InstanceBuilder) -> Slots {
        builder.build().unwrap().slots().clone()
    }

    #[test]
    fn keys_that_change_nothing_leave_the_slots_plain() {
        assert!(slots(alone().energy_arrival([0.0; 3]).weight([1.0; 3])).is_plain());
    }

    #[test]
    fn arrivals_count_towards_filling_the_battery() {
        let filled = slots(alone().energy_arrival([0.0, 8.0, 0.0]).battery_capacity(4.0));
        assert_eq!((filled.capacity(), filled.most_energy(), filled.arrival(1)), (4.0, 4.0, 4.0));
        let roomy = slots(alone().energy_arrival(1.0).battery_capacity(9.0).slot_duration(0.5));
        assert_eq!((roomy.capacity(), roomy.most_energy()), (f64::INFINITY, 8.0));
        assert_eq!(roomy.initial_battery(), 2.0);
    }

    #[test]
    fn the_discount_is_folded_into_the_weights() {
        let slots = slots(alone().weight([1.0, 2.0, 3.0]).discount(0.5));
        assert_eq!([0, 1, 2].map(|index| slots.weight(index)), [1.0, 1.0, 0.75]);
    }

    #[test]
    fn a_refusal_names_the_key_that_was_given() {
        let discounted = slots(alone().discount(0.5).circuit_power(0.1));
        let refusal = |covered| discounted.check_covered("gbd", covered).unwrap_err().to_string();
        assert!(refusal(&[]).starts_with("`gbd` does not cover the key `discount`"));
        assert!(refusal(&[Key::Weight]).contains("`circuit_power`"));
        assert_eq!(discounted.check_covered("gbd", &[Key::Weight, Key::CircuitPower]), Ok(()));
    }

    #[test]
    fn slots_are_barren_when_nothing_can_be_paid_for() {
        let empty = || alone().initial_energy(0.0);
        let last_harvest = || empty().harvest_power([0.0, 0.0, 1.0]);
        for (builder, is_barren) in [
            (alone().circuit_power(1.0), true),
            (alone().circuit_power(1.0).switching(Switching::TransmitFirst), false),
            (alone().allowed_powers([1.5]), true),
            (alone().allowed_powers([1.0]), false),
            (alone().weight(0.0), true),
            (empty().energy_arrival([0.0, 0.0, 1.0]), false),
            (last_harvest().switching(Switching::HarvestFirst), false),
            (last_harvest().switching(Switching::TransmitFirst), true),
        ] {
            assert_eq!(slots(builder.clone()).is_barren(), is_barren, "{builder:?}");
        }
    }
}
