//! A run between two rounds. Only the learner in it differs from format to format.

use serde::{Deserialize, Serialize};

use super::Restored;
use super::parts::{Memory, Rng};
use crate::Result;
use crate::learner::Learner;
use crate::simulation::{self, Pooling};
use crate::store::record::{Record, Restore, Take, check_state, record};

#[derive(Serialize, Deserialize)]
pub struct Run<L> {
    progress: Progress,
    oracle: Memory,
    understudy: Option<L>,
}

#[derive(Serialize, Deserialize)]
struct Progress {
    phase: Phase,
    draws: Draws,
    tally: Tally,
    utility: f64,
    regret: f64,
    record: Curves,
    pacing: Option<Pacing>,
}

/// What a run under a budget adds.
#[derive(Serialize, Deserialize)]
struct Pacing {
    spend: f64,
    cells: Vec<(u64, [f64; 2])>,
    rounds: u64,
    settled: f64,
}

#[derive(PartialEq, Serialize, Deserialize)]
enum Phase {
    Survey,
    Play,
    Review,
    Done,
}

#[derive(Serialize, Deserialize)]
struct Tally {
    per_context: bool,
    counts: Vec<(Vec<u64>, Vec<f64>)>,
}

record!(Draws for simulation::Draws {
    round: u64, contexts: Rng, types: Rng, nature: Rng, past: Vec<f64>,
});

record!(Curves for simulation::Curves {
    stride: u64, rounds: Vec<u64>, utility: Vec<f64>, regret: Vec<f64>,
    #[serde(default)] spend: Vec<f64>, mixes: Vec<f64>;
    scratch: width
});

/// An arena as its current round found it. Once it is restored, that round is to be begun again.
#[derive(Serialize, Deserialize)]
pub struct Arena {
    draws: Draws,
    rng: Rng,
    benchmark: Memory,
}

impl Take for Arena {
    fn take(live: &simulation::Arena) -> Self {
        let benchmark = Memory::of(&live.benchmark.warm);
        Self { draws: Draws::of(&live.start), rng: Rng::of(&live.rng), benchmark }
    }
}

impl Restore for Arena {
    type Live = simulation::Arena;

    fn restore(self, live: &mut simulation::Arena) -> Result<Restored> {
        check_state(self.draws.past.len() == live.world.draws.past.len())?;
        live.world.draws = self.draws.live();
        live.rng = self.rng.live();
        live.benchmark.warm = self.benchmark.live();
        Ok(Restored::Whole)
    }
}

impl<L: Take<Live = Learner>> Take for Run<L> {
    fn take(live: &simulation::Simulation) -> Self {
        let progress = Progress {
            phase: match live.phase {
                simulation::Phase::Survey => Phase::Survey,
                simulation::Phase::Play => Phase::Play,
                simulation::Phase::Review => Phase::Review,
                simulation::Phase::Done => Phase::Done,
            },
            draws: Draws::of(&live.world.draws),
            tally: Tally {
                per_context: live.tally.pooling == Pooling::PerContext,
                counts: live.tally.counts.clone().into_iter().collect(),
            },
            utility: live.utility,
            regret: live.regret,
            record: Curves::of(&live.record),
            pacing: live.best_pace.as_ref().map(|best| Pacing {
                spend: live.spend,
                cells: best.cells.clone().into_iter().collect(),
                rounds: best.rounds,
                settled: best.settled,
            }),
        };
        let understudy = live.surveyor.as_deref().map(L::take);
        Self { progress, oracle: Memory::of(&live.benchmark.warm), understudy }
    }
}

impl<L: Restore<Live = Learner>> Restore for Run<L> {
    type Live = simulation::Simulation;

    /// `live` is a new simulation of the same plan.
    fn restore(self, live: &mut simulation::Simulation) -> Result<Restored> {
        let Progress { phase, draws, tally, utility, regret, record, pacing } = self.progress;
        let types = live.world.problem.shape().types;
        let points = record.rounds.len();
        check_state(
            record.stride > 0 && [record.utility.len(), record.regret.len()] == [points; 2],
        )?;
        check_state(record.mixes.len() == points * live.record.width)?;
        check_state(pacing.is_some() == live.best_pace.is_some())?;
        check_state(record.spend.len() == if pacing.is_some() { points } else { 0 })?;
        check_state(pacing.iter().all(|pacing| pacing.rounds <= draws.round))?;
        check_state(draws.past.len() == live.world.draws.past.len())?;
        check_state(tally.per_context == (live.tally.pooling == Pooling::PerContext))?;
        check_state(tally.counts.iter().all(|(_, counts)| counts.len() == types))?;
        let surveying = phase == Phase::Survey && live.surveyor.is_some();
        check_state(live.journal.is_none() && self.understudy.is_some() == surveying)?;
        match self.understudy.zip(live.surveyor.as_mut()) {
            Some((saved, surveyor)) => _ = saved.restore(surveyor)?,
            None => live.surveyor = None,
        }
        live.phase = match phase {
            Phase::Survey => simulation::Phase::Survey,
            Phase::Play => simulation::Phase::Play,
            Phase::Review => simulation::Phase::Review,
            Phase::Done => simulation::Phase::Done,
        };
        live.world.draws = draws.live();
        live.tally.counts = tally.counts.into_iter().collect();
        live.record = simulation::Curves { width: live.record.width, ..record.live() };
        if let Some((saved, best)) = pacing.zip(live.best_pace.as_mut()) {
            live.spend = saved.spend;
            best.cells = saved.cells.into_iter().collect();
            best.rounds = saved.rounds;
            best.settled = saved.settled;
        }
        live.utility = utility;
        live.regret = regret;
        live.benchmark.warm = self.oracle.live();
        Ok(Restored::Whole)
    }
}
