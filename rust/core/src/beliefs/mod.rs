//! What a learner believes about its followers.

mod regression;
mod table_error;
mod traits;
mod type_mix;

pub use regression::MixRegression;
pub use table_error::{Sighting, TableBelief};
pub use traits::{Belief, Prior};
pub use type_mix::MixEstimate;

/// The belief that a learner starts with.
pub fn initial(types: usize, prior: &Prior) -> Box<dyn Belief> {
    Box::new(MixEstimate::new(types, prior))
}
