//! Blocks and features that come and go, with nothing else forgotten.

use super::{Moments, Regression};
use crate::models::Gaussian;
use crate::numeric::larger;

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
        let mut rows = known.moments.remove(block).square(intercept);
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
