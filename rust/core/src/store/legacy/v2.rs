//! Version 2's bandits. Each held the models that it played by.

use serde::Deserialize;

use crate::store::parts::{
    Forgetting, Gaussian, InverseGram, Moments, NoiseLevel, Rng, Scaler, SimplexGaussian,
    SurveySchedule, UsualRange,
};
use crate::store::record::Record;
use crate::store::v3::{bandits, models};

#[derive(Deserialize)]
#[allow(clippy::large_enum_variant, reason = "one exists at a time, briefly")]
pub enum Bandit {
    Oful(bandits::Oful),
    PracticalOful {
        regression: Regression,
    },
    Thompson {
        regression: Regression,
        rng: Rng,
    },
    MixUcb {
        belief: Belief,
    },
    MixThompson {
        belief: Belief,
        rng: Rng,
    },
    KroneckerOful(KroneckerOful),
    FactoredUcb {
        learned: Factored,
    },
    FactoredThompson {
        learned: Factored,
        rng: Rng,
    },
    Ftrl {
        base: bandits::Ftrl,
        bounds: Bounds,
        usual: Vec<UsualRange>,
        missed: Vec<f64>,
    },
    TheoryFtrl {
        base: bandits::TheoryFtrl,
        predictor: Option<bandits::Oful>,
    },
    External {},
    /// Version 1's `OFUL()` alone.
    #[serde(skip)]
    Centred(super::v1::Oful),
}

/// The three highest values seen, and the three lowest, negated.
#[derive(Default, Deserialize)]
pub struct Bounds {
    highest: [f64; 3],
    lowest: [f64; 3],
    count: u64,
}

impl Bounds {
    pub fn migrate(self) -> models::Outliers {
        let range = if self.count >= 3 { (self.highest[2] + self.lowest[2]).abs() } else { 0.0 };
        models::Outliers { largest: [range; 3], count: self.count, has_capped_loss: false }
    }
}

#[derive(Deserialize)]
pub struct HeldRow {
    pub vector: Vec<f64>,
    pub utility: f64,
}

#[derive(Deserialize)]
pub struct Regression {
    pub gauge: Scaler,
    pub menus: SurveySchedule,
    pub played: SurveySchedule,
    pub moments: Moments,
    pub held: Vec<HeldRow>,
    pub level: f64,
    pub unit: f64,
    pub extremes: [f64; 3],
    pub ridge: Gaussian,
    pub squares: f64,
    pub regularization: f64,
    pub count: f64,
    pub pause: usize,
    pub wait: usize,
}

#[derive(Deserialize)]
#[allow(clippy::large_enum_variant, reason = "one exists at a time, briefly")]
pub enum Belief {
    MixEstimate { base: MixEstimate, scales: UsualRange, residuals: Bounds },
    SoftmaxMix(SoftmaxMix),
}

#[derive(Deserialize)]
pub struct MixEstimate {
    pub regression: SimplexGaussian,
    pub mix: Vec<f64>,
    pub forgetting: Option<Forgetting>,
    pub count: f64,
    pub utility_count: f64,
    pub scale: f64,
    pub excess: f64,
}

impl From<MixEstimate> for Belief {
    fn from(base: MixEstimate) -> Self {
        let scales = UsualRange::of(&Default::default());
        Self::MixEstimate { base, scales, residuals: Bounds::default() }
    }
}

#[derive(Deserialize)]
pub struct SoftmaxMix {
    pub features: Option<Standardiser>,
    /// The regression on the rounds alone. The last type's logit was zero, and each other had a
    /// constant and then the features.
    pub data: Gaussian,
    pub count: f64,
    pub overall: Vec<f64>,
    pub noise: UtilityNoise,
}

#[derive(Deserialize)]
pub struct UtilityNoise {
    pub count: f64,
    pub scale: f64,
    pub excess: f64,
    pub scales: UsualRange,
    pub residuals: Bounds,
}

#[derive(Deserialize)]
pub struct Standardiser {
    pub features: Vec<Feature>,
}

/// Its coordinate was `(z - origin) * per_unit`, and had this mean and variance.
#[derive(Deserialize)]
pub struct Feature {
    pub origin: f64,
    pub per_unit: f64,
    pub mean: f64,
    pub variance: f64,
}

/// Coordinates were `(z - origin) * per_unit`, and went as far as `reach`.
#[derive(Deserialize)]
pub struct FeatureSizes {
    pub per_unit: Vec<f64>,
    pub reach: Vec<f64>,
}

/// The origin is empty for zero.
#[derive(Default, Deserialize)]
pub struct Screen {
    pub origin: Vec<f64>,
}

#[derive(Deserialize)]
pub struct KroneckerOful {
    pub base: KroneckerBase,
    pub screen: Screen,
}

#[derive(Deserialize)]
pub struct KroneckerBase {
    pub posterior: InverseGram,
    pub forgetting: Option<Forgetting>,
    pub sizes: FeatureSizes,
    pub noise: NoiseLevel,
}

#[derive(Deserialize)]
pub struct PayoffModel {
    /// One for each column, on the utility less `origin`.
    pub payoffs: Vec<Gaussian>,
    pub origin: Option<f64>,
    pub sizes: FeatureSizes,
    pub noise: NoiseLevel,
    pub screen: Screen,
    /// For each type, how `V θ` moved with its share.
    #[serde(default)]
    pub slopes: Vec<f64>,
}

#[derive(Deserialize)]
pub struct Factored {
    pub belief: Belief,
    pub model: PayoffModel,
    /// It had the rounds without a response.
    pub fallback: KroneckerOful,
}
