//! The runs of one call, in slices. Each takes a step in turn, so that they can share a round's work.

use std::time::{Duration, Instant};

use super::ahead::{Ahead, Listed};
use super::shared_work::SharedWork;
use super::{Contexts, Phase, Plan, Simulation, Tables};
use crate::Result;
use crate::learner::Learner;
use crate::problems::{ListOptions, Varies};

/// The runs are timed for this long before other threads join them, which they do if a round takes this long.
const WARM_UP: Duration = Duration::from_millis(2);
const SLOW_ROUND: Duration = Duration::from_nanos(1500);

/// The runs have one script, whose types do not depend on a learner unless there is only one.
#[derive(Default)]
pub struct Lockstep {
    pub runs: Vec<Simulation>,
    shared: SharedWork,
    /// Present while other threads list a run's menus, after that run's place.
    ahead: Option<(usize, Box<Ahead>)>,
    /// The place of the run that was worked on last.
    pub current: usize,
}

impl Lockstep {
    pub fn add(&mut self, plan: Plan, learner: &Learner) -> Result<()> {
        let mut run = Simulation::new(plan, learner)?;
        for earlier in &mut self.runs {
            run.meet(earlier);
        }
        self.runs.push(run);
        Ok(())
    }

    /// Goes on for about `slice` with a learner for each run, and returns whether all are over.
    pub fn advance(&mut self, learners: &mut [&mut Learner], slice: Duration) -> Result<bool> {
        let threads = |run: &Simulation| match run.tables {
            Tables::Freely { threads } => threads,
            Tables::InOrder => 1,
        };
        match self.runs.iter().map(threads).max() {
            Some(threads) if threads > 1 && slice > WARM_UP => {
                self.advance_with(threads, learners, slice)
            }
            _ => self.advance_alone(learners, slice),
        }
    }

    /// The listing that other threads could usefully make for a run.
    fn wanted_ahead(&self, place: usize, learner: &Learner) -> Option<ListOptions> {
        let run = &self.runs[place];
        let is_free = run.tables != Tables::InOrder
            && !matches!(run.world.script.contexts, Contexts::Feed(_));
        let is_costly =
            run.phase == Phase::Play && learner.problem.shape().varies == Varies::Responses;
        let kind = run.menu_kind(learner).filter(|_| is_free && is_costly)?;
        (!self.shared.keeps_most(kind)).then_some(kind.options)
    }

    fn advance_with(
        &mut self,
        threads: usize,
        learners: &mut [&mut Learner],
        slice: Duration,
    ) -> Result<bool> {
        let start = Instant::now();
        let known = self.ahead.take().filter(|&(place, ref ahead)| {
            ahead.follows(&self.runs[place].world)
                && self.wanted_ahead(place, learners[place]).is_some()
        });
        let (place, ahead) = if let Some(known) = known {
            known
        } else {
            let before = self.runs[0].world.draws.round;
            if self.advance_alone(learners, WARM_UP)? {
                return Ok(true);
            }
            let rounds = self.runs[0].world.draws.round.saturating_sub(before);
            let pace = start.elapsed() / rounds.clamp(1, 1 << 30) as u32;
            let wanted = (0..learners.len())
                .find_map(|place| Some(place).zip(self.wanted_ahead(place, learners[place])));
            let Some((place, options)) = wanted.filter(|_| pace >= SLOW_ROUND) else {
                return self.advance_alone(learners, slice.saturating_sub(start.elapsed()));
            };
            let world = &self.runs[place].world;
            (place, Box::new(Ahead::new(world, learners[place], options, threads, pace)))
        };
        ahead.beside(|| -> Result<()> {
            let mut play = |listed: Option<&mut Listed>| -> Result<bool> {
                self.step(learners, listed.map(|listed| (place, listed)))?;
                Ok(self.wanted_ahead(place, learners[place]).is_some())
            };
            while ahead.play_batch(&mut play)? && start.elapsed() < slice {}
            Ok(())
        })?;
        self.ahead = Some((place, ahead));
        Ok(self.runs.iter().all(|run| run.phase == Phase::Done))
    }

    fn advance_alone(&mut self, learners: &mut [&mut Learner], slice: Duration) -> Result<bool> {
        let start = Instant::now();
        let mut batch = 1;
        loop {
            let before = start.elapsed();
            for _ in 0..batch {
                if self.step(learners, None)? {
                    return Ok(true);
                }
            }
            // Reading the clock costs a tenth of a quick round, so quick rounds go in batches.
            match start.elapsed() {
                now if now >= slice => return Ok(false),
                now if now - before < Duration::from_micros(50) => batch = (2 * batch).min(64),
                _ => batch = 1.max(batch / 2),
            }
        }
    }

    /// Takes every run one round further, or returns `true` if all were over already. The run at a
    /// place may be given its listing.
    fn step(
        &mut self,
        learners: &mut [&mut Learner],
        mut listed: Option<(usize, &mut Listed)>,
    ) -> Result<bool> {
        self.shared.begin_round();
        let mut is_over = true;
        for (place, (run, learner)) in self.runs.iter_mut().zip(learners).enumerate() {
            self.current = place;
            is_over &= run.phase == Phase::Done;
            let own = listed.take_if(|listed| listed.0 == place).map(|listed| listed.1);
            run.step(learner, &mut self.shared, own)?;
        }
        Ok(is_over)
    }
}
