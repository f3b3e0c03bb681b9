//! OFUL (Abbasi-Yadkori, Pál and Szepesvári, 2011) on any vectors, with a width that is given.
//!
//! Ridge regression on the vectors played, then the vector with the highest `<v, θ> + β ‖v‖`, the
//! norm being that of the inverse Gram matrix. [`Width`] sets `β`.

use crate::error::{check_length, check_numbers};
use crate::explore::scoring::{Bonus, Fit, Scorer};
use crate::models::{Forgetting, Gaussian, MixPrior, Prediction};
use crate::numeric::{Rows, Vectors, assign, larger, magnitude, per_scale};
use crate::round::{Age, Menu, Selection};
use crate::{Result, ensure};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Width {
    /// Plain LinUCB.
    Fixed { width: f64, regularization: f64 },
    /// The radius in the proof of Theorem 3.1.
    Theory { horizon: f64 },
}

/// The proof's bound on the noise.
const NOISE_BOUND: f64 = 4.0;

impl Width {
    pub const PLAIN: Self = Self::Fixed { width: 1.0, regularization: 1.0 };

    pub(super) fn regularization(self) -> f64 {
        match self {
            Self::Fixed { regularization, .. } => regularization,
            Self::Theory { .. } => 1.0,
        }
    }

    /// `β`
    pub(super) fn radius(self, dimension: usize, log_determinant: impl FnOnce() -> f64) -> f64 {
        match self {
            Self::Fixed { width, .. } => width,
            // R √(log det V + 2 log T) + √λ S, with λ = 1 and S = √dimension.
            Self::Theory { horizon } => {
                NOISE_BOUND * (log_determinant() + 2.0 * libm::log(horizon)).sqrt()
                    + (dimension as f64).sqrt()
            }
        }
    }

    /// Refuses numbers of a size that this width cannot work with.
    pub(super) fn check_size(self, name: &str, size: f64) -> Result<()> {
        let Self::Fixed { regularization, .. } = self else { return check_unit_range(name, size) };
        ensure!(
            size <= 1e100 && size <= 1e100 * regularization.sqrt(),
            "{name} of size {size:e} would overflow a fixed width; rescale, or use OFUL()"
        );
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

/// The size of a regression's residuals.
#[derive(Clone, Debug, Default)]
pub struct NoiseLevel {
    pub(crate) count: f64,
    /// The largest absolute utility or residual: the unit of `squares`.
    pub(crate) peak: f64,
    pub(crate) squares: f64,
}

impl NoiseLevel {
    fn add(&mut self, utility: f64, residual: f64) {
        let size = larger(utility.abs(), residual.abs());
        if size > self.peak {
            self.squares *= (self.peak / size).powi(2);
            self.peak = size;
        }
        self.count += 1.0;
        self.squares += (residual * per_scale(self.peak)).powi(2);
    }

    /// The residuals' root mean square, or 1 until a utility is not zero.
    fn deviation(&self) -> f64 {
        if self.peak > 0.0 { self.peak * (self.squares / self.count).sqrt() } else { 1.0 }
    }
}

#[derive(Clone)]
pub struct Oful {
    pub(crate) width: Width,
    /// Has dimension zero until the first vector is seen.
    pub(crate) gaussian: Gaussian,
    /// Where the regularization pulls `θ`; empty for zero.
    pub(crate) centre: Vec<f64>,
    pub(crate) forgetting: Option<Forgetting>,
    /// Serves the standard errors of predictions alone.
    pub(crate) noise: NoiseLevel,
    pub(crate) row: Vec<f64>,
    pub(crate) scorer: Scorer,
}

impl Oful {
    pub fn new(width: Width, prior: &MixPrior) -> Self {
        Self {
            width,
            gaussian: Gaussian::default(),
            centre: prior.mix.iter().flat_map(|(mix, _)| mix.clone()).collect(),
            forgetting: Forgetting::new(prior.discount),
            noise: NoiseLevel::default(),
            row: Vec::new(),
            scorer: Scorer::default(),
        }
    }

    /// Gets ready for vectors of this length, whose entries reach this size.
    fn admit(&mut self, dimension: usize, size: f64) -> Result<()> {
        self.width.check_size("vectors", size)?;
        if self.gaussian.dimension() == 0 {
            self.centre.resize(dimension, 0.0);
            self.gaussian = Gaussian::new(self.centre.clone(), self.width.regularization());
        }
        check_length("vector", dimension, self.gaussian.dimension())
    }

    fn bonus(&self) -> Bonus {
        let radius =
            self.width.radius(self.gaussian.dimension(), || self.gaussian.log_determinant());
        Bonus { radius, ..Bonus::default() }
    }

    pub fn recommend(&mut self, menu: &mut Menu) -> Result<Selection> {
        menu.vectors.extents(&mut self.row);
        self.admit(menu.vectors.dimension(), magnitude(&self.row))?;
        Fit { gaussian: &self.gaussian, axes: None }
            .best(self.bonus(), menu)
            .map(Selection::certain)
    }

    /// The same for the user's own vectors, which are yet to be checked.
    pub fn pick(&mut self, rows: Rows) -> Result<usize> {
        if self.gaussian.dimension() != rows.dimension {
            check_numbers("vectors", rows.values)?;
            self.admit(rows.dimension, magnitude(rows.values))?;
        }
        let fit = Fit { gaussian: &self.gaussian, axes: None };
        let bonus = self.bonus();
        self.scorer.best(fit, bonus, rows, |size| self.width.check_size("vectors", size))
    }

    pub fn observe(&mut self, vector: &[f64], utility: f64, age: Age) -> Result<()> {
        self.width.check_size("utilities", utility.abs())?;
        self.admit(vector.len(), magnitude(vector))?;
        let regularization = self.width.regularization();
        if let Some(forgetting) = &mut self.forgetting {
            for _ in 0..age.steps {
                self.gaussian.forget(
                    forgetting,
                    |j| (self.centre[j], regularization),
                    &mut self.row,
                );
            }
            self.scorer.reset();
        }
        assign(&mut self.row, vector);
        let residual = self.gaussian.add(&mut self.row, utility, age.weight);
        self.noise.add(utility, residual);
        self.scorer.note_observation();
        Ok(())
    }

    pub fn predict(&self, vectors: &Vectors, out: &mut Prediction) {
        let mut fresh = None;
        let gaussian = match self.gaussian.dimension() {
            0 => fresh
                .insert(Gaussian::new(vec![0.0; vectors.dimension()], self.width.regularization())),
            _ => &self.gaussian,
        };
        let noise = self.noise.deviation();
        Fit { gaussian, axes: None }.predict_each(vectors, &mut Vec::new(), |mean, variance| {
            out.push(mean, noise * variance.sqrt());
        });
    }
}
