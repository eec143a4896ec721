//! The value function at one moment, on a grid of batteries, and the best action against it.
//!
//! Each kind of radio has a file: `whole` slots at any power, `discrete` powers, `split` slots.
//! The first and the last take a unit slot: one of the mean length, in which a watt has one price.
//! `parts` and `two_prices` reduce any other slot to unit slots.

mod discrete;
mod grid;
mod parts;
mod split;
mod two_prices;
mod whole;

use std::f64::consts::LOG2_E;

use hotx_problem::SlotRules;
use hotx_problem::numeric::{max, min};

pub(crate) use grid::{Grid, Spacing};
pub(crate) use parts::Outlooks;

use crate::Action;

/// An action, and the rate that is expected from it on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ActionValue {
    pub(crate) action: Action,
    pub(crate) rate: f64,
}

/// One node of the grid, and the cell above it.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Node {
    battery: f64,
    value: f64,
    slope: f64,
    /// The least concave function above the values, its slope, and that slope's water level.
    hull: f64,
    hull_slope: f64,
    level: f64,
}

impl Node {
    #[inline]
    fn value_at(&self, battery: f64) -> f64 {
        self.value + self.slope * (battery - self.battery)
    }

    #[inline]
    fn hull_at(&self, battery: f64) -> f64 {
        self.hull + self.hull_slope * (battery - self.battery)
    }
}

/// Expected future rate against the battery: linear between nodes, and flat above the last.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ValueFunction {
    nodes: Vec<Node>,
    grid: Grid,
    /// The rate against which a difference between two choices counts as small.
    scale: f64,
}

impl ValueFunction {
    /// From the values at the nodes of `grid`.
    pub(crate) fn new(grid: Grid, values: &[f64], scale: f64) -> Self {
        let cells = values.len() - 1;
        let node = |(battery, &value)| Node {
            battery,
            value,
            slope: 0.0,
            hull: value,
            hull_slope: 0.0,
            level: f64::INFINITY,
        };
        let mut nodes: Vec<_> = grid.batteries().zip(values).map(node).collect();
        let slope = |a: Node, b: Node| max(0.0, (b.value - a.value) / (b.battery - a.battery));
        let mut corners = vec![0];
        for next in 1..=cells {
            nodes[next - 1].slope = slope(nodes[next - 1], nodes[next]);
            while let [.., a, b] = corners[..]
                && slope(nodes[a], nodes[b]) <= slope(nodes[b], nodes[next])
            {
                corners.pop();
            }
            corners.push(next);
        }
        for pair in corners.windows(2) {
            let (start, hull_slope) = (nodes[pair[0]], slope(nodes[pair[0]], nodes[pair[1]]));
            for node in &mut nodes[pair[0]..pair[1]] {
                node.hull = start.value + hull_slope * (node.battery - start.battery);
                (node.hull_slope, node.level) = (hull_slope, LOG2_E / hull_slope);
            }
        }
        Self { nodes, grid, scale }
    }

    /// This function, moved by a share of the way to each of `others`, which have its grid.
    pub(crate) fn towards<'a>(&self, others: impl Iterator<Item = (&'a Self, f64)>) -> Self {
        let mut values: Vec<f64> = self.nodes.iter().map(|node| node.value).collect();
        for (other, share) in others {
            for ((value, own), other) in values.iter_mut().zip(&self.nodes).zip(&other.nodes) {
                *value += share * (other.value - own.value);
            }
        }
        Self::new(self.grid, &values, self.scale)
    }

    /// A price of 1 on all that a battery of `capacity` can hold.
    pub(crate) fn linear(capacity: f64) -> Self {
        let top = capacity.clamp(Grid::MIN_TOP, 1e200);
        Self::new(Spacing::Squares { cells: 1 }.up_to(top), &[0.0, top], 0.0)
    }

    #[inline]
    fn cell(&self, battery: f64) -> usize {
        self.grid.cell(battery)
    }

    #[inline]
    pub(crate) fn at(&self, battery: f64) -> f64 {
        self.nodes[self.cell(battery)].value_at(battery)
    }

    /// What harvesting for the whole slot leads to.
    #[inline]
    pub(crate) fn harvesting(&self, slot: &SlotRules, battery: f64) -> ActionValue {
        ActionValue { action: Action::Harvest, rate: self.at(battery + slot.income) }
    }

    /// What the slot makes of `action`, as the simulator reduces it, and what that leads to.
    pub(crate) fn outcome(&self, slot: &SlotRules, battery: f64, action: Action) -> ActionValue {
        let (harvest_fraction, power) = action.fraction_and_power();
        let power = slot.max_power(min(power, slot.affordable_power(battery, harvest_fraction)));
        if power == 0.0 {
            return self.harvesting(slot, battery);
        }
        let left = max(battery + slot.battery_change(harvest_fraction, power), 0.0);
        let rate = (1.0 - harvest_fraction) * slot.rate(power) + self.at(left);
        ActionValue { action: Action::Split { harvest_fraction, power }, rate }
    }

    /// The best action in `slot`, where this is the value after the slot.
    #[inline(always)]
    pub(crate) fn decide(&self, slot: &SlotRules, battery: f64) -> Action {
        if !slot.can_earn() {
            Action::Harvest
        } else if slot.is_discrete() {
            self.best_level(slot, slot.levels(), battery).action
        } else if !is_unit(slot) && slot.is_split() {
            self.best_of_splits(slot, &self.splits(slot), battery).action
        } else if !is_unit(slot) {
            self.best_of_parts(slot, battery)
        } else if slot.is_split() {
            self.best_split(slot, &self.burst(slot), battery).action
        } else {
            self.best_whole_slot(slot, battery)
        }
    }
}

/// Whether the slot has the mean length, and all that it spends comes from the battery at one price.
#[inline(always)]
pub(crate) fn is_unit(slot: &SlotRules) -> bool {
    slot.duration == 1.0 && slot.supply == 0.0 && !slot.has_two_prices()
}

#[cfg(test)]
mod tests {
    use hotx_problem::{ArrivalOrder, Battery, InstanceBuilder, Model, Switching};
    use rand::RngExt;

    use super::*;
    use crate::Simulator;
    use crate::samples::alone;

    /// Each key is left out in about a third of the cases.
    fn battery_keys(builder: InstanceBuilder, numbers: [f64; 3]) -> InstanceBuilder {
        let [length, supply, loss] = numbers.map(|number| max(1.5 * number - 0.5, 0.0));
        let builder = builder.slot_durations([1.0 + 0.9 * length, 1.0 - 0.9 * length]);
        let builder = builder.arrival_order(ArrivalOrder::UseFirst).energy_arrival(3.0 * supply);
        builder.storage_efficiency(1.0 - 0.9 * loss)
    }

    /// Holds `decide` to a search of all actions, in random slots against random values.
    fn assert_is_best(radio: fn(InstanceBuilder) -> InstanceBuilder, is_concave: bool) {
        let mut random = hotx_channel::stream(5, 0, 0);
        let grid = Spacing::Squares { cells: 12 }.up_to(4.0);
        for case in 0..160 {
            let [gain, battery, income, cap, weight, circuit, bend]: [f64; 7] = random.random();
            let builder = alone().h_ss([4.0 * gain; 2]).initial_energy(4.0 * battery * battery);
            let builder = builder.harvest_power(2.0 * income).peak_power(4.0 * cap);
            let builder = builder.weight(2.0 * weight).circuit_power(f64::from(case % 2) * circuit);
            let builder = if case < 40 { builder } else { battery_keys(builder, random.random()) };
            let instance = radio(builder.battery_capacity(4.0)).build().unwrap();
            let bumps = |b: f64| if is_concave { 0.0 } else { 0.3 * (2.0 * b).floor() };
            let values: Vec<_> =
                grid.batteries().map(|b| (3.0 * bend * b).ln_1p() + bumps(b)).collect();
            let (after, model) = (ValueFunction::new(grid, &values, 0.0), Model::of(&instance));
            let worth = |fraction: f64, power: f64| {
                let mut battery = Battery::new(model);
                model.play(0, &mut battery, fraction, power).rate + after.at(battery.charge())
            };
            let fractions = if model.radio().splits_slots() { 0..100 } else { 0..1 };
            let actions =
                fractions.flat_map(|f| (0..=200).map(move |p| (f64::from(f), f64::from(p))));
            let most = actions.map(|(f, p)| worth(f / 100.0, p / 50.0)).fold(0.0, max);
            let mut simulator = Simulator::new(model);
            let action = after.decide(&model.slot(0), simulator.battery());
            let found = simulator.step(model, action).rate + after.at(simulator.battery());
            assert!(found > most - 2e-5, "{case}: {action:?} gives {found}, not {most}");
        }
    }

    #[test]
    fn no_power_beats_the_one_chosen() {
        assert_is_best(|builder| builder, false);
    }

    #[test]
    fn no_level_beats_the_one_chosen() {
        assert_is_best(|builder| builder.allowed_powers([0.1, 0.5, 2.0]), false);
        assert_is_best(|builder| builder.step_snr([0.5, 2.0]).step_rate([1.0, 1.5]), false);
    }

    #[test]
    fn no_split_beats_the_one_chosen() {
        assert_is_best(|builder| builder.switching(Switching::HarvestFirst), true);
        assert_is_best(|builder| builder.switching(Switching::TransmitFirst), true);
    }
}
