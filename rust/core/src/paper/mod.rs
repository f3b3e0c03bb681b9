//! The bandits as they were published, and plain LinUCB. A seed fixes their runs in every release.

mod ftrl;
mod inverse_gram;
mod kronecker_oful;
mod oful;

pub use ftrl::TheoryFtrl;
pub use inverse_gram::InverseGram;
pub use kronecker_oful::KroneckerOful;
pub use oful::{NoiseLevel, Oful, Width};
