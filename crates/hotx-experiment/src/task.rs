//! The unit of work: a block of draws at one point, solved by every method.

use std::ops::Range;

use hotx_policy::{Greedy, Lookahead, OnlineOptimal, simulate};
use hotx_problem::{Instance, Interrupt, Solution, SolveError, Status};
use hotx_score::Moments;
use hotx_solve::{Method, Solver};
use serde::{Deserialize, Serialize};

use crate::fit::Fits;
use crate::points::Point;
use crate::{Experiment, Quantity, RunError, Runner};

/// The slots in a task: a few milliseconds' work for the fast methods.
const TASK_SLOTS: u64 = 20_000;

/// What some draws of one point add up to.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    /// For each method, each quantity.
    pub(crate) moments: Vec<Moments>,
    /// For each method, and last for the optimum of a ratio, the solves that proved no optimum.
    pub(crate) unproven: Vec<u64>,
    pub(crate) discretisation_error: Option<f64>,
}

impl Tally {
    pub(crate) fn empty(experiment: &Experiment) -> Self {
        let methods = experiment.methods.len();
        let moments = vec![Moments::default(); methods * experiment.quantities.len()];
        Self { moments, unproven: vec![0; methods + 1], discretisation_error: None }
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.moments.iter_mut().zip(&other.moments).for_each(|(own, other)| own.merge(other));
        self.unproven.iter_mut().zip(&other.unproven).for_each(|(own, other)| *own += other);
        self.discretisation_error = other.discretisation_error;
    }
}

/// An experiment's tasks, numbered from 0. Any thread or machine may run any of them.
#[derive(Debug)]
pub struct Tasks {
    pub(crate) experiment: Experiment,
    /// The first task of each point, and then the number of tasks.
    starts: Vec<u64>,
    fits: Fits,
}

fn block(point: &Point) -> u64 {
    // A point of few draws is still cut up, since its methods may be slow ones.
    (TASK_SLOTS / point.scenario.model.slots as u64).clamp(1, point.draws.div_ceil(8))
}

impl Tasks {
    /// Cuts an experiment into tasks.
    pub fn new(experiment: Experiment) -> Self {
        let mut starts = vec![0];
        for point in &experiment.points {
            starts.push(starts[starts.len() - 1] + point.draws.div_ceil(block(point)));
        }
        Self { experiment, starts, fits: Fits::default() }
    }

    /// The number of tasks.
    pub fn count(&self) -> u64 {
        self.starts[self.starts.len() - 1]
    }

    /// A task's point and draws.
    pub(crate) fn locate(&self, task: u64) -> (usize, Range<u64>) {
        let index = self.starts.partition_point(|&start| start <= task) - 1;
        let point = &self.experiment.points[index];
        let first = (task - self.starts[index]) * block(point);
        (index, first..point.draws.min(first + block(point)))
    }

    /// Runs one task.
    pub fn run(&self, task: u64, interrupt: &Interrupt) -> Result<Tally, RunError> {
        let Experiment { methods, quantities, options, seed, .. } = &self.experiment;
        let (index, draws) = self.locate(task);
        let (point, mut fitted) =
            (&self.experiment.points[index], self.fits.get(&self.experiment, index)?);
        let mut runners = methods.clone();
        let wants_ratio = quantities.contains(&Quantity::Ratio);
        if wants_ratio && !methods.iter().any(|runner| runner.is_exact()) {
            runners.push(Runner::Offline(Method::Auto));
        }
        let optimum = runners.iter().position(|runner| wants_ratio && runner.is_exact());
        let solver = |runner: &Runner| {
            let method = if let Runner::Offline(method) = runner { *method } else { Method::Auto };
            Solver::new(&options.clone().method(method).interrupt(interrupt.clone()))
        };
        let mut solvers = runners.iter().map(solver).collect::<Result<Vec<_>, _>>()?;
        let mut tally = Tally::empty(&self.experiment);
        tally.discretisation_error =
            fitted.online_optimal.as_ref().map(OnlineOptimal::discretisation_error);
        let mut solutions: Vec<Solution> = Vec::new();
        for draw in draws {
            let instance = self.experiment.instance(point, draw)?;
            solutions.clear();
            for (runner, solver) in runners.iter().zip(&mut solvers) {
                solutions.push(match (runner, &mut fitted.threshold, &mut fitted.online_optimal) {
                    (Runner::Threshold, Some(policy), _) => simulate(&instance, policy),
                    (Runner::OnlineOptimal, _, Some(policy)) => simulate(&instance, policy),
                    (Runner::Greedy, ..) => simulate(&instance, &mut Greedy),
                    (Runner::Lookahead, ..) => {
                        look_ahead(&instance, point, (*seed, draw), interrupt)?
                    }
                    _ => solver.solve(&instance)?,
                });
            }
            if interrupt.is_set() {
                return Err(RunError::Interrupted);
            }
            let is_unproven =
                |s: &Solution| !matches!(s.status, Status::Optimal | Status::Feasible);
            let reference = optimum.map(|index| &solutions[index]);
            tally.unproven[methods.len()] += u64::from(reference.is_some_and(is_unproven));
            let per_method = tally.moments.chunks_mut(quantities.len()).zip(&mut tally.unproven);
            for ((moments, unproven), solution) in per_method.zip(&solutions) {
                *unproven += u64::from(is_unproven(solution));
                for (moments, quantity) in moments.iter_mut().zip(quantities) {
                    moments
                        .add(quantity.of(&instance, solution), reference.map_or(0.0, |s| s.rate));
                }
            }
        }
        Ok(tally)
    }
}

fn look_ahead(
    instance: &Instance,
    point: &Point,
    (seed, draw): (u64, u64),
    interrupt: &Interrupt,
) -> Result<Solution, SolveError> {
    use hotx_policy::{Action, Observation, Policy};
    let forecast = Lookahead::forecast(instance, point.scenario.forecast_error, seed, draw)?;
    let mut policy = Lookahead::new(&forecast, point.scenario.lookahead_slots)?;
    // An interrupted task is thrown away, so it only needs to end soon.
    let mut decide =
        |now: &Observation| if interrupt.is_set() { Action::Harvest } else { policy.decide(now) };
    Ok(simulate(instance, &mut decide))
}
