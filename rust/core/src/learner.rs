//! The reduction to linear bandits (Algorithms 1 and 3), and the baselines that play in its place.

use serde::{Deserialize, Serialize};

use crate::bandit::{AnyBandit, Feedback, Setting};
use crate::baseline::ExploreThenCommit;
use crate::candidates::{Belief, Candidates, Memory, Source};
use crate::decision::Decision;
use crate::error::{check_numbers, check_state};
use crate::linalg::assign;
use crate::mix::{MixEstimate, Prior};
use crate::problem::{Evidence, Problem};
use crate::random::{Rng, scramble};
use crate::{Context, Result, ensure};

/// How strategies are chosen. The variants' names and fields are a stored format.
#[derive(Clone, Serialize, Deserialize)]
#[allow(clippy::large_enum_variant, reason = "a learner holds one, for life")]
pub enum Policy {
    Bandit(AnyBandit),
    Random,
    /// The best strategy for a given type mix.
    Optimal(Vec<f64>),
    ExploreThenCommit(ExploreThenCommit),
}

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
        let untracked = match &policy {
            Policy::Bandit(bandit) => bandit.get().estimate().is_none(),
            policy => matches!(policy, Policy::Random),
        };
        let tracker = untracked.then(|| MixEstimate::new(problem.types(), prior));
        let candidates = Candidates::new(source, &*problem, rng.bits());
        let state = State { policy, tracker, serial: rng.bits(), rng, unexplained: 0 };
        Self { problem, candidates, state, evidence: Evidence::default(), chosen: None }
    }

    /// Chooses a strategy for a context. `decision` is overwritten, and its storage reused.
    pub fn commit(&mut self, context: Context, decision: &mut Decision) -> Result<()> {
        self.set_context(context)?;
        decision.memo.clear();
        (self.chosen, decision.probability) = (None, Some(1.0));
        if !self.play_without_menu(decision)? {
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
        let Self { problem, candidates, state, .. } = self;
        if let Policy::Bandit(bandit) = &mut state.policy {
            candidates.consult(bandit.get_mut(), context)?;
        }
        candidates.fill(&mut **problem, context, state.belief())?;
        let index = if let Policy::Bandit(bandit) = &mut state.policy {
            let choice = bandit.get_mut().recommend(&mut candidates.menu, &mut decision.memo)?;
            decision.probability = choice.probability;
            choice.index
        } else {
            // The memo marks a greedy round, from which explore-then-commit does not learn.
            decision.memo.push(0.0);
            candidates.menu.best_for(state.mix())?
        };
        candidates.strategy(&mut **problem, index, &mut decision.strategy);
        self.chosen = Some(index);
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
        match &mut self.state.policy {
            Policy::Bandit(bandit) => bandit.get_mut().observe(&feedback)?,
            Policy::ExploreThenCommit(baseline) if decision.memo.is_empty() => {
                baseline.observe(&feedback)?
            }
            _ => {}
        }
        if let Some(tracker) = &mut self.state.tracker {
            tracker.observe(&decision.outlook, utility, feedback.evidence());
        }
        self.state.unexplained +=
            u64::from(feedback.evidence().is_some_and(|evidence| evidence.seen.is_none()));
        Ok(())
    }

    /// Writes the strategy of a baseline that needs no menu in this round, if this is one.
    #[inline(always)]
    fn play_without_menu(&mut self, decision: &mut Decision) -> Result<bool> {
        match &mut self.state.policy {
            Policy::Random => {
                decision.strategy.resize(self.problem.strategy_len(), 0.0);
                self.problem.random_strategy(&mut self.state.rng, &mut decision.strategy);
                decision.probability = None;
                Ok(true)
            }
            Policy::ExploreThenCommit(baseline) => {
                let strategy = baseline.explore(&*self.problem)?;
                Ok(strategy.map(|strategy| assign(&mut decision.strategy, strategy)).is_some())
            }
            _ => Ok(false),
        }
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
        self.state.mix()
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
        match (&mut state.policy, &self.state.policy) {
            (Policy::Bandit(saved), Policy::Bandit(current)) => {
                saved.succeed(current, &setting(&*self.problem))?
            }
            (Policy::ExploreThenCommit(saved), Policy::ExploreThenCommit(_)) => {
                saved.check(&*self.problem)?
            }
            (Policy::Optimal(saved), Policy::Optimal(current)) => check_state(saved == current)?,
            (saved, current) => {
                check_state(matches!((saved, current), (Policy::Random, Policy::Random)))?
            }
        }
        check_state(memory.search.budget == self.candidates.memory.search.budget)?;
        check_state(state.tracker.is_some() == self.state.tracker.is_some())?;
        state.tracker.iter().try_for_each(|tracker| tracker.check(self.problem.types()))?;
        (self.state, self.candidates.memory) = (state, memory);
        Ok(())
    }
}

impl State {
    fn belief(&self) -> Belief<'_> {
        let own = match &self.policy {
            Policy::Optimal(mix) => return Belief::Known(mix),
            Policy::ExploreThenCommit(baseline) => return Belief::Known(baseline.mix()),
            Policy::Bandit(bandit) if bandit.get().needs_oblivious_menus() => None,
            Policy::Bandit(bandit) => bandit.get().estimate().or(self.tracker.as_ref()),
            Policy::Random => None,
        };
        own.map_or(Belief::Withheld, Belief::Estimated)
    }

    fn mix(&self) -> &[f64] {
        match (self.belief(), &self.tracker) {
            (Belief::Known(mix), _) => mix,
            (Belief::Estimated(estimate), _) | (_, Some(estimate)) => estimate.mix(),
            (Belief::Withheld, None) => unreachable!("a policy with no estimate has a tracker"),
        }
    }
}
