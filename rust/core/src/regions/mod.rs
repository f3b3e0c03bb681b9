//! Best-response regions on a simplex (Definitions 2.2 to 2.4): listed whole, or walked over.
//! `preferences.rs` says which region a point is in.
//!
//! The simplex holds a leader's mixed strategies or a receiver's beliefs. A *column* is one action
//! of one type, numbered across all types.

mod ascent;
pub mod branching;
mod enumeration;
mod preferences;
mod terrain;
mod walk;

pub use enumeration::{ExtremePoints, Profiles, expected_vertices, too_large};
pub use preferences::{Landscape, Preferences, Rewards, TIE, Ties};
pub use terrain::{Hedger, Terrain};
pub use walk::{Walk, Work};
