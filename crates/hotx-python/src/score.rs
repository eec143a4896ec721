//! The work behind `hotx.score`.

use std::path::PathBuf;

use hotx_files::{Input, Reading, Schedule, Schedules};
use hotx_problem::{Instance, Interrupt, Violation};
use hotx_score::{Estimate, Score, Summary, check_tolerance};
use hotx_solve::{Solver, Workers};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::given::{Footprint, GivenKeys, advice, doubles, sort};
use crate::interrupt::interruptible;
use crate::{bad_input, solve_error};

/// The fields of `hotx.Score`, each with one entry per episode.
#[derive(Default, IntoPyObject)]
struct Columns {
    feasible: Vec<bool>,
    rate: Vec<f64>,
    optimal_rate: Vec<f64>,
    ratio: Vec<f64>,
    rounding: Vec<f64>,
    violation: Vec<Option<ViolationFields>>,
    status: Vec<&'static str>,
}

/// The fields of `hotx.Violation`.
#[derive(IntoPyObject)]
struct ViolationFields {
    slot: usize,
    constraint: &'static str,
    amount: f64,
}

/// The fields of `hotx.Summary`.
#[derive(IntoPyObject)]
struct SummaryFields {
    instances: usize,
    infeasible: usize,
    unproven: usize,
    rounding: f64,
    ratio: f64,
    standard_error: f64,
    ci_low: f64,
    ci_high: f64,
}

/// What `hotx.score` makes its `Score` of. Each struct here becomes a dictionary.
#[derive(IntoPyObject)]
pub(crate) struct Scores {
    is_batch: bool,
    columns: Columns,
    summary: SummaryFields,
}

impl Columns {
    fn push(&mut self, score: &Score) {
        self.feasible.push(score.feasible);
        self.rate.push(score.rate.unwrap_or(f64::NAN));
        self.optimal_rate.push(score.optimal_rate);
        self.ratio.push(score.ratio.unwrap_or(f64::NAN));
        self.rounding.push(score.rounding);
        self.violation.push(score.violation.map(
            |Violation { slot, constraint, amount, .. }| ViolationFields {
                slot,
                constraint: constraint.name(),
                amount,
            },
        ));
        self.status.push(score.status.name());
    }
}

impl From<Summary> for SummaryFields {
    fn from(summary: Summary) -> Self {
        let Summary { instances, infeasible, unproven, rounding, .. } = summary;
        let Estimate { mean: ratio, standard_error, ci_low, ci_high, .. } = summary.ratio();
        Self { instances, infeasible, unproven, rounding, ratio, standard_error, ci_low, ci_high }
    }
}

/// `instances` and `schedules` are each a path or a dictionary.
#[pyfunction]
pub(crate) fn score(
    instances: &Bound<'_, PyAny>,
    schedules: &Bound<'_, PyAny>,
    tolerance: f64,
    options: &Bound<'_, PyDict>,
) -> PyResult<Scores> {
    let tolerance = check_tolerance(tolerance).map_err(solve_error)?;
    let choices = sort(Some(options), &mut GivenKeys::default())?;
    let (instances, is_batch) = gather_instances(instances)?;
    let schedules = gather_schedules(schedules, &instances)?;
    let (interrupt, mut columns, mut summary) =
        (Interrupt::new(), Columns::default(), Summary::default());
    let solver_options = choices.options.interrupt(interrupt.clone());
    let work = |(instances, schedules): (&[Instance], &[Schedule])| {
        let mut solver = Solver::new(&solver_options)?;
        let pairs = instances.iter().zip(schedules).take_while(|_| !interrupt.is_set());
        pairs
            .map(|(instance, Schedule { harvest_fraction, power })| {
                Ok(hotx_score::score_against(
                    instance,
                    harvest_fraction,
                    power,
                    &solver.solve(instance)?,
                    tolerance,
                ))
            })
            .collect::<Result<Vec<_>, _>>()
    };
    let size = instances.len().div_ceil(64).clamp(1, 1000);
    let jobs = instances.chunks(size).zip(schedules.chunks(size));
    interruptible(options.py(), &interrupt, || {
        Workers::new(choices.threads)?.in_order(jobs, work, |scores| {
            for score in scores.transpose()?.into_iter().flatten() {
                summary.add(&score);
                columns.push(&score);
            }
            Ok(())
        })
    })?
    .map_err(solve_error)?;
    Ok(Scores { is_batch, columns, summary: summary.into() })
}

fn gather_instances(source: &Bound<'_, PyAny>) -> PyResult<(Vec<Instance>, bool)> {
    let Ok(keys) = source.cast::<PyDict>() else {
        let input = Input { path: Some(source.extract()?), ..Input::default() };
        let instances = input.open().map_err(bad_input)?;
        crate::read::warn(source.py(), &instances.warnings().collect::<Vec<_>>())?;
        let instances: Result<Vec<_>, _> = instances.map(|pending| pending?.build()).collect();
        return instances
            .map(|all| (all.len() > 1, all))
            .map(|(is_batch, all)| (all, is_batch))
            .map_err(bad_input);
    };
    let mut given = GivenKeys::default();
    for (name, value) in keys {
        if !given.add(&name.to_string(), &value)? {
            return Err(bad_input(format!(
                "unknown key `{name}`; {}",
                advice(&name.to_string(), [])
            )));
        }
    }
    let episodes = given.episodes(&Footprint::INSTANCES)?;
    let all =
        (0..episodes.count.unwrap_or(1)).map(|episode| episodes.build(episode).map_err(bad_input));
    Ok((all.collect::<PyResult<_>>()?, episodes.count.is_some()))
}

fn gather_schedules(source: &Bound<'_, PyAny>, instances: &[Instance]) -> PyResult<Vec<Schedule>> {
    let Ok(keys) = source.cast::<PyDict>() else {
        let mut file = Schedules::open(&source.extract::<PathBuf>()?, &Reading::default())
            .map_err(bad_input)?;
        crate::read::warn(source.py(), file.warnings())?;
        let all: Result<Vec<_>, _> =
            instances.iter().map(|instance| file.take(instance.slots().len())).collect();
        return all.and_then(|all| file.finish().map(|()| all)).map_err(bad_input);
    };
    let mut rows = Vec::new();
    for name in ["harvest", "harvest_fraction", "power"] {
        let array = keys
            .get_item(name)?
            .filter(|value| !value.is_none())
            .map(|value| doubles(name, &value))
            .transpose()?;
        let array = array.as_ref().map(|array| array.as_array());
        let lengths = instances.iter().map(|instance| instance.slots().len());
        if !array.as_ref().is_none_or(|all| all.rows().into_iter().map(|row| row.len()).eq(lengths))
        {
            let shape = (instances.len(), instances[0].slots().len());
            return Err(bad_input(format!(
                "`{name}` must have one value per slot, in one row an episode: {shape:?}"
            )));
        }
        let lists: Vec<_> =
            array.iter().flat_map(|all| all.rows()).map(|row| row.to_vec()).collect();
        rows.push(lists.into_iter());
    }
    let mut next =
        |_| Schedule::new(rows[0].next(), rows[1].next(), rows[2].next()).map_err(bad_input);
    instances.iter().map(&mut next).collect()
}
