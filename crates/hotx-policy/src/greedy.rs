//! The policy that spends whatever it has.

use crate::description::Preparation;
use crate::{Action, Observation, Policy, PolicyDescription};

pub(crate) const DESCRIPTION: PolicyDescription = PolicyDescription::new(
    "greedy",
    "Sends all that the cap allows while the battery has energy; otherwise harvests",
    Preparation::Ready(&Greedy),
);

/// Transmits all that the cap allows while the battery has energy, and otherwise harvests.
#[derive(Clone, Copy, Debug, Default)]
pub struct Greedy;

impl Policy for Greedy {
    #[inline]
    fn decide(&mut self, now: &Observation) -> Action {
        let energy = now.battery + now.supply;
        if energy > 0.0 {
            Action::Transmit(now.slot.cap.min(energy / now.duration))
        } else {
            Action::Harvest
        }
    }
}
