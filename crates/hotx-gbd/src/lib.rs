//! Generalized Benders decomposition (GBD), as in Algorithm 1 of the paper.
//!
//! `algorithm` is the loop, `cuts` builds the cuts, and `backends` calls the primal and the master
//! solver, which it sees only as two traits. `docs/paper.md` has the equations.
//!
//! ```
//! use hotx_gbd::{Gbd, Start, StoppingRule};
//! use hotx_problem::{Model, Slots, Status, Stop};
//!
//! let slots = Slots::from(Model::plain([[1.0, 9.0, 1.0]; 2], 0.0, f64::INFINITY));
//! let rule = StoppingRule { gap: 1e-6, epsilon: None, iteration_limit: 100 };
//! let master = hotx_master::Master::BranchAndBound.solver().unwrap();
//! let mut gbd = Gbd::new(hotx_primal::Primal::WaterFilling.solver(), master, rule);
//! let start = Start::Paper { seed: 1, big_m: 2.0 };
//! let solution = gbd.solve(&slots, start, &[1.0, 1.0], Stop::default(), &mut |_| {}).unwrap();
//! assert_eq!((solution.status, solution.rate), (Status::Optimal, 1.0));
//! ```

mod algorithm;
mod backends;
mod cuts;

pub use algorithm::{Gbd, Start, StoppingRule};
pub use cuts::{Cuts, big_m};
