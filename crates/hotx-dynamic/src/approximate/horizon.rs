//! The slots as a sweep in either direction meets them.
//!
//! Backward from the end, an upper bound bounds the rate still to come by the battery. Forward from
//! the start, it bounds the rate so far by minus the battery left. In those terms both take the
//! same step: harvesting moves the upper bound to the left, and transmitting to the right.

use std::f64::consts::LN_2;

use hotx_problem::numeric::{max, min};
use hotx_problem::{CurvePart, Extension, MaxBattery, Model, SlotRules};

use crate::approximate::upper_bound::UpperBound;
use crate::point::{Point, Range};

/// The most that rounding moves a corner in one step, relative to the largest coordinate. Each of
/// the step's six operations adds a few units in the last place.
pub(crate) const ROUNDING: f64 = 32.0 * f64::EPSILON;

/// Consecutive stages, by their places in time.
pub(crate) type Stages = std::ops::Range<usize>;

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

    /// The boundary that a sweep is at after `done` of `stages`. Boundary i lies before stage i.
    #[inline(always)]
    pub(crate) fn boundary(self, stages: &Stages, done: usize) -> usize {
        match self {
            Self::Forward => stages.start + done,
            Self::Backward => stages.end - done,
        }
    }

    /// The stage that follows `done` of `stages`.
    #[inline(always)]
    pub(crate) fn stage(self, stages: &Stages, done: usize) -> usize {
        self.boundary(stages, done) - usize::from(self == Self::Backward)
    }
}

/// One step of a sweep: a slot, or the way to a slot from the one before. On that way the battery
/// leaks, and then gains the arrival as a slot would that can only harvest.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SweepStage<'a> {
    pub(crate) slot: SlotRules<'a>,
    /// The most that the battery can hold before the stage.
    pub(crate) max_battery: f64,
    /// The energies are multiplied by these before and after the slot.
    pub(crate) factors: [f64; 2],
    /// In nats per watt.
    pub(crate) price: f64,
    /// The rounding allowance: extra energy that covers the rounding of energies in this step,
    /// however steep the upper bound.
    pub(crate) allowance: f64,
    /// The range of the upper bound after the stage.
    pub(crate) range: Range,
}

impl<'a> SweepStage<'a> {
    /// The parts of the slot's curve that can be paid for, each with a finite cap.
    #[inline(always)]
    pub(crate) fn curve(&self) -> impl Iterator<Item = CurvePart<'a>> {
        let affordable = |mut part: CurvePart<'a>| {
            part.slot = part.slot.capped(self.max_battery - part.slot.fixed_cost());
            part.slot.is_usable().then_some(part)
        };
        self.slot.curve().filter_map(affordable)
    }

    /// Widens `range`, so that it also holds the energies from which a good schedule comes into it
    /// in this stage. Such a schedule seldom sends at more than twice the water level.
    pub(crate) fn widen(&self, range: Range) -> Range {
        let slot = self.slot.capped_by_battery(self.max_battery);
        let spent = slot.cost(slot.best_power(0.5 * self.price / LN_2));
        let [before, after] = self.factors;
        Range {
            least: min(range.least, (range.least / after - spent) / before),
            most: max(range.most, (range.most / after + slot.income) / before),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Horizon<'a> {
    model: &'a Model,
    prices: &'a [f64],
    /// 2 if each slot has its leak and its arrival as a stage before it, and else 1.
    pub(crate) stages_per_slot: usize,
    /// The most that the battery can hold before each stage, and after the last.
    max_battery: Vec<f64>,
    /// The slots at which the price changes, with the first, and the end.
    changes: Vec<usize>,
}

impl<'a> Horizon<'a> {
    pub(crate) fn new(model: &'a Model, prices: &'a [f64]) -> Self {
        let has_arrivals = model.has(Extension::Arrivals) || model.has(Extension::Leakage);
        let is_change = |&at: &usize| {
            let rounding = if model.retention() < 1.0 { 1e-12 } else { 0.0 };
            let differs =
                || (model.retention() * prices[at] - prices[at - 1]).abs() > rounding * prices[at];
            at == 0 || at == model.len() || differs()
        };
        let changes = (0..=model.len()).filter(is_change).collect();
        let stages_per_slot = 1 + usize::from(has_arrivals);
        let mut horizon = Self { model, prices, stages_per_slot, max_battery: Vec::new(), changes };
        let mut battery = MaxBattery::new(model);
        let after = (0..horizon.len()).map(|index| {
            if horizon.retention(index) < 1.0 {
                battery.leak();
            }
            let income = horizon.slot(index).income;
            // The sum is rounded up, so that the range holds every battery.
            battery.add(income + 4.0 * f64::EPSILON * (battery.get() + income))
        });
        horizon.max_battery = std::iter::once(model.initial_battery()).chain(after).collect();
        horizon
    }

    /// The number of stages.
    pub(crate) fn len(&self) -> usize {
        self.model.len() * self.stages_per_slot
    }

    #[inline(always)]
    fn slot(&self, index: usize) -> SlotRules<'a> {
        match (self.stages_per_slot, index % 2) {
            (1, _) => self.model.slot(index),
            (_, 0) => SlotRules::harvest_only(self.model.arrival(index / 2)),
            _ => self.model.slot(index / 2),
        }
    }

    /// The share of the battery that is left by the leak in this stage.
    #[inline(always)]
    fn retention(&self, index: usize) -> f64 {
        let is_between_slots = self.stages_per_slot == 2 && index > 0 && index.is_multiple_of(2);
        if is_between_slots { self.model.retention() } else { 1.0 }
    }

    /// The least battery before a stage from which the final energy can be reached.
    #[inline(always)]
    fn min_battery(&self, index: usize) -> f64 {
        if self.model.final_battery() == 0.0 {
            return 0.0;
        }
        let slot = self.model.slot(index.saturating_sub(1) / self.stages_per_slot);
        let least = match index {
            0 => slot.reserve - slot.income - slot.arrival,
            _ if index.is_multiple_of(self.stages_per_slot) => slot.reserve,
            _ => slot.reserve - slot.income,
        };
        (least - ROUNDING * slot.reserve).clamp(0.0, self.max_battery[index])
    }

    /// The range of the upper bound before stage `index`.
    #[inline(always)]
    pub(crate) fn range(&self, direction: Direction, index: usize) -> Range {
        let (least, most) = (self.min_battery(index), self.max_battery[index]);
        match direction {
            Direction::Forward => Range { least: -most, most: 0.0 - least },
            Direction::Backward => Range { least, most },
        }
    }

    /// The worth of the battery before stage `index`, at its price. That is 0 at both ends.
    pub(crate) fn price_line(&self, direction: Direction, index: usize) -> UpperBound {
        let is_end = index == 0 || index == self.len();
        let price =
            if is_end { 0.0 } else { self.prices[(index - 1) / self.stages_per_slot] * LN_2 };
        let Range { least, most } = self.range(direction, index);
        UpperBound::of([least, most].map(|energy| Point::new(energy, price * energy)).into())
    }

    #[inline(always)]
    pub(crate) fn stage(&self, direction: Direction, index: usize) -> SweepStage<'a> {
        let (slot, owner) = (self.slot(index), index >> (self.stages_per_slot - 1));
        let retention = self.retention(index);
        SweepStage {
            slot,
            max_battery: self.max_battery[index],
            factors: match direction {
                Direction::Forward => [retention, 1.0],
                Direction::Backward => [1.0, retention.recip()],
            },
            price: self.prices[owner] * LN_2,
            allowance: ROUNDING
                * (self.max_battery[index + 1] + min(slot.income, self.max_battery[index + 1])),
            range: self.range(direction, index + usize::from(direction == Direction::Forward)),
        }
    }

    /// The longest run of slots with one price that any of `stages` belongs to. That is about how
    /// long it takes the battery to fill or empty, and schedules that differ to meet again.
    pub(crate) fn span(&self, stages: &Stages) -> f64 {
        let [first, last] =
            [stages.start, stages.end - 1].map(|index| index / self.stages_per_slot);
        let earliest = self.changes.partition_point(|&at| at <= first) - 1;
        let runs = self.changes[earliest..].windows(2).take_while(|run| run[0] <= last);
        runs.map(|run| run[1] - run[0]).max().unwrap_or(1) as f64
    }

    /// The energy that typically lies between harvesting and sending in a slot, which is the period
    /// of the value function's sawtooth.
    pub(crate) fn period(&self, stages: &Stages) -> f64 {
        let step = (stages.len() / 8) | 1;
        let sample =
            stages.clone().step_by(step).map(|index| self.stage(Direction::Forward, index));
        let width = |stage: SweepStage| {
            let slot = stage.slot.capped_by_battery(stage.max_battery);
            slot.income + slot.cost(slot.best_power(stage.price / LN_2))
        };
        let mut widths: Vec<_> = sample.filter(|stage| stage.slot.can_earn()).map(width).collect();
        widths.sort_by(f64::total_cmp);
        min(widths.get(widths.len() / 2).copied().unwrap_or(0.0), self.model.max_energy())
    }
}

#[cfg(test)]
mod tests {
    use hotx_problem::Instance;

    use super::*;

    #[test]
    fn an_arrival_is_a_stage_before_its_slot() {
        let keys = Instance::builder().h_ss([1.0; 2]).noise_power(1.0).harvest_power(0.5);
        let keys = keys.initial_energy(0.0).battery_capacity(3.0).energy_arrival([1.0, 2.0]);
        let model = Model::of(&keys.build().unwrap()).clone();
        let horizon = Horizon::new(&model, &[1.0; 2]);
        let income = |direction, index| horizon.stage(direction, index).slot.income;
        let met = |way: Direction| [0, 1].map(|done| income(way, way.stage(&(0..4), done)));
        assert_eq!((met(Direction::Forward), met(Direction::Backward)), ([1.0, 0.5], [0.5, 2.0]));
        assert_eq!(horizon.stage(Direction::Backward, 3).max_battery, 3.0);
    }

    #[test]
    fn the_span_is_the_longest_run_of_one_price() {
        let model = Model::plain([[1.0, 9.0, 0.5]; 6], 0.0, 3.0);
        let horizon = Horizon::new(&model, &[3.0, 2.0, 2.0, 2.0, 1.0, 1.0]);
        assert_eq!([0..1, 0..2, 4..6].map(|stages| horizon.span(&stages)), [1.0, 3.0, 2.0]);
    }
}
