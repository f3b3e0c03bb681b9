//! The one rule for outliers.
//!
//! A size is an outlier if it is over `outlier_factor` times the third largest so far. It is then
//! *winsorized*: it counts, but only as far as that limit. A size that has come three times is no
//! accident, so a rare large loss is cut short at most twice.

use crate::numeric::{larger, smaller};
use crate::settings::SETTINGS;

/// No loss is reported before this many sizes have shown what is usual.
const LEAST_TO_REPORT: u64 = 32;

#[derive(Clone, Debug, Default)]
pub struct Outliers {
    /// The three largest sizes, in falling order, and how many there have been.
    pub(crate) largest: [f64; 3],
    pub(crate) count: u64,
    /// Whether a loss far past the limit has been cut short. The user is told.
    pub(crate) has_capped_loss: bool,
}

impl Outliers {
    #[inline]
    pub fn push(&mut self, mut size: f64) {
        self.count = self.count.saturating_add(1);
        for held in &mut self.largest {
            (*held, size) = (larger(*held, size), smaller(*held, size));
        }
    }

    /// The largest size that is no outlier. Zeros, which rare rewards leave, say nothing of sizes.
    #[inline]
    pub fn limit(&self) -> f64 {
        let confirmed = self.largest.iter().rev().find(|&&size| size > 0.0);
        SETTINGS.outlier_factor * confirmed.unwrap_or(&0.0)
    }

    /// Takes in a residual, and returns what it counts for. `usual` is a size that is known to be
    /// possible, or zero.
    #[inline]
    pub fn winsorize(&mut self, residual: f64, usual: f64) -> f64 {
        self.push(residual.abs());
        let limit = if usual > 0.0 {
            SETTINGS.outlier_factor * larger(self.largest[2], usual)
        } else {
            self.limit()
        };
        self.cap(residual, limit)
    }

    /// Holds a residual within a limit, and notes a loss that is thereby much reduced.
    #[inline]
    pub fn cap(&mut self, residual: f64, limit: f64) -> f64 {
        if -residual > SETTINGS.outlier_factor * limit && self.count >= LEAST_TO_REPORT {
            self.has_capped_loss = true;
        }
        larger(smaller(residual, limit), -limit)
    }
}

/// The factor that brings an outlying size back to the usual `reach`, and 1 for any other size.
#[inline]
pub fn shrinkage(size: f64, reach: f64) -> f64 {
    if size > SETTINGS.outlier_factor * reach { reach / size } else { 1.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_loss_is_cut_short_twice_and_then_believed() {
        let mut outliers = Outliers::default();
        (0..40).for_each(|_| assert_eq!(outliers.winsorize(1.0, 0.0), 1.0));
        assert!(!outliers.has_capped_loss);
        assert_eq!([-1e3; 3].map(|loss| outliers.winsorize(loss, 0.0)), [-8.0, -8.0, -1e3]);
        assert!(outliers.has_capped_loss);
    }
}
