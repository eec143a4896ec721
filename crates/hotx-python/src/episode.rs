//! Drawn instances, for `hotx.draw`, and the simulator, for the Gymnasium environment.

use hotx_experiment::Setting;
use hotx_files::Key;
use hotx_policy::{Action, Simulator};
use hotx_problem::{Instance, Interrupt, PerSlot};
use hotx_solve::{Options, Solver};
use numpy::{IntoPyArray, PyArrayMethods};
use pyo3::exceptions::{PyMemoryError, PyRuntimeError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::given::whole;
use crate::patience::interruptible;
use crate::{bad_input, solve_error};

/// A law of instances.
#[pyclass(frozen, module = "hotx._hotx")]
pub(crate) struct Scenario(hotx_channel::InstanceLaw);

#[pymethods]
impl Scenario {
    #[new]
    fn new(parameters: &Bound<'_, PyDict>) -> PyResult<Self> {
        let mut scenario = hotx_experiment::Scenario::new();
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

    /// One episode. `measured` holds, for each per-slot key, its values or nothing.
    fn episode(&self, seed: u64, draw: u64, measured: [Option<Vec<f64>>; 5]) -> PyResult<Episode> {
        if measured.iter().flatten().any(|column| column.len() != self.0.slots) {
            return Err(bad_input("a measured column must have one value a slot"));
        }
        let instance = self.0.draw_with(seed, draw, measured).map_err(bad_input)?;
        Ok(Episode { simulator: Simulator::new(instance.slots()), instance })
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

/// An instance, played a slot at a time.
#[pyclass(module = "hotx._hotx")]
pub(crate) struct Episode {
    instance: Instance,
    simulator: Simulator,
}

#[pymethods]
impl Episode {
    /// 1 / floor, the most that can be sent, the income, the battery, and the slots left.
    fn observe(&self) -> [f64; 5] {
        match self.simulator.observe(self.instance.slots()) {
            Some(now) => [
                1.0 / now.slot.floor,
                now.slot.cap.min(now.battery),
                now.slot.income,
                now.battery,
                now.slots_left as f64,
            ],
            None => [0.0, 0.0, 0.0, self.simulator.battery(), 0.0],
        }
    }

    /// Sends this share of the most that can be sent. Returns the power, and the rate earned.
    fn step(&mut self, share: f64) -> PyResult<(f64, f64)> {
        let slots = self.instance.slots();
        let now = self
            .simulator
            .observe(slots)
            .ok_or_else(|| PyRuntimeError::new_err("the episode is over; call reset"))?;
        let power =
            self.simulator.step(slots, Action::Transmit(share * now.slot.cap.min(now.battery)));
        Ok((power, now.slot.rate(power)))
    }

    /// The offline optimum's rate, and its status.
    fn optimum(&self, py: Python<'_>) -> PyResult<(f64, &'static str)> {
        let solution = py
            .detach(|| Solver::new(&Options::new())?.solve(&self.instance))
            .map_err(solve_error)?;
        Ok((solution.rate, solution.status.name()))
    }
}
