//! Blocks and features that come and go, with nothing else forgotten.

use super::{Moments, Regression};
use crate::models::Gaussian;
use crate::numeric::{add_scaled, larger, per_scale};
use crate::settings::SETTINGS;

impl Regression {
    /// Adds a last block, which has no rows.
    pub fn add_block(&mut self) {
        self.form.blocks += 1;
        if self.features().is_some() {
            let n = self.dimension();
            self.known.moments.push(self.no_moments());
            let mut fit = Gaussian::new(vec![0.0; n], self.known.ridge);
            fit.fade(1.0 - self.known.faded);
            self.known.fits.push(fit);
        }
    }

    /// Forgets a block and its rows. Later ones move up.
    pub fn remove_block(&mut self, block: usize) {
        self.form.blocks -= 1;
        if self.features().is_none() {
            return;
        }
        let intercept = self.width() - 1;
        let known = &mut self.known;
        let removed = known.moments.remove(block);
        let mut rows = removed.square(intercept);
        rows += known
            .held
            .extract_if(.., |held| held.block == block)
            .map(|held| held.weight)
            .sum::<f64>();
        known.held.iter_mut().filter(|held| held.block > block).for_each(|held| held.block -= 1);
        known.fits.remove(block);
        let count = larger(known.count - rows * (1.0 - known.faded), 0.0);
        known.squares *= count / larger(known.count, 1.0);
        known.count = count;
        if known.is_settled {
            self.free_units_from(&removed);
        } else if rows > 0.0 {
            self.refit();
        }
    }

    /// Takes the level and the unit of the targets anew, if they came from rows that have been removed.
    fn free_units_from(&mut self, removed: &Moments) {
        let intercept = self.width() - 1;
        let target = self.dimension();
        let sums = |own: &Moments| {
            [own.square(intercept), own.product(intercept, target), own.square(target)]
        };
        let mut left = [0.0; 3];
        self.known.moments.iter().for_each(|own| add_scaled(&mut left, 1.0, &sums(own)));
        if left[0] == 0.0 && self.known.held.is_empty() {
            return self.restart();
        }
        let mean = left[1] * per_scale(left[0]);
        let spread = |[rows, sum, squares]: [f64; 3]| {
            larger((squares - 2.0 * mean * sum) * per_scale(rows) + mean * mean, 0.0).sqrt()
        };
        if sums(removed)[0] == 0.0
            || spread(sums(removed)) <= SETTINGS.outlier_factor * spread(left)
        {
            return;
        }
        let shrinkage = SETTINGS.significance * spread(left);
        let stretch = if shrinkage > 1e-100 { 1.0 / shrinkage } else { 0.0 };
        let known = &mut self.known;
        for moments in &mut known.moments {
            moments.convert(|row| row[target] = (row[target] - mean * row[intercept]) * stretch);
        }
        known.level += mean * known.unit;
        known.unit *= shrinkage;
        known.outliers.largest = [known.unit; 3];
        self.refit();
    }

    /// Adds last features, which were zero in all rows so far. A row has one share, and some features.
    pub fn add_features(&mut self, count: usize) {
        let before = self.width() - 1;
        self.known.scaler.add_columns(count);
        let empty = self.no_moments();
        for moments in &mut self.known.moments {
            let narrow: Moments = std::mem::replace(moments, empty.clone());
            moments.include(&narrow, |j| if j < before { j } else { j + count });
        }
        self.known.held.iter_mut().for_each(|held| held.features.resize(before + count, 0.0));
        self.known.fits.clear();
        self.refit();
    }
}
