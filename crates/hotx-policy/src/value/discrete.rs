//! The best level for a radio that has only a few.

use hotx_problem::numeric::max;
use hotx_problem::{Level, Radio};

use super::{Outcome, Value};
use crate::{Action, Observation};

impl Value {
    /// The best of harvesting and of those of the slot's rising `levels` that can be paid for.
    #[inline]
    pub(crate) fn best_level(
        &self,
        levels: impl Iterator<Item = Level>,
        now: &Observation,
    ) -> Outcome {
        let (mut best, at_hand) = (self.harvesting(now), now.battery - now.circuit_power);
        for level in levels.take_while(|level| level.power * (1.0 - Radio::SLACK) <= at_hand) {
            let rate = now.weight * level.rate + self.at(max(at_hand - level.power, 0.0));
            if rate > best.rate {
                best = Outcome { action: Action::Transmit(level.power), rate };
            }
        }
        best
    }
}
