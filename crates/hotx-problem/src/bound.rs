//! The price bound, from which every cut and every proof is made.

use std::f64::consts::LOG2_E;

use easy_ext::ext;

use crate::numeric::{BATCH, LANES, Sum, ln_1p_in_lanes, max, min, vectorised};
use crate::prelude::*;
use crate::{Slot, Slots, Switching};

/// What the other crates of hotx need of [`Slot`], and its users do not.
#[ext(SlotPricing)]
pub impl Slot {
    /// φ: the most that transmitting can earn, less the cost of its energy at `price`.
    #[inline]
    fn transmit_value(&self, price: f64) -> f64 {
        let power = self.power_at(LOG2_E / price);
        if power < f64::INFINITY { max(0.0, self.rate(power) - price * power) } else { power }
    }

    /// Writes the [`transmit_value`](Self::transmit_value) of each slot, several at a time.
    fn transmit_values(slots: &[Slot], prices: &[f64], values: &mut [f64]) {
        let batches = slots.chunks(BATCH).zip(prices.chunks(BATCH));
        for ((slots, prices), values) in batches.zip(values.chunks_mut(BATCH)) {
            if slots.len() < 2 * LANES {
                let one_by_one = slots.iter().zip(prices).map(|(s, &p)| s.transmit_value(p));
                values.iter_mut().zip(one_by_one).for_each(|(value, found)| *value = found);
                continue;
            }
            // One array a field, since a vector is loaded from neighbours.
            let [mut floors, mut caps, mut at] = [[1.0; BATCH]; 3];
            for (index, (slot, &price)) in slots.iter().zip(prices).enumerate() {
                (floors[index], caps[index], at[index]) = (slot.floor, slot.cap, price);
            }
            let lanes = slots.len().next_multiple_of(LANES).min(BATCH);
            vectorised(
                #[inline(always)]
                || {
                    for index in 0..lanes {
                        let (floor, price) = (floors[index], at[index]);
                        let power = min(max(LOG2_E / price - floor, 0.0), caps[index]);
                        let net = ln_1p_in_lanes(power / floor) * LOG2_E - price * power;
                        at[index] =
                            if power / floor < 1e307 { max(net, 0.0) } else { f64::INFINITY };
                    }
                },
            );
            values.copy_from_slice(&at[..values.len()]);
        }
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
    /// number a slot, or if they rise while the battery is unlimited. Under `transmit-first`, each
    /// slot's second price is the one that makes the bound least.
    pub fn price_bound(&self, prices: &[f64]) -> f64 {
        if prices.len() != self.len() || !prices.iter().all(|p| (0.0..f64::INFINITY).contains(p)) {
            return f64::INFINITY;
        }
        if !self.is_plain() {
            return self.wider_bound(prices);
        }
        let (mut sum, mut values) = (Sum::default(), [0.0; BATCH]);
        for (slots, prices) in self.chunks(BATCH).zip(prices.chunks(BATCH)) {
            Slot::transmit_values(slots, prices, &mut values[..slots.len()]);
            for ((slot, price), &value) in slots.iter().zip(prices).zip(&values) {
                sum.add(max(value, price * slot.income));
            }
        }
        self.battery_value(prices) + sum.value()
    }

    fn wider_bound(&self, prices: &[f64]) -> f64 {
        let first_charge = min(self.capacity(), self.initial_battery() + self.arrival(0));
        let terms = prices.iter().enumerate().map(|(index, &price)| {
            self.slot_term(index, price, prices.get(index + 1).copied().unwrap_or(0.0))
        });
        prices.first().map_or(0.0, |first| first * first_charge) + Sum::of(terms)
    }

    /// A slot's part of the bound, with the arrival and the storage between it and the next.
    fn slot_term(&self, index: usize, price: f64, next_price: f64) -> f64 {
        let (radio, slot) = (self.radio(), &self[index]);
        let sending = radio.transmit_value(slot, self.weight(index), price);
        // `left_price` is ν, the price of the energy that is left after the slot.
        let term = |left_price: f64| {
            let rise = next_price - left_price;
            max(sending, left_price * slot.income)
                + min(left_price, next_price) * self.arrival(index + 1)
                + if rise > 0.0 { self.capacity() * rise } else { 0.0 }
        };
        if radio.switching != Switching::TransmitFirst {
            return term(price);
        }
        // The term is convex in ν, and does not fall beyond the next price. Its one other kink is
        // where harvesting overtakes sending.
        let highest = min(price, next_price);
        let kink = if sending > 0.0 { min(sending / slot.income, highest) } else { 0.0 };
        min(term(highest), term(kink))
    }
}

/// What the other crates of hotx need of [`Slots`], and its users do not.
#[ext(SlotsPricing)]
pub impl Slots {
    /// The terms of the bound of plain slots that belong to the battery: its first charge, and its
    /// capacity wherever the price rises.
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::builder::tests::alone;

    #[test]
    fn the_best_prices_give_the_optimum_with_arrivals_and_weights() {
        // The level is 3 w: the slots send 2, 2 and 5, and the battery is never empty before.
        let builder = alone().initial_energy(6.0).energy_arrival(1.0).weight([1.0, 1.0, 2.0]);
        let bound = builder.build().unwrap().slots().price_bound(&[LOG2_E / 3.0; 3]);
        assert!((bound - (2.0 * 3f64.log2() + 2.0 * 6f64.log2())).abs() < 1e-12);
    }

    #[test]
    fn slots_taken_together_have_the_values_of_each_alone() {
        let numbers = [0.0, 1e-9, 0.7, 3.0, 1e12, f64::INFINITY];
        let kinds = numbers[1..].iter().flat_map(|&n| numbers.map(|cap| Slot::new(n, cap, 0.0)));
        let slots: Vec<_> = kinds.cycle().take(2 * BATCH + 3).collect();
        for &price in &numbers[..5] {
            let mut values = vec![0.0; slots.len()];
            Slot::transmit_values(&slots, &vec![price; slots.len()], &mut values);
            for (slot, value) in slots.iter().zip(values) {
                let alone = slot.transmit_value(price);
                assert!(value == alone || (value / alone - 1.0).abs() < 1e-12, "{slot:?} {price}");
            }
        }
    }

    #[test]
    fn an_arrival_that_overflows_is_priced_as_the_capacity() {
        let builder = alone().energy_arrival(5.0).battery_capacity(1.0);
        let bound = builder.build().unwrap().slots().price_bound(&[LOG2_E / 2.0; 3]);
        assert!((bound - 3.0).abs() < 1e-12);
    }

    #[test]
    fn no_second_price_beats_the_one_chosen() {
        for (income, capacity) in [(0.0, 2.0), (0.3, 2.0), (5.0, 2.0), (5.0, 1e9)] {
            let builder = alone().harvest_power(income).energy_arrival(0.5).circuit_power(0.1);
            let builder = builder.battery_capacity(capacity).switching(Switching::TransmitFirst);
            let instance = builder.build().unwrap();
            let slots = instance.slots();
            for (price, next) in [(0.5, 0.2), (0.2, 0.5), (0.5, 0.5), (2.0, 1.0), (0.5, 0.0)] {
                let sending = slots.radio().transmit_value(&slots[0], 1.0, price);
                let term = |step: u32| {
                    let left = price * f64::from(step) / 1e4;
                    let stored = if next > left { slots.capacity() * (next - left) } else { 0.0 };
                    sending.max(left * income) + left.min(next) * 0.5 + stored
                };
                let (least, chosen) = (
                    (0..=10_000).map(term).fold(f64::INFINITY, min),
                    slots.slot_term(0, price, next),
                );
                assert!(chosen <= least + 1e-12 && least <= chosen + 2e-3, "{chosen} {least}");
            }
        }
    }
}
