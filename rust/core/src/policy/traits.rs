//! The interface of a policy.

use std::any::Any;

use dyn_clone::DynClone;

use crate::Result;
use crate::beliefs::Belief;
use crate::numeric::Rng;
use crate::problem::{ListOptions, Situation, WarmStart};
use crate::round::{Decision, Feedback, Menu};

/// In a call that fails, a policy changes nothing of its own.
pub trait Policy: Any + DynClone + Send + Sync {
    /// Writes the decision's strategy, its probability and any memo. The learner does the rest.
    fn decide(
        &mut self,
        situation: &mut Situation,
        streams: &mut Streams,
        decision: &mut Decision,
    ) -> Result<()>;

    fn observe(&mut self, feedback: &Feedback) -> Result<()>;

    /// The current estimate of the type mix.
    fn mix(&self) -> &[f64];

    /// The belief that the policy plays by, if its bandit has one.
    fn belief(&self) -> Option<&dyn Belief> {
        None
    }

    fn belief_mut(&mut self) -> Option<&mut dyn Belief> {
        None
    }

    /// The menu behind the last decision and the place chosen, if it holds the best strategy for
    /// every mix. It saves the regret benchmark from listing again.
    fn complete_menu(&mut self) -> Option<(&mut Menu, usize)> {
        None
    }

    /// Writes a strategy of that menu.
    fn realise(
        &mut self,
        situation: &mut Situation,
        index: usize,
        out: &mut Vec<f64>,
    ) -> Result<()> {
        self.complete_menu().inspect(|(menu, _)| situation.strategy(menu, index, out));
        Ok(())
    }

    /// Says whether menus are worth keeping from now on.
    fn expect(&mut self, _repeats: Repeats) {}

    /// Present if the next decisions will each start with this listing, which others could make.
    fn listing(&self, _warm: &WarmStart) -> Option<ListOptions> {
        None
    }

    /// Takes that listing for the next decision, and leaves a spent one.
    fn adopt(&mut self, _menu: &mut Menu) {}

    /// The stream of a policy that draws apart from the learner's.
    fn stream(&mut self) -> Option<&mut Rng> {
        None
    }

    /// Whether the next decision is likely to take more than a fraction of a millisecond.
    fn is_slow(&self, _warm: &WarmStart) -> bool {
        false
    }
}

dyn_clone::clone_trait_object!(Policy);

/// Whether contexts may come back, with the same tables.
#[derive(Clone, Copy, PartialEq)]
pub enum Repeats {
    Never,
    /// No mix that regret is measured against has a share below `least_share`.
    Maybe {
        least_share: f64,
    },
}

/// What the learner keeps for its policy.
#[derive(Clone)]
pub struct Streams {
    pub rng: Rng,
    pub warm: WarmStart,
}
