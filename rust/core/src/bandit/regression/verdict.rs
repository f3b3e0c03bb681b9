//! What an odd observation counts for.
//!
//! One that the other observations predict is believed: the tail of a feature teaches most about its
//! slope. One that they do not is a code for "missing" or a slip, or else the first sign of something
//! new. It counts as one usual observation that was a surprise, so that only more like it move the fit.

use crate::numeric::{Lanes, ODD, Ridge, larger, smaller};

/// The deviations by which a believable observation may miss its prediction.
const BELIEVABLE: f64 = 3.0;

#[derive(Clone, Copy)]
pub struct Placed {
    /// How many units the vector is from the usual ones; at least 1.
    pub distance: f64,
    /// The utility's distance from the level. A far vector may well earn far more, so it is per unit
    /// of the vector's own distance.
    pub size: f64,
}

impl Placed {
    #[inline(always)]
    pub fn is_far(self) -> bool {
        self.distance > ODD
    }

    /// Returns the observation's weight, and holds the utility at the end of `row` within reason.
    #[cold]
    pub fn judge(self, ridge: &Ridge, deviation: f64, row: &mut [f64]) -> f64 {
        let n = ridge.dimension();
        let mut lanes: Vec<_> = row.iter().map(|&value| Lanes::splat(value)).collect();
        let (Lanes([mean, ..]), Lanes([variance, ..])) = ridge.predict(n, &mut lanes);
        if (row[n] - mean).abs() <= BELIEVABLE * deviation * (1.0 + variance).sqrt() {
            return 1.0;
        }
        let room = (self.distance.powi(2) + variance).sqrt();
        row[n] = larger(smaller(row[n], mean + room), mean - room);
        self.distance.powi(2).recip()
    }
}
