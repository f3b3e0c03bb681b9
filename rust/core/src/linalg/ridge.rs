//! Weighted ridge regression, one observation at a time.
//!
//! The Gram matrix is kept as `V = Uᵀ D U`, with `U` unit upper triangular and `D` diagonal, and
//! updated by Gentleman's square-root-free rotations. `D` only ever gains non-negative terms, so
//! no variance can turn negative, as it can with a Sherman-Morrison inverse.

use serde::{Deserialize, Serialize};

use super::{Lanes, Size, dot};
use crate::error::check_state;
use crate::{Result, with_size};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ridge {
    /// `D`
    pivots: Vec<f64>,
    /// `U`, row-major; only the part above the diagonal is used.
    upper: Vec<f64>,
    /// `U θ`
    rotated: Vec<f64>,
}

impl Ridge {
    /// The regression before any data: `V = regularization * I`, and `θ = centre`.
    pub fn new(centre: Vec<f64>, regularization: f64) -> Self {
        let n = centre.len();
        Self { pivots: vec![regularization; n], upper: vec![0.0; n * n], rotated: centre }
    }

    #[inline(always)]
    pub fn dimension(&self) -> usize {
        self.pivots.len()
    }

    /// Adds the observation `<row, θ> = target`, using `row` as scratch. Returns the residual whose
    /// square is the growth of the weighted sum of squares.
    pub fn add(&mut self, row: &mut [f64], target: f64, weight: f64) -> f64 {
        with_size!(self.dimension(), |n| self.add_sized(n, row, target, weight))
    }

    #[inline(always)]
    pub fn add_sized(&mut self, n: impl Size, row: &mut [f64], target: f64, weight: f64) -> f64 {
        let n = n.get();
        let (row, upper) = (&mut row[..n], &mut self.upper[..n * n]);
        let (pivots, rotated) = (&mut self.pivots[..n], &mut self.rotated[..n]);
        let (mut residual, mut weight) = (target, weight);
        for i in 0..n {
            let lead = row[i];
            if lead == 0.0 {
                continue;
            }
            let pivot = pivots[i] + weight * lead * lead;
            let (keep, take) = (pivots[i] / pivot, weight * lead / pivot);
            (pivots[i], weight) = (pivot, weight * keep);
            for (value, factor) in
                row[i + 1..].iter_mut().zip(&mut upper[i * n + i + 1..(i + 1) * n])
            {
                (*value, *factor) = (*value - lead * *factor, keep * *factor + take * *value);
            }
            (residual, rotated[i]) =
                (residual - lead * rotated[i], keep * rotated[i] + take * residual);
        }
        residual * weight.sqrt()
    }

    /// Pulls one coordinate of `θ` toward `centre`, as `weight` more regularization on it would.
    pub fn regularize(&mut self, coordinate: usize, centre: f64, weight: f64, row: &mut Vec<f64>) {
        row.clear();
        row.resize(self.dimension(), 0.0);
        row[coordinate] = 1.0;
        self.add(row, centre, weight);
    }

    /// Discounts all observations once. `prior` gives a coordinate's centre and regularization.
    pub fn forget(
        &mut self,
        forgetting: &mut Forgetting,
        prior: impl Fn(usize) -> (f64, f64),
        row: &mut Vec<f64>,
    ) {
        self.pivots.iter_mut().for_each(|pivot| *pivot *= forgetting.discount);
        let (coordinates, share) = forgetting.step(self.dimension());
        for coordinate in coordinates {
            let (centre, regularization) = prior(coordinate);
            self.regularize(coordinate, centre, share * regularization, row);
        }
    }

    /// `<v, θ>` and `vᵀ V⁻¹ v` for eight vectors, which are used as scratch.
    #[inline(always)]
    pub fn predict(&self, n: impl Size, vectors: &mut [Lanes]) -> (Lanes, Lanes) {
        let n = n.get();
        let (vectors, upper) = (&mut vectors[..n], &self.upper[..n * n]);
        let (pivots, rotated) = (&self.pivots[..n], &self.rotated[..n]);
        // With y = U⁻ᵀ v, these are <y, U θ> and Σ y² / D.
        let (mut mean, mut variance) = (Lanes::ZERO, Lanes::ZERO);
        for i in 0..n {
            let solved = vectors[i];
            for (value, &factor) in
                vectors[i + 1..].iter_mut().zip(&upper[i * n + i + 1..(i + 1) * n])
            {
                *value = *value - solved * factor;
            }
            mean = mean + solved * rotated[i];
            variance = variance + solved * (1.0 / pivots[i]) * solved;
        }
        (mean, variance)
    }

    /// Writes `θ`.
    #[inline(always)]
    pub fn solve(&self, n: impl Size, out: &mut [f64]) {
        out[..n.get()].copy_from_slice(&self.rotated[..n.get()]);
        self.unrotate(n, out);
    }

    /// Turns independent noise of variance 1 into `θ` plus noise of covariance `V⁻¹`.
    pub fn perturb(&self, noise: &mut [f64]) {
        for ((value, pivot), rotated) in noise.iter_mut().zip(&self.pivots).zip(&self.rotated) {
            *value = rotated + *value / pivot.sqrt();
        }
        self.unrotate(self.dimension(), noise);
    }

    /// Multiplies by `U⁻¹`.
    #[inline(always)]
    fn unrotate(&self, n: impl Size, values: &mut [f64]) {
        let n = n.get();
        let (values, upper) = (&mut values[..n], &self.upper[..n * n]);
        for i in (0..n).rev() {
            values[i] -= dot(&upper[i * n + i + 1..(i + 1) * n], &values[i + 1..]);
        }
    }

    pub fn log_determinant(&self) -> f64 {
        self.pivots.iter().map(|&pivot| libm::log(pivot)).sum()
    }

    /// Checks loaded state.
    pub fn check(&self, n: usize) -> Result<()> {
        let shaped = self.pivots.len() == n && self.rotated.len() == n && self.upper.len() == n * n;
        check_state(shaped && self.pivots.iter().all(|&pivot| pivot > 0.0))
    }
}

/// The schedule of a discounted regression.
///
/// Discounting fades the regularization with the data, and after many rounds on one vector nothing
/// would hold the other directions. So each step restores a few coordinates in turn, often enough
/// that none falls below half of its regularization.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Forgetting {
    pub discount: f64,
    next: usize,
}

impl Forgetting {
    /// `None` where nothing is forgotten.
    pub fn new(discount: f64) -> Option<Self> {
        (discount < 1.0).then_some(Self { discount, next: 0 })
    }

    /// The coordinates to restore in this step, and the share of their regularization to add.
    pub fn step(&mut self, dimension: usize) -> (impl Iterator<Item = usize> + use<>, f64) {
        let half_life = (0.5 / (1.0 - self.discount)) as usize;
        let period = half_life.min(dimension).max(1);
        let first = self.next % period;
        self.next = first + 1;
        ((first..dimension).step_by(period), 1.0 - libm::pow(self.discount, period as f64))
    }

    /// Checks loaded state.
    pub fn check(forgetting: &Option<Self>) -> Result<()> {
        check_state(forgetting.iter().all(|f| f.discount > 0.0 && f.discount < 1.0))
    }
}
