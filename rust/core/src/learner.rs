//! The reduction to linear bandits (Algorithms 1 and 3).

use serde::{Deserialize, Serialize};

use crate::bandit::{AnyBandit, Feedback, Setting};
use crate::candidates::{Belief, Candidates, Memory, Source};
use crate::decision::Decision;
use crate::error::{check_numbers, check_state};
use crate::mix::{MixEstimate, Prior};
use crate::policy::Policy;
use crate::problem::{Evidence, Problem};
use crate::random::{Rng, scramble};
use crate::{Context, Result, ensure};

/// All that a learner has learned or drawn. Its fields are a stored format.
#[derive(Clone, Serialize, Deserialize)]
pub struct State {
    policy: Policy,
    /// The estimate of the type mix, for a policy that has none of its own.
    tracker: Option<MixEstimate>,
    rng: Rng,
    /// Counts the decisions, from a start that differs from seed to seed.
    serial: u64,
    /// The responses seen that no type would have given.
    unexplained: u64,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Saved {
    state: State,
    memory: Memory,
}

#[derive(Clone)]
pub struct Learner {
    pub problem: Box<dyn Problem>,
    pub candidates: Candidates,
    state: State,
    evidence: Evidence,
    /// The place in this round's menu of the strategy chosen, if it came from the menu.
    pub chosen: Option<usize>,
}

/// What a bandit's vectors stand for in a problem.
pub fn setting(problem: &dyn Problem) -> Setting {
    problem.factors().map_or(Setting::Types(problem.types()), Setting::Unknown)
}

impl Learner {
    pub fn new(
        problem: Box<dyn Problem>,
        source: Source,
        policy: Policy,
        prior: &Prior,
        mut rng: Rng,
    ) -> Self {
        let source = match (source, &policy) {
            // Falling back on a search that the bandit cannot guide would fail in every later round.
            (Source::Automatic, Policy::Bandit(bandit))
                if problem.factors().is_some() && !matches!(bandit, AnyBandit::FactoredUcb(_)) =>
            {
                Source::Exact { prune: true }
            }
            (source, _) => source,
        };
        let tracker = policy.needs_tracker().then(|| MixEstimate::new(problem.types(), prior));
        let candidates = Candidates::new(source, &*problem, rng.bits());
        let state = State { policy, tracker, serial: rng.bits(), rng, unexplained: 0 };
        Self { problem, candidates, state, evidence: Evidence::default(), chosen: None }
    }

    /// Chooses a strategy for a context. `decision` is overwritten, and its storage reused.
    pub fn commit(&mut self, context: Context, decision: &mut Decision) -> Result<()> {
        self.set_context(context)?;
        decision.memo.clear();
        self.chosen = None;
        if !self.state.policy.play_without_menu(&*self.problem, &mut self.state.rng, decision)? {
            self.choose(context, decision).inspect_err(|_| self.candidates.undo())?;
        }
        decision.action = self.problem.draw_action(&decision.strategy, &mut self.state.rng);
        self.state.serial = self.state.serial.wrapping_add(1);
        self.describe(context, decision);
        Ok(())
    }

    /// Lists a few strategies, hands their vectors to the bandit, and takes the one it picks.
    #[inline(always)]
    fn choose(&mut self, context: Context, decision: &mut Decision) -> Result<()> {
        let Self { problem, candidates, state: State { policy, tracker, .. }, .. } = self;
        candidates.consult(policy.bandit(), context)?;
        candidates.fill(&mut **problem, context, policy.belief(tracker.as_ref()))?;
        let choice = policy.recommend(&mut candidates.menu, &mut decision.memo)?;
        candidates.strategy(&mut **problem, choice.index, &mut decision.strategy);
        (self.chosen, decision.probability) = (Some(choice.index), choice.probability);
        Ok(())
    }

    /// Learns from a decision's outcome, however long ago it was made.
    pub fn observe(
        &mut self,
        decision: &Decision,
        utility: f64,
        response: Option<&[u32]>,
    ) -> Result<()> {
        check_numbers("utility", &[utility])?;
        if let Some(response) = response {
            self.problem.explain(&decision.outlook, response, &mut self.evidence)?;
        }
        let feedback = Feedback {
            decision,
            utility,
            response: response.map(|response| (response, &self.evidence)),
        };
        self.state.policy.observe(&feedback)?;
        if let Some(tracker) = &mut self.state.tracker {
            tracker.observe(&decision.outlook, utility, feedback.evidence());
        }
        self.state.unexplained +=
            u64::from(feedback.evidence().is_some_and(|evidence| evidence.seen.is_none()));
        Ok(())
    }

    /// The decision that a logged round stands for, ready to be observed.
    pub fn recall(
        &mut self,
        context: Context,
        strategy: &[f64],
        action: Option<usize>,
    ) -> Result<Decision> {
        self.set_context(context)?;
        self.problem.check_strategy("strategy", strategy)?;
        ensure!(
            action.is_none_or(|a| a < strategy.len()),
            "action must be below {}",
            strategy.len()
        );
        let mut decision = Decision { strategy: strategy.to_vec(), action, ..Decision::default() };
        self.describe(context, &mut decision);
        Ok(decision)
    }

    fn set_context(&mut self, context: Context) -> Result<()> {
        check_numbers("context", context.unwrap_or_default())?;
        self.problem.set_context(context)
    }

    /// Fills in what a decision's strategy brings against each type.
    #[inline(always)]
    fn describe(&self, context: Context, decision: &mut Decision) {
        self.problem.assess(&decision.strategy, &mut decision.outlook);
        if decision.outlook.utilities.is_empty() && decision.factors.is_none() {
            decision.factors = self.problem.factors();
        }
        if let Some(factors) = &mut decision.factors {
            factors.set_context(context);
            factors.clear();
            factors.push(&decision.strategy, decision.outlook.responses.iter().copied());
        }
    }

    /// The current estimate of the type mix.
    pub fn mix(&self) -> &[f64] {
        let State { policy, tracker, .. } = &self.state;
        match (policy.belief(tracker.as_ref()), tracker) {
            (Belief::Known(mix), _) => mix,
            (Belief::Estimated(estimate), _) | (_, Some(estimate)) => estimate.mix(),
            (Belief::Withheld, None) => unreachable!("a policy with no estimate has a tracker"),
        }
    }

    pub fn unexplained_responses(&self) -> u64 {
        self.state.unexplained
    }

    /// A number that tells the last decision from the learner's others.
    pub fn serial(&self) -> u64 {
        scramble(self.state.serial)
    }

    pub fn save(&self) -> Saved {
        Saved { state: self.state.clone(), memory: self.candidates.memory.clone() }
    }

    /// Continues from the saved state of a learner that was built like this one.
    pub fn restore(&mut self, Saved { mut state, memory }: Saved) -> Result<()> {
        state.policy.succeed(&self.state.policy, &*self.problem, &setting(&*self.problem))?;
        check_state(memory.search.budget == self.candidates.memory.search.budget)?;
        check_state(state.tracker.is_some() == self.state.tracker.is_some())?;
        state.tracker.iter().try_for_each(|tracker| tracker.check(self.problem.types()))?;
        (self.state, self.candidates.memory) = (state, memory);
        Ok(())
    }
}
