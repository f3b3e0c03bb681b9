//! Bayesian Poisson regression, one count at a time (West, Harrison and Migon, 1985).
//!
//! ```text
//! count ~ Poisson(exp η)         η = offset + Σ_i loading_i × effect_i(z) + effect of its site(z)
//! ```
//!
//! Each effect is linear in the context `z`, and about standard normal at first. A belief `η ~ N(f, v)` is
//! read as a Gamma belief about `μ = exp f` with the shape `α = 1 / v`, which a count `y` updates exactly:
//!
//! ```text
//! f ← f + log((α + y) / (α + μ))             α ← α + y
//! ```
//!
//! The precision so grows by what was found, and not by what was expected. An early estimate that was
//! wrong leaves no trace in it, so no round needs to be kept and fitted again.

mod belief;
mod season;

use belief::Row;
pub use belief::{Belief, Site};
pub use season::Season;

use super::ChangeTest;
use super::scaler::{HeldAxes, Rescaling};
use crate::error::check_length;
use crate::numeric::{Rng, dot, larger, smaller};
use crate::round::Age;
use crate::settings::SETTINGS;
use crate::{Result, ensure};

/// The most coefficients that all sites share, and the most numbers that tie the sites to them.
const MAX_SHARED: usize = 2048;
const MAX_LINKS: usize = 10_000_000;
/// A discount is saved up until it comes to this much, since applying it visits every site.
const LUMP: f64 = 0.95;
/// Logarithms are held to this size, so that no mean overflows.
const FARTHEST: f64 = 200.0;

pub fn bounded_exp(logarithm: f64) -> f64 {
    libm::exp(larger(smaller(logarithm, FARTHEST), -FARTHEST))
}

/// What one count's `η` is made of.
#[derive(Clone, Copy)]
pub struct Terms<'a> {
    pub loadings: &'a [f64],
    pub site: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct PoissonRegression {
    /// `None` until a first round has shown the context's length.
    pub(crate) axes: Option<HeldAxes>,
    pub(crate) belief: Belief,
    /// The discounted number of rounds, and the discount that is yet to be applied.
    pub(crate) count: f64,
    pub(crate) pending: f64,
    /// One for each effect, and then one for each site.
    pub(crate) tests: Vec<ChangeTest>,
    pub(crate) scratch: Scratch,
}

#[derive(Clone, Debug, Default)]
pub struct Scratch {
    /// The context's coordinates, and a 1.
    context: Vec<f64>,
    row: Vec<f64>,
    coefficients: Vec<f64>,
    /// For each effect, this round's score and its variance.
    scores: Vec<[f64; 2]>,
    weight: f64,
    is_tested: bool,
}

impl PoissonRegression {
    pub fn new(effects: usize, sites: usize) -> Self {
        let tests = vec![ChangeTest::default(); effects + sites];
        Self { belief: Belief::new(effects, sites, 1), pending: 1.0, tests, ..Self::default() }
    }

    pub fn effects(&self) -> usize {
        self.tests.len() - self.belief.sites.len()
    }

    pub fn check_context(&self, context: &[f64]) -> Result<()> {
        if let Some(axes) = &self.axes {
            return check_length("context", context.len(), axes.columns());
        }
        let width = context.len() + 1;
        let shared = self.effects() * width;
        let links = self.belief.sites.len() * width * (shared + width);
        ensure!(
            shared <= MAX_SHARED && links <= MAX_LINKS,
            "learning from incidents allows {MAX_SHARED} shared coefficients and {MAX_LINKS} numbers for the targets, but these features need {shared} and {links}; use fewer features"
        );
        Ok(())
    }

    /// A context's coordinates are multiplied by this, so that together they move an effect so much.
    fn slope_scale(features: usize) -> f64 {
        SETTINGS.context_effect / (features as f64).sqrt()
    }

    /// All else works in the context last set. It changes nothing that was learned.
    pub fn set_context(&mut self, context: &[f64]) {
        self.scratch.context.clear();
        if let Some(axes) = &self.axes {
            let scale = Self::slope_scale(axes.columns());
            let coordinate =
                |column| context.get(column).map_or(0.0, |&z| axes.coordinate(column, z));
            self.scratch
                .context
                .extend((0..axes.columns()).map(|column| scale * coordinate(column)));
        }
        self.scratch.context.push(1.0);
    }

    /// Writes the effects and the sites' own: the estimate, or a draw at some share of the deviation.
    pub fn evaluate(
        &mut self,
        mut draw: Option<(f64, &mut Rng)>,
        effects: &mut Vec<f64>,
        own: &mut Vec<f64>,
    ) {
        let Scratch { context, coefficients, .. } = &mut self.scratch;
        let noise = |values: &mut [f64]| match &mut draw {
            Some((spread, rng)) => rng.normals(*spread, values),
            None => values.fill(0.0),
        };
        self.belief.evaluate(context, noise, coefficients, own);
        effects.clear();
        effects.extend(coefficients.chunks_exact(context.len()).map(|own| dot(own, context)));
    }

    fn with_row<T>(&mut self, terms: Terms, work: impl FnOnce(&mut Belief, Row) -> T) -> T {
        let Scratch { context, row, .. } = &mut self.scratch;
        row.clear();
        terms.loadings.iter().for_each(|loading| row.extend(context.iter().map(|z| loading * z)));
        work(
            &mut self.belief,
            Row { shared: row, own: terms.site.map(|site| (site, &context[..])) },
        )
    }

    /// The mean and the variance of `η`, less its offset.
    pub fn predict(&mut self, terms: Terms) -> (f64, f64) {
        self.with_row(terms, |belief, row| belief.predict(row))
    }

    /// For one effect, the changes that are independent and each one standard error long.
    pub fn errors(&self, effect: usize) -> Vec<f64> {
        let context = &self.scratch.context;
        let mut row = vec![0.0; self.belief.shared.dimension()];
        row[effect * context.len()..][..context.len()].copy_from_slice(context);
        self.belief.shared.whiten(0, &mut row);
        row
    }

    /// Starts to learn from a round. Its context must have passed [`PoissonRegression::check_context`].
    pub fn begin(&mut self, context: &[f64], age: Age, discount: f64) {
        let effects = self.effects();
        if self.axes.is_none() {
            self.belief = Belief::new(
                effects * (context.len() + 1),
                self.belief.sites.len(),
                context.len() + 1,
            );
        }
        let axes = self.axes.get_or_insert_with(|| HeldAxes::new(context.len()));
        axes.survey(context, |Rescaling { column, factor, shift }| {
            let shift = shift * Self::slope_scale(context.len());
            let map = |row: &mut [f64]| {
                for own in row.chunks_exact_mut(context.len() + 1) {
                    own[column] = factor * own[column] + shift * own[context.len()];
                }
            };
            self.belief.rebase(map, map);
        });
        self.set_context(context);
        let retention = age.retention(discount);
        self.count = self.count * retention + age.weight;
        self.pending *= retention;
        if self.pending < LUMP {
            self.belief.forget(larger(std::mem::replace(&mut self.pending, 1.0), f64::EPSILON));
        }
        self.scratch.weight = age.weight;
        self.scratch.is_tested = discount == 1.0;
        self.scratch.scores.clear();
        self.scratch.scores.resize(effects, [0.0; 2]);
    }

    /// From now on one effect's loading is a new one, made of the old and of the `constant` effect's.
    pub fn rescale(&mut self, Rescaling { column, factor, shift }: Rescaling, constant: usize) {
        let width = self.belief.shared.dimension() / self.effects();
        let map = |row: &mut [f64]| {
            for i in 0..width {
                row[column * width + i] =
                    factor * row[column * width + i] + shift * row[constant * width + i];
            }
        };
        self.belief.rebase(map, |_| {});
    }

    pub fn add_count(&mut self, terms: Terms, offset: f64, count: f64) {
        let weight = self.scratch.weight;
        let (expected, variance) = self.with_row(terms, |belief, row| {
            let (mean, variance) = belief.predict(row);
            let variance = larger(variance, f64::MIN_POSITIVE);
            let expected = bounded_exp(offset + mean);
            let step = step(1.0 / variance, weight * expected, weight * count);
            belief.shift(row, step / variance);
            if count > 0.0 {
                belief.add(row, mean + step, weight * count);
            }
            (expected, variance)
        });
        if !self.scratch.is_tested {
            return;
        }
        let residual = count - expected;
        let noise = expected * (1.0 + expected * variance);
        for ([score, square], loading) in self.scratch.scores.iter_mut().zip(terms.loadings) {
            *score += loading * residual;
            *square += loading * loading * noise;
        }
        if let Some(site) = terms.site {
            let test = &mut self.tests[terms.loadings.len() + site];
            if test.bet_on_residual(residual / noise.sqrt()) {
                *test = ChangeTest::default();
                self.belief.forget_site(site, self.retention_after_change());
            }
        }
    }

    /// Learns that `η` exceeds its estimate by `residual`, up to noise of variance `1 / weight`.
    pub fn add_residual(&mut self, terms: Terms, residual: f64, weight: f64) {
        self.with_row(terms, |belief, row| {
            let (mean, _) = belief.predict(row);
            belief.add(row, mean + residual, weight);
        });
    }

    /// Moves the estimate of `η`, less its offset, into a range.
    pub fn hold_between(&mut self, terms: Terms, least: f64, most: f64) {
        self.with_row(terms, |belief, row| {
            let (mean, variance) = belief.predict(row);
            if !(least..=most).contains(&mean) && variance > 0.0 {
                belief.shift(row, (mean.clamp(least, most) - mean) / variance);
            }
        });
    }

    /// Ends a round: if its counts refute the estimate of some effect, older rounds are forgotten.
    pub fn finish(&mut self) {
        let mut is_refuted = false;
        for (test, &[score, square]) in self.tests.iter_mut().zip(&self.scratch.scores) {
            is_refuted |= square > 0.0 && test.bet_on_residual(score / square.sqrt());
        }
        if is_refuted {
            self.forget_down_to(self.count * self.retention_after_change());
        }
    }

    fn retention_after_change(&self) -> f64 {
        smaller(SETTINGS.rounds_after_change / self.count, 0.5)
    }

    pub fn forget_down_to(&mut self, rounds: f64) {
        if self.count > rounds {
            self.belief.forget(larger(rounds / self.count, f64::EPSILON));
            self.count = rounds;
            self.tests.fill(ChangeTest::default());
        }
    }
}

/// How far a count moves the logarithm of its mean. A Gamma's upper tail is far thinner than the prior's,
/// so a count that is far too large moves it to about the mode under the normal belief.
fn step(shape: f64, expected: f64, count: f64) -> f64 {
    let conjugate = libm::log1p(count / shape) - libm::log1p(expected / shape);
    if count <= expected {
        return conjugate;
    }
    let left = count - shape * libm::log(count / expected);
    if left > expected { larger(libm::log(left / expected), conjugate) } else { conjugate }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_rate_follows_its_gamma_posterior() {
        let mut regression = PoissonRegression::new(1, 0);
        let terms = Terms { loadings: &[0.5], site: None };
        let mut rng = Rng::new(0);
        // The prior has the variance 1/4 and the mean 1.
        let mut shape = 4.0;
        let mut exposure = 4.0;
        for _ in 0..200 {
            let count = rng.below(3) as f64;
            let effort = 0.5 + rng.uniform();
            regression.begin(&[], Age::NEXT, 1.0);
            regression.add_count(terms, effort.ln(), count);
            shape += count;
            exposure += effort;
            let (mean, variance) = regression.predict(terms);
            assert!(
                (mean.exp() - shape / exposure).abs() < 1e-9
                    && (variance * shape - 1.0).abs() < 1e-9
            );
        }
    }
}
