//! How much one utility says about the type mix.
//!
//! Each is weighted by one over its variance, which follows from the known payoffs. Without that,
//! the noise level of a quiet strategy is applied to a noisy one, and an optimistic learner can lock
//! onto a bad strategy.

use crate::numeric::{Bounds, ODD, Reading, Usual, larger, per_scale};
use crate::round::Feedback;

/// Variances are taken under the estimate blended with this much of the uniform mix, so that a
/// type wrongly thought absent does not make an observation look exact.
const CAUTION: f64 = 0.3;
/// The least variance, as a share of the squared payoff scale.
const VARIANCE_FLOOR: f64 = 1e-4;

#[derive(Clone, Debug, Default)]
pub struct UtilityNoise {
    /// The discounted number of utilities.
    pub(crate) count: f64,
    /// The largest payoff scale seen that is not odd: the unit of `excess` and of all variances.
    pub(crate) scale: f64,
    /// The sum of squared residuals beyond what the payoffs explain: noise from outside the model.
    pub(crate) excess: f64,
    pub(crate) scales: Usual,
    pub(crate) residuals: Bounds,
}

/// The observation `Σ_k deviation(k) p[k] = residual`, whose left side is zero at the estimate.
pub struct Weighed<'a> {
    utilities: &'a [f64],
    expected: f64,
    unit: f64,
    pub residual: f64,
    pub weight: f64,
}

impl Weighed<'_> {
    #[inline(always)]
    pub fn deviation(&self, kind: usize) -> f64 {
        (self.utilities[kind] - self.expected) * self.unit
    }
}

impl UtilityNoise {
    pub fn fade(&mut self, discount: f64) {
        self.count *= discount;
        self.excess *= discount;
    }

    /// Takes in a utility, under an estimate of the mix. `None` if it is not to be learned from.
    #[inline(always)]
    pub fn weigh<'a>(
        &mut self,
        mix: &[f64],
        &Feedback { decision, utility, age, .. }: &Feedback<'a>,
    ) -> Option<Weighed<'a>> {
        let outlook = &decision.outlook;
        if outlook.scale == 0.0 {
            return None;
        }
        let is_odd = self.admit_scale(outlook.scale);
        let (count, unit) = (mix.len(), per_scale(larger(self.scale, outlook.scale)));
        let (utilities, variances) = (&outlook.utilities[..count], &outlook.variances[..count]);
        let expected: f64 = (0..count).map(|k| mix[k] * utilities[k]).sum();
        let deviation = |kind: usize| (utilities[kind] - expected) * unit;
        let (mut mean, mut square) = (0.0, 0.0);
        for (kind, variance) in variances.iter().enumerate() {
            mean += cautious(mix, kind) * deviation(kind);
            square += cautious(mix, kind)
                * (deviation(kind).powi(2) + variance * (outlook.scale * unit).powi(2));
        }
        // The cap keeps the square of a wild outlier finite; its weight is nil either way.
        let (variance, residual) =
            (square - mean * mean, ((utility - expected) * unit).clamp(-1e100, 1e100));
        if !is_odd {
            // What the payoffs allow is never odd, however rare.
            match self.residuals.read(utility - expected) {
                Reading::Odd if residual.abs() > ODD => return None,
                Reading::Misled if self.residuals.farthest() * unit > ODD => {
                    (self.count, self.excess) = (0.0, 0.0);
                    return None;
                }
                _ => {}
            }
            self.count += age.weight;
            self.excess += age.weight * (residual * residual - variance);
        }
        let excess = self.excess / larger(self.count, 1.0);
        let noise = larger(variance, 0.0) + VARIANCE_FLOOR + larger(excess, 0.0);
        Some(Weighed { utilities, expected, unit, residual, weight: age.weight / noise })
    }

    /// Lets the unit follow a round's payoff scale, unless that is odd. Such a round is measured in
    /// its own scale, and leaves no trace in the noise.
    #[inline(always)]
    fn admit_scale(&mut self, scale: f64) -> bool {
        self.scales.push(scale);
        let reach = self.scales.reach(0.0);
        if self.scale > 2.0 * ODD * reach {
            (self.scale, self.count, self.excess) = (reach, 0.0, 0.0);
        }
        let is_odd = scale > larger(ODD * reach, self.scale);
        if scale > self.scale && !is_odd {
            self.excess *= (self.scale / scale).powi(2);
            self.scale = scale;
        }
        is_odd
    }
}

#[inline(always)]
fn cautious(mix: &[f64], kind: usize) -> f64 {
    (1.0 - CAUTION) * mix[kind] + CAUTION / mix.len() as f64
}
