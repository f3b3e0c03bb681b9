//! OFUL (Abbasi-Yadkori, Pál and Szepesvári, 2011) on any vectors, with a width that is given.
//!
//! Ridge regression on the vectors played, then the vector with the highest `<v, θ> + β ‖v‖`, the
//! norm being that of the inverse Gram matrix. [`Width`] sets `β`.

use super::calibration::NoiseLevel;
use super::scoring::{Bonus, Fit, Scorer};
use super::{Bandit, Choice, Prediction};
use crate::beliefs::Prior;
use crate::error::{check_length, check_numbers};
use crate::numeric::{Forgetting, Ridge, Rows, Vectors, assign, magnitude};
use crate::round::{Feedback, Menu};
use crate::{Result, ensure};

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

#[derive(Clone, Default)]
pub struct Oful {
    /// Not the practical one.
    pub(crate) width: Width,
    /// Has dimension zero until the first vector is seen.
    pub(crate) ridge: Ridge,
    /// Where the regularization pulls `θ`; empty for zero.
    pub(crate) centre: Vec<f64>,
    pub(crate) forgetting: Option<Forgetting>,
    /// Serves the standard errors of predictions alone.
    pub(crate) noise: NoiseLevel,
    pub(crate) row: Vec<f64>,
    pub(crate) scorer: Scorer,
}

impl Oful {
    pub fn new(width: Width, prior: &Prior) -> Self {
        let centre = prior.mix.iter().flat_map(|(mix, _)| mix.clone()).collect();
        Self { width, centre, forgetting: Forgetting::new(prior.discount), ..Self::default() }
    }

    fn regularization(&self) -> f64 {
        self.width.regularization().unwrap_or(1.0)
    }

    /// Gets ready for vectors of this length, whose entries reach this size.
    fn admit(&mut self, dimension: usize, size: f64) -> Result<()> {
        self.width.check_size("vectors", size)?;
        if self.ridge.dimension() == 0 {
            self.centre.resize(dimension, 0.0);
            self.ridge = Ridge::new(self.centre.clone(), self.regularization());
        }
        check_length("vector", dimension, self.ridge.dimension())
    }

    fn bonus(&self) -> Bonus {
        let radius = self.width.radius(self.ridge.dimension(), || self.ridge.log_determinant());
        Bonus { radius: radius.unwrap_or(1.0), ..Bonus::default() }
    }
}

impl Bandit for Oful {
    fn recommend(&mut self, menu: &mut Menu, _memo: &mut Vec<f64>) -> Result<Choice> {
        menu.vectors.extents(&mut self.row);
        self.admit(menu.vectors.dimension(), magnitude(&self.row))?;
        Fit { ridge: &self.ridge, axes: None }.best(self.bonus(), menu).map(Choice::certain)
    }

    fn pick(&mut self, rows: Rows, _menu: &mut Menu, _memo: &mut Vec<f64>) -> Result<usize> {
        if self.ridge.dimension() != rows.dimension {
            check_numbers("vectors", rows.values)?;
            self.admit(rows.dimension, magnitude(rows.values))?;
        }
        let (fit, bonus) = (Fit { ridge: &self.ridge, axes: None }, self.bonus());
        self.scorer.best(fit, bonus, rows, |size| self.width.check_size("vectors", size))
    }

    fn observe(&mut self, feedback: &Feedback) -> Result<()> {
        let (vector, utility) = (&feedback.decision.outlook.utilities, feedback.utility);
        self.width.check_size("utilities", utility.abs())?;
        self.admit(vector.len(), magnitude(vector))?;
        let regularization = self.regularization();
        if let Some(forgetting) = &mut self.forgetting {
            for _ in 0..feedback.age.steps {
                self.ridge.forget(forgetting, |j| (self.centre[j], regularization), &mut self.row);
            }
            self.scorer.reset();
        }
        assign(&mut self.row, vector);
        let residual = self.ridge.add(&mut self.row, utility, feedback.age.weight);
        self.noise.add(utility, residual, 1.0, 1.0);
        self.scorer.note_observation();
        Ok(())
    }

    fn predict(&self, vectors: &Vectors, out: &mut Prediction) {
        let mut fresh = None;
        let ridge = match self.ridge.dimension() {
            0 => fresh.insert(Ridge::new(vec![0.0; vectors.dimension()], self.regularization())),
            _ => &self.ridge,
        };
        let noise = self.noise.deviation(0.0);
        Fit { ridge, axes: None }.predict_each(vectors, &mut Vec::new(), |mean, variance| {
            out.push(mean, noise * variance.sqrt());
        });
    }
}
