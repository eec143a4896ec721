//! The harvest-or-transmit problem: a validated instance, the replay of a schedule, the price
//! bound, and what every solver reports. It knows no solver and does no I/O.
//!
//! ```
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let instance = hotx_problem::Instance::builder()
//!     .h_ss([0.1, 0.1])
//!     .h_ps(0.0)
//!     .h_sp(0.0)
//!     .noise_power(0.1)
//!     .primary_power(1.0)
//!     .efficiency(1.0)
//!     .initial_energy(0.0)
//!     .interference_limit(0.1)
//!     .build()?;
//! assert_eq!(instance.replay(&[true, false], &[0.0, 1.0])?, 1.0);
//! assert!(instance.replay(&[false, true], &[1.0, 0.0]).is_err());
//! # Ok(())
//! # }
//! ```

mod battery;
mod bound;
mod builder;
mod description;
mod instance;
mod key;
mod named;
pub mod numeric;
mod play;
mod point;
mod radio;
mod replay;
mod slots;
mod solution;
mod stop;
mod stored;
mod view;

pub use battery::Battery;
pub use builder::{InvalidInstance, MAX_LEVELS, MAX_SLOTS};
pub use description::{Absent, Description, Dimension, Limits, Shape, Value, ValueRef};
pub use instance::{Instance, PerSlot};
pub use key::{InstanceBuilder, Key};
pub use named::{Choice, UnknownName, closest};
pub use play::Played;
pub use point::Point;
pub use radio::{Level, Radio, Switching};
pub use replay::{Constraint, Replay, Violation};
pub use slots::{Slot, Slots, Wider};
pub use solution::{BackendError, Incumbent, Progress, Solution, SolveError, Status};
pub use stop::{Interrupt, Stop};

/// The methods that solvers, readers and writers need on this crate's types.
///
/// `hotx` re-exports the types but not these traits, so they are no part of its interface.
pub mod prelude {
    pub use crate::Choice;
    pub use crate::bound::{SlotPricing, SlotsPricing};
    pub use crate::builder::InvalidInstanceExt;
    pub use crate::instance::InstanceExt;
    pub use crate::play::SlotsPlay;
    pub use crate::slots::{SlotExt, SlotsExt};
    pub use crate::solution::{ProgressExt, SolutionExt};
    pub use crate::stop::StopExt;
}
