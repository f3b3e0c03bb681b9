//! A game's best strategy: by listing or by branch and bound, whichever costs less, and where both
//! cost too much, by a walk over its regions.

use super::{Game, rewards};
use crate::Result;
use crate::numeric::{Clock, Meter, assign, dot};
use crate::problems::coverage::Patrols;
use crate::problems::driver::{Methods, Task};
use crate::problems::{Problem, Varies, by_listing};
use crate::regions::branching::Branching;
use crate::regions::{
    Effort, GameTables, Listing, Query, ROUND_WORK, Rewards, Stage, Status, Walk, expected_vertices,
};
use crate::round::Outlook;

impl Game {
    fn prefers_listing(&self, Query { mixes, effort, .. }: Query) -> bool {
        // A listing of followers that never change is made once, and then only scored.
        let is_kept = matches!(effort, Effort::Round) && self.shape.varies != Varies::Responses;
        let vertices = expected_vertices(&self.preferences);
        let types = self.shape.types as f64;
        let uses = if is_kept { 100.0 } else { (mixes.len() / self.shape.types) as f64 };
        // In the vertices that could be listed meanwhile, branching costs about this.
        let branching = 400.0 + 8.0 * types.powi(3) / self.shape.strategy_len as f64;
        vertices <= uses * branching
    }

    /// The game to solve, and its solvers. Unknown payoffs are those last drawn.
    fn solvers(&mut self) -> Solvers<'_> {
        let drawn = Rewards { values: &self.random_payoffs, per_type: false };
        let known = rewards(&self.leader, self.leader_per_type);
        let rewards = known.unwrap_or(drawn);
        Solvers {
            game: GameTables { preferences: &self.preferences, rewards, ties: self.ties },
            followers: self.followers.values(),
            patrols: self.patrols.as_deref_mut().filter(|_| known.is_some()),
            branching: &mut self.branching,
            walk: &mut self.walk,
        }
    }
}

struct Solvers<'a> {
    game: GameTables<'a>,
    followers: &'a [f64],
    patrols: Option<&'a mut Patrols>,
    branching: &'a mut Branching,
    walk: &'a mut Walk,
}

impl Methods for Game {
    fn solve_by_listing(&mut self, task: &mut Task) -> Result<bool> {
        let effort = task.query.effort;
        if task.warm.listing == Listing::Fits && effort.may_list() {
            if self.prefers_listing(task.query) && by_listing::solve(self, task)? {
                return Ok(true);
            }
            if !effort.is_exact() {
                task.warm.listing = Listing::TooLarge;
            }
        }
        Ok(false)
    }

    fn solve_exactly(&mut self, Task { query, warm, out, .. }: &mut Task) -> bool {
        let Query { mixes, effort } = *query;
        if self.leader.is_none() {
            // With no estimate to go by, random payoffs give a spread of extreme points.
            let entries = self.preferences.dimension() * self.preferences.most_actions();
            self.random_payoffs.clear();
            self.random_payoffs.resize_with(entries, || warm.rng.uniform());
        }
        if warm.stage != Stage::Fresh || matches!(effort, Effort::Search(_) | Effort::Once(_)) {
            return false;
        }
        let mut wanted = mixes.chunks_exact(self.shape.types).take(effort.exact_mixes());
        let [mut on_levels, mut meter] = [(); 2].map(|()| Meter::new(effort.work(), None));
        let Solvers { game, followers, patrols, branching, .. } = self.solvers();
        let mut levels = patrols.map(|patrols| patrols.levels(followers, game.rewards));
        wanted.all(|mix| {
            let proposal = levels.as_mut().map(|levels| levels.run(mix, &mut on_levels));
            let is_proven = branching.run(game, mix, proposal, warm, &mut meter) == Status::Optimal;
            if is_proven {
                out.add(branching.strategy());
            }
            is_proven
        })
    }

    fn search(&mut self, task: &mut Task) -> Result<()> {
        let Solvers { game, walk, .. } = self.solvers();
        task.out.strategies.clear();
        walk.run(game, task.query, task.warm, &mut task.out.strategies)
    }

    fn prove(&mut self, clock: &Clock, Task { query, warm, out, .. }: &mut Task) -> Status {
        // The walk's winner is now among the starts.
        let Solvers { game, followers, patrols, branching, .. } = self.solvers();
        let meter = || Meter::new(ROUND_WORK, Some(clock));
        let levels = patrols.map(|patrols| patrols.levels(followers, game.rewards));
        let proposal = levels.map(|levels| levels.run(query.mixes, &mut meter()));
        let status = branching.run(game, query.mixes, proposal, warm, &mut meter());
        let value = |strategy: &[f64]| {
            let mut outlook = Outlook::default();
            (!strategy.is_empty()).then(|| self.assess(strategy, &mut outlook))?;
            Some(dot(&outlook.utilities, query.mixes))
        };
        if status == Status::Optimal || value(self.branching.strategy()) > value(&out.strategies) {
            assign(&mut out.strategies, self.branching.strategy());
        }
        status
    }
}
