//! The work behind `hotx.play`, and Python functions as policies.

use std::sync::{Mutex, PoisonError};

use hotx_policy::{Action, BatchPlayer, BuiltIn, Observation, Player, Trial, simulate_batch};
use hotx_problem::{BackendError, Instance, Interrupt, Solution};
use hotx_solve::OptionValues;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use crate::given::{Footprint, GivenKeys, sort, whole};
use crate::interrupt::interruptible;
use crate::online_optimal::Fitted;
use crate::solution::{self, Stack};
use crate::{bad_input, solve_error};

/// A user's function, inside a `hotx._policy.Checked`.
pub(crate) struct Function {
    checked: Py<PyAny>,
    /// Held for a whole batch, so that a function with a memory sees one batch at a time.
    turn: Mutex<()>,
}

impl Function {
    pub(crate) fn new(checked: Bound<'_, PyAny>) -> Self {
        Self { checked: checked.unbind(), turn: Mutex::new(()) }
    }
}

impl BatchPlayer for Function {
    fn play(&self, instances: &[Instance]) -> Result<Vec<Solution>, BackendError> {
        let _turn = self.turn.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(Python::attach(|py| play_function(self.checked.bind(py), instances))?)
    }
}

fn play_function(checked: &Bound<'_, PyAny>, instances: &[Instance]) -> PyResult<Vec<Solution>> {
    let py = checked.py();
    // It needs each slot's gains, which an observation does not have.
    if let Ok(fitted) = checked.getattr(intern!(py, "fitted"))?.cast::<Fitted>() {
        return fitted.get().play(py, instances);
    }
    // The capacity of the slots would tell whether the coming incomes can fill the battery.
    let capacity = |i: &Instance| i.battery_capacity().unwrap_or(f64::INFINITY) / i.slot_duration();
    let queue_capacity = |i: &Instance| i.queue_capacity().unwrap_or(f64::INFINITY);
    let constants = [
        ("capacity", instances.iter().map(capacity).collect()),
        ("battery_leakage", instances.iter().map(Instance::battery_leakage).collect()),
        ("queue_capacity", instances.iter().map(queue_capacity).collect()),
    ];
    let mut slot = 0;
    simulate_batch(instances, |now| {
        slot += 1;
        let (power, fraction): (PyReadonlyArray1<f64>, PyReadonlyArray1<f64>) =
            checked.call1((slot, observation(py, &instances[0], &constants, now)?))?.extract()?;
        let action = |(&power, &harvest_fraction)| Action::Split { harvest_fraction, power };
        Ok(power.as_array().iter().zip(fraction.as_array()).map(action).collect())
    })
}

/// The fields of `hotx.Observation`. Of the instances it takes only what holds for all slots.
fn observation<'py>(
    py: Python<'py>,
    first: &Instance,
    constants: &[(&str, Vec<f64>)],
    now: &[Observation],
) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(py);
    let set = |name: &str, field: fn(&Observation) -> f64| {
        fields.set_item(name, PyArray1::from_iter(py, now.iter().map(field)))
    };
    set("floor", |now| now.slot.floor)?;
    set("cap", |now| now.slot.cap)?;
    set("income", |now| now.slot.income)?;
    set("battery", |now| now.battery)?;
    set("arrival", |now| now.arrival)?;
    set("weight", |now| now.weight)?;
    set("circuit_power", |now| now.circuit_power)?;
    set("duration", |now| now.duration)?;
    set("supply", |now| now.supply)?;
    set("storage_efficiency", |now| now.storage_efficiency)?;
    set("queue", |now| now.queue)?;
    let slots_left = now.iter().map(|now| now.slots_left as i64);
    fields.set_item("slots_left", PyArray1::from_iter(py, slots_left))?;
    let list = |list| PyArray1::from_slice(py, list);
    for (name, column) in constants {
        fields.set_item(name, list(column.as_slice()))?;
    }
    fields.set_item("switching", first.switching().name())?;
    fields.set_item("allowed_powers", first.allowed_powers().map(list))?;
    fields.set_item("step_snr", first.step_snr().map(list))?;
    fields.set_item("step_rate", first.step_rate().map(list))?;
    Ok(fields)
}

/// Plays `policy`, a `Checked` or a built-in policy's name, on the instance or batch of `keys`.
#[pyfunction]
pub(crate) fn play<'py>(
    policy: &Bound<'py, PyAny>,
    keys: &Bound<'py, PyDict>,
    seed: &Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, given) = (policy.py(), GivenKeys::of(keys)?);
    let Ok(name) = policy.cast::<PyString>() else {
        return played(py, given, |instances| play_function(policy, instances));
    };
    match built_in(name)? {
        Some(player) => play_built_in(py, player, given, whole("seed", seed)?),
        None => Err(bad_input(format!("`{name}` is no online policy; give it to `hotx.solve`"))),
    }
}

/// The policy of this name; `None` for an offline method.
fn built_in(name: &Bound<'_, PyAny>) -> PyResult<Option<&'static dyn Player>> {
    name.str()?.to_cow()?.parse::<BuiltIn>().map_err(bad_input)?.player().map_err(solve_error)
}

/// The built-in policy that the keyword `method` names, if it names one.
pub(crate) fn named_by(keywords: &Bound<'_, PyDict>) -> PyResult<Option<&'static dyn Player>> {
    let method = keywords.get_item(intern!(keywords.py(), "method"))?;
    method.filter(|name| !name.is_none()).map_or(Ok(None), |name| built_in(&name))
}

/// `hotx.solve` with a policy for its method. `given` has the arguments that are no `keywords`.
pub(crate) fn as_method<'py>(
    player: &dyn Player,
    keywords: &Bound<'py, PyDict>,
    mut given: GivenKeys<'py>,
) -> PyResult<Bound<'py, PyAny>> {
    let others = keywords.copy()?;
    others.del_item("method")?;
    let seed = OptionValues::of(&sort(Some(&others), &mut given)?.options).seed;
    play_built_in(keywords.py(), player, given, seed)
}

fn play_built_in<'py>(
    py: Python<'py>,
    player: &dyn Player,
    given: GivenKeys<'py>,
    seed: u64,
) -> PyResult<Bound<'py, PyAny>> {
    let interrupt = &Interrupt::new();
    played(py, given, |instances| {
        let play = |(instance, draw)| player.play(&Trial { instance, seed, draw, interrupt });
        let episodes = instances.iter().zip(0..).take_while(|_| !interrupt.is_set());
        let solutions: Result<_, _> =
            interruptible(py, interrupt, || episodes.map(play).collect())?;
        solutions.map_err(solve_error)
    })
}

/// The `hotx.Solution` of what `play` makes of the instances.
fn played<'py>(
    py: Python<'py>,
    mut given: GivenKeys<'py>,
    play: impl FnOnce(&[Instance]) -> PyResult<Vec<Solution>>,
) -> PyResult<Bound<'py, PyAny>> {
    let episodes = given.episodes(&Footprint::INSTANCES)?;
    let built = (0..episodes.count.unwrap_or(1)).map(|episode| episodes.build(episode));
    let instances = built.collect::<Result<Vec<_>, _>>().map_err(bad_input)?;
    let mut stack = Stack::default();
    for (instance, solution) in instances.iter().zip(play(&instances)?) {
        if episodes.count.is_none() {
            return solution::single(py, instance, solution);
        }
        stack.push(instance, solution);
    }
    stack.into_solution(py)
}
