//! Online policies, which decide slot by slot, the simulator that runs them, and the
//! [`environment`] for reinforcement learning.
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
mod description;
pub mod environment;
mod fixed_fraction;
mod greedy;
mod lookahead;
mod online_optimal;
mod player;
mod queue_planner;
mod random;
#[cfg(test)]
mod samples;
mod simulator;
mod threshold;
mod training;
mod value;

use hotx_problem::{Radio, Slot, SlotRules, SlotTerms};

pub use catalog::{BuiltIn, POLICIES};
pub use description::PolicyDescription;
pub use greedy::Greedy;
pub use lookahead::Lookahead;
pub use online_optimal::{FittedOptimum, OnlineOptimal, PolicyTable};
pub use player::{BatchPlayer, Player, Trial};
pub use simulator::{Simulator, simulate, simulate_batch};
pub use threshold::Threshold;
pub use training::Setup;

/// All that a policy may know when it decides.
///
/// Energies are in watts: joules divided by the mean length of a slot.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Observation {
    /// The present slot's floor, cap and income.
    pub slot: Slot,
    /// The battery after the slot's arrival, as the power that would empty it in a slot of the
    /// mean length, in watts.
    pub battery: f64,
    /// The slots left, this one included.
    pub slots_left: usize,
    /// What entered the battery at the start of this slot, in watts like it, up to its capacity.
    pub arrival: f64,
    /// The factor on this slot's rate, the discount and the duration included.
    pub weight: f64,
    /// What the circuit draws on top of any power sent, in watts.
    pub circuit_power: f64,
    /// This slot's length, divided by the mean length.
    pub duration: f64,
    /// The arrival that this slot may spend directly under `use-first`, in watts like the battery.
    pub supply: f64,
    /// The share that is kept of what enters the battery.
    pub storage_efficiency: f64,
    /// The data that waits after the slot's arrival, in the unit of the rate. It is infinite if the
    /// data never runs out.
    pub queue: f64,
}

impl Observation {
    /// What a policy sees in this slot. The slot's reserve would tell of the future.
    #[inline(always)]
    fn new(slot: &SlotRules, battery: f64, queue: f64, slots_left: usize) -> Self {
        Self {
            slot: slot.plain_part(),
            battery,
            slots_left,
            arrival: slot.arrival,
            weight: slot.weight,
            circuit_power: slot.circuit(),
            duration: slot.duration,
            supply: slot.supply,
            storage_efficiency: slot.storage_efficiency(),
            queue,
        }
    }

    /// The rules of the slot, for a policy that was made for `radio`.
    #[inline(always)]
    fn rules<'a>(&self, radio: &'a Radio) -> SlotRules<'a> {
        let Self { slot, weight, arrival, duration, supply, .. } = *self;
        let terms = SlotTerms { weight, arrival, duration, supply, reserve: 0.0 };
        let mut rules = radio.slot(&slot, terms).with_circuit(self.circuit_power);
        // The observed weight has the duration in it already.
        rules.weight = weight;
        self.capped_by_queue(rules)
    }

    /// A whole slot gains nothing from more power than empties the queue. A split slot may send
    /// more, for a shorter time.
    #[inline(always)]
    fn capped_by_queue<'a>(&self, slot: SlotRules<'a>) -> SlotRules<'a> {
        match self.queue < f64::INFINITY && !slot.is_split() {
            true => slot.capped(slot.power_to_deliver(self.queue, 1.0)),
            false => slot,
        }
    }
}

/// What to do in one slot.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Action {
    /// Harvest.
    Harvest,
    /// Transmit with this power in watts. It is reduced to the cap, to what the battery can pay
    /// for, to what the queue needs, to what the limits on means have left, and to a discrete
    /// radio's next useful power. If nothing is then sent, the slot harvests.
    Transmit(f64),
    /// Harvest for a share of the slot, and transmit in the rest. If the instance does not split
    /// slots, any share under 1 counts as 0.
    Split {
        /// The share, from 0 to 1.
        harvest_fraction: f64,
        /// The power in watts, which is reduced as for `Transmit`.
        power: f64,
    },
}

impl Action {
    /// The harvest fraction and the power that it asks for. Both are 0 if it sends nothing.
    #[inline(always)]
    fn fraction_and_power(self) -> (f64, f64) {
        match self {
            Self::Transmit(power) => (0.0, power),
            Self::Split { harvest_fraction, power } if harvest_fraction < 1.0 => {
                (harvest_fraction, power)
            }
            Self::Harvest | Self::Split { .. } => (0.0, 0.0),
        }
    }
}

/// A rule that decides each slot from the present alone. Any closure of this form is one.
///
/// ```
/// # mod hotx { pub use hotx_policy as policy; pub use hotx_problem::*; }
/// use hotx::policy::{Action, Observation, simulate};
///
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let link = hotx::Instance::builder().h_ss([1.0, 1.0]).noise_power(1.0);
/// let instance = link.initial_energy(2.0).build()?;
/// let mut evenly = |now: &Observation| Action::Transmit(now.battery / now.slots_left as f64);
/// assert_eq!(simulate(&instance, &mut evenly).power, [1.0, 1.0]);
/// # Ok(())
/// # }
/// ```
pub trait Policy {
    /// The action for the present slot.
    fn decide(&mut self, now: &Observation) -> Action;
}

impl<F: FnMut(&Observation) -> Action> Policy for F {
    fn decide(&mut self, now: &Observation) -> Action {
        self(now)
    }
}
