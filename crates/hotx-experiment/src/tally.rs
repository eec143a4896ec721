//! Running sums over draws.

use hotx_problem::{Instance, Solution, Status};
use hotx_score::Moments;
use serde::{Deserialize, Serialize};

use crate::{Experiment, Quantity};

/// The sums over some draws of one point. A method that has not played them has empty sums.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    /// For each method, each quantity.
    pub(crate) moments: Vec<Moments>,
    /// For each method, and last for the optimum of a ratio, the solves that proved no optimum.
    pub(crate) unproven: Vec<u64>,
    pub(crate) discretisation_error: Option<f64>,
}

/// The rates that one draw's ratios are taken against; 0 where no such ratio is asked for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Optima {
    pub(crate) offline: f64,
    pub(crate) online: f64,
}

pub(crate) fn is_unproven(solution: &Solution) -> bool {
    !matches!(solution.status, Status::Optimal | Status::Feasible)
}

impl Tally {
    pub(crate) fn empty(experiment: &Experiment) -> Self {
        let methods = experiment.methods.len();
        let moments = vec![Moments::default(); methods * experiment.quantities.len()];
        Self { moments, unproven: vec![0; methods + 1], discretisation_error: None }
    }

    /// Adds the result of method number `method` on one draw.
    pub(crate) fn add(
        &mut self,
        method: usize,
        quantities: &[Quantity],
        (instance, solution): (&Instance, &Solution),
        optima: Optima,
    ) {
        self.unproven[method] += u64::from(is_unproven(solution));
        for (moments, &quantity) in
            self.moments[method * quantities.len()..].iter_mut().zip(quantities)
        {
            let is_online = quantity == Quantity::OnlineRatio;
            let reference = if is_online { optima.online } else { optima.offline };
            moments.add(quantity.of(instance, solution), reference);
        }
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.moments.iter_mut().zip(&other.moments).for_each(|(own, other)| own.merge(other));
        self.unproven.iter_mut().zip(&other.unproven).for_each(|(own, other)| *own += other);
        self.discretisation_error = other.discretisation_error.or(self.discretisation_error);
    }

    /// The sums of each method of `experiment`.
    pub(crate) fn by_method(&self, experiment: &Experiment) -> impl Iterator<Item = &[Moments]> {
        self.moments.chunks(experiment.quantities.len())
    }

    /// Empties the sums of the user's own policies.
    pub(crate) fn clear_user_policies(&mut self, experiment: &Experiment) {
        let sums = self.moments.chunks_mut(experiment.quantities.len()).zip(&experiment.methods);
        sums.filter(|(_, method)| method.is_user_policy())
            .for_each(|(own, _)| own.fill(Moments::default()));
    }
}
