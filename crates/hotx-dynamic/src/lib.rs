//! The solver for long horizons: dynamic programs over the battery, exact where few battery levels
//! matter, and with the roofs of `hotx-roof` where many do.
//!
//! `docs/long-horizons.md` derives it. Inside this crate rates are in nats, so that the price of
//! energy is the reciprocal of the water level.
//!
//! ```
//! use hotx_problem::prelude::*;
//! use hotx_problem::{Incumbent, Slot, Slots, Status, Stop};
//!
//! let slots = Slots::new(vec![Slot::new(1.0, 9.0, 1.0); 4], 0.0, 1.0);
//! let prices = hotx_water::Water::default().relax(&slots, Stop::default()).unwrap().prices();
//! let mut dynamic = hotx_dynamic::Dynamic::default();
//! let start = Incumbent::silent(&slots);
//! let solution = dynamic.solve(&slots, start, &prices, 1e-9, Stop::default(), &mut |_| {}).unwrap();
//! assert_eq!(solution.status, Status::Optimal);
//! assert!((solution.rate - 2.0).abs() < 1e-9);
//! ```

mod approximate;
mod choices;
mod corridor;
mod envelope;
mod exact;
mod frontier;
mod history;
mod meter;
mod pass;
mod piece;
mod plan;
mod proof;
#[cfg(test)]
mod samples;
mod search;
mod transmit;

pub use search::{Dynamic, Path};
