//! Thompson sampling with a solver alone: draw a type mix, solve for it, and play the result.

use super::{LONG_MENU, Policy, Streams};
use crate::Result;
use crate::bandit::Bandit;
use crate::beliefs::Belief;
use crate::numeric::{Rng, assign};
use crate::problem::{
    Budget, Effort, ListOptions, Listing, Query, Situation, Solution, Varies, WarmStart,
};
use crate::round::{Decision, Feedback, Menu};

/// No type's share is less than this, so that of two strategies that tie, one that is dominated loses.
const LEAST_SHARE: f64 = 1e-7;

#[derive(Clone)]
pub struct SamplingPolicy {
    /// It has a [`crate::bandit::Sampler`], a belief and a stream.
    pub(crate) bandit: Box<dyn Bandit>,
    mix: Vec<f64>,
    solution: Solution,
    /// Whether the solution's listing was made elsewhere, for the next decision.
    is_adopted: bool,
}

impl SamplingPolicy {
    pub fn new(bandit: Box<dyn Bandit>) -> Self {
        Self { bandit, mix: Vec::new(), solution: Solution::default(), is_adopted: false }
    }

    fn solve(
        &mut self,
        situation: &mut Situation,
        warm: &mut WarmStart,
        out: &mut Vec<f64>,
    ) -> Result<()> {
        let is_adopted = std::mem::take(&mut self.is_adopted);
        let Self { bandit, mix, solution, .. } = self;
        let draw = bandit.sampler().expect("the bandit is a sampler").draw(None)?;
        mix.clear();
        mix.extend(draw.mix.iter().map(|share| share + LEAST_SHARE));
        // If the solver lists a problem that never changes, that listing serves every later mix.
        let is_constant = situation.problem.shape().varies == Varies::Nothing;
        if !(is_constant || is_adopted) || solution.places.is_empty() {
            situation.solve(
                Query { mixes: mix, effort: Effort::Round, payoffs: &[] },
                warm,
                solution,
            )?;
        }
        match solution.places.first_mut().filter(|_| is_constant || is_adopted) {
            Some(place) => {
                if is_constant {
                    solution.listing.prune();
                }
                *place = solution.listing.best_for(mix)?;
                situation.strategy(&solution.listing, *place, out);
            }
            None => assign(out, &solution.strategies),
        }
        Ok(())
    }
}

impl Policy for SamplingPolicy {
    fn decide(
        &mut self,
        situation: &mut Situation,
        streams: &mut Streams,
        decision: &mut Decision,
    ) -> Result<()> {
        let before = self.stream().cloned();
        decision.probability = None;
        self.solve(situation, &mut streams.warm, &mut decision.strategy).inspect_err(|_| {
            if let (Some(stream), Some(before)) = (self.stream(), before) {
                *stream = before;
            }
        })
    }

    fn observe(&mut self, feedback: &Feedback) -> Result<()> {
        self.bandit.observe(feedback)
    }

    fn mix(&self) -> &[f64] {
        self.bandit.belief().expect("a sampler has a belief").mix()
    }

    fn complete_menu(&mut self) -> Option<(&mut Menu, usize)> {
        self.solution.places.first().map(|&place| (&mut self.solution.listing, place))
    }

    fn listing(&self, warm: &WarmStart) -> Option<ListOptions> {
        let is_listed = warm.listing == Listing::Fits && !self.solution.places.is_empty();
        is_listed.then(|| ListOptions::pruned(Budget::Round))
    }

    fn adopt(&mut self, menu: &mut Menu) {
        std::mem::swap(&mut self.solution.listing, menu);
        self.is_adopted = true;
    }

    fn belief(&self) -> Option<&dyn Belief> {
        self.bandit.belief()
    }

    fn belief_mut(&mut self) -> Option<&mut dyn Belief> {
        self.bandit.belief_mut()
    }

    fn stream(&mut self) -> Option<&mut Rng> {
        self.bandit.stream()
    }

    fn is_slow(&self, _: &WarmStart) -> bool {
        self.solution.places.is_empty() || self.solution.listing.len() > LONG_MENU
    }
}
