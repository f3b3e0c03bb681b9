//! The best scheme: by one linear program over all posteriors, or failing that by generating those that gain.

use super::Persuasion;
use crate::Result;
use crate::numeric::Clock;
use crate::problems::by_listing;
use crate::problems::driver::{Methods, Task};
use crate::regions::{Budget, Effort, Patience, Stage, Status};

/// The most posteriors times states squared in the programs: seconds, or milliseconds in a hurry.
const WORK: usize = 500_000_000;
const HURRIED_WORK: usize = 10_000_000;

impl Persuasion {
    /// Whether a program over all posteriors for each of some mixes fits the budget.
    fn can_solve(&mut self, effort: Effort, patience: Patience, mixes: usize) -> bool {
        let is_kept =
            self.has_constant_receivers() && !matches!(effort, Effort::Brief | Effort::Once(_));
        let budget =
            if patience == Patience::Hurried && !is_kept { Budget::Round } else { Budget::Full };
        let work = if patience == Patience::Hurried { HURRIED_WORK } else { WORK / mixes };
        self.posteriors.enumerate(&self.receivers, budget)
            && self.posteriors.points.len() * self.receivers.support.len().pow(2) <= work
    }
}

impl Methods for Persuasion {
    fn solve_by_listing(&mut self, task: &mut Task) -> Result<bool> {
        // One short listing serves a whole batch, and may succeed where the program gave up.
        let is_batch = task.query.effort.is_exact() && !self.is_slow_to_list();
        Ok((is_batch || task.warm.stage == Stage::Local) && by_listing::solve(self, task)?)
    }

    fn solve_exactly(&mut self, Task { query, patience, warm, out }: &mut Task) -> bool {
        let mixes = query.mixes.chunks_exact(self.types);
        let len = self.states * self.signals;
        warm.begin(query.effort);
        if warm.stage == Stage::Local || !self.can_solve(query.effort, *patience, mixes.len()) {
            if query.effort.is_brief() {
                self.posteriors.enumerated = None;
            }
            return false;
        }
        out.strategies.resize(mixes.len() * len, 0.0);
        self.posteriors.score(&self.receivers);
        for (mix, scheme) in mixes.zip(out.strategies.chunks_exact_mut(len)) {
            self.posteriors.best_split(mix, &mut self.parts);
            self.posteriors.scheme(&self.receivers, &mut self.parts, Some(mix), scheme);
        }
        true
    }

    fn search(&mut self, Task { query, patience, warm, out }: &mut Task) -> Result<()> {
        out.strategies.resize(query.mixes.len() / self.types * self.states * self.signals, 0.0);
        self.generation.run(&self.receivers, *query, *patience, warm, &mut out.strategies)
    }

    fn prove(&mut self, clock: &Clock, Task { query, warm, out, .. }: &mut Task) -> Status {
        if out.strategies.is_empty() {
            return Status::UNBOUNDED;
        }
        self.generation.prove(&self.receivers, query.mixes, clock, warm, &mut out.strategies)
    }
}
