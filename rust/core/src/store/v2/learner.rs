//! Learners.

use super::bandit::Bandit;
use crate::store::v1;

pub type Learner = v1::Learner<Bandit>;
