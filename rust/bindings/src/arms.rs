//! The bandit with a model for each arm. Python turns names into places, and contexts into numbers.

use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use stackel_core::bandit;
use stackel_core::explore::scoring::Request;

use crate::bandit::Spec;
use crate::convert::{self, Array, Floats, OrRaise};
use crate::shared::Shared;

/// A step that may fit this much goes on a thread that Ctrl-C can leave.
const LONG_FIT: usize = 2_000_000_000;
const BEST: Request = Request { top: 1, available: &[] };

#[pyclass(frozen, module = "stackel._core")]
pub struct Arms(Shared<bandit::Arms>);

/// Returns whether the step brings the first loss to be cut short.
#[inline(always)]
fn learn(
    arms: &mut bandit::Arms,
    step: impl FnOnce(&mut bandit::Arms) -> stackel_core::Result<()>,
) -> PyResult<bool> {
    let before = arms.has_capped_loss();
    step(arms).or_raise().map(|()| arms.has_capped_loss() && !before)
}

impl Arms {
    /// Takes a step under the GIL, with no lock in Python. That needs a plain array, models that are
    /// small and free, and the numbers of arms and features that Python has: no change is under way.
    #[inline(always)]
    fn quick<T>(
        &self,
        context: &Bound<PyAny>,
        sizes: [usize; 2],
        step: impl FnOnce(&mut bandit::Arms, &[f64]) -> T,
    ) -> Option<T> {
        let is_ready = |arms: &bandit::Arms| {
            sizes == [arms.count(), arms.features()] && arms.fitting_work() < LONG_FIT
        };
        let mut arms = self.0.try_lock().filter(|arms| is_ready(arms))?;
        convert::with_plain(context, sizes[1], |context| step(&mut arms, context))
    }
}

#[pymethods]
impl Arms {
    #[new]
    fn new(count: usize, spec: &Spec, seed: u64) -> PyResult<Self> {
        Ok(Self(Shared::new("Arms", bandit::Arms::new(count, &spec.0, seed).or_raise()?)))
    }

    fn add(&self) -> PyResult<()> {
        self.0.lock()?.add().or_raise()
    }

    fn remove(&self, arm: usize) -> PyResult<()> {
        self.0.lock()?.remove(arm).or_raise()
    }

    fn check_width(&self, features: usize) -> PyResult<()> {
        self.0.lock()?.check_width(features).or_raise()
    }

    fn widen(&self, py: Python, features: usize) -> PyResult<()> {
        self.0.step_apart(py, move |arms| arms.widen(features))?.or_raise()
    }

    /// The name of the best arm, or `None` unless the step is [quick](Self::quick).
    fn recommend<'py>(
        &self,
        context: &Bound<PyAny>,
        features: usize,
        names: &Bound<'py, PyList>,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        let mut best = Vec::with_capacity(1);
        let step =
            |arms: &mut bandit::Arms, context: &[f64]| arms.recommend(context, BEST, &mut best);
        self.quick(context, [names.len(), features], step).transpose().or_raise()?;
        best.pop().map(|arm| names.get_item(arm)).transpose()
    }

    /// `available` has a flag for each arm, or none.
    fn rank(
        &self,
        context: &Bound<PyAny>,
        top: usize,
        available: Vec<bool>,
    ) -> PyResult<Vec<usize>> {
        let context = Floats::new("context", context, 1)?;
        let request = Request { top, available: &available };
        let mut best = Vec::new();
        self.0.lock()?.recommend(context.values(), request, &mut best).or_raise()?;
        Ok(best)
    }

    fn recommend_many(&self, py: Python, contexts: &Bound<PyAny>) -> PyResult<Vec<usize>> {
        let contexts = Floats::new("contexts", contexts, 2)?;
        let count = contexts.shape()[0];
        let rows = contexts.rows();
        let arms = &mut **self.0.lock()?;
        let mut best = Vec::with_capacity(count);
        py.detach(|| {
            (0..count).try_for_each(|index| arms.recommend(rows.row(index), BEST, &mut best))
        })
        .or_raise()?;
        Ok(best)
    }

    /// Returns whether this is the first loss to be cut short, or `None` unless the step is
    /// [quick](Self::quick) and `places` holds the name.
    fn observe(
        &self,
        context: &Bound<PyAny>,
        features: usize,
        places: &Bound<PyDict>,
        name: &Bound<PyAny>,
        utility: &Bound<PyAny>,
    ) -> PyResult<Option<bool>> {
        let utility = convert::number("utility", utility)?;
        let Ok(Some(place)) = places.get_item(name) else { return Ok(None) };
        let arm = place.extract()?;
        let step =
            |arms: &mut _, context: &[f64]| learn(arms, |arms| arms.observe(context, arm, utility));
        self.quick(context, [places.len(), features], step).transpose()
    }

    /// Returns what `observe` does. All has been checked, so every row is learned, even after Ctrl-C.
    fn observe_many(
        &self,
        contexts: &Bound<PyAny>,
        played: Vec<usize>,
        utilities: &Bound<PyAny>,
    ) -> PyResult<bool> {
        let py = contexts.py();
        let contexts = Floats::new("contexts", contexts, 2)?;
        let features = contexts.shape()[1];
        let contexts = contexts.values().to_vec();
        let utilities = convert::vector("utilities", utilities)?;
        let step = move |arms: &mut bandit::Arms| {
            played.iter().zip(utilities).enumerate().try_for_each(|(index, (&arm, utility))| {
                arms.observe(&contexts[index * features..][..features], arm, utility)
            })
        };
        self.0.step_apart(py, |arms| learn(arms, step))?
    }

    fn predict<'py>(
        &self,
        contexts: &Bound<'py, PyAny>,
        with_errors: bool,
    ) -> PyResult<(Array<'py>, Array<'py>)> {
        let py = contexts.py();
        let contexts = Floats::new("contexts", contexts, 2)?;
        let count = contexts.shape()[0];
        let values = contexts.values();
        let arms = &mut **self.0.lock()?;
        let found = py.detach(|| arms.predict(count, values, with_errors)).or_raise()?;
        Ok((PyArray1::from_vec(py, found.means), PyArray1::from_vec(py, found.errors)))
    }

    fn prior_error(&self) -> PyResult<f64> {
        Ok(self.0.lock()?.prior_error())
    }

    fn reseed(&self, seed: u64) -> PyResult<()> {
        self.0.lock().map(|mut arms| arms.reseed(seed))
    }

    fn save(&self) -> PyResult<String> {
        convert::save(&**self.0.lock()?)
    }

    fn restore(&self, version: u32, state: &str, features: usize) -> PyResult<()> {
        let mut arms = self.0.lock()?;
        arms.widen(features).or_raise()?;
        convert::restore(&mut **arms, version, state).map(drop)
    }
}
