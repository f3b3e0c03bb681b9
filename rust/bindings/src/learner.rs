//! Learners and baselines.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use numpy::PyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use stackel_core::error::lock;
use stackel_core::learner::{self, BanditArgument, Baseline, Options, Stance};
use stackel_core::models::MixPrior;
use stackel_core::numeric::Clock;
use stackel_core::problems::Rounding;
use stackel_core::round::{self, Ledger};
use stackel_core::store::{self, Issued, Restored};

use crate::bandit::{Bandit, Spec};
use crate::callbacks::Callback;
use crate::convert::{self, Array, OrRaise, exclusive};
use crate::decision::Decision;
use crate::interruptible;
use crate::problem::Problem;
use crate::source::Source;

#[pyclass(frozen, module = "stackel._core")]
pub struct Learner {
    pub inner: Mutex<Box<learner::Learner>>,
    ledger: Arc<Mutex<Ledger>>,
    /// Whether it calls none of the user's code, which expects the caller's thread.
    allows_threads: AtomicBool,
    /// Whether the next commit may take so long that Ctrl-C must be able to leave it.
    is_long: AtomicBool,
}

/// A first commit on more numbers than this may be long, as may one after a commit of `LONG`.
const LARGE_TABLE: usize = 2000;
const LONG: Duration = Duration::from_millis(100);

impl Learner {
    fn hold(inner: stackel_core::Result<learner::Learner>) -> PyResult<Self> {
        let inner = Box::new(inner.or_raise()?);
        Ok(Self {
            is_long: AtomicBool::new(inner.table_size() > LARGE_TABLE),
            inner: Mutex::new(inner),
            ledger: Arc::default(),
            allows_threads: AtomicBool::new(false),
        })
    }

    /// Runs a long `commit` on a copy of the learner, which Ctrl-C can leave behind.
    fn commit_apart(
        py: Python,
        learner: &mut Box<learner::Learner>,
        context: Option<Vec<f64>>,
    ) -> PyResult<round::Decision> {
        let mut copy = learner.clone();
        let work = move |_: &Clock| {
            let mut decision = round::Decision::default();
            copy.commit(context.as_deref(), &mut decision).map(|()| (copy, decision))
        };
        let decision;
        (*learner, decision) =
            interruptible::run(py, Clock::new(f64::INFINITY), work)?.or_raise()?;
        Ok(decision)
    }

    fn baseline(problem: &Problem, baseline: Baseline, seed: u64) -> PyResult<Self> {
        Self::hold(learner::Learner::baseline(problem.0.clone(), baseline, seed))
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
        let used = bandit.cast::<Bandit>().ok();
        let used = used.map(|used| exclusive("bandit", &used.get().0)).transpose()?;
        let bandit = match (bandit.cast::<Spec>(), &used) {
            (Ok(spec), _) => BanditArgument::New(spec.get().0),
            (_, Some(used)) => BanditArgument::Used(used),
            _ => BanditArgument::Own(Arc::new(Callback(bandit.clone().unbind()))),
        };
        let options = Options {
            candidates: source.map(|source| source.0.clone()),
            prior: MixPrior { mix: prior, discount, is_contextual },
            stance: Stance::new(follower_error),
        };
        Self::hold(learner::Learner::new(problem.0.clone(), bandit, options, seed))
    }

    #[staticmethod]
    fn random(problem: &Problem, seed: u64) -> PyResult<Self> {
        Self::baseline(problem, Baseline::Random, seed)
    }

    #[staticmethod]
    fn optimal(problem: &Problem, mix: Vec<f64>, seed: u64) -> PyResult<Self> {
        Self::baseline(problem, Baseline::Optimal(mix), seed)
    }

    #[staticmethod]
    fn explore_then_commit(problem: &Problem, explore_rounds: u64, seed: u64) -> PyResult<Self> {
        Self::baseline(problem, Baseline::ExploreThenCommit { explore_rounds }, seed)
    }

    fn commit(&self, py: Python, context: Option<&Bound<PyAny>>) -> PyResult<Decision> {
        let context = convert::context(context)?;
        let mut decision = round::Decision::default();
        let mut learner = exclusive("learner", &self.inner)?;
        let is_long = self.is_long.load(Relaxed) && self.allows_threads.load(Relaxed);
        if is_long || learner.is_slow() {
            let start = Instant::now();
            if is_long {
                decision = Self::commit_apart(py, &mut learner, context)?;
            } else {
                let inner = &mut **learner;
                py.detach(|| inner.commit(context.as_deref(), &mut decision)).or_raise()?;
            }
            self.is_long.store(start.elapsed() > LONG, Relaxed);
        } else {
            // Taking the GIL back can cost milliseconds, so a quick round keeps it.
            learner.commit(context.as_deref(), &mut decision).or_raise()?;
        }
        Ok(Decision::issue(Issued::new(learner.serial(), decision), &self.ledger))
    }

    /// Returns whether the learner has anything to warn of.
    fn observe(
        &self,
        decision: &Decision,
        utility: &Bound<PyAny>,
        response: Option<Vec<u32>>,
    ) -> PyResult<bool> {
        let utility = convert::number("utility", utility)?;
        let mut learner = exclusive("learner", &self.inner)?;
        self.check_open(decision)?;
        learner.observe(&decision.issued.decision, utility, response.as_deref()).or_raise()?;
        lock(&self.ledger).close(decision.ticket);
        Ok(learner.refuted_at().is_some() || learner.has_capped_loss())
    }

    fn allow_threads(&self) {
        self.allows_threads.store(true, Relaxed);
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
        let context = convert::context(context)?;
        let strategy = convert::vector("strategy", strategy)?;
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
        exclusive("learner", &self.inner)?.reseed(before, seed, with_bandit);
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

    fn type_intervals(&self, py: Python, confidence: f64) -> PyResult<Vec<[f64; 2]>> {
        let copy = exclusive("learner", &self.inner)?.clone();
        Ok(py.detach(|| copy.type_intervals(confidence)))
    }

    fn gap(&self, py: Python, decision: &Decision, confidence: f64) -> PyResult<f64> {
        let copy = exclusive("learner", &self.inner)?.clone();
        let Issued { serial, decision: made, .. } = &decision.issued;
        if self.check_open(decision).is_err() && !copy.has_made(*serial, made) {
            return Err(PyValueError::new_err("decision was not made by this learner"));
        }
        let made = made.clone();
        let is_long = copy.table_size() > LARGE_TABLE && self.allows_threads.load(Relaxed);
        let work = move || copy.gap(&made, confidence);
        if is_long {
            interruptible::run(py, Clock::new(f64::INFINITY), |_| work())?.or_raise()
        } else {
            py.detach(work).or_raise()
        }
    }

    #[getter]
    fn misfits(&self) -> PyResult<u64> {
        Ok(exclusive("learner", &self.inner)?.misfits())
    }

    #[getter]
    fn unexplained_responses(&self) -> PyResult<u64> {
        Ok(exclusive("learner", &self.inner)?.unexplained_responses())
    }

    /// The number of the response that refuted trusted tables, if one has.
    #[getter]
    fn refuted_at(&self) -> PyResult<Option<u64>> {
        Ok(exclusive("learner", &self.inner)?.refuted_at())
    }

    #[getter]
    fn doubts_tables(&self) -> PyResult<bool> {
        Ok(exclusive("learner", &self.inner)?.doubts_tables())
    }

    #[getter]
    fn has_capped_loss(&self) -> PyResult<bool> {
        Ok(exclusive("learner", &self.inner)?.has_capped_loss())
    }

    #[getter]
    fn fell_back(&self) -> PyResult<bool> {
        Ok(exclusive("learner", &self.inner)?.fell_back())
    }

    /// The learner's state, less its ledger.
    fn save(&self) -> PyResult<String> {
        convert::save(&**exclusive("learner", &self.inner)?)
    }

    /// Returns whether a part of the state was not finite, and has started again.
    fn restore(&self, version: u32, state: &str) -> PyResult<bool> {
        let mut learner = exclusive("learner", &self.inner)?;
        Ok(convert::restore(&mut **learner, version, state)? == Restored::Mended)
    }

    /// Whether a saved state is that of a learner with the same seed.
    fn shares_seed(&self, state: &str) -> PyResult<bool> {
        store::shares_seed(&**exclusive("learner", &self.inner)?, state).or_raise()
    }

    fn save_ledger(&self) -> PyResult<String> {
        convert::save(&*lock(&self.ledger))
    }

    fn restore_ledger(&self, version: u32, state: &str) -> PyResult<()> {
        convert::restore(&mut *lock(&self.ledger), version, state).map(drop)
    }
}
