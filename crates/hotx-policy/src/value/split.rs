//! The best way to split a slot. With split slots the value is concave, so its hull is itself.

use std::f64::consts::LOG2_E;

use hotx_problem::numeric::{max, min};
use hotx_problem::prelude::*;
use hotx_problem::{Slot, Switching};

use super::{Outcome, Value};
use crate::{Action, Observation};

/// Each halves the logarithm of a range of shares, and the loss goes with the square of the rest.
const HALVINGS: usize = 12;

/// How a slot sends for part of its time, whatever the battery.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Burst {
    /// The power that earns the most for its cost.
    power: f64,
    /// What a whole slot of it takes: the power, the circuit's, and the income that is missed.
    cost: f64,
    /// What a whole slot of it earns.
    rate: f64,
    /// The battery below which energy is worth more than a burst earns with it.
    reserve: f64,
}

impl Value {
    /// For a slot that can earn.
    pub(crate) fn burst(&self, now: &Observation) -> Burst {
        let overhead = now.circuit_power + now.slot.income;
        let power = Slot::new(now.slot.floor, now.slot.cap, overhead).break_even_power();
        let (cost, rate) = (power + overhead, now.weight * now.slot.rate(power));
        // With no overhead there is nothing to gain from a burst, and whole slots are always best.
        let dearer = |node: &super::Node| cost > 0.0 && node.hull_slope * cost > rate;
        Burst { power, cost, rate, reserve: self.nodes[self.nodes.partition_point(dearer)].battery }
    }

    /// The best action in a slot that can earn, and whose burst this is.
    #[inline]
    pub(crate) fn best_split(&self, order: Switching, burst: &Burst, now: &Observation) -> Outcome {
        let surplus = now.battery + now.slot.income - burst.reserve;
        if surplus <= 0.0 {
            return self.harvesting(now);
        }
        if surplus >= burst.cost {
            let outlook = self.outlook(now);
            let filled = self.fill(&now.slot, &outlook, self.find(&now.slot, &outlook));
            return self.sending(now, 1.0, max(filled, burst.power));
        }
        let (share, drawn) = (surplus / burst.cost, burst.power + now.circuit_power);
        if order == Switching::HarvestFirst || share * drawn <= now.battery {
            let action = Action::Split { harvest_fraction: 1.0 - share, power: burst.power };
            Outcome { action, rate: share * burst.rate + self.at(burst.reserve) }
        } else if now.battery > 0.0 {
            let share = self.emptying_share(now, now.battery / drawn);
            self.sending(now, share, min(now.battery / share - now.circuit_power, now.slot.cap))
        } else {
            self.harvesting(now)
        }
    }

    /// The best share, from `least` on, in which to send the whole battery before harvesting.
    fn emptying_share(&self, now: &Observation, least: f64) -> f64 {
        let Observation { slot, battery, weight, circuit_power, .. } = *now;
        let gains_by_more = |share: f64| {
            let drawn = battery / share;
            let power = max(drawn - circuit_power, 0.0);
            let price = self.nodes[self.cell((1.0 - share) * slot.income)].hull_slope;
            weight * (slot.rate(power) - drawn * LOG2_E / (slot.floor + power))
                > price * slot.income
        };
        let (mut low, mut high) = (least, min(battery / circuit_power, 1.0));
        if gains_by_more(high) {
            return high;
        }
        if !gains_by_more(low) {
            return low;
        }
        // The product of two tiny shares would underflow.
        let between = |low: f64, high: f64| low.sqrt() * high.sqrt();
        for _ in 0..HALVINGS {
            let middle = between(low, high);
            *if gains_by_more(middle) { &mut low } else { &mut high } = middle;
        }
        between(low, high)
    }

    /// What sending `power` for a `share` of the slot leads to.
    #[inline]
    fn sending(&self, now: &Observation, share: f64, power: f64) -> Outcome {
        let change = (1.0 - share) * now.slot.income - share * (power + now.circuit_power);
        let rate =
            share * now.weight * now.slot.rate(power) + self.at(max(now.battery + change, 0.0));
        Outcome { action: Action::Split { harvest_fraction: 1.0 - share, power }, rate }
    }
}
