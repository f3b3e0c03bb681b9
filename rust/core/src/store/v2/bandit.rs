//! Bandits.

pub use crate::store::v1::{Alone, Bandit};
