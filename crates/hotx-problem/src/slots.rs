//! The solvers' view of an instance: three numbers a slot, and the battery.

use std::f64::consts::LOG2_E;
use std::ops::Deref;

use easy_ext::ext;

use crate::Battery;
use crate::numeric::{Sum, break_even_snr, ln_1p, min};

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
}

impl Deref for Slots {
    type Target = [Slot];

    #[inline]
    fn deref(&self) -> &[Slot] {
        &self.slots
    }
}

impl Slots {
    /// The battery before the first slot.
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
        Self { slots, initial_battery, capacity, most_energy: min(all, capacity) }
    }

    /// The most that the battery could hold at any moment. Always finite.
    #[inline]
    fn most_energy(&self) -> f64 {
        self.most_energy
    }

    /// The slots with each cap lowered to the most energy that the slot could have.
    #[inline]
    fn within_reach(&self) -> impl Iterator<Item = Slot> {
        self.iter().scan(self.initial_battery, |most, slot| {
            let lowered = slot.capped(*most);
            *most = min(*most + slot.income, self.capacity);
            Some(lowered)
        })
    }

    /// Whether no schedule can earn anything, so that 0 is a bound free of rounding.
    #[inline]
    fn is_barren(&self) -> bool {
        !self.within_reach().any(|slot| slot.is_usable())
    }

    /// Makes a solver's schedule feasible and returns its rate.
    ///
    /// Powers are cut down to the caps and to the battery, and a slot counts as harvesting
    /// exactly when it has an income and sends nothing.
    fn settle(&self, harvest: &mut [bool], power: &mut [f64]) -> f64 {
        let mut battery = Battery::new(self);
        let mut rate = Sum::default();
        for ((slot, harvest), power) in self.iter().zip(harvest).zip(power) {
            let sends = !*harvest && *power > 0.0 && slot.floor < f64::INFINITY;
            *power = if sends { min(min(*power, slot.cap), battery.charge()) } else { 0.0 };
            if *power > 0.0 {
                battery.add(-*power);
                rate.add(slot.rate(*power));
            } else {
                *harvest = slot.income > 0.0;
                battery.add(slot.income);
            }
        }
        rate.value()
    }

    /// The rate of a schedule that harvests for a share of each slot and then transmits.
    fn shared_rate(&self, harvest_fraction: &[f64], power: &[f64]) -> f64 {
        let slots = self.iter().zip(harvest_fraction).zip(power);
        Sum::of(slots.map(|((slot, fraction), &power)| (1.0 - fraction) * slot.rate(power)))
    }
}
