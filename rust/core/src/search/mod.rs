//! Good strategies of a game that is too large to enumerate (§3.4, case 3).
//!
//! Within one best-response region the leader's utility is linear, so a linear program finds the
//! region's best vertex. The walk then tries the regions that meet at that vertex, best first, and
//! starts again elsewhere when it stops gaining.

mod faces;
mod frontier;
pub mod simplex;
mod starts;
mod walk;

pub use walk::{Budget, Walk};

use crate::geometry::{Preferences, Rewards, Ties};

/// A game in one context.
#[derive(Clone, Copy)]
pub struct Landscape<'a> {
    pub preferences: &'a Preferences,
    pub rewards: Rewards<'a>,
    pub ties: Ties,
}

impl Landscape<'_> {
    /// What each leader action earns against one of a type's columns.
    fn payoffs(&self, kind: usize, column: usize) -> &[f64] {
        let first = self.preferences.columns(kind).start;
        self.rewards.against(self.preferences.dimension(), first, column - first)
    }
}
