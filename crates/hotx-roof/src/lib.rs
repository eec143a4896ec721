//! Bounds and schedules for slowly changing channels, where thousands of schedules nearly tie.
//!
//! A *roof* is a polyline that lies above the best rate as a function of the battery. It is carried
//! through the slots from both ends, and kept short by raising it where that costs little. Where
//! the two roofs meet they give a bound, and walking back along them gives a schedule. Each
//! pass is finer than the last, whose roofs prune it.
//! `docs/long-horizons.md` has the method. Inside this crate rates are in nats.
//!
//! ```
//! use hotx_problem::prelude::*;
//! use hotx_problem::{Slot, Slots, Stop};
//! use hotx_roof::Roofs;
//!
//! let slots = Slots::new(vec![Slot::new(1.0, 9.0, 1.0); 4], 0.0, 1.0);
//! let mut roofs = Roofs::new(&slots, &[0.7; 4], false);
//! roofs.aim_at(1e-6, 1.9, 2.1);
//! let found = roofs.pass(1.9, Stop::default(), &mut |_| {}).unwrap();
//! assert!((2.0..2.00001).contains(&found.bound));
//! assert!((found.power.unwrap().iter().sum::<f64>() - 2.0).abs() < 1e-9);
//! ```

mod convolve;
mod guide;
mod half;
mod horizon;
mod maximum;
mod pass;
mod polyline;
mod prune;
mod refine;
mod roof;
#[cfg(test)]
mod samples;
mod simplify;
mod step;
mod tangents;
mod tolerance;
mod walk;
mod watch;

pub use pass::{Found, Roofs};
pub use watch::Halt;
