//! A commitment, with all that is needed to learn from its outcome later.
//!
//! The learner keeps nothing per decision, so feedback may come late, out of order or never.

use super::{Choices, Factors};
use crate::numeric::Rng;

/// What one strategy brings against each type.
#[derive(Clone, Debug, Default)]
pub struct Outlook {
    /// The expected utility. Empty where the leader's payoffs are unknown.
    pub utilities: Vec<f64>,
    /// The variance of the realised utility, in units of `scale` squared.
    pub variances: Vec<f64>,
    /// Half the range of the leader's payoffs in this context.
    pub scale: f64,
    /// How each type answers, in the problem's own layout.
    pub responses: Vec<u32>,
    /// Empty if those answers are certain. Otherwise, for each of [`Choices`] and each type, the
    /// chance of each option.
    pub chances: Vec<f64>,
    /// Scratch for finding them.
    pub choices: Choices,
}

impl Outlook {
    /// A type's chance of an action, where it makes one choice.
    #[inline]
    pub fn chance(&self, kind: usize, action: usize) -> f64 {
        if self.chances.is_empty() {
            return f64::from(u8::from(self.responses[kind] as usize == action));
        }
        self.chances[kind * (self.chances.len() / self.responses.len()) + action]
    }

    /// A type's action, where it makes one choice among `width`. Only an uncertain one is drawn.
    #[inline]
    pub fn answer(&self, kind: usize, width: usize, rng: &mut Rng) -> u32 {
        let chances = self.chances.get(kind * width..(kind + 1) * width);
        chances.map_or(self.responses[kind], |chances| rng.choose(chances) as u32)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Decision {
    pub strategy: Vec<f64>,
    pub outlook: Outlook,
    /// In a game, the leader's action, drawn from the strategy.
    pub action: Option<usize>,
    /// Where that is a set of targets, those instead, in order.
    pub patrol: Vec<u32>,
    /// The probability with which this strategy was chosen, where that is known.
    pub probability: Option<f64>,
    /// The strategy's vector `h`, alone, for a bandit that learns on those.
    pub factors: Option<Factors>,
    /// What the bandit wants back with the outcome.
    pub memo: Vec<f64>,
    /// The context, which is empty if there is none. `None` if an old file did not keep it.
    pub context: Option<Vec<f64>>,
    /// Where the leader's payoffs are learned or its payments counted, what lies behind the utility:
    /// prices, values or posteriors.
    pub terms: Vec<f64>,
    /// Under a budget, what it was expected to pay, if that was worked out.
    pub expected_payment: Option<f64>,
    /// Its place among the learner's decisions. A logged round has none.
    pub number: Option<u64>,
}

impl Decision {
    /// The context's features, which are none where it is not known.
    #[inline]
    pub fn features(&self) -> &[f64] {
        self.context.as_deref().unwrap_or_default()
    }
}
