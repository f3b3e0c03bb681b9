//! What one run works out in a round, and the others of the call would work out again.
//!
//! It is passed on only where the other run would get the same to the last bit, so none of it is saved.

use super::ahead::Listed;
use super::benchmark::Benchmark;
use super::menu_cache::{MenuCache, is_same};
use crate::learner::{Learner, MenuSource};
use crate::numeric::assign;
use crate::problems::{ListOptions, Problem, Situation};
use crate::regions::WarmStart;
use crate::{Context, Result};

/// Numbers for a run's problems. Those that have the same number are equal.
#[derive(Clone, Copy, Default)]
pub struct Identity {
    pub problem: usize,
    pub truth: usize,
}

/// Learners of one kind have the same menu in the same context.
#[derive(Clone, Copy, PartialEq)]
pub struct MenuKind {
    pub problem: usize,
    pub options: ListOptions,
    /// Whether the learner prunes the menu that it is given.
    pub is_pruned: bool,
}

/// Has a benchmark find what the best strategy earns against each type. It may be given a copy of the
/// true problem that a learner has just used.
pub trait Solving:
    for<'a> FnOnce(&'a mut Benchmark, Option<&dyn Problem>) -> Result<&'a [f64]>
{
}

impl<F: for<'a> FnOnce(&'a mut Benchmark, Option<&dyn Problem>) -> Result<&'a [f64]>> Solving
    for F
{
}

#[derive(Default)]
pub struct SharedWork {
    /// Counts the rounds, from 1.
    round: u64,
    supplies: Vec<Supply>,
    /// The benchmark's solves, of which the first `solved` are this round's.
    solves: Vec<Solve>,
    solved: usize,
}

/// The menus of one kind.
pub struct Supply {
    kind: MenuKind,
    pub cache: MenuCache,
    /// The round that the menu is for, if it was left for other learners, and its context.
    round: u64,
    context: Vec<f64>,
    /// The problem that is in that context. Each learner borrows it, and leaves its own meanwhile.
    problem: Option<Box<dyn Problem>>,
    /// The benchmark's place in the menu, once it is known, and what that earns, unless it is empty.
    best: Option<usize>,
    utilities: Vec<f64>,
}

/// All that a solve depends on, and all that it gives.
struct Solve {
    truth: usize,
    context: Vec<f64>,
    mix: Vec<f64>,
    before: WarmStart,
    after: WarmStart,
    utilities: Vec<f64>,
}

impl SharedWork {
    #[inline]
    pub fn begin_round(&mut self) {
        self.round += 1;
        self.solved = 0;
    }

    /// Whether most menus of a kind come back, and are kept.
    pub fn keeps_most(&self, kind: MenuKind) -> bool {
        self.supplies.iter().any(|supply| supply.kind == kind && supply.cache.is_useful())
    }

    /// Puts the round's menu in a supply, whose place it returns, and the learner's problem in the
    /// context. Returns `None` if the learner is to make its own menu, and so meet any error itself.
    /// Menus are kept if there is a `least_share`, as [`MenuCache::offer`] takes it.
    #[inline]
    pub fn supply_menu(
        &mut self,
        kind: MenuKind,
        learner: &mut Learner,
        context: Context,
        listed: Option<&mut Listed>,
        least_share: Option<f64>,
    ) -> Option<usize> {
        let place = self.supplies.iter().position(|supply| supply.kind == kind);
        let place = place.unwrap_or_else(|| self.add_supply(kind, learner));
        let caches = self.supplies.len();
        let supply = &mut self.supplies[place];
        let features = context.unwrap_or_default();
        if supply.round == self.round
            && is_same(&supply.context, features)
            && let Some(problem) = &mut supply.problem
        {
            std::mem::swap(&mut learner.problem, problem);
            supply.round = 0;
            return Some(place);
        }
        supply.round = 0;
        supply.best = None;
        supply.utilities.clear();
        if let Some((problem, menu)) = listed.and_then(|listed| listed.take(features)) {
            std::mem::swap(&mut learner.problem, problem);
            supply.cache.adopt(menu);
        } else {
            let mut situation = Situation::new(&mut *learner.problem, context).ok()?;
            supply.cache.obtain(&mut situation, kind.options).ok()?;
        }
        if let Some(least_share) = least_share {
            let strategy_len = learner.problem.shape().strategy_len;
            supply.cache.share_memory(caches);
            supply.cache.offer(features, kind.options, strategy_len, least_share);
        }
        Some(place)
    }

    #[cold]
    fn add_supply(&mut self, kind: MenuKind, learner: &Learner) -> usize {
        self.supplies.push(Supply {
            kind,
            cache: MenuCache::new(learner.problem.shape().factors()),
            round: 0,
            context: Vec::new(),
            problem: None,
            best: None,
            utilities: Vec::new(),
        });
        self.supplies.len() - 1
    }

    #[inline]
    pub fn supply(&mut self, place: usize) -> &mut Supply {
        &mut self.supplies[place]
    }

    /// Leaves a supply's menu for the round's other learners, with the problem that listed it.
    #[inline]
    pub fn pass_on(&mut self, place: usize, learner: &mut Learner, context: &[f64]) {
        let supply = &mut self.supplies[place];
        let spare = supply.problem.get_or_insert_with(|| learner.problem.clone());
        std::mem::swap(&mut learner.problem, spare);
        supply.round = self.round;
        assign(&mut supply.context, context);
    }

    /// What the best strategy earns against each type. `solve` finds that, unless another run's
    /// benchmark has just done so from the same warm start.
    pub fn best(
        &mut self,
        truth: usize,
        context: &[f64],
        mix: &[f64],
        benchmark: &mut Benchmark,
        solve: impl Solving,
    ) -> Result<&[f64]> {
        let fits = |known: &Solve| {
            known.truth == truth
                && known.before == benchmark.warm
                && is_same(&known.context, context)
                && is_same(&known.mix, mix)
        };
        if let Some(place) = self.solves[..self.solved].iter().position(fits) {
            benchmark.warm.copy_from(&self.solves[place].after);
            return Ok(&self.solves[place].utilities);
        }
        if self.solved == self.solves.len() {
            self.solves.push(Solve {
                truth,
                context: Vec::new(),
                mix: Vec::new(),
                before: benchmark.warm.clone(),
                after: benchmark.warm.clone(),
                utilities: Vec::new(),
            });
        }
        let new = &mut self.solves[self.solved];
        new.truth = truth;
        assign(&mut new.context, context);
        assign(&mut new.mix, mix);
        new.before.copy_from(&benchmark.warm);
        let is_listed =
            |supply: &&Supply| supply.kind.problem == truth && supply.round == self.round;
        let listed =
            self.supplies.iter().find(is_listed).and_then(|supply| supply.problem.as_deref());
        assign(&mut new.utilities, solve(benchmark, listed)?);
        new.after.copy_from(&benchmark.warm);
        self.solved += 1;
        Ok(&new.utilities)
    }
}

impl Supply {
    /// What the best strategy of a complete menu earns against each type, or `None` if it is the one
    /// that was `chosen`. All runs have the same mix in a round.
    #[inline]
    pub fn best(
        &mut self,
        situation: Situation,
        mix: &[f64],
        chosen: usize,
        benchmark: &mut Benchmark,
    ) -> Result<Option<&[f64]>> {
        let index = match self.best {
            Some(index) => index,
            None => *self.best.insert(self.cache.menu().best_for(mix)?),
        };
        if index == chosen {
            return Ok(None);
        }
        if self.utilities.is_empty() {
            assign(&mut self.utilities, benchmark.best_on_menu(situation, &mut self.cache, index)?);
        }
        Ok(Some(&self.utilities))
    }
}
