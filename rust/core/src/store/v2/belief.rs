//! Beliefs about the types, which have gained what tells odd contexts and utilities.

use serde::{Deserialize, Serialize};

use super::usual::{Bounds, Usual};
use crate::store::record::{AnyBelief, Record, downcast, extended};
use crate::store::v1;
use crate::{Result, beliefs};

extended!(MixEstimate for beliefs::MixEstimate: v1::MixEstimate {
    scales in scales: Usual,
    residuals in residuals: Bounds,
});

#[derive(Serialize, Deserialize)]
pub enum Belief {
    MixEstimate(MixEstimate),
}

impl Record for Belief {
    type Live = Box<dyn beliefs::Belief>;

    fn of(live: &Self::Live) -> Self {
        Self::MixEstimate(MixEstimate::of(downcast(&**live).expect("every belief has a record")))
    }

    fn live(self) -> Self::Live {
        let Self::MixEstimate(saved) = self;
        Box::new(saved.live())
    }
}

impl AnyBelief for Belief {
    fn check(&self, types: usize) -> Result<()> {
        let Self::MixEstimate(saved) = self;
        saved.base.check(types)
    }
}
