//! A Gaussian belief over a table's errors, updated by assumed-density filtering (Opper, 1998).

use crate::numeric::{add_scaled, dot, larger};

/// A linear function of the errors: places, which lie in one block unless blocks are single errors,
/// and their weights.
pub type Direction<'a> = &'a [(usize, f64)];

#[derive(Clone)]
pub struct Filter {
    pub(crate) mean: Vec<f64>,
    /// Block diagonal. It holds each error's row of its block.
    pub(crate) covariance: Vec<f64>,
    pub block: usize,
}

impl Filter {
    pub fn new(errors: usize, block: usize, deviation: f64) -> Self {
        let mut covariance = vec![0.0; errors * block];
        (0..errors).for_each(|i| covariance[i * block + i % block] = deviation * deviation);
        Self { mean: vec![0.0; errors], covariance, block }
    }

    #[inline(always)]
    pub fn mean_of(&self, direction: Direction) -> f64 {
        direction.iter().map(|&(i, weight)| weight * self.mean[i]).sum()
    }

    /// Also leaves in `gain` what [`Filter::update`] needs.
    #[inline(always)]
    pub fn variance_of(&self, direction: Direction, gain: &mut Vec<f64>) -> f64 {
        let block = self.block;
        if block == 1 {
            return direction.iter().map(|&(i, weight)| weight * weight * self.covariance[i]).sum();
        }
        gain.clear();
        gain.resize(block, 0.0);
        for &(i, weight) in direction {
            add_scaled(gain, weight, &self.covariance[i * block..][..block]);
        }
        let first = direction.first().map_or(0, |&(i, _)| i - i % block);
        larger(direction.iter().map(|&(i, weight)| weight * gain[i - first]).sum(), 0.0)
    }

    /// Takes in an observation whose log likelihood, as a function of the direction's mean, has this
    /// slope and minus this curvature.
    #[inline(always)]
    pub fn update(&mut self, direction: Direction, gain: &[f64], slope: f64, curvature: f64) {
        let block = self.block;
        if block == 1 {
            for &(i, weight) in direction {
                let gain = weight * self.covariance[i];
                self.mean[i] += slope * gain;
                self.covariance[i] -= curvature * gain * gain;
            }
        } else if let Some(first) = direction.first().map(|&(i, _)| i - i % block) {
            add_scaled(&mut self.mean[first..], slope, gain);
            // Splitting the factor evenly keeps the matrix symmetric to the last bit.
            let (root, sign) = (curvature.abs().sqrt(), -curvature.signum());
            for (row, &own) in self.covariance[first * block..].chunks_exact_mut(block).zip(gain) {
                let own = sign * (root * own);
                row.iter_mut().zip(gain).for_each(|(entry, &other)| *entry += own * (root * other));
            }
        }
    }

    /// Writes the covariance of payoffs that each sum `terms` errors, times their loads. Returns the
    /// side of its blocks.
    #[inline(always)]
    pub fn project(
        &self,
        loads: &[f64],
        terms: usize,
        sum: &mut Vec<f64>,
        out: &mut Vec<f64>,
    ) -> usize {
        let block = self.block;
        out.clear();
        for (first, own) in (0..).step_by(terms).zip(loads.chunks_exact(terms)) {
            let rows = &self.covariance[first * block..][..terms * block];
            if block == 1 {
                out.push(own.iter().zip(rows).map(|(load, variance)| load * load * variance).sum());
                continue;
            }
            sum.clear();
            sum.resize(block, 0.0);
            own.iter()
                .zip(rows.chunks_exact(block))
                .for_each(|(&load, row)| add_scaled(sum, load, row));
            let others = loads[first - first % block..].chunks_exact(terms);
            out.extend(sum.chunks_exact(terms).zip(others).map(|(sum, other)| dot(sum, other)));
        }
        1.max(block / terms)
    }
}
