//! The driver of generalized Benders decomposition. It sees its back ends only as two traits.
//!
//! ```
//! use hotx_gbd::{Gbd, Settings, Start};
//! use hotx_problem::prelude::*;
//! use hotx_problem::{Slot, Slots, Status, Stop};
//!
//! let slots = Slots::new(vec![Slot::new(1.0, 9.0, 1.0); 2], 0.0, f64::INFINITY);
//! let settings = Settings { gap: 1e-6, epsilon: None, iteration_limit: 100 };
//! let master = hotx_master::Master::BranchAndBound.solver().unwrap();
//! let mut gbd = Gbd::new(hotx_primal::Primal::WaterFilling.solver(), master, settings);
//! let start = Start::Paper { seed: 1, big_m: 2.0 };
//! let solution = gbd.solve(&slots, start, &[1.0, 1.0], Stop::default(), &mut |_| {}).unwrap();
//! assert_eq!((solution.status, solution.rate), (Status::Optimal, 1.0));
//! ```

mod cuts;
mod driver;

pub use cuts::Cuts;
pub use driver::{Gbd, Settings, Start};
