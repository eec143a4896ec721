//! Solutions as `hotx.Solution`, one or a batch.

use hotx_problem::battery_levels;
use hotx_problem::solution::complete;
use hotx_problem::{Instance, Solution, Status};
use numpy::{Element, IntoPyArray, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyTuple;
use pyo3::{IntoPyObjectExt, intern};

/// A `hotx.Solution` of these fields, in order, its battery, and the attributes that it may lack.
/// Keywords would add to the time of every call.
macro_rules! solution {
    ($py:expr, [$($field:expr),+ $(,)?], $battery:expr, [$($name:ident),+]) => {{
        let solution = class($py)?.call1(PyTuple::new($py, [$($field.into_bound_py_any($py)?),+])?)?;
        solution.setattr(intern!($py, "battery"), $battery)?;
        $(if let Some(value) = $name {
            solution.setattr(intern!($py, stringify!($name)), value)?;
        })+
        Ok(solution)
    }};
}

fn class(py: Python<'_>) -> PyResult<&Bound<'_, PyAny>> {
    static SOLUTION: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    SOLUTION.import(py, "hotx._results", "Solution")
}

/// The solution of one instance.
pub(crate) fn single<'py>(
    py: Python<'py>,
    instance: &Instance,
    mut s: Solution,
) -> PyResult<Bound<'py, PyAny>> {
    complete(&mut s, instance);
    let battery: Vec<_> =
        battery_levels(instance, hotx_problem::solution::harvest_fractions(&s), &s.power).collect();
    let array = |values: Option<Vec<f64>>| values.map(|values| values.into_pyarray(py));
    let Solution { bits, mean_power_price, mean_interference_price, .. } = s;
    let (queue, data_prices) = (array(s.queue), array(s.data_prices));
    solution!(
        py,
        [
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
        ],
        battery.into_pyarray(py),
        [bits, mean_power_price, mean_interference_price, queue, data_prices]
    )
}

/// Solutions of one method and one length, key by key. A key that they lack stays empty.
#[derive(Default)]
pub(crate) struct Stack {
    status: Vec<u8>,
    iterations: Vec<i64>,
    harvest: Vec<bool>,
    /// `rate`, `upper_bound`, `seconds`, `primal_seconds`, `master_seconds`, `bits`, and the prices
    /// of the two limits on means.
    scalars: [Vec<f64>; 8],
    /// `harvest_fraction`, `power`, `prices`, `queue` and `data_prices`.
    per_slot: [Vec<f64>; 5],
    battery: Vec<f64>,
    notes: Vec<(usize, String)>,
}

impl Stack {
    pub(crate) fn push(&mut self, instance: &Instance, mut s: Solution) {
        complete(&mut s, instance);
        self.battery.extend(battery_levels(
            instance,
            hotx_problem::solution::harvest_fractions(&s),
            &s.power,
        ));
        self.notes.extend(s.note.map(|note| (self.status.len(), note)));
        self.status.push(s.status as u8);
        // A solve that ran out of time before GBD began has taken no iterations.
        self.iterations.push(s.iterations.unwrap_or(0) as i64);
        self.harvest.extend_from_slice(&s.harvest.unwrap_or_default());
        let spent =
            [s.primal_seconds, s.master_seconds].map(|seconds| Some(seconds.unwrap_or(0.0)));
        let scalars = [Some(s.rate), s.upper_bound, Some(s.seconds), spent[0], spent[1], s.bits];
        let scalars = scalars.into_iter().chain([s.mean_power_price, s.mean_interference_price]);
        self.scalars.iter_mut().zip(scalars).for_each(|(all, own)| all.extend(own));
        let per_slot = [s.harvest_fraction, Some(s.power), s.prices, s.queue, s.data_prices];
        self.per_slot
            .iter_mut()
            .zip(per_slot)
            .for_each(|(all, own)| all.extend_from_slice(&own.unwrap_or_default()));
    }

    /// Adds a part of what will be `count` solutions.
    pub(crate) fn append(&mut self, part: Self, count: usize) {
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
        join(&mut self.battery, &part.battery, growth);
        let own = self.scalars.iter_mut().chain(&mut self.per_slot);
        own.zip(part.scalars.iter().chain(&part.per_slot))
            .for_each(|(all, part)| join(all, part, growth));
    }

    pub(crate) fn into_solution(self, py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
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
        let rows = self.status.len();
        let is_gbd = self.iterations.iter().any(|&iterations| iterations > 0);
        let [
            rate,
            upper_bound,
            seconds,
            primal_seconds,
            master_seconds,
            bits,
            mean_power_price,
            mean_interference_price,
        ] = self.scalars.map(|values| (!values.is_empty()).then(|| values.into_pyarray(py)));
        let [harvest_fraction, power, prices, queue, data_prices] =
            self.per_slot.map(|values| table(py, values, rows));
        let (queue, data_prices) = (queue?, data_prices?);
        let names: Vec<_> = Status::ALL.iter().map(|status| status.name()).collect();
        let numpy = py.import("numpy")?;
        let note = numpy.call_method1("empty", (rows, "O"))?;
        self.notes.into_iter().try_for_each(|(index, text)| note.set_item(index, text))?;
        solution!(
            py,
            [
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
            ],
            table(py, self.battery, rows)?,
            [bits, mean_power_price, mean_interference_price, queue, data_prices]
        )
    }
}
