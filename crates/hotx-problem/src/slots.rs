//! The public view of the model: three numbers per slot, and the battery.

use std::ops::Deref;

use crate::{Model, Prices, SlotRules};

/// One slot. All three numbers are in watts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Slot {
    /// n: the power that gives a signal-to-interference-plus-noise ratio of 1. May be infinite.
    pub floor: f64,
    /// c: the most power that the interference limit and the amplifier allow. May be infinite.
    pub cap: f64,
    /// e: the harvested power, before any loss in storing it.
    pub income: f64,
}

impl Slot {
    /// What transmitting with `power` earns, in bit/s/Hz.
    #[inline]
    pub fn rate(&self, power: f64) -> f64 {
        SlotRules::from(self).log_rate(power)
    }
}

/// The slots of an instance, which it dereferences to, and its battery.
///
/// The battery is measured in watts spent over one slot: joules divided by the mean slot length.
#[derive(Clone, Debug, PartialEq)]
pub struct Slots(pub(crate) Model);

impl Deref for Slots {
    type Target = [Slot];

    #[inline]
    fn deref(&self) -> &[Slot] {
        self.0.plain_slots()
    }
}

impl From<Model> for Slots {
    fn from(model: Model) -> Self {
        Self(model)
    }
}

impl Slots {
    /// The battery before the first slot, and before its arrival.
    #[inline]
    pub fn initial_battery(&self) -> f64 {
        self.0.initial_battery()
    }

    /// The most that the battery holds: infinite if it is unlimited, or too large ever to fill.
    #[inline]
    pub fn capacity(&self) -> f64 {
        self.0.capacity()
    }

    /// A bound on the rate of every schedule, from one price of energy per slot, in bit/s/Hz per
    /// watt.
    ///
    /// It is infinite where the prices prove nothing: if they are not one finite, non-negative
    /// number per slot, or if they rise while the battery is unlimited and does not leak. Under `transmit-first`,
    /// each slot's second price is the one that makes the bound least.
    pub fn price_bound(&self, prices: &[f64]) -> f64 {
        self.0.price_bound(prices)
    }

    /// [`price_bound`](Self::price_bound), with the prices of the limits on means and of data too.
    /// It is infinite if one is negative, or if the price of data rises while the queue is unlimited.
    pub fn price_bound_with(&self, prices: &Prices) -> f64 {
        self.0.price_bound_with(prices)
    }
}
