//! A depth-first branch and bound, made for a few cuts over many variables.
//!
//! Each row starts at its *peak*, its greatest value over all schedules. Fixing a variable lowers
//! the rows that prefer its other value, and the least row bounds the subtree. With many variables
//! one more row is added: the surrogate cut, a convex combination of the cuts whose peak is the
//! bound of the linear relaxation.

use hotx_problem::numeric::{max, min};
use hotx_problem::{BackendError, Stop};

use crate::{Master, MasterProblem, MasterSolver, surrogate};

/// Up to this many open variables, the search costs less than the surrogate cut would save.
const FEW: usize = 8;
/// Beyond this many cuts the surrogate cut costs more than it saves.
const MAX_COMBINED: usize = 96;
/// The clock is read once per this many row updates.
const CLOCK_PERIOD: usize = 1 << 16;

#[derive(Default)]
pub(crate) struct BranchAndBound {
    /// The variables that the cuts disagree about, in the order of the search.
    open: Vec<usize>,
    /// For each variable, the sum of its squared coefficients.
    sizes: Vec<f64>,
    /// The surrogate cut, or else the least one.
    leading_row: Vec<f64>,
    /// For each depth, the coefficient of its variable in every row.
    columns: Vec<f64>,
    /// For each depth, every row's peak given the branches above.
    peaks: Vec<f64>,
    steps: Vec<Branch>,
    /// The side of every variable that is not open, and the side to try first of the others.
    sides: Vec<bool>,
}

#[derive(Clone, Copy)]
struct Branch {
    first: bool,
    /// Sides tried so far.
    tried: u8,
    /// Whether the column equals the one above, so that their order does not matter.
    is_duplicate: bool,
}

impl MasterSolver for BranchAndBound {
    fn name(&self) -> &str {
        Master::BranchAndBound.name()
    }

    fn solve(
        &mut self,
        problem: &MasterProblem,
        harvest: &mut [bool],
        stop: Stop,
    ) -> Result<f64, BackendError> {
        self.peaks.clear();
        self.peaks.extend(problem.cuts().map(|cut| cut.peak()));
        let root = self.peaks.iter().copied().fold(f64::INFINITY, min);
        if root <= problem.rate() + problem.tolerance() {
            return Ok(root);
        }
        self.fix_agreed(problem);
        if self.open.is_empty() {
            harvest.copy_from_slice(&self.sides);
            return Ok(root);
        }
        self.lay_out(problem, root, stop);
        Ok(self.search(problem, harvest, stop))
    }
}

impl BranchAndBound {
    /// Fixes the variables on which all cuts agree.
    fn fix_agreed(&mut self, problem: &MasterProblem) {
        self.open.clear();
        self.sides.clear();
        self.sizes.clear();
        for variable in 0..problem.variables() {
            let (mut low, mut high, mut size) = (0.0, 0.0, 0.0);
            for cut in problem.cuts() {
                let a = cut.coefficients[variable];
                (low, high, size) = (min(low, a), max(high, a), size + a * a);
            }
            self.sizes.push(size);
            self.sides.push(low >= 0.0);
            if low < 0.0 && high > 0.0 {
                self.open.push(variable);
            }
        }
    }

    fn lay_out(&mut self, problem: &MasterProblem, root: f64, stop: Stop) {
        let cuts = self.peaks.len();
        let has_surrogate = self.open.len() > FEW && cuts <= MAX_COMBINED;
        self.leading_row.clear();
        if has_surrogate {
            let weights =
                surrogate::weights(problem, &self.open, &self.peaks, &mut self.sides, stop);
            let mut peak = 0.0;
            self.leading_row.resize(problem.variables(), 0.0);
            for (cut, weight) in problem.cuts().zip(weights) {
                peak += weight * cut.constant;
                self.leading_row
                    .iter_mut()
                    .zip(cut.coefficients)
                    .for_each(|(g, a)| *g += weight * a);
            }
            self.peaks.push(self.leading_row.iter().fold(peak, |sum, &g| sum + max(g, 0.0)));
        } else {
            let least = problem.cuts().zip(&self.peaks).find(|(_, peak)| **peak == root);
            self.leading_row.extend(least.iter().flat_map(|(cut, _)| cut.coefficients));
            self.open.iter().for_each(|&v| self.sides[v] = self.leading_row[v] >= 0.0);
        }
        // The variables that move the cuts most go first, so that subtrees are cut off early.
        let (leading_row, sizes) = (&self.leading_row, &self.sizes);
        self.open.sort_unstable_by_key(|&v| (!sizes[v].to_bits(), v));

        let rows = self.peaks.len();
        self.columns.clear();
        self.steps.clear();
        for &variable in &self.open {
            let start = self.columns.len();
            self.columns.extend(problem.cuts().map(|cut| cut.coefficients[variable]));
            self.columns.extend(has_surrogate.then_some(leading_row[variable]));
            let is_duplicate =
                start > 0 && self.columns[start - rows..start] == self.columns[start..];
            self.steps.push(Branch { first: self.sides[variable], tried: 0, is_duplicate });
        }
    }

    fn search(&mut self, problem: &MasterProblem, harvest: &mut [bool], stop: Stop) -> f64 {
        let (rows, depths) = (self.peaks.len(), self.open.len());
        let root = self.peaks.iter().copied().fold(f64::INFINITY, min);
        self.peaks.resize(rows * (depths + 1), 0.0);
        let side = |step: &Branch| step.first == (step.tried == 1);
        let (mut best, mut bound) = (problem.rate(), f64::NEG_INFINITY);
        let (mut depth, mut work) = (0, 0);
        loop {
            if self.steps[depth].tried == 2 {
                if depth == 0 {
                    return bound;
                }
                self.steps[depth].tried = 0;
                depth -= 1;
                continue;
            }
            self.steps[depth].tried += 1;
            let harvests = side(&self.steps[depth]);
            // Among equal columns, the earlier slots harvest.
            if harvests && self.steps[depth].is_duplicate && !side(&self.steps[depth - 1]) {
                continue;
            }
            work += rows;
            if work > CLOCK_PERIOD {
                if stop.is_due() {
                    return root;
                }
                work = 0;
            }
            let (above, below) = self.peaks[depth * rows..].split_at_mut(rows);
            let sign = if harvests { 1.0 } else { -1.0 };
            let mut least = f64::INFINITY;
            for ((next, peak), a) in below.iter_mut().zip(above).zip(&self.columns[depth * rows..])
            {
                *next = *peak + min(sign * a, 0.0);
                least = min(least, *next);
            }
            if least <= best + problem.tolerance() {
                bound = max(bound, least);
            } else if depth + 1 < depths {
                depth += 1;
            } else {
                (best, bound) = (least, max(bound, least));
                work += harvest.len();
                harvest.copy_from_slice(&self.sides);
                for (step, &variable) in self.steps.iter().zip(&self.open) {
                    harvest[variable] = side(step);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::MasterBuilder;
    use crate::cases::{assert_solves, optimum, problem};

    #[test]
    fn with_no_tolerance_it_finds_the_best_schedule() {
        for seed in 0..300 {
            let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(seed);
            let (variables, mut problem) = (random.random_range(1..13), MasterBuilder::default());
            problem.reset(variables);
            // Coarse coefficients make equal columns and ties.
            let step = if seed % 2 == 0 { 1.0 } else { 1e-3 };
            for _ in 0..random.random_range(1..7) {
                let coefficient = |_| (random.random_range(-2.0..2.0_f64) / step).round() * step;
                problem.add_cut(40.0, (0..variables).map(coefficient));
            }
            let problem = problem.problem(0.0, 100.0, 0.0);
            let (best, mut harvest) = (optimum(problem), vec![false; variables]);
            let bound = BranchAndBound::default().solve(problem, &mut harvest, Stop::default());
            for found in [bound.unwrap(), problem.value(&harvest)] {
                assert!((found - best).abs() <= 1e-12 * best, "{seed}: {found} is not {best}");
            }
        }
    }

    #[test]
    fn its_bounds_hold_over_eight_decades() {
        assert_solves(&mut BranchAndBound::default(), 600);
    }

    #[test]
    fn only_variables_that_the_cuts_disagree_about_stay_open() {
        let mut search = BranchAndBound::default();
        search.fix_agreed(&problem(
            &[(0.0, &[1.0, -1.0, 2.0]), (9.0, &[0.0, -3.0, -2.0])],
            0.0,
            9.0,
        ));
        assert_eq!((&search.open[..], &search.sides[..2]), (&[2][..], &[true, false][..]));
    }

    #[test]
    fn like_variables_are_not_tried_in_every_order() {
        // 2^60 schedules, and a relaxation that is half a variable too high.
        let problem = problem(&[(0.0, &[1.0; 60]), (61.0, &[-1.0; 60])], 0.0, 60.0);
        let mut harvest = [false; 60];
        let bound = BranchAndBound::default().solve(&problem, &mut harvest, Stop::default());
        assert_eq!((bound.unwrap(), problem.value(&harvest)), (30.0, 30.0));
    }
}
