//! The native half of `hotx.OnlineOptimal`.

use hotx_policy::FittedOptimum;
use hotx_problem::{Instance, Interrupt, Solution};
use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::copies::states;
use crate::given::whole;
use crate::interrupt::interruptible;
use crate::sampler::Sampler;
use crate::{bad_input, solve_error};

type Rows<'py> = Bound<'py, PyArray2<f64>>;

#[pyclass(frozen, module = "hotx._hotx")]
pub(crate) struct Fitted(FittedOptimum);

impl Fitted {
    pub(crate) fn play(&self, py: Python<'_>, instances: &[Instance]) -> PyResult<Vec<Solution>> {
        let interrupt = &Interrupt::new();
        let episodes = instances.iter().take_while(|_| !interrupt.is_set());
        interruptible(py, interrupt, || episodes.map(|instance| self.0.play(instance)).collect())
    }
}

#[pymethods]
impl Fitted {
    #[new]
    fn new(sampler: &Sampler, seed: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (py, seed, interrupt) = (seed.py(), whole("seed", seed)?, &Interrupt::new());
        let fit = || FittedOptimum::fit(&sampler.distribution, seed, interrupt);
        interruptible(py, interrupt, fit)?.map(Self).map_err(solve_error)
    }

    /// The expected rate, its discretisation error, whether it is exact, and the note.
    fn summary(&self) -> (f64, f64, bool, Option<&str>) {
        let policy = self.0.policy();
        (policy.expected_rate(), policy.discretisation_error(), self.0.is_exact(), self.0.note())
    }

    /// Columns with a row for each state.
    fn states(&self) -> Vec<(&'static str, Vec<f64>)> {
        let keys = self.0.state_means().map(|(key, means)| (key.name(), means));
        keys.chain([("probability", self.0.probabilities())]).collect()
    }

    /// The battery levels, and the value, power and harvest fraction of each slot, state and level.
    fn table<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyArray1<f64>>, Rows<'py>)> {
        let interrupt = &Interrupt::new();
        let table = interruptible(py, interrupt, || self.0.table(interrupt))?;
        Ok((table.batteries.into_pyarray(py), Array2::from(table.entries).into_pyarray(py)))
    }

    /// The harvest fraction and the power in slots from outside. The rows are as for `Copies`, with
    /// the number of slots left in place of their share.
    fn decide_rows<'py>(
        &self,
        rows: PyReadonlyArray2<'py, f64>,
        numbers: Vec<usize>,
    ) -> PyResult<Rows<'py>> {
        let pairs = states(self.0.radio(), &rows)?.zip(numbers).map(|(now, state)| {
            let decision = self.0.decide(state, now.share_left as usize, &now)?;
            Some([decision.harvest_fraction, decision.power])
        });
        let pairs: Option<Vec<_>> = pairs.collect();
        let pairs = pairs.ok_or_else(|| bad_input("`slots_left` must be at least 1"))?;
        Ok(Array2::from(pairs).into_pyarray(rows.py()))
    }
}
