//! A player of the user's own, in the place of a learner.

use super::{Outcome, World};
use crate::learner::Learner;
use crate::problems::Situation;
use crate::round::Decision;
use crate::{Context, Result};

pub trait OwnPlayer: Send + Sync {
    /// Writes a flat strategy. The caller checks its values.
    fn commit(&self, context: Context, strategy: &mut Vec<f64>) -> Result<()>;

    fn observe(&self, utility: f64, response: Option<&[u32]>) -> Result<()>;
}

/// Plays the round that the world has begun. `onlooker` is a baseline in the true problem. It draws
/// the leader's action, and estimates the mix for the run's record.
#[inline(never)]
pub(super) fn play_round(
    player: &dyn OwnPlayer,
    onlooker: &mut Learner,
    world: &mut World,
    decision: &mut Decision,
    outcome: &mut Outcome,
) -> Result<()> {
    let context = super::world::as_context(&world.context);
    let mut situation = Situation::new(&mut *onlooker.problem, context)?;
    player.commit(context, &mut decision.strategy)?;
    situation.problem.check_strategy("the player's strategy", &decision.strategy)?;
    situation.problem.rules().draw_action(decision, &mut onlooker.streams.rng);
    situation.describe(decision);
    world.step_in(&*onlooker.problem, decision, outcome);
    outcome.teach(onlooker, decision)?;
    player.observe(outcome.utility, outcome.seen())
}
