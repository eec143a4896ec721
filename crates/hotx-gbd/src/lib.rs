//! Generalized Benders decomposition (GBD), as in Algorithm 1 of the paper.
//!
//! `algorithm` is the loop, `cuts` builds the cuts, and `backends` calls the primal and the master
//! solver, which it sees only as two traits. `docs/paper.md` has the equations.
//!
//! ```
//! use hotx_gbd::{Gbd, Start, StoppingRule};
//! use hotx_problem::{Instance, Status, Stop};
//!
//! let keys = Instance::builder().h_ss([1.0; 2]).noise_power(1.0).initial_energy(0.0);
//! let instance = keys.harvest_power(1.0).build().unwrap();
//! let rule = StoppingRule { gap: 1e-6, epsilon: None, iteration_limit: 100 };
//! let mut gbd = Gbd::new(None, hotx_master::Master::BranchAndBound.solver().unwrap(), rule);
//! let (start, prices) = (Start::Paper { seed: 1, big_m: 2.0 }, vec![1.0; 2].into());
//! let solution = gbd.solve(&instance, start, &prices, Stop::default(), &mut |_| {}).unwrap();
//! assert_eq!((solution.status, solution.rate), (Status::Optimal, 1.0));
//! ```

mod algorithm;
mod backends;
mod cuts;

pub use algorithm::{Gbd, Start, StoppingRule};
pub use cuts::{Cuts, big_m};
