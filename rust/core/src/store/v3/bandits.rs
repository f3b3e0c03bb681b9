//! Bandits that learn by themselves, and bandits alone.

use serde::{Deserialize, Serialize};

use super::Calendar;
use super::assurance::{Bias, RegressionChange};
use super::models::{Outliers, Regression};
use crate::bandit::{self, Algorithm, LinearBandit, OnVectors, Setting};
use crate::explore::design::MAX_DIMENSION;
use crate::explore::ftrl;
use crate::models::{MixPrior, importance};
use crate::numeric::magnitude;
use crate::store::Restored;
use crate::store::parts::{Forgetting, Frame, Gaussian, InverseGram, NoiseLevel, Rng, UsualRange};
use crate::store::record::{Record, Restore, Take, check_state, damaged, record};
use crate::{Result, paper};

#[derive(Serialize, Deserialize)]
pub struct Oful {
    pub ridge: Gaussian,
    pub centre: Vec<f64>,
    pub forgetting: Option<Forgetting>,
    pub noise: NoiseLevel,
}

impl Oful {
    fn of(live: &paper::Oful) -> Self {
        Self {
            ridge: Record::of(&live.gaussian),
            centre: live.centre.clone(),
            forgetting: Record::of(&live.forgetting),
            noise: Record::of(&live.noise),
        }
    }

    fn live(self, width: paper::Width) -> Result<paper::Oful> {
        let n = self.ridge.pivots.len();
        check_state(n == 0 || self.centre.len() == n)?;
        Forgetting::check(&self.forgetting)?;
        self.ridge.check(n)?;
        Ok(paper::Oful {
            gaussian: self.ridge.live(),
            centre: self.centre,
            forgetting: self.forgetting.live(),
            noise: self.noise.live(),
            ..paper::Oful::new(width, &MixPrior::NONE)
        })
    }
}

#[derive(Serialize, Deserialize)]
pub struct KroneckerOful {
    pub posterior: InverseGram,
    pub forgetting: Option<Forgetting>,
}

impl KroneckerOful {
    fn live(self, width: paper::Width, setting: &Setting) -> Result<paper::KroneckerOful> {
        let n = self.posterior.mean.len();
        check_state(matches!(setting, Setting::Unknown(h) if n.is_multiple_of(h.cell_count())))?;
        check_state(self.posterior.covariance.len() == n * n)?;
        Forgetting::check(&self.forgetting)?;
        Ok(paper::KroneckerOful {
            posterior: self.posterior.live(),
            forgetting: self.forgetting.live(),
            ..paper::KroneckerOful::new(width, 1.0)
        })
    }
}

record!(Estimator for importance::ImportanceEstimator {
    per_unit: Vec<f64>, mean: Vec<f64>, weight: f64, surprise: f64, moments: Vec<f64>,
    policies: f64, factor: Vec<f64>, pause: usize, ridge: f64, discount: f64,
    #[serde(default)] usual: Vec<UsualRange>, #[serde(default)] missed: Vec<f64>,
});

impl Estimator {
    fn check(&self) -> Result<()> {
        let n = self.mean.len();
        check_state(
            self.per_unit.len() == n && [self.moments.len(), self.factor.len()] == [n * n; 2],
        )?;
        check_state([self.usual.len(), self.missed.len()].iter().all(|&len| len == 0 || len == n))?;
        let sizes = [self.weight, self.surprise, self.policies, self.ridge];
        check_state(sizes.iter().chain(&self.per_unit).all(|&size| size >= 0.0))?;
        check_state(self.discount > 0.0 && self.discount <= 1.0)?;
        check_state(self.pause <= n && (self.policies > 0.0 || self.pause == 0))
    }
}

record!(Ftrl for ftrl::Ftrl {
    frame: Frame, offset: Option<f64>, #[serde(default)] first: Vec<f64>, estimator: Estimator,
    #[serde(default)] outliers: Outliers, fingerprint: u64, leverages: Vec<f64>, rng: Rng,
    #[serde(default)] change: RegressionChange, #[serde(default)] calendar: Calendar;
    scratch: exploration, scratch
});

impl Ftrl {
    fn check(&self, setting: &Setting) -> Result<()> {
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

#[derive(Serialize, Deserialize)]
pub struct TheoryFtrl {
    dimension: usize,
    history: Vec<(Vec<f64>, f64)>,
    losses: Vec<f64>,
    mean: Vec<f64>,
    covariance: Vec<f64>,
    rng: Rng,
    pub predictor: Option<Oful>,
}

impl TheoryFtrl {
    fn of(live: &paper::TheoryFtrl) -> Self {
        Self {
            dimension: live.dimension,
            history: live.history.clone(),
            losses: live.losses.clone(),
            mean: live.mean.clone(),
            covariance: live.covariance.clone(),
            rng: Rng::of(&live.rng),
            predictor: live.predictor.as_deref().map(Oful::of),
        }
    }

    fn live(self, horizon: f64) -> Result<paper::TheoryFtrl> {
        let Self { dimension: n, history, losses, mean, covariance, rng, predictor } = self;
        check_state(n <= MAX_DIMENSION)?;
        let side = if n == 0 { 0 } else { n + 1 };
        check_state([losses.len(), mean.len(), covariance.len()] == [side * side, n, n * n])?;
        let fits = |rows: &[f64]| {
            !rows.is_empty() && rows.len().is_multiple_of(n) && magnitude(rows) <= 2.0
        };
        check_state(history.iter().all(|(rows, count)| fits(rows) && *count >= 1.0))?;
        check_state(predictor.iter().all(|predictor| predictor.ridge.pivots.len() == n))?;
        let predictor =
            predictor.map(|saved| saved.live(paper::Width::PLAIN).map(Box::new)).transpose()?;
        let new = paper::TheoryFtrl::new(horizon, rng.live());
        Ok(paper::TheoryFtrl { dimension: n, history, losses, mean, covariance, predictor, ..new })
    }
}

#[derive(Serialize, Deserialize)]
#[allow(clippy::large_enum_variant, reason = "one exists at a time, briefly")]
pub enum Bandit {
    Oful(Oful),
    KroneckerOful(KroneckerOful),
    Ftrl(Ftrl),
    TheoryFtrl(TheoryFtrl),
    /// Its state is the user's to save.
    External {},
}

impl Bandit {
    pub fn of(live: &LinearBandit) -> Self {
        match live {
            LinearBandit::Oful(live) => Self::Oful(Oful::of(live)),
            LinearBandit::KroneckerOful(live) => Self::KroneckerOful(KroneckerOful {
                posterior: Record::of(&live.posterior),
                forgetting: Record::of(&live.forgetting),
            }),
            LinearBandit::Ftrl(live) => Self::Ftrl(Ftrl::of(live)),
            LinearBandit::TheoryFtrl(live) => Self::TheoryFtrl(TheoryFtrl::of(live)),
            LinearBandit::External(_) => Self::External {},
        }
    }

    /// The bandit that takes the place of `current`.
    pub fn replacing(self, current: &LinearBandit, setting: &Setting) -> Result<LinearBandit> {
        Ok(match (self, current) {
            (Self::Oful(saved), LinearBandit::Oful(current)) => {
                LinearBandit::Oful(saved.live(current.width)?)
            }
            (Self::KroneckerOful(saved), LinearBandit::KroneckerOful(current)) => {
                LinearBandit::KroneckerOful(saved.live(current.width, setting)?)
            }
            (Self::Ftrl(saved), LinearBandit::Ftrl(current)) => {
                saved.check(setting)?;
                LinearBandit::Ftrl(ftrl::Ftrl { exploration: current.exploration, ..saved.live() })
            }
            (Self::TheoryFtrl(saved), LinearBandit::TheoryFtrl(current)) => {
                LinearBandit::TheoryFtrl(saved.live(current.horizon)?)
            }
            (Self::External {}, LinearBandit::External(_)) => current.clone(),
            _ => return Err(damaged()),
        })
    }
}

#[derive(Serialize, Deserialize)]
pub struct Modelled {
    pub regression: Regression,
    pub change: RegressionChange,
    #[serde(default)]
    pub bias: Bias,
    pub calendar: Calendar,
    pub rng: Option<Rng>,
}

impl Modelled {
    pub fn of(live: &bandit::Modelled) -> Self {
        Self {
            regression: Regression::of(&live.regression.known),
            change: RegressionChange::of(&live.change),
            bias: Bias::of(&live.bias),
            calendar: Calendar::of(&live.calendar),
            rng: Record::of(&live.rng),
        }
    }

    /// The bandit that takes the place of `current`.
    pub fn replacing(self, current: &bandit::Modelled) -> Result<bandit::Modelled> {
        check_state(self.rng.is_some() == current.rng.is_some())?;
        let mut bandit = current.with_regression(self.regression.resume(current.regression.form)?);
        bandit.change = self.change.live();
        bandit.bias = self.bias.live();
        bandit.calendar = self.calendar.live();
        bandit.rng = self.rng.live();
        Ok(bandit)
    }
}

#[derive(Serialize, Deserialize)]
#[allow(clippy::large_enum_variant, reason = "one exists at a time, briefly")]
pub enum Learned {
    Modelled(Modelled),
    Linear(Bandit),
}

#[derive(Serialize, Deserialize)]
pub struct Alone {
    pub learned: Learned,
    pub dimension: Option<usize>,
    pub labels: Option<Vec<String>>,
}

impl Take for Alone {
    fn take(live: &bandit::Alone) -> Self {
        let learned = match &live.algorithm {
            Algorithm::Modelled(live) => Learned::Modelled(Modelled::of(&live.bandit)),
            Algorithm::Linear(live) => Learned::Linear(Bandit::of(live)),
        };
        Self { learned, dimension: live.dimension, labels: live.labels.clone() }
    }

    fn rehearse(self, live: &bandit::Alone) -> Result<()> {
        self.restore(&mut live.clone()).map(drop)
    }
}

impl Restore for Alone {
    type Live = bandit::Alone;

    fn restore(self, live: &mut bandit::Alone) -> Result<Restored> {
        let Self { learned, dimension, labels } = self;
        check_state(labels.as_ref().is_none_or(|labels| Some(labels.len()) == dimension))?;
        live.algorithm = match (learned, &live.algorithm) {
            (Learned::Modelled(saved), Algorithm::Modelled(current)) => {
                let features = saved.regression.features();
                check_state(features == 0 || Some(features) == dimension)?;
                Algorithm::Modelled(OnVectors::new(saved.replacing(&current.bandit)?))
            }
            (Learned::Linear(saved), Algorithm::Linear(current)) => {
                Algorithm::Linear(saved.replacing(current, &Setting::Alone)?)
            }
            _ => return Err(damaged()),
        };
        live.dimension = dimension;
        live.labels = labels;
        Ok(Restored::Whole)
    }
}
