//! What is learned: the type mix, the leader's payoffs, and the followers' tables or what stands in for them.
//!
//! A model turns observations into an estimate, its spread and draws from it. It chooses nothing.
//! They share a [`Gaussian`], a [`scaler`], one rule for [`outliers`] and one test for [`change`].

pub mod attacker;
pub mod change;
pub mod gaussian;
pub mod importance;
pub mod mix;
pub mod outliers;
pub mod payoffs;
pub mod poisson;
pub mod prices;
pub mod regression;
pub mod scaler;
pub mod spending;
pub mod tables;

pub use attacker::AttackerModel;
pub use change::{Bias, ChangeTest, MixChange, RegressionChange};
pub use gaussian::{Forgetting, Gaussian};
pub use mix::{ConfidenceSet, Ellipsoid, MixModel, MixPrior, RateModel};
pub use payoffs::PayoffModel;
pub use prices::{PriceModel, Quote};
pub use regression::Regression;
pub use spending::SpendModel;
pub use tables::{MixBelief, TableDraw, TableModel};

use crate::{Result, ensure};

/// The longest vector. A model keeps a square matrix of this side.
pub const MAX_DIMENSION: usize = 4096;

/// Expected utilities, and their standard errors.
#[derive(Default)]
pub struct Prediction {
    pub means: Vec<f64>,
    pub errors: Vec<f64>,
}

impl Prediction {
    pub fn push(&mut self, mean: f64, error: f64) {
        self.means.push(mean);
        self.errors.push(error);
    }

    pub fn check(&self) -> Result<()> {
        let is_finite = self.means.iter().chain(&self.errors).all(|value| value.is_finite());
        ensure!(is_finite, "the predictions overflow; rescale the vectors or the utilities");
        Ok(())
    }

    /// What stands for `count` vectors before any utility has given a scale.
    pub fn push_ignorance(&mut self, count: usize) {
        (0..count).for_each(|_| self.push(0.0, 1.0));
    }
}
