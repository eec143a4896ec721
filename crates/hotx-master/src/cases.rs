//! Master problems that every solver must pass, with their optima by enumeration.

use hotx_problem::{BackendError, Stop};
use rand::{RngExt, SeedableRng};

use crate::{MasterBuilder, MasterProblem, MasterSolver};

#[cfg(test)]
pub(crate) fn problem(cuts: &[(f64, &[f64])], rate: f64, upper_bound: f64) -> MasterProblem {
    let mut problem = MasterBuilder::default();
    problem.reset(cuts[0].1.len());
    for (constant, coefficients) in cuts {
        problem.add_cut(*constant, coefficients.iter().copied());
    }
    problem.problem(rate, upper_bound, 1e-7 * rate).clone()
}

/// Up to 12 variables and 8 cuts. Each side of each variable earns from 1e-7 to 10, and the rate
/// so far is the optimum, or a little or far under it.
pub(crate) fn wide(seed: u64) -> MasterProblem {
    let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(seed);
    let (mut problem, variables) = (MasterBuilder::default(), random.random_range(1..=12));
    problem.reset(variables);
    for _ in 0..random.random_range(1..=8) {
        let mut earning = || 10f64.powf(random.random_range(-7.0..1.0));
        let sides: Vec<_> = (0..variables).map(|_| (earning(), earning())).collect();
        let constant = sides.iter().map(|(transmit, _)| transmit).sum();
        problem.add_cut(constant, sides.iter().map(|(transmit, harvest)| harvest - transmit));
    }
    let best = optimum(problem.problem(0.0, 0.0, 0.0));
    let rate = best * [1.0, 1.0 - 1e-5, 0.5][seed as usize % 3];
    problem.problem(rate, best * [1.0001, 1.1, 2.0, 1e3][seed as usize % 4], 1e-7 * rate).clone()
}

pub(crate) fn schedules(variables: usize) -> impl Iterator<Item = Vec<bool>> {
    (0..1_u32 << variables).map(move |bits| (0..variables).map(|v| bits >> v & 1 == 1).collect())
}

pub(crate) fn optimum(problem: &MasterProblem) -> f64 {
    schedules(problem.variables()).map(|harvest| problem.value(&harvest)).fold(f64::MIN, f64::max)
}

/// Checks a master's bound and schedule on the first `count` problems of wide range.
pub fn check(master: &mut dyn MasterSolver, count: u64, stop: Stop) -> Result<(), String> {
    (0..count).try_for_each(|seed| {
        let problem = wide(seed);
        check_one(master, &problem, stop).map_err(|cause| {
            let name = master.name();
            format!("`{name}` failed on the master problem {seed}: {cause}\n{problem:?}")
        })
    })
}

fn check_one(
    master: &mut dyn MasterSolver,
    problem: &MasterProblem,
    stop: Stop,
) -> Result<(), BackendError> {
    let (best, mut harvest) = (optimum(problem), vec![false; problem.variables()]);
    let bound = master.solve(problem, &mut harvest, stop)?;
    // The driver raises each cut by the rounding of its peak.
    let rounding = 4.0 * f64::EPSILON * problem.cuts().map(|c| c.peak()).fold(0.0, f64::max);
    let found = problem.value(&harvest).max(problem.rate());
    let slack = problem.tolerance() + 1e-5 * (problem.upper_bound() - problem.rate());
    if bound < best - rounding {
        Err(format!("its bound, {bound}, is under the optimum, {best}").into())
    } else if bound <= found + slack {
        Ok(())
    } else {
        Err(format!("its bound, {bound}, is far over its schedule's value, {found}").into())
    }
}

#[cfg(test)]
pub(crate) fn assert_solves(master: &mut dyn MasterSolver, count: u64) {
    assert_eq!(check(master, count, Stop::default()), Ok(()));
}
