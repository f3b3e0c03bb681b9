//! Arrays, errors, saved state and locks, on their way to and from Python.

use numpy::{PyArray1, PyArrayDyn, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyFloat, PyFrozenSet, PyInt};
use stackel_core::Error;
use stackel_core::error::MAX_MAGNITUDE;
use stackel_core::numeric::Rows;
use stackel_core::store::{Restored, Stored, Version};

pub type Array<'py, T = f64> = Bound<'py, PyArray1<T>>;

pub trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for stackel_core::Result<T> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| match error {
            Error::Invalid(_) | Error::TooLarge(_) => PyValueError::new_err(error.to_string()),
            Error::Io(_) => PyOSError::new_err(error.to_string()),
            Error::External(error) => match error.downcast::<PyErr>() {
                Ok(error) => *error,
                Err(error) => PyRuntimeError::new_err(error.to_string()),
            },
        })
    }
}

static CONVERTER: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
static NUMBERS: PyOnceLock<Py<PyFrozenSet>> = PyOnceLock::new();

/// Hands over the function `(name, value, ndim)` that makes a plain array of anything, or refuses it,
/// and the types of number that need no such care.
#[pyfunction]
pub fn set_converter(py: Python, function: Py<PyAny>, numbers: Py<PyFrozenSet>) {
    NUMBERS.get_or_init(py, || numbers);
    CONVERTER.get_or_init(py, || function);
}

fn converter(py: Python<'_>) -> PyResult<&Bound<'_, PyAny>> {
    let missing = || PyRuntimeError::new_err("import stackel before using its core");
    Ok(CONVERTER.get(py).ok_or_else(missing)?.bind(py))
}

/// A float64 array in C order. Registering it as borrowed would cost a sixth of a small bandit's step.
pub struct Floats<'py>(Bound<'py, PyArrayDyn<f64>>);

impl<'py> Floats<'py> {
    /// Takes a plain array as it is, and has Python convert or refuse anything else.
    pub fn new(name: &str, value: &Bound<'py, PyAny>, ndim: usize) -> PyResult<Self> {
        if let Ok(array) = value.cast_exact::<PyArrayDyn<f64>>()
            && array.ndim() == ndim
            && array.is_c_contiguous()
            && array.is_aligned()
        {
            return Ok(Self(array.clone()));
        }
        let converted = converter(value.py())?.call1((name, value, ndim))?;
        Ok(Self(converted.cast_into()?))
    }

    pub fn values(&self) -> &[f64] {
        // SAFETY: no array is borrowed for writing in this module.
        unsafe { self.0.as_slice() }.expect("the array is contiguous and aligned")
    }

    /// The rows of an array with two dimensions.
    pub fn rows(&self) -> Rows<'_> {
        Rows { values: self.values(), dimension: self.shape()[1] }
    }

    pub fn shape(&self) -> &[usize] {
        self.0.shape()
    }
}

/// Reads a value in place if it is a plain array of this length. `read` must keep the GIL, and run no Python.
#[inline(always)]
pub fn with_plain<T>(
    value: &Bound<PyAny>,
    len: usize,
    read: impl FnOnce(&[f64]) -> T,
) -> Option<T> {
    let array = value
        .cast_exact::<PyArray1<f64>>()
        .ok()
        .filter(|own| own.len() == len && own.is_aligned())?;
    // SAFETY: no array is borrowed for writing in this module, and no Python runs while `read` does.
    unsafe { array.as_slice() }.ok().map(read)
}

/// A copy of a flat array.
pub fn vector(name: &str, value: &Bound<PyAny>) -> PyResult<Vec<f64>> {
    Ok(Floats::new(name, value, 1)?.values().to_vec())
}

pub fn context(value: Option<&Bound<PyAny>>) -> PyResult<Option<Vec<f64>>> {
    value.map(|value| vector("context", value)).transpose()
}

pub fn number(name: &str, value: &Bound<PyAny>) -> PyResult<f64> {
    if let Ok(value) = value.cast::<PyFloat>() {
        return Ok(value.value());
    }
    let py = value.py();
    let is_plain = value.is_instance_of::<PyInt>()
        || NUMBERS.get(py).map_or(Ok(false), |all| all.bind(py).contains(value.get_type()))?;
    match is_plain.then(|| value.extract::<f64>()) {
        Some(Ok(number)) if number.abs() <= MAX_MAGNITUDE => Ok(number),
        _ => Ok(Floats::new(name, value, 0)?.values()[0]),
    }
}

pub fn indices<'py>(py: Python<'py>, values: &[u32]) -> Array<'py, i64> {
    PyArray1::from_iter(py, values.iter().map(|&value| i64::from(value)))
}

pub fn save(state: &impl Stored) -> PyResult<String> {
    state.save().or_raise()
}

pub fn restore(state: &mut impl Stored, version: u32, text: &str) -> PyResult<Restored> {
    Version::new(version).and_then(|version| state.restore(version, text)).or_raise()
}
