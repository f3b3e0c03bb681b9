//! Problems. Each call works on its own copy, so a problem can be shared among threads.

use numpy::PyArray1;
use pyo3::prelude::*;
use stackel_core::candidates::{Belief, Candidates};
use stackel_core::error::check_numbers;
use stackel_core::geometry::Ties;
use stackel_core::mix::{MixEstimate, Prior};
use stackel_core::problem::{self, Auction, Game, Outlook, Persuasion};
use stackel_core::{Context, Result};

use crate::convert::{self, Array, OrRaise};
use crate::source::Source;
use crate::table::Table;

#[pyclass(frozen, module = "stackel._core")]
pub struct Problem(pub Box<dyn problem::Problem>);

/// Strategies with their utilities and responses, each flat.
#[derive(Default)]
struct Rows {
    strategies: Vec<f64>,
    utilities: Vec<f64>,
    responses: Vec<u32>,
    outlook: Outlook,
}

type Arrays<'py> = (Array<'py>, Array<'py>, Array<'py, i64>);

impl Rows {
    fn push(&mut self, problem: &dyn problem::Problem, strategy: &[f64]) {
        problem.assess(strategy, &mut self.outlook);
        self.strategies.extend_from_slice(strategy);
        self.utilities.extend_from_slice(&self.outlook.utilities);
        self.responses.extend_from_slice(&self.outlook.responses);
    }

    fn into_arrays(self, py: Python) -> Arrays {
        (
            PyArray1::from_vec(py, self.strategies),
            PyArray1::from_vec(py, self.utilities),
            convert::indices(py, &self.responses),
        )
    }
}

impl Problem {
    fn at(&self, context: Context) -> Result<Box<dyn problem::Problem>> {
        check_numbers("context", context.unwrap_or_default())?;
        let mut problem = self.0.clone();
        problem.set_context(context)?;
        Ok(problem)
    }

    /// The whole menu, or with `mix` only its best strategy; and whether that menu is exact.
    fn rows(&self, source: &Source, context: Context, mix: Option<&[f64]>) -> Result<(Rows, bool)> {
        let mut problem = self.at(context)?;
        let mut candidates = Candidates::new(source.0.clone(), &*problem, 0);
        candidates.lasting = false;
        let chosen = if let Some(mix) = mix {
            candidates.fill(&mut *problem, context, Belief::Known(mix))?;
            let best = candidates.menu.best_for(mix)?;
            best..best + 1
        } else {
            let ignorant = MixEstimate::new(problem.types(), &Prior::NONE);
            candidates.fill(&mut *problem, context, Belief::Estimated(&ignorant))?;
            candidates.menu.prune();
            0..candidates.menu.len()
        };
        let (mut rows, mut strategy) = (Rows::default(), Vec::new());
        for index in chosen {
            candidates.strategy(&mut *problem, index, &mut strategy);
            rows.push(&*problem, &strategy);
        }
        let is_best = mix.is_some() && problem.search_is_exact(&candidates.memory.search);
        Ok((rows, candidates.is_exact() || is_best))
    }
}

/// `None` stands for ties that go the leader's way.
fn ties(delta: Option<f64>) -> Ties {
    delta.map_or(Ties::Leader, |delta| Ties::Unknown { delta })
}

#[pymethods]
impl Problem {
    #[staticmethod]
    fn game(
        actions: usize,
        responses: Vec<usize>,
        leader: Option<&Table>,
        leader_per_type: bool,
        followers: &Table,
        delta: Option<f64>,
    ) -> Self {
        let leader = leader.map(|table| table.0.clone());
        Self(Box::new(Game::new(
            actions,
            &responses,
            leader,
            leader_per_type,
            followers.0.clone(),
            ties(delta),
        )))
    }

    #[staticmethod]
    fn auction(
        types: usize,
        items: usize,
        thresholds: &Table,
        values: &Table,
        by_bundle: bool,
    ) -> PyResult<Self> {
        let auction = Auction::new(types, items, thresholds.0.clone(), values.0.clone(), by_bundle);
        Ok(Self(Box::new(auction.or_raise()?)))
    }

    /// `sizes` counts states, actions, types and signals.
    #[staticmethod]
    fn persuasion(
        sizes: [usize; 4],
        prior: &Table,
        sender: &Table,
        receivers: &Table,
        delta: Option<f64>,
    ) -> PyResult<Self> {
        let tables = [prior, sender, receivers].map(|table| table.0.clone());
        Ok(Self(Box::new(Persuasion::new(sizes, tables, ties(delta)).or_raise()?)))
    }

    fn check_strategies(&self, name: &str, strategies: &Bound<PyAny>) -> PyResult<()> {
        let strategies = convert::vector(name, strategies)?;
        strategies
            .chunks(self.0.strategy_len())
            .try_for_each(|strategy| self.0.check_strategy(name, strategy))
            .or_raise()
    }

    fn assess<'py>(
        &self,
        py: Python<'py>,
        strategy: &Bound<PyAny>,
        context: Option<&Bound<PyAny>>,
    ) -> PyResult<Arrays<'py>> {
        let problem = self.at(convert::context(context)?.as_deref()).or_raise()?;
        let (strategy, mut rows) = (convert::vector("strategy", strategy)?, Rows::default());
        problem.check_strategy("strategy", &strategy).or_raise()?;
        rows.push(&*problem, &strategy);
        Ok(rows.into_arrays(py))
    }

    fn menu<'py>(
        &self,
        py: Python<'py>,
        source: &Source,
        context: Option<&Bound<PyAny>>,
        mix: Option<&Bound<PyAny>>,
    ) -> PyResult<(Arrays<'py>, bool)> {
        let (context, mix) =
            (convert::context(context)?, mix.map(|mix| convert::vector("mix", mix)).transpose()?);
        let (rows, exact) =
            py.detach(|| self.rows(source, context.as_deref(), mix.as_deref())).or_raise()?;
        Ok((rows.into_arrays(py), exact))
    }
}
