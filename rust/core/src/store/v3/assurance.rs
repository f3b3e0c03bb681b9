//! The confidence set, and the tests for change.

use crate::Result;
use crate::models;
use crate::store::parts::Moments;
use crate::store::record::{check_state, default_records, record};

record!(ChangeTest for models::ChangeTest { wealth: [f64; 8] });

record!(RegressionChange for models::RegressionChange { on_level: ChangeTest, on_noise: f64, deviation: f64 });

record!(Bias for models::Bias { mean: f64, rounds: u64 });

record!(MixChange for models::MixChange {
    on_utilities: ChangeTest, on_types: Vec<ChangeTest>; scratch: likelihoods
});

record!(Ellipsoid for models::Ellipsoid { centre: Vec<f64>, axes: Vec<f64> });

record!(ConfidenceSet for models::ConfidenceSet {
    moments: Moments, count: u64, scale: f64, ellipsoid: Ellipsoid, log_determinant: f64,
    fitted: u64, lows: Vec<f64>, highs: Vec<f64>, has_restarted: bool, is_refuted: bool;
    scratch: scratch
});

impl ConfidenceSet {
    pub fn check(&self, types: usize) -> Result<()> {
        let side = types + 1;
        let Ellipsoid { centre, axes } = &self.ellipsoid;
        let is_fitted = centre.len() == types && axes.len() == (types - 1) * types;
        let sizes = [&self.moments.sums, centre, axes];
        check_state(sizes.iter().copied().flatten().all(|number| number.abs() < 1e30))?;
        check_state(self.moments.side == side && self.moments.sums.len() == side * side)?;
        check_state(self.lows.len() == types && self.highs.len() == types)?;
        check_state((is_fitted || self.fitted == 0) && self.fitted <= self.count)?;
        check_state(self.scale >= 0.0 && self.log_determinant < 1e30)
    }
}

default_records!(RegressionChange, Bias);
