//! The records of format version 2. Those that it does not define are version 1's.

mod bandit;
mod learner;

pub use bandit::Alone;
pub use learner::Learner;
