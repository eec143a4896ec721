//! What a slot takes from the battery, as a function of the water level.

use hotx_problem::numeric::{
    BATCH, FITTED_BELOW, LANES, break_even_snr_in_lanes, ln_1p, ln_1p_in_lanes, max, min,
    vectorised,
};
use hotx_problem::prelude::*;
use hotx_problem::{Slot, Slots};

use crate::kinks::{Kink, Kinks};
use crate::slope::Slope;

/// An energy above 0, and far below any that counts.
pub(crate) const TINY: f64 = 1e-200;

/// A slot's net use of energy, which never falls as the level rises.
pub(crate) trait Demand: Copy {
    type Slope: Slope;

    /// What it gives the battery at the lowest levels.
    fn income(self) -> f64;

    /// What arrives between this slot and the next.
    fn next_arrival(self) -> f64;

    fn at(self, level: f64) -> f64;

    /// Adds its kinks to the queue, and returns what it takes above them all.
    fn lay(self, kinks: &mut impl Kinks<Self::Slope>) -> f64;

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

/// The demand of a slot of the paper's model: it is −`income` below the level `start`, jumps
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

    /// `plenty` is more than the battery holds; it stands in for an infinite cap.
    #[inline]
    pub(crate) fn transmitting(slot: &Slot, plenty: f64) -> Self {
        let start = if slot.cap > 0.0 { slot.floor } else { f64::INFINITY };
        Self { income: 0.0, start, first: 0.0, cap: min(slot.cap, plenty) }
    }

    /// A slot that harvests at low levels and transmits from the level at which both pay alike.
    #[inline]
    pub(crate) fn choosing(slot: &Slot, plenty: f64) -> Self {
        if !slot.is_usable() {
            return Self::harvesting(slot.income);
        }
        let first = slot.break_even_power();
        if first < slot.cap {
            let cap = min(slot.cap, first + plenty);
            Self { income: slot.income, start: slot.floor + first, first, cap }
        } else {
            // A cap too small to earn anything at all would put the start at infinity, rightly.
            let start = (slot.income + first) / ln_1p(first / slot.floor);
            Self { income: slot.income, start, first, cap: first }
        }
    }

    /// [`choosing`](Self::choosing) for up to [`BATCH`] slots, with their logarithms taken together.
    #[inline]
    pub(crate) fn push_choosing(slots: &[Slot], reach: &mut Reach, ramps: &mut Vec<Self>) {
        let is_fitted = |slot: &Slot| slot.is_usable() & (slot.income < FITTED_BELOW * slot.floor);
        // A few slots are done sooner one by one.
        let helped = slots.iter().filter(|slot| is_fitted(slot) & (slot.income > 0.0)).count();
        if helped < (slots.len() * 2 / 3).max(2 * LANES) {
            return ramps
                .extend(slots.iter().map(|s| reach.after(Self::choosing(s, reach.plenty()))));
        }
        let (mut firsts, mut starts) = ([0.0; BATCH], [0.0; BATCH]);
        let lanes = slots.len().next_multiple_of(LANES).min(BATCH);
        let (mut floors, mut caps, mut incomes) = ([1.0; BATCH], [1.0; BATCH], [1.0; BATCH]);
        for (index, slot) in slots.iter().enumerate() {
            (floors[index], caps[index], incomes[index]) = (slot.floor, slot.cap, slot.income);
        }
        vectorised(
            #[inline(always)]
            || {
                for index in 0..lanes {
                    let (floor, income) = (floors[index], incomes[index]);
                    firsts[index] = floor * break_even_snr_in_lanes(income / floor);
                }
                for index in 0..lanes {
                    let (floor, cap, first) = (floors[index], caps[index], firsts[index]);
                    let capped = (incomes[index] + cap) / ln_1p_in_lanes(cap / floor);
                    starts[index] = if first < cap { floor + first } else { capped };
                }
            },
        );
        let found = slots.iter().zip(firsts.iter().zip(&starts));
        ramps.extend(found.map(|(slot, (&first, &start))| {
            let (income, plenty) = (slot.income, reach.plenty());
            reach.after(if is_fitted(slot) {
                let first = min(first, slot.cap);
                Self { income, start, first, cap: min(slot.cap, first + plenty) }
            } else {
                Self::choosing(slot, plenty)
            })
        }));
    }

    /// The same demand with `extra` more at every level.
    #[inline]
    pub(crate) fn raised(self, extra: f64) -> Self {
        let Self { income, start, first, cap } = self;
        Self { income: income - extra, start, first: first + extra, cap: cap + extra }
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

    /// [`Demand::lay`], if it rises `weight` times as fast as the level.
    #[inline]
    pub(crate) fn lay_weighted<S: Slope>(self, weight: f64, kinks: &mut impl Kinks<S>) -> f64 {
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

impl Demand for Ramp {
    type Slope = f64;

    #[inline]
    fn income(self) -> f64 {
        self.income
    }

    #[inline]
    fn next_arrival(self) -> f64 {
        0.0
    }

    #[inline]
    fn at(self, level: f64) -> f64 {
        self.weighted_at(1.0, level)
    }

    #[inline]
    fn lay(self, kinks: &mut impl Kinks<f64>) -> f64 {
        self.lay_weighted(1.0, kinks)
    }
}

/// The most that the battery could hold, slot by slot. A bound for the whole horizon would do, but
/// a great income later would then cost the early slots their digits.
pub(crate) struct Reach {
    most: f64,
    capacity: f64,
    /// The greatest jump so far. What is much less than that vanishes in the sweep's sums.
    jump: f64,
}

impl Reach {
    #[inline]
    pub(crate) fn new(slots: &Slots) -> Self {
        Self { most: slots.initial_battery(), capacity: slots.capacity(), jump: 0.0 }
    }

    /// More than the battery holds now, and above 0 even if it holds nothing.
    #[inline]
    pub(crate) fn plenty(&self) -> f64 {
        2.0 * max(self.most, self.jump) + TINY
    }

    /// Moves on past the slot with this demand.
    #[inline]
    pub(crate) fn after(&mut self, ramp: Ramp) -> Ramp {
        self.gain(ramp.income);
        self.jump = max(self.jump, ramp.income + ramp.first);
        ramp
    }

    #[inline]
    pub(crate) fn gain(&mut self, energy: f64) {
        self.most = min(self.most + energy, self.capacity);
    }

    #[inline]
    pub(crate) fn most(&self) -> f64 {
        self.most
    }
}
