//! The master problem through microlp, a MILP solver in pure Rust.

use std::time::Duration;

use hotx_problem::{BackendError, Stop};
use microlp::{ComparisonOp, OptimizationDirection, Problem, SolveOptions, TerminationReason};

use crate::scaled::Scaled;
use crate::{Master, MasterProblem, MasterSolver};

/// microlp runs this long between looks at the stop.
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
        let scaled = Scaled::new(problem)?;
        let mut milp = Problem::new(OptimizationDirection::Maximize);
        let t = milp.add_var(1.0, (-1.0, Scaled::TOP));
        let x: Vec<_> = harvest.iter().map(|_| milp.add_binary_var(0.0)).collect();
        for (constant, terms) in &scaled.rows {
            let terms = terms.iter().map(|&(variable, a)| (x[variable], -a));
            milp.add_constraint(terms.chain([(t, 1.0)]), ComparisonOp::Le, *constant);
        }
        let mut options = SolveOptions::default();
        (options.time_limit, options.int_tol) = (Some(SLICE), 1e-9);
        let mut outcome = milp.solve_with(options)?;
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
        Ok(scaled.bound(bound))
    }
}
