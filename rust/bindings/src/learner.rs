//! Learners and baselines.

use std::sync::{Arc, Mutex};

use numpy::PyArray1;
use pyo3::prelude::*;
use stackel_core::bandit::{AnyBandit, External};
use stackel_core::explore_then_commit::ExploreThenCommit;
use stackel_core::ledger::Ledger;
use stackel_core::mix::Prior;
use stackel_core::policy::Policy;
use stackel_core::random::Rng;
use stackel_core::{candidates, decision, learner, lock};

use crate::bandit::{Bandit, Spec};
use crate::callbacks::Callback;
use crate::convert::{self, Array, OrRaise, exclusive};
use crate::decision::Decision;
use crate::problem::Problem;
use crate::source::Source;

/// Keeps a learner's draws apart from those of a simulation that has the same seed.
const SALT: u64 = u64::from_le_bytes(*b"learner ");

#[pyclass(frozen, module = "stackel._core")]
pub struct Learner {
    pub inner: Mutex<Box<learner::Learner>>,
    ledger: Arc<Mutex<Ledger>>,
}

impl Learner {
    fn build(
        problem: &Problem,
        source: candidates::Source,
        policy: Policy,
        prior: &Prior,
        rng: Rng,
    ) -> Self {
        let inner = learner::Learner::new(problem.0.clone(), source, policy, prior, rng);
        Self { inner: Mutex::new(Box::new(inner)), ledger: Arc::default() }
    }

    fn baseline(problem: &Problem, policy: Policy, seed: u64) -> Self {
        Self::build(
            problem,
            candidates::Source::Automatic,
            policy,
            &Prior::NONE,
            Rng::new(seed ^ SALT),
        )
    }
}

#[pymethods]
impl Learner {
    /// `bandit` is a `Spec`, a `Bandit` to go on from, or a wrapper around the user's own.
    #[new]
    fn new(
        problem: &Problem,
        source: &Source,
        bandit: &Bound<PyAny>,
        prior: Option<(Vec<f64>, f64)>,
        discount: f64,
        seed: u64,
    ) -> PyResult<Self> {
        let (prior, mut rng) = (Prior { mix: prior, discount }, Rng::new(seed ^ SALT));
        let (setting, stream) = (learner::setting(&*problem.0), rng.split());
        let bandit = if let Ok(spec) = bandit.cast::<Spec>() {
            spec.get().0.build(&setting, &prior, stream).or_raise()?
        } else if let Ok(used) = bandit.cast::<Bandit>() {
            exclusive("bandit", &used.get().0)?.carry_over(&setting).or_raise()?
        } else {
            AnyBandit::External(External::new(Arc::new(Callback(bandit.clone().unbind()))))
        };
        Ok(Self::build(problem, source.0.clone(), Policy::Bandit(bandit), &prior, rng))
    }

    #[staticmethod]
    fn random(problem: &Problem, seed: u64) -> Self {
        Self::baseline(problem, Policy::Random, seed)
    }

    #[staticmethod]
    fn optimal(problem: &Problem, mix: Vec<f64>, seed: u64) -> Self {
        Self::baseline(problem, Policy::Optimal(mix), seed)
    }

    #[staticmethod]
    fn explore_then_commit(problem: &Problem, explore_rounds: u64, seed: u64) -> PyResult<Self> {
        let baseline = ExploreThenCommit::new(&*problem.0, explore_rounds).or_raise()?;
        Ok(Self::baseline(problem, Policy::ExploreThenCommit(baseline), seed))
    }

    fn commit(&self, py: Python, context: Option<&Bound<PyAny>>) -> PyResult<Decision> {
        let (context, mut decision) = (convert::context(context)?, decision::Decision::default());
        let mut learner = exclusive("learner", &self.inner)?;
        let (is_slow, inner) = (learner.candidates.is_slow(), &mut **learner);
        let mut commit = || inner.commit(context.as_deref(), &mut decision);
        // Taking the GIL back can cost milliseconds, so a quick round keeps it.
        if is_slow { py.detach(commit) } else { commit() }.or_raise()?;
        Ok(Decision::issue(decision, learner.serial(), &self.ledger))
    }

    fn observe(
        &self,
        decision: &Decision,
        utility: &Bound<PyAny>,
        response: Option<Vec<u32>>,
    ) -> PyResult<()> {
        let utility = convert::number("utility", utility)?;
        let mut learner = exclusive("learner", &self.inner)?;
        lock(&self.ledger).check(decision.ticket).or_raise()?;
        learner.observe(&decision.inner, utility, response.as_deref()).or_raise()?;
        lock(&self.ledger).close(decision.ticket);
        Ok(())
    }

    fn observe_logged(
        &self,
        context: Option<&Bound<PyAny>>,
        strategy: &Bound<PyAny>,
        utility: f64,
        response: Option<Vec<u32>>,
        action: Option<usize>,
    ) -> PyResult<()> {
        let (context, strategy) =
            (convert::context(context)?, convert::vector("strategy", strategy)?);
        let mut learner = exclusive("learner", &self.inner)?;
        let decision = learner.recall(context.as_deref(), &strategy, action).or_raise()?;
        learner.observe(&decision, utility, response.as_deref()).or_raise()
    }

    #[getter]
    fn mix<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        Ok(PyArray1::from_slice(py, exclusive("learner", &self.inner)?.mix()))
    }

    #[getter]
    fn unexplained_responses(&self) -> PyResult<u64> {
        Ok(exclusive("learner", &self.inner)?.unexplained_responses())
    }

    #[getter]
    fn fell_back(&self) -> PyResult<bool> {
        Ok(exclusive("learner", &self.inner)?.candidates.memory.fell_back)
    }

    /// The learner's state, less its ledger.
    fn save(&self) -> PyResult<String> {
        convert::to_json(&exclusive("learner", &self.inner)?.save())
    }

    fn restore(&self, state: &str) -> PyResult<()> {
        exclusive("learner", &self.inner)?.restore(convert::from_json(state)?).or_raise()
    }

    fn save_ledger(&self) -> PyResult<String> {
        convert::to_json(&*lock(&self.ledger))
    }

    fn restore_ledger(&self, state: &str) -> PyResult<()> {
        *lock(&self.ledger) = convert::from_json(state)?;
        Ok(())
    }
}
