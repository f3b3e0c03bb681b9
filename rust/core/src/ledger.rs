//! The decisions that can still be observed.
//!
//! A decision's ticket is held from its commit until it is observed or dropped, so memory follows
//! the decisions that the user still holds. The ledger is saved with the learner, so each copy of
//! a learner can observe each such decision once.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::decision::Decision;
use crate::random::scramble;
use crate::{Result, ensure};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Ledger(BTreeSet<u64>);

/// Identifies a decision by its serial number and its content, so that one which another learner
/// made, or which was changed, is not in the ledger.
pub fn ticket(serial: u64, decision: &Decision) -> u64 {
    let outlook = &decision.outlook;
    let lists = [&decision.strategy, &outlook.utilities, &outlook.variances, &decision.memo];
    let numbers = lists
        .into_iter()
        .flat_map(|list| list.iter().map(|v| v.to_bits()).chain([list.len() as u64]));
    let indices =
        outlook.responses.iter().map(|&r| u64::from(r)).chain(decision.action.map(|a| a as u64));
    let factors = decision.factors.iter().flat_map(|factors| factors.words());
    numbers
        .chain(indices)
        .chain(factors)
        .chain([outlook.scale.to_bits()])
        .fold(serial, |hash, word| scramble(hash ^ word))
}

impl Ledger {
    pub fn open(&mut self, ticket: u64) {
        self.0.insert(ticket);
    }

    pub fn check(&self, ticket: u64) -> Result<()> {
        ensure!(
            self.0.contains(&ticket),
            "decision was already observed, or was not made by this learner"
        );
        Ok(())
    }

    pub fn close(&mut self, ticket: u64) {
        self.0.remove(&ticket);
    }
}
