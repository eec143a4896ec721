//! The best level for a radio that has only a few.

use hotx_problem::numeric::max;
use hotx_problem::{PowerLevel, SlotRules};

use super::{ActionValue, ValueFunction};
use crate::Action;

impl ValueFunction {
    /// The best of harvesting and of those of the slot's rising `levels` that can be paid for.
    #[inline]
    pub(crate) fn best_level(
        &self,
        slot: &SlotRules,
        levels: impl Iterator<Item = PowerLevel>,
        battery: f64,
    ) -> ActionValue {
        let (mut best, affordable) =
            (self.harvesting(slot, battery), slot.affordable_power(battery, 0.0));
        for level in levels.take_while(|level| level.min_power() <= affordable) {
            let mut left = max(slot.duration * (affordable - level.power), 0.0);
            if left > battery {
                left = battery + slot.storage_efficiency() * (left - battery);
            }
            let rate = slot.weight * level.rate + self.at(left);
            if rate > best.rate {
                best = ActionValue { action: Action::Transmit(level.power), rate };
            }
        }
        best
    }
}
