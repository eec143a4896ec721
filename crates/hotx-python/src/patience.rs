//! Long work without the GIL, which Ctrl-C still interrupts.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use hotx_problem::Interrupt;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

/// Runs `work` on another thread, since Python handles signals only on its own, and only while
/// it holds the GIL. A signal whose handler raises sets `interrupt`, and is raised in the end.
pub(crate) fn interruptible<R: Send>(
    py: Python<'_>,
    interrupt: &Interrupt,
    work: impl FnOnce() -> R + Send,
) -> PyResult<R> {
    py.detach(|| {
        std::thread::scope(|scope| {
            let (alive, gone) = channel::<()>();
            let worker = std::thread::Builder::new().spawn_scoped(scope, move || {
                let _alive = alive;
                work()
            })?;
            let mut signal = Ok(());
            while signal.is_ok()
                && gone.recv_timeout(Duration::from_millis(50)) == Err(RecvTimeoutError::Timeout)
            {
                signal = Python::attach(|py| py.check_signals()).inspect_err(|_| interrupt.set());
            }
            let result = worker
                .join()
                .map_err(|_| PyRuntimeError::new_err("hotx failed inside; please report it"));
            signal.and(result)
        })
    })
}
