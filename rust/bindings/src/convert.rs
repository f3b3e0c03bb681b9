//! Arrays, errors, saved state and locks, on their way to and from Python.

use std::sync::{Mutex, MutexGuard};

use numpy::{PyArray1, PyArrayDyn, PyArrayMethods, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyFloat;
use serde::Serialize;
use serde::de::DeserializeOwned;
use stackel_core::Error;

pyo3::create_exception!(
    stackel._core,
    TooLargeError,
    PyValueError,
    "An exact menu is past its budget."
);

pub type Array<'py, T = f64> = Bound<'py, PyArray1<T>>;

pub trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for stackel_core::Result<T> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| match error {
            Error::Invalid(message) => PyValueError::new_err(message),
            Error::TooLarge(_) => TooLargeError::new_err(error.to_string()),
            Error::Io(_) => PyOSError::new_err(error.to_string()),
            Error::External(error) => match error.downcast::<PyErr>() {
                Ok(error) => *error,
                Err(error) => PyRuntimeError::new_err(error.to_string()),
            },
        })
    }
}

/// A float64 array in C order.
pub struct Floats<'py>(PyReadonlyArrayDyn<'py, f64>);

impl<'py> Floats<'py> {
    /// Takes a plain array as it is, and has `stackel._arrays` convert or refuse anything else.
    pub fn new(name: &str, value: &Bound<'py, PyAny>, ndim: usize) -> PyResult<Self> {
        if let Ok(array) = value.cast_exact::<PyArrayDyn<f64>>()
            && array.ndim() == ndim
            && array.is_c_contiguous()
            && array.is_aligned()
        {
            return Ok(Self(array.try_readonly()?));
        }
        let converted =
            value.py().import("stackel._arrays")?.call_method1("as_floats", (name, value, ndim))?;
        Ok(Self(converted.cast::<PyArrayDyn<f64>>()?.try_readonly()?))
    }

    pub fn values(&self) -> &[f64] {
        self.0.as_slice().expect("the array is contiguous and aligned")
    }

    pub fn shape(&self) -> &[usize] {
        self.0.shape()
    }
}

/// A copy of a flat array.
pub fn vector(name: &str, value: &Bound<PyAny>) -> PyResult<Vec<f64>> {
    Ok(Floats::new(name, value, 1)?.values().to_vec())
}

pub fn context(value: Option<&Bound<PyAny>>) -> PyResult<Option<Vec<f64>>> {
    value.map(|value| vector("context", value)).transpose()
}

pub fn number(name: &str, value: &Bound<PyAny>) -> PyResult<f64> {
    match value.cast::<PyFloat>() {
        Ok(value) => Ok(value.value()),
        Err(_) => value
            .py()
            .import("stackel._arrays")?
            .call_method1("as_number", (name, value))?
            .extract(),
    }
}

pub fn indices<'py>(py: Python<'py>, values: &[u32]) -> Array<'py, i64> {
    PyArray1::from_iter(py, values.iter().map(|&value| i64::from(value)))
}

pub fn to_json(state: &impl Serialize) -> PyResult<String> {
    serde_json::to_string(state)
        .map_err(|error| PyValueError::new_err(format!("cannot save the state: {error}")))
}

pub fn from_json<T: DeserializeOwned>(text: &str) -> PyResult<T> {
    serde_json::from_str(text)
        .map_err(|error| PyValueError::new_err(format!("the saved state is damaged: {error}")))
}

/// Waiting could deadlock with the GIL, or with a callback that calls back in, so this refuses.
pub fn exclusive<'a, T>(name: &str, value: &'a Mutex<T>) -> PyResult<MutexGuard<'a, T>> {
    value.try_lock().map_err(|_| {
        PyRuntimeError::new_err(format!(
            "this {name} is in use by another call; give each thread its own"
        ))
    })
}
