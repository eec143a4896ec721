//! The linear relaxation, by the dual simplex method: its solution, and the weights of the convex
//! combination of cuts whose peak is least.
//!
//! Any weights that are at least 0 and sum to 1 give a valid bound, so rounding or an early stop
//! here can slow the search but cannot mislead it.

use hotx_problem::Stop;

use crate::MasterProblem;

/// The linear relaxation in dictionary form. Row 0 is the objective, and each row reads
/// basic = value + Σ entry · (move of a non-basic variable away from its bound).
struct Tableau {
    width: usize,
    entries: Vec<f64>,
    values: Vec<f64>,
    /// What each row and each column stands for.
    basic: Vec<Unknown>,
    non_basic: Vec<Unknown>,
}

#[derive(Clone, Copy)]
enum Unknown {
    /// The slack of this cut.
    Slack(usize),
    /// How far a variable in [0, 1] has moved from the side `harvests`.
    Move { variable: usize, harvests: bool },
}

impl Unknown {
    fn is_slack(self) -> bool {
        matches!(self, Self::Slack(_))
    }

    /// Measures a move from the other side.
    fn flip(&mut self) {
        if let Self::Move { harvests, .. } = self {
            *harvests = !*harvests;
        }
    }
}

/// Returns the weights, and writes the rounded solution to the `sides` of the `open` variables.
pub(crate) fn weights(
    problem: &MasterProblem,
    open: &[usize],
    peaks: &[f64],
    sides: &mut [bool],
    stop: Stop,
) -> Vec<f64> {
    let least = (0..peaks.len()).min_by(|&a, &b| peaks[a].total_cmp(&peaks[b])).unwrap_or(0);
    let mut tableau = Tableau::new(problem, open, peaks, least);
    let mut candidates = Vec::new();
    let noise = 1e-11 * peaks[least].abs();
    for _ in 0..4 * peaks.len() + 8 {
        if (open.len() > 1000 && stop.is_due()) || !tableau.improve(noise, &mut candidates) {
            break;
        }
    }
    let mut weights = vec![0.0; peaks.len()];
    for (&unknown, cost) in tableau.non_basic.iter().zip(&tableau.entries) {
        match unknown {
            Unknown::Slack(cut) => weights[cut] = (-cost).max(0.0),
            Unknown::Move { variable, harvests } => sides[variable] = harvests,
        }
    }
    for (&unknown, &value) in tableau.basic.iter().zip(&tableau.values) {
        if let Unknown::Move { variable, harvests } = unknown {
            sides[variable] = harvests != (value > 0.5);
        }
    }
    let total: f64 = weights.iter().sum();
    if total > 0.0 && total.is_finite() {
        weights.iter_mut().for_each(|weight| *weight /= total);
    } else {
        weights.fill(0.0);
        weights[least] = 1.0;
    }
    weights
}

impl Tableau {
    /// Starts at the peak of the cut `least`, which is dual feasible.
    fn new(problem: &MasterProblem, open: &[usize], peaks: &[f64], least: usize) -> Self {
        let width = open.len() + 1;
        let lead = problem.cuts().nth(least).map_or(&[][..], |cut| cut.coefficients);
        let mut entries = Vec::with_capacity(width * peaks.len());
        entries.extend(open.iter().map(|&v| -lead[v].abs()).chain([-1.0]));
        let (mut values, mut basic) = (vec![peaks[least]], vec![Unknown::Slack(least)]);
        for (index, cut) in problem.cuts().enumerate().filter(|(index, _)| *index != least) {
            let mut slack = peaks[index] - peaks[least];
            for &v in open {
                let gain = if lead[v] > 0.0 { -cut.coefficients[v] } else { cut.coefficients[v] };
                slack -= gain.max(0.0);
                entries.push(gain + lead[v].abs());
            }
            entries.push(1.0);
            values.push(slack);
            basic.push(Unknown::Slack(index));
        }
        let moves = open.iter().map(|&v| Unknown::Move { variable: v, harvests: lead[v] > 0.0 });
        let non_basic = moves.chain([Unknown::Slack(least)]).collect();
        Self { width, entries, values, basic, non_basic }
    }

    /// Corrects the row that is furthest out of range. False if there is none.
    fn improve(&mut self, noise: f64, candidates: &mut Vec<(f64, usize)>) -> bool {
        let width = self.width;
        for row in 1..self.values.len() {
            if !self.basic[row].is_slack() && self.values[row] > 1.0 {
                self.basic[row].flip();
                self.values[row] = 1.0 - self.values[row];
                self.entries[row * width..][..width].iter_mut().for_each(|a| *a = -*a);
            }
        }
        let worst = (1..self.values.len())
            .filter(|&row| {
                self.values[row] < -if self.basic[row].is_slack() { noise } else { 1e-9 }
            })
            .min_by(|&a, &b| self.values[a].total_cmp(&self.values[b]));
        let Some(row) = worst else { return false };
        candidates.clear();
        for (column, &entry) in self.entries[row * width..][..width].iter().enumerate() {
            if entry > 1e-14 {
                candidates.push((-self.entries[column] / entry, column));
            }
        }
        candidates.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for &(_, column) in candidates.iter() {
            let entry = self.entries[row * width + column];
            if self.non_basic[column].is_slack() || self.values[row] + entry >= 0.0 {
                self.pivot(row, column);
                return true;
            }
            // Too little on its own: move it to its other bound and go on.
            self.non_basic[column].flip();
            for (value, row) in self.values.iter_mut().zip(self.entries.chunks_mut(width)) {
                *value += row[column];
                row[column] = -row[column];
            }
        }
        false
    }

    fn pivot(&mut self, row: usize, column: usize) {
        let width = self.width;
        let pivot = self.entries[row * width + column];
        let mut solved: Vec<f64> =
            self.entries[row * width..][..width].iter().map(|a| -a / pivot).collect();
        solved[column] = 1.0 / pivot;
        let entering = -self.values[row] / pivot;
        for (value, entries) in self.values.iter_mut().zip(self.entries.chunks_mut(width)) {
            let factor = std::mem::take(&mut entries[column]);
            *value += factor * entering;
            entries.iter_mut().zip(&solved).for_each(|(a, s)| *a += factor * s);
        }
        self.values[row] = entering;
        self.entries[row * width..][..width].copy_from_slice(&solved);
        std::mem::swap(&mut self.basic[row], &mut self.non_basic[column]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cases::{problem, wide};

    fn weights_of(problem: &MasterProblem) -> Vec<f64> {
        let peaks: Vec<_> = problem.cuts().map(|cut| cut.peak()).collect();
        let mut sides = vec![false; problem.variables()];
        weights(
            problem,
            &Vec::from_iter(0..problem.variables()),
            &peaks,
            &mut sides,
            Stop::default(),
        )
    }

    #[test]
    fn where_the_least_cut_is_indifferent_the_solution_satisfies_the_others() {
        let problem = problem(
            &[(5.0, &[0.0; 3]), (1.0, &[2.0, 2.0, 2.0]), (9.0, &[-1.0, -1.0, -9.0])],
            0.0,
            5.0,
        );
        let mut sides = [false; 3];
        weights(&problem, &[0, 1, 2], &[5.0, 7.0, 9.0], &mut sides, Stop::default());
        assert_eq!(sides, [true, true, false]);
    }

    #[test]
    fn two_opposed_cuts_are_combined_until_their_slopes_cancel() {
        let weights = weights_of(&problem(&[(0.0, &[3.0]), (2.0, &[-1.0])], 0.0, 3.0));
        assert!((weights[0] - 0.25).abs() < 1e-12 && (weights[1] - 0.75).abs() < 1e-12);
    }

    #[test]
    fn weights_are_never_negative_and_sum_to_one() {
        for weights in (0..200).map(|seed| weights_of(&wide(seed))) {
            assert!(weights.iter().all(|&weight| weight >= 0.0));
            assert!((weights.iter().sum::<f64>() - 1.0).abs() < 1e-12);
        }
    }
}
