//! Learners and baselines.

use std::num::NonZeroU64;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use numpy::PyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use stackel_core::error::lock;
use stackel_core::learner::{self, Allowance, BanditArgument, Baseline, Bill, Options, Stance};
use stackel_core::models::MixPrior;
use stackel_core::numeric::Clock;
use stackel_core::problems::{Rounding, Teams};
use stackel_core::round::{self, Incidents, Ledger};
use stackel_core::store::{self, Issued, Restored};

use crate::bandit::{Bandit, Spec};
use crate::callbacks::Callback;
use crate::convert::{self, Array, OrRaise};
use crate::decision::Decision;
use crate::interruptible;
use crate::problem::Problem;
use crate::shared::Shared;
use crate::source::Source;

#[pyclass(frozen, module = "stackel._core")]
pub struct Learner {
    pub inner: Shared<learner::Learner>,
    ledger: Arc<Mutex<Ledger>>,
    /// Whether it calls none of the user's code, which expects the caller's thread.
    allows_threads: AtomicBool,
    /// For each kind of work, whether the last took so long that Ctrl-C must be able to leave the next.
    was_long: [AtomicBool; 2],
}

#[derive(Clone, Copy)]
pub enum Work {
    Commit,
    /// A slice of a simulation, which is meant to take this long. Its world may call the user's code.
    Rounds {
        slice: Duration,
        calls_back: bool,
    },
}

impl Work {
    fn place(self) -> usize {
        usize::from(matches!(self, Self::Rounds { .. }))
    }
}

/// Work is taken to be long at first on more numbers than this, and later if it took `LONG`.
const LARGE_TABLE: usize = 2000;
const LONG: Duration = Duration::from_millis(100);

fn incidents(
    counts: &Bound<PyAny>,
    efforts: Option<&Bound<PyAny>>,
    patrol: &[u32],
) -> PyResult<Incidents> {
    let counts = convert::vector("incidents", counts)?;
    let patrolled =
        |place: usize| f64::from(u8::from(patrol.binary_search(&(place as u32)).is_ok()));
    let efforts = match efforts {
        Some(efforts) => convert::vector("visited", efforts)?,
        None => (0..counts.len()).map(patrolled).collect(),
    };
    Ok(Incidents { counts, efforts })
}

impl Learner {
    fn hold(inner: stackel_core::Result<learner::Learner>) -> PyResult<Self> {
        let inner = inner.or_raise()?;
        Ok(Self {
            was_long: [inner.table_size() > LARGE_TABLE; 2].map(AtomicBool::new),
            inner: Shared::new("learner", inner),
            ledger: Arc::default(),
            allows_threads: AtomicBool::new(false),
        })
    }

    /// Does some work without the GIL. If it may be long, it is done on copies of the learners and on
    /// a thread of its own, which Ctrl-C can leave behind.
    pub fn work<T: Send + 'static>(
        py: Python,
        all: &[&Self],
        kind: Work,
        work: impl FnOnce(&mut [&mut learner::Learner]) -> T + Send + 'static,
    ) -> PyResult<T> {
        let mut held = all.iter().map(|each| each.inner.lock()).collect::<PyResult<Vec<_>>>()?;
        let mut learners: Vec<_> = held.iter_mut().map(|each| &mut ***each).collect();
        let start = Instant::now();
        let result = if Self::may_be_long(all, kind) {
            let mut copies: Vec<_> = learners.iter().map(|each| (**each).clone()).collect();
            let work = move |_: &Clock| (work(&mut Vec::from_iter(&mut copies)), copies);
            let (result, copies) = interruptible::run(py, Clock::new(f64::INFINITY), work)?;
            learners.into_iter().zip(copies).for_each(|(learner, copy)| *learner = copy);
            result
        } else {
            py.detach(|| work(&mut learners))
        };
        let planned = if let Work::Rounds { slice, .. } = kind { slice } else { Duration::ZERO };
        let was_long = start.elapsed() > planned + LONG;
        all.iter().for_each(|each| each.was_long[kind.place()].store(was_long, Relaxed));
        Ok(result)
    }

    #[inline]
    fn may_be_long(all: &[&Self], kind: Work) -> bool {
        all.iter().any(|each| each.was_long[kind.place()].load(Relaxed))
            && all.iter().all(|each| each.allows_threads.load(Relaxed))
            && !matches!(kind, Work::Rounds { calls_back: true, .. })
    }

    /// Has the learner observe an open decision, and returns whether it has anything to warn of.
    #[inline]
    fn close(
        &self,
        py: Python,
        decision: &Decision,
        observe: impl FnOnce(&mut learner::Learner, &round::Decision) -> stackel_core::Result<()>
        + Send
        + 'static,
    ) -> PyResult<bool> {
        let mut learner = self.inner.lock()?;
        self.check_open(decision)?;
        let made = &decision.issued.decision;
        let ticket = decision.ticket;
        let observe = move |learner: &mut learner::Learner, made: &_, ledger: &Mutex<Ledger>| {
            observe(learner, made).or_raise()?;
            lock(ledger).close(ticket);
            Ok(learner.refuted_at().is_some() || learner.has_capped_loss())
        };
        if !(learner.has_large_models(made.features().len()) && self.allows_threads.load(Relaxed)) {
            return observe(&mut learner, made, &self.ledger);
        }
        drop(learner);
        let made = made.clone();
        let ledger = self.ledger.clone();
        self.inner.step_apart(py, move |learner| observe(learner, &made, &ledger))?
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
        allowance: Option<(f64, NonZeroU64)>,
        seed: u64,
    ) -> PyResult<Self> {
        let used = bandit.cast::<Bandit>().ok();
        let used = used.map(|used| used.get().0.lock()).transpose()?;
        let bandit = match (bandit.cast::<Spec>(), &used) {
            (Ok(spec), _) => BanditArgument::New(spec.get().0),
            (_, Some(used)) => BanditArgument::Used(used),
            _ => BanditArgument::Own(Arc::new(Callback(bandit.clone().unbind()))),
        };
        let options = Options {
            candidates: source.map(|source| source.0.clone()),
            prior: MixPrior { mix: prior, discount, is_contextual },
            stance: Stance::new(follower_error),
            allowance: allowance
                .map(|(budget, horizon)| Allowance { budget, horizon: horizon.get() }),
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

    /// `teams` is this round's number of them, and each target's most cover.
    #[pyo3(signature = (context, teams=None))]
    fn commit(
        &self,
        py: Python,
        context: Option<&Bound<PyAny>>,
        teams: Option<(usize, Vec<f64>)>,
    ) -> PyResult<Decision> {
        let teams = teams.map(|(count, limits)| Teams::new(count, &limits));
        let context = convert::context(context)?;
        let commit = move |learner: &mut learner::Learner| {
            let mut decision = round::Decision::default();
            let made = match &teams {
                Some(teams) => learner.commit_with(teams, context.as_deref(), &mut decision),
                None => learner.commit(context.as_deref(), &mut decision),
            };
            made.map(|()| Issued::new(learner.serial(), decision))
        };
        let mut learner = self.inner.lock()?;
        // Taking the GIL back can cost milliseconds, so a quick round keeps it.
        let issued = if Self::may_be_long(&[self], Work::Commit) || learner.is_slow() {
            drop(learner);
            Self::work(py, &[self], Work::Commit, move |learners| commit(learners[0]))?
        } else {
            commit(&mut learner)
        };
        Ok(Decision::issue(issued.or_raise()?, &self.ledger))
    }

    /// Returns whether the learner has anything to warn of.
    fn observe(
        &self,
        decision: &Decision,
        utility: &Bound<PyAny>,
        response: Option<Vec<u32>>,
    ) -> PyResult<bool> {
        let py = utility.py();
        let utility = convert::number("utility", utility)?;
        self.close(py, decision, move |learner, made| {
            learner.observe(made, utility, response.as_deref())
        })
    }

    /// `prices` is empty if none was seen.
    fn observe_bids(
        &self,
        py: Python,
        decision: &Decision,
        utility: Option<f64>,
        won: Option<Vec<u32>>,
        prices: Vec<f64>,
    ) -> PyResult<bool> {
        self.close(py, decision, move |learner, made| {
            learner.observe_bids(made, Bill { utility, won: won.as_deref(), prices: &prices })
        })
    }

    #[getter]
    fn budget_left(&self) -> PyResult<Option<f64>> {
        Ok(self.inner.lock()?.budget_left())
    }

    /// Without `efforts`, the decision's patrol is what was visited.
    fn observe_incidents(
        &self,
        decision: &Decision,
        utility: Option<f64>,
        counts: &Bound<PyAny>,
        efforts: Option<&Bound<PyAny>>,
    ) -> PyResult<bool> {
        let incidents = incidents(counts, efforts, &decision.issued.decision.patrol)?;
        self.close(counts.py(), decision, move |learner, made| {
            learner.observe_incidents(made, utility, &incidents)
        })
    }

    fn observe_logged_incidents(
        &self,
        context: Option<&Bound<PyAny>>,
        strategy: &Bound<PyAny>,
        utility: Option<f64>,
        counts: &Bound<PyAny>,
        efforts: &Bound<PyAny>,
        rounding: Option<(f64, Vec<f64>)>,
    ) -> PyResult<()> {
        let context = convert::context(context)?;
        let strategy = convert::vector("strategy", strategy)?;
        let incidents = incidents(counts, Some(efforts), &[])?;
        let mut learner = self.inner.lock()?;
        let mut decision = learner.recall_any_teams(context.as_deref(), &strategy).or_raise()?;
        if let Some((strategy, context)) = rounding {
            let rounding = Rounding { strategy, context };
            for find in incidents.visits().filter(|visit| visit.count > 0.0) {
                learner
                    .allow_for(&rounding, &mut decision, Some(&[find.place as u32]))
                    .or_raise()?;
            }
        }
        learner.observe_incidents(&decision, utility, &incidents).or_raise()
    }

    /// The decision that a logged round stands for. If `is_adopted`, it is open, as if just made.
    fn recall(
        &self,
        context: Option<&Bound<PyAny>>,
        strategy: &Bound<PyAny>,
        action: Option<usize>,
        patrol: Vec<u32>,
        is_adopted: bool,
    ) -> PyResult<Decision> {
        let context = convert::context(context)?;
        let strategy = convert::vector("strategy", strategy)?;
        let mut learner = self.inner.lock()?;
        let mut decision = learner.recall_any_teams(context.as_deref(), &strategy).or_raise()?;
        decision.action = action;
        decision.patrol = patrol;
        if !is_adopted {
            return Ok(Decision::issue(Issued::new(0, decision), &Arc::default()));
        }
        learner.adopt(&mut decision).or_raise()?;
        Ok(Decision::issue(Issued::new(learner.serial(), decision), &self.ledger))
    }

    fn take_draws(&self, other: &Self) -> PyResult<()> {
        let other = other.inner.lock()?.clone();
        self.inner.lock()?.take_draws(*other);
        Ok(())
    }

    /// For each place, the incidents expected and the variance of that number's logarithm.
    fn forecast(
        &self,
        py: Python,
        strategy: &Bound<PyAny>,
        context: Option<&Bound<PyAny>>,
    ) -> PyResult<Vec<(f64, f64)>> {
        let context = convert::context(context)?;
        let strategy = convert::vector("strategy", strategy)?;
        let copy = self.inner.lock()?.clone();
        py.detach(|| copy.forecast(context.as_deref(), &strategy)).or_raise()
    }

    fn deterrence(&self) -> PyResult<Option<(f64, f64)>> {
        Ok(self.inner.lock()?.deterrence())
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
        let mut learner = self.inner.lock()?;
        let mut decision = learner.recall(context.as_deref(), &strategy, action).or_raise()?;
        if let Some((strategy, context)) = rounding {
            let rounding = Rounding { strategy, context };
            learner.allow_for(&rounding, &mut decision, response.as_deref()).or_raise()?;
        }
        learner.observe(&decision, utility, response.as_deref()).or_raise()
    }

    fn observe_logged_bids(
        &self,
        context: Option<&Bound<PyAny>>,
        bids: &Bound<PyAny>,
        utility: Option<f64>,
        won: Option<Vec<u32>>,
        prices: Vec<f64>,
    ) -> PyResult<()> {
        let context = convert::context(context)?;
        let bids = convert::vector("strategy", bids)?;
        let mut learner = self.inner.lock()?;
        let decision = learner.recall(context.as_deref(), &bids, None).or_raise()?;
        learner
            .observe_bids(&decision, Bill { utility, won: won.as_deref(), prices: &prices })
            .or_raise()
    }

    /// Goes from the seed `before` to `seed`. A bandit with a seed of its own may keep its stream.
    fn reseed(&self, before: u64, seed: u64, with_bandit: bool) -> PyResult<()> {
        self.inner.lock()?.reseed(before, seed, with_bandit);
        Ok(())
    }

    #[getter]
    fn mix<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        Ok(PyArray1::from_slice(py, self.inner.lock()?.mix()))
    }

    fn mix_at<'py>(&self, py: Python<'py>, context: Option<&Bound<PyAny>>) -> PyResult<Array<'py>> {
        let context = convert::context(context)?;
        let mut learner = self.inner.lock()?;
        Ok(PyArray1::from_slice(py, learner.mix_at(context.as_deref()).or_raise()?))
    }

    fn type_intervals(&self, py: Python, confidence: f64) -> PyResult<Vec<[f64; 2]>> {
        let copy = self.inner.lock()?.clone();
        Ok(py.detach(|| copy.type_intervals(confidence)))
    }

    fn gap(&self, py: Python, decision: &Decision, confidence: f64) -> PyResult<f64> {
        let copy = self.inner.lock()?.clone();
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
        Ok(self.inner.lock()?.misfits())
    }

    #[getter]
    fn unexplained_responses(&self) -> PyResult<u64> {
        Ok(self.inner.lock()?.unexplained_responses())
    }

    /// The number of the response that refuted trusted tables, if one has.
    #[getter]
    fn refuted_at(&self) -> PyResult<Option<u64>> {
        Ok(self.inner.lock()?.refuted_at())
    }

    #[getter]
    fn doubts_tables(&self) -> PyResult<bool> {
        Ok(self.inner.lock()?.doubts_tables())
    }

    #[getter]
    fn has_capped_loss(&self) -> PyResult<bool> {
        Ok(self.inner.lock()?.has_capped_loss())
    }

    #[getter]
    fn fell_back(&self) -> PyResult<bool> {
        Ok(self.inner.lock()?.fell_back())
    }

    /// A copy of the learner, less its ledger, for [`Learner::roll_back`].
    fn snapshot(&self) -> PyResult<Self> {
        Self::hold(Ok((**self.inner.lock()?).clone()))
    }

    /// Goes back to a snapshot, which is spent.
    fn roll_back(&self, snapshot: &Self) -> PyResult<()> {
        std::mem::swap(&mut **self.inner.lock()?, &mut **snapshot.inner.lock()?);
        Ok(())
    }

    /// The learner's state, less its ledger.
    fn save(&self) -> PyResult<String> {
        convert::save(&**self.inner.lock()?)
    }

    /// Returns whether a part of the state was not finite, and has started again.
    fn restore(&self, version: u32, state: &str) -> PyResult<bool> {
        let mut learner = self.inner.lock()?;
        Ok(convert::restore(&mut **learner, version, state)? == Restored::Mended)
    }

    /// Whether a saved state is that of a learner with the same seed.
    fn shares_seed(&self, state: &str) -> PyResult<bool> {
        store::shares_seed(&**self.inner.lock()?, state).or_raise()
    }

    fn save_ledger(&self) -> PyResult<String> {
        convert::save(&*lock(&self.ledger))
    }

    fn restore_ledger(&self, version: u32, state: &str) -> PyResult<()> {
        convert::restore(&mut *lock(&self.ledger), version, state).map(drop)
    }
}
