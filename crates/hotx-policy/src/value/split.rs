//! The best way to split a slot. With split slots the value is concave, so its hull is itself.

use std::f64::consts::LOG2_E;

use hotx_problem::numeric::{max, min};
use hotx_problem::{SlotRules, Switching};

use super::{ActionValue, ValueFunction};
use crate::Action;

/// Each halves the logarithm of a range of shares, and the loss goes with the square of the rest.
const HALVINGS: usize = 12;

/// How a slot sends for part of its time, whatever the battery.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Burst {
    /// The power that earns the most for its cost.
    pub(super) power: f64,
    /// What a whole slot of it takes: the power, the circuit's, and the income that is missed.
    cost: f64,
    /// What a whole slot of it earns.
    rate: f64,
    /// The battery below which energy is worth more than a burst earns with it.
    reserve: f64,
}

impl ValueFunction {
    /// For a slot that can earn.
    pub(crate) fn burst(&self, slot: &SlotRules) -> Burst {
        let power = slot.break_even_power();
        let (cost, rate) = (power + slot.overhead(), slot.rate(power));
        // With no overhead there is nothing to gain from a burst, and whole slots are always best.
        let is_costlier = |node: &super::Node| cost > 0.0 && node.hull_slope * cost > rate;
        Burst {
            power,
            cost,
            rate,
            reserve: self.nodes[self.nodes.partition_point(is_costlier)].battery,
        }
    }

    /// The best action in a slot that can earn, and whose burst this is.
    #[inline]
    pub(crate) fn best_split(&self, slot: &SlotRules, burst: &Burst, battery: f64) -> ActionValue {
        let surplus = battery + slot.income - burst.reserve;
        if surplus <= 0.0 {
            return self.harvesting(slot, battery);
        }
        if surplus >= burst.cost {
            let outlook = self.outlook(slot, battery);
            let filled = self.fill(slot, &outlook, self.scan_down(slot, &outlook));
            return self.sending(slot, battery, 1.0, max(filled, burst.power));
        }
        let (share, drawn) = (surplus / burst.cost, slot.cost(burst.power));
        if slot.switching == Switching::HarvestFirst || share * drawn <= battery {
            let action = Action::Split { harvest_fraction: 1.0 - share, power: burst.power };
            ActionValue { action, rate: share * burst.rate + self.at(burst.reserve) }
        } else if battery > 0.0 {
            let share = self.emptying_share(slot, battery, 0.0, battery / drawn);
            self.sending(slot, battery, share, min(battery / share - slot.fixed_cost(), slot.cap))
        } else {
            self.harvesting(slot, battery)
        }
    }

    /// The best share, from `least` on, in which to send all of `battery` before harvesting. The
    /// harvest is then added to `kept`.
    #[inline]
    pub(super) fn emptying_share(
        &self,
        slot: &SlotRules,
        battery: f64,
        kept: f64,
        least: f64,
    ) -> f64 {
        let (weight, fixed_cost) = (slot.weight, slot.fixed_cost());
        let gains_by_more = |share: f64| {
            let drawn = battery / share;
            let power = max(drawn - fixed_cost, 0.0);
            let price = self.nodes[self.cell(kept + (1.0 - share) * slot.income)].hull_slope;
            weight * (slot.log_rate(power) - drawn * LOG2_E / (slot.floor + power))
                > price * slot.income
        };
        let (mut low, mut high) = (least, min(battery / fixed_cost, 1.0));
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
    fn sending(&self, slot: &SlotRules, battery: f64, share: f64, power: f64) -> ActionValue {
        let change = (1.0 - share) * slot.income - share * slot.cost(power);
        let rate = share * slot.weight * slot.log_rate(power) + self.at(max(battery + change, 0.0));
        ActionValue { action: Action::Split { harvest_fraction: 1.0 - share, power }, rate }
    }
}
