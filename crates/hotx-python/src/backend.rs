//! Python functions as GBD's back ends.

use std::sync::{Arc, Mutex, PoisonError};

use hotx_master::{MasterProblem, MasterSolver};
use hotx_primal::PrimalSolver;
use hotx_problem::{BackendError, Deadline, Instance, Interrupt, Model, Prices, Slots, Stop};
use hotx_solve::{Options, Solver};
use numpy::{PyArray1, PyArrayMethods};
use pyo3::exceptions::PyAssertionError;
use pyo3::prelude::*;
use pyo3::types::{PyCFunction, PyDict, PyString};

use crate::given::{GivenKeys, sort};
use crate::interrupt::interruptible;
use crate::{bad_input, slots};

/// A user's function, inside a `hotx._backend.CheckedBackend`.
#[derive(Clone)]
pub(crate) struct Function {
    checked: Arc<Py<PyAny>>,
    /// `primal` or `master`.
    pub(crate) option: &'static str,
    pub(crate) name: String,
    tolerance: f64,
    covers: Vec<String>,
    /// What it has raised. That interrupts the work, and takes the place of its result.
    raised: Arc<Mutex<Option<PyErr>>>,
}

impl Function {
    pub(crate) fn new(checked: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(Self {
            checked: Arc::new(checked.clone().unbind()),
            option: if checked.getattr("kind")?.eq("master")? { "master" } else { "primal" },
            name: checked.getattr("name")?.extract()?,
            tolerance: checked.getattr("tolerance")?.extract()?,
            covers: checked.getattr("covers")?.extract()?,
            raised: Arc::default(),
        })
    }

    /// The back end that the keyword `option` gives, unless it gives a name or is another option.
    pub(crate) fn of_keyword(option: &str, value: &Bound<'_, PyAny>) -> PyResult<Option<Self>> {
        if !(matches!(option, "primal" | "master") && value.is_callable()) {
            return Ok(None);
        }
        let class = value.py().import("hotx._backend")?.getattr("CheckedBackend")?;
        Self::new(&class.call1((option, value))?).map(Some)
    }

    pub(crate) fn install(&self, solver: Solver) -> Solver {
        match self.option {
            "master" => solver.with_master(self.clone()),
            _ => solver.with_primal(self.clone()),
        }
    }

    /// Calls the function with its two arguments.
    fn call<R: for<'a, 'py> FromPyObject<'a, 'py, Error = PyErr>>(
        &self,
        stop: Stop,
        arguments: impl for<'py> FnOnce(Python<'py>) -> PyResult<[Bound<'py, PyAny>; 2]>,
    ) -> Result<R, BackendError> {
        let seconds = stop.remaining().map_or(f64::INFINITY, |left| left.as_secs_f64());
        let is_due = Deadline::of(stop).detached();
        let answer = Python::attach(|py| {
            let is_due = PyCFunction::new_closure(py, None, None, move |_, _| is_due())?;
            let [first, second] = arguments(py)?;
            let answer = self.checked.bind(py).call1((is_due, seconds, first, second))?;
            match answer.is_instance_of::<PyString>() {
                true => Ok(Err(answer.to_string().into())),
                false => answer.extract().map(Ok),
            }
        });
        answer.unwrap_or_else(|error: PyErr| {
            self.raised.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
            Deadline::of(stop).interrupt.into_iter().for_each(Interrupt::set);
            Err("it raised an exception".into())
        })
    }

    fn fill(
        &self,
        model: &Model,
        harvest: &[bool],
        power: &mut [f64],
        stop: Stop,
    ) -> Result<Prices, BackendError> {
        let units = hotx_convex::Units::of(model);
        let [scaled, energy, data, mean_power, mean_interference]: [Vec<f64>; 5] =
            self.call(stop, |py| {
                Ok([slots::scaled(py, model, units)?, PyArray1::from_slice(py, harvest).into_any()])
            })?;
        power.iter_mut().zip(scaled).for_each(|(power, scaled)| *power = scaled * units.watts);
        let per_watt = |price: &f64| price / units.watts;
        let mut prices = Prices::from(energy.iter().map(per_watt).collect::<Vec<_>>());
        prices.data = data;
        prices.mean_power = mean_power.first().map_or(0.0, per_watt);
        prices.mean_interference = mean_interference.first().map_or(0.0, per_watt);
        Ok(prices)
    }
}

impl MasterSolver for Function {
    fn name(&self) -> &str {
        &self.name
    }

    fn solve(
        &mut self,
        problem: &MasterProblem,
        harvest: &mut [bool],
        stop: Stop,
    ) -> Result<f64, BackendError> {
        hotx_master::solve_dense(problem, harvest, self.tolerance, |constants, coefficients| {
            self.call(stop, |py| {
                let shape = [constants.len(), problem.variables()];
                let matrix = PyArray1::from_vec(py, coefficients).reshape(shape)?;
                Ok([PyArray1::from_vec(py, constants).into_any(), matrix.into_any()])
            })
        })
    }
}

impl PrimalSolver for Function {
    fn name(&self) -> &str {
        &self.name
    }

    fn solve(
        &mut self,
        slots: &Slots,
        harvest: &[bool],
        power: &mut [f64],
        prices: &mut [f64],
        stop: Stop,
    ) -> Result<(), BackendError> {
        prices.copy_from_slice(&self.fill(Model::behind(slots), harvest, power, stop)?.energy);
        Ok(())
    }

    fn covers(&self, key: &str) -> bool {
        self.covers.iter().any(|covered| covered == key)
    }

    fn solve_extended(
        &mut self,
        instance: &Instance,
        harvest: &[bool],
        power: &mut [f64],
        prices: &mut Prices,
        stop: Stop,
    ) -> Result<(), BackendError> {
        *prices = self.fill(Model::of(instance), harvest, power, stop)?;
        Ok(())
    }
}

/// The user's back ends in one call.
#[derive(Clone, Default)]
pub(crate) struct Functions(pub(crate) Vec<Function>);

impl Functions {
    pub(crate) fn install(&self, solver: Solver) -> Solver {
        self.0.iter().fold(solver, |solver, function| function.install(solver))
    }

    /// Raises what any of them has raised.
    pub(crate) fn reraise(&self) -> PyResult<()> {
        let raised = |own: &Function| own.raised.lock().ok()?.take();
        self.0.iter().find_map(raised).map_or(Ok(()), Err)
    }
}

/// Runs the conformance cases with the keywords `primal` and `master`.
#[pyfunction]
pub(crate) fn check_backends(keywords: &Bound<'_, PyDict>) -> PyResult<usize> {
    let choices = sort(Some(keywords), &mut GivenKeys::default())?;
    let (functions, interrupt) = (&choices.functions, Interrupt::new());
    let options: Options = choices.options.clone().interrupt(interrupt.clone());
    Solver::new(&options).map_err(bad_input)?;
    let checked = interruptible(keywords.py(), &interrupt, || {
        let stop = Deadline { end: None, interrupt: Some(&interrupt) }.stop();
        let master = functions.0.iter().find(|function| function.option == "master");
        let problems = master.map_or(Ok(0), |master| {
            hotx_conformance::check_master_problems(&mut master.clone(), stop)
        })?;
        hotx_conformance::check_instances(&options, |solver| functions.install(solver))
            .map(|instances| problems + instances)
    })?;
    functions.reraise()?;
    checked.map_err(|failure| PyAssertionError::new_err(failure.to_string()))
}
