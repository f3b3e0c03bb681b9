//! Log-det FTRL.

use serde::{Deserialize, Serialize};

use super::parts::Rng;
use crate::Result;
use crate::bandit::{Setting, ftrl};
use crate::numeric::magnitude;
use crate::store::record::{Record, check_state, record};

#[derive(Serialize, Deserialize)]
pub enum Frame {
    Types(Vec<f64>),
    Alone(Vec<f64>),
    Unknown,
}

impl Record for Frame {
    type Live = ftrl::Frame;

    fn of(live: &Self::Live) -> Self {
        match live {
            ftrl::Frame::Types(mix) => Self::Types(mix.clone()),
            ftrl::Frame::Alone(origin) => Self::Alone(origin.clone()),
            ftrl::Frame::Unknown => Self::Unknown,
        }
    }

    fn live(self) -> Self::Live {
        match self {
            Self::Types(mix) => ftrl::Frame::Types(mix),
            Self::Alone(origin) => ftrl::Frame::Alone(origin),
            Self::Unknown => ftrl::Frame::Unknown,
        }
    }
}

record!(Estimator for ftrl::Estimator {
    per_unit: Vec<f64>, mean: Vec<f64>, weight: f64, surprise: f64, moments: Vec<f64>,
    policies: f64, factor: Vec<f64>, pause: usize, ridge: f64, discount: f64;
    scratch: usual, missed
});

impl Estimator {
    fn check(&self) -> Result<()> {
        let n = self.mean.len();
        check_state(
            self.per_unit.len() == n && [self.moments.len(), self.factor.len()] == [n * n; 2],
        )?;
        let sizes = [self.weight, self.surprise, self.policies, self.ridge];
        check_state(sizes.iter().chain(&self.per_unit).all(|&size| size >= 0.0))?;
        check_state(self.discount > 0.0 && self.discount <= 1.0)?;
        check_state(self.pause <= n && (self.policies > 0.0 || self.pause == 0))
    }
}

record!(Ftrl for ftrl::Ftrl {
    frame: Frame, offset: Option<f64>, estimator: Estimator,
    fingerprint: u64, leverages: Vec<f64>, rng: Rng;
    scratch: bounds, scratch
});

impl Ftrl {
    pub fn check(&self, setting: &Setting) -> Result<()> {
        let features = (self.estimator.policies > 0.0).then_some(self.estimator.mean.len());
        check_state(match (&self.frame, setting) {
            (Frame::Types(mix), &Setting::Types(types)) => {
                mix.len() == types && features.is_none_or(|n| n + 1 == types)
            }
            (Frame::Alone(origin), Setting::Alone) => {
                features == (!origin.is_empty()).then_some(origin.len() + 1)
            }
            (Frame::Alone(origin), &Setting::Types(types)) => {
                origin.len() == types && features == Some(types + 1)
            }
            (Frame::Unknown, Setting::Unknown(shape)) => {
                features.is_none_or(|n| n > 1 && (n - 1).is_multiple_of(shape.cell_count()))
            }
            _ => false,
        })?;
        check_state(self.leverages.iter().all(|leverage| (0.0..2.0).contains(leverage)))?;
        self.estimator.check()
    }
}

record!(TheoryFtrl for ftrl::TheoryFtrl {
    horizon: f64, dimension: usize, history: Vec<(Vec<f64>, f64)>,
    losses: Vec<f64>, mean: Vec<f64>, covariance: Vec<f64>, rng: Rng;
    scratch: predictor, policy
});

impl TheoryFtrl {
    pub fn check(&self) -> Result<()> {
        let n = self.dimension;
        check_state(n <= ftrl::MAX_DIMENSION && self.horizon >= 1.0)?;
        let side = if n == 0 { 0 } else { n + 1 };
        check_state(
            [self.losses.len(), self.mean.len(), self.covariance.len()] == [side * side, n, n * n],
        )?;
        let fits = |rows: &[f64]| {
            !rows.is_empty() && rows.len().is_multiple_of(n) && magnitude(rows) <= 2.0
        };
        check_state(self.history.iter().all(|(rows, count)| fits(rows) && *count >= 1.0))
    }
}
