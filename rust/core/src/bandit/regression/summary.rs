//! Taking over from a plain ridge regression about the means.

use super::Regression;
use super::gauge::Gauge;
use super::moments::Moments;
use crate::numeric::{Extremes, Ridge, add_scaled, dot, larger, per_scale};

pub struct Summary {
    pub count: f64,
    pub mean_vector: Vec<f64>,
    pub mean_utility: f64,
    /// The fit of the utility less its mean on `(vector - mean_vector) * per_unit`.
    pub per_unit: Vec<f64>,
    pub ridge: Ridge,
    /// What the prior added to the diagonal of its Gram matrix.
    pub precisions: Vec<f64>,
    /// The largest distance of a utility from the mean, and in that unit the penalised sum of squares.
    pub peak: f64,
    pub squares: f64,
}

impl Summary {
    /// A regression with the same observations. Its units follow from the vectors that it sees next.
    pub fn resume(self, regularization: f64) -> Regression {
        let (n, side) = (self.per_unit.len(), self.per_unit.len() + 2);
        let (mut gram, mut moments) = (Vec::new(), Moments::new(n));
        self.ridge.gram(&mut gram);
        let rotated: Vec<_> = self.ridge.rotated.iter().map(|r| r * per_scale(self.peak)).collect();
        let weighted: Vec<_> = rotated.iter().zip(&self.ridge.pivots).map(|(r, d)| r * d).collect();
        let mut products = weighted.clone();
        for i in 0..n {
            add_scaled(&mut products[i + 1..], weighted[i], &self.ridge.upper[i * n..][i + 1..n]);
        }
        for (i, line) in moments.sums.chunks_exact_mut(side).take(n).enumerate() {
            line[i..n].copy_from_slice(&gram[i * n..][i..n]);
            // Where the prior dwarfed the data, a trace of it must cover their rounding.
            line[i] = larger(line[i] - (1.0 - 1e-12) * self.precisions[i], 0.0);
            line[n + 1] = products[i];
        }
        moments.sums[n * (side + 1)] = self.count;
        moments.sums[side * side - 1] = self.squares + dot(&rotated, &weighted);

        let mut gauge = Gauge { per_unit: self.per_unit, ..Gauge::new(&self.mean_vector) };
        gauge.list_blanks();
        let (level, unit, count) = (self.mean_utility, self.peak, self.count);
        let extremes = Extremes([unit; 3]);
        let mut regression = Regression {
            gauge,
            moments,
            level,
            unit,
            extremes,
            regularization,
            count,
            ..Regression::default()
        };
        regression.refit();
        regression
    }
}

impl Regression {
    pub fn is_finite(&self) -> bool {
        let Ridge { pivots, upper, rotated } = &self.ridge;
        [pivots, upper, rotated, &self.moments.sums].into_iter().flatten().all(|v| v.is_finite())
    }
}
