//! Small dense kernels, random streams and tables. They round alike on every CPU, and allocate
//! nothing once their scratch has grown.

pub mod cholesky;
mod lanes;
mod random;
mod ridge;
pub mod simplex;
mod size;
mod slices;
mod table;
mod vectors;

pub use lanes::{LANES, Lanes};
pub use random::{Rng, scramble, stir};
pub use ridge::{Forgetting, Ridge};
pub use size::{Fixed, OneLess, Size, one_at_a_time, vectorised};
pub use slices::*;
pub use table::{Context, Function, Table};
pub use vectors::Vectors;
