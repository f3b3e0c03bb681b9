//! A Gaussian belief about a table's errors.

use crate::models::Gaussian;
use crate::numeric::{LANES, Lanes, cholesky::long_dot, one_at_a_time};

/// A linear function of the errors: places, which lie in one block, and their weights.
pub type Direction<'a> = &'a [(usize, f64)];

#[derive(Clone)]
pub struct Errors {
    pub(crate) mean: Vec<f64>,
    /// A belief about each block of errors that a response links, or none if all are independent.
    pub(crate) blocks: Vec<Gaussian>,
    /// In that case, the variance of each.
    pub(crate) variances: Vec<f64>,
    block: usize,
    /// The block that has been updated since its mean was written.
    stale: Option<usize>,
}

impl Errors {
    /// With a `block` of 1 the errors are taken to stay independent.
    pub fn new(errors: usize, block: usize, deviation: f64) -> Self {
        let is_linked = block > 1;
        let variance = deviation * deviation;
        let prior = Gaussian::new(vec![0.0; block], 1.0 / variance);
        Self {
            mean: vec![0.0; errors],
            blocks: vec![prior; if is_linked { errors / block } else { 0 }],
            variances: vec![variance; if is_linked { 0 } else { errors }],
            block,
            stale: None,
        }
    }

    pub fn block(&self) -> usize {
        self.block
    }

    /// Turns independent noise of variance 1 into a draw of the errors from `first` on, where a block starts.
    pub fn perturb(&self, first: usize, noise: &mut [f64]) {
        let blocks = self.blocks.iter().skip(first / self.block);
        for (belief, noise) in blocks.zip(noise.chunks_exact_mut(self.block)) {
            belief.perturb_given(self.block, noise);
        }
        let independent = self.variances.iter().zip(&self.mean).skip(first);
        for (noise, (variance, mean)) in noise.iter_mut().zip(independent) {
            *noise = mean + *noise * variance.sqrt();
        }
    }

    #[inline(always)]
    pub fn mean_of(&self, direction: Direction) -> f64 {
        direction.iter().map(|&(i, weight)| weight * self.mean[i]).sum()
    }

    /// Writes a direction as a row of its block. Returns the block, and where the row starts.
    #[inline(always)]
    fn write_row(&self, direction: Direction, row: &mut Vec<f64>) -> (usize, usize) {
        let block = direction.first().map_or(0, |&(i, _)| i / self.block);
        let mut start = self.block;
        row.clear();
        row.resize(self.block, 0.0);
        for &(i, weight) in direction {
            row[i - block * self.block] = weight;
            start = start.min(i - block * self.block);
        }
        (block, start)
    }

    /// Also leaves in `whitened` what [`Errors::update`] needs.
    #[inline(always)]
    pub fn variance_of(&self, direction: Direction, whitened: &mut Vec<f64>) -> f64 {
        if self.blocks.is_empty() {
            return direction.iter().map(|&(i, weight)| weight * weight * self.variances[i]).sum();
        }
        let (block, start) = self.write_row(direction, whitened);
        self.blocks[block].whiten(start, whitened);
        long_dot(&whitened[start..], &whitened[start..])
    }

    /// Takes in an observation whose log likelihood, as a function of the direction's mean, has this
    /// slope and minus this curvature (assumed-density filtering; Opper, 1998):
    ///
    /// ```text
    /// mean += slope Σ v        Σ -= curvature Σ v vᵀ Σ
    /// ```
    ///
    /// `curvature * variance` must lie between -1 and 1, so that `Σ` stays far from singular.
    #[inline(always)]
    pub fn update(&mut self, direction: Direction, step: Step, whitened: &mut Vec<f64>) {
        let Step { slope, curvature, variance } = step;
        if self.blocks.is_empty() {
            for &(i, weight) in direction {
                let gain = weight * self.variances[i];
                self.mean[i] += slope * gain;
                self.variances[i] -= curvature * gain * gain;
            }
            return;
        }
        let block = direction.first().map_or(0, |&(i, _)| i / self.block);
        if self.stale != Some(block) {
            self.settle();
        }
        self.stale = Some(block);
        let target = self.blocks[block].shift(whitened, slope);
        if curvature != 0.0 {
            self.write_row(direction, whitened);
            let weight = curvature / (1.0 - curvature * variance);
            self.blocks[block].add_sized(self.block, whitened, target, weight);
        }
    }

    /// Brings `mean` up to date, after some updates.
    #[inline(always)]
    pub fn settle(&mut self) {
        if let Some(block) = self.stale.take() {
            self.blocks[block].solve_quickly(&mut self.mean[block * self.block..][..self.block]);
        }
    }

    /// Writes the covariance of payoffs that each sum `terms` errors, times their loadings. Returns
    /// the side of its blocks.
    #[inline(always)]
    pub fn project(
        &self,
        loadings: &[f64],
        terms: usize,
        rows: &mut Vec<Lanes>,
        out: &mut Vec<f64>,
    ) -> usize {
        out.clear();
        if self.blocks.is_empty() {
            let payoffs = loadings.chunks_exact(terms).zip(self.variances.chunks_exact(terms));
            out.extend(payoffs.map(|(own, variances)| -> f64 {
                own.iter()
                    .zip(variances)
                    .map(|(loading, variance)| loading * loading * variance)
                    .sum()
            }));
            return 1;
        }
        let n = self.block;
        let payoffs = n / terms;
        for (belief, loadings) in self.blocks.iter().zip(loadings.chunks_exact(n)) {
            let first = out.len();
            out.resize(first + payoffs * payoffs, 0.0);
            // Each payoff has a lane, in one of the sets of `n` coordinates.
            rows.clear();
            rows.resize(payoffs.div_ceil(LANES) * n, Lanes::ZERO);
            for (payoff, own) in loadings.chunks_exact(terms).enumerate() {
                let places = &mut rows[payoff / LANES * n + payoff * terms..];
                places
                    .iter_mut()
                    .zip(own)
                    .for_each(|(row, &loading)| row.0[payoff % LANES] = loading);
            }
            for (set, own) in rows.chunks_exact_mut(n).enumerate() {
                belief.whiten_lanes(set * LANES * terms, own);
            }
            write_products(rows, [payoffs, terms], &mut out[first..]);
        }
        payoffs
    }
}

/// Writes the dot product of each two payoffs' rows, of which a payoff's is zero before its own terms.
#[inline(always)]
fn write_products(rows: &[Lanes], [payoffs, terms]: [usize; 2], out: &mut [f64]) {
    // Four sums at a time do not wait for each other.
    const TILE: usize = 4;
    let n = payoffs * terms;
    for first in (0..payoffs).step_by(TILE) {
        let own = &rows[first / LANES * n..][first * terms..n];
        let lane = first % LANES / TILE * TILE;
        for set in 0..=first / LANES {
            let mut sums = [Lanes::ZERO; TILE];
            for (own, &others) in own.iter().zip(&rows[set * n..][first * terms..n]) {
                one_at_a_time();
                for (i, sum) in sums.iter_mut().enumerate() {
                    *sum = *sum + others * own.0[lane + i];
                }
            }
            for (i, sums) in (first..payoffs).zip(std::hint::black_box(sums)) {
                for (j, covariance) in (set * LANES..=i).zip(sums.0) {
                    out[i * payoffs + j] = covariance;
                    out[j * payoffs + i] = covariance;
                }
            }
        }
    }
}

/// What one response says along one direction, whose variance is `variance`.
#[derive(Clone, Copy)]
pub struct Step {
    pub slope: f64,
    pub curvature: f64,
    pub variance: f64,
}
