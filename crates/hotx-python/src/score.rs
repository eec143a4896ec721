//! The work behind `hotx.score`.

use std::path::PathBuf;

use hotx_files::{Reading, Schedule, Schedules, read_instances};
use hotx_problem::{Instance, Interrupt};
use hotx_score::{Score, ScoreExt, Summary, check_tolerance};
use hotx_solve::{Solver, Workers};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::given::{Given, doubles, sort};
use crate::patience::interruptible;
use crate::{bad_input, solve_error};

/// The fields of `hotx.Score`, and of `hotx.Summary`, in order.
type ScoreRow =
    (bool, Option<f64>, f64, Option<f64>, f64, Option<(usize, &'static str, f64)>, &'static str);
type SummaryRow = (usize, usize, usize, f64, f64, f64, f64, f64);

/// `instances` and `schedules` are each a path or a dictionary. The flag tells a batch.
#[pyfunction]
pub(crate) fn score(
    instances: &Bound<'_, PyAny>,
    schedules: &Bound<'_, PyAny>,
    tolerance: f64,
    options: &Bound<'_, PyDict>,
) -> PyResult<(bool, Vec<ScoreRow>, SummaryRow)> {
    let tolerance = check_tolerance(tolerance).map_err(solve_error)?;
    let choices = sort(Some(options), &mut Given::default())?;
    let (instances, is_batch) = gather_instances(instances)?;
    let schedules = gather_schedules(schedules, &instances)?;
    let (interrupt, mut rows, mut summary) = (Interrupt::new(), Vec::new(), Summary::default());
    let solver_options = choices.options.interrupt(interrupt.clone());
    let work = |(instances, schedules): (&[Instance], &[Schedule])| {
        let mut solver = Solver::new(&solver_options)?;
        let pairs = instances.iter().zip(schedules).take_while(|_| !interrupt.is_set());
        pairs
            .map(|(instance, Schedule { harvest_fraction, power })| {
                Ok(Score::new(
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
            for s in scores.transpose()?.into_iter().flatten() {
                summary.add(&s);
                let violation = s.violation.map(|v| (v.slot, v.constraint.name(), v.amount));
                rows.push((
                    s.feasible,
                    s.rate,
                    s.optimal_rate,
                    s.ratio,
                    s.rounding,
                    violation,
                    s.status.name(),
                ));
            }
            Ok(())
        })
    })?
    .map_err(solve_error)?;
    let (Summary { instances, infeasible, unproven, rounding, .. }, r) =
        (&summary, summary.ratio());
    Ok((
        is_batch,
        rows,
        (
            *instances,
            *infeasible,
            *unproven,
            *rounding,
            r.mean,
            r.standard_error,
            r.ci_low,
            r.ci_high,
        ),
    ))
}

fn gather_instances(source: &Bound<'_, PyAny>) -> PyResult<(Vec<Instance>, bool)> {
    let Ok(keys) = source.cast::<PyDict>() else {
        let instances = read_instances(source.extract::<PathBuf>()?)
            .and_then(Iterator::collect::<Result<Vec<_>, _>>);
        return instances
            .map(|all| (all.len() > 1, all))
            .map(|(is_batch, all)| (all, is_batch))
            .map_err(bad_input);
    };
    let mut given = Given::default();
    for (name, value) in keys {
        if !given.add(&name.to_string(), &value)? {
            return Err(bad_input(format!("unknown key `{name}`")));
        }
    }
    let episodes = given.episodes()?;
    let all =
        (0..episodes.count.unwrap_or(1)).map(|episode| episodes.build(episode).map_err(bad_input));
    Ok((all.collect::<PyResult<_>>()?, episodes.count.is_some()))
}

fn gather_schedules(source: &Bound<'_, PyAny>, instances: &[Instance]) -> PyResult<Vec<Schedule>> {
    let Ok(keys) = source.cast::<PyDict>() else {
        let mut file = Schedules::open(&source.extract::<PathBuf>()?, &Reading::default())
            .map_err(bad_input)?;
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
        let lists = array.map(|array| {
            array.as_array().rows().into_iter().map(|row| row.to_vec()).collect::<Vec<_>>()
        });
        let fits = |lists: &Vec<Vec<f64>>| {
            lists.iter().map(Vec::len).eq(instances.iter().map(|i| i.slots().len()))
        };
        if !lists.as_ref().is_none_or(fits) {
            let shape = (instances.len(), instances[0].slots().len());
            return Err(bad_input(format!(
                "`{name}` must have one row an episode and one value a slot: {shape:?}"
            )));
        }
        rows.push(lists.unwrap_or_default().into_iter());
    }
    let mut next =
        |_| Schedule::new(rows[0].next(), rows[1].next(), rows[2].next()).map_err(bad_input);
    instances.iter().map(&mut next).collect()
}
