//! The best commitment, proven: a branch and bound over the types' responses.

mod russian_doll;
mod interior;
mod simplex_tree;
mod zero_sum;

pub use interior::{Depth, Interior, step_inside};
pub use russian_doll::{Placement, Proposal, RussianDollSearch, Tree};
pub use simplex_tree::Branching;
