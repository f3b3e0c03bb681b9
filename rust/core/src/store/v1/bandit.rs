//! Bandits.

use std::mem::discriminant;

use serde::{Deserialize, Serialize};

use super::ftrl::{Ftrl, TheoryFtrl};
use super::oful::Oful;
use super::parts::{Belief, Decision, Forgetting, Ridge};
use crate::Result;
use crate::bandit::{
    self, Setting, calibration, factored, kronecker_oful, mix_ucb, payoff_model, posterior,
};
use crate::round::Factors;
use crate::store::record::{AnyBandit, AnyBelief, Record, Snapshot, check_state, downcast, record};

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
    /// What this version cannot hold. Writing it is an error.
    #[serde(skip)]
    Later,
}

impl AnyBandit for Bandit {
    type Belief = Belief;

    fn of(live: &dyn bandit::Bandit) -> Self {
        if live.belief().is_some_and(|belief| belief.is_contextual()) {
            return Self::Later;
        }
        let uncentred = |live: &&kronecker_oful::KroneckerOful| live.screen.origin.is_empty();
        None.or_else(|| downcast(live).map(Oful::of).map(Self::Oful))
            .or_else(|| downcast(live).map(MixUcb::of).map(Self::MixUcb))
            .or_else(|| {
                downcast(live).filter(uncentred).map(KroneckerOful::of).map(Self::KroneckerOful)
            })
            .or_else(|| downcast(live).and_then(FactoredUcb::of).map(Self::FactoredUcb))
            .or_else(|| downcast(live).map(Ftrl::of).map(Self::Ftrl))
            .or_else(|| downcast(live).map(TheoryFtrl::of).map(Self::TheoryFtrl))
            .or_else(|| downcast(live).map(|_: &bandit::External| Self::External {}))
            .unwrap_or(Self::Later)
    }

    fn replacing(
        self,
        current: &dyn bandit::Bandit,
        setting: &Setting,
    ) -> Result<Box<dyn bandit::Bandit>> {
        check_state(match self {
            Self::Oful(_) => true,
            Self::KroneckerOful(_) => downcast::<kronecker_oful::KroneckerOful>(current).is_some(),
            Self::FactoredUcb(_) => downcast::<factored::FactoredUcb>(current).is_some(),
            _ => discriminant(&self) == discriminant(&Self::of(current)),
        })?;
        Ok(match self {
            Self::Oful(saved) => saved.replacing(current)?,
            Self::MixUcb(saved) => Box::new(saved.check(setting).map(|()| saved.live())?),
            Self::KroneckerOful(saved) => Box::new(saved.check(setting).map(|()| saved.live())?),
            Self::FactoredUcb(saved) => Box::new(saved.check(setting).map(|()| saved.live())?),
            Self::Ftrl(saved) => Box::new(saved.check(setting).map(|()| saved.live())?),
            Self::TheoryFtrl(saved) => Box::new(saved.check().map(|()| saved.live())?),
            Self::External {} | Self::Later => dyn_clone::clone_box(current),
        })
    }
}

#[derive(Serialize, Deserialize)]
pub struct Alone<B> {
    pub bandit: B,
    pub dimension: Option<usize>,
    pub decision: Decision,
}

impl<B: AnyBandit> Snapshot for Alone<B> {
    type Live = bandit::Alone;

    fn take(live: &bandit::Alone) -> Self {
        let (bandit, decision) = (B::of(&*live.bandit), Decision::of(&live.decision));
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
    pub fn check(&self) -> Result<()> {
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
    pub fn check(&self, features: usize) -> Result<()> {
        check_state(self.per_unit.len() == features && self.reach.len() == features)
    }
}

record!(MixUcb for mix_ucb::MixUcb { estimate as belief: Belief, sweep: Option<Sweep>; scratch: backlog, mix });

impl MixUcb {
    fn check(&self, setting: &Setting) -> Result<()> {
        let &Setting::Types(types) = setting else { return check_state(false) };
        self.estimate.check(types)
    }
}

record!(Posterior for posterior::Posterior {
    mean: Vec<f64>, covariance: Vec<f64>, information: f64;
    scratch: gain
});

record!(KroneckerOful for kronecker_oful::KroneckerOful {
    width: Width, posterior: Posterior, forgetting: Option<Forgetting>,
    sizes: FeatureSizes, noise: NoiseLevel, boldness: f64;
    scratch: screen, backlog, scratch
});

impl KroneckerOful {
    pub fn check(&self, setting: &Setting) -> Result<()> {
        let (n, features) = (self.posterior.mean.len(), self.sizes.per_unit.len());
        let fits = matches!(setting, Setting::Unknown(shape) if n == shape.cell_count() * features);
        check_state(fits && self.posterior.covariance.len() == n * n)?;
        self.width.check()?;
        Forgetting::check(&self.forgetting)?;
        self.sizes.check(features)
    }
}

#[derive(Serialize, Deserialize)]
pub struct FactoredUcb {
    estimate: Belief,
    sweep: Sweep,
    payoffs: Vec<Ridge>,
    origin: Option<f64>,
    sizes: FeatureSizes,
    noise: NoiseLevel,
    fallback: KroneckerOful,
    fallback_rounds: f64,
}

impl FactoredUcb {
    /// `None` if it measures contexts from an origin, which this version never did.
    fn of(live: &factored::FactoredUcb) -> Option<Self> {
        let factored::Factored { belief, model, fallback, fallback_rounds, .. } = &live.learned;
        (model.screen.origin.is_empty() && fallback.screen.origin.is_empty()).then(|| Self {
            estimate: Belief::of(belief),
            sweep: Sweep::of(&live.sweep),
            payoffs: Record::of(&model.payoffs),
            origin: model.origin,
            sizes: FeatureSizes::of(&model.sizes),
            noise: NoiseLevel::of(&model.noise),
            fallback: KroneckerOful::of(fallback),
            fallback_rounds: *fallback_rounds,
        })
    }

    fn live(self) -> factored::FactoredUcb {
        let model = payoff_model::PayoffModel {
            payoffs: self.payoffs.live(),
            origin: self.origin,
            sizes: self.sizes.live(),
            noise: self.noise.live(),
            ..Default::default()
        };
        let (belief, fallback) = (self.estimate.live(), self.fallback.live());
        let learned = factored::Factored {
            belief,
            model,
            fallback,
            fallback_rounds: self.fallback_rounds,
            mix: Vec::new(),
        };
        factored::FactoredUcb { sweep: self.sweep.live(), ..factored::FactoredUcb::new(learned) }
    }

    fn check(&self, setting: &Setting) -> Result<()> {
        let Setting::Unknown(shape) = setting else { return check_state(false) };
        check_payoffs(&self.payoffs, &self.sizes, shape)?;
        self.estimate.check(shape.types)?;
        self.fallback.check(setting)
    }
}

pub fn check_payoffs(payoffs: &[Ridge], sizes: &FeatureSizes, shape: &Factors) -> Result<()> {
    let features = sizes.per_unit.len();
    check_state(payoffs.is_empty() || payoffs.len() == shape.responses)?;
    payoffs.iter().try_for_each(|ridge| ridge.check(shape.actions * (features + 1)))?;
    sizes.check(features)
}
