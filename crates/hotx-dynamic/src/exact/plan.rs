//! The horizon cut into stages, each with its price and its share of the price bound.

use std::f64::consts::LN_2;

use hotx_problem::numeric::{Sum, max, min};
use hotx_problem::{MaxBattery, Model, SlotRules, Stop, Stopped};

/// Shorter runs of like slots are quicker taken one by one.
const MIN_RUN: usize = 4;
/// The clock is read once per this many stages.
const CLOCK_PERIOD: usize = 1 << 15;
/// A slot whose weight is under this share of the greatest is left silent, and what it could earn
/// is added to the bound. Its water level would overflow.
const MIN_WEIGHT: f64 = 1e-100;

/// One slot, a run of like slots, the arrival before a slot, or the final energy after the last. With an unlimited battery a run
/// may as well harvest first, so its only decision is how many of its slots transmit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stage {
    pub(crate) first: u32,
    /// The number of slots: 0 for an arrival or the final energy.
    pub(crate) count: u32,
    /// In nats per watt.
    pub(crate) price: f64,
    /// What transmitting in one of the slots is worth at that price.
    pub(crate) transmit: f64,
    /// The stage's term in the price bound.
    pub(crate) bound: f64,
    /// The most that the battery can hold before the stage.
    pub(crate) max_battery: f64,
}

#[derive(Debug, Default)]
pub(crate) struct Plan {
    pub(crate) stages: Vec<Stage>,
    /// The price bound, in nats.
    pub(crate) bound: f64,
    /// How often the price rises, which it does where the battery is full.
    pub(crate) price_rises: usize,
    min_weight: f64,
    retention: f64,
}

impl Plan {
    /// `prices` are in bit/s/Hz per watt.
    pub(crate) fn make(
        &mut self,
        model: &Model,
        prices: &[f64],
        stop: Stop,
    ) -> Result<(), Stopped> {
        match model.is_plain() {
            true => self.add_stages::<true>(model, prices, stop),
            false => self.add_stages::<false>(model, prices, stop),
        }
    }

    fn add_stages<const IS_PLAIN: bool>(
        &mut self,
        model: &Model,
        prices: &[f64],
        stop: Stop,
    ) -> Result<(), Stopped> {
        (self.price_rises, self.retention) = (0, if IS_PLAIN { 1.0 } else { model.retention() });
        self.stages.clear();
        self.stages.reserve(model.len());
        self.min_weight = MIN_WEIGHT * model.max_weight();
        let mut totals = RunningBound {
            bound: Sum::default(),
            battery: MaxBattery::new(model),
            price: f64::INFINITY,
            retention: 1.0,
        };
        totals.bound.add(prices[0] * LN_2 * totals.battery.add(model.arrival(0)));
        let mut first = 0;
        while first < model.len() {
            if self.stages.len() % CLOCK_PERIOD >= CLOCK_PERIOD - 2 {
                Stopped::check(stop)?;
            }
            let (slot, price) =
                (self.limited(model, model.specialised_slot(IS_PLAIN, first)), prices[first]);
            if first > 0 && slot.arrival > 0.0 {
                // A rise in price is paid for where the battery can be full.
                let can_overflow =
                    self.retention * model.capacity() + slot.arrival >= model.capacity();
                let before = if can_overflow { prices[first - 1] / self.retention } else { price };
                self.add_stage(
                    model,
                    (first, 0),
                    min(before, price),
                    (0.0, slot.arrival),
                    &mut totals,
                );
            }
            let (count, values) =
                (run_length(model, prices, first), (slot.transmit_value(price), slot.income));
            self.add_stage(model, (first, count), price, values, &mut totals);
            if slot.weight <= self.min_weight {
                let ignored = model.slot(first).capped_by_battery(model.max_energy());
                totals.bound.add(ignored.rate(ignored.cap) * LN_2);
            }
            first += count;
            if self.retention < 1.0 && first < model.len() {
                totals.battery.leak();
                totals.retention = self.retention;
            }
        }
        if model.final_battery() > 0.0 {
            let values = (f64::NEG_INFINITY, -model.safe_final_battery());
            self.add_stage(model, (first, 0), prices[first - 1], values, &mut totals);
        }
        self.bound = totals.bound.value();
        Ok(())
    }

    /// Appends a stage. The price, and what transmitting is worth, come in bit/s/Hz.
    #[inline(always)]
    fn add_stage(
        &mut self,
        model: &Model,
        (first, count): (usize, usize),
        price: f64,
        (transmit, income): (f64, f64),
        totals: &mut RunningBound,
    ) {
        let (first, count, max_battery) = (first as u32, count as u32, totals.battery.get());
        let (price, transmit, times) = (price * LN_2, transmit * LN_2, f64::from(count.max(1)));
        let bound = times * max(transmit, price * income);
        let retention = std::mem::replace(&mut totals.retention, 1.0);
        let storage =
            model.storage_value(totals.price, before_leak(price, retention, totals.price));
        self.stages.push(Stage { first, count, price, transmit, bound, max_battery });
        self.price_rises += usize::from(storage > 0.0);
        totals.bound.add(bound + storage);
        totals.battery.add(times * income);
        totals.price = price;
    }

    /// The price at the boundary before a stage. After the last, energy is worth nothing.
    #[inline]
    pub(crate) fn price(&self, boundary: usize) -> f64 {
        self.stages.get(boundary).map_or(0.0, |stage| stage.price)
    }

    /// The share of the battery that is left by the leak after this stage.
    #[inline(always)]
    pub(crate) fn retention_after(&self, model: &Model, index: usize) -> f64 {
        let Stage { first, count, .. } = self.stages[index];
        let is_followed = self.retention < 1.0 && count > 0 && first as usize + 1 < model.len();
        if is_followed { self.retention } else { 1.0 }
    }

    /// The next stage's price, in terms of the energy that this stage leaves before the leak.
    #[inline(always)]
    pub(crate) fn price_after(&self, index: usize, retention: f64) -> f64 {
        before_leak(self.price(index + 1), retention, self.stages[index].price)
    }

    /// The battery before the first stage, with the first arrival.
    #[inline]
    pub(crate) fn first_charge(&self) -> f64 {
        self.stages[0].max_battery
    }

    /// A stage's slot. An arrival is a slot that can only harvest, and the final energy is a
    /// negative arrival.
    #[inline(always)]
    pub(crate) fn slot<'a>(&self, model: &'a Model, stage: &Stage) -> SlotRules<'a> {
        match stage.count {
            0 if stage.first as usize == model.len() => {
                SlotRules::harvest_only(-model.safe_final_battery())
            }
            0 => SlotRules::harvest_only(model.arrival(stage.first as usize)),
            _ => self.limited(model, model.slot(stage.first as usize)),
        }
    }

    /// See [`Model::specialised_slot`]. A plain model's stages are all slots.
    #[inline(always)]
    pub(crate) fn specialised_slot<'a>(
        &self,
        model: &'a Model,
        is_plain: bool,
        stage: &Stage,
    ) -> SlotRules<'a> {
        match is_plain {
            true => self.limited(model, model.specialised_slot(true, stage.first as usize)),
            false => self.slot(model, stage),
        }
    }

    /// The slot, with a finite cap unless its powers are discrete.
    #[inline(always)]
    fn limited<'a>(&self, model: &Model, slot: SlotRules<'a>) -> SlotRules<'a> {
        match slot {
            slot if slot.weight <= self.min_weight => slot.capped(0.0),
            slot if slot.is_discrete() => slot,
            slot => slot.capped_by_battery(model.max_energy()),
        }
    }
}

/// What the stages so far come to.
struct RunningBound {
    bound: Sum,
    battery: MaxBattery,
    price: f64,
    /// What is left of the battery between the last stage and the next.
    retention: f64,
}

/// The price after a leak, in terms of the energy before it. If only rounding sets that apart from
/// the price `before`, it is that price.
#[inline(always)]
fn before_leak(price: f64, retention: f64, before: f64) -> f64 {
    let leaked = price * retention;
    if retention < 1.0 && (leaked - before).abs() <= 8.0 * f64::EPSILON * leaked {
        before
    } else {
        leaked
    }
}

/// The number of slots from `first` on that make one stage.
#[inline(always)]
fn run_length(model: &Model, prices: &[f64], first: usize) -> usize {
    let slots = model.plain_slots();
    let is_in_any_order = model.capacity() == f64::INFINITY || slots[first].income == 0.0;
    if !is_in_any_order
        || slots.get(first + MIN_RUN - 1) != Some(&slots[first])
        || !model.is_plain()
    {
        return 1;
    }
    let is_like = |&index: &usize| slots[index] == slots[first] && prices[index] == prices[first];
    let run = (first..slots.len()).take_while(is_like).count();
    if run >= MIN_RUN { run } else { 1 }
}

#[cfg(test)]
mod tests {
    use hotx_problem::Instance;

    use super::*;
    use crate::exact::samples::plan_of;

    #[test]
    fn like_slots_are_one_stage_only_if_the_battery_cannot_fill() {
        let stages =
            |capacity| plan_of(&Model::plain([[1.0, 9.0, 1.0]; 8], 3.0, capacity)).stages.len();
        assert_eq!((stages(f64::INFINITY), stages(4.0)), (1, 8));
    }

    #[test]
    fn its_bound_is_the_price_bound_with_arrivals_as_stages() {
        let keys = Instance::builder().h_ss([1.0; 4]).noise_power(1.0).peak_power(2.0);
        let keys = keys.harvest_power(0.3).initial_energy(1.0).battery_capacity(3.0);
        let keys = keys.energy_arrival([0.5, 0.0, 3.0, 1.0]).weight([1.0, 0.5, 2.0, 0.0]);
        let model = Model::of(&keys.build().unwrap()).clone();
        let (prices, mut plan) = ([0.5, 0.4, 0.9, 0.2], Plan::default());
        plan.make(&model, &prices, Stop::default()).unwrap();
        let counts: Vec<_> = plan.stages.iter().map(|stage| stage.count).collect();
        assert_eq!(
            (counts, plan.first_charge(), plan.price_rises),
            (vec![1, 1, 0, 1, 0, 1], 1.5, 1)
        );
        assert!((plan.bound - model.price_bound(&prices) * LN_2).abs() < 1e-14);
    }
}
