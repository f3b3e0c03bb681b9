//! Online learning in Stackelberg games with side information (Balcan et al., ICLR 2026).
//!
//! ```text
//! context -> problem -> menu -> bandit -> decision -> world -> feedback -> bandit
//! ```
//!
//! Problems know nothing of bandits, and bandits nothing of games. [`learner`] joins them, and
//! [`simulation`] plays a learner against a world.
//!
//! | Paper | Code |
//! | --- | --- |
//! | `z` | `context` |
//! | `x` | `strategy` |
//! | follower type `k` | `kind` (`type` is a keyword) |
//! | `p` | `mix` |
//! | `U_t` | [`menu::Menu`] |

pub mod bandit;
pub mod candidates;
pub mod decision;
pub mod error;
pub mod explore_then_commit;
pub mod geometry;
pub mod learner;
pub mod ledger;
pub mod linalg;
pub mod menu;
pub mod mix;
pub mod policy;
pub mod problem;
pub mod random;
mod search;
pub mod simulation;
pub mod table;

pub use error::{Error, Result};
pub use table::Context;

/// Locks a journal or a ledger. Each change to them is a single step, so a panic elsewhere leaves
/// them whole.
pub fn lock<T>(value: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    value.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
