//! One schedule's score, and the summary of many.

use hotx_problem::{Instance, Model, Replay, Solution, SolveError, Status, Violation};
use hotx_solve::{Options, Solver};

use crate::round_off::clean;
use crate::{Estimate, Moments};

/// The relative error allowed in a schedule: enough for both the instance and the schedule to
/// have been rounded to six significant digits, and so also to single precision.
pub const TOLERANCE: f64 = 1e-5;

/// Refuses a tolerance that would allow nothing, or anything.
pub fn check_tolerance(tolerance: f64) -> Result<f64, SolveError> {
    match (0.0..=0.1).contains(&tolerance) {
        // Even an exact schedule is off by the rounding of its replay.
        true => Ok(tolerance.max(1e-12)),
        false => Err(SolveError::Unsupported(format!(
            "`tolerance` is {tolerance}; it must be from 0 to 0.1"
        ))),
    }
}

/// How a schedule compares with the optimum.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// Whether it keeps every constraint, to within the tolerance.
    pub feasible: bool,
    /// Its rate, if it is feasible.
    pub rate: Option<f64>,
    /// The best rate found for the instance: the optimum, if `status` is optimal.
    pub optimal_rate: f64,
    /// `rate` / `optimal_rate`; 1 if both are 0.
    pub ratio: Option<f64>,
    /// The largest relative excess over a limit that was put down to rounding.
    pub rounding: f64,
    /// The first constraint that it breaks.
    pub violation: Option<Violation>,
    /// How the search for the optimum ended.
    pub status: Status,
}

/// Scores a schedule against an optimum that is already found.
pub fn score_against(
    instance: &Instance,
    harvest_fraction: &[f64],
    power: &[f64],
    optimum: &Solution,
    tolerance: f64,
) -> Score {
    let cleaned = clean(instance, harvest_fraction, power, optimum, tolerance);
    let (harvest_fraction, power) = (&cleaned.harvest_fraction, &cleaned.power);
    let replay = Replay::new(instance, tolerance).play(harvest_fraction.iter().copied(), power);
    // Rounding moves a rate by no more than it moves the energies. An overdraft that is small
    // beside all the energy so far can buy far more, and then does not count as rounding.
    let is_whole = harvest_fraction.iter().all(|&share| share == 0.0 || share == 1.0);
    let is_bounded = is_whole || Model::of(instance).radio().splits_slots();
    let most = optimum.upper_bound.unwrap_or(f64::INFINITY) * (1.0 + 3.0 * tolerance + 1e-9);
    let replay = replay.and_then(|replay| match replay.largest_excess() {
        Some(violation) if is_bounded && replay.rate() > most => Err(violation),
        _ => Ok(replay),
    });
    let rate = replay.as_ref().ok().map(Replay::rate);
    Score {
        feasible: replay.is_ok(),
        rate,
        optimal_rate: optimum.rate,
        ratio: rate.map(|rate| if rate == optimum.rate { 1.0 } else { rate / optimum.rate }),
        rounding: replay.as_ref().map_or(0.0, |replay| replay.excess().max(cleaned.rounding)),
        violation: replay.err(),
        status: optimum.status,
    }
}

/// Scores a schedule against the optimum, allowing for values rounded to six digits.
pub fn score(instance: &Instance, harvest: &[bool], power: &[f64]) -> Result<Score, SolveError> {
    let fractions: Vec<_> = harvest.iter().map(|&harvests| f64::from(u8::from(harvests))).collect();
    score_time_sharing(instance, &fractions, power)
}

/// As [`score`], for a schedule that harvests for a share of each slot.
pub fn score_time_sharing(
    instance: &Instance,
    harvest_fraction: &[f64],
    power: &[f64],
) -> Result<Score, SolveError> {
    let optimum = Solver::new(&Options::new())?.solve(instance)?;
    Ok(score_against(instance, harvest_fraction, power, &optimum, TOLERANCE))
}

/// Many scores together.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The number of scores.
    pub instances: usize,
    /// The schedules that break a constraint. They are left out of the ratio.
    pub infeasible: usize,
    /// The instances whose optimum was not proven.
    pub unproven: usize,
    /// The largest `rounding` of any score.
    pub rounding: f64,
    rates: Moments,
}

impl Summary {
    /// Adds a score.
    pub fn add(&mut self, score: &Score) {
        self.instances += 1;
        self.unproven += usize::from(score.status != Status::Optimal);
        self.rounding = self.rounding.max(score.rounding);
        match score.rate {
            Some(rate) => self.rates.add(rate, score.optimal_rate),
            None => self.infeasible += 1,
        }
    }

    /// The mean rate over the mean optimal rate, among the feasible schedules.
    pub fn ratio(&self) -> Estimate {
        self.rates.ratio()
    }
}
