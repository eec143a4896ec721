//! Master solvers: from the cuts so far to the next schedule and a proven bound.
//!
//! ```
//! use hotx_master::{Master, MasterBuilder};
//!
//! let mut cuts = MasterBuilder::default();
//! cuts.reset(2);
//! cuts.add_cut(1.0, [2.0, 1.0]);
//! cuts.add_cut(4.0, [-1.0, -3.0]);
//! let problem = cuts.problem(0.0, 4.0, 1e-9);
//! let mut harvest = [false; 2];
//! let mut master = Master::BranchAndBound.solver().unwrap();
//! let bound = master.solve(problem, &mut harvest, Default::default()).unwrap();
//! assert_eq!((bound, harvest), (3.0, [true, false]));
//! ```

mod branch_and_bound;
mod cases;
#[cfg(feature = "cbc")]
mod cbc;
mod microlp;
mod milp;
mod problem;
mod scaled;
mod surrogate;

use hotx_problem::{BackendError, Choice, SolveError, Stop, UnknownName};

pub use cases::check;
pub use milp::solve_dense;
pub use problem::{Cut, MasterBuilder, MasterProblem};

/// Solves GBD's master problem: the schedule whose least cut is greatest.
pub trait MasterSolver: Send {
    /// The name by which a failure is reported.
    fn name(&self) -> &str;

    /// Writes the best schedule found to `harvest`, which holds the last one on entry, and
    /// returns a proven bound on [`MasterProblem::value`] over all schedules. When `stop` is due,
    /// it returns the bound proven so far.
    ///
    /// The bound is trusted: one that is too low can make a poor schedule pass as optimal. So a
    /// solver that works to a tolerance must add that to its bound.
    fn solve(
        &mut self,
        problem: &MasterProblem,
        harvest: &mut [bool],
        stop: Stop,
    ) -> Result<f64, BackendError>;

    /// How long the last call waited for something that solves share, such as a lock. That time
    /// does not count against the time limit.
    fn waited(&self) -> std::time::Duration {
        std::time::Duration::ZERO
    }
}

/// The built-in master solvers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[derive(strum::Display, strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
#[derive(strum::VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
#[non_exhaustive]
pub enum Master {
    /// A search made for this problem. The default.
    BranchAndBound,
    /// The MILP solver microlp.
    Microlp,
    /// COIN-OR's CBC. It needs the cargo feature `cbc`.
    Cbc,
}

impl Choice for Master {
    const KIND: &str = "master solver";
}

impl Master {
    /// Every choice.
    pub const ALL: &'static [Self] = <Self as Choice>::ALL;

    /// The spelling used on the command line, in files and in Python.
    pub fn name(self) -> &'static str {
        self.into()
    }

    /// A new solver of this kind, or how to get it if this build lacks it.
    pub fn solver(self) -> Result<Box<dyn MasterSolver>, SolveError> {
        match self {
            Self::BranchAndBound => Ok(Box::new(branch_and_bound::BranchAndBound::default())),
            Self::Microlp => Ok(Box::new(microlp::Microlp)),
            #[cfg(feature = "cbc")]
            Self::Cbc => Ok(Box::new(cbc::Cbc::default())),
            #[cfg(not(feature = "cbc"))]
            Self::Cbc => Err(SolveError::Unsupported(
                "this build has no `cbc` master. Install the CBC library (Debian and Ubuntu: \
                 `apt-get install coinor-libcbc-dev`; macOS: `brew install cbc`) and build with \
                 `--features cbc`, as in `cargo install --path crates/hotx --features cbc`"
                    .into(),
            )),
        }
    }
}
