//! A problem: its strategies, and what each earns against each type.

use std::any::Any;

use dyn_clone::DynClone;

use super::{Bidding, Enumerate, Followers, Solve, Teams, UnknownPayoffs, Unknowns, Untabled};
use crate::numeric::Rng;
use crate::round::{Decision, Event, Factors, Outlook};
use crate::{Context, Result};

/// A problem holds its tables in the current context, and the scratch to work on them. Strategies
/// and responses are flat.
pub trait Problem: Any + DynClone + Send + Sync {
    fn shape(&self) -> Shape;

    /// Evaluates the tables, for [`super::Situation::new`]. All else works in the context last set.
    fn set_context(&mut self, context: Context) -> Result<()>;

    /// Refuses a strategy from outside that is not one of this problem's.
    fn check_strategy(&self, name: &str, strategy: &[f64]) -> Result<()>;

    fn assess(&self, strategy: &[f64], outlook: &mut Outlook);

    fn rules(&self) -> &dyn Rules;

    /// `None` where the responses are given, and follow from no tables of payoffs.
    fn followers(&self) -> Option<&dyn Followers>;

    fn solver(&mut self) -> &mut dyn Solve;

    /// Takes over any work that another problem has done in this context and that it would repeat.
    fn borrow_work(&mut self, _other: &dyn Problem) {}

    /// The same problem with other teams, if it is a game by coverage. It is in no context yet.
    fn with_teams(&self, _teams: &Teams) -> Option<Box<dyn Problem>> {
        None
    }

    /// `None` where the strategies that matter cannot be listed.
    fn enumerator(&mut self) -> Option<&mut dyn Enumerate> {
        None
    }

    /// Says that any unknown payoffs will be drawn each round, and not learned on the vectors `h`.
    fn expect_draws(&mut self) {}

    /// Present where the attackers have no tables, so that each round needs a draw of one.
    fn untabled(&mut self) -> Option<&mut Untabled> {
        None
    }

    /// Present in an auction.
    fn bidding(&mut self) -> Option<&mut dyn Bidding> {
        None
    }

    /// Present where [`Shape::unknowns`] is.
    fn unknown_payoffs(&mut self) -> Option<&mut dyn UnknownPayoffs> {
        None
    }
}

dyn_clone::clone_trait_object!(Problem);

/// How a round is played out: all that involves chance, and the reading of what came of it.
pub trait Rules {
    fn random_strategy(&self, rng: &mut Rng, strategy: &mut [f64]);

    /// The leader's own draw from its strategy, if that is part of a decision.
    fn draw_action(&self, _decision: &mut Decision, _rng: &mut Rng) {}

    /// Plays one round against a type: writes its response and returns the realised utility.
    fn play(&self, play: Play, rng: &mut Rng, response: &mut Vec<u32>) -> f64;

    /// Reads a response to a past decision, so it must not use the current context. Refuses one
    /// that is malformed. A problem without [`Followers`] also writes the event's chances, if any.
    fn explain(&self, outlook: &Outlook, response: &[u32], event: &mut Event) -> Result<()>;
}

/// What holds of a problem in every context.
#[derive(Clone, Copy, Default)]
pub struct Shape {
    pub types: usize,
    pub strategy_len: usize,
    pub varies: Varies,
    pub answers: Answers,
    /// Where a game offers the vectors `h`, the follower actions that they have cells for.
    pub unknown_columns: Option<usize>,
    /// Present instead where each round needs a draw of the leader's payoffs, so that its menu does
    /// not follow from the context alone.
    pub unknowns: Option<Unknowns>,
}

/// What the context changes.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Varies {
    #[default]
    Nothing,
    /// What a strategy earns, but not how it is answered.
    Utilities,
    Responses,
}

/// How the followers answer.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Answers {
    /// With a best response to known tables.
    #[default]
    Sharp,
    /// By chance. `noise` is one over their rationality, or zero if only the tables are in doubt.
    Blurred { noise: f64 },
}

impl Shape {
    pub fn is_blurred(self) -> bool {
        self.answers != Answers::Sharp
    }

    /// An empty set of the vectors `h`, if the leader's payoffs are unknown.
    pub fn factors(self) -> Option<Factors> {
        self.unknown_columns.map(|columns| Factors::new(self.types, self.strategy_len, columns))
    }
}

/// A decision meeting a type.
#[derive(Clone, Copy)]
pub struct Play<'a> {
    pub decision: &'a Decision,
    /// What its strategy truly brings.
    pub outlook: &'a Outlook,
    pub kind: usize,
}
