//! The vectors `h` of unknown payoffs, as the solver sees them.
//!
//! Within a round every `h` is the same context times a sparse vector over cells, and a design is
//! unchanged by such a linear map. The cells of each vector sum to `K`, so they need no lifting.

use super::{Points, entry, entry_mut};
use crate::numeric::{Lanes, assign, cholesky, vectorised};
use crate::round::Factors;

/// The cells always span less than their space. This share of the diagonal, added to it, stands in
/// for finding the span.
const RIDGE: f64 = 1e-10;

#[derive(Clone, Debug, Default)]
pub struct Cells {
    count: usize,
    /// The non-zero cells of all vectors, and where each vector's start.
    entries: Vec<(usize, f64)>,
    starts: Vec<usize>,
    moments: Vec<f64>,
    inverse: Vec<f64>,
    row: Vec<f64>,
}

impl Cells {
    pub fn read(&mut self, factors: &Factors) {
        self.count = factors.cell_count();
        self.entries.clear();
        assign(&mut self.starts, &[0]);
        for index in 0..factors.len() {
            factors.cells(index).for_each(|cell| self.entries.push(cell));
            self.starts.push(self.entries.len());
        }
        self.moments.resize(self.count * self.count, 0.0);
        self.row.resize(self.count, 0.0);
    }

    /// Each vector's non-zero cells, with their values.
    pub fn vectors(&self) -> impl Iterator<Item = &[(usize, f64)]> {
        self.starts.windows(2).map(|ends| &self.entries[ends[0]..ends[1]])
    }

    /// The whole symmetric `H`, for the last weights given.
    pub fn moments(&self) -> &[f64] {
        &self.moments
    }

    #[inline(always)]
    fn weigh(&mut self, weights: &[Lanes]) {
        let n = self.count;
        self.moments.fill(0.0);
        for (index, ends) in self.starts.windows(2).enumerate() {
            let cells = &self.entries[ends[0]..ends[1]];
            for (position, &(first, value)) in cells.iter().enumerate() {
                let row = &mut self.moments[first * n..][..n];
                let weight = entry(weights, index) * value;
                cells[position..].iter().for_each(|&(second, value)| row[second] += weight * value);
            }
        }
        for i in 0..n {
            (0..i).for_each(|j| self.moments[i * n + j] = self.moments[j * n + i]);
        }
    }
}

impl Points for Cells {
    fn rank(&self) -> usize {
        self.count.min(self.starts.len() - 1)
    }

    fn variances(&mut self, weights: &[Lanes], out: &mut [Lanes]) {
        let n = self.count;
        out.fill(Lanes::ZERO);
        vectorised(
            #[inline(always)]
            || {
                self.weigh(weights);
                assign(&mut self.inverse, &self.moments);
                self.inverse
                    .iter_mut()
                    .step_by(n + 1)
                    .for_each(|diagonal| *diagonal *= 1.0 + RIDGE);
                cholesky::factor(n, &mut self.inverse);
                cholesky::invert(n, &mut self.inverse, &mut self.row);
                for (index, cells) in self.vectors().enumerate() {
                    let mut variance = 0.0;
                    for (position, &(first, value)) in cells.iter().enumerate() {
                        let row = &self.inverse[first * n..][..n];
                        let later: f64 =
                            cells[position + 1..].iter().map(|&(second, v)| row[second] * v).sum();
                        variance += value * (value * row[first] + 2.0 * later);
                    }
                    *entry_mut(out, index) = variance.max(1.0);
                }
            },
        );
    }
}
