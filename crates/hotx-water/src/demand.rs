//! What a slot takes from the battery, as a function of the water level.

use hotx_problem::numeric::{ln_1p, max, min};
use hotx_problem::prelude::*;
use hotx_problem::{Slot, Slots};

/// An energy above 0, and far below any that counts.
pub(crate) const TINY: f64 = 1e-200;

/// A slot's net use of energy never falls as the level rises: it is −`income` below the level
/// `start`, jumps there to `first`, and then rises with the level until it reaches `cap`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Demand {
    pub(crate) income: f64,
    pub(crate) start: f64,
    pub(crate) first: f64,
    pub(crate) cap: f64,
}

impl Demand {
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

    #[inline]
    pub(crate) fn at(&self, level: f64) -> f64 {
        if level > self.start {
            min(self.first + max(0.0, level - self.start), self.cap)
        } else {
            -self.income
        }
    }

    /// The least that the slot may take at a level that is known only to rounding.
    #[inline]
    pub(crate) fn least(&self, level: f64) -> f64 {
        self.at(level * (1.0 - 4.0 * f64::EPSILON))
    }

    /// The most that the slot may take at a level that is known only to rounding.
    #[inline]
    pub(crate) fn most(&self, level: f64) -> f64 {
        self.at(level * (1.0 + 4.0 * f64::EPSILON))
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
    pub(crate) fn after(&mut self, demand: Demand) -> Demand {
        self.most = min(self.most + demand.income, self.capacity);
        self.jump = max(self.jump, demand.income + demand.first);
        demand
    }
}
