//! Listing the finite set of strategies that matter.

use crate::Result;
use crate::regions::Budget;
use crate::round::Menu;

pub trait Enumerate {
    /// Writes the vectors of the exact set, or fails with [`crate::Error::TooLarge`].
    fn list(&mut self, options: ListOptions, menu: &mut Menu) -> Result<()>;

    /// Writes one strategy of the last listing.
    fn realise(&mut self, index: usize, strategy: &mut [f64]);
}

#[derive(Clone, Copy, PartialEq)]
pub struct ListOptions {
    /// Whether strategies that no type mix prefers may be left out.
    pub prune: bool,
    pub actions: Actions,
    pub budget: Budget,
}

impl ListOptions {
    /// Enough to hold the best strategy for every type mix.
    pub fn pruned(budget: Budget) -> Self {
        Self { prune: true, actions: Actions::All, budget }
    }
}

/// The leader's actions that a strategy may use.
#[derive(Clone, Copy, PartialEq)]
pub enum Actions {
    All,
    /// Those that no other dominates (§3.4, case 2).
    Undominated,
}
