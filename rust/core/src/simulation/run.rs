//! One learner's run, round by round.
//!
//! With a known type mix, regret is added up as the run goes. Otherwise the benchmark needs the
//! empirical mix of the whole run, and the rounds are gone through twice:
//!
//! - A run that its seed fixes is *surveyed* first, to count the types. If they depend on the
//!   learner, a copy of it plays the survey.
//! - Any other run is written to a [`Journal`], and *reviewed* afterwards.

use std::sync::{Arc, Mutex};

use super::ahead::Listed;
use super::benchmark::{Benchmark, shortfall};
use super::best_pace::BestPace;
use super::own_player::{self, OwnPlayer};
use super::shared_work::{Identity, MenuKind, SharedWork, Solving};
use super::world::as_context;
use super::{Contexts, Curves, Entry, Journal, Outcome, Pooling, Script, Tally, Types, World};
use crate::Result;
use crate::candidates::Candidates;
use crate::error::lock;
use crate::learner::Learner;
use crate::numeric::dot;
use crate::problems::{Problem, Situation};
use crate::round::Decision;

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
    pub identity: Identity,
}

/// When the learner's tables may be evaluated.
#[derive(Clone, Copy, PartialEq)]
pub enum Tables {
    /// They call the user's code: in every round, in order, and on the caller's thread.
    InOrder,
    /// At any time, and on up to this many threads.
    Freely { threads: usize },
}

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
    TrueProblem,
}

pub struct Simulation {
    pub(crate) world: World,
    player: Option<Arc<dyn OwnPlayer>>,
    model: Model,
    pub(super) tables: Tables,
    identity: Identity,
    /// Whether another run of the call has the same problem, and whether one has the same world.
    shares_problem: bool,
    shares_truth: bool,
    /// Present if contexts may come back with the same tables: the least share of a type in any mix
    /// that regret is measured against.
    least_share: Option<f64>,
    origin: Origin,
    /// The place of the supply that gave the round's menu, if one did.
    supply: Option<usize>,
    pub(crate) journal: Option<Arc<Mutex<Journal>>>,
    pub(crate) phase: Phase,
    /// The copy of the learner that plays the survey.
    pub(crate) surveyor: Option<Box<Learner>>,
    pub(crate) tally: Tally,
    pub(crate) benchmark: Benchmark,
    pub(crate) utility: f64,
    pub(crate) regret: f64,
    /// Present under a budget. The best pace then takes the place of the benchmark and of `regret`.
    pub(crate) best_pace: Option<Box<BestPace>>,
    pub(crate) spend: f64,
    pub(crate) record: Curves,
    decision: Decision,
    outcome: Outcome,
    mix: Vec<f64>,
    entry: Entry,
}

impl Simulation {
    pub(super) fn new(
        Plan { script, truth, pooling, candidates, player, journal, tables, identity }: Plan,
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
            identity,
            shares_problem: false,
            shares_truth: false,
            least_share: may_repeat.then_some(least_share),
            origin: Origin::TrueProblem,
            supply: None,
            journal,
            phase: if surveyed { Phase::Survey } else { Phase::Play },
            surveyor: (surveyed && script.types.is_adaptive()).then(|| Box::new(learner.clone())),
            tally: Tally::new(pooling),
            benchmark: Benchmark::new(script.seed, candidates),
            utility: 0.0,
            regret: 0.0,
            best_pace: learner.purse.as_ref().map(|purse| Box::new(BestPace::new(purse.allowance))),
            spend: 0.0,
            record: Curves::new(script.rounds, learner.mix().len()),
            world: World::new(truth.unwrap_or_else(|| learner.problem.clone()), script)?,
            decision: Decision::default(),
            outcome: Outcome::default(),
            mix: Vec::new(),
            entry: Entry::default(),
        })
    }

    /// Notes what two runs of one call have in common.
    pub(super) fn meet(&mut self, other: &mut Self) {
        let shares_problem = self.identity.problem == other.identity.problem;
        let shares_truth = self.identity.truth == other.identity.truth;
        for run in [self, other] {
            run.shares_problem |= shares_problem;
            run.shares_truth |= shares_truth && !run.benchmark.is_among_candidates();
        }
    }

    /// Present if the learner's next menu follows from the context alone.
    #[inline]
    pub(super) fn menu_kind(&self, learner: &Learner) -> Option<MenuKind> {
        let options = learner.listing()?;
        Some(MenuKind {
            problem: self.identity.problem,
            options,
            is_pruned: learner.prunes_menus(),
        })
    }

    /// Does one round of the present pass.
    #[inline(always)]
    pub(super) fn step(
        &mut self,
        learner: &mut Learner,
        shared: &mut SharedWork,
        listed: Option<&mut Listed>,
    ) -> Result<()> {
        match self.phase {
            Phase::Survey => self.survey(shared),
            Phase::Play => self.play(learner, shared, listed),
            Phase::Review => self.review(shared),
            Phase::Done => Ok(()),
        }
    }

    /// One round of the paper's protocol. Returns `false` instead at the end of the pass.
    #[inline(always)]
    fn interact(
        &mut self,
        learner: &mut Learner,
        shared: &mut SharedWork,
        listed: Option<&mut Listed>,
    ) -> Result<bool> {
        let may_supply = listed.is_some() || self.least_share.is_some() || self.shares_problem;
        let kind = may_supply.then(|| self.menu_kind(learner)).flatten();
        let Self { world, decision, outcome, .. } = self;
        let Some(context) = world.begin()? else { return Ok(false) };
        if let Some(player) = &self.player {
            own_player::play_round(&**player, learner, world, decision, outcome)?;
            return Ok(true);
        }
        let is_true = self.model == Model::True && !learner.doubts_tables();
        self.supply = kind
            .and_then(|kind| shared.supply_menu(kind, learner, context, listed, self.least_share));
        match self.supply {
            Some(place) => learner.commit_on(context, &mut shared.supply(place).cache, decision)?,
            None => learner.commit(context, decision)?,
        }
        self.origin = if is_true { Origin::TrueProblem } else { Origin::OtherProblem };
        if is_true {
            world.step_in(&*learner.problem, decision, outcome);
        } else {
            world.step(decision, outcome)?;
        }
        if learner.is_bidder() {
            let truth = if is_true { &mut learner.problem } else { &mut world.problem };
            outcome.bill(&mut **truth, &decision.strategy);
        }
        outcome.teach(learner, decision)?;
        Ok(true)
    }

    fn survey(&mut self, shared: &mut SharedWork) -> Result<()> {
        let kind = if let Some(mut surveyor) = self.surveyor.take() {
            let played = self.interact(&mut surveyor, shared, None)?;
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

    fn play(
        &mut self,
        learner: &mut Learner,
        shared: &mut SharedWork,
        listed: Option<&mut Listed>,
    ) -> Result<()> {
        if !self.interact(learner, shared, listed)? {
            if self.record.rounds.last() != Some(&self.world.draws.round) {
                self.take_record(learner);
            }
            let round = &mut self.world.draws.round;
            (self.phase, *round) =
                if self.journal.is_some() { (Phase::Review, 0) } else { (Phase::Done, *round) };
            return Ok(());
        }
        if let Some(journal) = &self.journal {
            let Outcome { kind, utility, utilities, .. } = &self.outcome;
            let context = &self.world.context;
            lock(journal).push(*kind, *utility, [context, &self.decision.strategy, utilities])?;
            self.tally.add(context, *kind, utilities.len())?;
        } else if self.best_pace.is_some() {
            self.pace_round()?;
        } else {
            self.regret +=
                self.world.script.types.rate() * self.regret_of_round(learner, shared)?;
        }
        if let Some(place) = self.supply.filter(|_| self.shares_problem) {
            shared.pass_on(place, learner, &self.world.context);
        }
        self.utility += self.outcome.utility;
        self.spend += self.outcome.payment;
        if self.record.is_due(self.world.draws.round) {
            self.take_record(learner);
        }
        Ok(())
    }

    fn regret(&self) -> f64 {
        self.best_pace.as_ref().map_or(self.regret, |best| best.regret())
    }

    fn take_record(&mut self, learner: &Learner) {
        let spend = self.best_pace.is_some().then_some(self.spend);
        self.record.push(self.world.draws.round, self.utility, self.regret(), spend, learner.mix());
    }

    /// Hands the round just played to the best pace.
    #[inline(never)]
    fn pace_round(&mut self) -> Result<()> {
        let Self { world, tally, outcome, best_pace: Some(best), .. } = self else { return Ok(()) };
        let (mix, earned) = match known_mix(&world.script.types, tally.pooling) {
            Some(mix) => (mix, dot(&outcome.utilities, mix)),
            None => {
                tally.mix(&world.context, &mut self.mix)?;
                (&self.mix[..], outcome.utilities[outcome.kind])
            }
        };
        let truth = Situation::new(&mut *world.problem, as_context(&world.context))?;
        best.add_round(truth.problem, mix, earned, &mut self.benchmark.warm)
    }

    #[inline(always)]
    fn regret_of_round(&mut self, learner: &mut Learner, shared: &mut SharedWork) -> Result<f64> {
        let Self { world, tally, benchmark, outcome, .. } = self;
        let (mix, realised) = match known_mix(&world.script.types, tally.pooling) {
            Some(mix) => (mix, None),
            None => {
                tally.mix(&world.context, &mut self.mix)?;
                (&self.mix[..], Some(outcome.kind))
            }
        };
        let context = as_context(&world.context);
        let is_other = self.origin == Origin::OtherProblem;
        if !is_other && let Some((own, chosen, problem)) = learner.complete_menu() {
            let situation = Situation { problem, context };
            let best = match self.supply {
                Some(place) => shared.supply(place).best(situation, mix, chosen, benchmark)?,
                None => match own.best_for(mix)? {
                    index if index == chosen => None,
                    index => Some(benchmark.best_on_menu(situation, own, index)?),
                },
            };
            return Ok(best.map_or(0.0, |best| shortfall(best, &outcome.utilities, mix, realised)));
        }
        let truth = &mut *world.problem;
        let sharing = self.shares_truth.then_some((shared, self.identity.truth));
        let best = solve_once(sharing, benchmark, &world.context, mix, |benchmark, listed| {
            // The step in another problem than the learner's has set the context.
            let situation = match is_other {
                true => Situation { problem: truth, context },
                false => Situation::new(truth, context)?,
            };
            if let Some(other) = listed.or(is_other.then_some(&*learner.problem)) {
                situation.problem.borrow_work(other);
            }
            benchmark.best(situation, mix)
        })?;
        Ok(shortfall(best, &outcome.utilities, mix, realised))
    }

    fn review(&mut self, shared: &mut SharedWork) -> Result<()> {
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
        let truth = &mut *self.world.problem;
        let context = as_context(&entry.context);
        if let Some(best) = &mut self.best_pace {
            let truth = Situation::new(truth, context)?.problem;
            best.add_round(
                truth,
                &self.mix,
                entry.utilities[entry.kind],
                &mut self.benchmark.warm,
            )?;
        } else {
            let sharing = self.shares_truth.then_some((shared, self.identity.truth));
            let best = solve_once(
                sharing,
                &mut self.benchmark,
                &entry.context,
                &self.mix,
                |benchmark, _| benchmark.best(Situation::new(truth, context)?, &self.mix),
            )?;
            self.regret += shortfall(best, &entry.utilities, &self.mix, Some(entry.kind));
        }
        *round += 1;
        if let Ok(point) = self.record.rounds.binary_search(round) {
            self.record.regret[point] = self.regret();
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

/// The benchmark's `solve`, which is shared with other runs that have the true problem of this number.
fn solve_once<'a>(
    sharing: Option<(&'a mut SharedWork, usize)>,
    benchmark: &'a mut Benchmark,
    context: &[f64],
    mix: &[f64],
    solve: impl Solving,
) -> Result<&'a [f64]> {
    match sharing {
        Some((shared, truth)) => shared.best(truth, context, mix, benchmark, solve),
        None => solve(benchmark, None),
    }
}

/// The true mix, where regret is measured against it.
#[inline(always)]
fn known_mix(types: &Types, pooling: Pooling) -> Option<&[f64]> {
    types.true_mix().filter(|_| pooling == Pooling::WholeRun)
}
