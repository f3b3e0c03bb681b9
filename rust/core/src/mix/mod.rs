//! Estimating the mix of types from utilities and responses.

mod estimate;
mod regression;

pub use estimate::{MixEstimate, Prior};
pub use regression::MixRegression;
