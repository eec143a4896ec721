//! The price bound, from which every cut and every proof is made.

use std::f64::consts::LOG2_E;

use easy_ext::ext;

use crate::numeric::{Sum, max, min};
use crate::prelude::*;
use crate::{Slot, Slots};

/// What the other crates of hotx need of [`Slot`], and its users do not.
#[ext(SlotPricing)]
pub impl Slot {
    /// φ: the most that transmitting can earn, less the cost of its energy at `price`.
    #[inline]
    fn transmit_value(&self, price: f64) -> f64 {
        let power = self.power_at(LOG2_E / price);
        if power < f64::INFINITY { max(0.0, self.rate(power) - price * power) } else { power }
    }

    /// The better of transmitting and harvesting at `price`.
    #[inline]
    fn best_value(&self, price: f64) -> f64 {
        max(self.transmit_value(price), price * self.income)
    }
}

impl Slots {
    /// A bound on the rate of every schedule, from one price of energy a slot, in bit/s/Hz per
    /// watt.
    ///
    /// It is infinite where the prices prove nothing: if they are not one finite, non-negative
    /// number a slot, or if they rise while the battery is unlimited.
    pub fn price_bound(&self, prices: &[f64]) -> f64 {
        if prices.len() != self.len() || !prices.iter().all(|p| (0.0..f64::INFINITY).contains(p)) {
            return f64::INFINITY;
        }
        let slots = self.iter().zip(prices).map(|(slot, &price)| slot.best_value(price));
        self.battery_value(prices) + Sum::of(slots)
    }
}

/// What the other crates of hotx need of [`Slots`], and its users do not.
#[ext(SlotsPricing)]
pub impl Slots {
    /// The terms of the bound that belong to the battery: its first charge, and its capacity
    /// wherever the price rises.
    #[inline]
    fn battery_value(&self, prices: &[f64]) -> f64 {
        let rises = prices.windows(2).filter(|pair| pair[1] > pair[0]);
        let storage = Sum::of(rises.map(|pair| self.capacity() * (pair[1] - pair[0])));
        prices.first().map_or(0.0, |first| first * self.initial_battery()) + storage
    }

    /// Turns any numbers into prices that give a finite bound once caps are lowered to the most
    /// energy: finite, at least 0, and not rising if the battery is unlimited.
    fn repair_prices(&self, prices: &mut [f64]) {
        let unlimited = self.capacity() == f64::INFINITY;
        let mut least = 0.0;
        for price in prices.iter_mut().rev() {
            *price = if *price > least { min(*price, 1e150) } else { least };
            if unlimited {
                least = *price;
            }
        }
    }
}
