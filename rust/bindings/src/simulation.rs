//! Simulations, and where their contexts and types come from.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::{PyIndexError, PyRuntimeError};
use pyo3::prelude::*;
use stackel_core::error::lock;
use stackel_core::simulation::{
    self, Crowd, Entry, Identity, Lockstep, Plan, Pooling, Script, Seen,
};

use crate::callbacks::Callback;
use crate::convert::{self, Array, Floats, OrRaise};
use crate::learner::{Learner, Work};
use crate::problem::Problem;
use crate::source::Source;
use crate::table::Table;

#[pyclass(frozen, module = "stackel._core")]
pub struct Contexts(pub simulation::Contexts);

#[pymethods]
impl Contexts {
    #[staticmethod]
    fn none() -> Self {
        Self(simulation::Contexts::None)
    }

    #[staticmethod]
    fn table(table: &Bound<PyAny>, resample: bool) -> PyResult<Self> {
        let table = Floats::new("contexts", table, 2)?;
        let rows = Arc::new(table.values().to_vec());
        let features = table.shape()[1];
        Ok(Self(if resample {
            simulation::Contexts::Resample { rows, features }
        } else {
            simulation::Contexts::Table { rows, features }
        }))
    }

    #[staticmethod]
    fn uniform(low: Vec<f64>, high: Vec<f64>) -> Self {
        Self(simulation::Contexts::Uniform { low, high })
    }

    #[staticmethod]
    fn feed(next: Py<PyAny>) -> Self {
        Self(simulation::Contexts::Feed(Arc::new(Callback(next))))
    }

    /// The first context of a run with this seed. Not for a feed, which it would consume.
    fn first(&self, seed: u64) -> PyResult<Option<Vec<f64>>> {
        let context = simulation::first_context(&self.0, seed).or_raise()?;
        Ok((!context.is_empty()).then_some(context))
    }
}

#[pyclass(frozen, module = "stackel._core")]
pub struct Types(pub simulation::Types);

#[pymethods]
impl Types {
    #[staticmethod]
    fn categorical(mix: Vec<f64>) -> Self {
        Self(simulation::Types::Categorical(mix))
    }

    #[staticmethod]
    fn softmax(logits: &Table) -> Self {
        Self(simulation::Types::Softmax { logits: logits.0.clone(), mix: Vec::new() })
    }

    /// Unless all is seen, `patrols` lists each action's targets, or is `None` in a game by coverage.
    #[staticmethod]
    fn crowd(rates: &Table, is_all_seen: bool, patrols: Option<Vec<Vec<u32>>>) -> Self {
        let seen = match patrols {
            _ if is_all_seen => Seen::All,
            Some(patrols) => Seen::Action(patrols.into()),
            None => Seen::Patrol,
        };
        Self(simulation::Types::Crowd(Crowd::new(rates.0.clone(), seen)))
    }

    #[staticmethod]
    fn sequence(types: PyReadonlyArray1<u16>) -> Self {
        Self(simulation::Types::Sequence(Arc::new(types.as_array().to_vec())))
    }

    #[staticmethod]
    fn switching(mixes: Vec<Vec<f64>>, period: u64) -> Self {
        Self(simulation::Types::Switching { mixes, period })
    }

    #[staticmethod]
    fn drifting(mixes: Vec<Vec<f64>>, period: u64) -> Self {
        Self(simulation::Types::Drifting { mixes, period })
    }

    #[staticmethod]
    fn worst_case(retention: f64) -> Self {
        Self(simulation::Types::WorstCase { retention })
    }

    #[staticmethod]
    fn external(next: Py<PyAny>) -> Self {
        Self(simulation::Types::External(Arc::new(Callback(next))))
    }

    #[staticmethod]
    fn phases(sources: Vec<(Py<Self>, u64)>, types: usize) -> Self {
        let sources = sources.iter().map(|(source, rounds)| (source.get().0.clone(), *rounds));
        Self(simulation::Types::Phases(simulation::Phases::new(sources.collect(), types)))
    }
}

#[pyclass(frozen, module = "stackel._core")]
pub struct Journal(Arc<Mutex<simulation::Journal>>);

#[pymethods]
impl Journal {
    #[new]
    fn new() -> Self {
        Self(Arc::default())
    }

    fn __len__(&self) -> usize {
        lock(&self.0).len() as usize
    }

    /// A round's type, utility, context, strategy and utilities.
    fn read<'py>(
        &self,
        py: Python<'py>,
        round: u64,
    ) -> PyResult<(usize, f64, Array<'py>, Array<'py>, Array<'py>)> {
        if round >= lock(&self.0).len() {
            return Err(PyIndexError::new_err("that round has not been played"));
        }
        let mut entry = Entry::default();
        lock(&self.0).read(round, &mut entry).or_raise()?;
        let [context, strategy, utilities] = [entry.context, entry.strategy, entry.utilities]
            .map(|part| PyArray1::from_vec(py, part));
        Ok((entry.kind, entry.utility, context, strategy, utilities))
    }
}

/// The runs of one call. Methods that are for one of them take its place.
#[pyclass(module = "stackel._core")]
pub struct Simulation {
    /// `None` once Ctrl-C has left it behind, in the middle of a round.
    inner: Option<Box<Lockstep>>,
    learners: Vec<Py<Learner>>,
}

fn left_behind() -> PyErr {
    PyRuntimeError::new_err("this simulation was interrupted")
}

impl Simulation {
    fn inner(&self) -> PyResult<&Lockstep> {
        self.inner.as_deref().ok_or_else(left_behind)
    }

    fn inner_mut(&mut self) -> PyResult<&mut Lockstep> {
        self.inner.as_deref_mut().ok_or_else(left_behind)
    }
}

#[pymethods]
impl Simulation {
    #[new]
    fn new() -> Self {
        Self { inner: Some(Box::default()), learners: Vec::new() }
    }

    /// `identity` has numbers for the learner's problem and the true one. Equal problems share one.
    #[allow(clippy::too_many_arguments, reason = "the fields of a plan, as Python passes them")]
    fn add(
        &mut self,
        learner: Py<Learner>,
        contexts: &Contexts,
        types: &Types,
        rounds: Option<u64>,
        world: Option<&Problem>,
        per_context: bool,
        candidates: Option<&Source>,
        player: Option<Py<PyAny>>,
        journal: Option<&Journal>,
        seed: u64,
        threads: Option<usize>,
        identity: (usize, usize),
    ) -> PyResult<()> {
        let plan = Plan {
            script: Script { contexts: contexts.0.clone(), types: types.0.clone(), rounds, seed },
            truth: world.map(|world| world.0.clone()),
            pooling: if per_context { Pooling::PerContext } else { Pooling::WholeRun },
            candidates: candidates.map(|source| source.0.clone()),
            player: player.map(|player| Arc::new(Callback(player)) as _),
            journal: journal.map(|journal| journal.0.clone()),
            tables: threads.map_or(simulation::Tables::InOrder, |threads| {
                simulation::Tables::Freely { threads }
            }),
            identity: Identity { problem: identity.0, truth: identity.1 },
        };
        self.inner_mut()?.add(plan, &**learner.get().inner.lock()?).or_raise()?;
        self.learners.push(learner);
        Ok(())
    }

    /// Goes on for about `seconds` without the GIL, and returns whether the runs are over.
    fn advance(&mut self, py: Python, seconds: f64, calls_back: bool) -> PyResult<bool> {
        let mut simulation = self.inner.take().ok_or_else(left_behind)?;
        let slice = Duration::from_secs_f64(seconds);
        let learners: Vec<_> = self.learners.iter().map(Py::get).collect();
        let (simulation, is_over) =
            Learner::work(py, &learners, Work::Rounds { slice, calls_back }, move |learners| {
                let is_over = simulation.advance(learners, slice);
                (simulation, is_over)
            })?;
        self.inner = Some(simulation);
        is_over.or_raise()
    }

    #[getter]
    fn rounds_done(&self) -> PyResult<u64> {
        Ok(self.inner()?.runs[0].rounds_done())
    }

    /// The place of the run that was worked on last, and its round.
    #[getter]
    fn current(&self) -> PyResult<(usize, u64)> {
        let Lockstep { runs, current, .. } = self.inner()?;
        Ok((*current, runs[*current].current_round()))
    }

    fn is_exact(&self, place: usize) -> PyResult<bool> {
        Ok(self.inner()?.runs[place].is_exact())
    }

    /// The rounds recorded, and at each the utility, the regret and the estimated mix.
    fn record<'py>(
        &self,
        py: Python<'py>,
        place: usize,
    ) -> PyResult<(Array<'py, i64>, Array<'py>, Array<'py>, Array<'py>)> {
        let record = self.inner()?.runs[place].record();
        let [utility, regret, mixes] = [&record.utility, &record.regret, &record.mixes]
            .map(|part| PyArray1::from_slice(py, part));
        Ok((
            PyArray1::from_iter(py, record.rounds.iter().map(|&round| round as i64)),
            utility,
            regret,
            mixes,
        ))
    }

    /// What had been paid by each of those rounds, under a budget.
    fn spend<'py>(&self, py: Python<'py>, place: usize) -> PyResult<Option<Array<'py>>> {
        let spend = &self.inner()?.runs[place].record().spend;
        Ok((!spend.is_empty()).then(|| PyArray1::from_slice(py, spend)))
    }

    fn save(&self, place: usize) -> PyResult<String> {
        convert::save(&self.inner()?.runs[place])
    }

    fn restore(&mut self, place: usize, version: u32, state: &str) -> PyResult<()> {
        convert::restore(&mut self.inner_mut()?.runs[place], version, state).map(drop)
    }
}
