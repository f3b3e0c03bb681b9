//! A learner or a bandit that Python's threads share, and that may still be finishing a step.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use stackel_core::error::lock;
use stackel_core::numeric::Clock;

use crate::interruptible::{self, PAUSE};

pub struct Shared<T>(Arc<Inner<T>>);

struct Inner<T> {
    name: &'static str,
    value: Mutex<Box<T>>,
    /// The process in which a thread is finishing a step, or 0.
    finishing: AtomicU32,
}

/// Marks the end of such a step, however it ends.
struct Finish<T>(Arc<Inner<T>>);

impl<T> Drop for Finish<T> {
    fn drop(&mut self) {
        self.0.finishing.store(0, Ordering::Release);
    }
}

impl<T: Send + 'static> Shared<T> {
    pub fn new(name: &'static str, value: T) -> Self {
        let value = Mutex::new(Box::new(value));
        Self(Arc::new(Inner { name, value, finishing: AtomicU32::new(0) }))
    }

    /// Waits for a step that is finishing. Waiting for any other call could deadlock with the GIL, or
    /// with a callback that calls back in, so that is refused.
    #[inline]
    pub fn lock(&self) -> PyResult<MutexGuard<'_, Box<T>>> {
        if self.0.finishing.load(Ordering::Acquire) != 0 {
            self.wait()?;
        }
        self.0.value.try_lock().map_err(|_| self.in_use())
    }

    /// `None` where [`Shared::lock`] would wait or refuse.
    #[inline]
    pub fn try_lock(&self) -> Option<MutexGuard<'_, Box<T>>> {
        let is_free = self.0.finishing.load(Ordering::Acquire) == 0;
        is_free.then(|| self.0.value.try_lock().ok()).flatten()
    }

    #[cold]
    fn wait(&self) -> PyResult<()> {
        Python::attach(|py| {
            loop {
                match self.0.finishing.load(Ordering::Acquire) {
                    0 => return Ok(()),
                    // A forked child has no such thread.
                    process if process != std::process::id() => return Err(self.in_use()),
                    _ => py.detach(|| std::thread::sleep(PAUSE / 20)),
                }
                py.check_signals()?;
            }
        })
    }

    #[cold]
    fn in_use(&self) -> PyErr {
        let name = self.0.name;
        PyRuntimeError::new_err(format!(
            "this {name} is in use by another call; give each thread its own"
        ))
    }

    /// Takes a long step that cannot be left half done. Ctrl-C ends the wait, and the step goes on to
    /// its end on a thread of its own.
    pub fn step_apart<R: Send + 'static>(
        &self,
        py: Python,
        step: impl FnOnce(&mut T) -> R + Send + 'static,
    ) -> PyResult<R> {
        drop(self.lock()?);
        self.0.finishing.store(std::process::id(), Ordering::Release);
        let finish = Finish(self.0.clone());
        interruptible::run(py, Clock::new(f64::INFINITY), move |_| {
            let result = step(&mut lock(&finish.0.value));
            drop(finish);
            result
        })
    }
}
