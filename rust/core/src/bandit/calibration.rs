//! What a bandit that knows no payoffs learns about its units, so that none of them matters.

use crate::numeric::{larger, per_scale, root_log};
use crate::{Result, ensure};

/// How much larger than its first non-zero value a feature may grow.
const MAX_GROWTH: f64 = 1e60;

/// The size of each feature. Features are divided by a unit that is fixed by their first non-zero
/// value, and their regularization follows the square of the largest value since.
#[derive(Clone, Debug, Default)]
pub struct FeatureSizes {
    /// One over each unit; zero until the feature is seen.
    pub(crate) per_unit: Vec<f64>,
    /// An upper bound on each feature so far, in its unit.
    pub(crate) reach: Vec<f64>,
}

impl FeatureSizes {
    pub fn new(features: usize) -> Self {
        Self { per_unit: vec![0.0; features], reach: vec![1.0; features] }
    }

    #[inline(always)]
    pub fn per_unit(&self) -> &[f64] {
        &self.per_unit
    }

    /// About the largest value that a feature has had.
    pub fn largest(&self, feature: usize) -> f64 {
        let per_unit = self.per_unit[feature];
        if per_unit > 0.0 { self.reach[feature] / per_unit } else { 0.0 }
    }

    /// The multiple of the base regularization that a feature has now.
    pub fn precision(&self, feature: usize) -> f64 {
        self.reach[feature].powi(2)
    }

    /// Takes in the absolute values of the features. For each that outgrows its reach, `regularize`
    /// gets the multiple of the base regularization to add.
    pub fn admit(&mut self, sizes: &[f64], mut regularize: impl FnMut(usize, f64)) -> Result<()> {
        let fits = sizes
            .iter()
            .zip(&self.per_unit)
            .all(|(size, per_unit)| size.abs() * per_unit <= MAX_GROWTH);
        ensure!(
            fits,
            "a feature is over {MAX_GROWTH:e} times its first non-zero value; rescale the features"
        );
        for (feature, size) in sizes.iter().map(|size| size.abs()).enumerate() {
            if self.per_unit[feature] == 0.0 && size > 0.0 {
                self.per_unit[feature] = per_scale(size);
            }
            // The margin spaces the updates out.
            if size * self.per_unit[feature] > 1.25 * self.reach[feature] {
                let before = self.precision(feature);
                self.reach[feature] = size * self.per_unit[feature];
                regularize(feature, self.precision(feature) - before);
            }
        }
        Ok(())
    }
}

/// The size of the utilities, and of a regression's residuals.
#[derive(Clone, Debug, Default)]
pub struct NoiseLevel {
    /// The discounted number of observations.
    pub(crate) count: f64,
    /// The largest absolute utility: the unit of `squares`.
    pub(crate) peak: f64,
    pub(crate) squares: f64,
}

impl NoiseLevel {
    /// The residual is already scaled by the root of the observation's `weight`.
    pub fn add(&mut self, utility: f64, residual: f64, discount: f64, weight: f64) {
        let size = larger(utility.abs(), residual.abs());
        if size > self.peak {
            self.squares *= (self.peak / size).powi(2);
            self.peak = size;
        }
        self.count = discount * self.count + weight;
        self.squares = discount * self.squares + (residual * per_scale(self.peak)).powi(2);
    }

    /// `√log t`
    pub fn root_log(&self) -> f64 {
        root_log(self.count)
    }

    /// The largest absolute utility so far.
    pub fn peak(&self) -> f64 {
        self.peak
    }

    pub fn count(&self) -> f64 {
        self.count
    }

    /// The residuals' root mean square, with `floor` times the squared peak added to the mean. Until
    /// a utility is not zero, every estimate is zero and any positive level gives the same choice.
    pub fn deviation(&self, floor: f64) -> f64 {
        if self.peak > 0.0 { self.peak * (self.squares / self.count + floor).sqrt() } else { 1.0 }
    }
}
