//! Bandits: their settings, and their use alone.

use std::sync::Mutex;

use numpy::PyArray1;
use pyo3::prelude::*;
use stackel_core::Error;
use stackel_core::bandit::{self, Alone, Kind};
use stackel_core::explore::design;
use stackel_core::paper::Width;

use crate::convert::{self, Array, Floats, OrRaise, exclusive};

#[pyclass(frozen, module = "stackel._core")]
pub struct Spec(pub bandit::Spec);

impl Spec {
    fn of(kind: Kind, seed: Option<u64>) -> Self {
        Self(bandit::Spec { seed, ..bandit::Spec::new(kind) })
    }
}

#[pymethods]
impl Spec {
    #[staticmethod]
    fn oful() -> Self {
        Self::of(Kind::Oful, None)
    }

    #[staticmethod]
    fn oful_fixed(width: f64, regularization: f64) -> Self {
        Self::of(Kind::PaperOful(Width::Fixed { width, regularization }), None)
    }

    #[staticmethod]
    fn oful_theory(horizon: f64) -> Self {
        Self::of(Kind::PaperOful(Width::Theory { horizon }), None)
    }

    #[staticmethod]
    fn ftrl(horizon: Option<f64>, seed: Option<u64>) -> Self {
        Self::of(horizon.map_or(Kind::Ftrl, |horizon| Kind::PaperFtrl { horizon }), seed)
    }

    #[staticmethod]
    fn thompson(seed: Option<u64>) -> Self {
        Self::of(Kind::Thompson, seed)
    }

    #[staticmethod]
    fn response_ucb() -> Self {
        Self::of(Kind::ResponseUcb, None)
    }

    fn with_options(&self, exploration: f64, discount: f64) -> Self {
        Self(bandit::Spec { exploration, discount, ..self.0 })
    }
}

#[pyclass(frozen, module = "stackel._core")]
pub struct Bandit(pub Mutex<Box<Alone>>);

impl Bandit {
    #[inline(always)]
    fn learn(&self, step: impl FnOnce(&mut Alone) -> stackel_core::Result<()>) -> PyResult<bool> {
        let mut bandit = exclusive("bandit", &self.0)?;
        let before = bandit.has_capped_loss();
        step(&mut bandit).or_raise()?;
        Ok(bandit.has_capped_loss() && !before)
    }
}

#[pymethods]
impl Bandit {
    #[new]
    fn new(spec: &Spec, seed: u64) -> PyResult<Self> {
        Ok(Self(Mutex::new(Box::new(Alone::new(spec.0, seed).or_raise()?))))
    }

    fn recommend(&self, vectors: &Bound<PyAny>) -> PyResult<usize> {
        let vectors = Floats::new("vectors", vectors, 2)?;
        exclusive("bandit", &self.0)?.recommend(vectors.rows()).or_raise()
    }

    fn predict<'py>(&self, vectors: &Bound<'py, PyAny>) -> PyResult<(Array<'py>, Array<'py>)> {
        let py = vectors.py();
        let vectors = Floats::new("vectors", vectors, 2)?;
        let found = exclusive("bandit", &self.0)?.predict(vectors.rows()).or_raise()?;
        Ok((PyArray1::from_vec(py, found.means), PyArray1::from_vec(py, found.errors)))
    }

    /// Returns what `observe` does.
    fn observe_many(&self, vectors: &Bound<PyAny>, utilities: &Bound<PyAny>) -> PyResult<bool> {
        let poll = || vectors.py().check_signals().map_err(|error| Error::External(error.into()));
        let vectors = Floats::new("vectors", vectors, 2)?;
        let utilities = Floats::new("utilities", utilities, 1)?;
        self.learn(|bandit| bandit.observe_many(vectors.rows(), utilities.values(), poll))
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

    /// Returns whether this is the first loss to be cut short.
    fn observe(&self, vector: &Bound<PyAny>, utility: &Bound<PyAny>) -> PyResult<bool> {
        let vector = Floats::new("vector", vector, 1)?;
        let utility = convert::number("utility", utility)?;
        self.learn(|bandit| bandit.observe(vector.values(), utility))
    }

    #[getter]
    fn is_used(&self) -> PyResult<bool> {
        Ok(exclusive("bandit", &self.0)?.is_used())
    }

    fn save(&self) -> PyResult<String> {
        convert::save(&**exclusive("bandit", &self.0)?)
    }

    fn restore(&self, version: u32, state: &str) -> PyResult<()> {
        convert::restore(&mut **exclusive("bandit", &self.0)?, version, state).map(drop)
    }
}

/// FTRL's inner solver by itself, so that it can be checked against other solvers.
#[pyfunction]
pub fn optimal_design(vectors: &Bound<PyAny>, scores: Vec<f64>) -> PyResult<(Vec<f64>, f64)> {
    design::optimal_design(Floats::new("vectors", vectors, 2)?.values(), &scores).or_raise()
}
