//! Log-det FTRL, which has gained what tells odd values and late features.

use super::bandit::Oful;
use super::usual::{Bounds, Usual};
use crate::Result;
use crate::bandit::{Setting, ftrl};
use crate::store::record::{check_state, extended};
use crate::store::v1;

extended!(Ftrl for ftrl::Ftrl: v1::Ftrl {
    bounds in bounds: Bounds,
    usual in estimator.usual: Vec<Usual>,
    missed in estimator.missed: Vec<f64>,
});

impl Ftrl {
    pub fn check(&self, setting: &Setting) -> Result<()> {
        let fits = |len| len == 0 || len == self.base.estimator.mean.len();
        check_state(fits(self.usual.len()) && fits(self.missed.len()))?;
        self.base.check(setting)
    }
}

extended!(TheoryFtrl for ftrl::TheoryFtrl: v1::TheoryFtrl {
    predictor in predictor: Option<Box<Oful>>,
});

impl TheoryFtrl {
    pub fn check(&self) -> Result<()> {
        for predictor in self.predictor.iter() {
            check_state(predictor.ridge.pivots.len() == self.base.dimension)?;
            predictor.check()?;
        }
        self.base.check()
    }
}
