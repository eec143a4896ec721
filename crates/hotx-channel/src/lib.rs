//! Random instances: fading, the primary's activity, harvesters, and the families used in tests.
//!
//! Each quantity of each draw has a random stream of its own, read slot by slot. So draw k of a
//! seed is the same on any thread, and stays the same as other settings or the horizon change.
//!
//! ```
//! let mut scenario = hotx_channel::Scenario::default();
//! let short = scenario.draw(7, 0).unwrap();
//! scenario.slots = 20;
//! assert_eq!(scenario.draw(7, 0).unwrap().h_ss()[..10], *short.h_ss());
//! ```

mod family;
mod harvester;
mod link;
mod primary;
mod scenario;
mod stream;

pub use family::Family;
pub use harvester::{Harvester, HarvesterKind};
pub use link::{Fading, Link};
pub use primary::{Activity, PrimarySlots};
pub use scenario::Scenario;
pub use stream::{Random, stream};
