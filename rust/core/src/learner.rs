//! The paper's protocol, from the leader's side: see a context, commit, and learn from the outcome.
//!
//! What to commit to is the [`Policy`]'s choice. Algorithm 1 is [`crate::policy::MenuPolicy`].

use crate::error::check_numbers;
use crate::numeric::{Rng, scramble};
use crate::policy::{Policy, Streams};
use crate::problem::{Listing, Problem, Situation, WarmStart};
use crate::round::{Decision, Evidence, Feedback};
use crate::{Context, Result, ensure};

#[derive(Clone)]
pub struct Learner {
    pub(crate) problem: Box<dyn Problem>,
    pub(crate) policy: Box<dyn Policy>,
    pub(crate) streams: Streams,
    /// Counts the decisions, from a start that differs from seed to seed.
    pub(crate) serial: u64,
    /// The responses seen that no type would have given.
    pub(crate) unexplained: u64,
    /// The warm start as this round found it, to go back to if the round fails.
    backup: WarmStart,
    evidence: Evidence,
}

impl Learner {
    pub fn new(problem: Box<dyn Problem>, policy: Box<dyn Policy>, mut rng: Rng) -> Self {
        let (warm, serial) = (WarmStart::new(rng.bits()), rng.bits());
        let (backup, streams, evidence) = (warm.clone(), Streams { rng, warm }, Default::default());
        Self { problem, policy, streams, serial, unexplained: 0, backup, evidence }
    }

    /// Chooses a strategy for a context. `decision` is overwritten, and its storage reused.
    pub fn commit(&mut self, context: Context, decision: &mut Decision) -> Result<()> {
        let Self { problem, policy, streams, backup, .. } = self;
        let mut situation = Situation::new(&mut **problem, context)?;
        decision.memo.clear();
        backup.copy_from(&streams.warm);
        policy
            .decide(&mut situation, streams, decision)
            .inspect_err(|_| streams.warm.copy_from(backup))?;
        decision.action =
            situation.problem.rules().draw_action(&decision.strategy, &mut streams.rng);
        situation.describe(decision);
        self.serial = self.serial.wrapping_add(1);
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
            self.problem.rules().explain(&decision.outlook, response, &mut self.evidence)?;
        }
        let response = response.map(|response| (response, &self.evidence));
        self.policy.observe(&Feedback { decision, utility, response })?;
        self.unexplained += u64::from(response.is_some() && self.evidence.seen.is_none());
        Ok(())
    }

    /// The decision that a logged round stands for, ready to be observed.
    pub fn recall(
        &mut self,
        context: Context,
        strategy: &[f64],
        action: Option<usize>,
    ) -> Result<Decision> {
        let situation = Situation::new(&mut *self.problem, context)?;
        situation.problem.check_strategy("strategy", strategy)?;
        ensure!(
            action.is_none_or(|a| a < strategy.len()),
            "action must be below {}",
            strategy.len()
        );
        let mut decision = Decision { strategy: strategy.to_vec(), action, ..Decision::default() };
        situation.describe(&mut decision);
        Ok(decision)
    }

    /// The current estimate of the type mix.
    pub fn mix(&self) -> &[f64] {
        self.policy.mix()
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
        self.streams.warm.listing == Listing::TooLarge
    }

    /// Whether the next commit is likely to take more than a fraction of a millisecond.
    pub fn is_slow(&self) -> bool {
        self.policy.is_slow(&self.streams.warm)
    }
}
