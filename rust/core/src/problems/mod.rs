//! The kinds of problem. Each has its [`Problem`](crate::problem::Problem) in `mod.rs`, its
//! `Enumerate`, if any, in `list.rs` and its `Solve` in `solve.rs`. `blurred/` wraps any of the others, through
//! its `followers.rs`.

mod auction;
mod blurred;
mod by_listing;
mod coverage;
mod game;
mod persuasion;

pub use auction::Auction;
pub use blurred::Blurred;
pub use coverage::{Coverage, Teams};
pub use game::Game;
pub use persuasion::Persuasion;

/// The most bid vectors or schemes in a listing, and the most that are worth listing every round.
const MAX_STRATEGIES: usize = 100_000;
const ROUND_STRATEGIES: usize = 10_000;
/// The most utilities in such a listing.
const MAX_UTILITIES: usize = 10_000_000;

const ONLY_GAMES_DROP: &str = "drop_dominated=True applies to games only";
