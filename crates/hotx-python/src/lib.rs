//! The native half of the Python package, `hotx._hotx`. It converts values and holds no logic.
#![cfg(feature = "python")]

mod backend;
mod copies;
mod episode;
mod experiment;
mod frame;
mod given;
mod interrupt;
mod memory;
mod online_optimal;
mod play;
mod read;
mod sampler;
mod score;
mod slots;
mod solution;
mod solve;

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

fn bad_input(cause: impl std::fmt::Display) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

fn solve_error(error: hotx_problem::SolveError) -> PyErr {
    match error {
        hotx_problem::SolveError::Unsupported(cause) => bad_input(cause),
        other => PyRuntimeError::new_err(other.to_string()),
    }
}

#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<std::ffi::OsString>) -> u8 {
    py.detach(|| hotx_cli::main(arguments))
}

#[pymodule]
fn _hotx(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("TOLERANCE", hotx_score::TOLERANCE)?;
    module.add("EXAMPLES", hotx_data::experiments().collect::<Vec<_>>())?;
    module.add("SETTINGS", hotx_data::SETTINGS.map(|(name, _)| name))?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(memory::check_memory, module)?)?;
    module.add_function(wrap_pyfunction!(solve::solve, module)?)?;
    module.add_function(wrap_pyfunction!(play::play, module)?)?;
    module.add_function(wrap_pyfunction!(read::read, module)?)?;
    module.add_function(wrap_pyfunction!(score::score, module)?)?;
    module.add_function(wrap_pyfunction!(slots::slots, module)?)?;
    module.add_function(wrap_pyfunction!(backend::check_backends, module)?)?;
    module.add_class::<sampler::Sampler>()?;
    module.add_class::<episode::Episode>()?;
    module.add_class::<copies::Copies>()?;
    module.add_class::<online_optimal::Fitted>()?;
    module.add_class::<experiment::Experiment>()?;
    module.add_class::<experiment::Run>()
}
