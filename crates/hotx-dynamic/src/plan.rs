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
        (self.capacity, self.rises) = (slots.capacity(), 0);
        self.stages.clear();
        self.stages.reserve(slots.len());
        let reach = min(slots.initial_battery() + slots.arrival(0), slots.capacity());
        let mut tally = Tally { bound: Sum::default(), reach, price: f64::INFINITY };
        tally.bound.add(prices[0] * LN_2 * reach);
        match slots.wider() {
            None => self.add_runs(slots, prices, &mut tally, stop)?,
            Some(wider) => {
                self.least_weight = LEAST_WEIGHT * wider.weights.iter().copied().fold(0.0, max);
                self.add_slots_and_arrivals(slots, prices, &mut tally, stop)?;
            }
        }
        self.bound = tally.bound.value();
        Ok(())
    }

    /// The stages of the paper's model.
    #[inline(always)]
    fn add_runs(
        &mut self,
        slots: &Slots,
        prices: &[f64],
        tally: &mut Tally,
        stop: Stop,
    ) -> Result<(), Stopped> {
        let mut first = 0;
        while first < slots.len() {
            look_at_clock(self.stages.len(), stop)?;
            let (slot, price) = (slots[first].capped(slots.most_energy()), prices[first]);
            let count = run_length(slots, prices, first);
            self.add_stage((first, count), price, (slot.transmit_value(price), slot.income), tally);
            first += count;
        }
        Ok(())
    }

    /// The stages of the wider model.
    fn add_slots_and_arrivals(
        &mut self,
        slots: &Slots,
        prices: &[f64],
        tally: &mut Tally,
        stop: Stop,
    ) -> Result<(), Stopped> {
        for (index, &price) in prices.iter().enumerate() {
            look_at_clock(index, stop)?;
            let (arrival, weight) = (slots.arrival(index), slots.weight(index));
            if index > 0 && arrival > 0.0 {
                self.add_stage((index, 0), min(prices[index - 1], price), (0.0, arrival), tally);
            }
            let slot = self.slot_at(slots, index);
            let transmit = slots.radio().transmit_value(&slot, weight, price);
            self.add_stage((index, 1), price, (transmit, slot.income), tally);
            if weight <= self.least_weight {
                let most = slots[index].capped(slots.most_energy()).cap;
                tally.bound.add(slots.earned(index, most) * LN_2);
            }
        }
        Ok(())
    }

    /// Appends a stage. The price, and what transmitting is worth, come in bit/s/Hz.
    #[inline(always)]
    fn add_stage(
        &mut self,
        (first, count): (usize, usize),
        price: f64,
        (transmit, income): (f64, f64),
        tally: &mut Tally,
    ) {
        let (first, count, reach) = (first as u32, count as u32, tally.reach);
        let (price, transmit, times) = (price * LN_2, transmit * LN_2, f64::from(count.max(1)));
        let (bound, storage) =
            (times * max(transmit, price * income), self.storage(tally.price, price));
        self.stages.push(Stage { first, count, price, transmit, bound, reach });
        self.rises += usize::from(storage > 0.0);
        tally.bound.add(bound + storage);
        (tally.reach, tally.price) = (min(reach + times * income, self.capacity), price);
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

    /// A stage's slot. An arrival is a slot that can only harvest.
    #[inline(always)]
    pub(crate) fn slot(&self, slots: &Slots, stage: &Stage) -> Slot {
        match stage.count {
            0 => Slot::new(f64::INFINITY, 0.0, slots.arrival(stage.first as usize)),
            _ => self.slot_at(slots, stage.first as usize),
        }
    }

    /// A slot, with a finite cap unless its powers are discrete.
    #[inline(always)]
    fn slot_at(&self, slots: &Slots, index: usize) -> Slot {
        match slots.wider() {
            Some(_) if slots.weight(index) <= self.least_weight => slots[index].capped(0.0),
            Some(wider) if wider.radio.is_discrete() => slots[index],
            _ => slots[index].capped(slots.most_energy()),
        }
    }
}

/// What the stages so far come to.
struct Tally {
    bound: Sum,
    reach: f64,
    price: f64,
}

#[inline(always)]
fn look_at_clock(count: usize, stop: Stop) -> Result<(), Stopped> {
    if count % STRIDE == STRIDE - 1 && stop.is_due() { Err(Stopped) } else { Ok(()) }
}

/// The number of slots from `first` on that make one stage.
#[inline(always)]
fn run_length(slots: &Slots, prices: &[f64], first: usize) -> usize {
    let is_in_any_order = slots.capacity() == f64::INFINITY || slots[first].income == 0.0;
    if !is_in_any_order || slots.get(first + LEAST_RUN - 1) != Some(&slots[first]) {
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
