//! Payoff tables, flat and in the layout that their problem expects.

use std::sync::Arc;

use pyo3::prelude::*;
use stackel_core::numeric;

use crate::callbacks::Callback;
use crate::convert::{Floats, vector};

#[pyclass(frozen, module = "stackel._core")]
pub struct Table(pub numeric::Table);

#[pymethods]
impl Table {
    #[staticmethod]
    fn constant(name: &str, values: &Bound<PyAny>) -> PyResult<Self> {
        Ok(Self(numeric::Table::constant(name, vector(name, values)?)))
    }

    #[staticmethod]
    fn linear(name: &str, weights: &Bound<PyAny>, bias: &Bound<PyAny>) -> PyResult<Self> {
        let weights = Floats::new(name, weights, 1)?;
        Ok(Self(numeric::Table::linear(name, weights.values(), vector(name, bias)?)))
    }

    #[staticmethod]
    fn function(name: &str, function: Py<PyAny>) -> Self {
        Self(numeric::Table::function(name, Arc::new(Callback(function))))
    }
}
