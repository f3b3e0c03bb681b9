//! A world that Python steps itself.

use numpy::PyArray1;
use pyo3::prelude::*;
use stackel_core::simulation::{self, Script};

use crate::convert::{self, Array, OrRaise};
use crate::problem::Problem;
use crate::simulation::{Contexts, Types};

/// The utility, any regret, the response, and the leader's action or patrol.
type Step<'py> = (f64, Option<f64>, Array<'py, i64>, Option<usize>, Array<'py, i64>);

#[pyclass(module = "stackel._core")]
pub struct Arena(Box<simulation::Arena>);

#[pymethods]
impl Arena {
    #[new]
    fn new(
        problem: &Problem,
        contexts: &Contexts,
        types: &Types,
        rounds: u64,
        seed: u64,
    ) -> PyResult<Self> {
        let contexts = contexts.0.clone();
        let types = types.0.clone();
        let script = Script { contexts, types, rounds: Some(rounds), seed };
        Ok(Self(Box::new(simulation::Arena::new(problem.0.clone(), script).or_raise()?)))
    }

    /// The next context, which is empty if there is none, or `None` after the last round.
    fn begin<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Array<'py>>> {
        let context = self.0.begin().or_raise()?;
        Ok(context.map(|context| PyArray1::from_slice(py, context.unwrap_or_default())))
    }

    fn step<'py>(&mut self, py: Python<'py>, strategy: &Bound<PyAny>) -> PyResult<Step<'py>> {
        let regret = self.0.step(&convert::vector("action", strategy)?).or_raise()?;
        let simulation::Arena { decision, outcome, .. } = &*self.0;
        let [response, patrol] =
            [&outcome.response, &decision.patrol].map(|part| convert::indices(py, part));
        Ok((outcome.utility, regret, response, decision.action, patrol))
    }

    fn save(&self) -> PyResult<String> {
        convert::save(&*self.0)
    }

    /// Goes back to just before the saved round began.
    fn restore(&mut self, version: u32, state: &str) -> PyResult<()> {
        convert::restore(&mut *self.0, version, state).map(drop)
    }
}
