//! What a learner needs from a problem: its strategies, and what each earns against each type.

mod auction;
mod game;
mod persuasion;
mod undominated;

pub use auction::Auction;
pub use game::Game;
pub use persuasion::Persuasion;
use serde::{Deserialize, Serialize};

use crate::candidates::Search;
use crate::menu::{Factors, Menu};
use crate::random::Rng;
use crate::{Context, Result};

/// The most bid vectors or schemes in a listing, and the most that are worth listing every round.
const MAX_STRATEGIES: usize = 100_000;
const ROUND_STRATEGIES: usize = 10_000;
/// The most utilities in such a listing.
const MAX_UTILITIES: usize = 10_000_000;

/// What one strategy brings against each type.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Outlook {
    /// The expected utility. Empty where the leader's payoffs are unknown.
    pub utilities: Vec<f64>,
    /// The variance of the realised utility, in units of `scale` squared.
    pub variances: Vec<f64>,
    /// Half the range of the leader's payoffs in this context.
    pub scale: f64,
    /// How each type answers, in the problem's own layout.
    pub responses: Vec<u32>,
}

/// What a response says about the type that gave it.
#[derive(Clone, Debug, Default)]
pub struct Evidence {
    /// For each type, the first type that would have answered alike.
    pub groups: Vec<usize>,
    /// The group that answered, or `None` if no type would have.
    pub seen: Option<usize>,
    /// Whether the utility is known to say nothing more about the type.
    pub is_complete: bool,
    /// For each action, the first type that would have given it.
    firsts: Vec<usize>,
}

impl Evidence {
    /// Groups the types by what each would have answered.
    #[inline(always)]
    pub fn set<Answer: PartialEq>(
        &mut self,
        types: usize,
        answer: impl Fn(usize) -> Answer,
        seen: Answer,
    ) {
        self.groups.clear();
        self.groups.extend(
            (0..types).map(|kind| (0..kind).find(|&k| answer(k) == answer(kind)).unwrap_or(kind)),
        );
        self.seen = (0..types).find(|&kind| answer(kind) == seen);
    }

    /// The same where each answer is one action, with no search.
    pub fn set_actions(&mut self, actions: &[u32], seen: u32, action_count: usize) {
        self.firsts.resize(action_count, 0);
        self.groups.resize(actions.len(), 0);
        let (firsts, last) = (&mut self.firsts[..], action_count - 1);
        for (kind, &action) in actions.iter().enumerate().rev() {
            firsts[last.min(action as usize)] = kind;
        }
        for (group, &action) in self.groups.iter_mut().zip(actions) {
            *group = firsts[last.min(action as usize)];
        }
        // An action that no type would give still holds an earlier round's type.
        self.seen = Some(firsts[seen as usize]).filter(|&kind| actions.get(kind) == Some(&seen));
    }
}

/// A problem holds its tables in the current context, and the scratch to work on them. Strategies
/// and responses are flat.
pub trait Problem: Send + Sync {
    fn boxed_clone(&self) -> Box<dyn Problem>;

    fn types(&self) -> usize;

    fn strategy_len(&self) -> usize;

    /// Whether every context gives the same menu.
    fn is_constant(&self) -> bool;

    /// Whether every context gives the same responses.
    fn has_constant_responses(&self) -> bool {
        self.is_constant()
    }

    /// An empty set of the vectors `h`, if the leader's payoffs are unknown.
    fn factors(&self) -> Option<Factors> {
        None
    }

    /// Evaluates the tables. The methods below work in the context last set.
    fn set_context(&mut self, context: Context) -> Result<()>;

    /// Whether listing in every round would cost far more than an exact search.
    fn is_slow_to_list(&mut self) -> Result<bool> {
        Ok(false)
    }

    /// Fills the menu with the exact finite set of strategies that matter, or fails with
    /// [`crate::Error::TooLarge`]. With `prune`, it may skip those that no type mix prefers.
    fn list(&mut self, prune: bool, menu: &mut Menu) -> Result<()>;

    /// Makes [`Problem::list`] give up where a search would be far quicker.
    fn be_thrifty(&mut self) {}

    /// Like [`Problem::list`], without the leader's dominated actions.
    fn list_undominated(&mut self, _prune: bool, _menu: &mut Menu) -> Result<()> {
        Err(crate::Error::Invalid("drop_dominated=True applies to games only".into()))
    }

    /// Writes one strategy of the last listing.
    fn realise(&mut self, index: usize, strategy: &mut [f64]);

    /// Appends good strategies for each of `mixes` (row-major), without listing all.
    fn search(
        &mut self,
        mixes: &[f64],
        search: &mut Search,
        strategies: &mut Vec<f64>,
    ) -> Result<()>;

    /// Whether [`Problem::search`] gives one strategy for each mix, and that the best. It turns
    /// false once a search has run past its budget.
    fn search_is_exact(&self, _search: &Search) -> bool {
        false
    }

    /// Refuses a strategy from outside that is not one of this problem's.
    fn check_strategy(&self, name: &str, strategy: &[f64]) -> Result<()>;

    fn random_strategy(&self, rng: &mut Rng, strategy: &mut [f64]);

    fn assess(&self, strategy: &[f64], outlook: &mut Outlook);

    /// The leader's own draw from its strategy, if that is part of a decision.
    fn draw_action(&self, _strategy: &[f64], _rng: &mut Rng) -> Option<usize> {
        None
    }

    /// Plays one round against a type: writes its response and returns the realised utility.
    fn play(&self, play: Play, rng: &mut Rng, response: &mut Vec<u32>) -> f64;

    /// Reads a response to a past decision, so it must not use the current context. Refuses one
    /// that is malformed.
    fn explain(&self, outlook: &Outlook, response: &[u32], evidence: &mut Evidence) -> Result<()>;
}

impl Clone for Box<dyn Problem> {
    fn clone(&self) -> Self {
        self.boxed_clone()
    }
}

/// A strategy meeting a type.
#[derive(Clone, Copy)]
pub struct Play<'a> {
    pub strategy: &'a [f64],
    pub action: Option<usize>,
    pub outlook: &'a Outlook,
    pub kind: usize,
}
