//! Learners, which have gained their trust in the followers' tables, a guesser of payoffs, and a
//! calendar.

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
    /// The last decision made and the newest observed, where the learner discounts.
    calendar: Option<(u64, u64)>,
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
            calendar: live.calendar.map(|calendar| (calendar.decided, calendar.observed)),
        }
    }

    fn restore(self, live: &mut learner::Learner) -> Result<()> {
        let trust = Trust::live(self.trust, &*live.problem, live.trust.stance)?;
        check_state(self.guesser.is_some() == live.guesser.is_some())?;
        let both = self.guesser.zip(live.guesser.as_deref());
        let guesser = both.map(|(saved, current)| saved.replacing(current)).transpose()?;
        v1::Learner { state: self.state, memory: self.memory }.restore(live)?;
        (live.trust, live.guesser) = (trust, guesser);
        if let Some(calendar) = &mut live.calendar {
            (calendar.decided, calendar.observed) = self.calendar.unwrap_or_default();
        }
        Ok(())
    }
}
