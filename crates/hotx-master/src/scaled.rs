//! The master problem in the units that a general MILP solver's absolute tolerances assume.

use crate::MasterProblem;

/// General solvers cannot be stopped while they set up, which takes too long beyond this size.
const MOST_ENTRIES: usize = 200_000;

/// Maximise t ≤ [`TOP`](Self::TOP), subject to t ≤ constant + coefficients · x in every row.
///
/// t = 0 is the best rate so far, and t = 1 is the known upper bound, or a little more.
pub(crate) struct Scaled {
    pub(crate) rows: Vec<(f64, Vec<(usize, f64)>)>,
    origin: f64,
    unit: f64,
}

impl Scaled {
    /// Far enough above 1 for the best schedule to stand out, near enough to tame a big-M.
    pub(crate) const TOP: f64 = 100.0;

    pub(crate) fn new(problem: &MasterProblem) -> Result<Self, String> {
        if problem.variables() * problem.cuts().len() > MOST_ENTRIES {
            return Err(format!("it takes at most {MOST_ENTRIES} coefficients"));
        }
        let origin = problem.rate();
        let unit = (problem.upper_bound() - origin).max(1e-2 * problem.upper_bound());
        let rows = problem.cuts().map(|cut| {
            let least = cut.coefficients.iter().fold(cut.constant, |sum, a| sum + a.min(0.0));
            let least = (least - origin) / unit;
            // Once a variable's good side lifts the row over the top, more makes no difference.
            let enough = (Self::TOP - least).max(0.0);
            let (mut constant, mut terms) = (least, Vec::new());
            for (variable, a) in cut.coefficients.iter().enumerate() {
                let a = (a / unit).clamp(-enough, enough);
                // A coefficient too small for the solver is granted outright.
                if a.abs() < 1e-9 {
                    constant += a.abs();
                } else {
                    constant -= a.min(0.0);
                    terms.push((variable, a));
                }
            }
            (constant, terms)
        });
        Ok(Self { rows: rows.collect(), origin, unit })
    }

    /// The bound on the master problem that a solver's bound on t gives.
    pub(crate) fn bound(&self, t: f64) -> f64 {
        if t < Self::TOP * 0.999 { self.origin + t * self.unit } else { f64::INFINITY }
    }
}
