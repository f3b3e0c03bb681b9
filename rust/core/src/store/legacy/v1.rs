//! Version 1's bandits, and what each became in version 2.

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::v2::{self, FeatureSizes, KroneckerBase, MixEstimate};
use crate::store::parts::{Forgetting, Gaussian, NoiseLevel};
use crate::store::v3::bandits;

#[derive(Deserialize)]
#[allow(clippy::large_enum_variant, reason = "one exists at a time, briefly")]
pub enum Bandit {
    Oful(Oful),
    MixUcb { estimate: MixEstimate },
    KroneckerOful(KroneckerBase),
    FactoredUcb(FactoredUcb),
    Ftrl(bandits::Ftrl),
    TheoryFtrl(bandits::TheoryFtrl),
    External {},
}

#[derive(Deserialize)]
enum Width {
    Practical,
    Fixed(IgnoredAny),
    Theory(IgnoredAny),
}

/// Under the practical width, `ridge` was on the vectors and the utilities less their means.
#[derive(Deserialize)]
pub struct Oful {
    width: Width,
    pub ridge: Gaussian,
    centre: Vec<f64>,
    pub mean_vector: Vec<f64>,
    pub mean_utility: f64,
    forgetting: Option<Forgetting>,
    pub sizes: FeatureSizes,
    pub noise: NoiseLevel,
}

#[derive(Deserialize)]
pub struct FactoredUcb {
    estimate: MixEstimate,
    payoffs: Vec<Gaussian>,
    origin: Option<f64>,
    sizes: FeatureSizes,
    noise: NoiseLevel,
    fallback: KroneckerBase,
}

impl From<Bandit> for v2::Bandit {
    fn from(bandit: Bandit) -> Self {
        let uncentred = |base| v2::KroneckerOful { base, screen: v2::Screen::default() };
        match bandit {
            Bandit::Oful(saved @ Oful { width: Width::Practical, .. }) => Self::Centred(saved),
            Bandit::Oful(Oful { ridge, centre, forgetting, .. }) => {
                let noise = NoiseLevel { count: 0.0, peak: 0.0, squares: 0.0 };
                Self::Oful(bandits::Oful { ridge, centre, forgetting, noise })
            }
            Bandit::MixUcb { estimate } => Self::MixUcb { belief: estimate.into() },
            Bandit::KroneckerOful(base) => Self::KroneckerOful(uncentred(base)),
            Bandit::FactoredUcb(FactoredUcb {
                estimate,
                payoffs,
                origin,
                sizes,
                noise,
                fallback,
            }) => {
                let screen = v2::Screen::default();
                let model =
                    v2::PayoffModel { payoffs, origin, sizes, noise, screen, slopes: Vec::new() };
                let learned =
                    v2::Factored { belief: estimate.into(), model, fallback: uncentred(fallback) };
                Self::FactoredUcb { learned }
            }
            Bandit::Ftrl(base) => Self::Ftrl {
                base,
                bounds: v2::Bounds::default(),
                usual: Vec::new(),
                missed: Vec::new(),
            },
            Bandit::TheoryFtrl(base) => Self::TheoryFtrl { base, predictor: None },
            Bandit::External {} => Self::External {},
        }
    }
}
