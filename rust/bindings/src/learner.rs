//! Learners and baselines.

use std::sync::{Arc, Mutex};

use numpy::PyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use stackel_core::bandit::{External, Setting};
use stackel_core::beliefs::{self, Prior};
use stackel_core::error::lock;
use stackel_core::learner;
use stackel_core::numeric::Rng;
use stackel_core::policy::{
    ExploreThenCommit, MenuPolicy, Optimal, Policy, Random, SamplingPolicy,
};
use stackel_core::problem::Rounding;
use stackel_core::round::{self, Ledger};
use stackel_core::trust::Stance;

use crate::bandit::{Bandit, Spec};
use crate::callbacks::Callback;
use crate::convert::{self, Array, OrRaise, exclusive};
use crate::decision::Decision;
use crate::problem::Problem;
use crate::source::Source;

/// A learner's draws, apart from those of a simulation that has the same seed.
fn stream(seed: u64) -> Rng {
    Rng::new(seed ^ u64::from_le_bytes(*b"learner "))
}

#[pyclass(frozen, module = "stackel._core")]
pub struct Learner {
    pub inner: Mutex<Box<learner::Learner>>,
    ledger: Arc<Mutex<Ledger>>,
    /// Whether a stream for a bandit is split from its own.
    has_bandit: bool,
}

impl Learner {
    fn build(problem: &Problem, policy: impl Policy, stance: Stance, rng: Rng) -> PyResult<Self> {
        let inner = learner::Learner::new(problem.0.clone(), Box::new(policy), stance, rng);
        let inner = Mutex::new(Box::new(inner.or_raise()?));
        Ok(Self { inner, ledger: Arc::default(), has_bandit: false })
    }
}

#[pymethods]
impl Learner {
    /// `bandit` is a `Spec`, a `Bandit` to go on from, or a wrapper around the user's own.
    #[new]
    #[allow(clippy::too_many_arguments, reason = "a learner's settings, as Python passes them")]
    fn new(
        problem: &Problem,
        source: Option<&Source>,
        bandit: &Bound<PyAny>,
        prior: Option<(Vec<f64>, f64)>,
        discount: f64,
        follower_error: Option<f64>,
        is_contextual: bool,
        seed: u64,
    ) -> PyResult<Self> {
        let (prior, mut rng) = (Prior { mix: prior, discount, is_contextual }, stream(seed));
        let (setting, own) = (Setting::from(problem.0.shape()), rng.split());
        let reads_responses =
            bandit.cast::<Spec>().is_ok_and(|spec| spec.get().0.reads_responses());
        if problem.0.shape().guessed.is_some() && !reads_responses {
            return Err(PyValueError::new_err(
                "this bandit cannot learn the payoffs of an auction or of persuasion; use ResponseUCB() or a new Thompson(), or give the payoffs",
            ));
        }
        let mut bandit = if let Ok(spec) = bandit.cast::<Spec>() {
            spec.get().0.build(&setting, &prior, own).or_raise()?
        } else if let Ok(used) = bandit.cast::<Bandit>() {
            exclusive("bandit", &used.get().0)?.carry_over(&setting).or_raise()?
        } else {
            Box::new(External(Arc::new(Callback(bandit.clone().unbind()))))
        };
        let candidates = source.map(|source| source.0.clone());
        let stance = match follower_error {
            None if discount == 1.0 && !is_contextual && bandit.belief().is_some() => {
                Stance::Watchful
            }
            None => Stance::Wary,
            Some(0.0) => Stance::Certain,
            Some(error) => Stance::Rough(error),
        };
        let shape = problem.0.shape();
        let learner = if source.is_none()
            && shape.unknown_columns.is_none()
            && bandit.sampler().is_some()
        {
            Self::build(problem, SamplingPolicy::new(bandit), stance, rng)
        } else {
            Self::build(problem, MenuPolicy::new(shape, candidates, bandit, &prior), stance, rng)
        };
        let learner = Self { has_bandit: true, ..learner? };
        lock(&learner.inner).keep_ages(discount);
        Ok(learner)
    }

    #[staticmethod]
    fn random(problem: &Problem, seed: u64) -> PyResult<Self> {
        let belief = beliefs::initial(problem.0.shape().types, &Prior::NONE);
        Self::build(problem, Random(belief), Stance::Certain, stream(seed))
    }

    #[staticmethod]
    fn optimal(problem: &Problem, mix: Vec<f64>, seed: u64) -> PyResult<Self> {
        Self::build(problem, Optimal::new(mix), Stance::Certain, stream(seed))
    }

    #[staticmethod]
    fn explore_then_commit(problem: &Problem, explore_rounds: u64, seed: u64) -> PyResult<Self> {
        let baseline = ExploreThenCommit::new(problem.0.shape(), explore_rounds).or_raise()?;
        Self::build(problem, baseline, Stance::Certain, stream(seed))
    }

    fn commit(&self, py: Python, context: Option<&Bound<PyAny>>) -> PyResult<Decision> {
        let (context, mut decision) = (convert::context(context)?, round::Decision::default());
        let mut learner = exclusive("learner", &self.inner)?;
        let (is_slow, inner) = (learner.is_slow(), &mut **learner);
        let mut commit = || inner.commit(context.as_deref(), &mut decision);
        // Taking the GIL back can cost milliseconds, so a quick round keeps it.
        if is_slow { py.detach(commit) } else { commit() }.or_raise()?;
        Ok(Decision::issue(decision, context, learner.serial(), &self.ledger))
    }

    /// Returns whether the tables have been refuted.
    fn observe(
        &self,
        decision: &Decision,
        utility: &Bound<PyAny>,
        response: Option<Vec<u32>>,
    ) -> PyResult<bool> {
        let utility = convert::number("utility", utility)?;
        let mut learner = exclusive("learner", &self.inner)?;
        self.check_open(decision)?;
        learner.observe(&decision.inner, utility, response.as_deref()).or_raise()?;
        lock(&self.ledger).close(decision.ticket);
        Ok(learner.trust().refuted_at().is_some())
    }

    fn check_open(&self, decision: &Decision) -> PyResult<()> {
        lock(&self.ledger).check(decision.ticket).or_raise()
    }

    fn observe_logged(
        &self,
        context: Option<&Bound<PyAny>>,
        strategy: &Bound<PyAny>,
        utility: f64,
        response: Option<Vec<u32>>,
        action: Option<usize>,
        rounding: Option<(f64, Vec<f64>)>,
    ) -> PyResult<()> {
        let (context, strategy) =
            (convert::context(context)?, convert::vector("strategy", strategy)?);
        let mut learner = exclusive("learner", &self.inner)?;
        let mut decision = learner.recall(context.as_deref(), &strategy, action).or_raise()?;
        if let Some((strategy, context)) = rounding {
            let rounding = Rounding { strategy, context };
            learner.allow_for(&rounding, &mut decision, response.as_deref()).or_raise()?;
        }
        learner.observe(&decision, utility, response.as_deref()).or_raise()
    }

    /// Goes from the seed `before` to `seed`. A bandit with a seed of its own may keep its stream.
    fn reseed(&self, before: u64, seed: u64, with_bandit: bool) -> PyResult<()> {
        let mut learner = exclusive("learner", &self.inner)?;
        let (mut before, mut rng) = (stream(before), stream(seed));
        let own = self.has_bandit.then(|| {
            before.split();
            rng.split()
        });
        learner.reseed(before, rng, own.filter(|_| with_bandit));
        Ok(())
    }

    #[getter]
    fn mix<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        Ok(PyArray1::from_slice(py, exclusive("learner", &self.inner)?.mix()))
    }

    fn mix_at<'py>(&self, py: Python<'py>, context: Option<&Bound<PyAny>>) -> PyResult<Array<'py>> {
        let context = convert::context(context)?;
        let mut learner = exclusive("learner", &self.inner)?;
        Ok(PyArray1::from_slice(py, learner.mix_at(context.as_deref()).or_raise()?))
    }

    #[getter]
    fn unexplained_responses(&self) -> PyResult<u64> {
        Ok(exclusive("learner", &self.inner)?.unexplained_responses())
    }

    /// The number of the response that refuted trusted tables, if one has.
    #[getter]
    fn refuted_at(&self) -> PyResult<Option<u64>> {
        Ok(exclusive("learner", &self.inner)?.trust().refuted_at())
    }

    #[getter]
    fn is_doubting(&self) -> PyResult<bool> {
        Ok(exclusive("learner", &self.inner)?.trust().is_doubting())
    }

    #[getter]
    fn fell_back(&self) -> PyResult<bool> {
        Ok(exclusive("learner", &self.inner)?.fell_back())
    }

    /// The learner's state, less its ledger.
    fn save(&self, version: u32) -> PyResult<String> {
        convert::save(&**exclusive("learner", &self.inner)?, version)
    }

    /// Returns whether a part of the state was not finite, and has started again.
    fn restore(&self, version: u32, state: &str) -> PyResult<bool> {
        let mut learner = exclusive("learner", &self.inner)?;
        convert::restore(&mut **learner, version, state)?;
        Ok(learner.trust().was_mended())
    }

    fn save_ledger(&self, version: u32) -> PyResult<String> {
        convert::save(&*lock(&self.ledger), version)
    }

    fn restore_ledger(&self, version: u32, state: &str) -> PyResult<()> {
        convert::restore(&mut *lock(&self.ledger), version, state)
    }
}
