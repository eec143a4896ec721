//! Refuses work that cannot fit in memory. A broadcast array takes no memory whatever its shape,
//! and a failed allocation in Rust would end the interpreter.

use pyo3::prelude::*;

use crate::bad_input;

/// Less than this is not worth asking the system about.
const SMALL: usize = 1 << 24;

/// Refuses the `values` of `name` if the system would not grant the `bytes` that they need.
#[pyfunction]
pub(crate) fn check_memory(name: &str, values: f64, bytes: f64) -> PyResult<()> {
    let mut trial = Vec::<u8>::new();
    if bytes as usize <= SMALL || trial.try_reserve_exact(bytes as usize).is_ok() {
        // Otherwise the compiler may remove the allocation.
        std::hint::black_box(&trial);
        return Ok(());
    }
    Err(bad_input(format!(
        "`{name}` is too large: {values} values need about {:.1} GB, which does not fit in memory",
        bytes / 1e9
    )))
}
