//! Best-response regions on a simplex (Definitions 2.2 to 2.4): listed whole, or walked over.
//! `preferences.rs` says which region a point is in.
//!
//! The simplex holds a leader's mixed strategies or a receiver's beliefs. A *column* is one action
//! of one type, numbered across all types.

mod ascent;
pub mod branching;
mod effort;
mod enumeration;
mod layout;
mod preferences;
mod smooth_payoff;
mod spread;
mod walk;

pub use effort::{
    Budget, Effort, Listing, Patience, Query, ROUND_WORK, Solution, Stage, Status, WarmStart,
};
pub use enumeration::{ExtremePoints, Profiles, expected_vertices, too_large};
pub use layout::Layout;
pub use preferences::{GameTables, Preferences, Rewards, TIE, Ties};
pub use smooth_payoff::{Aim, Hedger, SmoothPayoff};
pub use spread::{PER_DEVIATION, Spread};
pub use walk::{Walk, Work};
