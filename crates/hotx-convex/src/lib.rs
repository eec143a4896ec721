//! The model as a concave program, for any keys of a radio with continuous power, and an
//! interior-point method whose steps take time in proportion to the number of slots.
//!
//! One program serves three problems: split slots, the relaxation of whole slots, and the powers
//! for a fixed schedule.
//!
//! ```
//! use hotx_problem::{Instance, Model, Prices, Stop};
//!
//! let keys = Instance::builder().h_ss([1.0; 2]).noise_power(1.0).initial_energy(9.0);
//! let instance = keys.mean_power_limit(1.0).build().unwrap();
//! let (mut power, mut prices) = ([0.0; 2], Prices::default());
//! let mut program = hotx_convex::Program::default();
//! program.fill(Model::of(&instance), &[false, true], &mut power, &mut prices, Stop::default());
//! assert!((power[0] - 2.0).abs() < 1e-8 && power[1] == 0.0);
//! ```

mod band;
mod dense;
mod program;
mod read;
mod row;
mod solver;
mod whole;

pub use program::{Program, Units};
pub use solver::{Curve, InteriorPoint};
