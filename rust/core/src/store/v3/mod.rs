//! The records of format version 3, and the checks that loaded ones must pass.
//!
//! A record holds what was learned, and nothing that the object's arguments already say.

mod arms;
pub mod assurance;
pub mod bandits;
mod bids;
mod decision;
mod incidents;
pub mod learner;
pub mod models;

pub use arms::Arms;
pub use bandits::Alone;
pub use decision::Decision;
pub use learner::Learner;

use super::record::{default_records, record};
use crate::round;

record!(Calendar for round::Calendar { decided: u64, observed: u64, open: u64, unanswered: u64 });
default_records!(Calendar);
