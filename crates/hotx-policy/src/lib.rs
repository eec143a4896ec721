//! Online policies, which decide slot by slot, and the simulator that runs them.
//!
//! ```
//! use hotx_policy::{Greedy, simulate};
//!
//! let instance = hotx_channel::InstanceDistribution::default().draw(1, 0).unwrap();
//! let solution = simulate(&instance, &mut Greedy);
//! assert!(solution.rate > 0.0);
//! assert!(instance.replay(solution.harvest.as_ref().unwrap(), &solution.power).is_ok());
//! ```

mod catalog;
mod fixed_fraction;
mod greedy;
mod lookahead;
mod online_optimal;
mod player;
mod random;
#[cfg(test)]
mod samples;
mod simulator;
mod threshold;
mod training;
mod value;

use hotx_problem::Slot;
use hotx_problem::prelude::*;

pub use catalog::{BuiltIn, POLICIES, PolicyDescription};
pub use greedy::Greedy;
pub use lookahead::Lookahead;
pub use online_optimal::OnlineOptimal;
pub use player::{BatchPlayer, Episode, Player};
pub use simulator::{Simulator, simulate, simulate_batch};
pub use threshold::Threshold;
pub use training::Setup;

/// All that a policy may know when it decides.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Observation {
    /// The present slot's floor, cap and income.
    pub slot: Slot,
    /// The battery after the slot's arrival, as the power that would empty it in this slot, in watts.
    pub battery: f64,
    /// The slots left, this one included.
    pub slots_left: usize,
    /// What arrived at the start of this slot, in watts like the battery, up to its capacity.
    pub arrival: f64,
    /// The factor on this slot's rate, the discount included.
    pub weight: f64,
    /// What the circuit draws on top of any power sent, in watts.
    pub circuit_power: f64,
}

impl Observation {
    /// Whether transmitting can add to the rate.
    #[inline]
    fn can_earn(&self) -> bool {
        self.slot.is_usable() && self.weight > 0.0
    }
}

/// What to do in one slot.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Action {
    /// Harvest.
    Harvest,
    /// Transmit with this power in watts. It is cut down to the cap, to what the battery can pay
    /// for, and to a discrete radio's next useful power. If nothing is then sent, the slot harvests.
    Transmit(f64),
    /// Harvest for a share of the slot, and transmit in the rest. If the instance does not split
    /// slots, any share under 1 counts as 0.
    Split {
        /// The share, from 0 to 1.
        harvest_fraction: f64,
        /// The power in watts, which is cut down as for `Transmit`.
        power: f64,
    },
}

/// A rule that decides each slot from the present alone.
pub trait Policy {
    /// The action for the present slot.
    fn decide(&mut self, now: &Observation) -> Action;
}

impl<F: FnMut(&Observation) -> Action> Policy for F {
    fn decide(&mut self, now: &Observation) -> Action {
        self(now)
    }
}
