//! The best scheme: by one linear program over all posteriors, or failing that by generating those that gain.

use super::Persuasion;
use crate::Result;
use crate::problem::{Budget, Effort, Pace, Query, Solution, Solve, Stage, Status, WarmStart};
use crate::problems::by_listing;

/// The most posteriors times states squared in the programs: seconds, or milliseconds in a hurry.
const WORK: usize = 500_000_000;
const HURRIED_WORK: usize = 10_000_000;

impl Persuasion {
    /// Whether a program over all posteriors for each of some mixes fits the budget.
    fn can_solve(&mut self, effort: Effort, pace: Pace, mixes: usize) -> bool {
        let is_kept =
            self.has_constant_receivers() && !matches!(effort, Effort::Brief | Effort::Once(_));
        let budget = if pace == Pace::Hurried && !is_kept { Budget::Round } else { Budget::Full };
        let work = if pace == Pace::Hurried { HURRIED_WORK } else { WORK / mixes };
        self.posteriors.enumerate(&self.receivers, budget)
            && self.posteriors.points.len() * self.receivers.support.len().pow(2) <= work
    }
}

impl Solve for Persuasion {
    fn solve(&mut self, query: Query, warm: &mut WarmStart, out: &mut Solution) -> Result<Status> {
        // One short listing serves a whole batch, and may succeed where the program gave up.
        let is_batch = query.effort.is_exact() && !self.is_slow_to_list();
        if (is_batch || warm.stage == Stage::Local) && by_listing::solve(self, query, warm, out)? {
            return Ok(Status::Optimal);
        }
        let (mixes, len) = (query.mixes.chunks_exact(self.types), self.states * self.signals);
        let pace = warm.begin(query.effort);
        out.strategies.resize(mixes.len() * len, 0.0);
        if warm.stage != Stage::Local && !self.can_solve(query.effort, pace, mixes.len()) {
            if query.effort.is_brief() {
                self.posteriors.enumerated = None;
            }
            warm.give_up(query.effort)?;
        }
        if warm.stage == Stage::Local {
            self.generation.run(&self.receivers, query, pace, warm, &mut out.strategies)?;
            let Some(clock) = query.effort.clock() else { return Ok(Status::UNBOUNDED) };
            return Ok(self.generation.prove(
                &self.receivers,
                query.mixes,
                clock,
                warm,
                &mut out.strategies,
            ));
        }
        self.posteriors.score(&self.receivers);
        for (mix, scheme) in mixes.zip(out.strategies.chunks_exact_mut(len)) {
            self.posteriors.best_split(mix, &mut self.parts);
            self.posteriors.scheme(&self.receivers, &mut self.parts, Some(mix), scheme);
        }
        Ok(Status::Optimal)
    }
}
