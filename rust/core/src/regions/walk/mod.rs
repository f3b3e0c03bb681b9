//! Good strategies of a game that is too large to enumerate (§3.4, case 3).
//!
//! Within one best-response region the leader's utility is linear, so a linear program finds the
//! region's best vertex. The walk then tries the regions that meet at that vertex, best first, and
//! starts again elsewhere when it stops gaining.

mod climb;
mod faces;
mod frontier;
mod starts;

pub use climb::{Walk, Work};
