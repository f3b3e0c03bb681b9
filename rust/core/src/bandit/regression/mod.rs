//! The regression behind `OFUL()` and `Thompson()` alone, which needs no scaling and no tuning.
//!
//! It is ridge regression with an intercept, in the units of a [`gauge`]. Now and then it is fitted
//! again from its [`moments`], with the units of the day, and with the ridge under which the data are
//! likeliest. Between those times an observation is one update of the factor.
//!
//! An observation is *odd* if its vector is far from the usual ones, or its utility far past all but
//! two others. It is held apart, and each new fit gives a [`verdict`] on it. The first observations
//! are all held apart, since nothing yet tells what is odd.

pub(crate) mod gauge;
pub(crate) mod moments;
mod refit;
mod summary;
mod verdict;

use gauge::{Gauge, Pace};
use moments::Moments;
pub use summary::Summary;
use verdict::Placed;

use super::Prediction;
use super::scoring::{Bonus, Fit, Scorer};
use crate::error::{check_length, check_numbers};
use crate::numeric::{Extremes, Ridge, Rng, Rows, Size, Vectors, larger, per_scale};
use crate::{Result, with_size};

#[derive(Clone, Debug)]
pub struct Observation {
    pub(crate) vector: Vec<f64>,
    pub(crate) utility: f64,
}

#[derive(Clone, Default)]
pub struct Regression {
    /// Has no columns until the first vector is seen.
    pub(crate) gauge: Gauge,
    pub(crate) menus: Pace,
    pub(crate) played: Pace,
    /// The observations, less those that are `held`.
    pub(crate) moments: Moments,
    pub(crate) held: Vec<Observation>,
    /// Utilities are measured from `level`, in a `unit` that is zero while they are all alike.
    pub(crate) level: f64,
    pub(crate) unit: f64,
    /// The sizes of the utilities in `moments`.
    pub(crate) extremes: Extremes,
    /// The fit to all observations, its penalised sum of squares, and its ridge.
    pub(crate) ridge: Ridge,
    pub(crate) squares: f64,
    pub(crate) regularization: f64,
    pub(crate) count: f64,
    /// The observations between the last fit and the next, and how many are still to come.
    pub(crate) pause: usize,
    pub(crate) wait: usize,
    pub(crate) scratch: Scratch,
}

#[derive(Clone, Default)]
pub(crate) struct Scratch {
    scorer: Scorer,
    row: Vec<f64>,
    factor: Vec<f64>,
}

/// What a width is made from. Sizes are in the unit of the utilities.
#[derive(Clone, Copy)]
pub struct Doubt {
    /// The deviation of the noise.
    pub deviation: f64,
    /// The logarithm of the observations per feature. It stands where proofs have `log t`: a mistake
    /// can last only as long as the features are not explored anyway.
    pub confidence: f64,
}

impl Regression {
    pub fn dimension(&self) -> usize {
        self.gauge.columns.len()
    }

    fn fit(&self) -> Fit<'_> {
        Fit { ridge: &self.ridge, axes: Some(self.gauge.axes()) }
    }

    fn deviation(&self) -> f64 {
        deviation(self.squares, self.count)
    }

    /// Looks at a menu, and lets `choose` pick from it. If the menu is refused, nothing changes.
    #[inline]
    pub fn consider(
        &mut self,
        rows: Rows,
        choose: impl FnOnce(&mut Self, Doubt) -> Result<usize>,
    ) -> Result<usize> {
        self.admit("vectors", rows)?;
        let features = (self.gauge.varying() + 1) as f64;
        let confidence = libm::log(2.0 + self.count / features);
        let index = choose(self, Doubt { deviation: self.deviation(), confidence })?;
        if self.menus.tick() {
            self.gauge.survey(rows);
        }
        Ok(index)
    }

    /// Takes in the features that these rows are the first to show.
    #[inline]
    fn admit(&mut self, name: &str, rows: Rows) -> Result<()> {
        let is_first = self.dimension() == 0;
        if !is_first {
            check_length(name, rows.dimension, self.dimension())?;
            if !self.gauge.has_news(rows) {
                return Ok(());
            }
        }
        check_numbers(name, rows.values)?;
        if is_first {
            (self.gauge, self.moments) = (Gauge::new(rows.row(0)), Moments::new(rows.dimension));
            self.regularization = refit::RIDGE;
        }
        self.gauge.survey(rows);
        self.gauge.wake(rows);
        (self.menus, self.played) = Default::default();
        self.scratch.scorer.reset();
        if is_first {
            self.refit();
        }
        Ok(())
    }

    /// The row with the highest upper bound.
    pub fn most_promising(&mut self, bonus: Bonus, rows: Rows) -> Result<usize> {
        let fit = Fit { ridge: &self.ridge, axes: Some(self.gauge.axes()) };
        self.scratch.scorer.best(fit, bonus, rows, |_| Ok(()))
    }

    /// A vector's variance per unit of noise: about one over the times that it was played.
    pub fn variance(&mut self, vector: &[f64]) -> f64 {
        let fit = Fit { ridge: &self.ridge, axes: Some(self.gauge.axes()) };
        self.scratch.scorer.variance(fit, vector)
    }

    /// The best row under coefficients drawn as if the noise had this deviation.
    pub fn best_for_draw(&mut self, deviation: f64, rng: &mut Rng, rows: Rows) -> Result<usize> {
        let Scratch { scorer, row, .. } = &mut self.scratch;
        row.resize(self.ridge.dimension(), 0.0);
        rng.normals(deviation, row);
        self.ridge.perturb_quickly(row);
        scorer.greatest(self.gauge.axes(), row, rows)
    }

    pub fn predict(&self, vectors: &Vectors, out: &mut Prediction) {
        if self.count == 0.0 {
            return out.push_ignorance(vectors.len());
        }
        let noise = self.deviation() * if self.unit > 0.0 { self.unit } else { 1.0 };
        self.fit().predict_each(vectors, &mut Vec::new(), |mean, variance| {
            out.push(self.level + self.unit * mean, noise * variance.sqrt());
        });
    }

    pub fn observe(&mut self, vector: &[f64], utility: f64) -> Result<()> {
        let rows = Rows { values: vector, dimension: vector.len() };
        self.admit("vector", rows)?;
        if self.played.tick() {
            self.gauge.survey(rows);
        }
        self.count += 1.0;
        self.wait = self.wait.saturating_sub(1);
        let mut row = std::mem::take(&mut self.scratch.row);
        row.resize(vector.len() + 2, 0.0);
        let fits = with_size!(vector.len() + 1, |side| self.add(side, vector, utility, &mut row));
        self.scratch.row = row;
        if !fits || self.wait == 0 {
            self.refit();
        }
        Ok(())
    }

    /// Whether observations are still all held apart.
    fn is_early(&self) -> bool {
        self.moments.weight() == 0.0
    }

    /// Keeps an observation. Updates the fit too, unless the utility is too large for today's unit.
    #[inline(always)]
    fn add(&mut self, side: impl Size, vector: &[f64], utility: f64, row: &mut [f64]) -> bool {
        let n = side.get() - 1;
        let (vector, row) = (&vector[..n], &mut row[..n + 2]);
        let placed = self.place(vector, utility, row);
        let fits = placed.size <= 2.0 * self.unit;
        if self.is_early() || placed.is_far() || !fits {
            self.held.push(Observation { vector: vector.to_vec(), utility });
        } else {
            self.moments.add(row, 1.0);
            self.extremes.push(placed.size);
        }
        if fits {
            let weight = if placed.is_far() {
                placed.judge(&self.ridge, self.deviation(), row)
            } else {
                1.0
            };
            let target = row[n + 1];
            self.squares += self.ridge.add_sized(side, row, target, weight).powi(2);
            self.scratch.scorer.note_observation();
        }
        fits
    }

    /// Writes an observation's coordinates, a 1 and its utility.
    #[inline(always)]
    fn place(&self, vector: &[f64], utility: f64, row: &mut [f64]) -> Placed {
        let distance = larger(self.gauge.place(vector, row), 1.0);
        row[vector.len() + 1] = (utility - self.level) * per_scale(self.unit);
        Placed { distance, size: (utility - self.level).abs() / distance }
    }
}

/// The noise's deviation. One large residual is made up, since the first few may all be small.
fn deviation(squares: f64, count: f64) -> f64 {
    ((squares + 0.5) / (count + 1.0)).sqrt()
}
