//! Learners, which have gained their trust in the followers' tables, and a guesser of payoffs.

use serde::{Deserialize, Serialize};

use super::bandit::Bandit;
use super::trust::Trust;
use super::unknown::Guesser;
use crate::store::record::{Snapshot, check_state};
use crate::store::v1;
use crate::{Result, learner};

#[derive(Serialize, Deserialize)]
pub struct Learner {
    state: v1::State<Bandit>,
    memory: v1::Memory,
    /// Absent while it is as it started.
    trust: Option<Trust>,
    guesser: Option<Guesser>,
}

impl Snapshot for Learner {
    type Live = learner::Learner;

    fn take(live: &learner::Learner) -> Self {
        let v1::Learner { state, memory } = Snapshot::take(live);
        Self {
            state,
            memory,
            trust: Trust::of(&live.trust),
            guesser: live.guesser.as_deref().map(Guesser::of),
        }
    }

    fn restore(self, live: &mut learner::Learner) -> Result<()> {
        let trust = Trust::live(self.trust, &*live.problem, live.trust.stance)?;
        check_state(self.guesser.is_some() == live.guesser.is_some())?;
        let both = self.guesser.zip(live.guesser.as_deref());
        let guesser = both.map(|(saved, current)| saved.replacing(current)).transpose()?;
        v1::Learner { state: self.state, memory: self.memory }.restore(live)?;
        (live.trust, live.guesser) = (trust, guesser);
        Ok(())
    }
}
