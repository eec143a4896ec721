//! The price bound, from which every cut and every proof is made.
//!
//! It is the Lagrangian of the battery's balance. Its terms are the value of the first battery,
//! each slot's value, each arrival's value, and the value of storage wherever the price rises.

use std::f64::consts::LOG2_E;

use crate::numeric::{BATCH, LANES, Sum, convex_minimum, ln_1p_in_lanes, max, min, vectorised};
use crate::{Model, Prices, Slot, SlotRules, Switching, prices};

impl SlotRules<'_> {
    /// The power that earns the most, less its cost at `price`.
    #[inline(always)]
    pub fn best_power(&self, price: f64) -> f64 {
        // Adding −0 changes no number, so the compiler removes it.
        self.power_with_surcharge(price, -0.0)
    }

    /// The same, if radiated energy costs `surcharge` on top. A discrete radio has no surcharge.
    #[inline(always)]
    pub(super) fn power_with_surcharge(&self, price: f64, surcharge: f64) -> f64 {
        if self.weight == 0.0 {
            0.0
        } else if self.is_discrete() {
            self.best_level(price)
        } else {
            let at = |price: f64| {
                self.power_at(self.weight * LOG2_E / ((price + surcharge) * self.duration))
            };
            let (power, cheap) = (at(price), self.cheap_power());
            if power < cheap { min(at(self.efficiency * price), cheap) } else { power }
        }
    }

    fn best_level(&self, price: f64) -> f64 {
        let valued = self
            .levels()
            .map(|l| (l.power, self.weight * l.rate - price * self.variable_cost(l.power)));
        valued.fold((0.0, 0.0), |best, next| if next.1 > best.1 { next } else { best }).0
    }

    /// φ − λq: the most that sending for the whole slot can earn, less its cost at `price`. It is
    /// negative where the fixed cost is not earned back.
    #[inline(always)]
    pub fn transmit_value(&self, price: f64) -> f64 {
        self.value_with_surcharge(price, -0.0)
    }

    #[inline(always)]
    pub(super) fn value_with_surcharge(&self, price: f64, surcharge: f64) -> f64 {
        let power = self.power_with_surcharge(price, surcharge);
        if power == f64::INFINITY {
            return power;
        }
        let mut cost = price * self.variable_cost(power);
        if surcharge > 0.0 {
            cost += surcharge * (self.duration * power);
        }
        max(0.0, self.rate(power) - cost) - price * self.fixed_cost()
    }

    /// What `power` costs beyond the fixed cost, with all its digits.
    #[inline(always)]
    fn variable_cost(&self, power: f64) -> f64 {
        let cheap = min(power, self.cheap_power());
        self.duration * (self.efficiency * cheap + (power - cheap))
    }
}

impl Model {
    /// The bound's term between two prices: a full battery gains by a rise.
    #[inline(always)]
    pub fn storage_value(&self, price: f64, next_price: f64) -> f64 {
        if next_price > price { self.storage_limit() * (next_price - price) } else { 0.0 }
    }

    /// The bound's term between the slot `index` and the next: the storage and the arrival. After
    /// the last slot it is the cost of the final energy.
    #[inline(always)]
    pub fn carry_value(&self, index: usize, price: f64, next_price: f64) -> f64 {
        if index + 1 == self.len() {
            return -price * self.safe_final_battery();
        }
        let rise = self.retention() * next_price - price;
        next_price * self.arrival(index + 1)
            + if rise > 0.0 { self.room(index) * rise } else { 0.0 }
    }

    /// See [`Slots::price_bound`](crate::Slots::price_bound).
    pub fn price_bound(&self, prices: &[f64]) -> f64 {
        self.bound_at(prices, &Prices::default())
    }

    /// See [`Slots::price_bound_with`](crate::Slots::price_bound_with).
    pub fn price_bound_with(&self, prices: &Prices) -> f64 {
        let fits = self.queue().is_none() || prices.data.len() == self.len();
        match fits && are_valid(&prices.data) && are_valid(&prices.of_limits()) {
            true => self.bound_at(&prices.energy, prices) + self.coupling_value(prices),
            false => f64::INFINITY,
        }
    }

    /// The bound on one schedule of whole slots, at valid prices. Slots that do not `harvest` pay
    /// their fixed cost.
    pub fn schedule_bound(&self, prices: &Prices, harvest: &[bool]) -> f64 {
        let energy = |index: usize| prices.energy.get(index).copied().unwrap_or(0.0);
        let mut sum = Sum::default();
        sum.add(energy(0) * self.first_battery() + self.coupling_value(prices));
        for (at, (slot, &silent)) in self.affordable_slots().zip(harvest).enumerate() {
            let own = match silent {
                true => energy(at) * slot.income,
                false => self.priced(at, slot, prices).transmit_value(energy(at)),
            };
            for term in [own, self.carry_value(at, energy(at), energy(at + 1))] {
                // A term below 0 may cancel the others, but not their rounding.
                sum.add(if term < 0.0 { term * (1.0 - 8.0 * f64::EPSILON) } else { term });
            }
        }
        sum.value()
    }

    /// The bound at these `prices` of energy, without the constant of the `others`.
    #[inline(always)]
    fn bound_at(&self, prices: &[f64], others: &Prices) -> f64 {
        if prices.len() != self.len() || !are_valid(prices) {
            return f64::INFINITY;
        }
        let (mut sum, mut values) = (Sum::default(), [0.0; BATCH]);
        for first in (0..self.len()).step_by(BATCH) {
            let end = self.len().min(first + BATCH);
            self.transmit_values(first, &prices[first..end], others, &mut values);
            for (index, &sending) in (first..end).zip(&values) {
                let next_price = prices.get(index + 1).copied().unwrap_or(0.0);
                sum.add(self.slot_term(index, sending, [prices[index], next_price], others));
            }
        }
        prices[0] * self.first_battery() + sum.value()
    }

    /// A slot's part of the bound, with what is carried to the next, given its transmit value.
    #[inline(always)]
    fn slot_term(
        &self,
        index: usize,
        sending: f64,
        [price, next_price]: [f64; 2],
        others: &Prices,
    ) -> f64 {
        if self.is_plain {
            let harvesting = price * self.slots[index].income;
            return max(sending, harvesting) + self.carry_value(index, price, next_price);
        }
        self.with_slot(
            index,
            #[inline(always)]
            |slot| self.extended_term((index, slot), sending, [price, next_price], others),
        )
    }

    #[inline(always)]
    fn extended_term(
        &self,
        (index, slot): (usize, SlotRules),
        sending: f64,
        [price, next_price]: [f64; 2],
        others: &Prices,
    ) -> f64 {
        let (income, switching) = (slot.harvest_power, slot.switching);
        // The term, if sending is worth `sending` and the slot's direct supply is priced at `own`.
        let term = |sending: f64, own: f64| {
            let harvest = slot.duration * income;
            // `left_price` is ν, the price of the energy that is left after the slot.
            let at = |left_price: f64, harvest_price: f64| {
                max(sending, harvest_price * harvest + own * slot.supply)
                    + self.carry_value(index, left_price, next_price)
            };
            match switching {
                Switching::BetweenSlots => at(price, slot.efficiency * price),
                Switching::HarvestFirst => at(price, own),
                Switching::TransmitFirst => {
                    // It is convex in ν, and does not fall beyond the price that the next slot
                    // pays. Its one other kink is where harvesting overtakes sending.
                    let is_last = index + 1 == self.len();
                    let highest =
                        min(price, if is_last { price } else { self.retention() * next_price });
                    let lead = sending - own * slot.supply;
                    let kink = if lead > 0.0 {
                        min(lead / (slot.efficiency * harvest), highest)
                    } else {
                        0.0
                    };
                    min(at(highest, slot.efficiency * highest), at(kink, slot.efficiency * kink))
                }
            }
        };
        if !slot.has_two_prices() {
            return term(sending, slot.efficiency * price);
        }
        // Any price of the direct supply from that of storing to that of drawing gives a bound.
        let lossless = self.priced(index, slot.lossless(), others);
        let at_own = |own: f64| term(lossless.transmit_value(own), own);
        convex_minimum(slot.efficiency * price, price, at_own)
    }

    /// Writes the transmit values of the slots from `first` on, one for each of `prices`.
    #[inline(always)]
    fn transmit_values(
        &self,
        first: usize,
        prices: &[f64],
        others: &Prices,
        values: &mut [f64; BATCH],
    ) {
        if self.is_plain && prices.len() >= 2 * LANES {
            return plain_transmit_values(&self.slots[first..], prices, values);
        }
        for (index, (value, &price)) in (first..).zip(values.iter_mut().zip(prices)) {
            *value = self.with_slot(
                index,
                #[inline(always)]
                |slot| self.priced(index, slot, others).transmit_value(price),
            );
        }
    }

    /// Turns any numbers into prices that give a finite bound once the caps are lowered to what
    /// can be paid for: finite, at least 0, and not rising if the battery is unlimited.
    pub fn repair_prices(&self, prices: &mut [f64]) {
        prices::repair(prices, self.storage_limit().is_finite());
    }
}

#[inline]
fn are_valid(prices: &[f64]) -> bool {
    prices.iter().all(|price| (0.0..f64::INFINITY).contains(price))
}

/// The transmit values of plain slots, with vector instructions.
fn plain_transmit_values(slots: &[Slot], prices: &[f64], values: &mut [f64; BATCH]) {
    // One array per field, since a vector is loaded from neighbouring numbers.
    let [mut floors, mut caps] = [[1.0; BATCH]; 2];
    for (index, (slot, &price)) in slots.iter().zip(prices).enumerate() {
        (floors[index], caps[index], values[index]) = (slot.floor, slot.cap, price);
    }
    let lanes = prices.len().next_multiple_of(LANES).min(BATCH);
    vectorised(
        #[inline(always)]
        || {
            for index in 0..lanes {
                let (floor, price) = (floors[index], values[index]);
                let power = min(max(LOG2_E / price - floor, 0.0), caps[index]);
                let net = ln_1p_in_lanes(power / floor) * LOG2_E - price * power;
                values[index] = if power / floor < 1e307 { max(net, 0.0) } else { f64::INFINITY };
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::builder::tests::alone;
    use crate::model::tests::model;

    #[test]
    fn the_best_prices_give_the_optimum_with_arrivals_and_weights() {
        // The level is 3 w: the slots send 2, 2 and 5, and the battery is never empty before.
        let builder = alone().initial_energy(6.0).energy_arrival(1.0).weight([1.0, 1.0, 2.0]);
        let bound = model(builder).price_bound(&[LOG2_E / 3.0; 3]);
        assert!((bound - (2.0 * 3f64.log2() + 2.0 * 6f64.log2())).abs() < 1e-12);
    }

    #[test]
    fn slots_taken_together_have_the_values_of_each_alone() {
        let numbers = [0.0, 1e-9, 0.7, 3.0, 1e12, f64::INFINITY];
        let slots = numbers[1..].iter().flat_map(|&floor| numbers.map(|cap| [floor, cap, 0.0]));
        let (model, mut values) = (Model::plain(slots, 0.0, 0.0), [0.0; BATCH]);
        for &price in &numbers[..5] {
            model.transmit_values(0, &vec![price; model.len()], &Prices::default(), &mut values);
            for (slot, value) in model.slots().zip(values) {
                let alone = slot.transmit_value(price);
                assert!(value == alone || (value / alone - 1.0).abs() < 1e-12, "{slot:?} {price}");
            }
        }
    }

    #[test]
    fn an_arrival_that_overflows_is_priced_as_the_capacity() {
        let builder = alone().energy_arrival(5.0).battery_capacity(1.0);
        assert!((model(builder).price_bound(&[LOG2_E / 2.0; 3]) - 3.0).abs() < 1e-12);
    }

    #[test]
    fn no_power_is_worth_more_than_the_transmit_value() {
        let steps = alone().step_snr([1.0, 4.0]).step_rate([1.0, 2.0]);
        for builder in [alone(), alone().allowed_powers([0.5, 2.0, 5.0]), steps] {
            let model = model(builder.noise_power(0.5).peak_power(4.0).circuit_power(0.25));
            for (weight, price) in [(1.0, 0.0), (0.0, 0.0), (2.0, 0.7), (0.5, 0.7), (1.0, 9.0)] {
                let slot = SlotRules { weight, ..model.slot(0) };
                let value = |step: u32| {
                    let power = slot.max_power(f64::from(step) / 1000.0);
                    slot.rate(power) - price * (power + 0.25)
                };
                let most = (0..5000).map(value).fold(f64::NEG_INFINITY, max);
                let excess = slot.transmit_value(price) - most;
                assert!((-1e-12..1e-6).contains(&excess), "{slot:?} {price}");
            }
        }
    }

    #[test]
    fn no_second_price_beats_the_one_chosen() {
        for (income, capacity) in [(0.0, 2.0), (0.3, 2.0), (5.0, 2.0), (5.0, 1e9)] {
            let builder = alone().harvest_power(income).energy_arrival(0.5).circuit_power(0.1);
            let model =
                model(builder.battery_capacity(capacity).switching(Switching::TransmitFirst));
            for (price, next) in [(0.5, 0.2), (0.2, 0.5), (0.5, 0.5), (2.0, 1.0), (0.5, 0.0)] {
                let sending = model.slot(0).transmit_value(price);
                let term = |step: u32| {
                    let left = price * f64::from(step) / 1e4;
                    let stored = if next > left { model.capacity() * (next - left) } else { 0.0 };
                    sending.max(left * income) + left.min(next) * 0.5 + stored
                };
                let least = (0..=10_000).map(term).fold(f64::INFINITY, min);
                let chosen = model.slot_term(0, sending, [price, next], &Prices::default());
                assert!(chosen <= least + 1e-12 && least <= chosen + 2e-3, "{chosen} {least}");
            }
        }
    }
}
