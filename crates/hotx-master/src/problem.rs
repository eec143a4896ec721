//! The master problem as a back end sees it.

use hotx_problem::BackendError;

/// A linear bound on the rate: `constant`, plus the coefficient of each variable that harvests.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Cut<'a> {
    /// The bound when nothing harvests.
    pub constant: f64,
    /// One per variable.
    pub coefficients: &'a [f64],
}

impl Cut<'_> {
    /// The bound on the rate of this schedule.
    pub fn value(&self, harvest: &[bool]) -> f64 {
        let chosen = self.coefficients.iter().zip(harvest).filter(|(_, harvests)| **harvests);
        chosen.fold(self.constant, |sum, (coefficient, _)| sum + coefficient)
    }

    /// The greatest value over all schedules.
    #[inline]
    pub(crate) fn peak(&self) -> f64 {
        self.coefficients.iter().fold(self.constant, |sum, &a| if a > 0.0 { sum + a } else { sum })
    }
}

/// Maximise the least of the cuts over binary variables, one for each slot that has an income
/// or a circuit power.
///
/// There is at least one cut and one variable.
#[derive(Clone, Debug, Default)]
pub struct MasterProblem {
    variables: usize,
    constants: Vec<f64>,
    coefficients: Vec<f64>,
    rate: f64,
    upper_bound: f64,
    tolerance: f64,
}

impl MasterProblem {
    /// A problem for trying a solver on, from each cut's constant and coefficients. It asks for
    /// the exact optimum.
    ///
    /// ```
    /// # use hotx_master::{Master, MasterProblem};
    /// let problem = MasterProblem::new([(1.0, [2.0, 1.0]), (4.0, [-1.0, -3.0])])?;
    /// let mut harvest = [false; 2];
    /// let bound = Master::BranchAndBound.solver()?.solve(&problem, &mut harvest, Default::default())?;
    /// assert_eq!((bound, harvest), (3.0, [true, false]));
    /// # Ok::<(), hotx_problem::BackendError>(())
    /// ```
    pub fn new<C: AsRef<[f64]>>(
        cuts: impl IntoIterator<Item = (f64, C)>,
    ) -> Result<Self, BackendError> {
        let mut problem = Self::default();
        for (number, (constant, coefficients)) in (1..).zip(cuts) {
            let coefficients = coefficients.as_ref();
            if number > 1 && coefficients.len() != problem.variables {
                return Err(format!("cut {number} and cut 1 differ in length").into());
            } else if !coefficients.iter().chain([&constant]).all(|a| a.abs() <= 1e100) {
                return Err(format!("cut {number} has NaN or a number beyond 1e100").into());
            }
            problem.variables = coefficients.len();
            problem.constants.push(constant);
            problem.coefficients.extend(coefficients);
        }
        if problem.variables == 0 {
            return Err("a master problem needs a cut and a variable".into());
        }
        // The rate lies under the optimum, so that a solver must find the best schedule itself.
        let peak = problem.cuts().map(|cut| cut.peak()).fold(f64::INFINITY, f64::min);
        let first = problem.value(&vec![false; problem.variables]);
        let scale = (peak - first).max(peak.abs());
        problem.rate = first - if scale > 0.0 { 1e-3 * scale } else { 1.0 };
        problem.upper_bound = peak;
        Ok(problem)
    }

    /// The number of binary variables.
    #[inline]
    pub fn variables(&self) -> usize {
        self.variables
    }

    /// The cuts, oldest first.
    #[inline]
    pub fn cuts(&self) -> impl ExactSizeIterator<Item = Cut<'_>> + Clone {
        let width = self.variables;
        self.constants.iter().enumerate().map(move |(index, &constant)| Cut {
            constant,
            coefficients: &self.coefficients[index * width..][..width],
        })
    }

    /// The least cut at this schedule.
    pub fn value(&self, harvest: &[bool]) -> f64 {
        self.cuts().map(|cut| cut.value(harvest)).fold(f64::INFINITY, f64::min)
    }

    /// The best rate so far. Some schedule's value is at least this.
    #[inline]
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// A finite, proven bound on the optimum. Values above it need not be told apart.
    #[inline]
    pub fn upper_bound(&self) -> f64 {
        self.upper_bound
    }

    /// How far the bound returned may lie above the value of the schedule returned.
    #[inline]
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }
}

/// Makes a [`MasterProblem`], which back ends can only read.
#[derive(Debug, Default)]
pub struct MasterBuilder(MasterProblem);

impl MasterBuilder {
    /// Drops every cut, and sets the number of variables.
    #[inline]
    pub fn reset(&mut self, variables: usize) {
        self.0.variables = variables;
        self.0.constants.clear();
        self.0.coefficients.clear();
    }

    /// Adds a cut, with one coefficient per variable.
    #[inline]
    pub fn add_cut(&mut self, constant: f64, coefficients: impl IntoIterator<Item = f64>) {
        self.0.constants.push(constant);
        self.0.coefficients.extend(coefficients);
        debug_assert_eq!(self.0.coefficients.len(), self.0.constants.len() * self.0.variables);
    }

    /// The problem, with what is known of the optimum and how exact an answer is needed.
    #[inline]
    pub fn problem(&mut self, rate: f64, upper_bound: f64, tolerance: f64) -> &MasterProblem {
        (self.0.rate, self.0.upper_bound, self.0.tolerance) = (rate, upper_bound, tolerance);
        &self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Master;
    use crate::cases::problem;

    #[test]
    fn a_problem_made_by_hand_is_solved_at_any_scale_and_sign() {
        let masters = || Master::ALL.iter().filter_map(|master| master.solver().ok());
        for (cuts, best, optimum) in [
            ([(1e-9, [2e-9, 1e-9]), (4e-9, [-1e-9, -3e-9])], [true, false], 3e-9),
            ([(-5.0, [-1.0, 2.0]), (-1.0, [-1.0, -1.0])], [false, true], -3.0),
            ([(0.0, [-1.0, -1.0]); 2], [false; 2], 0.0),
        ] {
            for mut master in masters() {
                let (problem, mut harvest) = (MasterProblem::new(cuts).unwrap(), [true; 2]);
                let bound = master.solve(&problem, &mut harvest, Default::default()).unwrap();
                let range = problem.upper_bound() - problem.rate();
                assert!((bound - optimum).abs() < 1e-6 * range && harvest == best, "{cuts:?}");
            }
        }
    }

    #[test]
    fn cuts_that_make_no_problem_are_refused() {
        let refusal = |cuts: &[(f64, &[f64])]| MasterProblem::new(cuts.to_vec()).unwrap_err();
        assert!(refusal(&[]).to_string().contains("needs a cut"));
        assert!(refusal(&[(0.0, &[1.0]), (0.0, &[])]).to_string().contains("cut 2"));
        assert!(refusal(&[(f64::NAN, &[1.0])]).to_string().contains("cut 1"));
    }

    #[test]
    fn a_schedule_is_worth_its_least_cut() {
        let problem = problem(&[(1.0, &[2.0, 1.0]), (4.0, &[-1.0, -3.0])], 0.0, 4.0);
        let schedules = [[false, false], [true, false], [true, true]];
        assert_eq!(schedules.map(|harvest| problem.value(&harvest)), [1.0, 3.0, 0.0]);
        assert!(problem.cuts().map(|cut| cut.peak()).eq([4.0, 4.0]));
    }
}
