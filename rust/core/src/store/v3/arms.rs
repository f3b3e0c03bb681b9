//! A bandit with a model for each arm. Python keeps the names of its arms and features.

use serde::{Deserialize, Serialize};

use super::bandits::Modelled;
use crate::explore::scoring::ArmScorer;
use crate::store::Restored;
use crate::store::record::{Restore, Take, check_state};
use crate::{Result, bandit};

#[derive(Serialize, Deserialize)]
pub struct Arms {
    bandit: Modelled,
    features: usize,
}

impl Take for Arms {
    fn take(live: &bandit::Arms) -> Self {
        Self { bandit: Modelled::of(&live.bandit), features: live.features }
    }

    fn rehearse(self, live: &bandit::Arms) -> Result<()> {
        self.bandit.replacing(&live.bandit).map(drop)
    }
}

impl Restore for Arms {
    type Live = bandit::Arms;

    fn restore(self, live: &mut bandit::Arms) -> Result<Restored> {
        let capacity = self.bandit.regression.features();
        check_state(self.features == live.features)?;
        check_state(capacity == 0 || capacity >= self.features)?;
        live.bandit = self.bandit.replacing(&live.bandit)?;
        live.scorer = ArmScorer::default();
        Ok(Restored::Whole)
    }
}
