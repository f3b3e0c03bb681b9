//! Bandits: their settings, and their use alone.

use std::sync::Mutex;

use numpy::PyArray1;
use pyo3::prelude::*;
use stackel_core::Error;
use stackel_core::bandit::{self, Alone, Width};

use crate::convert::{self, Array, Floats, OrRaise, exclusive};

#[pyclass(frozen, module = "stackel._core")]
pub struct Spec(pub bandit::Spec);

#[pymethods]
impl Spec {
    #[staticmethod]
    fn oful() -> Self {
        Self(bandit::Spec::Oful(Width::Practical))
    }

    #[staticmethod]
    fn oful_fixed(width: f64, regularization: f64) -> Self {
        Self(bandit::Spec::Oful(Width::Fixed { width, regularization }))
    }

    #[staticmethod]
    fn oful_theory(horizon: f64) -> Self {
        Self(bandit::Spec::Oful(Width::Theory { horizon }))
    }

    #[staticmethod]
    fn ftrl(horizon: Option<f64>, seed: Option<u64>) -> Self {
        Self(bandit::Spec::Ftrl { horizon, seed })
    }

    #[staticmethod]
    fn thompson(seed: Option<u64>) -> Self {
        Self(bandit::Spec::Thompson { seed })
    }

    #[staticmethod]
    fn response_ucb() -> Self {
        Self(bandit::Spec::ResponseUcb)
    }
}

#[pyclass(frozen, module = "stackel._core")]
pub struct Bandit(pub Mutex<Box<Alone>>);

#[pymethods]
impl Bandit {
    #[new]
    fn new(spec: &Spec, seed: u64) -> PyResult<Self> {
        Ok(Self(Mutex::new(Box::new(Alone::new(&spec.0, seed).or_raise()?))))
    }

    fn recommend(&self, vectors: &Bound<PyAny>) -> PyResult<usize> {
        let vectors = Floats::new("vectors", vectors, 2)?;
        exclusive("bandit", &self.0)?.recommend(vectors.rows()).or_raise()
    }

    fn predict<'py>(&self, vectors: &Bound<'py, PyAny>) -> PyResult<(Array<'py>, Array<'py>)> {
        let (py, vectors) = (vectors.py(), Floats::new("vectors", vectors, 2)?);
        let found = exclusive("bandit", &self.0)?.predict(vectors.rows()).or_raise()?;
        Ok((PyArray1::from_vec(py, found.means), PyArray1::from_vec(py, found.errors)))
    }

    fn observe_many(&self, vectors: &Bound<PyAny>, utilities: &Bound<PyAny>) -> PyResult<()> {
        let poll = || vectors.py().check_signals().map_err(|error| Error::External(error.into()));
        let (vectors, utilities) =
            (Floats::new("vectors", vectors, 2)?, Floats::new("utilities", utilities, 1)?);
        let mut bandit = exclusive("bandit", &self.0)?;
        bandit.observe_many(vectors.rows(), utilities.values(), poll).or_raise()
    }

    fn reseed(&self, seed: u64) -> PyResult<()> {
        exclusive("bandit", &self.0).map(|mut bandit| bandit.reseed(seed))
    }

    #[getter]
    fn labels(&self) -> PyResult<Option<Vec<String>>> {
        Ok(exclusive("bandit", &self.0)?.labels.clone())
    }

    fn set_labels(&self, labels: Vec<String>) -> PyResult<()> {
        exclusive("bandit", &self.0).map(|mut bandit| bandit.labels = Some(labels))
    }

    fn observe(&self, vector: &Bound<PyAny>, utility: &Bound<PyAny>) -> PyResult<()> {
        let (vector, utility) =
            (Floats::new("vector", vector, 1)?, convert::number("utility", utility)?);
        exclusive("bandit", &self.0)?.observe(vector.values(), utility).or_raise()
    }

    #[getter]
    fn is_used(&self) -> PyResult<bool> {
        Ok(exclusive("bandit", &self.0)?.is_used())
    }

    fn save(&self, version: u32) -> PyResult<String> {
        convert::save(&**exclusive("bandit", &self.0)?, version)
    }

    fn restore(&self, version: u32, state: &str) -> PyResult<()> {
        convert::restore(&mut **exclusive("bandit", &self.0)?, version, state)
    }
}

/// FTRL's inner solver by itself, so that it can be checked against other solvers.
#[pyfunction]
pub fn optimal_design(vectors: &Bound<PyAny>, scores: Vec<f64>) -> PyResult<(Vec<f64>, f64)> {
    bandit::optimal_design(Floats::new("vectors", vectors, 2)?.values(), &scores).or_raise()
}
