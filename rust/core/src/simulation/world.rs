//! The other side of the protocol: nature draws a context, and a follower answers the decision.

use super::{Contexts, Types};
use crate::learner::{Bill, Learner};
use crate::numeric::{Rng, assign};
use crate::problems::{Bidding, Payment, Play, Problem, Situation};
use crate::round::{Decision, Incidents, Outlook};
use crate::{Context, Result, ensure};

/// What a world draws, and for how long.
pub struct Script {
    pub contexts: Contexts,
    pub types: Types,
    /// `None` runs until the contexts end.
    pub rounds: Option<u64>,
    pub seed: u64,
}

/// The draws of one pass. Each has its own stream, so that none depends on what the learner does.
#[derive(Clone)]
pub struct Draws {
    /// The rounds finished.
    pub round: u64,
    pub contexts: Rng,
    pub types: Rng,
    pub nature: Rng,
    /// What an adaptive adversary remembers.
    pub past: Vec<f64>,
}

impl Draws {
    fn new(seed: u64, memory_len: usize) -> Self {
        let mut rng = Rng::new(seed);
        let [contexts, kinds, nature] = [(); 3].map(|()| rng.split());
        Self { round: 0, contexts, types: kinds, nature, past: vec![0.0; memory_len] }
    }
}

/// The context that a world with this seed starts with.
pub fn first_context(contexts: &Contexts, seed: u64) -> Result<Vec<f64>> {
    let mut context = Vec::new();
    contexts.draw(0, &mut Draws::new(seed, 0).contexts, &mut context)?;
    Ok(context)
}

/// An empty context stands for none.
pub(super) fn as_context(values: &[f64]) -> Context<'_> {
    (!values.is_empty()).then_some(values)
}

#[derive(Default)]
pub struct Outcome {
    /// The type that came, what it did, and what the leader earned.
    pub kind: usize,
    pub response: Vec<u32>,
    pub utility: f64,
    /// What the strategy was truly worth against each type.
    pub utilities: Vec<f64>,
    /// Present where a crowd came: what was seen of it. The utility is then the sum over all of it.
    pub incidents: Option<Incidents>,
    /// For a bidder, what it paid, and the prices that it saw: at second price, those of the items won.
    pub payment: f64,
    pub prices: Vec<f64>,
}

impl Outcome {
    /// The response, unless the problem has none to show.
    #[inline]
    pub fn seen(&self) -> Option<&[u32]> {
        (!self.response.is_empty()).then_some(&self.response)
    }

    /// Writes the payment and the prices. The problem is the true one, in the round's context.
    pub(super) fn bill(&mut self, problem: &mut dyn Problem, bids: &[f64]) {
        let Some(auction) = problem.bidding() else { return };
        let sale = auction.sale();
        let thresholds =
            auction.thresholds().map_or(&[][..], |table| &table.values()[self.kind * bids.len()..]);
        self.payment = 0.0;
        self.prices.clear();
        for (&bid, &price) in bids.iter().zip(thresholds) {
            self.payment += if bid >= price { sale.cost(bid, price) } else { 0.0 };
            let is_seen = bid >= price && sale.payment == Payment::Second;
            self.prices.push(if is_seen { price } else { f64::NAN });
        }
    }

    #[inline(always)]
    pub fn teach(&self, learner: &mut Learner, decision: &Decision) -> Result<()> {
        match &self.incidents {
            Some(incidents) => learner.observe_incidents(decision, Some(self.utility), incidents),
            None if self.prices.is_empty() => learner.observe(decision, self.utility, self.seen()),
            None => {
                let bill =
                    Bill { utility: Some(self.utility), won: self.seen(), prices: &self.prices };
                learner.observe_bids(decision, bill)
            }
        }
    }
}

/// Call [`World::begin`] and [`World::step`] in turn.
pub struct World {
    pub(crate) problem: Box<dyn Problem>,
    pub(crate) script: Script,
    pub(crate) draws: Draws,
    pub(super) context: Vec<f64>,
    /// The round that was begun last, counted from 1.
    pub(super) current: u64,
    /// This round's type, drawn before the leader moves.
    kind: usize,
    truth: Outlook,
}

impl World {
    pub fn new(mut problem: Box<dyn Problem>, script: Script) -> Result<Self> {
        ensure!(
            problem.untabled().is_none(),
            "world must be a game whose attackers have tables: one without them needs world= to supply them"
        );
        ensure!(
            problem.shape().unknown_columns.is_none() && problem.shape().unknowns.is_none(),
            "world must be a problem whose payoffs are known: a game with leader=None, an auction without values or persuasion with sender=None needs world= to supply them"
        );
        ensure!(
            problem.bidding().and_then(Bidding::market).is_none(),
            "world must be an auction with thresholds: one without them needs world= to supply them"
        );
        let types = problem.shape().types;
        // Saved runs hold a number for each type, even where nothing is remembered.
        let draws = Draws::new(script.seed, script.types.memory_len(types).max(types));
        let truth = Outlook::default();
        Ok(Self { problem, script, draws, context: Vec::new(), current: 0, kind: 0, truth })
    }

    /// Goes back to before the first round.
    pub fn rewind(&mut self) {
        self.draws = Draws::new(self.script.seed, self.draws.past.len());
    }

    /// Starts a round and returns its context, or `None` once the script has ended.
    #[inline]
    pub fn begin(&mut self) -> Result<Option<Context<'_>>> {
        let Draws { round, contexts, types, past, .. } = &mut self.draws;
        let script = &mut self.script;
        if script.rounds.is_some_and(|rounds| *round >= rounds) {
            return Ok(None);
        }
        self.current = *round + 1;
        if !script.contexts.draw(*round, contexts, &mut self.context)? {
            ensure!(
                script.rounds.is_none() && *round > 0,
                "contexts ended after {round} rows, too few for the rounds asked for"
            );
            return Ok(None);
        }
        script.types.set_context(*round, as_context(&self.context))?;
        self.kind = script.types.draw(*round, types, past)?;
        Ok(Some(as_context(&self.context)))
    }

    /// Finishes the round: the follower answers the decision.
    pub fn step(&mut self, decision: &Decision, outcome: &mut Outcome) -> Result<()> {
        let situation = Situation::new(&mut *self.problem, as_context(&self.context))?;
        situation.problem.assess(&decision.strategy, &mut self.truth);
        let play = Play { decision, outlook: &self.truth, kind: self.kind };
        settle(&*self.problem, play, &self.script.types, &mut self.draws, outcome);
        Ok(())
    }

    /// The same for a decision just made in a copy of the true problem, with nothing evaluated twice.
    #[inline]
    pub(super) fn step_in(
        &mut self,
        problem: &dyn Problem,
        decision: &Decision,
        outcome: &mut Outcome,
    ) {
        let play = Play { decision, outlook: &decision.outlook, kind: self.kind };
        settle(problem, play, &self.script.types, &mut self.draws, outcome);
    }

    /// Lets a whole round go by with no leader, and returns its type. Its context is drawn only
    /// `with_context`, or if the types need it. They must not be adaptive.
    pub(super) fn skip(&mut self, with_context: bool) -> Result<Option<usize>> {
        let with_context = with_context || self.script.types.reads_context();
        let Draws { round, types, past, .. } = &mut self.draws;
        if !with_context && self.script.rounds > Some(*round) {
            self.kind = self.script.types.draw(*round, types, past)?;
        } else if !with_context || self.begin()?.is_none() {
            return Ok(None);
        }
        self.draws.round += 1;
        Ok(Some(self.kind))
    }
}

#[inline(always)]
fn settle(
    problem: &dyn Problem,
    play: Play,
    types: &Types,
    draws: &mut Draws,
    outcome: &mut Outcome,
) {
    outcome.kind = play.kind;
    if let Types::Crowd(crowd) = types {
        crowd.play(problem, play, [&mut draws.types, &mut draws.nature], outcome);
    } else {
        outcome.utility = problem.rules().play(play, &mut draws.nature, &mut outcome.response);
    }
    assign(&mut outcome.utilities, &play.outlook.utilities);
    types.watch(&outcome.utilities, &mut draws.past);
    draws.round += 1;
}
