//! The decisions that can still be observed.
//!
//! A decision's ticket is held from its commit until it is observed or dropped, so memory follows
//! the decisions that the user still holds. The ledger is saved with the learner, so each copy of
//! a learner can observe each such decision once.

use std::collections::BTreeSet;

use crate::{Result, ensure};

#[derive(Clone, Debug, Default)]
pub struct Ledger(pub(crate) BTreeSet<u64>);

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
