//! Moving what a regression knows to or from another model.
//!
//! A *raw* row is free of the scaler. For each share it holds the share times each of the user's
//! features, and then the share itself. Any linear combination of raw rows is one too.

use super::{Form, Moments, Regression};
use crate::models::scaler::Scaler;
use crate::numeric::per_scale;

/// Too little to change a fit.
const FIRST_RIDGE: f64 = 1e-4;

/// What is known of rows that will come as raw ones.
pub struct Summary {
    pub scaler: Scaler,
    pub count: f64,
    pub level: f64,
    pub unit: f64,
    /// The sum of squared residuals, in that unit.
    pub squares: f64,
}

/// The observation `<entries, θ> = target`, in one block.
pub struct RawRow {
    pub block: usize,
    pub entries: Vec<f64>,
    pub target: f64,
    pub weight: f64,
}

impl Regression {
    pub fn from_raw(form: Form, summary: Summary, rows: impl Iterator<Item = RawRow>) -> Self {
        let Summary { scaler, count, level, unit, squares } = summary;
        let mut regression = Self::new(form);
        regression.start(scaler);
        let width = regression.width();
        let n = regression.dimension();
        let known = &mut regression.known;
        for RawRow { block, mut entries, mut target, weight } in rows {
            for group in entries.chunks_exact_mut(width) {
                let share = group[width - 1];
                target -= level * share;
                let axes = known.scaler.origin.iter().zip(&known.scaler.per_unit);
                for (entry, (origin, per_unit)) in group.iter_mut().zip(axes) {
                    *entry = (*entry - origin * share) * per_unit;
                }
            }
            entries.resize(n, 0.0);
            entries.push(if unit > 0.0 { target * per_scale(unit) } else { 0.0 });
            known.moments[block].add(&entries, weight);
        }
        known.moments[0].sums[(n + 1) * (n + 1) - 1] += squares;
        known.count = count;
        known.level = level;
        known.unit = unit;
        known.outliers.largest = [unit; 3];
        known.is_settled = true;
        // The rows hold the prior that they were fitted under.
        known.ridge = FIRST_RIDGE;
        regression.refit();
        regression
    }

    /// Raw rows that together say what those of a [`Form::PLAIN`] regression did.
    pub fn raw_rows(&self) -> Vec<RawRow> {
        let scaler = &self.known.scaler;
        let raw = |(mut entries, target, weight): (Vec<f64>, f64, f64)| {
            let share = entries[self.width() - 1];
            let axes = scaler.origin.iter().zip(&scaler.per_unit);
            for (entry, (origin, &per_unit)) in entries.iter_mut().zip(axes) {
                *entry = origin * share + if per_unit > 0.0 { *entry / per_unit } else { 0.0 };
            }
            RawRow {
                block: 0,
                entries,
                target: self.level() * share + self.unit() * target,
                weight,
            }
        };
        self.fit_rows_alone().iter().flat_map(|fit| fit.rows()).map(raw).collect()
    }

    /// Makes one block of all, so that a row can span them, and gives it nuisance coefficients.
    pub fn join(&mut self, nuisances: usize) {
        let Form { blocks, shares, prior, .. } = self.form;
        let own = self.coefficients();
        self.form = Form { blocks: 1, shares: blocks * shares, nuisances, prior };
        if self.features().is_none() {
            return;
        }
        let n = self.dimension();
        let mut joined = Moments::new(n);
        for (block, moments) in self.known.moments.iter().enumerate() {
            joined.include(moments, |j| if j < own { block * own + j } else { n });
        }
        self.known.moments = vec![joined];
        for held in &mut self.known.held {
            let mut all = vec![0.0; blocks * shares];
            all[held.block * shares..][..shares].copy_from_slice(&held.shares);
            held.shares = all;
            held.slopes = vec![0.0; nuisances];
            held.block = 0;
        }
        self.refit();
    }
}
