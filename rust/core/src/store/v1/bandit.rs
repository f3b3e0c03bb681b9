//! Bandits.

use std::mem::discriminant;

use serde::{Deserialize, Serialize};

use super::ftrl::{Ftrl, TheoryFtrl};
use super::parts::{Belief, Decision, Forgetting, Ridge};
use crate::Result;
use crate::bandit::{self, Setting, calibration, factored_ucb, kronecker_oful, mix_ucb, oful};
use crate::store::record::{AnyBandit, Record, Snapshot, check_state, downcast, record};

#[derive(Serialize, Deserialize)]
#[allow(clippy::large_enum_variant, reason = "one exists at a time, briefly")]
pub enum Bandit {
    Oful(Oful),
    MixUcb(MixUcb),
    KroneckerOful(KroneckerOful),
    FactoredUcb(FactoredUcb),
    Ftrl(Ftrl),
    TheoryFtrl(TheoryFtrl),
    /// Its state is the user's to save.
    External {},
}

impl AnyBandit for Bandit {
    fn of(live: &dyn bandit::Bandit) -> Self {
        None.or_else(|| downcast(live).map(Oful::of).map(Self::Oful))
            .or_else(|| downcast(live).map(MixUcb::of).map(Self::MixUcb))
            .or_else(|| downcast(live).map(KroneckerOful::of).map(Self::KroneckerOful))
            .or_else(|| downcast(live).map(FactoredUcb::of).map(Self::FactoredUcb))
            .or_else(|| downcast(live).map(Ftrl::of).map(Self::Ftrl))
            .or_else(|| downcast(live).map(TheoryFtrl::of).map(Self::TheoryFtrl))
            .or_else(|| downcast(live).map(|_: &bandit::External| Self::External {}))
            .expect("every bandit has a record")
    }

    fn replacing(
        self,
        current: &dyn bandit::Bandit,
        setting: &Setting,
    ) -> Result<Box<dyn bandit::Bandit>> {
        check_state(discriminant(&self) == discriminant(&Self::of(current)))?;
        Ok(match self {
            Self::Oful(saved) => Box::new(saved.check().map(|()| saved.live())?),
            Self::MixUcb(saved) => Box::new(saved.check(setting).map(|()| saved.live())?),
            Self::KroneckerOful(saved) => Box::new(saved.check(setting).map(|()| saved.live())?),
            Self::FactoredUcb(saved) => Box::new(saved.check(setting).map(|()| saved.live())?),
            Self::Ftrl(saved) => Box::new(saved.check(setting).map(|()| saved.live())?),
            Self::TheoryFtrl(saved) => Box::new(saved.check().map(|()| saved.live())?),
            Self::External {} => dyn_clone::clone_box(current),
        })
    }
}

#[derive(Serialize, Deserialize)]
pub struct Alone {
    bandit: Bandit,
    dimension: Option<usize>,
    decision: Decision,
}

impl Snapshot for Alone {
    type Live = bandit::Alone;

    fn take(live: &bandit::Alone) -> Self {
        let (bandit, decision) = (Bandit::of(&*live.bandit), Decision::of(&live.decision));
        Self { bandit, dimension: live.dimension, decision }
    }

    fn restore(self, live: &mut bandit::Alone) -> Result<()> {
        check_state(self.decision.factors.is_none())?;
        live.bandit = self.bandit.replacing(&*live.bandit, &Setting::Alone)?;
        (live.dimension, live.decision) = (self.dimension, self.decision.live());
        Ok(())
    }
}

#[derive(Serialize, Deserialize)]
pub enum Width {
    Practical,
    Fixed { width: f64, regularization: f64 },
    Theory { horizon: f64 },
}

impl Record for Width {
    type Live = bandit::Width;

    fn of(live: &Self::Live) -> Self {
        match *live {
            bandit::Width::Practical => Self::Practical,
            bandit::Width::Fixed { width, regularization } => Self::Fixed { width, regularization },
            bandit::Width::Theory { horizon } => Self::Theory { horizon },
        }
    }

    fn live(self) -> Self::Live {
        match self {
            Self::Practical => bandit::Width::Practical,
            Self::Fixed { width, regularization } => bandit::Width::Fixed { width, regularization },
            Self::Theory { horizon } => bandit::Width::Theory { horizon },
        }
    }
}

impl Width {
    fn check(&self) -> Result<()> {
        check_state(!matches!(*self, Self::Fixed { regularization, .. } if regularization <= 0.0))
    }
}

#[derive(Serialize, Deserialize)]
pub struct Sweep(u64);

impl Record for Sweep {
    type Live = mix_ucb::Sweep;

    fn of(live: &Self::Live) -> Self {
        Self(live.0)
    }

    fn live(self) -> Self::Live {
        mix_ucb::Sweep(self.0)
    }
}

record!(FeatureSizes for calibration::FeatureSizes { per_unit: Vec<f64>, reach: Vec<f64> });
record!(NoiseLevel for calibration::NoiseLevel { count: f64, peak: f64, squares: f64 });

impl FeatureSizes {
    fn check(&self, features: usize) -> Result<()> {
        check_state(self.per_unit.len() == features && self.reach.len() == features)
    }
}

record!(Oful for oful::Oful {
    width: Width, ridge: Ridge, centre: Vec<f64>, mean_vector: Vec<f64>, mean_utility: f64,
    forgetting: Option<Forgetting>, sizes: FeatureSizes, noise: NoiseLevel;
    scratch: row, extents
});

impl Oful {
    fn check(&self) -> Result<()> {
        let n = self.ridge.pivots.len();
        check_state(n == 0 || [self.centre.len(), self.mean_vector.len()] == [n; 2])?;
        self.width.check()?;
        Forgetting::check(&self.forgetting)?;
        self.sizes.check(n)?;
        self.ridge.check(n)
    }
}

record!(MixUcb for mix_ucb::MixUcb { estimate as belief: Belief, sweep: Option<Sweep> });

impl MixUcb {
    fn check(&self, setting: &Setting) -> Result<()> {
        let &Setting::Types(types) = setting else { return check_state(false) };
        self.estimate.check(types)
    }
}

record!(Posterior for kronecker_oful::Posterior {
    mean: Vec<f64>, covariance: Vec<f64>, information: f64;
    scratch: gain
});

record!(KroneckerOful for kronecker_oful::KroneckerOful {
    width: Width, posterior: Posterior, forgetting: Option<Forgetting>,
    sizes: FeatureSizes, noise: NoiseLevel, boldness: f64;
    scratch: scratch
});

impl KroneckerOful {
    fn check(&self, setting: &Setting) -> Result<()> {
        let (n, features) = (self.posterior.mean.len(), self.sizes.per_unit.len());
        let fits = matches!(setting, Setting::Unknown(shape) if n == shape.cell_count() * features);
        check_state(fits && self.posterior.covariance.len() == n * n)?;
        self.width.check()?;
        Forgetting::check(&self.forgetting)?;
        self.sizes.check(features)
    }
}

record!(FactoredUcb for factored_ucb::FactoredUcb {
    estimate as belief: Belief, sweep: Sweep, payoffs: Vec<Ridge>, origin: Option<f64>,
    sizes: FeatureSizes, noise: NoiseLevel, fallback: KroneckerOful, fallback_rounds: f64;
    scratch: scratch
});

impl FactoredUcb {
    fn check(&self, setting: &Setting) -> Result<()> {
        let Setting::Unknown(shape) = setting else { return check_state(false) };
        let features = self.sizes.per_unit.len();
        check_state(self.payoffs.is_empty() || self.payoffs.len() == shape.responses)?;
        self.payoffs.iter().try_for_each(|ridge| ridge.check(shape.actions * (features + 1)))?;
        self.sizes.check(features)?;
        self.estimate.check(shape.types)?;
        self.fallback.check(setting)
    }
}
