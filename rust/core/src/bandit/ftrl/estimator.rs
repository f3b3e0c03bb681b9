//! The default's estimate of the mean `θ` of the rounds so far.
//!
//! With `M = E[φ φᵀ]` under the policy, `y = θ̂ + M⁻¹ φ (u - <φ, θ̂>)` is unbiased for the round's
//! `θ` whatever `θ̂` is, and varies less the better `θ̂` predicts. `θ̂` is the running mean of `y`,
//! and `M` a running mean of recent rounds' own moments.
//!
//! Features are divided by units, so that their squares stay in range.

use crate::error::MAX_MAGNITUDE;
use crate::numeric::{Size, add_scaled, assign, cholesky, larger, per_scale};
use crate::{Result, ensure, with_size};

/// A unit changes when its feature outgrows it by this factor.
const HEADROOM: f64 = 4.0;
/// `M` is factored every `n / 8` rounds, so that a round costs `n²` and not `n³`.
const FEATURES_PER_PAUSE: usize = 8;

#[derive(Clone, Debug, Default)]
pub struct Estimator {
    /// One over each feature's unit; zero until the feature is seen.
    pub(crate) per_unit: Vec<f64>,
    /// `θ̂`, and the discounted number of rounds that it stands for.
    pub(crate) mean: Vec<f64>,
    pub(crate) weight: f64,
    /// The root of the discounted sum of squared residuals.
    pub(crate) surprise: f64,
    /// The upper triangle of `M`, and the discounted number of policies seen.
    pub(crate) moments: Vec<f64>,
    pub(crate) policies: f64,
    /// The factor of `M` plus `ridge / policies`, and the rounds for which it is still to be used.
    pub(crate) factor: Vec<f64>,
    pub(crate) pause: usize,
    pub(crate) ridge: f64,
    pub(crate) discount: f64,
}

impl Estimator {
    /// Starts from `θ̂ = 0`, worth `weight` rounds.
    pub fn new(weight: f64, ridge: f64, discount: f64) -> Self {
        Self { weight, ridge, discount, ..Self::default() }
    }

    /// The number of features, once a menu has been seen.
    pub fn dimension(&self) -> Option<usize> {
        (self.policies > 0.0).then_some(self.mean.len())
    }

    pub fn per_unit(&self) -> &[f64] {
        &self.per_unit
    }

    pub fn mean(&self) -> &[f64] {
        &self.mean
    }

    pub fn weight(&self) -> f64 {
        self.weight
    }

    pub fn surprise(&self) -> f64 {
        self.surprise
    }

    /// Gets ready for features of these sizes.
    pub fn admit(&mut self, extents: &[f64]) {
        let n = extents.len();
        if self.dimension().is_none() {
            (self.per_unit, self.mean, self.moments) =
                (vec![0.0; n], vec![0.0; n], vec![0.0; n * n]);
        }
        for (j, &extent) in extents.iter().enumerate() {
            let before = self.per_unit[j];
            if extent > 0.0 && (before == 0.0 || extent * before > HEADROOM) {
                self.per_unit[j] = per_scale(extent);
                self.rescale(j, if before == 0.0 { 0.0 } else { self.per_unit[j] / before });
            }
        }
    }

    #[cold]
    fn rescale(&mut self, feature: usize, ratio: f64) {
        let n = self.mean.len();
        for other in 0..n {
            self.moments[feature * n + other] *= ratio;
            self.moments[other * n + feature] *= ratio;
        }
        // A slope fitted while the feature was tiny is mostly noise. It is weighed against one
        // round at the new size that says zero.
        self.mean[feature] *= self.weight * ratio / (self.weight * ratio * ratio + 1.0);
        self.pause = 0;
    }

    /// Mixes this round's `E[φ φᵀ]` into `M`. `add` is to add a share of its upper triangle.
    #[inline(always)]
    pub fn add_policy(&mut self, n: impl Size, add: impl FnOnce(f64, &mut [f64])) {
        self.policies = self.discount * self.policies + 1.0;
        // The policy moves by about 1/√t a round, so about √t rounds are like this one.
        let share = larger(1.0 / self.policies, 0.5 / self.policies.sqrt());
        let len = n.get();
        for (i, row) in self.moments[..len * len].chunks_exact_mut(len.max(1)).enumerate() {
            // Flushing keeps the moments of a feature that has vanished from turning subnormal.
            let fade = |value: f64| if value.abs() > 1e-200 { value * (1.0 - share) } else { 0.0 };
            row[i..].iter_mut().for_each(|value| *value = fade(*value));
        }
        add(share, &mut self.moments);
        if self.pause > 0 {
            self.pause -= 1;
            return;
        }
        self.pause = (len / FEATURES_PER_PAUSE)
            .min(self.policies as usize / FEATURES_PER_PAUSE)
            .saturating_sub(1);
        assign(&mut self.factor, &self.moments);
        let ridge = self.ridge / self.policies + 1e-12;
        (0..len).for_each(|i| self.factor[i * (len + 1)] += ridge);
        cholesky::factor(n, &mut self.factor);
    }

    /// Given the features `φ` of a vector in `memo`, appends `M⁻¹ φ` and `φᵀ M⁻¹ φ`.
    pub fn complete(&self, memo: &mut Vec<f64>) {
        let n = self.mean.len();
        let start = memo.len() - n;
        memo.extend_from_within(start..);
        let (features, direction) = memo[start..].split_at_mut(n);
        direction.iter_mut().zip(&self.per_unit).for_each(|(value, per_unit)| *value *= per_unit);
        with_size!(n, |n| cholesky::solve(n, &self.factor, direction));
        let leverage = self.project(features, direction);
        memo.push(leverage);
    }

    /// `<φ, values>`, for features that are not yet in their units.
    fn project(&self, features: &[f64], values: &[f64]) -> f64 {
        features
            .iter()
            .zip(&self.per_unit)
            .zip(values)
            .map(|((feature, per_unit), value)| feature * per_unit * value)
            .sum()
    }

    /// Learns from a [completed](Self::complete) memo and the `<φ, θ>` that was seen.
    ///
    /// Late feedback meets a newer `θ̂`. That has not seen this round's draw, so `y` stays unbiased.
    pub fn learn(&mut self, memo: &[f64], target: f64) -> Result<()> {
        let n = self.mean.len();
        ensure!(memo.len() == 2 * n + 1, "decision was made by another learner");
        let (features, direction, leverage) = (&memo[..n], &memo[n..2 * n], memo[2 * n]);
        let residual = target - self.project(features, &self.mean);
        let weight = self.discount * self.weight + 1.0;
        // The leverage in the divisor keeps one rare draw from moving the prediction past the
        // utility seen. It is of the order of √t beside t, so its bias fades as fast as the noise.
        let step = residual / (weight + leverage.abs());
        let surprise = libm::hypot(self.discount.sqrt() * self.surprise, residual);
        let fits = |value: f64| value.abs() <= 1e20 * MAX_MAGNITUDE;
        let all_fit =
            self.mean.iter().zip(direction).all(|(mean, direction)| fits(mean + step * direction));
        ensure!(
            all_fit && fits(surprise),
            "the estimate overflows; rescale the vectors or the utilities"
        );
        add_scaled(&mut self.mean, step, direction);
        (self.weight, self.surprise) = (weight, surprise);
        Ok(())
    }
}
