//! A design solved as far as rounding allows.

use super::newton::Newton;
use super::{Design, Hull};
use crate::error::check_numbers;
use crate::numeric::{Lanes, Vectors};
use crate::{Result, ensure};

/// The gap, per dimension, at which Newton's method takes over, and at which it stops.
const ROUGH: f64 = 0.1;
pub(super) const TIGHT: f64 = 1e-11;

#[derive(Clone, Debug, Default)]
pub struct ExactDesign {
    pub design: Design,
    hull: Hull,
    newton: Newton,
}

impl ExactDesign {
    /// Solves for `s = rate * scores`, and returns the certified gap per dimension.
    pub fn solve(&mut self, vectors: &Vectors, scores: &[Lanes], rate: f64) -> f64 {
        self.design.pose(scores, vectors.len(), rate);
        self.hull.span(vectors, &self.design);
        self.design.approach(&mut self.hull, &[], ROUGH);
        self.newton.finish(&mut self.design, &mut self.hull, TIGHT)
    }
}

/// The optimal distribution on the rows of a row-major table, with its certified gap per dimension.
pub fn optimal_design(rows: &[f64], scores: &[f64]) -> Result<(Vec<f64>, f64)> {
    let fits = !rows.is_empty() && rows.len().is_multiple_of(scores.len());
    ensure!(fits, "vectors must have one row for each of scores, and at least one");
    check_numbers("vectors", rows)?;
    check_numbers("scores", scores)?;
    let mut vectors = Vectors::default();
    let mut exact = ExactDesign::default();
    vectors.set_rows(rows, rows.len() / scores.len());
    let mut blocks = vec![Lanes::ZERO; vectors.block_count()];
    for (index, &score) in scores.iter().enumerate() {
        *super::entry_mut(&mut blocks, index) = score;
    }
    let gap = exact.solve(&vectors, &blocks, 1.0);
    Ok((exact.design.probabilities().collect(), gap))
}
