//! OFUL on the vectors `h` of Theorem 3.4, for a leader that does not know its payoffs.
//!
//! `h = z ⊗ s` with `s` sparse. So the context is contracted out of `V⁻¹` once a round, and each
//! strategy is scored on its few non-zero cells. That needs `V⁻¹` itself, which is updated by
//! Sherman-Morrison: sound here because features are scaled, or else limited in size.
//!
//! `h` has no constant term. The practical width can add one, and measure `z` from an origin. It does
//! so when asked, or when a feature proves to be far from zero.
//!
//! Coordinates are stored feature by feature: `j * cells + cell`.

use super::MAX_DIMENSION;
use super::backlog::Backlog;
use super::calibration::{FeatureSizes, NoiseLevel};
use super::posterior::Posterior;
use super::screen::Screen;
use super::{Bandit, Choice, Width};
use crate::beliefs::Prior;
use crate::error::check_length;
use crate::numeric::{Forgetting, Reading, add_scaled, dot, larger, magnitude, vectorised, youth};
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
pub struct KroneckerOful {
    pub(crate) width: Width,
    /// Empty until the first context gives the number of features.
    pub(crate) posterior: Posterior,
    pub(crate) forgetting: Option<Forgetting>,
    pub(crate) sizes: FeatureSizes,
    pub(crate) noise: NoiseLevel,
    /// A bold round is due when this reaches 1.
    pub(crate) boldness: f64,
    /// Both serve the practical width alone.
    pub(crate) screen: Screen,
    pub(crate) backlog: Backlog,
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

    /// Gains a constant term, if it has learned nothing yet and there is room.
    pub fn centre_on(&mut self, factors: &Factors) {
        if self.posterior.mean.is_empty() && has_room(factors) {
            self.screen.origin.clone_from(&factors.context);
            self.start(factors);
        }
    }

    /// The number of constant features that it adds to the context.
    fn constants(&self) -> usize {
        usize::from(!self.screen.origin.is_empty())
    }

    fn start(&mut self, factors: &Factors) {
        let features = factors.context.len() + self.constants();
        self.posterior = Posterior::new(factors.cell_count() * features, self.regularization());
        (self.sizes, self.noise) = (FeatureSizes::new(features), NoiseLevel::default());
    }

    /// Whether starting again would lose little.
    fn is_young(&self) -> bool {
        self.noise.count() <= youth(self.forgetting.as_ref().map_or(1.0, |f| f.discount))
    }

    /// Checks the context, and writes it to the scratch in the regression's units. Returns the
    /// factor by which it was scaled down.
    fn admit(&mut self, factors: &Factors) -> Result<f64> {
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
            self.start(factors);
        }
        check_length("context", context.len(), self.sizes.per_unit().len() - self.constants())?;
        if self.width != Width::Practical {
            self.scratch.context.clone_from(context);
            return Ok(1.0);
        }
        if self.is_young() {
            let needs_origin = self.screen.finds_far_from_zero() && has_room(factors);
            if needs_origin {
                self.screen.origin.clone_from(context);
            }
            if needs_origin || self.screen.finds_misled(&self.sizes) {
                self.screen.recentre();
                self.start(factors);
            }
        }
        let (constants, tamed) = (self.constants(), &mut self.scratch.context);
        let factor = self.screen.tame(context, tamed);
        tamed.extend(std::iter::repeat_n(factor, constants));
        self.sizes.admit(tamed, |j, more| {
            (j * cells..(j + 1) * cells)
                .for_each(|i| self.posterior.regularize(i, more * regularization));
        })?;
        self.screen.note(context);
        tamed.iter_mut().zip(self.sizes.per_unit()).for_each(|(z, per_unit)| *z *= per_unit);
        Ok(factor)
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

    /// The strategy with the highest bound, and its variance. Each asks `radius` for its own.
    #[inline(always)]
    fn best(&mut self, factors: &Factors, mut radius: impl FnMut() -> f64) -> (usize, f64) {
        let cells = factors.cell_count();
        let Scratch { mean, covariance, row, .. } = &mut self.scratch;
        let (mut best, mut highest) = ((0, 0.0), f64::NEG_INFINITY);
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
            let score = value + radius() * larger(variance, 0.0).sqrt();
            if score > highest {
                (best, highest) = ((index, larger(variance, 0.0)), score);
            }
        }
        best
    }
}

fn has_room(factors: &Factors) -> bool {
    factors.dimension() + factors.cell_count() <= MAX_DIMENSION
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

        let (mut best, variance) = self.best(factors, || radius);
        if self.width == Width::Practical {
            if let Some(mut rng) = self.backlog.scatter(|| variance) {
                best = self.best(factors, || 2.0 * radius * rng.uniform()).0;
            }
            self.backlog.note_decision();
        }
        Ok(Choice::certain(best))
    }

    fn observe(&mut self, feedback: &Feedback) -> Result<()> {
        let factors =
            feedback.decision.factors.as_ref().expect("built only where payoffs are unknown");
        self.width.check_size("utilities", feedback.utility.abs())?;
        let factor = self.admit(factors)?;
        self.backlog.note_feedback();
        if self.width == Width::Practical && factor == 1.0 {
            match self.screen.utilities.read(feedback.utility) {
                Reading::Usual => {}
                Reading::Misled if self.is_young() => {
                    self.start(factors);
                    return Ok(());
                }
                Reading::Odd | Reading::Misled => return Ok(()),
            }
        }
        let (cells, regularization, mut discount) =
            (factors.cell_count(), self.regularization(), 1.0);
        if let Some(forgetting) = &mut self.forgetting {
            discount = feedback.age.retention(forgetting.discount);
            for _ in 0..feedback.age.steps {
                let growth = 1.0 / forgetting.discount;
                self.posterior.covariance.iter_mut().for_each(|entry| *entry *= growth);
                let (coordinates, share) = forgetting.step(self.posterior.mean.len());
                coordinates.for_each(|i| {
                    self.posterior
                        .regularize(i, share * regularization * self.sizes.precision(i / cells))
                });
            }
        }
        let Scratch { context, row, .. } = &mut self.scratch;
        row.clear();
        for (j, feature) in context.iter().enumerate() {
            row.extend(factors.cells(0).map(|(cell, share)| (j * cells + cell, feature * share)));
        }
        let utility = feedback.utility * factor;
        let residual = self.posterior.add(row, utility, feedback.age.weight);
        self.noise.add(utility, residual, discount, feedback.age.weight);
        Ok(())
    }
}
