//! Sources of candidate strategies.

use std::sync::Arc;

use pyo3::prelude::*;
use stackel_core::candidates;

use crate::callbacks::Callback;
use crate::convert::vector;

#[pyclass(frozen, module = "stackel._core")]
pub struct Source(pub candidates::Source);

#[pymethods]
impl Source {
    #[staticmethod]
    fn automatic() -> Self {
        Self(candidates::Source::Automatic)
    }

    #[staticmethod]
    fn exact(prune: bool) -> Self {
        Self(candidates::Source::Exact { prune })
    }

    #[staticmethod]
    fn undominated(prune: bool) -> Self {
        Self(candidates::Source::Undominated { prune })
    }

    #[staticmethod]
    fn search(budget: Option<usize>) -> Self {
        Self(candidates::Source::Search { budget })
    }

    #[staticmethod]
    fn grid(resolution: u64) -> Self {
        Self(candidates::Source::Grid { resolution })
    }

    #[staticmethod]
    fn given(strategies: &Bound<PyAny>) -> PyResult<Self> {
        Ok(Self(candidates::Source::Given(vector("candidates", strategies)?.into())))
    }

    #[staticmethod]
    fn computed(function: Py<PyAny>, prune: bool, exact: bool) -> Self {
        Self(candidates::Source::Computed { function: Arc::new(Callback(function)), prune, exact })
    }
}
