//! A game's best strategy: by listing, or where that is too much, by a walk over its regions.

use super::{Game, rewards};
use crate::Result;
use crate::numeric::assign;
use crate::problem::{Effort, Query, Solution, Solve, Status, WarmStart};
use crate::problems::by_listing;
use crate::regions::{Landscape, Rewards, too_large};

impl Solve for Game {
    fn solve(&mut self, query: Query, warm: &mut WarmStart, out: &mut Solution) -> Result<Status> {
        if by_listing::solve(self, query, warm, out)? {
            return Ok(Status::Optimal);
        }
        if query.effort == Effort::Exact {
            return Err(too_large());
        }
        warm.begin(query.effort);
        let Self { preferences, walk, guess, ties, .. } = self;
        let rewards = rewards(&self.leader, self.leader_per_type).unwrap_or_else(|| {
            // With no estimate to go by, random payoffs give a spread of extreme points.
            let entries = preferences.dimension() * preferences.most_actions();
            assign(guess, query.payoffs);
            guess.resize_with(entries, || warm.rng.uniform());
            Rewards { values: guess, per_type: false }
        });
        walk.run(
            Landscape { preferences, rewards, ties: *ties },
            query,
            warm,
            &mut out.strategies,
        )?;
        Ok(Status::UNBOUNDED)
    }
}
