//! Gaussian regression whose coefficients sum to 1.
//!
//! With that sum fixed, `<v, p>` is the mean of `v` plus a term in the `K - 1` directions that keep
//! the sum. A Householder reflection that takes `(1, …, 1)` to the last axis gives those directions
//! an orthonormal basis, at the price of one subtraction per coordinate. A constant added to every
//! payoff then never reaches the regression.

use crate::models::{Forgetting, Gaussian};
use crate::numeric::{Lanes, OneLess, Rng, Size, assign, larger, magnitude};
use crate::round::Event;

/// The weight of an exact observation, over that of all others, and a share too small to fix by one.
const EXACT: f64 = 1e6;
const NEGLIGIBLE: f64 = 1e-5;

#[derive(Clone, Debug)]
pub struct SimplexGaussian {
    pub(crate) gaussian: Gaussian,
    /// The prior mix in the reflected basis, and its precision.
    pub(crate) centre: Vec<f64>,
    pub(crate) regularization: f64,
    pub(crate) row: Vec<f64>,
    pub(crate) drawn: Gaussian,
}

/// The reflection subtracts `weights.0 * mean + weights.1 * last` from the other coordinates.
#[inline(always)]
fn reflection(types: usize) -> (f64, f64) {
    let root = (types as f64).sqrt();
    (root / (root + 1.0), 1.0 / (root + 1.0))
}

/// Replaces `values` by its reflected coordinates, in all but the last place, and returns its mean.
#[inline(always)]
pub fn reflect(values: &mut [f64]) -> f64 {
    let types = values.len();
    let weights = reflection(values.len());
    let mean = values.iter().sum::<f64>() * (1.0 / types as f64);
    let shift = weights.0 * mean + weights.1 * values[types - 1];
    values.iter_mut().for_each(|value| *value -= shift);
    mean
}

/// The inverse of [`reflect`] for a mix, clipped to the simplex.
#[inline(always)]
fn restore(mix: &mut [f64]) {
    unreflect(mix);
    clip(mix);
}

/// The same with no clipping.
#[inline(always)]
pub(super) fn unreflect(mix: &mut [f64]) {
    let last = mix.len() - 1;
    let root = (mix.len() as f64).sqrt();
    let total = mix[..last].iter().sum::<f64>() * (1.0 / root);
    let uniform = 1.0 / mix.len() as f64;
    let shift = total * (1.0 / (root + 1.0));
    mix[..last].iter_mut().for_each(|share| *share = *share + uniform - shift);
    mix[last] = uniform - total;
}

#[inline(always)]
fn clip(mix: &mut [f64]) {
    mix.iter_mut().for_each(|share| *share = larger(*share, 0.0));
    let per_total = 1.0 / mix.iter().sum::<f64>();
    mix.iter_mut().for_each(|share| *share *= per_total);
    // Only damaged state overflows.
    if !per_total.is_normal() {
        mix.fill(1.0 / mix.len() as f64);
    }
}

impl SimplexGaussian {
    pub fn new(prior: &[f64], regularization: f64) -> Self {
        let mut centre = prior.to_vec();
        reflect(&mut centre);
        centre.pop();
        let gaussian = Gaussian::new(centre.clone(), regularization);
        Self { gaussian, centre, regularization, row: Vec::new(), drawn: Gaussian::default() }
    }

    /// Adds the observation `Σ_k value(k) p[k] = target`.
    #[inline(always)]
    pub fn add(
        &mut self,
        types: impl Size,
        value: impl Fn(usize) -> f64,
        target: f64,
        weight: f64,
    ) {
        self.row.resize(types.get(), 0.0);
        let row = &mut self.row[..types.get()];
        row.iter_mut().enumerate().for_each(|(kind, entry)| *entry = value(kind));
        let mean = reflect(row);
        self.gaussian.add_sized(OneLess(types), row, target - mean, weight);
    }

    /// Adds one row per group of types: it answers with the probability of its members.
    #[inline(always)]
    pub fn add_event(&mut self, types: impl Size, event: &Event, weight: impl Fn(usize) -> f64) {
        let groups = &event.groups[..types.get()];
        if groups.iter().all(|&group| group == 0) {
            return;
        }
        for group in (0..types.get()).filter(|&kind| groups[kind] == kind) {
            let answered = f64::from(u8::from(event.seen == Some(group)));
            self.add(
                types,
                |kind| f64::from(u8::from(groups[kind] == group)),
                answered,
                weight(group),
            );
        }
    }

    pub fn forget(&mut self, forgetting: &mut Forgetting) {
        self.gaussian.forget(forgetting, |j| (self.centre[j], self.regularization), &mut self.row);
    }

    /// Becomes the belief with this mean and covariance of the shares, which is used as scratch.
    pub fn replace(&mut self, mean: &[f64], covariance: &mut [f64]) {
        let types = mean.len();
        covariance.chunks_exact_mut(types).for_each(|line| _ = reflect(line));
        let mut reflected = Vec::new();
        for j in 0..types - 1 {
            self.row.clear();
            self.row.extend(covariance[j..].iter().step_by(types));
            reflect(&mut self.row);
            reflected.extend_from_slice(&self.row[..types - 1]);
        }
        assign(&mut self.row, mean);
        reflect(&mut self.row);
        self.row.pop();
        self.gaussian = Gaussian::from_covariance(&self.row, &mut reflected, self.regularization);
    }

    /// Writes the estimate, clipped to the simplex.
    #[inline(always)]
    pub fn solve(&self, types: impl Size, mix: &mut [f64]) {
        self.gaussian.solve(OneLess(types), mix);
        restore(&mut mix[..types.get()]);
    }

    /// Writes a random mix about `spread` standard errors from the estimate in each direction.
    pub fn sample_nearby(&self, spread: f64, rng: &mut Rng, mix: &mut [f64]) {
        let noise = &mut mix[..self.centre.len()];
        noise.fill_with(|| spread * 12f64.sqrt() * (rng.uniform() - 0.5));
        self.gaussian.perturb(noise);
        restore(mix);
    }

    /// Writes the estimate under data with normal noise added, held to the simplex.
    ///
    /// A negative share is not just cut off, which would spoil the sums of shares that are well
    /// known. It is fixed at zero as an exact observation would fix it, the most negative first.
    pub fn sample(&mut self, spread: f64, rng: &mut Rng, mix: &mut [f64]) {
        let types = mix.len();
        let Self { gaussian, drawn, row, .. } = self;
        row.resize(types, 0.0);
        rng.normals(spread, &mut row[..types - 1]);
        drawn.become_perturbed(gaussian, row);
        let exact = EXACT * magnitude(&gaussian.pivots);
        for _ in 0..types {
            drawn.solve(types - 1, mix);
            unreflect(mix);
            let lowest = (0..types).fold(0, |low, k| if mix[k] < mix[low] { k } else { low });
            if mix[lowest] > -NEGLIGIBLE {
                break;
            }
            row.fill(0.0);
            row[lowest] = 1.0;
            let mean = reflect(row);
            drawn.add(row, -mean, exact);
        }
        clip(mix);
    }

    /// The estimated value of eight vectors times `unit`, and its variance.
    #[inline(always)]
    pub fn predict(
        &self,
        size: impl Size,
        vectors: &[Lanes],
        unit: f64,
        scratch: &mut [Lanes],
    ) -> (Lanes, Lanes) {
        let types = size.get();
        let weights = reflection(size.get());
        let (vectors, last) = (&vectors[..types], vectors[types - 1]);
        let mean = vectors[..types - 1].iter().fold(last, |sum, &v| sum + v) * (1.0 / types as f64);
        let shift = mean * weights.0 + last * weights.1;
        for (reflected, &vector) in scratch[..types - 1].iter_mut().zip(vectors) {
            *reflected = (vector - shift) * unit;
        }
        let (gain, variance) = self.gaussian.predict(OneLess(size), scratch);
        (mean * unit + gain, variance)
    }
}
