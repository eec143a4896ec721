//! The problem as a learner meets it: which episode comes next, what is observed, and what an
//! action means. The Gymnasium environments are thin wrappers around it.
//!
//! ```
//! use hotx_policy::environment::{Episode, Episodes, Scales, Shares};
//!
//! let episodes = Episodes::new(hotx_channel::InstanceDistribution::default());
//! let scales = Scales::of(&episodes.sample().unwrap());
//! let mut episode = Episode::new(episodes.instance(1, 0).unwrap());
//! while !episode.is_over() {
//!     let [gain, ..] = scales.observe(&episode.now());
//!     episode.act(Shares::whole(if gain > 0.7 { 1.0 } else { 0.0 }));
//! }
//! assert!(episode.rate() > 0.0);
//! ```

mod action;
mod episode;
mod episodes;
mod features;

pub use action::{ActionSpace, Decision, Shares};
pub use episode::Episode;
pub use episodes::Episodes;
pub use features::{FEATURES, LARGEST, Scales, SlotState};
