//! Learners and their policies.

use std::any::Any;

use serde::{Deserialize, Serialize};

use super::parts::{MixRegression, Rng};
use crate::candidates::Sampled;
use crate::policy::{self, MenuPolicy, Policy as _, Streams};
use crate::problem::{Listing, Problem, Stage, WarmStart};
use crate::store::record::{AnyBandit, AnyBelief, Record, Snapshot, check_state, downcast, record};
use crate::{Result, learner};

#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub struct Learner<B: AnyBandit> {
    pub state: State<B>,
    pub memory: Memory,
}

#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub struct State<B: AnyBandit> {
    policy: Policy<B>,
    tracker: Option<B::Belief>,
    rng: Rng,
    serial: u64,
    unexplained: u64,
}

#[derive(Serialize, Deserialize)]
enum Policy<B> {
    Bandit(B),
    Random,
    Optimal(Vec<f64>),
    ExploreThenCommit(ExploreThenCommit),
}

impl<B: AnyBandit> Snapshot for Learner<B> {
    type Live = learner::Learner;

    fn take(live: &learner::Learner) -> Self {
        let any: &dyn Any = &*live.policy;
        let (policy, tracker) = if let Some(menu) = downcast::<MenuPolicy>(any) {
            (Policy::Bandit(B::of(&*menu.bandit)), Record::of(&menu.tracker))
        } else if let Some(policy::SamplingPolicy { bandit, .. }) = downcast(any) {
            (Policy::Bandit(B::of(&**bandit)), None)
        } else if let Some(policy::Random(tracker)) = downcast(any) {
            (Policy::Random, Some(B::Belief::of(tracker)))
        } else if let Some(optimal) = downcast::<policy::Optimal>(any) {
            (Policy::Optimal(optimal.mix().to_vec()), None)
        } else {
            (
                Policy::ExploreThenCommit(Record::of(
                    downcast(any).expect("every policy has a record"),
                )),
                None,
            )
        };
        let (serial, unexplained) = (live.serial, live.unexplained);
        let state = State { policy, tracker, rng: Rng::of(&live.streams.rng), serial, unexplained };
        Self { state, memory: Memory::of(&live.streams.warm, budget(live)) }
    }

    fn restore(self, live: &mut learner::Learner) -> Result<()> {
        let State { policy, tracker, rng, serial, unexplained } = self.state;
        let (shape, any): (_, &dyn Any) = (live.problem.shape(), &*live.policy);
        let warm = self.memory.live(budget(live))?;
        tracker.iter().try_for_each(|tracker| tracker.check(shape.types))?;
        let tracker = tracker.live();
        check_state(tracker.iter().all(|tracker| !tracker.is_contextual()))?;
        let policy: Box<dyn policy::Policy> = match (policy, tracker, downcast::<MenuPolicy>(any)) {
            (Policy::Bandit(bandit), tracker, Some(current)) => {
                check_state(tracker.is_some() == current.tracker.is_some())?;
                let mut policy = current.clone();
                (policy.bandit, policy.tracker) =
                    (bandit.replacing(&*current.bandit, &shape.into())?, tracker);
                Box::new(policy)
            }
            (Policy::Bandit(saved), None, _) => {
                let Some(policy::SamplingPolicy { bandit, .. }) = downcast(any) else {
                    return check_state(false);
                };
                let mut bandit = saved.replacing(&**bandit, &shape.into())?;
                check_state(bandit.sampler().is_some())?;
                Box::new(policy::SamplingPolicy::new(bandit))
            }
            (Policy::Random, Some(tracker), _) if any.is::<policy::Random>() => {
                Box::new(policy::Random(tracker))
            }
            (Policy::Optimal(mix), None, _) if any.is::<policy::Optimal>() && mix == live.mix() => {
                Box::new(policy::Optimal::new(mix))
            }
            (Policy::ExploreThenCommit(saved), None, _)
                if any.is::<policy::ExploreThenCommit>() =>
            {
                saved.check(&*live.problem)?;
                Box::new(saved.live())
            }
            _ => return check_state(false),
        };
        let is_contextual = policy.belief().is_some_and(|belief| belief.is_contextual());
        check_state(is_contextual == live.is_contextual)?;
        live.policy = policy;
        live.streams = Streams { rng: rng.live(), warm };
        (live.serial, live.unexplained) = (serial, unexplained);
        // This version never watched its tables, and its runs go on as they would have.
        live.trust.watch = None;
        Ok(())
    }
}

/// The budget of `Search`, which this version stores though it never changes.
fn budget(live: &learner::Learner) -> Option<usize> {
    downcast::<Sampled>(&*downcast::<MenuPolicy>(&*live.policy)?.candidates)?.budget
}

record!(ExploreThenCommit for policy::ExploreThenCommit {
    spanner: Vec<Vec<f64>>, explore_rounds: u64, explored: u64,
    regression: MixRegression, mix: Vec<f64>;
    scratch: planner
});

impl ExploreThenCommit {
    fn check(&self, problem: &dyn Problem) -> Result<()> {
        check_state(self.mix.len() == problem.shape().types)?;
        self.spanner
            .iter()
            .try_for_each(|strategy| problem.check_strategy("a saved strategy", strategy))?;
        self.regression.check(self.mix.len())
    }
}

/// A warm start.
#[derive(Serialize, Deserialize)]
pub struct Memory {
    search: Search,
    fell_back: bool,
}

#[derive(Serialize, Deserialize)]
struct Search {
    budget: Option<usize>,
    rng: Rng,
    starts: Vec<u32>,
    gave_up: bool,
    begun: bool,
}

impl Memory {
    pub fn of(
        WarmStart { rng, starts, stage, listing }: &WarmStart,
        budget: Option<usize>,
    ) -> Self {
        let (gave_up, begun) = (*stage == Stage::Local, *stage != Stage::Fresh);
        let search = Search { budget, rng: Rng::of(rng), starts: starts.clone(), gave_up, begun };
        Self { search, fell_back: *listing == Listing::TooLarge }
    }

    pub fn live(self, budget: Option<usize>) -> Result<WarmStart> {
        check_state(self.search.budget == budget)?;
        let stage = match (self.search.gave_up, self.search.begun) {
            (true, _) => Stage::Local,
            (false, true) => Stage::Begun,
            (false, false) => Stage::Fresh,
        };
        let listing = if self.fell_back { Listing::TooLarge } else { Listing::Fits };
        Ok(WarmStart { rng: self.search.rng.live(), starts: self.search.starts, stage, listing })
    }
}
