//! Where a round's strategies come from: the paper's `E_t`.

mod automatic;
mod exact;
mod given;
mod grid;
mod sampled;
mod solved;
mod traits;

pub use automatic::Automatic;
pub use exact::Exact;
pub use given::{Computed, Given};
pub use grid::Grid;
pub use sampled::Sampled;
pub use solved::Solved;
pub use traits::{Candidates, Method, Mixes, Request, Scope};
