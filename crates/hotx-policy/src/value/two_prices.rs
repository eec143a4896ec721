//! A split slot of any length, in which energy may have two prices, as unit slots.
//!
//! The slot either draws on the battery, or stores at a loss, or spends exactly its direct supply.
//! To count every joule as drawn, or every joule as stored, overrates each action. So if the best
//! action under one of these counts is worth as much in truth, it is the best of all.

use hotx_problem::numeric::min;
use hotx_problem::{SlotRules, Switching};

use super::split::Burst;
use super::{ActionValue, ValueFunction};
use crate::Action;

/// The slot as a unit slot, if each joule that it spends costs the battery `per_joule`.
struct Count {
    slot: SlotRules<'static>,
    burst: Burst,
    per_joule: f64,
}

/// The ways to count a slot, whatever the battery.
pub(crate) struct Splits {
    drawing: Count,
    /// With two prices: the count as stored, and that with lossless storage.
    lossy: Option<[Count; 2]>,
}

impl ValueFunction {
    /// For a slot that can earn.
    pub(crate) fn splits(&self, slot: &SlotRules) -> Splits {
        let count = |per_joule: f64, per_harvested: f64| {
            let (per_watt, income) = (per_joule * slot.duration, per_harvested * slot.harvest(1.0));
            let mut unit = SlotRules::plain(per_watt * slot.floor, per_watt * slot.cap, income)
                .with_circuit(per_watt * slot.circuit());
            (unit.weight, unit.switching) = (slot.weight, slot.switching);
            Count { slot: unit, burst: self.burst(&unit), per_joule }
        };
        let kept = slot.storage_efficiency();
        Splits {
            drawing: count(1.0, if slot.switching == Switching::HarvestFirst { 1.0 } else { kept }),
            lossy: slot.has_two_prices().then(|| [count(kept, kept), count(1.0, 1.0)]),
        }
    }

    /// The best action in a slot that can earn, and whose splits these are.
    pub(crate) fn best_of_splits(
        &self,
        slot: &SlotRules,
        Splits { drawing, lossy }: &Splits,
        battery: f64,
    ) -> ActionValue {
        let drawn = self.best_as_counted(slot, drawing, battery);
        let Some([storing, lossless]) = lossy else { return drawn };
        let better = |a: ActionValue, b: ActionValue| if b.rate > a.rate { b } else { a };
        let is_true =
            |best: ActionValue, counted: ActionValue| best.rate >= counted.rate * (1.0 - 1e-13);
        let best = self.outcome(slot, battery, drawn.action);
        if is_true(best, drawn) {
            return best;
        }
        let stored = self.best_as_counted(slot, storing, battery);
        let best = better(best, self.outcome(slot, battery, stored.action));
        if is_true(best, stored) {
            return best;
        }
        let direct = self.spending_the_supply(slot, drawing, lossless, battery);
        better(best, self.outcome(slot, battery, direct))
    }

    fn best_as_counted(&self, slot: &SlotRules, count: &Count, battery: f64) -> ActionValue {
        let battery = battery + count.per_joule * slot.supply;
        let mut best = self.best_split(&count.slot, &count.burst, battery);
        if let Action::Split { power, .. } = &mut best.action {
            *power /= count.per_joule * slot.duration;
        }
        best
    }

    /// The best action that spends exactly the direct supply.
    fn spending_the_supply(
        &self,
        slot: &SlotRules,
        drawing: &Count,
        lossless: &Count,
        battery: f64,
    ) -> Action {
        let (harvest, cost) = (slot.harvest(1.0), lossless.slot.cost(lossless.burst.power));
        let share = if slot.switching == Switching::HarvestFirst {
            min((slot.supply + harvest) / (cost + harvest), 1.0)
        } else {
            self.emptying_share(&drawing.slot, slot.supply, battery, min(slot.supply / cost, 1.0))
        };
        Action::Split { harvest_fraction: 1.0 - share, power: slot.affordable_during(0.0, share) }
    }
}
