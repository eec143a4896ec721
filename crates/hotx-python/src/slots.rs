//! A model as `hotx.backends.Slots`, in the units that the built-in convex solvers use.

use hotx_convex::Units;
use hotx_problem::{Extension, MeanLimit, Model, Queue, SlotRules};
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::bad_input;
use crate::given::{Footprint, GivenKeys};

pub(crate) fn scaled<'py>(
    py: Python<'py>,
    model: &Model,
    Units { watts, bits, data }: Units,
) -> PyResult<Bound<'py, PyAny>> {
    let fields = PyDict::new(py);
    let set = |name: &str, field: &dyn Fn(SlotRules, f64) -> f64| {
        let column = model.slots_with_max_battery().map(|(slot, battery)| field(slot, battery));
        fields.set_item(name, PyArray1::from_iter(py, column))
    };
    let cap = |slot: SlotRules| if slot.can_earn() { slot.cap / watts } else { 0.0 };
    set("floor", &|slot, _| slot.floor / watts)?;
    set("cap", &|slot, _| cap(slot))?;
    set("income", &|slot, _| slot.plain_part().income / watts)?;
    set("max_power", &|slot, battery| cap(slot.capped_by_battery(battery)))?;
    set("weight", &|slot, _| slot.weight / slot.duration)?;
    set("duration", &|slot, _| slot.duration)?;
    set("arrival", &|slot, _| slot.arrival / watts)?;
    set("supply", &|slot, _| slot.supply / watts)?;
    let (first, queue) = (model.slot(0), model.queue());
    for (name, number) in [
        ("initial_battery", model.initial_battery() / watts),
        ("capacity", model.capacity() / watts),
        ("circuit_power", first.circuit() / watts),
        ("storage_efficiency", first.storage_efficiency()),
        ("battery_leakage", 1.0 - model.retention()),
        ("final_battery", model.final_battery() / watts),
        ("queue_capacity", queue.map_or(f64::INFINITY, Queue::capacity)),
        ("watts", watts),
        ("typical_rate", bits),
        ("typical_data", data),
    ] {
        fields.set_item(name, number)?;
    }
    fields.set_item("switching", first.switching.name())?;
    let arrivals = |queue: &Queue| (0..model.len()).map(|at| queue.arrival(at)).collect();
    fields.set_item("data_arrival", queue.map(|queue| PyArray1::from_vec(py, arrivals(queue))))?;
    fields.set_item("mean_limits", mean_limits(py, model, watts)?)?;
    py.import("hotx._slots")?.getattr("Slots")?.call((), Some(&fields))
}

fn mean_limits<'py>(py: Python<'py>, model: &Model, unit: f64) -> PyResult<Bound<'py, PyDict>> {
    let (named, limits) = (PyDict::new(py), model.coupling().into_iter().flat_map(|c| &c.limits));
    for (name, limit) in ["mean_power", "mean_interference"].into_iter().zip(limits) {
        if let Some(MeanLimit { watts, shares }) = limit {
            named.set_item(name, (PyArray1::from_slice(py, shares), watts / unit))?;
        }
    }
    Ok(named)
}

/// The slots of the one instance of `keys`, and their mean length. Any key that would have an
/// effect must be among `covered`.
#[pyfunction]
pub(crate) fn slots<'py>(
    keys: &Bound<'py, PyDict>,
    covered: Vec<String>,
) -> PyResult<(Bound<'py, PyAny>, f64)> {
    let mut given = GivenKeys::of(keys)?;
    let episodes = given.episodes(&Footprint::INSTANCES)?;
    if episodes.count > Some(1) {
        return Err(bad_input("`to_cvxpy` takes one instance, and not a batch"));
    }
    let instance = episodes.build(0).map_err(bad_input)?;
    let is_covered = |name: &str| covered.iter().any(|own| own == name);
    if let Some((key, _)) = Extension::keys(&instance).find(|(key, _)| !is_covered(key.name())) {
        return Err(bad_input(format!("`to_cvxpy` does not cover the key `{key}`")));
    }
    let model = Model::of(&instance);
    Ok((scaled(keys.py(), model, Units::of(model))?, instance.slot_duration()))
}
