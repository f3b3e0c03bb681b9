//! A world for a leader from outside, who hands in one strategy at a time.

use super::benchmark::{Benchmark, shortfall};
use super::world::as_context;
use super::{Draws, Outcome, Script, World};
use crate::numeric::{Rng, assign};
use crate::problems::{Problem, Situation};
use crate::round::Decision;
use crate::{Context, Result};

/// Call [`Arena::begin`] and [`Arena::step`] in turn.
pub struct Arena {
    pub(crate) world: World,
    /// The world's draws as the current round found them.
    pub(crate) start: Draws,
    pub(crate) benchmark: Benchmark,
    /// Draws the leader's action from its strategy.
    pub(crate) rng: Rng,
    pub decision: Decision,
    pub outcome: Outcome,
}

impl Arena {
    pub fn new(problem: Box<dyn Problem>, script: Script) -> Result<Self> {
        let benchmark = Benchmark::new(script.seed, None);
        let rng = Rng::new(!script.seed);
        let world = World::new(problem, script)?;
        Ok(Self {
            start: world.draws.clone(),
            world,
            benchmark,
            rng,
            decision: Default::default(),
            outcome: Default::default(),
        })
    }

    pub fn begin(&mut self) -> Result<Option<Context<'_>>> {
        self.start.clone_from(&self.world.draws);
        self.world.begin()
    }

    /// Plays the round. Returns its regret, if the types have a true mix to measure it by.
    pub fn step(&mut self, strategy: &[f64]) -> Result<Option<f64>> {
        let Self { world, decision, outcome, .. } = self;
        world.problem.check_strategy("action", strategy)?;
        assign(&mut decision.strategy, strategy);
        world.problem.rules().draw_action(decision, &mut self.rng);
        world.step(decision, outcome)?;
        let Some(mix) = world.script.types.true_mix() else { return Ok(None) };
        let truth = Situation { problem: &mut *world.problem, context: as_context(&world.context) };
        let regret = shortfall(self.benchmark.best(truth, mix)?, &outcome.utilities, mix, None);
        Ok(Some(world.script.types.rate() * regret))
    }
}
