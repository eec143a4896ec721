//! The master problem in the units that a general MILP solver's absolute tolerances assume.

use crate::MasterProblem;

/// A scaled coefficient under this is too small for a general solver to pivot on.
const NEGLIGIBLE: f64 = 1e-7;

/// t ≤ `constant` + Σ coefficient · x, over the variables in `terms`.
pub(crate) struct ScaledCut {
    pub(crate) constant: f64,
    pub(crate) terms: Vec<(usize, f64)>,
}

/// Maximise t from [`BOTTOM`](Self::BOTTOM) to [`TOP`](Self::TOP), subject to every row.
///
/// t = 0 is the best rate so far, and t = 1 is the known upper bound, or a little more.
pub(crate) struct Scaled {
    pub(crate) rows: Vec<ScaledCut>,
    pub(crate) variables: usize,
    origin: f64,
    unit: f64,
}

impl Scaled {
    /// Below the best rate so far, which some schedule reaches.
    pub(crate) const BOTTOM: f64 = -1.0;
    /// Far enough above 1 for the best schedule to stand out, near enough to keep a big-M small.
    pub(crate) const TOP: f64 = 100.0;

    /// Scales `problem` for an optimum that is known to be at most `upper_bound`.
    pub(crate) fn new(problem: &MasterProblem, upper_bound: f64) -> Self {
        let origin = problem.rate();
        let unit = Self::unit(origin, upper_bound);
        let rows = problem.cuts().map(|cut| {
            let least = cut.coefficients.iter().fold(cut.constant, |sum, a| sum + a.min(0.0));
            ScaledCut::new((least - origin) / unit, cut.coefficients.iter().map(|a| a / unit))
        });
        Self { rows: rows.collect(), variables: problem.variables(), origin, unit }
    }

    fn unit(rate: f64, upper_bound: f64) -> f64 {
        (upper_bound - rate).max(1e-2 * upper_bound.abs())
    }

    /// Whether scaling again for this lower `upper_bound` would give much finer units.
    pub(crate) fn is_coarse_for(&self, upper_bound: f64) -> bool {
        Self::unit(self.origin, upper_bound) < 0.5 * self.unit
    }

    /// The value in bit/s/Hz that a value of t stands for. Near the top it stands for any.
    pub(crate) fn unscaled(&self, t: f64) -> f64 {
        if t < Self::TOP * 0.999 { self.origin + t * self.unit } else { f64::INFINITY }
    }

    /// How far, in bit/s/Hz, a solver that works to `tolerance` may understate the optimum.
    ///
    /// It may take a reduced cost or a fraction of that size for 0, and so miss that much of the
    /// range of t, of each variable, and of the row that holds t down.
    pub(crate) fn allowance(&self, tolerance: f64) -> f64 {
        let widest = self.rows.iter().map(ScaledCut::range).fold(0.0, f64::max);
        tolerance * (Self::TOP - Self::BOTTOM + self.variables as f64 + widest) * self.unit
    }
}

impl ScaledCut {
    /// The row whose worst schedule has the value `least`. Up to the top it is never below the cut.
    fn new(least: f64, coefficients: impl Iterator<Item = f64>) -> Self {
        // Once a variable's good side lifts the row over the top, more makes no difference.
        let enough = (Scaled::TOP - least).max(0.0);
        let mut row = Self { constant: least.min(Scaled::TOP), terms: Vec::new() };
        for (variable, a) in coefficients.map(|a| a.clamp(-enough, enough)).enumerate() {
            if a.abs() < NEGLIGIBLE {
                // Its good side is granted outright.
                row.constant += a.abs();
            } else {
                row.constant -= a.min(0.0);
                row.terms.push((variable, a));
            }
        }
        row
    }

    /// From the row's worst schedule to its best.
    fn range(&self) -> f64 {
        self.terms.iter().map(|(_, a)| a.abs()).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cases::{problem, schedules, wide};

    impl Scaled {
        /// The greatest t that this schedule allows.
        pub(crate) fn value(&self, harvest: &[bool]) -> f64 {
            let value = |row: &ScaledCut| {
                let chosen = row.terms.iter().filter(|(variable, _)| harvest[*variable]);
                chosen.fold(row.constant, |sum, (_, a)| sum + a)
            };
            self.rows.iter().map(value).fold(Self::TOP, f64::min)
        }
    }

    #[test]
    fn no_schedule_loses_value_and_none_gains_more_than_is_granted() {
        for problem in (0..200).map(wide) {
            let scaled = Scaled::new(&problem, problem.upper_bound());
            let granted = NEGLIGIBLE * scaled.unit * problem.variables() as f64;
            for harvest in schedules(problem.variables()) {
                let (value, t) = (problem.value(&harvest), scaled.value(&harvest));
                let seen = scaled.unscaled(t);
                assert!(seen >= value - 1e-12 * problem.upper_bound(), "{seen} < {value}");
                assert!(seen <= value * (1.0 + 1e-9) + granted || t > 99.0, "{seen} > {value}");
            }
        }
    }

    #[test]
    fn a_big_m_is_cut_down_to_the_top() {
        let scaled = Scaled::new(&problem(&[(1.0, &[1e9, 0.5])], 1.0, 2.0), 2.0);
        assert_eq!(scaled.rows[0].terms, [(0, 100.0), (1, 0.5)]);
        assert_eq!(scaled.unscaled(Scaled::TOP), f64::INFINITY);
    }

    #[test]
    fn the_allowance_covers_the_widest_row_and_keeps_to_the_units_of_the_rate() {
        let cuts: [(f64, &[f64]); 2] = [(2e-6, &[4e-6, -1e-6]), (1e-6, &[1e-6, 1e-6])];
        let allowance = Scaled::new(&problem(&cuts, 1e-6, 2e-6), 2e-6).allowance(1e-9);
        assert!((allowance / (1e-9 * (101.0 + 2.0 + 5.0) * 1e-6) - 1.0).abs() < 1e-12);
    }
}
