//! Where a round's strategies come from: the paper's `E_t`.

mod grid;
mod search;

use std::sync::Arc;

use grid::Grid;
pub use search::{Belief, Search};
use serde::{Deserialize, Serialize};

use crate::bandit::Bandit;
use crate::menu::Menu;
use crate::problem::{Outlook, Problem};
use crate::table::Function;
use crate::{Context, Error, Result, ensure};

#[derive(Clone)]
pub enum Source {
    /// The exact set, until it is past its budget; from then on, search.
    Automatic,
    Exact {
        prune: bool,
    },
    /// The exact set of the game without its dominated leader actions (§3.4, case 2).
    Undominated {
        prune: bool,
    },
    Search {
        budget: Option<usize>,
    },
    /// The best strategy for each type mix whose shares are multiples of `1 / resolution`.
    Grid {
        resolution: u64,
    },
    /// The user's strategies, one after another (§3.4, case 3).
    Given(Arc<[f64]>),
    /// Strategies that a function gives for each context. With `exact`, they are the exact set.
    Computed {
        function: Arc<dyn Function>,
        prune: bool,
        exact: bool,
    },
}

/// What a source remembers from round to round. Its fields are a stored format.
#[derive(Clone, Serialize, Deserialize)]
pub struct Memory {
    pub search: Search,
    /// Whether the automatic choice has given up on the exact set.
    pub fell_back: bool,
}

impl Memory {
    /// Becomes a copy of `other`, keeping its own storage.
    fn copy_from(&mut self, Self { search, fell_back }: &Self) {
        let mut starts = std::mem::take(&mut self.search.starts);
        starts.clone_from(&search.starts);
        self.search = Search { starts, rng: search.rng.clone(), payoffs: Vec::new(), ..*search };
        self.fell_back = *fell_back;
    }
}

/// A source, with the menu that it last made.
#[derive(Clone)]
pub struct Candidates {
    source: Source,
    pub memory: Memory,
    /// The memory as it was before this round's search, if there was one.
    backup: Memory,
    backed_up: bool,
    pub menu: Menu,
    /// The menu's strategies, unless they are the problem's own listing, which makes them on demand.
    strategies: Vec<f64>,
    listed: bool,
    /// Whether the menu holds for every context.
    settled: bool,
    /// Whether more rounds follow, so that pruning a constant menu for good pays off.
    pub lasting: bool,
    outlook: Outlook,
    mixes: Vec<f64>,
    grid: Grid,
}

impl Candidates {
    pub fn new(source: Source, problem: &dyn Problem, seed: u64) -> Self {
        let budget = if let Source::Search { budget } = source { budget } else { None };
        let memory = Memory { search: Search::new(budget, seed), fell_back: false };
        let mut menu = Menu::default();
        menu.factors = problem.factors();
        let (strategies, outlook, mixes, grid) = Default::default();
        Self {
            source,
            backup: memory.clone(),
            backed_up: false,
            memory,
            menu,
            strategies,
            listed: false,
            settled: false,
            lasting: true,
            outlook,
            mixes,
            grid,
        }
    }

    /// Whether the menu holds the best strategy for every type mix.
    pub fn is_exact(&self) -> bool {
        match self.source {
            Source::Undominated { .. } => false,
            Source::Computed { exact, .. } => exact,
            _ => self.listed,
        }
    }

    #[inline]
    fn is_searching(&self) -> bool {
        self.memory.fell_back || matches!(self.source, Source::Search { .. })
    }

    /// Whether the next menu is likely to take more than a fraction of a millisecond.
    pub fn is_slow(&self) -> bool {
        let is_grid = matches!(self.source, Source::Grid { .. });
        !self.settled && (self.is_searching() || is_grid || self.menu.len() > 2000)
    }

    /// Asks the bandit what the leader's payoffs may be, where a search needs them and they are unknown.
    #[inline]
    pub fn consult(&mut self, bandit: Option<&mut dyn Bandit>, context: Context) -> Result<()> {
        self.backed_up = false;
        match (self.is_searching(), &mut self.menu.factors, bandit) {
            (true, Some(factors), Some(bandit)) => {
                factors.set_context(context);
                bandit.optimistic_payoffs(factors, &mut self.memory.search.payoffs)
            }
            _ => Ok(()),
        }
    }

    /// Forgets the last [`Candidates::fill`], for a round that then failed.
    #[cold]
    pub fn undo(&mut self) {
        if std::mem::take(&mut self.backed_up) {
            self.memory.copy_from(&self.backup);
            self.mixes.clear();
        }
    }

    fn back_up(&mut self) {
        self.backup.copy_from(&self.memory);
        self.backed_up = true;
    }

    /// Makes the menu for a problem whose context is set. Give it the same problem each time.
    pub fn fill(
        &mut self,
        problem: &mut dyn Problem,
        context: Context,
        belief: Belief,
    ) -> Result<()> {
        self.backed_up = false;
        if let Some(factors) = &mut self.menu.factors {
            factors.set_context(context);
        }
        if self.settled {
            return Ok(());
        }
        let mut constant = problem.is_constant();
        match &self.source {
            // One exact search serves a known mix, and nothing is given up.
            Source::Automatic
                if matches!(belief, Belief::Known(_))
                    && problem.search_is_exact(&self.memory.search) =>
            {
                if !(constant && matches!(belief, Belief::Known(mix) if mix == self.mixes)) {
                    self.search(problem, belief).inspect_err(|_| self.mixes.clear())?;
                }
                constant = false;
            }
            Source::Automatic if !self.memory.fell_back => {
                if !self.list_if_small(problem)? {
                    self.search(problem, belief)?;
                    (self.memory.fell_back, constant) = (true, false);
                }
            }
            Source::Automatic | Source::Search { .. } => {
                self.search(problem, belief)?;
                constant = false;
            }
            &Source::Exact { prune } => self.list(problem, prune)?,
            &Source::Grid { resolution } => {
                self.back_up();
                let Self { grid, menu, memory, strategies, .. } = self;
                strategies.clear();
                grid.collect(resolution, problem, menu, &mut memory.search, strategies)?;
                self.assess_all(problem, true);
            }
            &Source::Undominated { prune } => {
                problem.list_undominated(prune, &mut self.menu)?;
                self.listed = true;
                self.menu.refresh(prune);
            }
            Source::Given(strategies) => {
                crate::linalg::assign(&mut self.strategies, strategies);
                self.check_strategies(problem)?;
                self.assess_all(problem, false);
            }
            &Source::Computed { ref function, prune, exact } => {
                function.call(context, &mut self.strategies)?;
                self.check_strategies(problem)?;
                self.assess_all(problem, prune);
                constant &= exact;
            }
        }
        if constant && self.lasting {
            self.menu.prune();
            self.settled = true;
        }
        Ok(())
    }

    /// Writes the strategy behind one of the menu's vectors.
    pub fn strategy(&self, problem: &mut dyn Problem, index: usize, out: &mut Vec<f64>) {
        let (origin, len) = (self.menu.origin(index), problem.strategy_len());
        out.resize(len, 0.0);
        if self.listed {
            problem.realise(origin, out);
        } else {
            out.copy_from_slice(&self.strategies[origin * len..][..len]);
        }
    }

    fn list(&mut self, problem: &mut dyn Problem, prune: bool) -> Result<()> {
        problem.list(prune, &mut self.menu)?;
        self.listed = true;
        self.menu.refresh(prune);
        Ok(())
    }

    fn list_if_small(&mut self, problem: &mut dyn Problem) -> Result<bool> {
        if !problem.is_constant() && problem.is_slow_to_list()? {
            return Ok(false);
        }
        problem.be_thrifty();
        match self.list(problem, true) {
            Err(Error::TooLarge(_)) => Ok(false),
            result => result.map(|()| true),
        }
    }

    fn search(&mut self, problem: &mut dyn Problem, belief: Belief) -> Result<()> {
        self.back_up();
        self.memory.search.plausible_mixes(belief, problem.types(), &mut self.mixes);
        self.strategies.clear();
        problem.search(&self.mixes, &mut self.memory.search, &mut self.strategies)?;
        self.assess_all(problem, true);
        Ok(())
    }

    fn check_strategies(&self, problem: &dyn Problem) -> Result<()> {
        ensure!(
            !self.strategies.is_empty(),
            "candidates is empty; it must hold at least one strategy"
        );
        let mut strategies = self.strategies.chunks(problem.strategy_len());
        strategies.try_for_each(|strategy| problem.check_strategy("each of candidates", strategy))
    }

    /// Makes the menu from `self.strategies`.
    fn assess_all(&mut self, problem: &dyn Problem, prune: bool) {
        self.menu.vectors.resize(0, problem.types());
        self.menu.factors.iter_mut().for_each(|factors| factors.clear());
        for strategy in self.strategies.chunks_exact(problem.strategy_len()) {
            problem.assess(strategy, &mut self.outlook);
            match &mut self.menu.factors {
                Some(factors) => factors.push(strategy, self.outlook.responses.iter().copied()),
                None => self.menu.vectors.push(&self.outlook.utilities),
            }
        }
        self.listed = false;
        self.menu.refresh(prune);
    }
}
