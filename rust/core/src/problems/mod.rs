//! What the rest of stackel needs from a problem, as one trait for each role, and the kinds of problem.
//!
//! Each kind has its [`Problem`] in `mod.rs`, its [`Enumerate`], if any, in `list.rs`, and the
//! [`driver::Methods`] by which it is solved in `solve.rs`. `blurred/` wraps any that has a
//! `followers.rs`.

mod bidding;
mod driver;
mod enumerate;
mod followers;
mod rounding;
mod situation;
mod traits;
mod unknown_payoffs;

mod auction;
mod blurred;
mod by_listing;
mod coverage;
mod game;
mod market;
mod menu;
mod persuasion;
mod untabled;

pub use bidding::{Bidding, Detail, Payment, Prospect, Sale, Step, holds};
pub use driver::Solve;
pub use enumerate::{Actions, Enumerate, ListOptions};
pub use followers::Followers;
pub use rounding::Rounding;
pub use situation::Situation;
pub use traits::{Answers, Play, Problem, Rules, Shape, Varies};
pub use unknown_payoffs::{UnknownPayoffs, Unknowns};

pub use auction::Auction;
pub use blurred::Blurred;
pub use coverage::{Coverage, Teams};
pub use game::Game;
pub use market::{Market, PriceCurve, PriceScale};
pub use menu::{MenuProblem, Responses};
pub use persuasion::Persuasion;
pub use untabled::{LogitAttacker, Untabled};

/// The most bid vectors or schemes in a listing, and the most that are worth listing every round.
const MAX_STRATEGIES: usize = 100_000;
const ROUND_STRATEGIES: usize = 10_000;
/// The most utilities in such a listing.
const MAX_UTILITIES: usize = 10_000_000;

const ONLY_GAMES_DROP: &str = "drop_dominated=True applies to games only";
