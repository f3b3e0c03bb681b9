//! How much one utility says about the type mix.
//!
//! Each is weighted by one over its variance, which follows from the known payoffs. Without that,
//! the noise level of a quiet strategy is applied to a noisy one, and an optimistic learner can lock
//! onto a bad strategy.

use crate::models::outliers::Outliers;
use crate::models::scaler::UsualRange;
use crate::numeric::{larger, per_scale};
use crate::round::Observation;
use crate::settings::SETTINGS;

#[derive(Clone, Debug, Default)]
pub struct UtilityNoise {
    /// The discounted number of utilities.
    pub(crate) count: f64,
    /// The largest payoff scale seen that is no outlier: the unit of `excess` and of all variances.
    pub(crate) scale: f64,
    /// The sum of squared residuals beyond what the payoffs explain: noise from outside the model.
    pub(crate) excess: f64,
    pub(crate) scales: UsualRange,
    pub(crate) residuals: Outliers,
    /// The last residual, over its deviation.
    pub(crate) surprise: f64,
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
        &Observation { decision, utility, age, .. }: &Observation<'a>,
    ) -> Option<Weighed<'a>> {
        let outlook = &decision.outlook;
        if outlook.scale == 0.0 {
            self.surprise = 0.0;
            return None;
        }
        let is_outlier = self.admit_scale(outlook.scale);
        let count = mix.len();
        let unit = per_scale(larger(self.scale, outlook.scale));
        let utilities = &outlook.utilities[..count];
        let variances = &outlook.variances[..count];
        let expected: f64 = (0..count).map(|k| mix[k] * utilities[k]).sum();
        let deviation = |kind: usize| (utilities[kind] - expected) * unit;
        let (mut mean, mut square) = (0.0, 0.0);
        for (kind, variance) in variances.iter().enumerate() {
            mean += cautious(mix, kind) * deviation(kind);
            square += cautious(mix, kind)
                * (deviation(kind).powi(2) + variance * (outlook.scale * unit).powi(2));
        }
        let variance = square - mean * mean;
        let mut residual = utility - expected;
        if !is_outlier {
            // What the payoffs allow is never an outlier, however rare.
            residual = self.residuals.winsorize(residual, larger(self.scale, outlook.scale));
        }
        // The cap keeps the square finite.
        let residual = (residual * unit).clamp(-1e100, 1e100);
        if !is_outlier {
            self.count += age.weight;
            self.excess += age.weight * (residual * residual - variance);
        }
        let excess = self.excess / larger(self.count, 1.0);
        let noise = larger(variance, 0.0) + SETTINGS.variance_floor + larger(excess, 0.0);
        self.surprise = residual / noise.sqrt();
        Some(Weighed { utilities, expected, unit, residual, weight: age.weight / noise })
    }

    /// Lets the unit follow a round's payoff scale, unless that is an outlier. Such a round is measured in
    /// its own scale, and leaves no trace in the noise.
    #[inline(always)]
    fn admit_scale(&mut self, scale: f64) -> bool {
        self.scales.push(scale);
        let reach = self.scales.reach();
        if self.scale > 2.0 * SETTINGS.outlier_factor * reach {
            self.scale = reach;
            self.count = 0.0;
            self.excess = 0.0;
        }
        let is_outlier = scale > larger(SETTINGS.outlier_factor * reach, self.scale);
        if scale > self.scale && !is_outlier {
            self.excess *= (self.scale / scale).powi(2);
            self.scale = scale;
        }
        is_outlier
    }
}

/// A type's share in the mix under which a round is weighed, so that a type wrongly thought absent
/// does not make an observation look exact.
#[inline(always)]
fn cautious(mix: &[f64], kind: usize) -> f64 {
    (1.0 - SETTINGS.caution) * mix[kind] + SETTINGS.caution / mix.len() as f64
}
