//! Bandits: their settings, and their use alone.

use numpy::PyArray1;
use pyo3::prelude::*;
use stackel_core::Error;
use stackel_core::bandit::{self, Alone, Kind};
use stackel_core::explore::design;
use stackel_core::numeric::Rows;
use stackel_core::paper::Width;

use crate::convert::{self, Array, Floats, OrRaise};
use crate::shared::Shared;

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
pub struct Bandit(pub Shared<Alone>);

/// On vectors of this length, a step can take so long that Ctrl-C must be able to leave it.
const LONG_VECTOR: usize = 768;

impl Bandit {
    #[inline(always)]
    fn step<T: Send + 'static>(
        &self,
        py: Python,
        rows: Rows,
        step: impl FnOnce(&mut Alone, Rows) -> stackel_core::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let dimension = rows.dimension;
        if dimension < LONG_VECTOR {
            return step(&mut **self.0.lock()?, rows).or_raise();
        }
        let values = rows.values.to_vec();
        self.0
            .step_apart(py, move |bandit| step(bandit, Rows { values: &values, dimension }))?
            .or_raise()
    }
}

/// Returns whether the step brings the first loss to be cut short.
#[inline(always)]
fn learn(
    bandit: &mut Alone,
    step: impl FnOnce(&mut Alone) -> stackel_core::Result<()>,
) -> stackel_core::Result<bool> {
    let before = bandit.has_capped_loss();
    step(bandit).map(|()| bandit.has_capped_loss() && !before)
}

#[pymethods]
impl Bandit {
    #[new]
    fn new(spec: &Spec, seed: u64) -> PyResult<Self> {
        Ok(Self(Shared::new("bandit", Alone::new(spec.0, seed).or_raise()?)))
    }

    fn recommend(&self, py: Python, vectors: &Bound<PyAny>) -> PyResult<usize> {
        let vectors = Floats::new("vectors", vectors, 2)?;
        self.step(py, vectors.rows(), |bandit, rows| bandit.recommend(rows))
    }

    fn rank(&self, py: Python, vectors: &Bound<PyAny>, top: usize) -> PyResult<Vec<usize>> {
        let vectors = Floats::new("vectors", vectors, 2)?;
        self.step(py, vectors.rows(), move |bandit, rows| bandit.rank(rows, top))
    }

    fn predict<'py>(&self, vectors: &Bound<'py, PyAny>) -> PyResult<(Array<'py>, Array<'py>)> {
        let py = vectors.py();
        let vectors = Floats::new("vectors", vectors, 2)?;
        let found = self.step(py, vectors.rows(), |bandit, rows| bandit.predict(rows))?;
        Ok((PyArray1::from_vec(py, found.means), PyArray1::from_vec(py, found.errors)))
    }

    /// Returns what `observe` does.
    fn observe_many(&self, vectors: &Bound<PyAny>, utilities: &Bound<PyAny>) -> PyResult<bool> {
        let poll = || vectors.py().check_signals().map_err(|error| Error::External(error.into()));
        let vectors = Floats::new("vectors", vectors, 2)?;
        let utilities = Floats::new("utilities", utilities, 1)?;
        let mut bandit = self.0.lock()?;
        learn(&mut bandit, |bandit| bandit.observe_many(vectors.rows(), utilities.values(), poll))
            .or_raise()
    }

    fn reseed(&self, seed: u64) -> PyResult<()> {
        self.0.lock().map(|mut bandit| bandit.reseed(seed))
    }

    #[getter]
    fn labels(&self) -> PyResult<Option<Vec<String>>> {
        Ok(self.0.lock()?.labels.clone())
    }

    fn set_labels(&self, labels: Vec<String>) -> PyResult<()> {
        self.0.lock().map(|mut bandit| bandit.labels = Some(labels))
    }

    /// Returns whether this is the first loss to be cut short.
    fn observe(&self, py: Python, vector: &Bound<PyAny>, utility: &Bound<PyAny>) -> PyResult<bool> {
        let vector = Floats::new("vector", vector, 1)?;
        let utility = convert::number("utility", utility)?;
        let rows = Rows { values: vector.values(), dimension: vector.values().len() };
        self.step(py, rows, move |bandit, rows| {
            learn(bandit, |own| own.observe(rows.values, utility))
        })
    }

    #[getter]
    fn is_used(&self) -> PyResult<bool> {
        Ok(self.0.lock()?.is_used())
    }

    fn save(&self) -> PyResult<String> {
        convert::save(&**self.0.lock()?)
    }

    fn restore(&self, version: u32, state: &str) -> PyResult<()> {
        convert::restore(&mut **self.0.lock()?, version, state).map(drop)
    }
}

/// FTRL's inner solver by itself, so that it can be checked against other solvers.
#[pyfunction]
pub fn optimal_design(vectors: &Bound<PyAny>, scores: Vec<f64>) -> PyResult<(Vec<f64>, f64)> {
    design::optimal_design(Floats::new("vectors", vectors, 2)?.values(), &scores).or_raise()
}
