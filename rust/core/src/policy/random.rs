//! The baseline that draws each strategy at random.

use super::{Policy, Streams};
use crate::Result;
use crate::beliefs::Belief;
use crate::problem::Situation;
use crate::round::{Decision, Feedback};

/// It keeps a belief only to report it.
#[derive(Clone)]
pub struct Random(pub Box<dyn Belief>);

impl Policy for Random {
    fn decide(
        &mut self,
        situation: &mut Situation,
        streams: &mut Streams,
        decision: &mut Decision,
    ) -> Result<()> {
        decision.strategy.resize(situation.problem.shape().strategy_len, 0.0);
        situation.problem.rules().random_strategy(&mut streams.rng, &mut decision.strategy);
        decision.probability = None;
        Ok(())
    }

    fn observe(&mut self, feedback: &Feedback) -> Result<()> {
        self.0.observe(feedback);
        Ok(())
    }

    fn mix(&self) -> &[f64] {
        self.0.mix()
    }
}
