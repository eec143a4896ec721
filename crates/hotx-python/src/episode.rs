//! The simulator behind version 0 of the Gymnasium environment.

use hotx_policy::{Action, Simulator};
use hotx_problem::{Extension, Instance, Model};
use hotx_solve::{Options, Solver};
use numpy::PyArray3;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::sampler::Sampler;
use crate::{bad_input, solve_error};

/// An instance, played a slot at a time.
#[pyclass(module = "hotx._hotx")]
pub(crate) struct Episode {
    instance: Instance,
    simulator: Simulator,
}

#[pymethods]
impl Episode {
    /// `measured` holds, for each per-slot key, its values or nothing.
    #[new]
    fn new(
        sampler: &Sampler,
        seed: u64,
        draw: u64,
        measured: hotx_channel::Measured,
    ) -> PyResult<Self> {
        if measured.iter().flatten().any(|column| column.len() != sampler.distribution.slots) {
            return Err(bad_input("a measured column must have one value per slot"));
        }
        let instance = sampler.distribution.draw_with(seed, draw, measured).map_err(bad_input)?;
        if let Some(key) = Extension::uncovered_key(&instance, |_| false) {
            crate::copies::check_covered(&sampler.distribution)?;
            return Err(bad_input(format!(
                "version 0 does not cover the key `{key}`; use \"hotx/HarvestOrTransmit-v1\""
            )));
        }
        Ok(Self { simulator: Simulator::new(Model::of(&instance)), instance })
    }

    /// 1 / floor, the most that can be sent, the income, the battery, and the slots left.
    fn observe(&self) -> [f64; 5] {
        match self.simulator.observe(Model::of(&self.instance)) {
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
        let model = Model::of(&self.instance);
        let now = self
            .simulator
            .observe(model)
            .ok_or_else(|| PyRuntimeError::new_err("the episode is over; call reset"))?;
        let played =
            self.simulator.step(model, Action::Transmit(share * now.slot.cap.min(now.battery)));
        Ok((played.power, played.rate))
    }

    /// The episode so far, as rows of red, green and blue pixels.
    fn frame<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray3<u8>>> {
        let (fractions, powers) = self.simulator.schedule();
        let played = fractions.iter().copied().zip(powers.iter().copied());
        crate::frame::pixels(py, &self.instance, played, self.simulator.rate())
    }

    /// The offline optimum's rate, and its status.
    fn optimum(&self, py: Python<'_>) -> PyResult<(f64, &'static str)> {
        let solution = py
            .detach(|| Solver::new(&Options::new())?.solve(&self.instance))
            .map_err(solve_error)?;
        Ok((solution.rate, solution.status.name()))
    }
}
