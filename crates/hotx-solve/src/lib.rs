//! One entry point for every offline method: the options, the choice of method, and batches.
//!
//! ```
//! use hotx_solve::{Method, Options, Solver};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let instance = hotx_problem::Instance::builder()
//!     .h_ss([0.1, 0.1]).h_ps(0.0).h_sp(0.0).noise_power(0.1).primary_power(1.0)
//!     .efficiency(1.0).initial_energy(0.0).interference_limit(0.1)
//!     .build()?;
//! let solution = Solver::new(&Options::new().method(Method::Enumerate))?.solve(&instance)?;
//! assert_eq!(solution.harvest, Some(vec![true, false]));
//! # Ok(())
//! # }
//! ```

mod benders;
mod described;
mod engine;
mod enumerate;
mod fallback;
mod lagrangian;
mod method;
mod options;
mod parallel;
mod solver;

pub use described::{OPTIONS, Setter, SolverOption};
pub use engine::Engine;
pub use method::Method;
pub use options::{OptionValues, Options};
pub use parallel::{Workers, solve_batch};
pub use solver::Solver;
