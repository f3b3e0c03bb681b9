//! What the rest of stackel needs from a problem, as one trait for each role.

mod enumerate;
mod followers;
mod guess;
mod rounding;
mod situation;
mod solve;
mod spread;
mod traits;

pub use enumerate::{Actions, Budget, Enumerate, ListOptions};
pub use followers::{Aim, Followers, Layout};
pub use guess::{Guess, Unknowns};
pub use rounding::Rounding;
pub use situation::Situation;
pub use solve::{
    Effort, Listing, Pace, Query, ROUND_WORK, Solution, Solve, Stage, Status, WarmStart,
};
pub use spread::{PER_DEVIATION, Spread, softmax};
pub use traits::{Answers, Play, Problem, Rules, Shape, Varies};
