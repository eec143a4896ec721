//! The work behind `hotx.run`, here or on other machines.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use hotx_experiment::{
    Cell, Document, Results, RunError, RunOptions, Tally, Tasks, UserBackend, UserPlayer,
    UserPolicy, draws_of, results_table, seed_of,
};
use hotx_problem::Interrupt;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use crate::backend::{self, Functions};
use crate::given::whole;
use crate::interrupt::interruptible_here;
use crate::play::Function;
use crate::{bad_input, solve_error};

fn run_error(error: RunError) -> PyErr {
    match error {
        RunError::Input(error) => bad_input(error),
        RunError::Solve(error) => solve_error(error),
        RunError::Output(error) => error.into(),
        RunError::Policy(error) => error.downcast().map_or_else(bad_input, |raised| *raised),
        other => PyRuntimeError::new_err(other.to_string()),
    }
}

fn options(out: Option<PathBuf>, force: bool) -> RunOptions {
    out.into_iter().fold(RunOptions::new().force(force), RunOptions::out)
}

/// Sets `keys` in a section. A back end replaces one that the experiment gives in any section.
fn replace(document: &mut Document, section: &str, keys: toml::Table) {
    for (key, value) in keys {
        let key = hotx_files::normal_name(&key);
        if section != "plot" {
            ["solver", "series", "sweep"].iter().for_each(|other| document.unset(other, &key));
        }
        document.set(&[section, &key], value);
    }
}

/// The table, as a list for each column.
fn columns<'py>(py: Python<'py>, results: &Results) -> PyResult<Bound<'py, PyDict>> {
    let (names, rows) = results_table(results);
    let lists: Vec<_> = names.iter().map(|_| PyList::empty(py)).collect();
    for (cell, list) in rows.flat_map(|row| row.into_iter().zip(&lists)) {
        match cell {
            Cell::Text(text) => list.append(text)?,
            Cell::Number(number) => list.append(number)?,
            Cell::Count(count) => list.append(count)?,
        }
    }
    let table = PyDict::new(py);
    names.into_iter().zip(lists).try_for_each(|(name, list)| table.set_item(name, list))?;
    Ok(table)
}

/// A checked experiment.
#[pyclass(frozen, module = "hotx._hotx")]
pub(crate) struct Experiment {
    experiment: hotx_experiment::Experiment,
    tasks: Tasks,
    backends: Functions,
}

#[pymethods]
impl Experiment {
    /// `kind` is "path", "toml" or "json". `overrides` holds `draws` and `seed`, if they are given.
    /// `policies` holds a `hotx._policy.Checked` by each name. `sections` holds, as JSON, keys that
    /// replace those of some sections. The experiment may name each `CheckedBackend` in `backends`.
    #[new]
    #[pyo3(signature = (kind, source, overrides, policies, sections = "{}", backends = Vec::new()))]
    fn new(
        kind: &str,
        source: PathBuf,
        overrides: &Bound<'_, PyDict>,
        policies: &Bound<'_, PyDict>,
        sections: &str,
        backends: Vec<Bound<'_, PyAny>>,
    ) -> PyResult<Self> {
        let text = source.to_string_lossy();
        let mut document = match kind {
            "path" => Document::open(&source),
            "toml" => Document::parse(&text),
            _ => {
                Document::from_table(serde_json::from_str::<toml::Table>(&text).map_err(bad_input)?)
            }
        }
        .map_err(bad_input)?;
        for (key, value) in overrides.iter().filter(|(_, value)| !value.is_none()) {
            let key = key.to_string();
            document.set(&[&key], i64::try_from(whole(&key, &value)?).unwrap_or(-1));
        }
        let sections: BTreeMap<String, toml::Table> =
            serde_json::from_str(sections).map_err(bad_input)?;
        sections.into_iter().for_each(|(name, keys)| replace(&mut document, &name, keys));
        let backends = backends.iter().map(backend::Function::new).collect::<PyResult<Vec<_>>>()?;
        for function in backends.iter().cloned() {
            let (option, name) = (function.option, function.name.clone());
            let own = UserBackend::new(option, &name, move |solver| function.install(solver));
            document.add_backend(own.map_err(bad_input)?);
        }
        let own = |(name, checked): (Bound<'_, PyAny>, _)| {
            UserPolicy::new(
                &name.to_string(),
                UserPlayer::Batched(Arc::new(Function::new(checked))),
            )
        };
        let own = policies.iter().map(own).collect::<Result<Vec<_>, _>>().map_err(bad_input)?;
        let experiment =
            overrides.py().detach(|| document.to_experiment(&own)).map_err(bad_input)?;
        Ok(Self {
            tasks: Tasks::new(experiment.clone()),
            experiment,
            backends: Functions(backends),
        })
    }

    #[getter]
    fn record(&self) -> &str {
        self.experiment.record()
    }

    #[getter]
    fn seed(&self) -> u64 {
        seed_of(&self.experiment)
    }

    #[getter]
    fn draws(&self) -> u64 {
        draws_of(&self.experiment)
    }

    #[getter]
    fn is_timed(&self) -> bool {
        hotx_experiment::is_timed(&self.experiment)
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.experiment.warnings()
    }

    /// The user's policies are called on this thread.
    fn run<'py>(
        &self,
        out: Option<PathBuf>,
        force: bool,
        threads: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (py, interrupt) = (threads.py(), Interrupt::new());
        let mut options = options(out, force).interrupt(interrupt.clone());
        if !threads.is_none() {
            options = options.threads(whole("threads", threads)? as usize);
        }
        let results = interruptible_here(py, &interrupt, |check| {
            self.experiment.run_observed(&options, |_, _| check())
        })?;
        self.backends.reraise()?;
        columns(py, &results.map_err(run_error)?)
    }

    /// Runs the tasks from `first` up to `end`, and returns their tallies as JSON. `kept` is the
    /// run's.
    fn work(&self, py: Python<'_>, first: u64, end: u64, kept: u64) -> PyResult<String> {
        let tallies = py.detach(|| self.tasks.run(first..end, kept));
        self.backends.reraise()?;
        serde_json::to_string(&tallies.map_err(run_error)?).map_err(bad_input)
    }

    /// Starts, or resumes, a run whose tasks are done elsewhere.
    fn open(&self, out: Option<PathBuf>, force: bool) -> PyResult<Run> {
        Ok(Run(Some(
            hotx_experiment::Run::open(&self.experiment, &options(out, force))
                .map_err(run_error)?,
        )))
    }
}

/// A run that takes its tasks' tallies in order.
#[pyclass(module = "hotx._hotx")]
pub(crate) struct Run(Option<hotx_experiment::Run>);

fn closed() -> PyErr {
    PyRuntimeError::new_err("the run is closed")
}

#[pymethods]
impl Run {
    /// The number of tasks that the built-in methods have done.
    fn kept(&self) -> PyResult<u64> {
        self.0.as_ref().map(hotx_experiment::Run::kept).ok_or_else(closed)
    }

    /// The first task still to do, and the number of tasks.
    fn pending(&self) -> PyResult<(u64, u64)> {
        self.0.as_ref().map(|run| (run.pending().start, run.pending().end)).ok_or_else(closed)
    }

    fn absorb(&mut self, tallies: &str) -> PyResult<()> {
        let run = self.0.as_mut().ok_or_else(closed)?;
        let tallies: Vec<Tally> = serde_json::from_str(tallies).map_err(bad_input)?;
        Ok(tallies.iter().zip(run.pending()).try_for_each(|(tally, _)| run.absorb(tally))?)
    }

    fn finish<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        columns(py, &self.0.take().ok_or_else(closed)?.finish().map_err(run_error)?)
    }

    /// Saves the checkpoint and frees the folder, if the run is not finished.
    fn close(&mut self) -> PyResult<()> {
        Ok(self.0.take().map_or(Ok(()), |mut run| run.save())?)
    }
}
