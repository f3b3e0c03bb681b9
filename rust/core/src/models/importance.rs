//! FTRL's importance-weighted estimate of the mean `θ` of the rounds so far.
//!
//! With `M = E[φ φᵀ]` under the policy, `y = θ̂ + M⁻¹ φ (u - <φ, θ̂>)` is unbiased for the round's
//! `θ` whatever `θ̂` is, and varies less the better `θ̂` predicts. `θ̂` is the running mean of `y`,
//! and `M` a running mean of recent rounds' own moments.
//!
//! Features are divided by units, so that their squares stay in range. A vector with an outlying feature
//! is scaled down to a usual size, with its utility, so that it moves neither the units nor `M`.
//! A feature that appears late has the mean of its own rounds.

use super::outliers::shrinkage;
use super::scaler::{Sample, UsualRange};
use crate::error::MAX_MAGNITUDE;
use crate::numeric::{Size, assign, cholesky, larger, per_scale, smaller};
use crate::round::Age;
use crate::settings::SETTINGS;
use crate::{Result, ensure, with_size};

/// A unit changes when its feature outgrows it by this factor.
const HEADROOM: f64 = 4.0;
/// `M` is factored every `n / 8` rounds, so that a round costs `n²` and not `n³`.
const FEATURES_PER_PAUSE: usize = 8;

#[derive(Clone, Debug, Default)]
pub struct ImportanceEstimator {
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
    /// Each feature's usual largest size in a menu.
    pub(crate) usual: Vec<UsualRange>,
    /// The part of `weight` from before each feature appeared. Empty if none came late.
    pub(crate) missed: Vec<f64>,
}

impl ImportanceEstimator {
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

    /// Gets ready for features of these sizes. Returns whether one of them is an outlier.
    pub fn admit(&mut self, extents: &[f64]) -> bool {
        let n = extents.len();
        let mut has_outlier = false;
        if self.dimension().is_none() {
            self.per_unit = vec![0.0; n];
            self.mean = vec![0.0; n];
            self.moments = vec![0.0; n * n];
        }
        self.usual.resize_with(n, UsualRange::default);
        // Until the usual sizes have been found twice, the first units may still prove wrong.
        let youth = smaller(2.0 * Sample::CAPACITY as f64, 0.5 / (1.0 - self.discount));
        let is_young = self.policies <= youth;
        for (j, &extent) in extents.iter().enumerate().filter(|(_, extent)| **extent > 0.0) {
            self.usual[j].push(extent);
            let before = self.per_unit[j];
            let reach = self.usual[j].reach();
            if extent > SETTINGS.outlier_factor * reach {
                has_outlier = true;
            } else if before == 0.0 || extent * before > HEADROOM {
                self.per_unit[j] = per_scale(extent);
                self.rescale(j, if before == 0.0 { 0.0 } else { self.per_unit[j] / before });
                if before == 0.0 && !is_young {
                    self.missed.resize(n, 0.0);
                    self.missed[j] = larger(self.weight - 1.0, 0.0);
                }
            } else if is_young && SETTINGS.outlier_factor * reach * before < 1.0 {
                // The unit came from a value that now is an outlier, and so did what was learned in it.
                self.per_unit[j] = per_scale(reach);
                self.rescale(j, 0.0);
                self.moments[j * (n + 1)] = 1.0;
                self.start_again();
            }
        }
        has_outlier
    }

    /// Forgets the utilities seen.
    pub fn start_again(&mut self) {
        self.mean.fill(0.0);
        self.surprise = 0.0;
    }

    /// The same after a change: the new estimate is worth `weight` rounds.
    pub fn restart(&mut self, weight: f64) {
        self.start_again();
        self.weight = weight;
        self.missed.clear();
    }

    /// The deviation of the residuals, or zero until there have been enough to show it.
    pub fn settled_noise(&self) -> f64 {
        let is_settled = self.weight >= (Sample::CAPACITY + 2 * self.mean.len()) as f64;
        if is_settled { self.surprise / self.weight.sqrt() } else { 0.0 }
    }

    /// The factor that scales a vector's features down to usual sizes: 1 unless one is an outlier.
    pub fn shrinkage(&self, features: impl Iterator<Item = f64>) -> f64 {
        let factors =
            features.zip(&self.usual).map(|(value, usual)| shrinkage(value.abs(), usual.reach()));
        factors.fold(1.0, smaller)
    }

    /// The late features, each with its bonus per unit.
    pub fn bonuses(&self) -> impl Iterator<Item = (usize, f64)> {
        let error = |rounds: f64| self.surprise / (self.weight * larger(rounds, 1.0)).sqrt();
        let late = self.missed.iter().enumerate().filter(|(_, missed)| **missed > 0.0);
        late.map(move |(j, missed)| {
            (j, SETTINGS.significance * (error(self.weight - missed) - error(self.weight)))
        })
    }

    /// The estimate of `<φ, θ>` from a [completed](Self::complete) memo, and its standard error.
    pub fn predict(&self, memo: &[f64]) -> (f64, f64) {
        let n = self.mean.len();
        let features = &memo[..n];
        let leverage = memo[2 * n];
        let factor = memo.get(2 * n + 1);
        let late = self.missed.iter().zip(features).filter(|(_, feature)| **feature != 0.0);
        let rounds =
            larger(self.weight - late.fold(0.0, |most, (&missed, _)| larger(missed, most)), 1.0);
        let noise = if self.surprise > 0.0 { self.surprise / self.weight.sqrt() } else { 1.0 };
        let error = noise * (leverage.abs() / rounds).sqrt();
        let per_factor = per_scale(factor.copied().unwrap_or(1.0));
        (self.estimate(features) * per_factor, error * per_factor)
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

    /// Given the features `φ` of a vector in `memo`, appends `M⁻¹ φ` and `φᵀ M⁻¹ φ`. If `φ` is an outlier,
    /// it is first scaled down, and the factor comes last.
    pub fn complete(&self, memo: &mut Vec<f64>) {
        let n = self.mean.len();
        let start = memo.len() - n;
        let factor = self.shrinkage(memo[start..].iter().copied());
        memo[start..].iter_mut().for_each(|value| *value *= factor);
        memo.extend_from_within(start..);
        let (features, direction) = memo[start..].split_at_mut(n);
        direction.iter_mut().zip(&self.per_unit).for_each(|(value, per_unit)| *value *= per_unit);
        with_size!(n, |n| cholesky::solve(n, &self.factor, direction));
        let leverage = self.project(features, direction);
        memo.push(leverage);
        memo.extend((factor < 1.0).then_some(factor));
    }

    /// The factor by which a [completed](Self::complete) memo was scaled down.
    pub fn factor_of(&self, memo: &[f64]) -> Result<f64> {
        let plain = 2 * self.mean.len() + 1;
        ensure!((plain..=plain + 1).contains(&memo.len()), "decision was made by another learner");
        Ok(memo.get(plain).copied().unwrap_or(1.0))
    }

    /// `<φ, θ̂>`
    pub fn estimate(&self, features: &[f64]) -> f64 {
        self.project(features, &self.mean)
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
    pub fn learn(&mut self, memo: &[f64], target: f64, age: Age) -> Result<()> {
        let n = self.mean.len();
        let target = target * self.factor_of(memo)?;
        let features = &memo[..n];
        let direction = &memo[n..2 * n];
        let leverage = memo[2 * n];
        let residual = target - self.estimate(features);
        let discount = age.retention(self.discount);
        let share = age.weight;
        let weight = discount * self.weight + share;
        let leverage = share * leverage.abs();
        // The leverage in the divisor keeps one rare draw from moving the prediction past the
        // utility seen. It is of the order of √t beside t, so its bias fades as fast as the noise.
        let missed = |j| discount * self.missed.get(j).unwrap_or(&0.0);
        let step = |j| share * residual / (larger(weight - missed(j), 1.0) + leverage);
        let common = share * residual / (weight + leverage);
        let step = |j| if self.missed.is_empty() { common } else { step(j) };
        let surprise = libm::hypot(discount.sqrt() * self.surprise, share.sqrt() * residual);
        let fits = |value: f64| value.abs() <= 1e20 * MAX_MAGNITUDE;
        let all_fit = (0..n).all(|j| fits(self.mean[j] + step(j) * direction[j]));
        ensure!(
            all_fit && fits(surprise),
            "the estimate overflows; rescale the vectors or the utilities"
        );
        (0..n).for_each(|j| self.mean[j] += step(j) * direction[j]);
        self.missed.iter_mut().for_each(|missed| *missed *= discount);
        self.weight = weight;
        self.surprise = surprise;
        Ok(())
    }
}
