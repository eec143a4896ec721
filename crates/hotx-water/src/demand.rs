//! What a slot takes from the battery, as a function of the water level.

use hotx_problem::Slot;
use hotx_problem::numeric::{ln_1p, max, min};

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
    pub(crate) fn harvesting(slot: &Slot) -> Self {
        Self { income: slot.income, start: f64::INFINITY, first: 0.0, cap: 0.0 }
    }

    /// `plenty` is more than the battery ever holds; it stands in for an infinite cap.
    #[inline]
    pub(crate) fn transmitting(slot: &Slot, plenty: f64) -> Self {
        let start = if slot.cap > 0.0 { slot.floor } else { f64::INFINITY };
        Self { income: 0.0, start, first: 0.0, cap: min(slot.cap, plenty) }
    }

    /// A slot that harvests at low levels and transmits from the level at which both pay alike.
    #[inline]
    pub(crate) fn choosing(slot: &Slot, plenty: f64) -> Self {
        if !slot.is_usable() {
            return Self::harvesting(slot);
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
