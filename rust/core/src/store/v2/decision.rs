//! Decisions, which have gained what a learner's trust needs back.

use serde::{Deserialize, Serialize};

use crate::store::record::Snapshot;
use crate::store::v1;
use crate::{Result, round};

/// The serial number, version 1's parts, and the others.
#[derive(Serialize, Deserialize)]
pub struct Decision(u64, v1::Decision, #[serde(default)] Trust);

#[derive(Default, Serialize, Deserialize)]
struct Trust {
    chances: Vec<f64>,
    context: Option<Vec<f64>>,
    ties: Vec<u64>,
}

impl Snapshot for Decision {
    type Live = (u64, round::Decision);

    fn take(live: &Self::Live) -> Self {
        let ((serial, first), decision) = (Snapshot::take(live), live.1.clone());
        let round::Decision { outlook, context, ties, .. } = decision;
        Self(serial, first, Trust { chances: outlook.chances, context, ties })
    }

    fn restore(self, live: &mut Self::Live) -> Result<()> {
        let Self(serial, first, Trust { chances, context, ties }) = self;
        (serial, first).restore(live)?;
        (live.1.outlook.chances, live.1.context, live.1.ties) = (chances, context, ties);
        Ok(())
    }
}
