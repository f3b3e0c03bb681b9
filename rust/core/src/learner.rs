//! The paper's protocol, from the leader's side: see a context, commit, and learn from the outcome.
//!
//! What to commit to is the [`Policy`]'s choice. Algorithm 1 is [`crate::policy::MenuPolicy`].

use crate::beliefs::Belief;
use crate::error::check_numbers;
use crate::numeric::{Rng, assign, scramble};
use crate::policy::{Guesser, Policy, Streams};
use crate::problem::{ListOptions, Problem, Rounding, Situation, Varies, WarmStart};
use crate::round::{Age, Calendar, Decision, Evidence, Feedback, Menu};
use crate::trust::{Doubt, Stance, Standing, Trust, Watch};
use crate::{Context, Result, ensure};

const GUESSED: &str = "a guesser comes with a belief, and a problem that takes a guess";

#[derive(Clone)]
pub struct Learner {
    pub(crate) problem: Box<dyn Problem>,
    pub(crate) policy: Box<dyn Policy>,
    pub(crate) trust: Trust,
    /// Present where the policy plays under a guess at the leader's payoffs.
    pub(crate) guesser: Option<Box<Guesser>>,
    pub(crate) streams: Streams,
    /// Counts the decisions, from a start that differs from seed to seed.
    pub(crate) serial: u64,
    /// The responses seen that no type would have given.
    pub(crate) unexplained: u64,
    /// Whether the policy's mix follows the context.
    pub(crate) is_contextual: bool,
    /// Present where old rounds fade.
    pub(crate) calendar: Option<Calendar>,
    /// The warm start as this round found it, to go back to if the round fails.
    backup: WarmStart,
    evidence: Evidence,
}

impl Learner {
    pub fn new(
        problem: Box<dyn Problem>,
        policy: Box<dyn Policy>,
        stance: Stance,
        mut rng: Rng,
    ) -> Result<Self> {
        let (warm, serial) = (WarmStart::new(rng.bits()), rng.bits());
        let (backup, streams, evidence) = (warm.clone(), Streams { rng, warm }, Default::default());
        let trust = Trust::new(&*problem, stance)?;
        let is_contextual = policy.belief().is_some_and(Belief::is_contextual);
        let guessed = problem.shape().guessed.filter(|_| policy.belief().is_some());
        let guesser = guessed.map(|unknowns| Box::new(Guesser::new(unknowns)));
        Ok(Self {
            problem,
            policy,
            trust,
            guesser,
            streams,
            serial,
            unexplained: 0,
            is_contextual,
            calendar: None,
            backup,
            evidence,
        })
    }

    /// Has it keep the age of each round, for a policy with this discount.
    pub fn keep_ages(&mut self, discount: f64) {
        self.calendar = Calendar::new(discount);
    }

    /// Takes the streams that a new learner would make of `rng`, where it was made with `before`.
    /// The count of decisions runs on, so that no serial number comes twice.
    pub fn reseed(&mut self, mut before: Rng, mut rng: Rng, policy: Option<Rng>) {
        let start = |rng: &mut Rng| (WarmStart::new(rng.bits()).rng, rng.bits());
        let (count, (warm, serial)) =
            (self.serial.wrapping_sub(start(&mut before).1), start(&mut rng));
        (self.streams.rng, self.streams.warm.rng) = (rng, warm);
        self.serial = serial.wrapping_add(count);
        if let Some((stream, new)) = self.policy.stream().zip(policy) {
            *stream = new;
        }
    }

    /// Chooses a strategy for a context. `decision` is overwritten, and its storage reused.
    pub fn commit(&mut self, context: Context, decision: &mut Decision) -> Result<()> {
        self.commit_with(context, None, decision)
    }

    /// The listing that the next commits will each start with, if it depends on the context alone.
    pub fn listing(&self) -> Option<ListOptions> {
        let shape = self.problem.shape();
        let is_plain =
            shape.varies == Varies::Responses && !shape.is_blurred() && !self.trust.is_doubting();
        (is_plain && self.guesser.is_none())
            .then(|| self.policy.listing(&self.streams.warm))
            .flatten()
    }

    /// [`Learner::commit`], perhaps with a copy of the problem that has made that listing in this context.
    /// The learner trades its own for them.
    #[inline(always)]
    pub fn commit_with(
        &mut self,
        context: Context,
        listed: Option<(&mut Box<dyn Problem>, &mut Menu)>,
        decision: &mut Decision,
    ) -> Result<()> {
        let Self { problem, policy, trust, guesser, streams, backup, .. } = self;
        let mut situation = if let Some((copy, menu)) = listed {
            std::mem::swap(problem, copy);
            policy.adopt(menu);
            decision.ties.clear();
            Situation { problem: &mut **problem, context }
        } else {
            believed(&mut **problem, &mut trust.doubt, context, decision)?
        };
        decision.memo.clear();
        if self.is_contextual || guesser.is_some() {
            assign(&mut decision.features, context.unwrap_or_default());
            turn_to(&mut **policy, &decision.features)?;
        }
        backup.copy_from(&streams.warm);
        match guesser {
            None => policy.decide(&mut situation, streams, decision),
            Some(guesser) => {
                decide_by_guess(guesser, &mut **policy, &mut situation, streams, decision)
            }
        }
        .inspect_err(|_| streams.warm.copy_from(backup))?;
        situation.problem.rules().draw_action(decision, &mut streams.rng);
        situation.describe(decision);
        if trust.watch.is_some() {
            Watch::note(problem.followers(), decision);
        }
        self.serial = self.serial.wrapping_add(1);
        decision.number = self.calendar.as_mut().map(Calendar::stamp);
        Ok(())
    }

    /// Learns from a decision's outcome, however long ago it was made.
    pub fn observe(
        &mut self,
        decision: &Decision,
        utility: f64,
        response: Option<&[u32]>,
    ) -> Result<()> {
        let dated = self.calendar.zip(decision.number);
        let age = dated.map_or(Age::NEXT, |(calendar, number)| calendar.age(number));
        self.learn(decision, utility, response, age)?;
        if let Some((calendar, number)) = self.calendar.as_mut().zip(decision.number) {
            calendar.note_observed(number);
        }
        Ok(())
    }

    #[inline(always)]
    fn learn(
        &mut self,
        decision: &Decision,
        utility: f64,
        response: Option<&[u32]>,
        age: Age,
    ) -> Result<()> {
        check_numbers("utility", &[utility])?;
        if self.is_contextual {
            self.policy
                .belief()
                .map_or(Ok(()), |belief| belief.check_context(&decision.features))?;
        }
        let Some(response) = response else {
            ensure!(
                self.guesser.is_none(),
                "response is needed: with unknown payoffs, a utility means nothing without the bundle won, or the signal and the action"
            );
            return self.policy.observe(&Feedback { decision, utility, response: None, age });
        };
        let explained = self.read(decision, response)?;
        let Self { problem, policy, trust, guesser, evidence, .. } = self;
        let feedback = Feedback { decision, utility, response: Some((response, evidence)), age };
        if let Some(guesser) = guesser {
            let factor = guesser.read(problem.guess().expect(GUESSED), decision, response)?;
            policy.observe(&feedback)?;
            guesser.learn(factor, utility, evidence, policy.belief_mut().expect(GUESSED));
        } else {
            policy.observe(&feedback)?;
        }
        self.unexplained += u64::from(!explained);
        if let Some(doubt) = trust.doubt.as_mut().filter(|_| decision.context.is_some()) {
            doubt.belief.learn(policy.mix());
        }
        trust.weigh(&**problem, &decision.ties, evidence, explained);
        Ok(())
    }

    /// Finds what a response says, and whether some type would give it under the tables as given.
    #[inline]
    fn read(&mut self, decision: &Decision, response: &[u32]) -> Result<bool> {
        let (Self { problem, trust, evidence, .. }, chances) = (self, &decision.outlook.chances);
        problem.rules().explain(&decision.outlook, response, evidence)?;
        evidence.chances.clear();
        evidence.follows_refutation = false;
        if !chances.is_empty() || !decision.ties.is_empty() {
            evidence.picks.clear();
            problem.followers().picks(response, &mut evidence.picks);
        }
        if !chances.is_empty() {
            evidence.set_chances(chances, problem.followers().layout().width);
        }
        let (Some(doubt), Some(context)) = (&mut trust.doubt, &decision.context) else {
            return Ok(evidence.seen.is_some());
        };
        evidence.follows_refutation =
            trust.standing != Standing::Unchallenged && !doubt.belief.is_taught();
        doubt.read(context, &decision.strategy, &evidence.picks)
    }

    /// The decision that a logged round stands for, ready to be observed.
    pub fn recall(
        &mut self,
        context: Context,
        strategy: &[f64],
        action: Option<usize>,
    ) -> Result<Decision> {
        let mut decision = Decision { strategy: strategy.to_vec(), action, ..Decision::default() };
        let mut situation =
            believed(&mut *self.problem, &mut self.trust.doubt, context, &mut decision)?;
        situation.problem.check_strategy("strategy", strategy)?;
        ensure!(
            action.is_none_or(|a| a < strategy.len()),
            "action must be below {}",
            strategy.len()
        );
        situation.describe(&mut decision);
        if self.is_contextual || self.guesser.is_some() {
            assign(&mut decision.features, context.unwrap_or_default());
        }
        if self.trust.watch.is_some() {
            Watch::note(self.problem.followers(), &mut decision);
        }
        Ok(decision)
    }

    /// Reads the round just recalled as it was before its numbers were rounded. Chances move too
    /// little to matter, so a blurred problem needs none of this.
    pub fn allow_for(
        &mut self,
        rounding: &Rounding,
        decision: &mut Decision,
        response: Option<&[u32]>,
    ) -> Result<()> {
        if !decision.outlook.chances.is_empty() {
            return Ok(());
        }
        let (followers, mut picks) = (self.problem.followers(), Vec::new());
        if let Some(response) = response {
            self.problem.rules().explain(&decision.outlook, response, &mut self.evidence)?;
            followers.picks(response, &mut picks);
        }
        rounding.restore_responses(followers, &picks, decision);
        // Which way a type leans at a near tie is what the rounding has hidden.
        decision.ties.clear();
        Ok(())
    }

    pub fn trust(&self) -> &Trust {
        &self.trust
    }

    /// The current estimate of the type mix, over all contexts.
    pub fn mix(&self) -> &[f64] {
        self.policy.belief().map_or_else(|| self.policy.mix(), Belief::overall)
    }

    /// The same in one context.
    pub fn mix_at(&mut self, context: Context) -> Result<&[f64]> {
        check_numbers("context", context.unwrap_or_default())?;
        turn_to(&mut *self.policy, context.unwrap_or_default())?;
        Ok(self.policy.mix())
    }

    pub fn unexplained_responses(&self) -> u64 {
        self.unexplained
    }

    /// A number that tells the last decision from the learner's others.
    pub fn serial(&self) -> u64 {
        scramble(self.serial)
    }

    /// Whether a listing was too large, so that a search has taken its place.
    pub fn fell_back(&self) -> bool {
        self.streams.warm.fell_back()
    }

    /// Whether the next commit is likely to take more than a fraction of a millisecond.
    pub fn is_slow(&self) -> bool {
        let climbs = self.trust.is_doubting() || self.problem.shape().is_blurred();
        climbs || self.policy.is_slow(&self.streams.warm)
    }
}

/// Has the policy decide under a guess at the payoffs. If that fails, no draw is used up.
fn decide_by_guess(
    guesser: &mut Guesser,
    policy: &mut dyn Policy,
    situation: &mut Situation,
    streams: &mut Streams,
    decision: &mut Decision,
) -> Result<()> {
    let mut rng = streams.rng.clone();
    let (problem, belief) = situation.problem.guess().zip(policy.belief_mut()).expect(GUESSED);
    guesser.suppose(problem, belief, situation.context, &mut rng)?;
    policy.decide(situation, streams, decision)?;
    (streams.rng, decision.probability) = (rng, None);
    Ok(())
}

/// Turns a policy's belief about the types to a context.
fn turn_to(policy: &mut dyn Policy, context: &[f64]) -> Result<()> {
    if let Some(belief) = policy.belief_mut() {
        belief.check_context(context)?;
        belief.set_context(context);
    }
    Ok(())
}

/// The problem that the learner goes by, in a context. Clears what a decision keeps for the trust.
#[inline(always)]
fn believed<'a>(
    problem: &'a mut dyn Problem,
    doubt: &'a mut Option<Box<Doubt>>,
    context: Context<'a>,
    decision: &mut Decision,
) -> Result<Situation<'a>> {
    decision.ties.clear();
    decision.outlook.chances.clear();
    let Some(doubt) = doubt else {
        decision.context = None;
        return Situation::new(problem, context);
    };
    assign(decision.context.get_or_insert_default(), context.unwrap_or_default());
    doubt.situation(context)
}
