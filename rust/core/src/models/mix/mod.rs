//! Models of the type mix `p`.

mod confidence;
mod contextual;
mod ellipsoid;
mod rates;
mod simplex;
mod steady;
mod utility_noise;

use std::any::Any;

pub use confidence::ConfidenceSet;
pub use contextual::ContextualMix;
use dyn_clone::DynClone;
pub use ellipsoid::Ellipsoid;
pub use rates::RateModel;
pub use simplex::{SimplexGaussian, reflect};
pub use steady::SteadyMix;
pub use utility_noise::UtilityNoise;

use crate::Result;
use crate::numeric::Rng;
use crate::round::{Menu, Observation};

/// What has been learned about who the follower is.
pub trait MixModel: Any + DynClone + Send + Sync {
    /// The estimate, in the context last set or observed.
    fn mean(&self) -> &[f64];

    /// The same, averaged over the contexts that have come.
    fn overall(&self) -> &[f64] {
        self.mean()
    }

    /// Whether all rounds are taken to share one mix.
    fn is_steady(&self) -> bool;

    /// Present if it counts the followers, and not only their shares.
    fn rates(&mut self) -> Option<&mut RateModel> {
        None
    }

    /// Refuses a context that may be neither set nor observed. An empty one stands for none.
    fn check_context(&self, _context: &[f64]) -> Result<()> {
        Ok(())
    }

    /// Turns estimates, draws and bounds to a context. It changes nothing that was learned.
    fn set_context(&mut self, _context: &[f64]) {}

    /// The number of observations, after any discount.
    fn count(&self) -> f64;

    /// About the mean variance of the estimate, over the directions in which a mix can change.
    fn variance(&self) -> f64;

    /// The estimate and its standard errors, in the context last set.
    fn ellipsoid(&self) -> Ellipsoid;

    /// Turns to a context that is like those seen.
    fn set_usual_context(&mut self) {}

    /// Writes a random mix about `spread` standard errors from the estimate.
    fn sample_nearby(&self, spread: f64, rng: &mut Rng, mix: &mut [f64]);

    /// Writes a draw from the posterior, with its deviation multiplied by `spread`.
    fn sample(&mut self, spread: f64, rng: &mut Rng, mix: &mut [f64]);

    /// The vector with the highest upper confidence bound, `radius` standard errors wide.
    fn highest_bound(&self, menu: &mut Menu, radius: f64) -> Result<usize>;

    fn update(&mut self, observation: &Observation);

    /// Learns that `<values, p>` was `target` in the round last observed, up to noise of variance 1.
    fn update_sum(&mut self, values: &[f64], target: f64);

    /// Discounts the rounds so far, until together they are worth at most this many.
    fn forget_down_to(&mut self, rounds: f64);

    /// Takes a mean and a covariance, which is used as scratch, in place of what it believed.
    /// Only a steady model can.
    fn replace(&mut self, _mean: &[f64], _covariance: &mut [f64]) {}

    fn noise(&self) -> &UtilityNoise;
}

dyn_clone::clone_trait_object!(MixModel);

/// What is assumed about the types before any round.
#[derive(Clone, Debug)]
pub struct MixPrior {
    /// The expected mix, and how many rounds of revealed types it is worth.
    pub mix: Option<(Vec<f64>, f64)>,
    /// The weight that an observation keeps with each later one; 1 forgets nothing.
    pub discount: f64,
    /// Whether the mix may depend on the context.
    pub is_contextual: bool,
}

impl MixPrior {
    pub const NONE: Self = Self { mix: None, discount: 1.0, is_contextual: false };

    /// The model that a learner starts with.
    pub fn model(&self, types: usize) -> Box<dyn MixModel> {
        if self.is_contextual {
            Box::new(ContextualMix::new(types, self))
        } else {
            Box::new(SteadyMix::new(types, self))
        }
    }

    /// The expected mix and its worth, which are the uniform one and nothing if none was given.
    pub fn expected(&self, types: usize) -> (Vec<f64>, f64) {
        self.mix.clone().unwrap_or_else(|| (vec![1.0 / types as f64; types], 0.0))
    }
}
