//! What a slot takes from the battery, as a function of the water level.

use std::fmt::Debug;

use hotx_problem::numeric::{ln_1p, max, min};
use hotx_problem::{MaxBattery, Model, SlotRules, Stop, Stopped};

use crate::kinks::{Kink, Kinks};
use crate::slope::Slope;

/// An energy above 0, and far below any that counts.
const TINY: f64 = 1e-200;

/// The demands of all slots, in one of two forms.
pub(crate) trait Demands: Debug + Default {
    type Slope: Slope;
    /// Whether the form is only for plain models.
    const IS_PLAIN: bool;

    fn iter(
        &self,
    ) -> impl DoubleEndedIterator<Item: Demand<Slope = Self::Slope>> + ExactSizeIterator + Clone;

    /// Makes the demands of the relaxation, in which each slot chooses what to do.
    fn set_relaxed(&mut self, model: &Model, stop: Stop) -> Result<(), Stopped>;

    /// Makes the demands under the schedule `harvest`.
    fn set_scheduled(&mut self, model: &Model, harvest: &[bool], stop: Stop)
    -> Result<(), Stopped>;
}

/// A slot's net use of energy, which never falls as the level rises.
pub(crate) trait Demand: Copy {
    type Slope: Slope;
    /// Whether it is only for plain models.
    const IS_PLAIN: bool;

    /// The last ramp that begins at or under `level`, or else the lowest.
    fn ramp_at(self, level: f64) -> Ramp;

    /// The ramp on which the slot turns from harvesting to transmitting.
    fn lowest(self) -> Ramp;

    /// What arrives between this slot and the next.
    fn next_arrival(self) -> f64;

    fn at(self, level: f64) -> f64;

    /// Adds its kinks to the queue, in this unit of energy, and returns what it takes above them all.
    fn add_kinks(self, unit: f64, kinks: &mut impl Kinks<Self::Slope>) -> f64;

    /// The least that the slot may take at a level that is known only to rounding.
    #[inline]
    fn least(self, level: f64) -> f64 {
        self.at(level * (1.0 - 4.0 * f64::EPSILON))
    }

    /// The most that the slot may take at a level that is known only to rounding.
    #[inline]
    fn most(self, level: f64) -> f64 {
        self.at(level * (1.0 + 4.0 * f64::EPSILON))
    }

    /// Whether the level leaves it open if the slot harvests or transmits.
    #[inline]
    fn ties_at(self, level: f64) -> bool {
        self.least(level) < 0.0 && self.most(level) > 0.0
    }
}

/// A demand that is −`income` below the level `start`, jumps
/// there to `first`, and then rises with the level until it reaches `cap`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ramp {
    pub(crate) income: f64,
    pub(crate) start: f64,
    pub(crate) first: f64,
    pub(crate) cap: f64,
}

impl Ramp {
    #[inline]
    pub(crate) fn harvesting(income: f64) -> Self {
        Self { income, start: f64::INFINITY, first: 0.0, cap: 0.0 }
    }

    /// A slot that harvests under a fixed schedule.
    #[inline]
    pub(crate) fn silent(slot: &SlotRules, limit: &RampLimit) -> Self {
        Self::harvesting(min(slot.income, limit.overflow))
    }

    /// A part of a slot's curve that sends what the level gives it. It is at most `width` high.
    #[inline]
    pub(crate) fn sending(part: &SlotRules, width: f64) -> Self {
        let (start, first) =
            (if part.cap > 0.0 { part.floor } else { f64::INFINITY }, part.fixed_cost());
        Self { income: -first, start, first, cap: part.cost(min(part.cap, width)) }
    }

    /// A part of a slot's curve that harvests at low levels, and transmits from the level at which both pay alike.
    /// The ramp is at most `width` high.
    #[inline(always)]
    pub(crate) fn relaxed(slot: &SlotRules, width: f64) -> Self {
        if !slot.is_usable() {
            return Self::harvesting(slot.income);
        }
        let first = slot.break_even_power();
        let (start, cap) = if first < slot.cap {
            (slot.floor + first, min(slot.cap, first + width))
        } else {
            // A cap too small to earn anything at all rightly puts the start at infinity.
            ((slot.overhead() + first) / ln_1p(first / slot.floor), first)
        };
        Self { income: slot.income, start, first: slot.cost(first), cap: slot.cost(cap) }
    }

    /// The same demand and level, each multiplied by `factor`.
    #[inline]
    pub(crate) fn scaled(self, factor: f64) -> Self {
        let [income, start, first, cap] =
            [self.income, self.start, self.first, self.cap].map(|value| value * factor);
        Self { income, start, first, cap }
    }

    /// The part of the demand that is under 0, and the part above it if there is one.
    pub(crate) fn split_at_zero(self) -> (Self, Option<Self>) {
        let below = Self { first: min(self.first, 0.0), cap: min(self.cap, 0.0), ..self };
        let (start, first) = (self.start + max(-self.first, 0.0), max(self.first, 0.0));
        (below, (self.cap > 0.0).then_some(Self { income: 0.0, start, first, cap: self.cap }))
    }

    /// The demand at `level`, if it rises `weight` times as fast as the level.
    #[inline]
    pub(crate) fn weighted_at(self, weight: f64, level: f64) -> f64 {
        if level > self.start {
            min(self.first + weight * max(0.0, level - self.start), self.cap)
        } else {
            -self.income
        }
    }

    /// [`Demand::add_kinks`], if it rises `weight` times as fast as the level.
    #[inline]
    pub(crate) fn add_weighted_kinks<S: Slope>(
        self,
        weight: f64,
        kinks: &mut impl Kinks<S>,
    ) -> f64 {
        if self.start == f64::INFINITY {
            return -self.income;
        }
        let width = self.cap - self.first;
        let end = self.start + width / weight;
        // What rounding takes from the ramp goes into the jump, so that no energy is lost.
        let ramp = (end - self.start) * weight;
        let jump = self.income + self.first + (width - ramp);
        if ramp > 0.0 {
            kinks.insert(Kink { level: self.start, jump, slope: S::from(weight) });
            kinks.insert(Kink { level: end, jump: 0.0, slope: -S::from(weight) });
        } else {
            kinks.insert(Kink { level: self.start, jump, slope: S::default() });
        }
        self.cap
    }
}

/// How high a ramp need be, slot by slot. One limit for the whole horizon would do, but a great
/// income later would then cost the early slots their digits.
pub(crate) struct RampLimit {
    pub(crate) battery: MaxBattery,
    /// The greatest jump so far. What is much less than that vanishes in the sweep's sums.
    jump: f64,
    /// A greater income fills the battery no more, and only costs digits.
    overflow: f64,
}

impl RampLimit {
    #[inline]
    pub(crate) fn new(model: &Model) -> Self {
        Self { battery: MaxBattery::new(model), jump: 0.0, overflow: 2.0 * model.capacity() + TINY }
    }

    /// More than the battery holds now, and above 0. It takes the place of an infinite cap.
    #[inline]
    pub(crate) fn width(&self) -> f64 {
        2.0 * max(self.battery.get(), self.jump) + TINY
    }

    /// Moves on past the slot with this demand.
    #[inline]
    pub(crate) fn pass(&mut self, ramp: Ramp) -> Ramp {
        self.battery.add(ramp.income);
        self.jump = max(self.jump, ramp.income + ramp.first);
        ramp
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::LOG2_E;

    use super::*;
    use crate::samples::{alone, model};

    #[test]
    fn a_relaxed_slot_turns_to_sending_where_both_choices_are_worth_the_same() {
        for (circuit, cap) in [(0.0, 9.0), (0.5, 9.0), (0.5, 0.2)] {
            let model = model(alone().harvest_power(1.0).circuit_power(circuit).peak_power(cap));
            let (slot, ramp) = (model.slot(0), Ramp::relaxed(&model.slot(0), 99.0));
            let price = LOG2_E / ramp.start;
            assert!((slot.transmit_value(price) - price * slot.income).abs() < 1e-12);
            assert!((ramp.first - slot.cost(slot.best_power(price))).abs() < 1e-12);
            assert!(ramp.ties_at(ramp.start) && !ramp.ties_at(1.01 * ramp.start));
            assert_eq!([ramp.at(0.99 * ramp.start), ramp.at(99.0)], [-1.0, cap + circuit]);
        }
    }

    #[test]
    fn the_kinks_add_up_to_the_demand() {
        let (ramp, mut kinks) =
            (Ramp { income: 1.0, start: 2.0, first: 0.5, cap: 3.5 }, Vec::new());
        assert_eq!(ramp.add_weighted_kinks::<f64>(2.0, &mut kinks), 3.5);
        for level in [1.0, 2.5, 3.5, 9.0] {
            let passed = kinks.iter().filter(|kink| kink.level < level);
            let rise: f64 = passed.map(|kink| kink.jump + kink.slope * (level - kink.level)).sum();
            assert_eq!(rise - ramp.income, ramp.weighted_at(2.0, level));
        }
    }
}
