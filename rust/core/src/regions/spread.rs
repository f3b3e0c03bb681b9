//! The chance of each response, where followers err or their payoffs are known only roughly.
//!
//! An option that scores `gap` less than the best has a chance in proportion to `exp(-gap / scale)`.
//! With known tables the scale is one over the rationality, which is the logit response. Doubt adds
//! the gap's standard deviation to it, in quadrature.

use super::Layout;
use crate::numeric::{larger, softmax};
use crate::round::{Choice, Choices, Contrast};

/// The scale of the logistic distribution that is nearest to the standard normal one.
pub const PER_DEVIATION: f64 = 1.0 / 1.702;

#[derive(Clone, Default)]
pub struct Spread {
    /// One over the rationality.
    pub noise: f64,
    /// The covariance of the payoffs' errors, over `unit` squared; empty if there are none. It is
    /// block diagonal, and holds each payoff's row of its block, type after type.
    pub covariance: Vec<f64>,
    pub block: usize,
    pub unit: f64,
}

impl Spread {
    /// The scale of the gap between two options.
    #[inline]
    pub fn scale(
        &self,
        layout: &Layout,
        (kind, choice): (usize, Choice),
        options: [usize; 2],
        contrast: &mut Contrast,
    ) -> f64 {
        if self.covariance.is_empty() {
            return self.noise;
        }
        layout.contrast(choice, options, contrast);
        let rows = &self.covariance[kind * (self.covariance.len() / layout.types())..];
        let mut variance = 0.0;
        for &(payoff, weight) in &*contrast {
            let row = &rows[payoff * self.block..][..self.block];
            variance += weight
                * match row {
                    [own] => weight * own,
                    _ => contrast.iter().map(|&(other, weight)| weight * row[other]).sum(),
                };
        }
        let doubt = PER_DEVIATION * self.unit * larger(variance, 0.0).sqrt();
        let scale = if self.noise > 0.0 { libm::hypot(doubt, self.noise) } else { doubt };
        larger(scale, f64::MIN_POSITIVE)
    }

    /// Writes [`crate::round::Outlook::chances`].
    pub fn chances(
        &self,
        layout: &Layout,
        table: &[f64],
        choices: &mut Choices,
        out: &mut Vec<f64>,
    ) {
        let Choices { weights, outside, scores, contrast } = choices;
        out.clear();
        for index in 0..weights.len() / layout.span() {
            let choice = Choice::new(weights, outside, layout.span(), index);
            for kind in 0..layout.types() {
                let best = layout.score(layout.entries(table, kind), choice, scores);
                let start = out.len();
                out.extend(scores.iter().enumerate().map(|(option, score)| {
                    if option == best {
                        return 0.0;
                    }
                    (score - scores[best])
                        / self.scale(layout, (kind, choice), [best, option], contrast)
                }));
                softmax(&mut out[start..]);
                out.resize(start + layout.width, 0.0);
            }
        }
    }
}
