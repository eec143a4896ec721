//! `hotx.solve`.

use std::cell::Cell;

use hotx_problem::{Instance, Interrupt, Solution, Status};
use hotx_solve::{Solver, Workers};
use numpy::{Element, IntoPyArray, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyDict;

use crate::given::{Choices, Episodes, Given, sort};
use crate::patience::interruptible;
use crate::{bad_input, solve_error};

/// A short instance is first tried on the calling thread, for this many seconds, since starting
/// a thread takes longer than solving it.
const BRIEF: f64 = 0.02;
const SHORT: usize = 2_000;

thread_local! {
    /// The solver of the last brief try with the default options, kept for its working memory.
    static SPARE: Cell<Option<Box<Solver>>> = const { Cell::new(None) };
}

/// Finds the optimal schedule of one instance, or of a batch.
///
/// The arguments are the keys of an instance file and the options of `hotx solve`. Numbers are
/// in watts, joules, seconds and linear gains, or are strings with units, such as "-95dBm".
/// Complex gains are channel coefficients, and become |h|².
///
/// With two-dimensional gains, one row an episode, the batch is solved on all cores and every
/// attribute of the `Solution` gains that axis. Scalars may then have one value an episode.
///
/// Bad input raises `ValueError`. The GIL is released, and Ctrl-C raises `KeyboardInterrupt`.
#[pyfunction]
#[pyo3(signature = (h_ss, h_ps=None, h_sp=None, **keywords))]
#[pyo3(text_signature = "(h_ss, h_ps=None, h_sp=None, *, noise_power, primary_power=None, \
    primary_slots=None, primary_known=True, efficiency=None, initial_energy, \
    interference_limit=None, slot_duration=1.0, peak_power=None, battery_capacity=None, \
    harvest_power=None, energy_arrival=0.0, circuit_power=0.0, weight=1.0, discount=1.0, \
    allowed_powers=None, step_snr=None, step_rate=None, switching='between-slots', format=1, \
    method='auto', primal=None, master=None, cuts=None, gap=1e-6, epsilon=None, time_limit=60.0, \
    iteration_limit=None, seed=1, threads=None)")]
pub(crate) fn solve<'py>(
    h_ss: &Bound<'py, PyAny>,
    h_ps: Option<&Bound<'py, PyAny>>,
    h_sp: Option<&Bound<'py, PyAny>>,
    keywords: Option<&Bound<'py, PyDict>>,
) -> PyResult<Bound<'py, PyAny>> {
    static SOLUTION: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let (py, mut given) = (h_ss.py(), Given::default());
    for (name, value) in [("h_ss", Some(h_ss)), ("h_ps", h_ps), ("h_sp", h_sp)] {
        value.map(|value| given.add(name, value)).transpose()?;
    }
    let choices = sort(keywords, &mut given)?;
    let (episodes, class) = (given.episodes()?, SOLUTION.import(py, "hotx._results", "Solution")?);
    let Some(count) = episodes.count else {
        let s = one(py, &episodes.into_only()?, choices)?;
        let array = |values: Option<Vec<f64>>| values.map(|values| values.into_pyarray(py));
        return class.call1((
            s.status.name(),
            s.rate,
            s.upper_bound,
            s.harvest.map(|harvest| harvest.into_pyarray(py)),
            array(s.harvest_fraction),
            s.power.into_pyarray(py),
            array(s.prices),
            s.seconds,
            s.iterations,
            s.primal_seconds,
            s.master_seconds,
            s.note,
        ));
    };
    let interrupt = Interrupt::new();
    let stack = interruptible(py, &interrupt, || many(&episodes, count, choices, &interrupt))??;
    stack.into_solution(class)
}

fn one(
    py: Python<'_>,
    instance: &Instance,
    Choices { options, time_limit, is_default, .. }: Choices,
) -> PyResult<Solution> {
    if instance.slots().len() <= SHORT && time_limit >= 0.0 {
        let solve = || {
            let new = || Solver::new(&options.clone().time_limit(time_limit.min(BRIEF)));
            if !is_default {
                return new()?.solve(instance);
            }
            let mut solver = SPARE.take().map_or_else(|| new().map(Box::new), Ok)?;
            let solution = solver.solve(instance);
            SPARE.set(Some(solver));
            solution
        };
        let solution = py.detach(solve).map_err(solve_error)?;
        if solution.status != Status::TimeLimit || time_limit <= BRIEF {
            return Ok(solution);
        }
    }
    let interrupt = Interrupt::new();
    let options = options.interrupt(interrupt.clone());
    interruptible(py, &interrupt, || Solver::new(&options)?.solve(instance))?.map_err(solve_error)
}

fn many(
    episodes: &Episodes,
    count: usize,
    choices: Choices,
    interrupt: &Interrupt,
) -> PyResult<Stack> {
    let slots = episodes.build(0).map_err(bad_input)?.slots().len();
    let options = choices.options.interrupt(interrupt.clone());
    let size = (20_000 / slots).clamp(1, count.div_ceil(64));
    let work = |first: usize| {
        let (mut solver, mut stack) =
            (Solver::new(&options).map_err(solve_error)?, Stack::default());
        for episode in (first..count.min(first + size)).take_while(|_| !interrupt.is_set()) {
            stack.push(
                solver.solve(&episodes.build(episode).map_err(bad_input)?).map_err(solve_error)?,
            );
        }
        PyResult::Ok(stack)
    };
    let mut all = Stack::default();
    let jobs = (0..count).step_by(size).take_while(|_| !interrupt.is_set());
    Workers::new(choices.threads).map_err(solve_error)?.in_order(jobs, work, |part| {
        part.transpose()?.into_iter().for_each(|part| all.append(part, count));
        PyResult::Ok(())
    })?;
    Ok(all)
}

/// Solutions of one method and one length, key by key. A key that they lack stays empty.
#[derive(Default)]
struct Stack {
    status: Vec<u8>,
    iterations: Vec<i64>,
    harvest: Vec<bool>,
    /// `rate`, `upper_bound`, `seconds`, `primal_seconds` and `master_seconds`.
    scalars: [Vec<f64>; 5],
    /// `harvest_fraction`, `power` and `prices`.
    per_slot: [Vec<f64>; 3],
    notes: Vec<(usize, String)>,
}

impl Stack {
    fn push(&mut self, s: Solution) {
        self.notes.extend(s.note.map(|note| (self.status.len(), note)));
        self.status.push(s.status as u8);
        // A solve that ran out of time before GBD began has taken no iterations.
        self.iterations.push(s.iterations.unwrap_or(0) as i64);
        self.harvest.extend_from_slice(&s.harvest.unwrap_or_default());
        let spent =
            [s.primal_seconds, s.master_seconds].map(|seconds| Some(seconds.unwrap_or(0.0)));
        let scalars = [Some(s.rate), s.upper_bound, Some(s.seconds), spent[0], spent[1]];
        self.scalars.iter_mut().zip(scalars).for_each(|(all, own)| all.extend(own));
        let per_slot = [s.harvest_fraction, Some(s.power), s.prices];
        self.per_slot
            .iter_mut()
            .zip(per_slot)
            .for_each(|(all, own)| all.extend_from_slice(&own.unwrap_or_default()));
    }

    /// Adds a part of what will be `count` solutions.
    fn append(&mut self, part: Self, count: usize) {
        fn join<T: Copy>(all: &mut Vec<T>, part: &[T], growth: usize) {
            all.reserve_exact((part.len() * growth).saturating_sub(all.len()));
            all.extend_from_slice(part);
        }
        let before = self.status.len();
        let growth = if before == 0 { count.div_ceil(part.status.len().max(1)) } else { 0 };
        self.notes.extend(part.notes.into_iter().map(|(index, note)| (before + index, note)));
        join(&mut self.status, &part.status, growth);
        join(&mut self.iterations, &part.iterations, growth);
        join(&mut self.harvest, &part.harvest, growth);
        let own = self.scalars.iter_mut().chain(&mut self.per_slot);
        own.zip(part.scalars.iter().chain(&part.per_slot))
            .for_each(|(all, part)| join(all, part, growth));
    }

    fn into_solution<'py>(self, class: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        fn table<T: Element>(
            py: Python<'_>,
            values: Vec<T>,
            rows: usize,
        ) -> PyResult<Option<Bound<'_, PyAny>>> {
            let shape = [rows, values.len() / rows];
            (shape[1] > 0)
                .then(|| Ok(values.into_pyarray(py).reshape(shape)?.into_any()))
                .transpose()
        }
        let (py, rows) = (class.py(), self.status.len());
        let is_gbd = self.iterations.iter().any(|&iterations| iterations > 0);
        let [rate, upper_bound, seconds, primal_seconds, master_seconds] =
            self.scalars.map(|values| (!values.is_empty()).then(|| values.into_pyarray(py)));
        let [harvest_fraction, power, prices] = self.per_slot.map(|values| table(py, values, rows));
        let names: Vec<_> = Status::ALL.iter().map(|status| status.name()).collect();
        let numpy = py.import("numpy")?;
        let note = numpy.call_method1("empty", (rows, "O"))?;
        self.notes.into_iter().try_for_each(|(index, text)| note.set_item(index, text))?;
        class.call1((
            numpy.call_method1("take", (names, self.status.into_pyarray(py)))?,
            rate,
            upper_bound,
            table(py, self.harvest, rows)?,
            harvest_fraction?,
            power?,
            prices?,
            seconds,
            is_gbd.then(|| self.iterations.into_pyarray(py)),
            primal_seconds.filter(|_| is_gbd),
            master_seconds.filter(|_| is_gbd),
            note,
        ))
    }
}
