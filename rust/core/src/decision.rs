//! A commitment, with all that is needed to learn from its outcome later.
//!
//! The learner keeps nothing per decision, so feedback may come late, out of order or never.

use serde::{Deserialize, Serialize};

use crate::menu::Factors;
use crate::problem::Outlook;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Decision {
    pub strategy: Vec<f64>,
    pub outlook: Outlook,
    /// In a game, the leader's action, drawn from the strategy.
    pub action: Option<usize>,
    /// The probability with which this strategy was chosen, where that is known.
    pub probability: Option<f64>,
    /// The strategy's vector `h`, alone, where the leader's payoffs are unknown.
    pub factors: Option<Factors>,
    /// What the bandit wants back with the outcome.
    pub memo: Vec<f64>,
}
