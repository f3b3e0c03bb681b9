//! OFUL on the vectors `h` of Theorem 3.4, for a leader that does not know its payoffs.
//!
//! `h = z ⊗ s` with `s` sparse. So the context is contracted out of `V⁻¹` once a round, and each
//! strategy is scored on its few non-zero cells. That needs `V⁻¹` itself, which is updated by
//! Sherman-Morrison: sound here because features are scaled, or else limited in size.
//!
//! Coordinates are stored feature by feature: `j * cells + cell`.

use super::MAX_DIMENSION;
use super::calibration::{FeatureSizes, NoiseLevel};
use super::{Bandit, Choice, Width};
use crate::beliefs::Prior;
use crate::error::check_length;
use crate::numeric::{Forgetting, add_scaled, dot, larger, magnitude, vectorised};
use crate::round::{Factors, Feedback, Menu};
use crate::{Result, ensure};

/// The practical regularization for features scaled to [-1, 1], and width in units of `√log t`
/// times the residuals' deviation.
const REGULARIZATION: f64 = 4.0;
const WIDTH: f64 = 0.5;
/// That width is nil where the strategies tried so far pay steadily, and the prior holds the others
/// at zero. So about `BOLD_ROUNDS * √t` of the first `t` rounds measure the width in the largest
/// utility instead.
const BOLD_ROUNDS: f64 = 2.0;
const BOLD_WIDTH: f64 = 1.5;

#[derive(Clone, Debug, Default)]
pub struct Posterior {
    /// `θ` and `V⁻¹`
    pub(crate) mean: Vec<f64>,
    pub(crate) covariance: Vec<f64>,
    /// `log det V`, less its value at the start.
    pub(crate) information: f64,
    pub(crate) gain: Vec<f64>,
}

impl Posterior {
    fn new(n: usize, regularization: f64) -> Self {
        let covariance =
            (0..n * n).map(|i| if i % (n + 1) == 0 { 1.0 / regularization } else { 0.0 }).collect();
        Self { mean: vec![0.0; n], covariance, ..Self::default() }
    }

    /// Adds an observation of a sparse row, and returns its standardised residual.
    fn add(&mut self, row: &[(usize, f64)], target: f64, weight: f64) -> f64 {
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
                let (residual, spread) =
                    (target - project(&self.mean), 1.0 / weight + larger(project(&self.gain), 0.0));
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
    fn regularize(&mut self, i: usize, weight: f64) {
        let n = self.mean.len();
        let (mean, variance) = (self.mean[i], self.covariance[i * (n + 1)]);
        self.add(&[(i, 1.0)], 0.0, weight);
        // The coordinate's own line shrinks by a known factor, which subtraction would lose if tiny.
        let (root, shrink) = ((1.0 / weight + variance).sqrt(), 1.0 / (1.0 + weight * variance));
        self.mean[i] = mean * shrink;
        for (j, gain) in self.gain.iter().enumerate() {
            (self.covariance[i * n + j], self.covariance[j * n + i]) =
                (gain * root * shrink, gain * root * shrink);
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct KroneckerOful {
    pub(crate) width: Width,
    /// Empty until the first context gives the number of features.
    pub(crate) posterior: Posterior,
    pub(crate) forgetting: Option<Forgetting>,
    pub(crate) sizes: FeatureSizes,
    pub(crate) noise: NoiseLevel,
    /// A bold round is due when this reaches 1.
    pub(crate) boldness: f64,
    pub(crate) scratch: Scratch,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Scratch {
    context: Vec<f64>,
    /// `θ` and `V⁻¹` with the context contracted out.
    mean: Vec<f64>,
    covariance: Vec<f64>,
    row: Vec<(usize, f64)>,
}

impl KroneckerOful {
    pub fn new(width: Width, prior: &Prior) -> Result<Self> {
        ensure!(
            prior.mix.is_none(),
            "with unknown payoffs OFUL learns no type mix, so it takes no prior; use ResponseUCB()"
        );
        Ok(Self { width, forgetting: Forgetting::new(prior.discount), ..Self::default() })
    }

    fn regularization(&self) -> f64 {
        self.width.regularization().unwrap_or(REGULARIZATION)
    }

    fn practical_radius(&mut self) -> f64 {
        let (noise, rounds) = (&self.noise, self.noise.count() + 1.0);
        self.boldness += 0.5 * BOLD_ROUNDS / rounds.sqrt();
        let bold = if self.boldness >= 1.0 { BOLD_WIDTH * noise.peak() } else { 0.0 };
        self.boldness = self.boldness.fract();
        noise.root_log() * larger(bold, WIDTH * noise.deviation(1.0 / rounds))
    }

    /// Checks the context, and writes it to the scratch in the regression's units.
    fn admit(&mut self, factors: &Factors) -> Result<()> {
        let (context, cells, regularization) =
            (&factors.context, factors.cell_count(), self.regularization());
        let (n, size) = (factors.dimension(), magnitude(context));
        ensure!(
            n <= MAX_DIMENSION,
            "types × actions × responses × features is {n}, and with unknown payoffs the limit is {MAX_DIMENSION}"
        );
        self.width.check_size("features", size)?;
        ensure!(
            self.width == Width::Practical || size <= 1e4 * regularization.sqrt(),
            "with unknown payoffs a fixed width needs features below 1e4 √regularization, but one is {size:e}; rescale, or use OFUL()"
        );
        if self.posterior.mean.is_empty() {
            (self.posterior, self.sizes) =
                (Posterior::new(n, regularization), FeatureSizes::new(context.len()));
        }
        check_length("context", context.len(), self.sizes.per_unit().len())?;
        self.scratch.context.clone_from(context);
        if self.width == Width::Practical {
            self.sizes.admit(context, |j, more| {
                (j * cells..(j + 1) * cells)
                    .for_each(|i| self.posterior.regularize(i, more * regularization));
            })?;
            self.scratch
                .context
                .iter_mut()
                .zip(self.sizes.per_unit())
                .for_each(|(z, per_unit)| *z *= per_unit);
        }
        Ok(())
    }

    /// Fills the scratch with `θ` and the lower triangle of `V⁻¹`, contracted with the context.
    #[inline(always)]
    fn contract(&mut self, cells: usize) {
        let (Scratch { context, mean, covariance, .. }, n) =
            (&mut self.scratch, self.posterior.mean.len());
        mean.clear();
        mean.resize(cells, 0.0);
        covariance.clear();
        covariance.resize(cells * cells, 0.0);
        for (j, &feature) in context.iter().enumerate() {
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
}

impl Bandit for KroneckerOful {
    fn recommend(&mut self, menu: &mut Menu, _memo: &mut Vec<f64>) -> Result<Choice> {
        let factors = menu.factors.as_ref().expect("built only where payoffs are unknown");
        self.admit(factors)?;
        let cells = factors.cell_count();
        vectorised(
            #[inline(always)]
            || self.contract(cells),
        );
        let radius = self.width.radius(factors.dimension(), || self.posterior.information);
        let radius = radius.unwrap_or_else(|| self.practical_radius());

        let Scratch { mean, covariance, row, .. } = &mut self.scratch;
        let (mut best, mut highest) = (0, f64::NEG_INFINITY);
        for index in 0..factors.len() {
            row.clear();
            factors.cells(index).for_each(|cell| row.push(cell));
            let (mut value, mut variance) = (0.0, 0.0);
            for (position, &(cell, share)) in row.iter().enumerate() {
                let line = &covariance[cell * cells..][..cells];
                let cross: f64 =
                    row[..position].iter().map(|&(other, share)| share * line[other]).sum();
                value += share * mean[cell];
                variance += share * dot(&[2.0, share], &[cross, line[cell]]);
            }
            let score = value + radius * larger(variance, 0.0).sqrt();
            if score > highest {
                (best, highest) = (index, score);
            }
        }
        Ok(Choice::certain(best))
    }

    fn observe(&mut self, feedback: &Feedback) -> Result<()> {
        let factors =
            feedback.decision.factors.as_ref().expect("built only where payoffs are unknown");
        self.width.check_size("utilities", feedback.utility.abs())?;
        self.admit(factors)?;
        let (cells, regularization, mut discount) =
            (factors.cell_count(), self.regularization(), 1.0);
        if let Some(forgetting) = &mut self.forgetting {
            discount = forgetting.discount;
            self.posterior.covariance.iter_mut().for_each(|entry| *entry *= 1.0 / discount);
            let (coordinates, share) = forgetting.step(factors.dimension());
            coordinates.for_each(|i| {
                self.posterior
                    .regularize(i, share * regularization * self.sizes.precision(i / cells))
            });
        }
        let Scratch { context, row, .. } = &mut self.scratch;
        row.clear();
        for (j, feature) in context.iter().enumerate() {
            row.extend(factors.cells(0).map(|(cell, share)| (j * cells + cell, feature * share)));
        }
        let residual = self.posterior.add(row, feedback.utility, 1.0);
        self.noise.add(feedback.utility, residual, discount);
        Ok(())
    }
}
