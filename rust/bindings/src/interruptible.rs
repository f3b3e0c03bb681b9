//! Long work that Ctrl-C can leave at once.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use stackel_core::numeric::Clock;

/// How often Python's signal handlers get to run.
pub const PAUSE: Duration = Duration::from_millis(20);

/// Works on a thread of its own, while this one waits for it or for a signal. After a signal the
/// thread is left to stop by itself, at its next look at the clock.
pub fn run<T: Send + 'static>(
    py: Python,
    clock: Clock,
    work: impl FnOnce(&Clock) -> T + Send + 'static,
) -> PyResult<T> {
    let (sender, mut receiver) = mpsc::channel();
    let clock = Arc::new(clock);
    let shared = clock.clone();
    std::thread::Builder::new().spawn(move || sender.send(shared.govern(work)).is_ok())?;
    loop {
        let waiting = &mut receiver;
        match py.detach(move || waiting.recv_timeout(PAUSE)) {
            Ok(result) => return Ok(result),
            Err(RecvTimeoutError::Timeout) => py.check_signals().inspect_err(|_| clock.cancel())?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("the solver failed"));
            }
        }
    }
}
