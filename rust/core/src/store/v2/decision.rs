//! Decisions, which have gained a patrol, and what a learner's trust and regressions need back.

use serde::{Deserialize, Serialize};

use crate::store::record::Snapshot;
use crate::store::v1;
use crate::{Result, round};

/// The serial number, version 1's parts, and the others.
#[derive(Serialize, Deserialize)]
pub struct Decision(u64, v1::Decision, #[serde(default)] Added);

#[derive(Default, Serialize, Deserialize)]
struct Added {
    chances: Vec<f64>,
    context: Option<Vec<f64>>,
    ties: Vec<u64>,
    #[serde(default)]
    patrol: Vec<u32>,
    #[serde(default)]
    features: Vec<f64>,
    #[serde(default)]
    terms: Vec<f64>,
    #[serde(default)]
    number: Option<u64>,
}

impl Snapshot for Decision {
    type Live = (u64, round::Decision);

    fn take(live: &Self::Live) -> Self {
        let ((serial, first), decision) = (Snapshot::take(live), live.1.clone());
        let round::Decision { outlook, context, ties, patrol, features, terms, number, .. } =
            decision;
        Self(
            serial,
            first,
            Added { chances: outlook.chances, context, ties, patrol, features, terms, number },
        )
    }

    fn restore(self, live: &mut Self::Live) -> Result<()> {
        let Self(serial, first, Added { chances, context, ties, patrol, features, terms, number }) =
            self;
        (serial, first).restore(live)?;
        (live.1.outlook.chances, live.1.context, live.1.ties) = (chances, context, ties);
        (live.1.patrol, live.1.features, live.1.terms) = (patrol, features, terms);
        live.1.number = number;
        Ok(())
    }
}
