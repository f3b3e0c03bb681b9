//! Python callables, as the traits through which they enter the native loop.
//!
//! Each is a wrapper from the Python layer, which has checked what the user's code returned.

use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;
use stackel_core::bandit::UserBandit;
use stackel_core::numeric::{Function, assign};
use stackel_core::simulation::{Adversary, Feed, OwnPlayer};
use stackel_core::{Context, Error, Result};

use crate::convert::{Floats, indices};

pub struct Callback(pub Py<PyAny>);

impl Callback {
    fn run<T>(&self, call: impl for<'py> FnOnce(&Bound<'py, PyAny>) -> PyResult<T>) -> Result<T> {
        Python::attach(|py| call(self.0.bind(py))).map_err(|error| Error::External(Box::new(error)))
    }
}

fn copy(result: &Bound<PyAny>, out: &mut Vec<f64>) -> PyResult<()> {
    assign(out, Floats::new("a callable's result", result, 1)?.values());
    Ok(())
}

impl Function for Callback {
    fn call(&self, context: Context, out: &mut Vec<f64>) -> Result<()> {
        self.run(|function| {
            copy(&function.call1((context.map(|z| PyArray1::from_slice(function.py(), z)),))?, out)
        })
    }
}

impl Feed for Callback {
    fn next(&self, out: &mut Vec<f64>) -> Result<bool> {
        self.run(|next| {
            let row = next.call0()?;
            if row.is_none() { Ok(false) } else { copy(&row, out).map(|()| true) }
        })
    }
}

impl Adversary for Callback {
    fn next(&self) -> Result<usize> {
        self.run(|next| next.call0()?.extract())
    }
}

impl OwnPlayer for Callback {
    fn commit(&self, context: Context, strategy: &mut Vec<f64>) -> Result<()> {
        self.run(|player| {
            let context = context.map(|z| PyArray1::from_slice(player.py(), z));
            copy(&player.call_method1("commit", (context,))?, strategy)
        })
    }

    fn observe(&self, utility: f64, response: Option<&[u32]>) -> Result<()> {
        self.run(|player| {
            let response = response.map(|response| indices(player.py(), response));
            player.call_method1("observe", (utility, response)).map(drop)
        })
    }
}

impl UserBandit for Callback {
    fn recommend(&self, rows: Vec<f64>, dimension: usize) -> Result<usize> {
        self.run(|bandit| {
            let shape = [rows.len() / dimension, dimension];
            bandit
                .call_method1(
                    "recommend",
                    (PyArray1::from_vec(bandit.py(), rows).reshape(shape)?,),
                )?
                .extract()
        })
    }

    fn observe(&self, vector: Vec<f64>, utility: f64) -> Result<()> {
        self.run(|bandit| {
            bandit
                .call_method1("observe", (PyArray1::from_vec(bandit.py(), vector), utility))
                .map(drop)
        })
    }
}
