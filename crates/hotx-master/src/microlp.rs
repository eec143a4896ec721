//! The master problem through microlp, a MILP solver in pure Rust.

use std::time::Duration;

use hotx_problem::{BackendError, Stop};
use microlp::{ComparisonOp, OptimizationDirection, Problem, SolveOptions, TerminationReason};

use crate::milp::{self, Milp};
use crate::scaled::Scaled;
use crate::{Master, MasterProblem, MasterSolver};

/// microlp runs this long between checks of the stop.
const SLICE: Duration = Duration::from_millis(100);

pub(crate) struct Microlp;

impl MasterSolver for Microlp {
    fn name(&self) -> &str {
        Master::Microlp.name()
    }

    fn solve(
        &mut self,
        problem: &MasterProblem,
        harvest: &mut [bool],
        stop: Stop,
    ) -> Result<f64, BackendError> {
        milp::solve(self, problem, harvest, stop)
    }
}

impl Milp for Microlp {
    /// That of its reduced costs, which cannot be set. Its looser tolerance on rows can only raise
    /// the bound.
    const TOLERANCE: f64 = 1e-10;

    fn maximise(
        &mut self,
        scaled: &Scaled,
        harvest: &mut [bool],
        stop: Stop,
    ) -> Result<f64, BackendError> {
        let mut model = Problem::new(OptimizationDirection::Maximize);
        let t = model.add_var(1.0, (Scaled::BOTTOM, Scaled::TOP));
        let x: Vec<_> = harvest.iter().map(|_| model.add_binary_var(0.0)).collect();
        for row in &scaled.rows {
            let terms = row.terms.iter().map(|&(variable, a)| (x[variable], -a));
            model.add_constraint(terms.chain([(t, 1.0)]), ComparisonOp::Le, row.constant);
        }
        let mut options = SolveOptions::default();
        (options.time_limit, options.int_tol) = (Some(SLICE), Self::TOLERANCE);
        options.tolerances.prune_epsilon = Self::TOLERANCE;
        let mut outcome = model.solve_with(options)?;
        while outcome.termination_reason() == TerminationReason::TimeLimit && !stop.is_due() {
            outcome = outcome.resume()?;
        }
        let mut bound = outcome.stats().best_bound.unwrap_or(f64::INFINITY);
        if let Some(solution) = outcome.solution() {
            for (harvests, &variable) in harvest.iter_mut().zip(&x) {
                *harvests = solution.var_value(variable) > 0.5;
            }
            bound = bound.max(solution.objective());
        }
        Ok(bound)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn its_bounds_hold_over_eight_decades() {
        crate::cases::assert_solves(&mut Microlp, 600);
    }
}
