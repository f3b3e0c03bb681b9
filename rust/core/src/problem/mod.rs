//! What the rest of stackel needs from a problem, as one trait for each role.

mod enumerate;
mod situation;
mod solve;
mod traits;

pub use enumerate::{Actions, Budget, Enumerate, ListOptions};
pub use situation::Situation;
pub use solve::{Effort, Listing, Pace, Query, Solution, Solve, Stage, Status, WarmStart};
pub use traits::{Play, Problem, Rules, Shape, Varies};
