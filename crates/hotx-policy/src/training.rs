//! What policies are fitted to, and the search for a policy's one number.

use hotx_channel::InstanceDistribution;
use hotx_problem::{Instance, Interrupt, Model, SolveError};

use crate::{Policy, simulate};

/// Policies are fitted to about this many slots.
const TRAINING_SLOTS: usize = 120_000;
const MAX_DRAWS: usize = 20_000;

/// One point of an experiment, as far as a policy may know it before it plays.
pub struct Setup<'a> {
    /// The distribution of the instances.
    pub distribution: &'a InstanceDistribution,
    /// Training draw number k of a distribution like `distribution`. No such draw is ever scored.
    pub draw: &'a dyn Fn(&InstanceDistribution, u64) -> Result<Instance, SolveError>,
    /// The parameter of that name.
    pub lookahead_slots: usize,
    /// The parameter of that name, in dB.
    pub forecast_error: f64,
    /// Once it is set, a long fit may fail.
    pub interrupt: &'a Interrupt,
}

impl Setup<'_> {
    /// Training takes the draws from this one on, which no experiment scores.
    pub const FIRST_DRAW: u64 = 1 << 62;

    /// How many draws training takes in each of `states`: at least `least`.
    pub(crate) fn draws(&self, states: usize, least: usize) -> usize {
        (TRAINING_SLOTS / (self.distribution.slots * states)).clamp(least, MAX_DRAWS)
    }

    /// The training draws.
    pub(crate) fn training(&self) -> Result<Vec<Instance>, SolveError> {
        (0..self.draws(1, 1) as u64).map(|draw| (self.draw)(self.distribution, draw)).collect()
    }
}

/// The capacity of some draws of one distribution. A draw that cannot fill the battery does not
/// show it.
pub(crate) fn min_capacity<'a>(draws: impl Iterator<Item = &'a Model>) -> f64 {
    draws.map(Model::capacity).fold(f64::INFINITY, f64::min)
}

/// The number of slots that all the training instances have.
pub(crate) fn horizon(training: &[Instance]) -> Result<usize, SolveError> {
    let first = training.first().map(Model::of);
    let is_like =
        |first: &Model, other: &Model| other.len() == first.len() && other.radio() == first.radio();
    let rule = "a policy is fitted to one or more instances of one length, with the same \
                `storage_efficiency`, `circuit_power`, `allowed_powers`, steps and `switching`";
    let first = first.filter(|first| training.iter().all(|other| is_like(first, Model::of(other))));
    first.map(|first| first.len()).ok_or_else(|| SolveError::Unsupported(rule.into()))
}

/// The number, from about `low` to about `high`, whose policy earns the most on `training`.
pub(crate) fn best_parameter<P: Policy>(
    training: &[Instance],
    (low, high): (f64, f64),
    policy: impl Fn(f64) -> P,
) -> f64 {
    let earned =
        |parameter| training.iter().map(|i| simulate(i, &mut policy(parameter)).rate).sum();
    maximise(low, high, earned)
}

/// Each round searches a grid, and the next round the two cells around its best point.
fn maximise(mut low: f64, mut high: f64, value: impl Fn(f64) -> f64) -> f64 {
    let mut best = low;
    for points in [32, 8, 8, 8] {
        let step = (high - low) / f64::from(points);
        let grid = (0..=points).map(|index| low + step * f64::from(index));
        let tried = grid.map(|at| (value(at), at));
        best = tried.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(low, |(_, at)| at);
        (low, high) = (best - step, best + step);
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_search_finds_the_higher_of_two_peaks() {
        let peaks = |x: f64| (1.0 - (x - 1.0).abs()).max(2.0 - (x - 7.3).abs());
        assert!((maximise(0.0, 10.0, peaks) - 7.3).abs() < 0.005);
    }
}
