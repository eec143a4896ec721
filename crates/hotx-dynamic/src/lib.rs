//! The dynamic method: the Bellman recursion over the battery.
//!
//! `exact` follows the value function itself, as logarithmic pieces. Where those are too many,
//! `approximate` follows a piecewise-linear upper bound on it. `search` decides which runs when.
//!
//! `docs/long-horizons.md` derives it. Inside this crate rates are in nats, so that the price of
//! energy is the reciprocal of the water level.
//!
//! ```
//! use hotx_problem::{Incumbent, Model, Status, Stop};
//!
//! let model = Model::plain([[1.0, 9.0, 1.0]; 4], 0.0, 1.0);
//! let prices = hotx_water::Water::default().relax(&model, Stop::default()).unwrap().prices();
//! let mut dynamic = hotx_dynamic::Dynamic::default();
//! let start = Incumbent::silent(&model);
//! let solution = dynamic.solve(&model, start, &prices, 1e-9, Stop::default(), &mut |_| {}).unwrap();
//! assert_eq!(solution.status, Status::Optimal);
//! assert!((solution.rate - 2.0).abs() < 1e-9);
//! ```

mod approximate;
mod exact;
mod point;
mod search;
mod state;

pub use approximate::{Approximation, PassResult};
pub use search::{Dynamic, Path};
pub use state::Halt;
