//! What a learner plays by: the paper's reduction, or a baseline in its place.

mod explore_then_commit;
mod guesser;
mod menu;
mod random;
mod sampling;
mod shelf;
mod solver;
mod traits;

pub use explore_then_commit::ExploreThenCommit;
pub use guesser::Guesser;
pub use menu::MenuPolicy;
pub use random::Random;
pub use sampling::SamplingPolicy;
pub use shelf::is_same;
pub use solver::{Optimal, Planner};
pub use traits::{Policy, Repeats, Streams};

/// A round on a longer menu takes more than a fraction of a millisecond.
const LONG_MENU: usize = 2000;
