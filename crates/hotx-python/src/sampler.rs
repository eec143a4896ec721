//! Drawn instances, for `hotx.draw` and the environments.

use std::collections::BTreeMap;

use hotx_experiment::{Experiment, Scenario, Setting, checked_distribution, parameter_warnings};
use hotx_policy::environment::Episodes;
use hotx_problem::{Instance, Interrupt, Key, MAX_LEVELS, MAX_SLOTS, Shape, ValueRef};
use numpy::{IntoPyArray, PyArrayMethods};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use crate::bad_input;
use crate::given::whole;
use crate::interrupt::interruptible;
use crate::memory::check_memory;

/// A distribution of instances.
#[pyclass(frozen, module = "hotx._hotx")]
pub(crate) struct Sampler {
    pub(crate) distribution: hotx_channel::InstanceDistribution,
    scenario: Scenario,
    /// The parameters that the caller gave.
    changed: Vec<String>,
}

#[pymethods]
impl Sampler {
    /// `parameters` change those of the text `experiment`, or else the paper's.
    #[new]
    #[pyo3(signature = (parameters, experiment = None))]
    fn new(parameters: &Bound<'_, PyDict>, experiment: Option<&str>) -> PyResult<Self> {
        let mut scenario = experiment.map(only_scenario).transpose()?.unwrap_or_default();
        let mut changed = Vec::new();
        for (key, value) in parameters.iter().filter(|(_, value)| !value.is_none()) {
            let key = key.to_string();
            scenario = scenario.set(&key, setting(&key, &value, 0)?).map_err(bad_input)?;
            changed.push(key);
        }
        let distribution = checked_distribution(&scenario).map_err(bad_input)?.clone();
        Ok(Self { distribution, scenario, changed })
    }

    /// Names the parameters that have no effect. `trace` has each measured column's range.
    fn warnings(&self, trace: BTreeMap<String, [f64; 2]>) -> PyResult<Vec<String>> {
        let column = |(name, range): (String, _)| Ok((name.parse().map_err(bad_input)?, range));
        let measured = trace.into_iter().map(column).collect::<PyResult<_>>()?;
        Ok(parameter_warnings(&self.scenario, None, &self.changed, measured))
    }

    #[getter]
    fn slots(&self) -> usize {
        self.distribution.slots
    }

    #[getter]
    fn has_primary(&self) -> bool {
        self.distribution.has_primary()
    }

    /// The instance's keys, with one row per episode in the per-slot ones.
    fn draw<'py>(
        &self,
        seed: &Bound<'py, PyAny>,
        draws: &Bound<'py, PyAny>,
        is_training: bool,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (py, seed, draws) = (seed.py(), whole("seed", seed)?, whole("draws", draws)? as usize);
        if draws == 0 {
            return Err(bad_input("`draws` is 0; it must be at least 1"));
        }
        let episodes = Episodes::new(self.distribution.clone());
        let episodes = if is_training { episodes.apart_from_scored() } else { episodes };
        let (first, interrupt) = (episodes.instance(seed, 0).map_err(bad_input)?, Interrupt::new());
        let is_table = |&key: &Key| list(&first, key).is_some();
        let mut tables: Vec<_> =
            Key::PER_SLOT.into_iter().filter(is_table).map(|key| (key, Vec::new())).collect();
        for (_, table) in &mut tables {
            table
                .try_reserve_exact(draws.saturating_mul(self.distribution.slots))
                .map_err(|_| PyMemoryError::new_err("the draws do not fit in memory"))?;
        }
        interruptible(py, &interrupt, || {
            (0..draws as u64).take_while(|_| !interrupt.is_set()).try_for_each(|draw| {
                let instance = episodes.instance(seed, draw).map_err(bad_input)?;
                for (key, table) in &mut tables {
                    table.extend_from_slice(list(&instance, *key).unwrap_or_default());
                }
                PyResult::Ok(())
            })
        })??;
        let keys = common_keys(py, &first)?;
        for (key, table) in tables {
            keys.set_item(
                key.name(),
                table.into_pyarray(py).reshape([draws, self.distribution.slots])?,
            )?;
        }
        Ok(keys)
    }
}

/// A parameter as it would be typed. Any sequence is a list, and `value` lies within `depth` lists.
fn setting(key: &str, value: &Bound<'_, PyAny>, depth: usize) -> PyResult<Setting> {
    let Some(length) = value.len().ok().filter(|_| !value.is_instance_of::<PyString>()) else {
        return Ok(Setting::Text(value.to_string()));
    };
    let is_list =
        |entry: Bound<'_, PyAny>| !entry.is_instance_of::<PyString>() && entry.len().is_ok();
    let is_matrix = depth > 0 || value.try_iter()?.next().transpose()?.is_some_and(is_list);
    let limit = if is_matrix { MAX_LEVELS } else { MAX_SLOTS };
    if depth > 1 {
        return Err(bad_input(format!("`{key}` has more than two dimensions")));
    } else if length > limit {
        return Err(bad_input(format!(
            "`{key}` is too large: it has {length} entries in one dimension"
        )));
    }
    check_memory(key, length as f64, 150.0 * length as f64)?;
    let entries = value.try_iter()?.map(|entry| setting(key, &entry?, depth + 1));
    entries.collect::<PyResult<Vec<_>>>().map(Setting::from)
}

fn list(instance: &Instance, key: Key) -> Option<&[f64]> {
    if let Some(ValueRef::List(list)) = key.value(instance) { Some(list) } else { None }
}

/// The keys of `instance` but for its lists of one value per slot.
pub(crate) fn common_keys<'py>(
    py: Python<'py>,
    instance: &Instance,
) -> PyResult<Bound<'py, PyDict>> {
    let keys = PyDict::new(py);
    // Programs read these two even where they are the defaults.
    keys.set_item(Key::PrimaryKnown.name(), instance.primary_known())?;
    keys.set_item(Key::SlotDuration.name(), instance.slot_duration())?;
    for &key in Key::ALL {
        let name = key.name();
        match key.value(instance) {
            Some(ValueRef::Number(number)) => keys.set_item(name, number)?,
            Some(ValueRef::Whole(number)) => keys.set_item(name, number)?,
            Some(ValueRef::Flag(flag)) => keys.set_item(name, flag)?,
            Some(ValueRef::Name(choice)) => keys.set_item(name, choice)?,
            Some(ValueRef::List(list)) if key.shape() == Shape::List => {
                keys.set_item(name, list)?
            }
            Some(ValueRef::List(_)) | None => {}
        }
    }
    Ok(keys)
}

fn only_scenario(experiment: &str) -> PyResult<Scenario> {
    let experiment = Experiment::parse(experiment).map_err(bad_input)?;
    let scenario =
        hotx_experiment::only_scenario(&experiment).map(|(scenario, _)| scenario.clone());
    scenario.ok_or_else(|| bad_input("`setting` must name an experiment with no sweep or series"))
}
