//! Who chooses a learner's strategies: the paper's reduction, or a baseline.

use super::reduction::Round;
use super::{Chooser, ExploreThenCommit, MenuSource, Planner, Reduction};
use crate::Result;
use crate::numeric::{Rng, assign};
use crate::problems::Shape;
use crate::regions::WarmStart;
use crate::round::{Decision, Menu, Observation};

pub enum Baseline {
    Random,
    /// It knows this mix.
    Optimal(Vec<f64>),
    ExploreThenCommit {
        explore_rounds: u64,
    },
}

/// In a call that fails, a player changes nothing of its own.
#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "a learner has one, and every round reads it")]
pub enum Player {
    Reduction(Reduction),
    Random,
    Optimal { mix: Vec<f64>, planner: Planner },
    ExploreThenCommit(ExploreThenCommit),
}

impl Player {
    pub(super) fn baseline(baseline: Baseline, shape: Shape) -> Result<Self> {
        Ok(match baseline {
            Baseline::Random => Self::Random,
            Baseline::Optimal(mix) => Self::Optimal { mix, planner: Planner::default() },
            Baseline::ExploreThenCommit { explore_rounds } => {
                Self::ExploreThenCommit(ExploreThenCommit::new(shape, explore_rounds)?)
            }
        })
    }

    /// Writes the decision's strategy, its probability and any memo. The learner does the rest.
    #[inline(always)]
    pub(super) fn decide(
        &mut self,
        mut round: Round,
        listing: Option<&mut dyn MenuSource>,
        decision: &mut Decision,
    ) -> Result<()> {
        match self {
            Self::Reduction(reduction) => return reduction.decide(round, listing, decision),
            Self::Random => {
                let problem = &round.situation.problem;
                decision.strategy.resize(problem.shape().strategy_len, 0.0);
                problem.rules().random_strategy(&mut round.streams.rng, &mut decision.strategy);
                decision.probability = None;
            }
            Self::Optimal { mix, planner } => {
                let best = planner.best(&mut round.situation, mix, &mut round.streams.warm)?;
                assign(&mut decision.strategy, best);
                decision.probability = Some(1.0);
            }
            Self::ExploreThenCommit(baseline) => {
                baseline.decide(&mut round.situation, &mut round.streams.warm, decision)?;
            }
        }
        Ok(())
    }

    /// Learns what it keeps apart from the learner's models, if anything.
    #[inline(always)]
    pub(super) fn observe(&mut self, observation: &Observation) -> Result<()> {
        match self {
            Self::Reduction(Reduction { chooser: Chooser::Bandit(bandit), .. }) => {
                bandit.observe(observation)
            }
            Self::ExploreThenCommit(baseline) => baseline.observe(observation),
            _ => Ok(()),
        }
    }

    /// Where incidents are counted, a baseline that explores and then commits takes the learner's estimate.
    pub(super) fn follow(&mut self, decision: &Decision, mix: &[f64]) {
        if let Self::ExploreThenCommit(baseline) = self {
            baseline.follow(decision, mix);
        }
    }

    /// Whether the mix is learned from responses. With known payoffs, `OFUL()` goes by utilities alone.
    #[inline(always)]
    pub(super) fn reads_responses(&self) -> bool {
        match self {
            Self::Reduction(Reduction { chooser: Chooser::Explorer(own), .. }) => {
                own.reads_responses
            }
            _ => true,
        }
    }

    /// The user's factor on how widely the learner's models are explored, or zero if they are not.
    #[inline]
    pub(super) fn exploration(&self) -> f64 {
        match self {
            Self::Reduction(Reduction { chooser: Chooser::Explorer(own), .. }) => own.exploration,
            _ => 0.0,
        }
    }

    /// The mix of a baseline that does not go by the learner's model.
    #[inline(always)]
    pub(super) fn own_mix(&self) -> Option<&[f64]> {
        match self {
            Self::Optimal { mix, .. } => Some(mix),
            Self::ExploreThenCommit(baseline) => Some(&baseline.mix),
            Self::Reduction(_) | Self::Random => None,
        }
    }

    /// The stream of a player that draws apart from the learner's.
    pub(crate) fn stream(&mut self) -> Option<&mut Rng> {
        let Self::Reduction(reduction) = self else { return None };
        match &mut reduction.chooser {
            Chooser::Explorer(own) => own.rng.as_mut(),
            Chooser::Bandit(bandit) => bandit.stream(),
        }
    }

    #[inline]
    pub(super) fn complete_menu(&mut self) -> Option<(&mut Menu, usize)> {
        match self {
            Self::Reduction(reduction) => reduction.complete_menu(),
            Self::Optimal { planner, .. } => planner.complete_menu(),
            Self::ExploreThenCommit(baseline) => baseline.planner.complete_menu(),
            Self::Random => None,
        }
    }

    pub(super) fn is_slow(&self, shape: Shape, warm: &WarmStart) -> bool {
        match self {
            Self::Reduction(reduction) => reduction.is_slow(shape, warm),
            Self::Optimal { planner, .. } => planner.is_slow(warm),
            Self::ExploreThenCommit(baseline) => baseline.planner.is_slow(warm),
            Self::Random => false,
        }
    }
}
