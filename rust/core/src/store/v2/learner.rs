//! Learners, which have gained their trust in the followers' tables.

use serde::{Deserialize, Serialize};

use super::bandit::Bandit;
use super::trust::Trust;
use crate::store::record::Snapshot;
use crate::store::v1;
use crate::{Result, learner};

#[derive(Serialize, Deserialize)]
pub struct Learner {
    state: v1::State<Bandit>,
    memory: v1::Memory,
    /// Absent while it is as it started.
    trust: Option<Trust>,
}

impl Snapshot for Learner {
    type Live = learner::Learner;

    fn take(live: &learner::Learner) -> Self {
        let v1::Learner { state, memory } = Snapshot::take(live);
        Self { state, memory, trust: Trust::of(&live.trust) }
    }

    fn restore(self, live: &mut learner::Learner) -> Result<()> {
        let trust = Trust::live(self.trust, &*live.problem, live.trust.stance)?;
        v1::Learner { state: self.state, memory: self.memory }.restore(live)?;
        live.trust = trust;
        Ok(())
    }
}
