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

/// One slot, or a run of like slots. With an unlimited battery a run may as well harvest first,
/// so its only decision is how many of its slots transmit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stage {
    pub(crate) first: u32,
    pub(crate) count: u32,
    pub(crate) price: f64,
    /// What transmitting in one of the slots is worth at that price.
    pub(crate) transmit: f64,
    /// The stage's terms in the price bound, with that of a rise in price after it.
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
}

impl Plan {
    /// `prices` are in bit/s/Hz per watt.
    pub(crate) fn make(
        &mut self,
        slots: &Slots,
        prices: &[f64],
        stop: Stop,
    ) -> Result<(), Stopped> {
        self.stages.clear();
        self.stages.reserve(slots.len());
        self.rises = 0;
        let mut bound = Sum::default();
        bound.add(prices[0] * LN_2 * slots.initial_battery());
        let (mut first, mut reach) = (0, slots.initial_battery());
        while first < slots.len() {
            if self.stages.len() % STRIDE == STRIDE - 1 && stop.is_due() {
                return Err(Stopped);
            }
            let (slot, price) = (slot_at(slots, first), prices[first]);
            let is_like = |&i: &usize| slots[i] == slots[first] && prices[i] == price;
            let may_group = slots.capacity() == f64::INFINITY || slot.income == 0.0;
            let run = if may_group { (first..slots.len()).take_while(is_like).count() } else { 1 };
            let count = if run >= LEAST_RUN { run } else { 1 };
            let transmit = slot.transmit_value(price);
            let mut share = count as f64 * max(transmit, price * slot.income);
            if let Some(next) = prices.get(first + count).filter(|&&next| next > price) {
                share += slots.capacity() * (next - price);
                self.rises += 1;
            }
            self.stages.push(Stage {
                first: first as u32,
                count: count as u32,
                price: price * LN_2,
                transmit: transmit * LN_2,
                bound: share * LN_2,
                reach,
            });
            bound.add(share * LN_2);
            reach = min(reach + count as f64 * slot.income, slots.capacity());
            first += count;
        }
        self.bound = bound.value();
        Ok(())
    }

    /// The price at the boundary before a stage. After the last, energy is worth nothing.
    #[inline]
    pub(crate) fn price(&self, boundary: usize) -> f64 {
        self.stages.get(boundary).map_or(0.0, |stage| stage.price)
    }
}

/// A slot, with a finite cap.
#[inline]
pub(crate) fn slot_at(slots: &Slots, index: usize) -> Slot {
    slots[index].capped(slots.most_energy())
}
