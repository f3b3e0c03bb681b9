//! Decisions, which leave their learner's ledger when Python drops them.

use std::sync::{Arc, Mutex, Weak};

use numpy::PyArray1;
use pyo3::prelude::*;
use stackel_core::error::lock;
use stackel_core::round::{self, Ledger};
use stackel_core::store::ticket;

use crate::convert::{self, Array};

#[pyclass(module = "stackel._core")]
pub struct Decision {
    pub inner: round::Decision,
    pub ticket: u64,
    /// The one that it was made in, from which Python can work out a utility.
    context: Option<Vec<f64>>,
    serial: u64,
    /// Dangling once the decision is saved: a copy may come back after this one is dropped.
    ledger: Weak<Mutex<Ledger>>,
}

impl Decision {
    pub fn issue(
        inner: round::Decision,
        context: Option<Vec<f64>>,
        serial: u64,
        ledger: &Arc<Mutex<Ledger>>,
    ) -> Self {
        let ticket = ticket(serial, &inner);
        lock(ledger).open(ticket);
        Self { inner, ticket, context, serial, ledger: Arc::downgrade(ledger) }
    }
}

impl Drop for Decision {
    fn drop(&mut self) {
        if let Some(ledger) = self.ledger.upgrade() {
            lock(&ledger).close(self.ticket);
        }
    }
}

#[pymethods]
impl Decision {
    #[getter]
    fn strategy<'py>(&self, py: Python<'py>) -> Array<'py> {
        PyArray1::from_slice(py, &self.inner.strategy)
    }

    #[getter]
    fn utilities<'py>(&self, py: Python<'py>) -> Option<Array<'py>> {
        let utilities = &self.inner.outlook.utilities;
        (!utilities.is_empty()).then(|| PyArray1::from_slice(py, utilities))
    }

    #[getter]
    fn responses<'py>(&self, py: Python<'py>) -> Array<'py, i64> {
        convert::indices(py, &self.inner.outlook.responses)
    }

    #[getter]
    fn action(&self) -> Option<usize> {
        self.inner.action
    }

    #[getter]
    fn patrol<'py>(&self, py: Python<'py>) -> Array<'py, i64> {
        convert::indices(py, &self.inner.patrol)
    }

    #[getter]
    fn probability(&self) -> Option<f64> {
        self.inner.probability
    }

    #[getter]
    fn context<'py>(&self, py: Python<'py>) -> Option<Array<'py>> {
        self.context.as_ref().map(|context| PyArray1::from_slice(py, context))
    }

    #[getter]
    fn serial(&self) -> u64 {
        self.serial
    }

    fn save(&mut self, version: u32) -> PyResult<String> {
        self.ledger = Weak::new();
        convert::save(&(self.serial, self.inner.clone()), version)
    }

    #[staticmethod]
    fn load(version: u32, state: &str, context: Option<Vec<f64>>) -> PyResult<Self> {
        let mut loaded = (0, round::Decision::default());
        convert::restore(&mut loaded, version, state)?;
        let (serial, inner) = loaded;
        Ok(Self { ticket: ticket(serial, &inner), inner, context, serial, ledger: Weak::new() })
    }
}
