//! The records of format version 1, and the checks that loaded ones must pass.
//!
//! Their names, and the names and order of their fields, are fixed for good: checkpoints of this
//! version know a learner by a hash of its text.

mod bandit;
mod ftrl;
mod learner;
mod oful;
mod parts;
mod simulation;

pub use bandit::{
    Alone, Bandit, FeatureSizes, KroneckerOful, NoiseLevel, Sweep, Width, check_payoffs,
};
pub use ftrl::{Ftrl, TheoryFtrl};
pub use learner::{Learner, Memory, State};
pub use parts::{Decision, Forgetting, Ledger, MixEstimate, Ridge, Rng};
#[cfg(test)]
pub use parts::{Factors, Outlook};
pub use simulation::Simulation;
