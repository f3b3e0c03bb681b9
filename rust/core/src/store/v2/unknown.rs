//! The bandits of a leader that does not know its payoffs.

use super::bandit::Backlog;
use super::belief::Belief;
use super::usual::{Bounds, Usual};
use crate::Result;
use crate::bandit::{Setting, factored, kronecker_oful, payoff_model, screen};
use crate::error::check_numbers;
use crate::store::record::{AnyBelief, check_state, extended, record};
use crate::store::v1::{self, FeatureSizes, NoiseLevel, Ridge, Rng, Sweep};

record!(Screen for screen::Screen { features: Vec<Usual>, utilities: Bounds, origin: Vec<f64> });

impl Screen {
    fn check(&self, features: usize) -> Result<()> {
        let fits = |len| len == 0 || len == features;
        check_state(fits(self.features.len()) && fits(self.origin.len()))?;
        check_numbers("the saved origin", &self.origin)
    }
}

extended!(KroneckerOful for kronecker_oful::KroneckerOful: v1::KroneckerOful {
    screen in screen: Screen,
    backlog in backlog: Backlog,
});

impl KroneckerOful {
    pub fn check(&self, setting: &Setting) -> Result<()> {
        let constants = usize::from(!self.screen.origin.is_empty());
        self.screen.check(self.base.sizes.per_unit.len().saturating_sub(constants))?;
        self.base.check(setting)
    }
}

record!(PayoffModel for payoff_model::PayoffModel {
    payoffs: Vec<Ridge>, origin: Option<f64>, sizes: FeatureSizes, noise: NoiseLevel, screen: Screen;
    scratch: scratch
});

record!(Factored for factored::Factored {
    belief: Belief, model: PayoffModel, fallback: KroneckerOful, fallback_rounds: f64;
    scratch: mix
});

impl Factored {
    pub fn check(&self, setting: &Setting) -> Result<()> {
        let (Setting::Unknown(shape), model) = (setting, &self.model) else {
            return check_state(false);
        };
        v1::check_payoffs(&model.payoffs, &model.sizes, shape)?;
        model.screen.check(model.sizes.per_unit.len())?;
        self.belief.check(shape.types)?;
        self.fallback.check(setting)
    }
}

record!(FactoredUcb for factored::FactoredUcb { learned: Factored, sweep: Sweep, backlog: Backlog; scratch: guess });

record!(FactoredThompson for factored::FactoredThompson {
    learned: Factored, rng: Rng;
    scratch: guess
});
