//! Provably optimal harvest-or-transmit schedules for an energy-harvesting underlay cognitive
//! radio.
//!
//! ```
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let instance = hotx::Instance::builder()
//!     .h_ss([0.08, 0.21, 0.05])
//!     .h_ps([0.07, 0.02, 0.11])
//!     .h_sp([0.04, 0.13, 0.30])
//!     .noise_power(0.1)
//!     .primary_power(1.0)
//!     .primary_slots(2)
//!     .efficiency(0.9)
//!     .initial_energy(2.0)
//!     .interference_limit(0.1)
//!     .build()?;
//! let solution = hotx::solve(&instance)?;
//! assert_eq!(solution.status, hotx::Status::Optimal);
//! assert_eq!(solution.harvest, Some(vec![true, false, false]));
//! # Ok(())
//! # }
//! ```
//!
//! What is documented here is the public interface, and stays. The `hotx-*` crates behind it may
//! change in any release.

pub use hotx_gbd::Cuts;
pub use hotx_master::Master;
pub use hotx_primal::{Multipliers, Primal};
pub use hotx_problem::{
    ArrivalOrder, Constraint, Instance, InstanceBuilder, Interrupt, InvalidInstance, PerSlot,
    Prices, Progress, Slot, Slots, Solution, SolveError, Status, Switching, UnknownName, Violation,
};
pub use hotx_score::{Estimate, Score, Summary, score, score_time_sharing};
pub use hotx_solve::{Method, Options, Solver, solve_batch};

/// Solves an instance with the default [`Options`]. For many instances, keep a [`Solver`].
pub fn solve(instance: &Instance) -> Result<Solution, SolveError> {
    Solver::new(&Options::new())?.solve(instance)
}

/// What a primal or master solver of your own needs. See [`Solver::with_master`].
pub mod backend {
    pub use hotx_conformance::{ConformanceError, check_master, check_primal};
    pub use hotx_master::{Cut, MasterProblem, MasterSolver};
    pub use hotx_primal::PrimalSolver;
    pub use hotx_problem::{BackendError, Stop};
}

/// Random instances, and sweeps over them.
pub mod experiment {
    pub use hotx_experiment::{
        Experiment, Quantity, Results, Row, RunError, RunOptions, Scenario, Setting,
    };
}

/// Instance and result files.
///
/// ```
/// use hotx::files::{parse_instance, solution_json};
///
/// let instance = parse_instance(r#"{"h_ss": [1], "noise_power": 1, "initial_energy": 3}"#)?;
/// let line = solution_json(&hotx::solve(&instance)?);
/// assert!(line.starts_with(r#"{"format":1,"status":"optimal","rate":2"#));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub mod files {
    pub use hotx_files::{FileError, instance_json, parse_instance, read_instances, solution_json};
}

/// Online policies, and the simulator that runs them and your own.
pub mod policy {
    pub use hotx_policy::{
        Action, Greedy, Lookahead, Observation, OnlineOptimal, Policy, Threshold, simulate,
    };
}
