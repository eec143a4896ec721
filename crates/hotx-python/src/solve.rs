//! `hotx.solve`.

use std::cell::Cell;

use hotx_problem::{Instance, Interrupt, Solution, Status};
use hotx_solve::{Solver, Workers};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::given::{Choices, Footprint, GivenKeys, InstanceBatch, sort};
use crate::interrupt::interruptible;
use crate::solution::{self, Stack};
use crate::{bad_input, play, solve_error};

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
/// With two-dimensional gains, one row per episode, the batch is solved on all cores and every
/// attribute of the `Solution` gains that axis. Scalars may then have one value per episode.
/// So may `slot_duration`; if its length is both the number of episodes and that of slots, give it
/// the shape (1, N) to mean one value per slot.
///
/// `primal` and `master` may be functions, as `hotx.backends` describes.
///
/// Bad input raises `ValueError`. The GIL is released, and Ctrl-C raises `KeyboardInterrupt`.
#[pyfunction]
#[pyo3(signature = (h_ss, h_ps=None, h_sp=None, **keywords))]
#[pyo3(text_signature = "(h_ss, h_ps=None, h_sp=None, *, noise_power, primary_power=None, \
    primary_slots=None, primary_known=True, efficiency=None, initial_energy, \
    interference_limit=None, slot_duration=1.0, peak_power=None, battery_capacity=None, \
    harvest_power=None, energy_arrival=0.0, circuit_power=0.0, weight=1.0, discount=1.0, \
    allowed_powers=None, step_snr=None, step_rate=None, switching='between-slots', \
    arrival_order='store-first', storage_efficiency=1.0, battery_leakage=0.0, final_energy=0.0, \
    bandwidth=None, mean_power_limit=None, mean_interference_limit=None, data_arrival=None, \
    queue_capacity=None, format=1, \
    method='auto', primal=None, master=None, cuts=None, gap=1e-6, epsilon=None, time_limit=60.0, \
    iteration_limit=None, seed=1, threads=None)")]
pub(crate) fn solve<'py>(
    h_ss: &Bound<'py, PyAny>,
    h_ps: Option<&Bound<'py, PyAny>>,
    h_sp: Option<&Bound<'py, PyAny>>,
    keywords: Option<&Bound<'py, PyDict>>,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, mut given) = (h_ss.py(), GivenKeys::default());
    for (name, value) in [("h_ss", Some(h_ss)), ("h_ps", h_ps), ("h_sp", h_sp)] {
        value.map(|value| given.add(name, value)).transpose()?;
    }
    if let Some(keywords) = keywords
        && let Some(policy) = play::named_by(keywords)?
    {
        return play::as_method(policy, keywords, given);
    }
    let choices = sort(keywords, &mut given)?;
    let episodes = given.episodes(&Footprint::RESULTS)?;
    let Some(count) = episodes.count else {
        let instance = episodes.into_only()?;
        return solution::single(py, &instance, one(py, &instance, choices)?);
    };
    let interrupt = Interrupt::new();
    interruptible(py, &interrupt, || many(&episodes, count, choices, &interrupt))??
        .into_solution(py)
}

fn one(
    py: Python<'_>,
    instance: &Instance,
    Choices { options, functions, time_limit, is_default, .. }: Choices,
) -> PyResult<Solution> {
    if instance.slots().len() <= SHORT && time_limit >= 0.0 && functions.0.is_empty() {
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
    let solve = || functions.install(Solver::new(&options)?).solve(instance);
    let solution = interruptible(py, &interrupt, solve)?;
    functions.reraise().and(solution.map_err(solve_error))
}

fn many(
    episodes: &InstanceBatch,
    count: usize,
    choices: Choices,
    interrupt: &Interrupt,
) -> PyResult<Stack> {
    let slots = episodes.build(0).map_err(bad_input)?.slots().len();
    let (options, functions) = (choices.options.interrupt(interrupt.clone()), choices.functions);
    // A function takes one call at a time, and waiting for it would use up time limits.
    let threads = if functions.0.is_empty() { choices.threads } else { Some(1) };
    let size = (20_000 / slots).clamp(1, count.div_ceil(64));
    let work = |first: usize| {
        let mut solver = functions.install(Solver::new(&options).map_err(solve_error)?);
        let mut stack = Stack::default();
        for episode in (first..count.min(first + size)).take_while(|_| !interrupt.is_set()) {
            let instance = episodes.build(episode).map_err(bad_input)?;
            stack.push(&instance, solver.solve(&instance).map_err(solve_error)?);
        }
        PyResult::Ok(stack)
    };
    let mut all = Stack::default();
    let jobs = (0..count).step_by(size).take_while(|_| !interrupt.is_set());
    let solved = Workers::new(threads).map_err(solve_error)?.in_order(jobs, work, |part| {
        part.transpose()?.into_iter().for_each(|part| all.append(part, count));
        PyResult::Ok(())
    });
    functions.reraise().and(solved).map(|()| all)
}
