//! A game's best strategy: by listing or by branch and bound, whichever costs less, and where both
//! cost too much, by a walk over its regions.

use super::{Game, rewards};
use crate::Result;
use crate::numeric::{Meter, assign, dot};
use crate::problem::{
    Effort, Listing, Problem, Query, ROUND_WORK, Solution, Solve, Stage, Status, Varies, WarmStart,
};
use crate::problems::by_listing;
use crate::regions::{Landscape, Rewards, expected_vertices, too_large};
use crate::round::Outlook;

impl Game {
    fn prefers_listing(&self, Query { mixes, effort, .. }: Query) -> bool {
        // A listing of followers that never change is made once, and then only scored.
        let is_kept = matches!(effort, Effort::Round) && self.shape.varies != Varies::Responses;
        let (vertices, types) = (expected_vertices(&self.preferences), self.shape.types as f64);
        let uses = if is_kept { 100.0 } else { (mixes.len() / self.shape.types) as f64 };
        // In the vertices that could be listed meanwhile, branching costs about this.
        let branching = 400.0 + 8.0 * types.powi(3) / self.shape.strategy_len as f64;
        vertices <= uses * branching
    }
}

impl Solve for Game {
    fn solve(&mut self, query: Query, warm: &mut WarmStart, out: &mut Solution) -> Result<Status> {
        let Query { mixes, effort, .. } = query;
        if warm.listing == Listing::Fits && effort.may_list() {
            if self.prefers_listing(query) && by_listing::solve(self, query, warm, out)? {
                return Ok(Status::Optimal);
            }
            if !effort.is_exact() {
                warm.listing = Listing::TooLarge;
            }
        }
        let Self { preferences, branching, walk, guess, .. } = self;
        let rewards = rewards(&self.leader, self.leader_per_type).unwrap_or_else(|| {
            // With no estimate to go by, random payoffs give a spread of extreme points.
            let entries = preferences.dimension() * preferences.most_actions();
            assign(guess, query.payoffs);
            guess.resize_with(entries, || warm.rng.uniform());
            Rewards { values: guess, per_type: false }
        });
        let game = Landscape { preferences, rewards, ties: self.ties };
        let mut meter = Meter::new(effort.work(), None);
        let is_tried =
            warm.stage == Stage::Fresh && !matches!(effort, Effort::Search(_) | Effort::Once(_));
        let mut wanted = mixes.chunks_exact(self.shape.types).take(effort.exact_mixes());
        let solve = |mix| {
            let is_proven = branching.run(game, mix, warm, &mut meter) == Status::Optimal;
            is_proven.then(|| out.add(branching.strategy())).is_some()
        };
        if is_tried && wanted.all(solve) {
            return Ok(Status::Optimal);
        }
        if effort.is_exact() || effort.is_brief() {
            return Err(too_large());
        }
        out.strategies.clear();
        warm.begin(effort);
        let searched = walk.run(game, query, warm, &mut out.strategies);
        let Some(clock) = effort.clock() else { return searched.map(|()| Status::UNBOUNDED) };
        // The walk's winner is now among the starts.
        let status = branching.run(game, mixes, warm, &mut Meter::new(ROUND_WORK, Some(clock)));
        let value = |strategy: &[f64]| {
            let mut outlook = Outlook::default();
            (!strategy.is_empty()).then(|| self.assess(strategy, &mut outlook))?;
            Some(dot(&outlook.utilities, mixes))
        };
        if status == Status::Optimal || value(self.branching.strategy()) > value(&out.strategies) {
            assign(&mut out.strategies, self.branching.strategy());
        } else {
            searched?;
        }
        Ok(status)
    }
}
