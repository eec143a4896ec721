//! What every general MILP solver needs around it before its bound can be believed.

use std::panic::{AssertUnwindSafe, catch_unwind};

use hotx_problem::{BackendError, Stop};

use crate::MasterProblem;
use crate::scaled::Scaled;

/// General solvers cannot be stopped while they set up, which takes too long beyond this size.
const MAX_ENTRIES: usize = 200_000;

/// A general solver, which sees only the scaled problem.
pub(crate) trait Milp {
    /// The loosest of the tolerances that it is set to.
    const TOLERANCE: f64;

    /// Writes its best schedule, if it has one, and returns its bound on t, which may be infinite.
    fn maximise(
        &mut self,
        scaled: &Scaled,
        harvest: &mut [bool],
        stop: Stop,
    ) -> Result<f64, BackendError>;
}

/// Solves `problem`, and returns the solver's bound with an allowance for its tolerances.
pub(crate) fn solve<M: Milp>(
    milp: &mut M,
    problem: &MasterProblem,
    harvest: &mut [bool],
    stop: Stop,
) -> Result<f64, BackendError> {
    solve_scaled(problem, harvest, M::TOLERANCE, |scaled, choice| {
        milp.maximise(scaled, choice, stop)
    })
}

/// Solves `problem` by a function that works to `tolerance`, and returns a proven bound.
///
/// The function gets the scaled cuts' constants and, cut by cut, their coefficients. It returns
/// the schedule whose least cut is greatest, and its own bound on that value.
pub fn solve_dense(
    problem: &MasterProblem,
    harvest: &mut [bool],
    tolerance: f64,
    mut maximise: impl FnMut(Vec<f64>, Vec<f64>) -> Result<(Vec<bool>, f64), BackendError>,
) -> Result<f64, BackendError> {
    solve_scaled(problem, harvest, tolerance, |scaled, harvest| {
        let mut coefficients = vec![0.0; scaled.rows.len() * scaled.variables];
        for (dense, row) in coefficients.chunks_mut(scaled.variables).zip(&scaled.rows) {
            row.terms.iter().for_each(|&(variable, a)| dense[variable] = a);
        }
        let constants = scaled.rows.iter().map(|row| row.constant).collect();
        let (choice, bound) = maximise(constants, coefficients)?;
        harvest.copy_from_slice(&choice);
        Ok(bound)
    })
}

/// The allowance grows with the gap that the problem was scaled for. Where it hides the answer,
/// the problem is scaled for the new bound and solved again.
fn solve_scaled(
    problem: &MasterProblem,
    harvest: &mut [bool],
    tolerance: f64,
    mut maximise: impl FnMut(&Scaled, &mut [bool]) -> Result<f64, BackendError>,
) -> Result<f64, BackendError> {
    if problem.variables() * problem.cuts().len() > MAX_ENTRIES {
        return Err(format!("it takes at most {MAX_ENTRIES} coefficients").into());
    }
    let (mut scaled, mut bound) = (Scaled::new(problem, problem.upper_bound()), f64::INFINITY);
    let proof = problem.rate() + problem.tolerance();
    loop {
        let t = catch_unwind(AssertUnwindSafe(|| maximise(&scaled, harvest)))
            .map_err(|_| "it panicked")??;
        let (allowance, value) = (scaled.allowance(tolerance), problem.value(harvest));
        let claim = scaled.unscaled(t) + allowance;
        if claim < value.max(problem.rate()) {
            return Err("its bound is below the value of a schedule".into());
        }
        bound = bound.min(claim);
        let is_clear = bound <= proof || value > proof + allowance;
        if is_clear || !scaled.is_coarse_for(bound) {
            return Ok(bound);
        }
        scaled = Scaled::new(problem, bound);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cases::{problem, schedules};

    /// Tries every schedule, and understates its bound on t by `error`.
    struct Inexact {
        error: f64,
        calls: usize,
    }

    impl Milp for Inexact {
        const TOLERANCE: f64 = 1e-9;

        fn maximise(
            &mut self,
            scaled: &Scaled,
            harvest: &mut [bool],
            _: Stop,
        ) -> Result<f64, BackendError> {
            assert!(!self.error.is_nan());
            self.calls += 1;
            let values = schedules(scaled.variables).map(|x| (scaled.value(&x), x));
            let (t, best) = values.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
            harvest.copy_from_slice(&best);
            Ok(t - self.error)
        }
    }

    /// The bound on a problem whose optimum is 3, and the calls that it took.
    fn run(error: f64, rate: f64, upper_bound: f64) -> (Result<f64, String>, usize) {
        let problem = problem(&[(1.0, &[2.0, 1.0]), (4.0, &[-1.0, -3.0])], rate, upper_bound);
        let mut milp = Inexact { error, calls: 0 };
        let bound = solve(&mut milp, &problem, &mut [false; 2], Stop::default());
        (bound.map_err(|cause| cause.to_string()), milp.calls)
    }

    #[test]
    fn an_error_within_the_tolerance_leaves_the_bound_valid() {
        let (bound, calls) = run(1e-7, 2.0, 4.0);
        assert!((3.0..3.0 + 1e-6).contains(&bound.unwrap()) && calls == 1);
    }

    #[test]
    fn a_coarse_scale_is_refined_until_the_gap_shows() {
        let (bound, calls) = run(1e-7, 3.0, 1e9);
        assert!((3.0..3.0 + 1e-7).contains(&bound.unwrap()) && calls > 1);
    }

    #[test]
    fn an_error_beyond_the_tolerance_or_a_panic_is_a_failure() {
        assert!(run(1e-3, 2.0, 4.0).0.unwrap_err().contains("below the value"));
        assert_eq!(run(f64::NAN, 2.0, 4.0).0.unwrap_err(), "it panicked");
    }
}
