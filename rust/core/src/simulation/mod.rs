//! Plays a learner against a world, and measures its regret.
//!
//! With a known type mix, regret is added up as the run goes. Otherwise the benchmark needs the
//! empirical mix of the whole run, and the rounds are gone through twice:
//!
//! - A run that its seed fixes is *surveyed* first, to count the types. If they depend on the
//!   learner, a copy of it plays the survey.
//! - Any other run is written to a [`Journal`], and *reviewed* afterwards.

mod benchmark;
mod contexts;
mod journal;
mod progress;
mod record;
mod types;

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use benchmark::{Oracle, Tally};
pub use contexts::{Contexts, Feed};
pub use journal::{Entry, Journal};
pub use progress::Saved;
use progress::{Draws, Phase, Progress};
pub use record::Record;
pub use types::{Adversary, Types};

use crate::decision::Decision;
use crate::learner::Learner;
use crate::problem::{Outlook, Play, Problem};
use crate::{Context, Result, ensure, lock};

/// A run as the user asks for it. Its parts fit the learner's problem.
pub struct Plan {
    pub contexts: Contexts,
    pub types: Types,
    /// `None` runs until the contexts end.
    pub rounds: Option<u64>,
    /// The true problem, where it is not the learner's.
    pub world: Option<Box<dyn Problem>>,
    /// Whether the benchmark is Definition 2.1's, with a mix for each distinct context.
    pub per_context: bool,
    /// Given for a run that cannot be repeated from its seed and needs a second pass.
    pub journal: Option<Arc<Mutex<Journal>>>,
    pub seed: u64,
}

pub struct Simulation {
    plan: Plan,
    progress: Progress,
    /// The true problem. Where it is the learner's too, the learner's copy serves when it can.
    world: Box<dyn Problem>,
    shares_world: bool,
    oracle: Oracle,
    /// The copy of the learner that plays the survey.
    understudy: Option<Box<Learner>>,
    context: Vec<f64>,
    decision: Decision,
    /// What the strategy brings in a world that is not the learner's problem.
    truth: Outlook,
    response: Vec<u32>,
    mix: Vec<f64>,
    entry: Entry,
}

fn as_context(values: &[f64]) -> Context<'_> {
    (!values.is_empty()).then_some(values)
}

/// The context that a run with this seed starts with.
pub fn first_context(contexts: &Contexts, seed: u64) -> Result<Vec<f64>> {
    let mut context = Vec::new();
    contexts.draw(0, &mut Draws::new(seed, 0).contexts, &mut context)?;
    Ok(context)
}

impl Simulation {
    pub fn new(mut plan: Plan, learner: &Learner) -> Result<Self> {
        let shares_world = plan.world.is_none();
        let world = plan.world.take().unwrap_or_else(|| learner.problem.clone());
        ensure!(
            world.factors().is_none(),
            "world must be a problem whose payoffs are known: a game with leader=None needs world= to supply them"
        );
        let known_mix = matches!(plan.types, Types::Categorical(_)) && !plan.per_context;
        let surveyed = !known_mix && plan.journal.is_none();
        let progress = Progress {
            phase: if surveyed { Phase::Survey } else { Phase::Play },
            draws: Draws::new(plan.seed, world.types()),
            tally: Tally::new(plan.per_context),
            utility: 0.0,
            regret: 0.0,
            record: Record::new(plan.rounds),
        };
        let understudy = (surveyed && plan.types.is_adaptive()).then(|| Box::new(learner.clone()));
        let oracle = Oracle::new(&*world, plan.seed);
        let (context, decision, truth, response, mix, entry) = Default::default();
        Ok(Self {
            plan,
            progress,
            world,
            shares_world,
            oracle,
            understudy,
            context,
            decision,
            truth,
            response,
            mix,
            entry,
        })
    }

    /// Goes on for about `slice`, and returns whether the run is over.
    pub fn advance(&mut self, learner: &mut Learner, slice: Duration) -> Result<bool> {
        let (start, mut batch) = (Instant::now(), 1);
        loop {
            let before = start.elapsed();
            for _ in 0..batch {
                match self.progress.phase {
                    Phase::Survey => self.survey()?,
                    Phase::Play => self.play(learner)?,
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

    /// Draws the next round's context, or returns `false` at the end of the pass.
    #[inline]
    fn begin_round(&mut self) -> Result<bool> {
        let Draws { round, contexts, .. } = &mut self.progress.draws;
        if self.plan.rounds.is_some_and(|rounds| *round >= rounds) {
            return Ok(false);
        }
        let drawn = self.plan.contexts.draw(*round, contexts, &mut self.context)?;
        ensure!(
            drawn || (self.plan.rounds.is_none() && *round > 0),
            "contexts ended after {round} rows, too few for the rounds asked for"
        );
        Ok(drawn)
    }

    /// One round of the paper's protocol. Returns the type and the realised utility.
    #[inline]
    fn interact(&mut self, learner: &mut Learner) -> Result<(usize, f64)> {
        let (draws, decision, context) =
            (&mut self.progress.draws, &mut self.decision, as_context(&self.context));
        let kind = self.plan.types.draw(draws.round, &mut draws.types, &draws.past)?;
        learner.commit(context, decision)?;
        let (world, outlook) = if self.shares_world {
            (&learner.problem, &decision.outlook)
        } else {
            self.world.set_context(context)?;
            self.world.assess(&decision.strategy, &mut self.truth);
            (&self.world, &self.truth)
        };
        let play = Play { strategy: &decision.strategy, action: decision.action, outlook, kind };
        let utility = world.play(play, &mut draws.nature, &mut self.response);
        self.plan.types.watch(&outlook.utilities, &mut draws.past);
        learner.observe(decision, utility, Some(&self.response))?;
        Ok((kind, utility))
    }

    fn survey(&mut self) -> Result<()> {
        let needs_context = self.understudy.is_some() || self.progress.tally.is_per_context();
        let goes_on = if needs_context {
            self.begin_round()?
        } else {
            self.plan.rounds > Some(self.progress.draws.round)
        };
        if !goes_on {
            (self.progress.phase, self.understudy) = (Phase::Play, None);
            self.progress.draws = Draws::new(self.plan.seed, self.world.types());
            return Ok(());
        }
        let kind = if let Some(mut understudy) = self.understudy.take() {
            let (kind, _) = self.interact(&mut understudy)?;
            self.understudy = Some(understudy);
            kind
        } else {
            let draws = &mut self.progress.draws;
            self.plan.types.draw(draws.round, &mut draws.types, &draws.past)?
        };
        self.progress.draws.round += 1;
        self.progress.tally.add(&self.context, kind, self.world.types())
    }

    fn play(&mut self, learner: &mut Learner) -> Result<()> {
        if !self.begin_round()? {
            let Progress { phase, draws, utility, regret, record, .. } = &mut self.progress;
            if record.rounds.last() != Some(&draws.round) {
                record.push(draws.round, *utility, *regret, learner.mix());
            }
            *phase = Phase::Done;
            if self.plan.journal.is_some() {
                (*phase, draws.round) = (Phase::Review, 0);
            }
            return Ok(());
        }
        let (kind, utility) = self.interact(learner)?;
        let (progress, context) = (&mut self.progress, as_context(&self.context));
        let earned =
            &if self.shares_world { &self.decision.outlook } else { &self.truth }.utilities;

        if let Some(journal) = &self.plan.journal {
            lock(journal).push(kind, utility, [&self.context, &self.decision.strategy, earned])?;
            progress.tally.add(&self.context, kind, earned.len())?;
        } else {
            let (mix, realised) = match &self.plan.types {
                Types::Categorical(mix) if !self.plan.per_context => (mix, None),
                _ => {
                    progress.tally.mix(&self.context, &mut self.mix)?;
                    (&self.mix, Some(kind))
                }
            };
            let best =
                if self.shares_world && learner.chosen.is_some() && learner.candidates.is_exact() {
                    self.oracle.best_on_menu(learner, mix)?
                } else {
                    if self.shares_world {
                        self.world.set_context(context)?;
                    }
                    Some(self.oracle.best(&mut *self.world, context, mix)?)
                };
            progress.regret += best.map_or(0.0, |best| shortfall(best, earned, mix, realised));
        }

        progress.utility += utility;
        progress.draws.round += 1;
        if progress.record.is_due(progress.draws.round) {
            progress.record.push(
                progress.draws.round,
                progress.utility,
                progress.regret,
                learner.mix(),
            );
        }
        Ok(())
    }

    fn review(&mut self) -> Result<()> {
        let (progress, entry) = (&mut self.progress, &mut self.entry);
        let Some(journal) =
            self.plan.journal.as_ref().filter(|journal| progress.draws.round < lock(journal).len())
        else {
            progress.phase = Phase::Done;
            return Ok(());
        };
        lock(journal).read(progress.draws.round, entry)?;
        progress.tally.mix(&entry.context, &mut self.mix)?;
        self.world.set_context(as_context(&entry.context))?;
        let best = self.oracle.best(&mut *self.world, as_context(&entry.context), &self.mix)?;
        progress.regret += shortfall(best, &entry.utilities, &self.mix, Some(entry.kind));
        progress.draws.round += 1;
        if let Ok(point) = progress.record.rounds.binary_search(&progress.draws.round) {
            progress.record.regret[point] = progress.regret;
        }
        Ok(())
    }

    pub fn record(&self) -> &Record {
        &self.progress.record
    }

    /// Whether the benchmark was the true optimum in every round, and not a search's best.
    pub fn is_exact(&self) -> bool {
        let memory = &self.oracle.candidates.memory;
        !(memory.fell_back || memory.search.gave_up)
    }
}

/// One round's regret: against the type that came, or else in expectation over the true mix, where
/// a negative value only means that the benchmark fell short of the optimum.
#[inline]
fn shortfall(best: &[f64], earned: &[f64], mix: &[f64], realised: Option<usize>) -> f64 {
    match realised {
        Some(kind) => best[kind] - earned[kind],
        None => {
            (0..mix.len()).map(|kind| mix[kind] * (best[kind] - earned[kind])).sum::<f64>().max(0.0)
        }
    }
}
