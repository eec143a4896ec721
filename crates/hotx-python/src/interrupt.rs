//! Long work without the GIL, which Ctrl-C still interrupts.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use hotx_problem::Interrupt;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

const CHECK_EVERY: Duration = Duration::from_millis(50);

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
            while signal.is_ok() && gone.recv_timeout(CHECK_EVERY) == Err(RecvTimeoutError::Timeout)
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

/// As [`interruptible`], for `work` that must stay on this thread. It is given a function to call
/// often, which looks for signals.
pub(crate) fn interruptible_here<R: Send>(
    py: Python<'_>,
    interrupt: &Interrupt,
    work: impl FnOnce(&mut dyn FnMut()) -> R + Send,
) -> PyResult<R> {
    py.detach(|| {
        let (mut signal, mut checked) = (Ok(()), Instant::now());
        let result = work(&mut || {
            if signal.is_ok() && checked.elapsed() >= CHECK_EVERY {
                signal = Python::attach(|py| py.check_signals()).inspect_err(|_| interrupt.set());
                checked = Instant::now();
            }
        });
        signal.map(|()| result)
    })
}
