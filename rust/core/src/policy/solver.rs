//! Playing the best strategy for a type mix, with no menu and no bandit.

use super::{LONG_MENU, Policy, Streams};
use crate::Result;
use crate::numeric::assign;
use crate::problem::{Effort, Listing, Query, Situation, Solution, Status, Varies, WarmStart};
use crate::round::{Decision, Feedback, Menu};

/// Solves one problem round after round, for a policy or for the regret benchmark.
#[derive(Clone, Default)]
pub struct Planner {
    solution: Solution,
    /// The mix that the solution is best for in every context, if there is one.
    settled: Vec<f64>,
}

impl Planner {
    pub fn best(
        &mut self,
        situation: &mut Situation,
        mix: &[f64],
        warm: &mut WarmStart,
    ) -> Result<&[f64]> {
        if mix != self.settled {
            self.settled.clear();
            let shape = situation.problem.shape();
            let effort = if shape.varies == Varies::Nothing { Effort::Run } else { Effort::Round };
            let query = Query { mixes: mix, effort, payoffs: &[] };
            let status = situation.solve(query, warm, &mut self.solution)?;
            // A search on sharp regions goes on from where it stopped; a climb would only repeat.
            if (status == Status::Optimal || shape.is_blurred()) && shape.varies == Varies::Nothing
            {
                assign(&mut self.settled, mix);
            }
        }
        Ok(&self.solution.strategies)
    }

    /// See [`Policy::complete_menu`].
    pub fn complete_menu(&mut self) -> Option<(&mut Menu, usize)> {
        self.solution.places.first().map(|&place| (&mut self.solution.listing, place))
    }

    /// See [`Policy::is_slow`].
    pub fn is_slow(&self, warm: &WarmStart) -> bool {
        self.settled.is_empty()
            && (warm.listing == Listing::TooLarge
                || !warm.is_exact()
                || self.solution.listing.len() > LONG_MENU)
    }
}

/// The baseline that knows the type mix.
#[derive(Clone)]
pub struct Optimal {
    mix: Vec<f64>,
    planner: Planner,
}

impl Optimal {
    pub fn new(mix: Vec<f64>) -> Self {
        Self { mix, planner: Planner::default() }
    }
}

impl Policy for Optimal {
    fn decide(
        &mut self,
        situation: &mut Situation,
        streams: &mut Streams,
        decision: &mut Decision,
    ) -> Result<()> {
        assign(&mut decision.strategy, self.planner.best(situation, &self.mix, &mut streams.warm)?);
        decision.probability = Some(1.0);
        Ok(())
    }

    fn observe(&mut self, _: &Feedback) -> Result<()> {
        Ok(())
    }

    fn mix(&self) -> &[f64] {
        &self.mix
    }

    fn complete_menu(&mut self) -> Option<(&mut Menu, usize)> {
        self.planner.complete_menu()
    }

    fn is_slow(&self, warm: &WarmStart) -> bool {
        self.planner.is_slow(warm)
    }
}
