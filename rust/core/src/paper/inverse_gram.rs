//! A regression that keeps `V⁻¹` itself, updated by Sherman-Morrison on sparse rows.

use crate::numeric::{add_scaled, larger, vectorised};

#[derive(Clone, Debug, Default)]
pub struct InverseGram {
    /// `θ` and `V⁻¹`
    pub(crate) mean: Vec<f64>,
    pub(crate) covariance: Vec<f64>,
    /// `log det V`, less its value at the start.
    pub(crate) information: f64,
    pub(crate) gain: Vec<f64>,
}

impl InverseGram {
    pub fn new(n: usize, regularization: f64) -> Self {
        let covariance =
            (0..n * n).map(|i| if i % (n + 1) == 0 { 1.0 / regularization } else { 0.0 }).collect();
        Self { mean: vec![0.0; n], covariance, ..Self::default() }
    }

    /// Adds an observation of a sparse row, and returns its standardised residual.
    pub fn add(&mut self, row: &[(usize, f64)], target: f64, weight: f64) -> f64 {
        let n = self.mean.len();
        self.gain.clear();
        self.gain.resize(n, 0.0);
        vectorised(
            #[inline(always)]
            || {
                for &(i, value) in row {
                    add_scaled(&mut self.gain, value, &self.covariance[i * n..]);
                }
                let project =
                    |values: &[f64]| row.iter().map(|&(i, value)| value * values[i]).sum::<f64>();
                let residual = target - project(&self.mean);
                let spread = 1.0 / weight + larger(project(&self.gain), 0.0);
                self.information += libm::log(weight * spread);
                // Splitting the divisor between the two factors keeps the matrix exactly symmetric.
                let root = spread.sqrt();
                self.gain.iter_mut().for_each(|gain| *gain /= root);
                add_scaled(&mut self.mean, residual / root, &self.gain);
                for (line, &gain) in self.covariance.chunks_exact_mut(n).zip(&self.gain) {
                    if gain != 0.0 {
                        add_scaled(line, -gain, &self.gain);
                    }
                }
                residual / root
            },
        )
    }

    /// Pulls one coordinate toward zero.
    pub fn regularize(&mut self, i: usize, weight: f64) {
        let n = self.mean.len();
        let (mean, variance) = (self.mean[i], self.covariance[i * (n + 1)]);
        self.add(&[(i, 1.0)], 0.0, weight);
        // The coordinate's own line shrinks by a known factor, which subtraction would lose if tiny.
        let root = (1.0 / weight + variance).sqrt();
        let shrink = 1.0 / (1.0 + weight * variance);
        self.mean[i] = mean * shrink;
        for (j, gain) in self.gain.iter().enumerate() {
            self.covariance[i * n + j] = gain * root * shrink;
            self.covariance[j * n + i] = gain * root * shrink;
        }
    }
}
