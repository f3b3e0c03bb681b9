//! The records of format version 2. Those that it does not define are version 1's.

mod bandit;
mod decision;
mod learner;
mod trust;

pub use bandit::Alone;
pub use decision::Decision;
pub use learner::Learner;
