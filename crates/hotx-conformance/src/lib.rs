//! The cases that every back end must pass, as one call for the author of a new one.
//!
//! ```
//! let solver = hotx_solve::Solver::new(&Default::default()).unwrap();
//! assert_eq!(hotx_conformance::check_wide_draws(solver, 5), Ok(5));
//! ```

mod solved;
mod wide;

use hotx_data::{BATTERY_CASES, EXTENDED_CASES, GENERAL_CASES, SHORT_CASES, WIDE_CASES};
use hotx_gbd::Cuts;
use hotx_master::MasterSolver;
use hotx_primal::PrimalSolver;
use hotx_problem::{Instance, Solution, SolveError, Stop};
use hotx_solve::{Options, Solver};

pub use solved::{Accuracy, check_solved_cases};
pub use wide::check_wide_draws;

const MASTER_PROBLEMS: u64 = 100;
const WIDE_DRAWS: u64 = 100;
/// Each file of solved cases, with the cuts and the most slots. Longer cases take many iterations.
const SOLVED: [(&str, Accuracy, Cuts, usize); 7] = [
    (SHORT_CASES, Accuracy::PLAIN, Cuts::Strong, 14),
    (SHORT_CASES, Accuracy::PLAIN, Cuts::Paper, 4),
    (BATTERY_CASES, Accuracy::PLAIN, Cuts::Strong, 10),
    (WIDE_CASES, Accuracy::PLAIN, Cuts::Strong, 8),
    (WIDE_CASES, Accuracy::PLAIN, Cuts::Paper, 8),
    (EXTENDED_CASES, Accuracy::EXTENDED, Cuts::Strong, 10),
    (GENERAL_CASES, Accuracy::EXTENDED, Cuts::Strong, 10),
];

/// The first case that a back end fails, and how.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct ConformanceError(String);

impl From<SolveError> for ConformanceError {
    fn from(error: SolveError) -> Self {
        Self(error.to_string())
    }
}

/// Runs the conformance cases on the master solvers that `new` makes, and returns their number.
///
/// They are master problems whose coefficients span eight decades, and instances with known
/// optima, some in microwatts. None has more than 14 variables.
pub fn check_master<M: MasterSolver + 'static>(
    new: impl Fn() -> M,
) -> Result<usize, ConformanceError> {
    let problems = check_master_problems(&mut new(), Stop::default())?;
    Ok(problems + check_instances(&Options::new(), |solver| solver.with_master(new()))?)
}

/// Runs the conformance cases on the primal solvers that `new` makes, and returns their number.
///
/// They are instances with known optima, some in microwatts. Those with a key that the solver does
/// not cover are left out.
pub fn check_primal<P: PrimalSolver + 'static>(
    new: impl Fn() -> P,
) -> Result<usize, ConformanceError> {
    check_instances(&Options::new(), |solver| solver.with_primal(new()))
}

/// The cases that only a master solver has.
pub fn check_master_problems(
    master: &mut dyn MasterSolver,
    stop: Stop,
) -> Result<usize, ConformanceError> {
    hotx_master::check(master, MASTER_PROBLEMS, stop).map_err(ConformanceError)?;
    Ok(MASTER_PROBLEMS as usize)
}

/// The instances, solved by GBD with the back ends that `install` gives it.
pub fn check_instances(
    options: &Options,
    install: impl Fn(Solver) -> Solver,
) -> Result<usize, ConformanceError> {
    let solver = |cuts| Solver::new(&options.clone().cuts(cuts)).map(&install);
    let mut count = 0;
    for (cases, accuracy, cuts, max_slots) in SOLVED {
        count += check_solved_cases(solver(cuts)?, cases, accuracy, max_slots)
            .map_err(|error| ConformanceError(format!("with {cuts} cuts, {error}")))?;
    }
    Ok(count + check_wide_draws(solver(Cuts::Strong)?, WIDE_DRAWS)?)
}

/// Checks that the schedule earns its rate, and that `optimum`, which may be off by `error`, lies
/// between the rate and the bound.
fn check_bounds(
    instance: &Instance,
    solution: &Solution,
    optimum: f64,
    error: f64,
) -> Result<(), String> {
    let Solution { rate, upper_bound, harvest, power, .. } = solution;
    let harvest = harvest.as_deref().unwrap_or_default();
    let replayed = instance.replay(harvest, power).map_err(|violation| violation.to_string())?;
    let bound = upper_bound.unwrap_or(f64::NAN);
    if (rate - replayed).abs() > 1e-12 * replayed {
        Err(format!("the rate is {rate}, but the schedule earns {replayed}"))
    } else if *rate <= optimum + error && optimum - error <= bound {
        Ok(())
    } else {
        Err(format!("the optimum, {optimum}, is not between the rate {rate} and the bound {bound}"))
    }
}

/// How a solve ended, if it proved nothing.
fn ending(solution: &Solution) -> String {
    let note = solution.note.as_ref().map_or(String::new(), |note| format!(": {note}"));
    format!("the status is `{}`{note}", solution.status)
}
