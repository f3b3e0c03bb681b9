//! OFUL (Abbasi-Yadkori, Pál and Szepesvári, 2011) on any vectors.
//!
//! Ridge regression on the vectors played, then the vector with the highest `<v, θ> + β ‖v‖`, the
//! norm being that of the inverse Gram matrix. [`Width`] sets `β`.

use serde::{Deserialize, Serialize};

use super::calibration::{FeatureSizes, NoiseLevel};
use super::{Bandit, Choice, Feedback, Setting, check_length};
use crate::error::check_state;
use crate::linalg::{Forgetting, Lanes, Ridge, Size, assign, magnitude, one_at_a_time};
use crate::menu::Menu;
use crate::mix::Prior;
use crate::{Result, ensure, with_size};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Width {
    /// Follows the residuals, in any units.
    Practical,
    /// Plain LinUCB.
    Fixed { width: f64, regularization: f64 },
    /// The radius in the proof of Theorem 3.1.
    Theory { horizon: f64 },
}

/// The practical regularization, for features scaled to [-1, 1]. It is small because the
/// differences among vectors may be far smaller than the vectors.
const PRACTICAL_REGULARIZATION: f64 = 1e-4;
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

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Oful {
    width: Width,
    /// Has dimension zero until the first vector is seen.
    ridge: Ridge,
    /// Where the regularization pulls `θ`; empty for zero.
    centre: Vec<f64>,
    forgetting: Option<Forgetting>,
    sizes: FeatureSizes,
    noise: NoiseLevel,
    #[serde(skip)]
    row: Vec<f64>,
    #[serde(skip)]
    extents: Vec<f64>,
}

impl Oful {
    pub fn new(width: Width, prior: &Prior) -> Self {
        Self {
            width,
            ridge: Ridge::new(Vec::new(), 1.0),
            centre: prior.mix.iter().flat_map(|(mix, _)| mix.clone()).collect(),
            forgetting: Forgetting::new(prior.discount),
            sizes: FeatureSizes::default(),
            noise: NoiseLevel::default(),
            row: Vec::new(),
            extents: Vec::new(),
        }
    }

    fn regularization(&self) -> f64 {
        self.width.regularization().unwrap_or(PRACTICAL_REGULARIZATION)
    }

    /// Gets ready for vectors whose coordinates reach `self.extents`.
    fn admit(&mut self) -> Result<()> {
        let (dimension, regularization) = (self.extents.len(), self.regularization());
        self.width.check_size("vectors", magnitude(&self.extents))?;
        if self.ridge.dimension() == 0 {
            self.centre.resize(dimension, 0.0);
            self.ridge = Ridge::new(self.centre.clone(), regularization);
            self.sizes = FeatureSizes::new(dimension);
        }
        check_length("vector", dimension, self.ridge.dimension())?;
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
        menu.vectors.extents(&mut self.extents);
        self.admit()?;
        let radius = self
            .width
            .radius(self.ridge.dimension(), || self.ridge.log_determinant())
            .unwrap_or_else(|| {
                // Residuals so far may come from a quiet vector, so doubt of them fades slowly.
                let doubt = PRACTICAL_REGULARIZATION + 1.0 / (self.noise.count() + 1.0);
                self.noise.root_log() * self.noise.deviation(doubt)
            });
        let scaled = self.width == Width::Practical;
        let index = with_size!(self.ridge.dimension(), |n| {
            let per_unit = &self.sizes.per_unit()[..n.get()];
            menu.best(
                n,
                #[inline(always)]
                |vectors: &[Lanes], scratch: &mut [Lanes]| {
                    let (vectors, scratch) = (&vectors[..n.get()], &mut scratch[..n.get()]);
                    for j in 0..n.get() {
                        one_at_a_time();
                        scratch[j] = vectors[j] * if scaled { per_unit[j] } else { 1.0 };
                    }
                    let (mean, variance) = self.ridge.predict(n, scratch);
                    mean + variance.sqrt() * radius
                },
            )
        });
        index.map(Choice::certain)
    }

    fn observe(&mut self, feedback: &Feedback) -> Result<()> {
        let (vector, utility) = (&feedback.decision.outlook.utilities, feedback.utility);
        self.width.check_size("utilities", utility.abs())?;
        assign(&mut self.extents, vector);
        self.admit()?;
        let regularization = self.regularization();
        if let Some(forgetting) = &mut self.forgetting {
            self.ridge.forget(forgetting, |j| (self.centre[j], regularization), &mut self.row);
        }
        assign(&mut self.row, vector);
        if self.width == Width::Practical {
            self.row
                .iter_mut()
                .zip(self.sizes.per_unit())
                .for_each(|(value, per_unit)| *value *= per_unit);
        }
        let residual = self.ridge.add(&mut self.row, utility, 1.0);
        self.noise.add(utility, residual, 1.0);
        Ok(())
    }

    fn check(&self, _setting: &Setting) -> Result<()> {
        let dimension = self.ridge.dimension();
        check_state(
            (dimension == 0 || self.centre.len() == dimension) && self.regularization() > 0.0,
        )?;
        Forgetting::check(&self.forgetting)?;
        self.sizes.check(dimension)?;
        self.ridge.check(dimension)
    }
}
