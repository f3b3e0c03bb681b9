//! Sources of candidate strategies.

use std::sync::Arc;

use pyo3::prelude::*;
use stackel_core::candidates::{Candidates, Computed, Exact, Given, Grid, Sampled, Scope};
use stackel_core::problems::{Actions, ListOptions};
use stackel_core::regions::Budget;

use crate::callbacks::Callback;
use crate::convert::vector;

#[pyclass(frozen, module = "stackel._core")]
pub struct Source(pub Box<dyn Candidates>);

#[pymethods]
impl Source {
    #[staticmethod]
    fn exact(prune: bool, drop_dominated: bool) -> Self {
        let actions = if drop_dominated { Actions::Undominated } else { Actions::All };
        Self(Box::new(Exact(ListOptions { prune, actions, budget: Budget::Full })))
    }

    #[staticmethod]
    fn search(budget: Option<usize>) -> Self {
        Self(Box::new(Sampled::new(budget)))
    }

    #[staticmethod]
    fn grid(resolution: u64) -> Self {
        Self(Box::new(Grid::new(resolution)))
    }

    #[staticmethod]
    fn given(strategies: &Bound<PyAny>) -> PyResult<Self> {
        Ok(Self(Box::new(Given(vector("candidates", strategies)?.into()))))
    }

    #[staticmethod]
    fn computed(function: Py<PyAny>, prune: bool, complete: bool) -> Self {
        let scope = if complete { Scope::Complete } else { Scope::Round };
        Self(Box::new(Computed { function: Arc::new(Callback(function)), prune, scope }))
    }
}
