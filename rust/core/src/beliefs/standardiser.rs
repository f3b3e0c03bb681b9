//! The origin and the size of each feature, so that a regression's prior needs neither.
//!
//! A feature is measured from its first value, in units of its first change. Those never move, so
//! what was learned stays valid. The mean and the spread do move, and only the prior follows them.

use crate::numeric::{ODD, Usual, larger, per_scale, taming};

/// A feature is cut off at this many units, which keeps every square finite.
const FARTHEST: f64 = 1e40;
/// The spread is at least this share of the farthest value, or a feature that is rarely on would be
/// expected to have a huge effect.
const LEAST_SPREAD: f64 = 0.25;

#[derive(Clone, Debug, Default)]
pub struct Feature {
    pub(crate) usual: Usual,
    pub(crate) origin: f64,
    /// One over the unit; zero until the feature has changed.
    pub(crate) per_unit: f64,
    /// In that unit: the mean, the variance and the largest absolute value.
    pub(crate) mean: f64,
    pub(crate) variance: f64,
    pub(crate) reach: f64,
}

impl Feature {
    /// A value less the origin. An odd one is brought back to the edge of the usual ones.
    fn offset(&self, value: f64) -> f64 {
        let offset = value - self.origin;
        offset * taming(offset.abs(), self.usual.reach(self.origin))
    }

    fn encode(&self, value: f64) -> f64 {
        (self.offset(value) * self.per_unit).clamp(-FARTHEST, FARTHEST)
    }

    /// The square of the spread, which is zero until the feature has changed.
    pub fn square(&self) -> f64 {
        larger(self.variance, (LEAST_SPREAD * self.reach).powi(2))
    }

    fn is_misled(&self) -> bool {
        self.usual.is_far_from(self.origin)
            || self.reach > ODD * self.usual.reach(self.origin) * self.per_unit
    }
}

#[derive(Clone, Debug, Default)]
pub struct Standardiser {
    pub(crate) features: Vec<Feature>,
    /// The contexts behind the means.
    pub(crate) count: f64,
}

impl Standardiser {
    pub fn new(first: &[f64]) -> Self {
        let features = first.iter().map(|&origin| Feature { origin, ..Feature::default() });
        Self { features: features.collect(), count: 0.0 }
    }

    /// Writes a constant 1, and then the context.
    pub fn encode(&self, context: &[f64], out: &mut Vec<f64>) {
        out.clear();
        out.push(1.0);
        out.extend(self.features.iter().zip(context).map(|(feature, &z)| feature.encode(z)));
    }

    /// Takes in a context. Returns whether some feature's spread has jumped.
    pub fn admit(&mut self, context: &[f64]) -> bool {
        self.count += 1.0;
        let (rate, mut has_jumped) = (1.0 / self.count, false);
        for (feature, &z) in self.features.iter_mut().zip(context) {
            feature.usual.push(z);
            if feature.per_unit == 0.0 && z != feature.origin {
                feature.per_unit = per_scale(feature.offset(z).abs());
            }
            let (value, before) = (feature.encode(z), feature.square());
            let step = value - feature.mean;
            feature.mean += rate * step;
            feature.variance = (1.0 - rate) * (feature.variance + rate * step * step);
            feature.reach = larger(feature.reach, value.abs());
            has_jumped |= feature.square() > 2.0 * before;
        }
        has_jumped
    }

    /// Whether an origin or a spread came from a value that now looks odd.
    pub fn is_misled(&self) -> bool {
        self.features.iter().any(Feature::is_misled)
    }

    /// Starts again from the middle of the usual values.
    pub fn recentre(&mut self) {
        self.count = 0.0;
        for feature in &mut self.features {
            let origin = feature.usual.span().map_or(feature.origin, |span| span.middle);
            *feature = Feature { usual: feature.usual.clone(), origin, ..Feature::default() };
        }
    }
}
