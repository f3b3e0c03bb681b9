//! A whole run, in slices.
//!
//! With a known type mix, regret is added up as the run goes. Otherwise the benchmark needs the
//! empirical mix of the whole run, and the rounds are gone through twice:
//!
//! - A run that its seed fixes is *surveyed* first, to count the types. If they depend on the
//!   learner, a copy of it plays the survey.
//! - Any other run is written to a [`Journal`], and *reviewed* afterwards.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::ahead::{Ahead, Listed};
use super::benchmark::{Benchmark, shortfall};
use super::menu_cache::MenuCache;
use super::own_player::{self, OwnPlayer};
use super::world::as_context;
use super::{Contexts, Curves, Entry, Journal, Outcome, Pooling, Script, Tally, Types, World};
use crate::candidates::Candidates;
use crate::error::lock;
use crate::learner::{Learner, MenuSource};
use crate::problems::{Problem, Situation, Varies};
use crate::round::Decision;
use crate::{Context, Result};

/// A run as the user asks for it. Its parts fit the learner's problem.
pub struct Plan {
    pub script: Script,
    /// The true problem, where it is not the learner's.
    pub truth: Option<Box<dyn Problem>>,
    pub pooling: Pooling,
    /// Given if regret is measured against the best of these alone.
    pub candidates: Option<Box<dyn Candidates>>,
    /// Given if it plays, while the learner only looks on.
    pub player: Option<Arc<dyn OwnPlayer>>,
    /// Given for a run that cannot be repeated from its seed and needs a second pass.
    pub journal: Option<Arc<Mutex<Journal>>>,
    pub tables: Tables,
}

/// When the learner's tables may be evaluated.
#[derive(Clone, Copy, PartialEq)]
pub enum Tables {
    /// They call the user's code: in every round, in order, and on the caller's thread.
    InOrder,
    /// At any time, and on up to this many threads.
    Freely { threads: usize },
}

/// A run is timed for this long before other threads join it, and they do if a round takes this long.
const WARM_UP: Duration = Duration::from_millis(2);
const SLOW_ROUND: Duration = Duration::from_nanos(1500);

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Phase {
    Survey,
    Play,
    Review,
    Done,
}

/// Whether the learner's problem is the true one, so that its work can serve the world too.
#[derive(Clone, Copy, PartialEq)]
enum Model {
    True,
    Other,
}

/// Where a round's decision came from.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    /// A problem that is not the true one: the learner's, or the one that it believes in doubt.
    OtherProblem,
    OwnMenu,
    Cache,
}

pub struct Simulation {
    pub(crate) world: World,
    player: Option<Arc<dyn OwnPlayer>>,
    model: Model,
    tables: Tables,
    ahead: Option<Box<Ahead>>,
    cache: Box<MenuCache>,
    /// Present if contexts may come back with the same tables: the least share of a type in any mix
    /// that regret is measured against.
    least_share: Option<f64>,
    origin: Origin,
    pub(crate) journal: Option<Arc<Mutex<Journal>>>,
    pub(crate) phase: Phase,
    /// The copy of the learner that plays the survey.
    pub(crate) surveyor: Option<Box<Learner>>,
    pub(crate) tally: Tally,
    pub(crate) benchmark: Benchmark,
    pub(crate) utility: f64,
    pub(crate) regret: f64,
    pub(crate) record: Curves,
    decision: Decision,
    outcome: Outcome,
    mix: Vec<f64>,
    entry: Entry,
}

impl Simulation {
    pub fn new(
        Plan { script, truth, pooling, candidates, player, journal, tables }: Plan,
        learner: &Learner,
    ) -> Result<Self> {
        let surveyed = known_mix(&script.types, pooling).is_none() && journal.is_none();
        let may_repeat =
            matches!(script.contexts, Contexts::Table { .. } | Contexts::Resample { .. })
                && tables != Tables::InOrder;
        let least_share = match (&script.types, pooling) {
            (Types::Categorical(mix), Pooling::WholeRun) => mix.iter().copied().fold(1.0, f64::min),
            _ => 0.0,
        };
        Ok(Self {
            player,
            model: if truth.is_none() { Model::True } else { Model::Other },
            tables,
            ahead: None,
            cache: Box::new(MenuCache::new(learner.problem.shape().factors())),
            least_share: may_repeat.then_some(least_share),
            origin: Origin::OwnMenu,
            journal,
            phase: if surveyed { Phase::Survey } else { Phase::Play },
            surveyor: (surveyed && script.types.is_adaptive()).then(|| Box::new(learner.clone())),
            tally: Tally::new(pooling),
            benchmark: Benchmark::new(script.seed, candidates),
            utility: 0.0,
            regret: 0.0,
            record: Curves::new(script.rounds, learner.mix().len()),
            world: World::new(truth.unwrap_or_else(|| learner.problem.clone()), script)?,
            decision: Decision::default(),
            outcome: Outcome::default(),
            mix: Vec::new(),
            entry: Entry::default(),
        })
    }

    /// Goes on for about `slice`, and returns whether the run is over.
    pub fn advance(&mut self, learner: &mut Learner, slice: Duration) -> Result<bool> {
        match self.tables {
            Tables::Freely { threads } if threads > 1 && slice > WARM_UP => {
                self.advance_with(threads, learner, slice)
            }
            _ => self.advance_alone(learner, slice),
        }
    }

    fn advance_with(
        &mut self,
        threads: usize,
        learner: &mut Learner,
        slice: Duration,
    ) -> Result<bool> {
        let start = Instant::now();
        let before = self.world.draws.round;
        let is_wanted = |run: &Self, learner: &Learner| {
            let is_fed = matches!(run.world.script.contexts, Contexts::Feed(_));
            let is_costly =
                learner.problem.shape().varies == Varies::Responses && !run.cache.is_useful();
            learner.listing().filter(|_| run.phase == Phase::Play && is_costly && !is_fed)
        };
        let known = self
            .ahead
            .take()
            .filter(|ahead| ahead.follows(&self.world) && is_wanted(self, learner).is_some());
        let ahead = if let Some(ahead) = known {
            ahead
        } else {
            if self.advance_alone(learner, WARM_UP)? {
                return Ok(true);
            }
            let pace = start.elapsed()
                / self.world.draws.round.saturating_sub(before).clamp(1, 1 << 30) as u32;
            let Some(options) = is_wanted(self, learner).filter(|_| pace >= SLOW_ROUND) else {
                return self.advance_alone(learner, slice.saturating_sub(start.elapsed()));
            };
            Box::new(Ahead::new(&self.world, learner, options, threads, pace))
        };
        ahead.beside(|| -> Result<()> {
            let mut play = |listed: Option<&mut Listed>| -> Result<bool> {
                self.play(learner, listed)?;
                Ok(is_wanted(self, learner).is_some())
            };
            while ahead.play_batch(&mut play)? && start.elapsed() < slice {}
            Ok(())
        })?;
        self.ahead = Some(ahead);
        Ok(self.phase == Phase::Done)
    }

    fn advance_alone(&mut self, learner: &mut Learner, slice: Duration) -> Result<bool> {
        let start = Instant::now();
        let mut batch = 1;
        loop {
            let before = start.elapsed();
            for _ in 0..batch {
                match self.phase {
                    Phase::Survey => self.survey()?,
                    Phase::Play => self.play(learner, None)?,
                    Phase::Review => self.review()?,
                    Phase::Done => return Ok(true),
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

    /// One round of the paper's protocol. Returns `false` instead at the end of the pass.
    #[inline(always)]
    fn interact(&mut self, learner: &mut Learner, listed: Option<&mut Listed>) -> Result<bool> {
        let Self { world, decision, outcome, cache, .. } = self;
        let Some(context) = world.begin()? else { return Ok(false) };
        if let Some(player) = &self.player {
            own_player::play_round(&**player, learner, world, decision, outcome)?;
            return Ok(true);
        }
        let is_true = self.model == Model::True && !learner.doubts_tables();
        let is_supplied = (listed.is_some() || self.least_share.is_some())
            && supply_menu(cache, listed, self.least_share, learner, context);
        if is_supplied {
            learner.commit_on(context, &mut **cache, decision)?;
        } else {
            learner.commit(context, decision)?;
        }
        self.origin = match (is_true, is_supplied) {
            (false, _) => Origin::OtherProblem,
            (true, false) => Origin::OwnMenu,
            (true, true) => Origin::Cache,
        };
        if is_true {
            world.step_in(&*learner.problem, decision, outcome);
        } else {
            world.step(decision, outcome)?;
        }
        outcome.teach(learner, decision)?;
        Ok(true)
    }

    fn survey(&mut self) -> Result<()> {
        let kind = if let Some(mut surveyor) = self.surveyor.take() {
            let played = self.interact(&mut surveyor, None)?;
            self.surveyor = played.then_some(surveyor);
            played.then_some(self.outcome.kind)
        } else {
            self.world.skip(self.tally.pooling == Pooling::PerContext)?
        };
        let Some(kind) = kind else {
            self.phase = Phase::Play;
            self.world.rewind();
            return Ok(());
        };
        self.tally.add(&self.world.context, kind, self.world.problem.shape().types)
    }

    fn play(&mut self, learner: &mut Learner, listed: Option<&mut Listed>) -> Result<()> {
        if !self.interact(learner, listed)? {
            let round = &mut self.world.draws.round;
            if self.record.rounds.last() != Some(round) {
                self.record.push(*round, self.utility, self.regret, learner.mix());
            }
            (self.phase, *round) =
                if self.journal.is_some() { (Phase::Review, 0) } else { (Phase::Done, *round) };
            return Ok(());
        }
        if let Some(journal) = &self.journal {
            let Outcome { kind, utility, utilities, .. } = &self.outcome;
            let context = &self.world.context;
            lock(journal).push(*kind, *utility, [context, &self.decision.strategy, utilities])?;
            self.tally.add(context, *kind, utilities.len())?;
        } else {
            self.regret += self.world.script.types.rate() * self.regret_of_round(learner)?;
        }
        self.utility += self.outcome.utility;
        if self.record.is_due(self.world.draws.round) {
            self.record.push(self.world.draws.round, self.utility, self.regret, learner.mix());
        }
        Ok(())
    }

    #[inline(always)]
    fn regret_of_round(&mut self, learner: &mut Learner) -> Result<f64> {
        let Self { world, tally, benchmark, outcome, .. } = self;
        let (mix, realised) = match known_mix(&world.script.types, tally.pooling) {
            Some(mix) => (mix, None),
            None => {
                tally.mix(&world.context, &mut self.mix)?;
                (&self.mix[..], Some(outcome.kind))
            }
        };
        let truth = &mut *world.problem;
        let context = as_context(&world.context);
        let best = if self.origin == Origin::OtherProblem {
            // The step has set the context.
            truth.borrow_work(&*learner.problem);
            benchmark.best(Situation { problem: truth, context }, mix)?
        } else if let Some((own, chosen, problem)) = learner.complete_menu() {
            let source: &mut dyn MenuSource =
                if self.origin == Origin::Cache { &mut *self.cache } else { own };
            let index = source.menu().best_for(mix)?;
            if index == chosen {
                return Ok(0.0);
            }
            benchmark.best_on_menu(Situation { problem, context }, source, index)?
        } else {
            benchmark.best(Situation::new(truth, context)?, mix)?
        };
        Ok(shortfall(best, &outcome.utilities, mix, realised))
    }

    fn review(&mut self) -> Result<()> {
        let round = &mut self.world.draws.round;
        let entry = &mut self.entry;
        let Some(journal) = self.journal.as_ref().filter(|journal| *round < lock(journal).len())
        else {
            self.phase = Phase::Done;
            return Ok(());
        };
        self.world.current = *round + 1;
        lock(journal).read(*round, entry)?;
        self.tally.mix(&entry.context, &mut self.mix)?;
        let situation = Situation::new(&mut *self.world.problem, as_context(&entry.context))?;
        let best = self.benchmark.best(situation, &self.mix)?;
        self.regret += shortfall(best, &entry.utilities, &self.mix, Some(entry.kind));
        *round += 1;
        if let Ok(point) = self.record.rounds.binary_search(round) {
            self.record.regret[point] = self.regret;
        }
        Ok(())
    }

    pub fn record(&self) -> &Curves {
        &self.record
    }

    /// Whether the benchmark was the true optimum in every round, and not a search's best.
    pub fn is_exact(&self) -> bool {
        let is_sharp = !self.world.problem.shape().is_blurred();
        self.benchmark.warm.is_exact() && (is_sharp || self.benchmark.is_among_candidates())
    }

    /// The round that was worked on last, counted from 1.
    pub fn current_round(&self) -> u64 {
        self.world.current
    }

    /// The rounds done so far, where a run with two costly passes counts each as half.
    pub fn rounds_done(&self) -> u64 {
        let script = &self.world.script;
        let round = self.world.draws.round;
        let two_passes = script.types.is_adaptive() || self.journal.is_some();
        let total = script.rounds.or(self.record.rounds.last().copied()).unwrap_or(0);
        match self.phase {
            Phase::Done => total,
            Phase::Survey if !two_passes => 0,
            _ if !two_passes => round,
            Phase::Survey => round / 2,
            Phase::Play if self.journal.is_some() => round / 2,
            Phase::Play | Phase::Review => total.midpoint(round),
        }
    }
}

/// Puts the round's menu in the cache, and the learner's problem in the context. Returns `false` if
/// the learner is to make its own menu, and so meet any error itself.
#[inline]
fn supply_menu(
    cache: &mut MenuCache,
    listed: Option<&mut Listed>,
    least_share: Option<f64>,
    learner: &mut Learner,
    context: Context,
) -> bool {
    let Some(options) = learner.listing() else { return false };
    let features = context.unwrap_or_default();
    if let Some((problem, menu)) = listed.and_then(|listed| listed.take(features)) {
        std::mem::swap(&mut learner.problem, problem);
        cache.adopt(menu);
    } else {
        let mut obtain =
            || cache.obtain(&mut Situation::new(&mut *learner.problem, context)?, options);
        if least_share.is_none() || obtain().is_err() {
            return false;
        }
    }
    if let Some(least_share) = least_share {
        cache.offer(features, options, learner.problem.shape().strategy_len, least_share);
    }
    true
}

/// The true mix, where regret is measured against it.
#[inline(always)]
fn known_mix(types: &Types, pooling: Pooling) -> Option<&[f64]> {
    types.true_mix().filter(|_| pooling == Pooling::WholeRun)
}
