//! The solver that users hold.

use hotx_master::MasterSolver;
use hotx_primal::PrimalSolver;
use hotx_problem::{Instance, Progress, Solution, SolveError};

use crate::{Engine, Options};

/// Solves instances one after another, and keeps its working memory between them.
///
/// ```
/// # mod hotx { pub use {hotx_gbd::Cuts, hotx_problem::*, hotx_solve::*}; }
/// use hotx::{Cuts, Instance, Options, Solver};
///
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let link = Instance::builder().h_ss([1.0, 1.0]).noise_power(1.0).initial_energy(0.0);
/// let instance = link.harvest_power(3.0).build()?;
/// let mut solver = Solver::new(&Options::new().cuts(Cuts::Paper))?;
/// let solution = solver.solve_observed(&instance, |now| println!("{now:?}"))?;
/// assert_eq!((solution.rate, solution.power), (2.0, vec![0.0, 3.0]));
/// # Ok(())
/// # }
/// ```
#[derive(Debug)]
pub struct Solver(Engine);

impl Solver {
    /// A solver with these options, if they are valid and this build has their back ends.
    pub fn new(options: &Options) -> Result<Self, SolveError> {
        Engine::new(options).map(Self)
    }

    /// Gives GBD a primal solver of your own.
    #[must_use]
    pub fn with_primal(mut self, primal: impl PrimalSolver + 'static) -> Self {
        self.0.gbd.set_primal(Box::new(primal));
        self.0.has_own_back_end = true;
        self
    }

    /// Gives GBD a master solver of your own.
    #[must_use]
    pub fn with_master(mut self, master: impl MasterSolver + 'static) -> Self {
        self.0.gbd.set_master(Box::new(master));
        self.0.has_own_back_end = true;
        self
    }

    /// Solves one instance. Reaching a limit is not an error: it gives the best schedule so far and
    /// its bound.
    pub fn solve(&mut self, instance: &Instance) -> Result<Solution, SolveError> {
        self.solve_observed(instance, |_| {})
    }

    /// As [`solve`](Self::solve), and tells `observer` of each iteration of GBD, and of the
    /// dynamic method's progress.
    pub fn solve_observed(
        &mut self,
        instance: &Instance,
        mut observer: impl FnMut(&Progress),
    ) -> Result<Solution, SolveError> {
        self.0.solve(instance, &mut observer)
    }
}
