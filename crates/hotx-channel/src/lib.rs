//! Random instances: fading, the primary's activity, harvesters, and the families used in tests.
//!
//! Each quantity of each draw has a random stream of its own, read slot by slot. So draw k of a
//! seed is the same on any thread, and stays the same as other settings or the horizon change.
//!
//! ```
//! let mut distribution = hotx_channel::InstanceDistribution::default();
//! let short = distribution.draw(7, 0).unwrap();
//! distribution.slots = 20;
//! assert_eq!(distribution.draw(7, 0).unwrap().h_ss()[..10], *short.h_ss());
//! ```

mod distribution;
mod extension_family;
mod family;
mod harvester;
mod link;
mod markov;
mod mixture;
mod primary;
mod process;
mod slow_family;
mod stream;

pub use distribution::{GAINS, InstanceDistribution, Measured};
pub use extension_family::ExtensionFamily;
pub use family::Family;
pub use harvester::{Harvester, HarvesterKind};
pub use link::{Fading, Link};
pub use markov::{Chain, MAX_STATES};
pub use mixture::Mixture;
pub use primary::{Activity, PrimarySlots};
pub use process::{Process, ProcessKind, RANDOM_KEYS, size_if_absent};
pub use slow_family::SlowFamily;
pub use stream::{Random, stream};
