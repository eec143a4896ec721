//! The horizon cut into stages, each with its price and its share of the price bound.

use std::f64::consts::LN_2;

use hotx_problem::numeric::{Sum, max, min};
use hotx_problem::prelude::*;
use hotx_problem::{Slot, Slots, Stop};
use hotx_water::Stopped;

/// Shorter runs of like slots are quicker taken one by one.
const LEAST_RUN: usize = 4;
/// Stages between looks at the clock.
const STRIDE: usize = 1 << 15;
/// A slot whose weight is under this share of the greatest is left silent, and what it could earn
/// is added to the bound. Its water level would overflow.
const LEAST_WEIGHT: f64 = 1e-100;

/// One slot, a run of like slots, or the arrival before a slot. With an unlimited battery a run
/// may as well harvest first, so its only decision is how many of its slots transmit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stage {
    pub(crate) first: u32,
    /// The number of slots: 0 for an arrival.
    pub(crate) count: u32,
    /// In nats per watt.
    pub(crate) price: f64,
    /// What transmitting in one of the slots is worth at that price.
    pub(crate) transmit: f64,
    /// The stage's term in the price bound.
    pub(crate) bound: f64,
    /// The most that the battery can hold before the stage.
    pub(crate) reach: f64,
}

#[derive(Debug, Default)]
pub(crate) struct Plan {
    pub(crate) stages: Vec<Stage>,
    /// The price bound, in nats.
    pub(crate) bound: f64,
    /// How often the price rises, which it does where the battery is full.
    pub(crate) rises: usize,
    capacity: f64,
    least_weight: f64,
}

impl Plan {
    /// `prices` are in bit/s/Hz per watt.
    pub(crate) fn make(
        &mut self,
        slots: &Slots,
        prices: &[f64],
        stop: Stop,
    ) -> Result<(), Stopped> {
        let weights = slots.wider().map_or(&[][..], |wider| &wider.weights);
        self.least_weight = LEAST_WEIGHT * weights.iter().copied().fold(0.0, max);
        (self.capacity, self.rises) = (slots.capacity(), 0);
        self.stages.clear();
        self.stages.reserve(slots.len());
        let mut reach = min(slots.initial_battery() + slots.arrival(0), slots.capacity());
        let mut bound = Sum::default();
        bound.add(prices[0] * LN_2 * reach);
        let mut first = 0;
        while first < slots.len() {
            if self.stages.len() % STRIDE == STRIDE - 1 && stop.is_due() {
                return Err(Stopped);
            }
            if first > 0 && slots.arrival(first) > 0.0 {
                let price = min(prices[first - 1], prices[first]);
                bound.add(self.add_stage(slots, first, 0, price, &mut reach));
            }
            let count = run_length(slots, prices, first);
            bound.add(self.add_stage(slots, first, count, prices[first], &mut reach));
            if slots.weight(first) < self.least_weight {
                bound.add(slots.earned(first, slots[first].capped(slots.most_energy()).cap) * LN_2);
            }
            first += count;
        }
        self.bound = bound.value();
        Ok(())
    }

    /// Appends a stage, and returns what it adds to the price bound.
    #[inline(always)]
    fn add_stage(
        &mut self,
        slots: &Slots,
        first: usize,
        count: usize,
        price: f64,
        reach: &mut f64,
    ) -> f64 {
        let (first, count, in_bits, price) = (first as u32, count as u32, price, price * LN_2);
        let mut stage = Stage { first, count, price, transmit: 0.0, bound: 0.0, reach: *reach };
        let slot = self.slot(slots, &stage);
        let times = f64::from(count.max(1));
        stage.transmit = worth_of_sending(slots, &slot, &stage, in_bits);
        stage.bound = times * max(stage.transmit, price * slot.income);
        *reach = min(*reach + times * slot.income, self.capacity);
        let storage = self.stages.last().map_or(0.0, |last| self.storage(last.price, price));
        self.rises += usize::from(storage > 0.0);
        self.stages.push(stage);
        stage.bound + storage
    }

    /// The price bound's term for a change of price: a full battery gains by a rise.
    #[inline]
    pub(crate) fn storage(&self, price: f64, next_price: f64) -> f64 {
        if next_price > price { self.capacity * (next_price - price) } else { 0.0 }
    }

    /// The price at the boundary before a stage. After the last, energy is worth nothing.
    #[inline]
    pub(crate) fn price(&self, boundary: usize) -> f64 {
        self.stages.get(boundary).map_or(0.0, |stage| stage.price)
    }

    /// The battery before the first stage, with the first arrival.
    #[inline]
    pub(crate) fn first_charge(&self) -> f64 {
        self.stages[0].reach
    }

    /// A stage's slot, with a finite cap. An arrival is a slot that can only harvest.
    #[inline(always)]
    pub(crate) fn slot(&self, slots: &Slots, stage: &Stage) -> Slot {
        let index = stage.first as usize;
        if stage.count == 0 {
            Slot::new(f64::INFINITY, 0.0, slots.arrival(index))
        } else if !slots.is_plain() && slots.weight(index) <= self.least_weight {
            slots[index].capped(0.0)
        } else if slots.radio().is_discrete() {
            slots[index]
        } else {
            slots[index].capped(slots.most_energy())
        }
    }
}

/// What one of a stage's slots gains by transmitting, in nats, at a price in bit/s/Hz per watt.
#[inline(always)]
pub(crate) fn worth_of_sending(slots: &Slots, slot: &Slot, stage: &Stage, price: f64) -> f64 {
    let in_bits = match slots.wider() {
        None => slot.transmit_value(price),
        Some(wider) => wider.radio.transmit_value(slot, slots.weight(stage.first as usize), price),
    };
    in_bits * LN_2
}

/// The number of slots from `first` on that make one stage.
#[inline(always)]
fn run_length(slots: &Slots, prices: &[f64], first: usize) -> usize {
    let is_in_any_order = slots.capacity() == f64::INFINITY || slots[first].income == 0.0;
    if !(is_in_any_order && slots.is_plain()) {
        return 1;
    }
    let is_like = |&index: &usize| slots[index] == slots[first] && prices[index] == prices[first];
    let run = (first..slots.len()).take_while(is_like).count();
    if run >= LEAST_RUN { run } else { 1 }
}

#[cfg(test)]
mod tests {
    use hotx_problem::Wider;

    use super::*;
    use crate::samples::plan_of;

    #[test]
    fn like_slots_are_one_stage_only_if_the_battery_cannot_fill() {
        let stages = |capacity| {
            plan_of(&Slots::new(vec![Slot::new(1.0, 9.0, 1.0); 8], 3.0, capacity)).stages.len()
        };
        assert_eq!((stages(f64::INFINITY), stages(4.0)), (1, 8));
    }

    #[test]
    fn its_bound_is_the_price_bound_with_arrivals_as_stages() {
        let (arrivals, weights) = (vec![0.5, 0.0, 3.0, 1.0], vec![1.0, 0.5, 2.0, 0.0]);
        let wider = Wider { arrivals, weights, ..Wider::default() };
        let slots = Slots::with_wider(vec![Slot::new(1.0, 2.0, 0.3); 4], 1.0, 3.0, wider);
        let (prices, mut plan) = ([0.5, 0.4, 0.9, 0.2], Plan::default());
        plan.make(&slots, &prices, Stop::default()).unwrap();
        let counts: Vec<_> = plan.stages.iter().map(|stage| stage.count).collect();
        assert_eq!((counts, plan.first_charge(), plan.rises), (vec![1, 1, 0, 1, 0, 1], 1.5, 1));
        assert!((plan.bound - slots.price_bound(&prices) * LN_2).abs() < 1e-14);
    }
}
