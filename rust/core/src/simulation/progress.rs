//! How far a run has come, and its saved form.

use serde::{Deserialize, Serialize};

use super::benchmark::Tally;
use super::{Record, Simulation};
use crate::Result;
use crate::candidates::Memory;
use crate::error::check_state;
use crate::learner::{self, Learner};
use crate::random::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Phase {
    Survey,
    Play,
    Review,
    Done,
}

/// The draws of one pass. Each has its own stream, so that none depends on what the learner does.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Draws {
    pub round: u64,
    pub contexts: Rng,
    pub types: Rng,
    pub nature: Rng,
    /// What an adaptive adversary remembers.
    pub past: Vec<f64>,
}

impl Draws {
    pub fn new(seed: u64, types: usize) -> Self {
        let mut rng = Rng::new(seed);
        Self {
            round: 0,
            contexts: rng.split(),
            types: rng.split(),
            nature: rng.split(),
            past: vec![0.0; types],
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Progress {
    pub phase: Phase,
    pub draws: Draws,
    pub tally: Tally,
    pub utility: f64,
    pub regret: f64,
    pub record: Record,
}

/// A run between two rounds, less its learner. Its fields are a stored format.
#[derive(Serialize, Deserialize)]
pub struct Saved {
    progress: Progress,
    oracle: Memory,
    understudy: Option<learner::Saved>,
}

impl Simulation {
    /// The rounds done so far, where a run with two costly passes counts each as half.
    pub fn rounds_done(&self) -> u64 {
        let (round, two_passes) = (
            self.progress.draws.round,
            self.plan.types.is_adaptive() || self.plan.journal.is_some(),
        );
        let total = self
            .plan
            .rounds
            .unwrap_or_else(|| self.progress.record.rounds.last().copied().unwrap_or(0));
        match self.progress.phase {
            Phase::Done => total,
            Phase::Survey if !two_passes => 0,
            _ if !two_passes => round,
            Phase::Survey => round / 2,
            Phase::Play if self.plan.journal.is_some() => round / 2,
            Phase::Play | Phase::Review => total.midpoint(round),
        }
    }

    pub fn save(&self) -> Saved {
        let understudy = self.understudy.as_ref().map(|understudy| understudy.save());
        Saved {
            progress: self.progress.clone(),
            oracle: self.oracle.candidates.memory.clone(),
            understudy,
        }
    }

    /// Continues, from a new simulation, the saved run of the same plan.
    pub fn restore(
        &mut self,
        Saved { progress, oracle, understudy }: Saved,
        learner: &Learner,
    ) -> Result<()> {
        let types = self.world.types();
        let surveying = progress.phase == Phase::Survey && self.plan.types.is_adaptive();
        check_state(
            progress.record.fits(learner.problem.types())
                && progress.tally.fits(types)
                && progress.draws.past.len() == types,
        )?;
        check_state(oracle.search.budget == self.oracle.candidates.memory.search.budget)?;
        check_state(self.plan.journal.is_none() && understudy.is_some() == surveying)?;
        match (understudy, &mut self.understudy) {
            (Some(saved), Some(current)) => current.restore(saved)?,
            (saved, current) => {
                check_state(saved.is_none())?;
                *current = None;
            }
        }
        (self.progress, self.oracle.candidates.memory) = (progress, oracle);
        Ok(())
    }
}
