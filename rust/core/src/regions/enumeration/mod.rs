//! The extreme points of all regions: the paper's exact menu.

mod bits;
mod edges;
mod entries;
mod extreme_points;
mod incidence;
mod polyhedron;
mod profiles;

pub use extreme_points::{ExtremePoints, Profiles};
pub use polyhedron::{expected_vertices, too_large};
