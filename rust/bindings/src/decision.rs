//! Decisions, which leave their learner's ledger when Python drops them.

use std::sync::{Arc, Mutex, Weak};

use numpy::PyArray1;
use pyo3::prelude::*;
use stackel_core::error::lock;
use stackel_core::round::Ledger;
use stackel_core::store::Issued;

use crate::convert::{self, Array};

#[pyclass(module = "stackel._core")]
pub struct Decision {
    pub issued: Issued,
    pub ticket: u64,
    /// Dangling once the decision is saved: a copy may come back after this one is dropped.
    ledger: Weak<Mutex<Ledger>>,
}

impl Decision {
    pub fn issue(issued: Issued, ledger: &Arc<Mutex<Ledger>>) -> Self {
        let ticket = issued.ticket();
        lock(ledger).open(ticket);
        Self { issued, ticket, ledger: Arc::downgrade(ledger) }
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
        PyArray1::from_slice(py, &self.issued.decision.strategy)
    }

    #[getter]
    fn utilities<'py>(&self, py: Python<'py>) -> Option<Array<'py>> {
        let utilities = &self.issued.decision.outlook.utilities;
        (!utilities.is_empty()).then(|| PyArray1::from_slice(py, utilities))
    }

    #[getter]
    fn responses<'py>(&self, py: Python<'py>) -> Array<'py, i64> {
        convert::indices(py, &self.issued.decision.outlook.responses)
    }

    #[getter]
    fn action(&self) -> Option<usize> {
        self.issued.decision.action
    }

    #[getter]
    fn patrol<'py>(&self, py: Python<'py>) -> Array<'py, i64> {
        convert::indices(py, &self.issued.decision.patrol)
    }

    #[getter]
    fn probability(&self) -> Option<f64> {
        self.issued.decision.probability
    }

    #[getter]
    fn context<'py>(&self, py: Python<'py>) -> Option<Array<'py>> {
        let context = Some(self.issued.decision.features()).filter(|context| !context.is_empty());
        context.map(|context| PyArray1::from_slice(py, context))
    }

    #[getter]
    fn serial(&self) -> u64 {
        self.issued.serial
    }

    fn save(&mut self) -> PyResult<String> {
        self.ledger = Weak::new();
        convert::save(&self.issued)
    }

    /// Format version 2 kept the `context` beside the state.
    #[staticmethod]
    fn load(version: u32, state: &str, context: Option<Vec<f64>>) -> PyResult<Self> {
        let mut issued = Issued::default();
        convert::restore(&mut issued, version, state)?;
        if version == 2 {
            issued.supply_context(context.unwrap_or_default());
        }
        Ok(Self { ticket: issued.ticket(), issued, ledger: Weak::new() })
    }
}
