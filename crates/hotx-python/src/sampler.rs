//! Drawn instances, for `hotx.draw` and the environments.

use hotx_experiment::Setting;
use hotx_files::Key;
use hotx_problem::{Instance, Interrupt, PerSlot};
use numpy::{IntoPyArray, PyArrayMethods};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::bad_input;
use crate::given::whole;
use crate::patience::interruptible;

/// A law of instances.
#[pyclass(frozen, module = "hotx._hotx")]
pub(crate) struct Sampler(pub(crate) hotx_channel::InstanceLaw);

#[pymethods]
impl Sampler {
    /// `parameters` change those of the text `experiment`, or else the paper's.
    #[new]
    #[pyo3(signature = (parameters, experiment = None))]
    fn new(parameters: &Bound<'_, PyDict>, experiment: Option<&str>) -> PyResult<Self> {
        let mut scenario = experiment.map(only_scenario).transpose()?.unwrap_or_default();
        for (key, value) in parameters.iter().filter(|(_, value)| !value.is_none()) {
            scenario = scenario
                .set(&key.to_string(), Setting::Text(value.to_string()))
                .map_err(bad_input)?;
        }
        Ok(Self(scenario.checked_model().map_err(bad_input)?.clone()))
    }

    #[getter]
    fn slots(&self) -> usize {
        self.0.slots
    }

    /// The instance's keys, with one row an episode in the per-slot ones.
    fn draw<'py>(
        &self,
        seed: &Bound<'py, PyAny>,
        draws: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (py, seed, draws) = (seed.py(), whole("seed", seed)?, whole("draws", draws)? as usize);
        if draws == 0 {
            return Err(bad_input("`draws` is 0; it must be at least 1"));
        }
        let (first, interrupt) = (self.0.draw(seed, 0).map_err(bad_input)?, Interrupt::new());
        let mut tables: [Vec<f64>; 5] = Default::default();
        for (table, _) in tables.iter_mut().zip(lists(&first)).filter(|(_, list)| list.is_some()) {
            let size = draws.saturating_mul(self.0.slots);
            table
                .try_reserve_exact(size)
                .map_err(|_| PyMemoryError::new_err("the draws do not fit in memory"))?;
        }
        interruptible(py, &interrupt, || {
            (0..draws as u64).take_while(|_| !interrupt.is_set()).try_for_each(|draw| {
                let instance = self.0.draw(seed, draw).map_err(bad_input)?;
                tables
                    .iter_mut()
                    .zip(lists(&instance))
                    .for_each(|(all, own)| all.extend(own.unwrap_or(&[])));
                PyResult::Ok(())
            })
        })??;
        let keys = PyDict::new(py);
        keys.set_item("primary_power", first.primary_power().at(0))?;
        for (key, table) in
            Key::PER_SLOT.into_iter().zip(tables).filter(|(_, table)| !table.is_empty())
        {
            keys.set_item(key.name(), table.into_pyarray(py).reshape([draws, self.0.slots])?)?;
        }
        keys.set_item("primary_slots", first.primary_slots())?;
        keys.set_item("primary_known", first.primary_known())?;
        for (key, value) in [
            (Key::NoisePower, Some(first.noise_power())),
            (Key::Efficiency, Some(first.efficiency())),
            (Key::InitialEnergy, Some(first.initial_energy())),
            (Key::InterferenceLimit, Some(first.interference_limit())),
            (Key::SlotDuration, Some(first.slot_duration())),
            (Key::PeakPower, first.peak_power()),
            (Key::BatteryCapacity, first.battery_capacity()),
        ] {
            value.map(|value| keys.set_item(key.name(), value)).transpose()?;
        }
        Ok(keys)
    }
}

/// The per-slot keys that hold lists.
fn lists(instance: &Instance) -> [Option<&[f64]>; 5] {
    fn list(value: &PerSlot) -> Option<&[f64]> {
        if let PerSlot::Each(values) = value { Some(values) } else { None }
    }
    let harvest_power = instance.harvest_power().and_then(list);
    [
        Some(instance.h_ss()),
        list(instance.h_ps()),
        list(instance.h_sp()),
        list(instance.primary_power()),
        harvest_power,
    ]
}

fn only_scenario(experiment: &str) -> PyResult<hotx_experiment::Scenario> {
    let experiment = hotx_experiment::Experiment::parse(experiment).map_err(bad_input)?;
    let scenario = experiment.only_scenario().map(|(scenario, _)| scenario.clone());
    scenario.ok_or_else(|| bad_input("`setting` must name an experiment with no sweep or series"))
}
