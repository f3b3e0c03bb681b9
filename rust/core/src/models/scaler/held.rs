//! Origins and units that change seldom, for a model that must be rewritten whenever they do.

use super::{Sample, Scaler, SurveySchedule};
use crate::numeric::{Rows, larger, per_scale, smaller};

/// A few rows cannot tell an outlier from the usual values, so no column counts before this many.
const FIRST_ROWS: u64 = Sample::CAPACITY as u64 / 4;
/// Coordinates are held to this many units, since they go into an exponential.
const FARTHEST: f64 = 4.0;

/// A column's new coordinate is `factor` times the old one, plus `shift`.
#[derive(Clone, Copy)]
pub struct Rescaling {
    pub column: usize,
    pub factor: f64,
    pub shift: f64,
}

#[derive(Clone, Debug, Default)]
pub struct HeldAxes {
    pub(crate) scaler: Scaler,
    pub(crate) schedule: SurveySchedule,
    pub(crate) origin: Vec<f64>,
    /// Zero for a column that does not count yet.
    pub(crate) per_unit: Vec<f64>,
}

impl HeldAxes {
    pub fn new(columns: usize) -> Self {
        Self { origin: vec![0.0; columns], per_unit: vec![0.0; columns], ..Self::default() }
    }

    pub fn columns(&self) -> usize {
        self.origin.len()
    }

    #[inline(always)]
    pub fn coordinate(&self, column: usize, value: f64) -> f64 {
        let coordinate = (value - self.origin[column]) * self.per_unit[column];
        larger(smaller(coordinate, FARTHEST), -FARTHEST)
    }

    /// Takes note of some rows. A column's unit grows if their usual values have left it far behind.
    pub fn survey(&mut self, values: &[f64], mut rescale: impl FnMut(Rescaling)) {
        if values.is_empty() {
            return;
        }
        let rows = Rows { values, dimension: self.columns() };
        if self.scaler.columns.is_empty() {
            self.scaler = Scaler::new(rows.row(0));
        }
        if !self.schedule.tick() && !self.scaler.has_news(rows) {
            return;
        }
        let is_first = self.scaler.rows < FIRST_ROWS;
        self.scaler.survey(rows);
        self.scaler.wake(rows);
        if self.scaler.rows < FIRST_ROWS {
            return;
        }
        if !is_first {
            // A column that leaves a constant late keeps that as its origin.
            self.adopt_new_columns();
        }
        self.scaler.calibrate(&[], |_, _| 0.0);
        self.adopt_new_columns();
        for column in 0..self.columns() {
            self.widen(column).into_iter().for_each(&mut rescale);
        }
    }

    fn adopt_new_columns(&mut self) {
        for column in 0..self.columns() {
            if self.per_unit[column] == 0.0 {
                self.origin[column] = self.scaler.origin[column];
                self.per_unit[column] = self.scaler.per_unit[column];
            }
        }
    }

    fn widen(&mut self, column: usize) -> Option<Rescaling> {
        let per_unit = self.per_unit[column];
        let span = self.scaler.columns[column].sample.span().filter(|_| per_unit > 0.0)?;
        let origin = self.origin[column];
        if larger(span.high - origin, origin - span.low) * per_unit <= 1.0 + 1e-9 {
            return None;
        }
        let low = smaller(span.low, origin - 0.5 / per_unit);
        let high = larger(span.high, origin + 0.5 / per_unit);
        self.origin[column] = low.midpoint(high);
        self.per_unit[column] = per_scale(high - low);
        let factor = self.per_unit[column] / per_unit;
        Some(Rescaling {
            column,
            factor,
            shift: (origin - self.origin[column]) * self.per_unit[column],
        })
    }
}
