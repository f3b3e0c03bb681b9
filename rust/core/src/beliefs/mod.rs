//! What a learner believes about its followers.

mod regression;
mod softmax_mix;
mod standardiser;
mod table_error;
mod traits;
mod type_mix;
mod utility_noise;

pub use regression::MixRegression;
pub use softmax_mix::SoftmaxMix;
pub use standardiser::{Feature, Standardiser};
pub use table_error::{Sighting, TableBelief};
pub use traits::{Belief, Prior};
pub use type_mix::MixEstimate;
pub use utility_noise::UtilityNoise;

/// What the rounds before a refutation of the tables are still worth together.
const MISREAD_ROUNDS: f64 = 5.0;

/// The belief that a learner starts with.
pub fn initial(types: usize, prior: &Prior) -> Box<dyn Belief> {
    if prior.is_contextual {
        Box::new(SoftmaxMix::new(types, prior))
    } else {
        Box::new(MixEstimate::new(types, prior))
    }
}
