//! The slots as each of the two sweeps meets them.
//!
//! Backward from the end, a roof bounds the rate still to come by the battery. Forward from the
//! start, it bounds the rate so far by minus the battery left. In those terms both take the same
//! step: harvesting moves the roof to the left, and transmitting to the right.

use std::f64::consts::LN_2;

use hotx_problem::numeric::min;
use hotx_problem::prelude::*;
use hotx_problem::{Radio, Slot, Slots};

use crate::polyline::Range;

/// The most that rounding moves a corner in one step, relative to the largest coordinate. Each of
/// the step's six operations adds a few units in the last place.
pub(crate) const ROUNDING: f64 = 32.0 * f64::EPSILON;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Direction {
    Forward,
    Backward,
}

impl Direction {
    pub(crate) fn opposite(self) -> Self {
        match self {
            Self::Forward => Self::Backward,
            Self::Backward => Self::Forward,
        }
    }
}

/// One step of a sweep: a slot, or an arrival, which is a slot that can only harvest.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stage<'a> {
    /// Its cap is finite, unless the radio is discrete.
    pub(crate) slot: Slot,
    pub(crate) radio: &'a Radio,
    pub(crate) weight: f64,
    /// In nats per watt.
    pub(crate) price: f64,
    /// Free energy that covers the rounding of energies in this step, however steep the roof.
    pub(crate) gift: f64,
    /// The range of the roof after the stage.
    pub(crate) range: Range,
}

impl Stage<'_> {
    #[inline(always)]
    pub(crate) fn can_earn(&self) -> bool {
        self.slot.is_usable() && self.weight > 0.0
    }
}

#[derive(Debug)]
pub(crate) struct Horizon<'a> {
    slots: &'a Slots,
    prices: &'a [f64],
    /// 2 if each slot has its arrival as a stage before it, and else 1.
    pub(crate) stages_a_slot: usize,
    /// The most that the battery can hold before each stage, and after the last.
    reach: Vec<f64>,
    /// The slots at which the price changes, with the first, and the end.
    changes: Vec<usize>,
}

impl<'a> Horizon<'a> {
    pub(crate) fn new(slots: &'a Slots, prices: &'a [f64]) -> Self {
        let has_arrivals = slots.wider().is_some_and(|wider| !wider.arrivals.is_empty());
        let is_change = |&at: &usize| at == 0 || prices.get(at) != prices.get(at - 1);
        let changes = (0..=slots.len()).filter(is_change).collect();
        let stages_a_slot = 1 + usize::from(has_arrivals);
        let mut horizon = Self { slots, prices, stages_a_slot, reach: Vec::new(), changes };
        let mut most = slots.initial_battery();
        let after = (0..horizon.len()).map(|index| {
            let rounded_up = (most + horizon.slot(index).income) * (1.0 + 2.0 * f64::EPSILON);
            most = min(rounded_up, slots.capacity());
            most
        });
        horizon.reach = std::iter::once(slots.initial_battery()).chain(after).collect();
        horizon
    }

    /// The number of stages.
    pub(crate) fn len(&self) -> usize {
        self.slots.len() * self.stages_a_slot
    }

    /// The number of stages in one half. The halves meet in the middle.
    pub(crate) fn half(&self, direction: Direction) -> usize {
        match direction {
            Direction::Forward => self.len() / 2,
            Direction::Backward => self.len() - self.len() / 2,
        }
    }

    /// The place in time of the stage that follows `done` stages.
    #[inline(always)]
    fn index(&self, direction: Direction, done: usize) -> usize {
        match direction {
            Direction::Forward => done,
            Direction::Backward => self.len() - 1 - done,
        }
    }

    #[inline(always)]
    fn slot(&self, index: usize) -> Slot {
        match (self.stages_a_slot, index % 2) {
            (1, _) => self.slots[index],
            (_, 0) => Slot::new(f64::INFINITY, 0.0, self.slots.arrival(index / 2)),
            _ => self.slots[index / 2],
        }
    }

    /// The range of the roof after `done` stages.
    #[inline(always)]
    pub(crate) fn range(&self, direction: Direction, done: usize) -> Range {
        match direction {
            Direction::Forward => Range { least: -self.reach[done], most: 0.0 },
            Direction::Backward => Range { least: 0.0, most: self.reach[self.len() - done] },
        }
    }

    /// The stage that follows `done` stages.
    #[inline(always)]
    pub(crate) fn stage(&self, direction: Direction, done: usize) -> Stage<'a> {
        let (index, radio) = (self.index(direction, done), self.slots.radio());
        let (slot, owner) = (self.slot(index), index >> (self.stages_a_slot - 1));
        let affordable = self.reach[index] - radio.circuit_power;
        Stage {
            slot: if radio.is_discrete() { slot } else { slot.capped(affordable) },
            radio,
            weight: self.slots.weight(owner),
            price: self.prices[owner] * LN_2,
            gift: ROUNDING * (self.reach[index + 1] + min(slot.income, self.reach[index + 1])),
            range: self.range(direction, done + 1),
        }
    }

    /// The longest run of slots with one price that any of `stages` belongs to. That is about how
    /// long it takes the battery to fill or empty, and schedules that differ to meet again.
    pub(crate) fn span(&self, direction: Direction, stages: std::ops::Range<usize>) -> f64 {
        let ends = [stages.start, stages.end - 1];
        let [one, other] = ends.map(|done| self.index(direction, done) / self.stages_a_slot);
        let first = self.changes.partition_point(|&at| at <= one.min(other)) - 1;
        let runs = self.changes[first..].windows(2).take_while(|run| run[0] <= one.max(other));
        runs.map(|run| run[1] - run[0]).max().unwrap_or(1) as f64
    }

    /// The energy that typically lies between harvesting and sending in a slot, which is the width
    /// of a tooth of the roof.
    pub(crate) fn tooth(&self, direction: Direction, stages: std::ops::Range<usize>) -> f64 {
        let step = (stages.len() / 8) | 1;
        let sample = stages.step_by(step).map(|done| self.stage(direction, done));
        let width = |Stage { slot, radio, weight, price, .. }: Stage| {
            slot.income + radio.circuit_power + radio.best_power(&slot, weight, price / LN_2)
        };
        let mut widths: Vec<_> = sample.filter(Stage::can_earn).map(width).collect();
        widths.sort_by(f64::total_cmp);
        min(widths.get(widths.len() / 2).copied().unwrap_or(0.0), self.slots.most_energy())
    }
}

#[cfg(test)]
mod tests {
    use hotx_problem::Wider;

    use super::*;

    #[test]
    fn an_arrival_is_a_stage_before_its_slot() {
        let wider = Wider { arrivals: vec![1.0, 2.0], ..Wider::default() };
        let slots = Slots::with_wider(vec![Slot::new(1.0, 9.0, 0.5); 2], 0.0, 3.0, wider);
        let horizon = Horizon::new(&slots, &[1.0; 2]);
        let met = |direction| [0, 1].map(|done| horizon.stage(direction, done).slot.income);
        assert_eq!((met(Direction::Forward), met(Direction::Backward)), ([1.0, 0.5], [0.5, 2.0]));
        assert_eq!(horizon.stage(Direction::Backward, 0).slot.cap, 3.0);
    }

    #[test]
    fn the_span_is_the_longest_run_of_one_price() {
        let slots = Slots::new(vec![Slot::new(1.0, 9.0, 0.5); 6], 0.0, 3.0);
        let horizon = Horizon::new(&slots, &[3.0, 2.0, 2.0, 2.0, 1.0, 1.0]);
        let spans = [0..1, 0..2].map(|stages| horizon.span(Direction::Forward, stages));
        assert_eq!((spans, horizon.span(Direction::Backward, 0..2)), ([1.0, 3.0], 2.0));
    }
}
