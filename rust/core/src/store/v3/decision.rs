//! Decisions.

use serde::{Deserialize, Serialize};

use crate::error::check_numbers;
use crate::store::parts::Factors;
use crate::store::record::{Record, Restore, Take, record};
use crate::store::{Issued, Restored};
use crate::{Result, round};

record!(Outlook for round::Outlook {
    utilities: Vec<f64>, variances: Vec<f64>, scale: f64, responses: Vec<u32>, chances: Vec<f64>;
    scratch: choices
});

record!(Commitment for round::Decision {
    strategy: Vec<f64>, outlook: Outlook, action: Option<usize>, patrol: Vec<u32>,
    probability: Option<f64>, factors: Option<Factors>, memo: Vec<f64>, context: Option<Vec<f64>>,
    terms: Vec<f64>, expected_payment: Option<f64>, number: Option<u64>,
});

#[derive(Serialize, Deserialize)]
pub struct Decision {
    serial: u64,
    salt: u64,
    decision: Commitment,
}

impl Take for Decision {
    fn take(Issued { serial, decision, salt }: &Issued) -> Self {
        Self { serial: *serial, salt: *salt, decision: Commitment::of(decision) }
    }
}

impl Restore for Decision {
    type Live = Issued;

    fn restore(self, live: &mut Issued) -> Result<Restored> {
        check_numbers("the saved strategy", &self.decision.strategy)?;
        *live = Issued { serial: self.serial, decision: self.decision.live(), salt: self.salt };
        Ok(Restored::Whole)
    }
}
