//! Optimism over the type mix: the practical OFUL inside a learner, and `ResponseUCB`.
//!
//! Both play the utility vector with the highest upper confidence bound. `ResponseUCB` also learns
//! from the follower's action, which the paper's leader sees and Algorithm 1 ignores.

use serde::{Deserialize, Serialize};

use super::{Bandit, Choice, Feedback, Setting};
use crate::Result;
use crate::error::check_state;
use crate::menu::Menu;
use crate::mix::{MixEstimate, Prior};

/// Widths, in units of `√log t`. Narrower ones gain a little where contexts vary, and now and then
/// lock onto a bad strategy where they do not.
const UTILITY_WIDTH: f64 = 1.0;
pub const RESPONSE_WIDTH: f64 = 0.7;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MixUcb {
    estimate: MixEstimate,
    uses_responses: bool,
    /// The share of recent rounds that taught by their response. The width follows it.
    response_share: f64,
}

impl MixUcb {
    pub fn on_utilities(types: usize, prior: &Prior) -> Self {
        Self {
            estimate: MixEstimate::new(types, prior),
            uses_responses: false,
            response_share: 0.0,
        }
    }

    pub fn on_responses(types: usize, prior: &Prior) -> Self {
        Self { estimate: MixEstimate::new(types, prior), uses_responses: true, response_share: 1.0 }
    }
}

impl Bandit for MixUcb {
    fn recommend(&mut self, menu: &mut Menu, _memo: &mut Vec<f64>) -> Result<Choice> {
        let width = UTILITY_WIDTH + self.response_share * (RESPONSE_WIDTH - UTILITY_WIDTH);
        self.estimate.most_promising(menu, width).map(Choice::certain)
    }

    fn observe(&mut self, feedback: &Feedback) -> Result<()> {
        let evidence =
            feedback.evidence().filter(|evidence| self.uses_responses && evidence.seen.is_some());
        // Adding 1 first flushes a share that would decay into slow subnormal numbers.
        self.response_share =
            (1.0 + 0.9 * self.response_share + if evidence.is_some() { 0.1 } else { 0.0 }) - 1.0;
        self.estimate.observe(&feedback.decision.outlook, feedback.utility, evidence);
        Ok(())
    }

    fn estimate(&self) -> Option<&MixEstimate> {
        Some(&self.estimate)
    }

    fn check(&self, setting: &Setting) -> Result<()> {
        match *setting {
            Setting::Types(types) => self.estimate.check(types),
            _ => check_state(false),
        }
    }
}
