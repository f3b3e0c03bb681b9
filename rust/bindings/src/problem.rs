//! Problems. Each call works on its own copy, so a problem can be shared among threads.

use numpy::PyArray1;
use pyo3::prelude::*;
use stackel_core::candidates::{Automatic, Mixes, Request};
use stackel_core::models::MixPrior;
use stackel_core::numeric::Clock;
use stackel_core::problems::{
    self, Auction, Blurred, Coverage, Game, Market, MenuProblem, Payment, Persuasion, Responses,
    Sale, Situation, Teams, Untabled,
};
use stackel_core::regions::{Effort, Query, Solution, Status, Ties, WarmStart};
use stackel_core::round::{Menu, Outlook};
use stackel_core::{Error, Result};

use crate::convert::{self, Array, OrRaise};
use crate::interruptible;
use crate::source::Source;
use crate::table::Table;

/// A problem with more payoffs for its followers than this is not solved briefly.
const BRIEF: usize = 100_000;

#[pyclass(frozen, module = "stackel._core")]
pub struct Problem(pub Box<dyn problems::Problem>);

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
    fn push(&mut self, problem: &dyn problems::Problem, strategy: &[f64]) {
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
    fn assessed(&self, strategy: &Bound<PyAny>, context: Option<&Bound<PyAny>>) -> PyResult<Rows> {
        let context = convert::context(context)?;
        let mut problem = self.0.clone();
        Situation::new(&mut *problem, context.as_deref()).or_raise()?;
        let strategy = convert::vector("strategy", strategy)?;
        let mut rows = Rows::default();
        problem.check_strategy("strategy", &strategy).or_raise()?;
        rows.push(&*problem, &strategy);
        Ok(rows)
    }

    /// Works on a copy of the problem in a context, without the GIL.
    fn within<'py, T: Send>(
        &self,
        py: Python<'py>,
        context: Option<&Bound<PyAny>>,
        work: impl Send + FnOnce(Situation, &mut Rows) -> Result<T>,
    ) -> PyResult<(Arrays<'py>, T)> {
        let context = convert::context(context)?;
        let mut rows = Rows::default();
        let result = py
            .detach(|| work(Situation::new(&mut *self.0.clone(), context.as_deref())?, &mut rows));
        result.or_raise().map(|result| (rows.into_arrays(py), result))
    }
}

/// `None` stands for ties that go the leader's way.
fn ties(delta: Option<f64>) -> Ties {
    delta.map_or(Ties::Leader, |delta| Ties::Unknown { delta })
}

fn sale((is_first_price, max_bid): (bool, f64)) -> Sale {
    Sale { payment: if is_first_price { Payment::First } else { Payment::Second }, max_bid }
}

#[pymethods]
impl Problem {
    /// In a security game, `is_covered` says for each target which actions cover it.
    #[staticmethod]
    fn game(
        actions: usize,
        responses: Vec<usize>,
        leader: Option<&Table>,
        leader_per_type: bool,
        followers: &Table,
        delta: Option<f64>,
        is_covered: Option<Vec<bool>>,
    ) -> Self {
        let leader = leader.map(|table| table.0.clone());
        let followers = followers.0.clone();
        let game = Game::new(actions, &responses, leader, leader_per_type, followers, ties(delta));
        Self(Box::new(match is_covered {
            Some(is_covered) => game.covering(&is_covered),
            None => game,
        }))
    }

    #[staticmethod]
    fn coverage(
        types: usize,
        teams: usize,
        limits: Vec<f64>,
        defender: &Table,
        attackers: &Table,
        delta: Option<f64>,
    ) -> Self {
        let teams = Teams::new(teams, &limits);
        let defender = defender.0.clone();
        Self(Box::new(Coverage::new(types, teams, defender, attackers.0.clone(), ties(delta))))
    }

    /// `features` comes with the number that each target has.
    #[staticmethod]
    fn untabled(
        teams: usize,
        limits: Vec<f64>,
        defender: &Table,
        features: Option<(PyRef<Table>, usize)>,
    ) -> Self {
        let features = features.map(|(table, count)| (table.0.clone(), count));
        Self(Box::new(Untabled::new(Teams::new(teams, &limits), defender.0.clone(), features)))
    }

    /// The same problem with logit followers.
    fn with_rationality(&self, rationality: f64) -> PyResult<Self> {
        let untabled = || Error::Invalid("rationality needs the followers' payoffs".into());
        let followers = self.0.followers().ok_or_else(untabled).or_raise()?;
        Ok(Self(Box::new(Blurred::new(followers, (1.0 / rationality).min(f64::MAX)))))
    }

    #[staticmethod]
    fn auction(
        types: usize,
        items: usize,
        thresholds: &Table,
        values: Option<&Table>,
        by_bundle: bool,
        terms: (bool, f64),
    ) -> PyResult<Self> {
        let sale = sale(terms);
        let auction = match values {
            Some(values) => {
                Auction::new(types, items, thresholds.0.clone(), values.0.clone(), by_bundle, sale)
            }
            None => Auction::unvalued(types, items, thresholds.0.clone(), sale),
        };
        Ok(Self(Box::new(auction.or_raise()?)))
    }

    #[staticmethod]
    fn market(items: usize, values: &Table, terms: (bool, f64)) -> Self {
        Self(Box::new(Market::new(items, values.0.clone(), sale(terms))))
    }

    /// `sizes` counts states, actions, types and signals.
    #[staticmethod]
    fn persuasion(
        sizes: [usize; 4],
        prior: &Table,
        sender: Option<&Table>,
        receivers: &Table,
        delta: Option<f64>,
    ) -> PyResult<Self> {
        let prior = prior.0.clone();
        let receivers = receivers.0.clone();
        let problem = match (sender, delta) {
            (Some(sender), _) => {
                Persuasion::new(sizes, [prior, sender.0.clone(), receivers], ties(delta))
            }
            (None, Some(delta)) => Persuasion::unvalued(sizes, prior, receivers, delta),
            (None, None) => Err(Error::Invalid("ties cannot favour unknown payoffs".into())),
        };
        Ok(Self(Box::new(problem.or_raise()?)))
    }

    /// `outcomes` is given where the responses are chances.
    #[staticmethod]
    fn from_menu(
        rows: usize,
        types: usize,
        utilities: &Table,
        responses: Option<&Table>,
        outcomes: Option<usize>,
    ) -> PyResult<Self> {
        let responses = match (responses.map(|table| table.0.clone()), outcomes) {
            (None, _) => Responses::Unseen,
            (Some(table), None) => Responses::Certain(table),
            (Some(table), Some(outcomes)) => Responses::Chances { table, outcomes },
        };
        let problem = MenuProblem::new(rows, types, utilities.0.clone(), responses);
        Ok(Self(Box::new(problem.or_raise()?)))
    }

    fn check_strategies(&self, name: &str, strategies: &Bound<PyAny>) -> PyResult<()> {
        let strategies = convert::vector(name, strategies)?;
        strategies
            .chunks(self.0.shape().strategy_len)
            .try_for_each(|strategy| self.0.check_strategy(name, strategy))
            .or_raise()
    }

    fn assess<'py>(
        &self,
        py: Python<'py>,
        strategy: &Bound<PyAny>,
        context: Option<&Bound<PyAny>>,
    ) -> PyResult<Arrays<'py>> {
        Ok(self.assessed(strategy, context)?.into_arrays(py))
    }

    /// Each type's chance of each of `actions`, where it makes one choice.
    fn chances<'py>(
        &self,
        strategy: &Bound<'py, PyAny>,
        context: Option<&Bound<PyAny>>,
        actions: usize,
    ) -> PyResult<Array<'py>> {
        let outlook = &self.assessed(strategy, context)?.outlook;
        let own = |kind| (0..actions).map(move |action| outlook.chance(kind, action));
        Ok(PyArray1::from_iter(strategy.py(), (0..outlook.responses.len()).flat_map(own)))
    }

    /// A new learner's menu, and whether it fell back on a search.
    fn menu<'py>(
        &self,
        py: Python<'py>,
        source: Option<&Source>,
        context: Option<&Bound<PyAny>>,
    ) -> PyResult<(Arrays<'py>, bool)> {
        let mut candidates =
            source.map_or_else(|| Box::new(Automatic::default()) as _, |source| source.0.clone());
        self.within(py, context, |mut situation, rows| {
            let shape = situation.problem.shape();
            let mut warm = WarmStart::new(0);
            let mut menu = Menu::new(shape.factors());
            situation.carry_over(&mut menu);
            let model = MixPrior::NONE.model(shape.types);
            let mixes = Mixes::Plausible(&*model);
            candidates
                .fill(Request { situation: situation.lend(), mixes, warm: &mut warm }, &mut menu)?;
            menu.prune();
            let mut strategy = Vec::new();
            for index in 0..menu.len() {
                situation.strategy(&menu, index, &mut strategy);
                rows.push(situation.problem, &strategy);
            }
            Ok(warm.fell_back())
        })
    }

    /// The best strategy found for a mix, and unless it is proven best, the most that any can earn.
    fn solve<'py>(
        &self,
        py: Python<'py>,
        mix: &Bound<PyAny>,
        context: Option<&Bound<PyAny>>,
        seconds: f64,
    ) -> PyResult<(Arrays<'py>, Option<f64>)> {
        let clock = Clock::new(seconds);
        let mix = convert::vector("mix", mix)?;
        let context = convert::context(context)?;
        let mut problem = self.0.clone();
        // A user's callables run here, on the caller's thread.
        Situation::new(&mut *problem, context.as_deref()).or_raise()?;
        let is_small = problem.followers().is_none_or(|own| own.table().values().len() <= BRIEF);
        let mut work = move |effort: Effort| -> Result<_> {
            let mut situation = Situation { problem: &mut *problem, context: context.as_deref() };
            let mut solution = Solution::default();
            let mut rows = Rows::default();
            let query = Query { mixes: &mix, effort };
            let status = situation.solve(query, &mut WarmStart::new(0), &mut solution)?;
            rows.push(&*problem, &solution.strategies);
            Ok((rows, if let Status::Unproven { bound } = status { Some(bound) } else { None }))
        };
        // Most solves are over sooner than a thread could start.
        let result = match is_small.then(|| py.detach(|| work(Effort::Brief))) {
            None | Some(Err(Error::TooLarge(_))) => {
                interruptible::run(py, clock, move |clock| work(Effort::Once(clock)))?
            }
            Some(result) => result,
        };
        result.or_raise().map(|(rows, bound)| (rows.into_arrays(py), bound))
    }
}
