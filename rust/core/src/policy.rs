//! What a learner plays by: a bandit, or a baseline in its place.

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::bandit::{AnyBandit, Bandit, Choice, Feedback, Setting};
use crate::candidates::Belief;
use crate::decision::Decision;
use crate::error::check_state;
use crate::explore_then_commit::ExploreThenCommit;
use crate::linalg::assign;
use crate::menu::Menu;
use crate::mix::MixEstimate;
use crate::problem::Problem;
use crate::random::Rng;

/// The memo of a round that explore-then-commit played greedily, and does not learn from.
const GREEDY: [f64; 1] = [0.0];

/// The variants' names and fields are a stored format.
#[derive(Clone, Serialize, Deserialize)]
#[allow(clippy::large_enum_variant, reason = "a learner holds one, for life")]
pub enum Policy {
    Bandit(AnyBandit),
    Random,
    /// The best strategy for a given type mix.
    Optimal(Vec<f64>),
    ExploreThenCommit(ExploreThenCommit),
}

impl Policy {
    #[inline(always)]
    pub fn bandit(&mut self) -> Option<&mut dyn Bandit> {
        if let Self::Bandit(bandit) = self { Some(bandit.get_mut()) } else { None }
    }

    /// Whether the learner has to estimate the type mix, because this policy has no estimate.
    pub fn needs_tracker(&self) -> bool {
        match self {
            Self::Bandit(bandit) => bandit.get().estimate().is_none(),
            policy => matches!(policy, Self::Random),
        }
    }

    /// What a menu may know about the type mix.
    #[inline(always)]
    pub fn belief<'a>(&'a self, tracker: Option<&'a MixEstimate>) -> Belief<'a> {
        let own = match self {
            Self::Optimal(mix) => return Belief::Known(mix),
            Self::ExploreThenCommit(baseline) => return Belief::Known(baseline.mix()),
            Self::Bandit(bandit) if bandit.get().needs_oblivious_menus() => None,
            Self::Bandit(bandit) => bandit.get().estimate().or(tracker),
            Self::Random => None,
        };
        own.map_or(Belief::Withheld, Belief::Estimated)
    }

    /// Writes the strategy of a baseline that needs no menu in this round, if this is one.
    #[inline(always)]
    pub fn play_without_menu(
        &mut self,
        problem: &dyn Problem,
        rng: &mut Rng,
        decision: &mut Decision,
    ) -> Result<bool> {
        match self {
            Self::Random => {
                decision.strategy.resize(problem.strategy_len(), 0.0);
                problem.random_strategy(rng, &mut decision.strategy);
                decision.probability = None;
                Ok(true)
            }
            Self::ExploreThenCommit(baseline) => {
                let Some(strategy) = baseline.explore(problem)? else { return Ok(false) };
                assign(&mut decision.strategy, strategy);
                decision.probability = Some(1.0);
                Ok(true)
            }
            _ => Ok(false),
        }
    }

    #[inline(always)]
    pub fn recommend(&mut self, menu: &mut Menu, memo: &mut Vec<f64>) -> Result<Choice> {
        match self {
            Self::Bandit(bandit) => bandit.get_mut().recommend(menu, memo),
            Self::Optimal(mix) => menu.best_for(mix).map(Choice::certain),
            Self::ExploreThenCommit(baseline) => {
                assign(memo, &GREEDY);
                menu.best_for(baseline.mix()).map(Choice::certain)
            }
            Self::Random => unreachable!("random play needs no menu"),
        }
    }

    #[inline(always)]
    pub fn observe(&mut self, feedback: &Feedback) -> Result<()> {
        match self {
            Self::Bandit(bandit) => bandit.get_mut().observe(feedback),
            Self::ExploreThenCommit(baseline) if feedback.decision.memo != GREEDY => {
                baseline.observe(feedback)
            }
            _ => Ok(()),
        }
    }

    /// Checks that loaded state can take the place of `current`.
    pub fn succeed(
        &mut self,
        current: &Self,
        problem: &dyn Problem,
        setting: &Setting,
    ) -> Result<()> {
        match (self, current) {
            (Self::Bandit(saved), Self::Bandit(current)) => saved.succeed(current, setting),
            (Self::ExploreThenCommit(saved), Self::ExploreThenCommit(_)) => saved.check(problem),
            (Self::Optimal(saved), Self::Optimal(current)) => check_state(saved == current),
            (saved, current) => {
                check_state(matches!((saved, current), (Self::Random, Self::Random)))
            }
        }
    }
}
