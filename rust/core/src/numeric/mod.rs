//! Small dense kernels, random streams and tables. They round alike on every CPU, and allocate
//! nothing once their scratch has grown.

pub mod cholesky;
mod lanes;
mod meter;
mod octaves;
pub mod program;
mod random;
mod rows;
pub mod simplex;
mod size;
mod slices;
mod table;
mod vectors;

pub use lanes::{LANES, Lanes};
pub use meter::{Clock, Meter, is_overdue};
pub use octaves::Octaves;
pub use random::{Rng, scramble, stir};
pub use rows::{Pass, Rows};
pub use size::{Fixed, OneLess, Size, one_at_a_time, vectorised, widely};
pub use slices::*;
pub use table::{Context, Function, Table};
pub use vectors::{Vectors, transpose};
