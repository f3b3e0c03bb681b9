//! The sums of products of past observations, from which a regression can be fitted again under
//! another prior, and in other units.

use crate::numeric::{Ridge, add_scaled, assign, cholesky, larger, vectorised};

/// The share added to the diagonal, which keeps a factorisation clear of its own rounding.
const JITTER: f64 = 1e-13;

/// The upper triangle of `Σ w r rᵀ`, where `r` is a vector's coordinates, a 1 and the utility.
#[derive(Clone, Debug, Default)]
pub struct Moments {
    pub(crate) side: usize,
    pub(crate) sums: Vec<f64>,
}

impl Moments {
    pub fn new(features: usize) -> Self {
        Self { side: features + 2, sums: vec![0.0; (features + 2).pow(2)] }
    }

    /// The weight of all observations.
    pub fn weight(&self) -> f64 {
        self.sums[(self.side - 2) * (self.side + 1)]
    }

    /// The root mean square of one entry of `r`.
    pub fn size(&self, j: usize) -> f64 {
        (larger(self.sums[j * (self.side + 1)], 0.0) / self.weight()).sqrt()
    }

    #[inline(always)]
    pub fn add(&mut self, row: &[f64], weight: f64) {
        let side = row.len();
        for (i, line) in self.sums.chunks_exact_mut(side).enumerate() {
            if row[i] != 0.0 {
                // Starting at a multiple of four leaves whole registers. It fills entries below the
                // diagonal, which nothing reads.
                let start = side - (side - i).next_multiple_of(4).min(side);
                add_scaled(&mut line[start..], weight * row[i], &row[start..]);
            }
        }
    }

    /// Replaces each entry `r[j]` by `ratios[j] * r[j] + shifts[j]`.
    pub fn convert(&mut self, ratios: &[f64], shifts: &[f64]) {
        let (side, one, weight) = (self.side, self.side - 2, self.weight());
        let totals: Vec<_> =
            (0..side).map(|j| ratios[j] * self.sums[j.min(one) * side + j.max(one)]).collect();
        for (i, line) in self.sums.chunks_exact_mut(side).enumerate() {
            line[..i].fill(0.0);
            for j in i..side {
                line[j] = line[j] * ratios[i] * ratios[j]
                    + shifts[i] * (totals[j] + weight * shifts[j])
                    + shifts[j] * totals[i];
            }
        }
    }

    /// The regression under a prior with these precisions, and its penalised sum of squares.
    pub fn fit(&self, precisions: &[f64], factor: &mut Vec<f64>) -> (Ridge, f64) {
        let (side, n) = (self.side, self.side - 1);
        if self.weight() == 0.0 {
            return (Ridge::diagonal(precisions), 0.0);
        }
        assign(factor, &self.sums);
        for (j, diagonal) in factor.iter_mut().step_by(side + 1).enumerate() {
            *diagonal = larger(*diagonal, 0.0) * (1.0 + JITTER) + precisions.get(j).unwrap_or(&0.0);
        }
        vectorised(
            #[inline(always)]
            || cholesky::factor(side, factor),
        );
        let mut ridge = Ridge::diagonal(precisions);
        // Where rounding has left no pivot, the prior stands.
        for (i, line) in factor.chunks_exact(side).take(n).enumerate().filter(|(i, l)| l[*i] > 0.0)
        {
            ridge.upper[i * n..][i..n].copy_from_slice(&line[i..n]);
            (ridge.pivots[i], ridge.rotated[i]) = (1.0 / line[i], line[n]);
        }
        let last = factor[side * side - 1];
        (ridge, if last > 0.0 { 1.0 / last } else { 0.0 })
    }
}
