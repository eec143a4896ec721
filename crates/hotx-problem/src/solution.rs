//! What solvers report, and the one rule by which a result is called optimal.

use crate::{Choice, Instance, Model, Prices, UnknownName, queue_lengths};

/// A bound this close to the rate, relatively, is the rate: the rest is rounding.
const ROUNDING: f64 = 1e-12;
/// A bound further than this under a replayed rate is wrong.
const CROSSING: f64 = 1e-8;

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[derive(strum::Display, strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[strum(parse_err_ty = UnknownName, parse_err_fn = Self::unknown)]
#[non_exhaustive]
pub enum Status {
    /// The gap asked for is proven.
    Optimal,
    /// The time limit, or an interrupt, came first.
    TimeLimit,
    /// The iteration limit came first.
    IterationLimit,
    /// The solver can get no further; the note says why.
    Stalled,
    /// The method is a policy that seeks no optimum.
    Feasible,
}

impl Choice for Status {
    const KIND: &str = "status";
}

impl Status {
    /// Every choice.
    pub const ALL: &'static [Self] = <Self as Choice>::ALL;

    /// The spelling used on the command line, in files and in Python.
    pub fn name(self) -> &'static str {
        self.into()
    }
}

/// A schedule, its rate, and what is proven about it. The fields are the keys of a result file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// How the solve ended.
    pub status: Status,
    /// The rate of the schedule in bit/s/Hz, summed over the slots.
    pub rate: f64,
    /// The data sent in bits, if the instance has a `bandwidth`: that times the mean slot length
    /// times `rate`.
    pub bits: Option<f64>,
    /// A proven bound on the optimum, never under `rate`. `None` if the status is `Feasible`.
    pub upper_bound: Option<f64>,
    /// Whether each slot harvests. `None` for methods that split slots.
    pub harvest: Option<Vec<bool>>,
    /// The share of each slot spent harvesting, for methods that split slots.
    pub harvest_fraction: Option<Vec<f64>>,
    /// The transmit power in each slot, in watts.
    pub power: Vec<f64>,
    /// The price of energy in each slot, for [`Slots::price_bound`](crate::Slots::price_bound).
    pub prices: Option<Vec<f64>>,
    /// The price of data in each slot, if there is a queue.
    pub data_prices: Option<Vec<f64>>,
    /// What one more watt of `mean_power_limit` is worth, in bit/s/Hz.
    pub mean_power_price: Option<f64>,
    /// What one more watt of `mean_interference_limit` is worth, in bit/s/Hz.
    pub mean_interference_price: Option<f64>,
    /// The data left in the queue at the end of each slot, if there is a queue.
    pub queue: Option<Vec<f64>>,
    /// The time spent solving.
    pub seconds: f64,
    /// GBD's iterations.
    pub iterations: Option<usize>,
    /// GBD's time in the primal solver.
    pub primal_seconds: Option<f64>,
    /// GBD's time in the master solver.
    pub master_seconds: Option<f64>,
    /// Why the solver stopped short, where the status does not say it all.
    pub note: Option<String>,
}

impl Solution {
    /// (`upper_bound` − `rate`) / `rate`; 0 if both are 0.
    pub fn gap(&self) -> Option<f64> {
        let rate = self.rate;
        self.upper_bound.map(|bound| if bound > rate { (bound - rate) / rate } else { 0.0 })
    }

    /// Every multiplier, for [`Slots::price_bound_with`](crate::Slots::price_bound_with).
    pub fn all_prices(&self) -> Option<Prices> {
        Some(Prices {
            energy: self.prices.clone()?,
            data: self.data_prices.clone().unwrap_or_default(),
            mean_power: self.mean_power_price.unwrap_or(0.0),
            mean_interference: self.mean_interference_price.unwrap_or(0.0),
        })
    }
}

/// A result with no claim about it, for a solver that has replayed `power` to `rate` itself.
#[inline]
pub fn feasible(rate: f64, power: Vec<f64>) -> Solution {
    Solution {
        status: Status::Feasible,
        rate,
        bits: None,
        upper_bound: None,
        harvest: None,
        harvest_fraction: None,
        power,
        prices: None,
        data_prices: None,
        mean_power_price: None,
        mean_interference_price: None,
        queue: None,
        seconds: 0.0,
        iterations: None,
        primal_seconds: None,
        master_seconds: None,
        note: None,
    }
}

/// The result of a feasible schedule that splits slots.
pub fn time_shared(model: &Model, harvest_fraction: Vec<f64>, power: Vec<f64>) -> Solution {
    let rate = model.rate(&harvest_fraction, &power);
    Solution { harvest_fraction: Some(harvest_fraction), ..feasible(rate, power) }
}

/// Attaches a proven bound. The status is `Optimal` if that proves `gap`, and else `otherwise`.
#[inline]
pub fn with_bound(
    mut solution: Solution,
    bound: f64,
    gap: f64,
    otherwise: Status,
) -> Result<Solution, SolveError> {
    let rate = solution.rate;
    if bound.is_nan() || bound < rate * (1.0 - CROSSING) - f64::MIN_POSITIVE {
        return Err(SolveError::BoundsCrossed { rate, upper_bound: bound });
    }
    let is_rounding = bound - rate <= ROUNDING * rate + f64::MIN_POSITIVE;
    solution.upper_bound = Some(if is_rounding { rate } else { bound });
    solution.status = if proves(rate, bound, gap) { Status::Optimal } else { otherwise };
    Ok(solution)
}

/// Adds what a result says in the instance's own units.
#[inline]
pub fn complete(solution: &mut Solution, instance: &Instance) {
    solution.bits = instance.bandwidth().map(|hz| hz * instance.slot_duration() * solution.rate);
    if instance.data_arrival().is_some() {
        solution.queue = queue_lengths(instance, harvest_fractions(solution), &solution.power);
    }
    if solution.prices.is_some() {
        // A limit that the method had no need to price costs nothing.
        let price = |limit: Option<f64>, price: Option<f64>| limit.map(|_| price.unwrap_or(0.0));
        solution.mean_power_price = price(instance.mean_power_limit(), solution.mean_power_price);
        solution.mean_interference_price =
            price(instance.mean_interference_limit(), solution.mean_interference_price);
        let (data, slots) = (solution.data_prices.take(), solution.power.len());
        solution.data_prices =
            instance.data_arrival().map(|_| data.unwrap_or_else(|| vec![0.0; slots]));
    }
}

/// Attaches the multipliers. [`complete`] drops those of limits that the instance lacks.
#[inline]
pub fn with_prices(mut solution: Solution, prices: Prices) -> Solution {
    solution.prices = Some(prices.energy);
    solution.data_prices = Some(prices.data).filter(|data| !data.is_empty());
    solution.mean_power_price = Some(prices.mean_power);
    solution.mean_interference_price = Some(prices.mean_interference);
    solution
}

/// The share of each slot spent harvesting, whether or not the method splits slots.
pub fn harvest_fractions(solution: &Solution) -> impl ExactSizeIterator<Item = f64> {
    (0..solution.power.len()).map(|index| match (&solution.harvest_fraction, &solution.harvest) {
        (Some(fractions), _) => fractions[index],
        (None, harvest) => f64::from(u8::from(harvest.as_ref().is_some_and(|h| h[index]))),
    })
}

#[inline]
fn proves(rate: f64, bound: f64, gap: f64) -> bool {
    bound - rate <= gap.max(ROUNDING) * rate + f64::MIN_POSITIVE
}

/// The best schedule that a solver has found. It is always feasible, and its rate is replayed.
#[derive(Clone, Debug)]
pub struct Incumbent {
    harvest: Vec<bool>,
    power: Vec<f64>,
    rate: f64,
}

impl Incumbent {
    /// Starts from a schedule, which is first made feasible.
    pub fn new(model: &Model, mut harvest: Vec<bool>, mut power: Vec<f64>) -> Self {
        let rate = model.repair(&mut harvest, &mut power);
        Self { harvest, power, rate }
    }

    /// Starts from the schedule that sends nothing.
    pub fn silent(model: &Model) -> Self {
        let harvest = model.slots().map(|slot| slot.can_harvest()).collect();
        Self { harvest, power: vec![0.0; model.len()], rate: 0.0 }
    }

    /// Makes a schedule feasible in place, keeps it if it is better, and returns its rate.
    pub fn offer(&mut self, model: &Model, harvest: &mut [bool], power: &mut [f64]) -> f64 {
        let rate = model.repair(harvest, power);
        if rate > self.rate {
            self.rate = rate;
            self.harvest.copy_from_slice(harvest);
            self.power.copy_from_slice(power);
        }
        rate
    }

    /// The schedule's rate.
    #[inline]
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// Whether each slot harvests.
    pub fn harvest(&self) -> &[bool] {
        &self.harvest
    }

    /// The power of each slot.
    pub fn power(&self) -> &[f64] {
        &self.power
    }

    /// Whether `bound` proves this schedule to be within `gap` of the optimum.
    #[inline]
    pub fn is_proven(&self, bound: f64, gap: f64) -> bool {
        proves(self.rate, bound, gap)
    }

    /// The schedule, with no claim about it.
    #[inline]
    pub fn into_solution(self) -> Solution {
        Solution { harvest: Some(self.harvest), ..feasible(self.rate, self.power) }
    }

    /// The schedule with a proven bound, as in [`with_bound`].
    #[inline]
    pub fn with_bound(self, bound: f64, gap: f64, or: Status) -> Result<Solution, SolveError> {
        with_bound(self.into_solution(), bound, gap, or)
    }
}

/// The state of a solve, as an observer sees it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// GBD's iteration, from 1, or the dynamic method's pass, from 0 for the relaxation.
    pub iteration: usize,
    /// How much of that iteration is done, from 0 to 1. GBD reports only whole iterations.
    pub done: f64,
    /// The best rate so far.
    pub rate: f64,
    /// The least proven bound so far.
    pub upper_bound: f64,
    /// This iteration's time in the primal solver; 0 outside GBD.
    pub primal_seconds: f64,
    /// This iteration's time in the master solver; 0 outside GBD.
    pub master_seconds: f64,
}

/// A state with no time spent in back ends.
#[inline]
pub fn progress(iteration: usize, done: f64, rate: f64, bound: f64) -> Progress {
    let upper_bound = bound.max(rate);
    Progress { iteration, done, rate, upper_bound, primal_seconds: 0.0, master_seconds: 0.0 }
}

/// Why a solve gave no schedule.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// An option is out of range, or the method cannot take this instance.
    #[error("{0}")]
    Unsupported(String),
    /// A back end claimed a bound below the rate of a feasible schedule.
    #[error(
        "the upper bound {upper_bound} is below the rate {rate} of a feasible schedule, \
         so a back end is wrong"
    )]
    #[non_exhaustive]
    BoundsCrossed {
        /// The replayed rate.
        rate: f64,
        /// The bound that it contradicts.
        upper_bound: f64,
    },
}

/// Why a primal or master back end gave no answer. Any error or string converts into it.
pub type BackendError = Box<dyn std::error::Error + Send + Sync>;
