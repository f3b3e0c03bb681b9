//! Format versions 1 and 2, which are only read.
//!
//! A record of [`v1`] becomes one of [`v2`], and that becomes one of version 3, whose checks it must
//! then pass. Records name only the fields that still mean something.

mod decision;
mod learner;
mod regressions;
mod tables;
pub mod v1;
pub mod v2;

pub use decision::Decision;
pub use learner::{Alone, LearnerV1, LearnerV2};
