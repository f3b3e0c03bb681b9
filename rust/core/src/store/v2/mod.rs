//! The records of format version 2. Those that it does not define are version 1's.

mod bandit;
mod belief;
mod decision;
mod ftrl;
mod learner;
mod regression;
mod trust;
mod unknown;
mod usual;

pub use bandit::Alone;
pub use decision::Decision;
pub use learner::Learner;
