//! OFUL (Abbasi-Yadkori, Pál and Szepesvári, 2011) on any vectors.
//!
//! Ridge regression on the vectors played, then the vector with the highest `<v, θ> + β ‖v‖`, the
//! norm being that of the inverse Gram matrix. [`Width`] sets `β`.

use super::calibration::{FeatureSizes, NoiseLevel};
use super::{Bandit, Choice};
use crate::beliefs::Prior;
use crate::error::check_length;
use crate::numeric::{
    Forgetting, Lanes, Ridge, Size, add_scaled, assign, magnitude, one_at_a_time,
};
use crate::round::{Feedback, Menu};
use crate::{Result, ensure, with_size};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Width {
    /// Follows the residuals, in any units and from any origin.
    #[default]
    Practical,
    /// Plain LinUCB.
    Fixed { width: f64, regularization: f64 },
    /// The radius in the proof of Theorem 3.1.
    Theory { horizon: f64 },
}

/// The practical regularization, for features scaled to [-1, 1]. It is small because the
/// differences among vectors may be far smaller than the vectors.
const PRACTICAL_REGULARIZATION: f64 = 1e-4;
/// The weight of the practical bound's second term, `range × variance × log t`. Residuals may all
/// come from quiet vectors, and this term alone brings back a noisy one that was unlucky at first.
const RANGE_WIDTH: f64 = 0.2;
/// The proof's bound on the noise.
const NOISE_BOUND: f64 = 4.0;

impl Width {
    /// The regularization, unless it is the bandit's own to choose.
    pub(super) fn regularization(self) -> Option<f64> {
        match self {
            Self::Practical => None,
            Self::Fixed { regularization, .. } => Some(regularization),
            Self::Theory { .. } => Some(1.0),
        }
    }

    /// `β`, unless it is the bandit's own to choose.
    pub(super) fn radius(
        self,
        dimension: usize,
        log_determinant: impl FnOnce() -> f64,
    ) -> Option<f64> {
        match self {
            Self::Practical => None,
            Self::Fixed { width, .. } => Some(width),
            // R √(log det V + 2 log T) + √λ S, with λ = 1 and S = √dimension.
            Self::Theory { horizon } => Some(
                NOISE_BOUND * (log_determinant() + 2.0 * libm::log(horizon)).sqrt()
                    + (dimension as f64).sqrt(),
            ),
        }
    }

    /// Refuses numbers of a size that this width cannot work with.
    pub(super) fn check_size(self, name: &str, size: f64) -> Result<()> {
        match self {
            Self::Practical => {}
            Self::Fixed { regularization, .. } => {
                ensure!(
                    size <= 1e100 && size <= 1e100 * regularization.sqrt(),
                    "{name} of size {size:e} would overflow a fixed width; rescale, or use OFUL()"
                );
            }
            Self::Theory { .. } => check_unit_range(name, size)?,
        }
        Ok(())
    }
}

/// The proofs assume payoffs in [-1, 1].
pub(super) fn check_unit_range(name: &str, size: f64) -> Result<()> {
    ensure!(
        size <= 1.0 + 1e-9,
        "a theory preset needs {name} in [-1, 1], but one has size {size:e}; rescale, or use the default"
    );
    Ok(())
}

#[derive(Clone, Debug, Default)]
pub struct Oful {
    pub(crate) width: Width,
    /// Has dimension zero until the first vector is seen.
    pub(crate) ridge: Ridge,
    /// Where the regularization pulls `θ`; empty for zero.
    pub(crate) centre: Vec<f64>,
    /// The mean vector and utility so far, from which the practical width measures both. That fits
    /// an intercept without a feature for it. They stay zero under the other widths.
    pub(crate) mean_vector: Vec<f64>,
    pub(crate) mean_utility: f64,
    pub(crate) forgetting: Option<Forgetting>,
    pub(crate) sizes: FeatureSizes,
    pub(crate) noise: NoiseLevel,
    pub(crate) row: Vec<f64>,
    pub(crate) extents: Vec<f64>,
}

impl Oful {
    pub fn new(width: Width, prior: &Prior) -> Self {
        let centre = prior.mix.iter().flat_map(|(mix, _)| mix.clone()).collect();
        Self { width, centre, forgetting: Forgetting::new(prior.discount), ..Self::default() }
    }

    fn regularization(&self) -> f64 {
        self.width.regularization().unwrap_or(PRACTICAL_REGULARIZATION)
    }

    /// The weights of a vector's standard error and of its variance, as in Bernstein's bound.
    fn practical_widths(&self) -> (f64, f64) {
        let (noise, root_log) = (&self.noise, self.noise.root_log());
        let doubt = PRACTICAL_REGULARIZATION + 1.0 / (noise.count() + 1.0);
        (root_log * noise.deviation(doubt), RANGE_WIDTH * root_log * root_log * noise.peak())
    }

    /// Sets the origin by the first vector seen.
    fn begin(&mut self, dimension: usize, first: impl Iterator<Item = f64>) -> Result<()> {
        if self.ridge.dimension() > 0 {
            return check_length("vector", dimension, self.ridge.dimension());
        }
        let centred = self.width == Width::Practical;
        self.mean_vector = first.map(|value| if centred { value } else { 0.0 }).collect();
        Ok(())
    }

    /// Gets ready for vectors whose coordinates reach `self.extents` from the origin.
    fn admit(&mut self) -> Result<()> {
        let (dimension, regularization) = (self.extents.len(), self.regularization());
        self.width.check_size("vectors", magnitude(&self.extents))?;
        if self.ridge.dimension() == 0 {
            self.centre.resize(dimension, 0.0);
            self.ridge = Ridge::new(self.centre.clone(), regularization);
            self.sizes = FeatureSizes::new(dimension);
        }
        if self.width != Width::Practical {
            return Ok(());
        }
        self.sizes.admit(&self.extents, |j, more| {
            self.ridge.regularize(j, 0.0, more * regularization, &mut self.row)
        })
    }
}

impl Bandit for Oful {
    fn recommend(&mut self, menu: &mut Menu, _memo: &mut Vec<f64>) -> Result<Choice> {
        self.begin(menu.vectors.dimension(), menu.vectors.row(0))?;
        menu.vectors.extents_from(|j| self.mean_vector[j], &mut self.extents);
        self.admit()?;
        let radius = self.width.radius(self.ridge.dimension(), || self.ridge.log_determinant());
        let (radius, range) =
            radius.map_or_else(|| self.practical_widths(), |radius| (radius, 0.0));
        let scaled = self.width == Width::Practical;
        let index = with_size!(self.ridge.dimension(), |n| {
            let per_unit = &self.sizes.per_unit()[..n.get()];
            let origin = &self.mean_vector[..n.get()];
            menu.best(
                n,
                #[inline(always)]
                |vectors: &[Lanes], scratch: &mut [Lanes]| {
                    let (vectors, scratch) = (&vectors[..n.get()], &mut scratch[..n.get()]);
                    for j in 0..n.get() {
                        one_at_a_time();
                        scratch[j] = if scaled {
                            (vectors[j] - origin[j]) * per_unit[j]
                        } else {
                            vectors[j]
                        };
                    }
                    let (mean, variance) = self.ridge.predict(n, scratch);
                    let bound = mean + variance.sqrt() * radius;
                    if scaled { bound + variance * range } else { bound }
                },
            )
        });
        index.map(Choice::certain)
    }

    fn observe(&mut self, feedback: &Feedback) -> Result<()> {
        let (vector, utility) = (&feedback.decision.outlook.utilities, feedback.utility);
        self.width.check_size("utilities", utility.abs())?;
        self.begin(vector.len(), vector.iter().copied())?;
        assign(&mut self.extents, vector);
        add_scaled(&mut self.extents, -1.0, &self.mean_vector);
        self.admit()?;
        let regularization = self.regularization();
        if let Some(forgetting) = &mut self.forgetting {
            self.ridge.forget(forgetting, |j| (self.centre[j], regularization), &mut self.row);
        }
        assign(&mut self.row, &self.extents);
        if self.width != Width::Practical {
            self.ridge.add(&mut self.row, utility, 1.0);
            return Ok(());
        }
        // Welford's update: about the running means, observation t has the weight 1 - 1/t.
        let share = 1.0 / (self.noise.count() + 1.0);
        let surprise = utility - self.mean_utility;
        add_scaled(&mut self.mean_vector, share, &self.row);
        self.mean_utility += share * surprise;
        self.row.iter_mut().zip(self.sizes.per_unit()).for_each(|(value, unit)| *value *= unit);
        let residual = self.ridge.add(&mut self.row, surprise, 1.0 - share);
        self.noise.add(if share < 1.0 { surprise } else { 0.0 }, residual, 1.0);
        Ok(())
    }
}
