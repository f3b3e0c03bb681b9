//! Playing the best strategy for a type mix, with no menu and no bandit.

use super::LONG_MENU;
use crate::Result;
use crate::numeric::assign;
use crate::problems::{Situation, Varies};
use crate::regions::{Effort, Listing, Query, Solution, Status, WarmStart};
use crate::round::Menu;

/// Solves one problem round after round, for a baseline or for the regret benchmark.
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
            let query = Query { mixes: mix, effort };
            let status = situation.solve(query, warm, &mut self.solution)?;
            // A search on sharp regions goes on from where it stopped; a climb would only repeat.
            if (status == Status::Optimal || shape.is_blurred()) && shape.varies == Varies::Nothing
            {
                assign(&mut self.settled, mix);
            }
        }
        Ok(&self.solution.strategies)
    }

    /// The listing that the last strategy was picked from, if it was, and its place there.
    pub fn complete_menu(&mut self) -> Option<(&mut Menu, usize)> {
        self.solution.places.first().map(|&place| (&mut self.solution.listing, place))
    }

    /// Whether the next solve is likely to take more than a fraction of a millisecond.
    pub fn is_slow(&self, warm: &WarmStart) -> bool {
        self.settled.is_empty()
            && (warm.listing == Listing::TooLarge
                || !warm.is_exact()
                || self.solution.listing.len() > LONG_MENU)
    }
}
