//! OFUL on the vectors `h` of Theorem 3.4, for a leader that does not know its payoffs.
//!
//! `h = z ⊗ s` with `s` sparse. So the context is contracted out of `V⁻¹` once a round, and each
//! strategy is scored on its few non-zero cells. That needs `V⁻¹` itself, which is updated by
//! Sherman-Morrison: sound here because features are limited in size.
//!
//! Coordinates are stored feature by feature: `j * cells + cell`.

use super::{InverseGram, Width};
use crate::error::check_length;
use crate::models::{Forgetting, MAX_DIMENSION};
use crate::numeric::{add_scaled, dot, larger, magnitude, vectorised};
use crate::round::{Age, Factors, Selection};
use crate::{Result, ensure};

#[derive(Clone, Debug)]
pub struct KroneckerOful {
    pub(crate) width: Width,
    /// Empty until the first context gives the number of features.
    pub(crate) posterior: InverseGram,
    pub(crate) forgetting: Option<Forgetting>,
    pub(crate) scratch: Scratch,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Scratch {
    /// `θ` and `V⁻¹` with the context contracted out.
    mean: Vec<f64>,
    covariance: Vec<f64>,
    row: Vec<(usize, f64)>,
}

impl KroneckerOful {
    pub fn new(width: Width, discount: f64) -> Self {
        let forgetting = Forgetting::new(discount);
        Self { width, posterior: InverseGram::default(), forgetting, scratch: Scratch::default() }
    }

    /// Checks the context, and gets ready for it.
    fn admit(&mut self, factors: &Factors) -> Result<()> {
        let n = factors.dimension();
        let size = magnitude(&factors.context);
        let regularization = self.width.regularization();
        ensure!(
            n <= MAX_DIMENSION,
            "types × actions × responses × features is {n}, and with unknown payoffs the limit is {MAX_DIMENSION}"
        );
        self.width.check_size("features", size)?;
        ensure!(
            size <= 1e4 * regularization.sqrt(),
            "with unknown payoffs a fixed width needs features below 1e4 √regularization, but one is {size:e}; rescale, or use OFUL()"
        );
        if self.posterior.mean.is_empty() {
            self.posterior = InverseGram::new(n, regularization);
        }
        let first = self.posterior.mean.len() / factors.cell_count();
        check_length("context", factors.context.len(), first)
    }

    /// Fills the scratch with `θ` and the lower triangle of `V⁻¹`, contracted with the context.
    #[inline(always)]
    fn contract(&mut self, context: &[f64], cells: usize) {
        let Scratch { mean, covariance, .. } = &mut self.scratch;
        let n = self.posterior.mean.len();
        mean.clear();
        mean.resize(cells, 0.0);
        covariance.clear();
        covariance.resize(cells * cells, 0.0);
        for (j, &feature) in context.iter().enumerate().filter(|(_, z)| **z != 0.0) {
            add_scaled(mean, feature, &self.posterior.mean[j * cells..]);
            for (cell, out) in covariance.chunks_exact_mut(cells).enumerate() {
                let line = &self.posterior.covariance[(j * cells + cell) * n..];
                let out = &mut out[..(cell + 1).next_multiple_of(16).min(cells)];
                for (i, other) in context.iter().enumerate() {
                    add_scaled(out, feature * other, &line[i * cells..]);
                }
            }
        }
    }

    /// The strategy with the highest bound.
    #[inline(always)]
    fn best(&mut self, factors: &Factors, radius: f64) -> usize {
        let cells = factors.cell_count();
        let Scratch { mean, covariance, row, .. } = &mut self.scratch;
        let mut best = (0, f64::NEG_INFINITY);
        for index in 0..factors.len() {
            row.clear();
            factors.cells(index).for_each(|cell| row.push(cell));
            let mut value = 0.0;
            let mut variance = 0.0;
            for (position, &(cell, share)) in row.iter().enumerate() {
                let line = &covariance[cell * cells..][..cells];
                let cross: f64 =
                    row[..position].iter().map(|&(other, share)| share * line[other]).sum();
                value += share * mean[cell];
                variance += share * dot(&[2.0, share], &[cross, line[cell]]);
            }
            let score = value + radius * larger(variance, 0.0).sqrt();
            if score > best.1 {
                best = (index, score);
            }
        }
        best.0
    }

    pub fn recommend(&mut self, factors: &Factors) -> Result<Selection> {
        self.admit(factors)?;
        vectorised(
            #[inline(always)]
            || self.contract(&factors.context, factors.cell_count()),
        );
        let radius = self.width.radius(factors.dimension(), || self.posterior.information);
        Ok(Selection::certain(self.best(factors, radius)))
    }

    /// Learns what the first of `factors` earned.
    pub fn observe(&mut self, factors: &Factors, utility: f64, age: Age) -> Result<()> {
        self.width.check_size("utilities", utility.abs())?;
        self.admit(factors)?;
        let regularization = self.width.regularization();
        if let Some(forgetting) = &mut self.forgetting {
            for _ in 0..age.steps {
                let growth = 1.0 / forgetting.discount;
                self.posterior.covariance.iter_mut().for_each(|entry| *entry *= growth);
                let (coordinates, share) = forgetting.step(self.posterior.mean.len());
                coordinates.for_each(|i| self.posterior.regularize(i, share * regularization));
            }
        }
        let cells = factors.cell_count();
        let row = &mut self.scratch.row;
        row.clear();
        for (j, feature) in factors.context.iter().enumerate() {
            row.extend(factors.cells(0).map(|(cell, share)| (j * cells + cell, feature * share)));
        }
        self.posterior.add(row, utility, age.weight);
        Ok(())
    }
}
