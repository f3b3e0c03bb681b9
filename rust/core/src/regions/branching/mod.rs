//! The best commitment, proven: a branch and bound over the types' responses.

mod dolls;
mod interior;
mod simplex_tree;
mod zero_sum;

pub use dolls::{Dolls, Placement, Tree};
pub use interior::{Depth, Interior, step_inside};
pub use simplex_tree::Branching;
