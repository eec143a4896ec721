//! Online policies, which decide slot by slot, and the simulator that runs them.
//!
//! ```
//! use hotx_policy::{Greedy, simulate};
//!
//! let instance = hotx_channel::InstanceLaw::default().draw(1, 0).unwrap();
//! let solution = simulate(&instance, &mut Greedy);
//! assert!(solution.rate > 0.0);
//! assert!(instance.replay(solution.harvest.as_ref().unwrap(), &solution.power).is_ok());
//! ```

mod lookahead;
mod online_optimal;
mod simulator;
mod threshold;
mod value;

use hotx_problem::{Instance, Slot, SolveError};

pub use lookahead::Lookahead;
pub use online_optimal::OnlineOptimal;
pub use simulator::{Simulator, simulate};
pub use threshold::Threshold;

/// All that a policy may know when it decides.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Observation {
    /// The present slot's floor, cap and income.
    pub slot: Slot,
    /// The battery, as the power that would empty it in this slot, in watts.
    pub battery: f64,
    /// The slots left, this one included.
    pub slots_left: usize,
}

/// What to do in one slot.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Action {
    /// Harvest.
    Harvest,
    /// Transmit with this power in watts. It is cut down to the cap and to the battery; if nothing
    /// is then sent, the slot harvests.
    Transmit(f64),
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

/// Transmits all that the cap allows while the battery has energy, and otherwise harvests.
#[derive(Clone, Copy, Debug, Default)]
pub struct Greedy;

impl Policy for Greedy {
    #[inline]
    fn decide(&mut self, now: &Observation) -> Action {
        if now.battery > 0.0 {
            Action::Transmit(now.slot.cap.min(now.battery))
        } else {
            Action::Harvest
        }
    }
}

/// The number of slots that all the training instances have.
fn horizon(training: &[Instance]) -> Result<usize, SolveError> {
    let slots = training.first().map(|instance| instance.slots().len());
    slots.filter(|&slots| training.iter().all(|other| other.slots().len() == slots)).ok_or_else(
        || {
            SolveError::Unsupported(
                "a policy is fitted to one or more instances of one length".into(),
            )
        },
    )
}
