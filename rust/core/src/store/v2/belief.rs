//! Beliefs about the types. The steady one has gained what tells odd contexts and utilities.

use serde::{Deserialize, Serialize};

use super::usual::{Bounds, Usual};
use crate::error::{check_distribution, check_numbers};
use crate::store::record::{AnyBelief, Record, check_state, downcast, extended, record};
use crate::store::v1::{self, Ridge};
use crate::{Result, beliefs};

extended!(MixEstimate for beliefs::MixEstimate: v1::MixEstimate {
    scales in noise.scales: Usual,
    residuals in noise.residuals: Bounds,
});

record!(UtilityNoise for beliefs::UtilityNoise {
    count: f64, scale: f64, excess: f64, scales: Usual, residuals: Bounds,
});

record!(Feature for beliefs::Feature {
    usual: Usual, origin: f64, per_unit: f64, mean: f64, variance: f64, reach: f64,
});

record!(Standardiser for beliefs::Standardiser { features: Vec<Feature>, count: f64 });

record!(SoftmaxMix for beliefs::SoftmaxMix {
    centre: Vec<f64>, precision: f64, discount: f64, features: Option<Standardiser>,
    data: Ridge, posterior: Ridge, wait: f64, count: f64, overall: Vec<f64>, noise: UtilityNoise;
    scratch: local
});

impl SoftmaxMix {
    fn check(&self, types: usize) -> Result<()> {
        let (features, seen) =
            self.features.as_ref().map_or((0, 0.0), |known| (known.features.len(), known.count));
        check_state(self.centre.len() == types && self.overall.len() == types)?;
        check_state(self.precision > 0.0 && self.discount > 0.0 && self.discount <= 1.0)?;
        check_state(
            [seen, self.count, self.noise.count, self.noise.scale].iter().all(|&v| v >= 0.0),
        )?;
        check_numbers("the saved prior", &self.centre)?;
        check_distribution("the saved type mix", &self.overall)?;
        self.data.check((types - 1) * (features + 1))?;
        self.posterior.check((types - 1) * (features + 1))
    }
}

#[derive(Serialize, Deserialize)]
#[allow(clippy::large_enum_variant, reason = "one exists at a time, briefly")]
pub enum Belief {
    MixEstimate(MixEstimate),
    SoftmaxMix(SoftmaxMix),
}

impl Record for Belief {
    type Live = Box<dyn beliefs::Belief>;

    fn of(live: &Self::Live) -> Self {
        None.or_else(|| downcast(&**live).map(MixEstimate::of).map(Self::MixEstimate))
            .or_else(|| downcast(&**live).map(SoftmaxMix::of).map(Self::SoftmaxMix))
            .expect("every belief has a record")
    }

    fn live(self) -> Self::Live {
        match self {
            Self::MixEstimate(saved) => Box::new(saved.live()),
            Self::SoftmaxMix(saved) => Box::new(saved.live()),
        }
    }
}

impl AnyBelief for Belief {
    fn check(&self, types: usize) -> Result<()> {
        match self {
            Self::MixEstimate(saved) => saved.base.check(types),
            Self::SoftmaxMix(saved) => saved.check(types),
        }
    }
}
