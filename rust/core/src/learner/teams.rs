//! One round by coverage, with other teams or with targets closed. Nothing that was learned changes.

use super::{Learner, Player};
use crate::problems::Teams;
use crate::round::Decision;
use crate::{Context, Error, Result};

impl Learner {
    /// [`Learner::commit`] with these teams. The guard's proof is for the usual ones, so it sits out.
    pub fn commit_with(
        &mut self,
        teams: &Teams,
        context: Context,
        decision: &mut Decision,
    ) -> Result<()> {
        let confidence = self.models.confidence.take();
        let (stage, listing) = (self.streams.warm.stage, self.streams.warm.listing);
        let result = self.with_teams(teams, |learner| learner.commit(context, decision));
        self.models.confidence = confidence;
        // One hard round must not end exact solving for the others.
        self.streams.warm.stage = stage;
        self.streams.warm.listing = listing;
        result
    }

    pub(super) fn with_teams<T>(
        &mut self,
        teams: &Teams,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let teamless = || Error::Invalid("resources and max_coverage need a CoverageGame".into());
        let other = self.problem.with_teams(teams).ok_or_else(teamless)?;
        let usual = std::mem::replace(&mut self.problem, other);
        let believed = self.models.tables.as_mut().and_then(|tables| tables.lend_teams(teams));
        self.player.discard_plans();
        let result = work(self);
        self.player.discard_plans();
        self.problem = usual;
        if let Some((tables, believed)) = self.models.tables.as_mut().zip(believed) {
            tables.replace_problem(believed);
        }
        result
    }
}

impl Player {
    /// Forgets any menu or strategy that it would play again without solving.
    fn discard_plans(&mut self) {
        match self {
            Self::Reduction(reduction) => reduction.discard_menu(),
            Self::Optimal { planner, .. } => *planner = Default::default(),
            Self::ExploreThenCommit(baseline) => baseline.planner = Default::default(),
            Self::Random => {}
        }
    }
}
