//! The harvest-or-transmit problem: a validated instance, its [`Model`], the replay of a
//! schedule, and what every solver reports. It knows no solver and does no I/O.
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

mod builder;
mod description;
mod instance;
mod key;
mod model;
mod named;
pub mod numeric;
mod prices;
mod replay;
mod slots;
pub mod solution;
mod stop;
mod stored;

pub use builder::{InvalidInstance, MAX_LEVELS, MAX_SLOTS};
pub use description::{Absent, Description, Dimension, Limits, Shape, Value, ValueRef};
pub use instance::{Instance, PerSlot, primary_power_at};
pub use key::{InstanceBuilder, Key};
pub use model::{
    ArrivalOrder, Battery, Coupling, CurvePart, Extension, MaxBattery, MeanLimit, Model, Played,
    PowerLevel, PricedSlot, Queue, Radio, SlotRules, SlotTerms, Switching, Usage, battery_levels,
    queue_lengths,
};
pub use named::{Choice, UnknownName, closest, key_advice};
pub use prices::Prices;
pub use replay::{Constraint, Replay, Violation};
pub use slots::{Slot, Slots};
pub use solution::{BackendError, Incumbent, Progress, Solution, SolveError, Status};
pub use stop::{Deadline, Interrupt, Stop, Stopped};
