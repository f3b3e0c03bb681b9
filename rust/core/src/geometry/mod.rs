//! Best-response regions on a simplex, and their extreme points (Definitions 2.2 to 2.4).
//!
//! The simplex holds a leader's mixed strategies or a receiver's beliefs. A *column* is one action of one
//! type, numbered across all types.

mod bits;
mod entries;
mod extreme_points;
mod incidence;
mod polyhedron;
mod preferences;
mod regions;

pub use extreme_points::{ExtremePoints, Listing};
pub use preferences::{Preferences, Rewards, TIE, Ties};
