//! What an outlying row counts for.
//!
//! One that the other rows predict is believed: the tail of a feature teaches most about its slope.
//! One that they do not is a code for "missing" or a slip, or else the first sign of something new.
//! It is winsorized to one usual row that was a surprise, so that only more like it move the fit.

use super::{Regression, Row};
use crate::models::Gaussian;
use crate::models::outliers::Outliers;
use crate::numeric::{assign, dot, smaller};
use crate::settings::SETTINGS;

/// Slopes are held to this many units, so that their squares do not swamp the other sums.
pub const STEEPEST: f64 = 1e6;

#[derive(Clone, Copy)]
pub struct Placed {
    /// How many units the features are from the usual ones; at least 1.
    pub distance: f64,
    /// The target's distance from the level. Far features may well earn far more, so it is per unit
    /// of their own distance.
    pub size: f64,
}

/// What an outlying row is judged by.
pub struct Reference<'a> {
    pub fit: &'a Gaussian,
    /// The deviation of the row's noise, or `None` if no far row is to be believed.
    pub deviation: Option<f64>,
    pub outliers: &'a mut Outliers,
    pub scratch: &'a mut Vec<f64>,
}

impl Placed {
    #[inline(always)]
    pub fn is_far(self) -> bool {
        self.distance > SETTINGS.outlier_factor
    }

    /// Returns the factor on the row's weight, and winsorizes the target at the end of `row`.
    #[cold]
    pub fn weigh(self, reference: Reference, row: &mut [f64]) -> f64 {
        let n = reference.fit.dimension();
        let far_weight = self.distance.powi(2).recip();
        let Some(deviation) = reference.deviation else { return far_weight };
        assign(reference.scratch, &row[..n]);
        let mean = reference.fit.whiten(0, reference.scratch);
        let variance = dot(reference.scratch, reference.scratch);
        let residual = row[n] - mean;
        let believable = SETTINGS.significance * deviation * (1.0 + variance).sqrt();
        if residual.abs() <= believable {
            return 1.0;
        }
        let room = self.distance * (1.0 + smaller(variance * far_weight, 1.0)).sqrt();
        let capped = if self.is_far() {
            residual.clamp(-room, room)
        } else {
            reference.outliers.cap(residual, room)
        };
        row[n] = mean + capped;
        // Where the other rows fit all but exactly, even the winsorized one is a great surprise.
        smaller(far_weight, (SETTINGS.significance * deviation / capped).powi(2))
    }
}

impl Regression {
    /// The weight of a far row under the present fit.
    #[cold]
    pub(super) fn weigh_now(&mut self, placed: Placed, row: Row, out: &mut [f64]) -> f64 {
        let reference = Reference {
            deviation: (!self.has_fixed_prior()).then(|| self.deviation()),
            fit: &self.known.fits[row.block],
            outliers: &mut self.known.outliers,
            scratch: &mut self.scratch.whitened,
        };
        row.weight * placed.weigh(reference, out)
    }
}
