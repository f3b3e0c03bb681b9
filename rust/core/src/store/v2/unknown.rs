//! What is learned by a leader that does not know its payoffs.

use serde::{Deserialize, Serialize};

use super::bandit::Backlog;
use super::belief::Belief;
use super::usual::{Bounds, Usual};
use crate::bandit::{Setting, factored, kronecker_oful, payoff_model, screen};
use crate::error::check_numbers;
use crate::round::Factors;
use crate::store::record::{AnyBelief, Record, check_state, extended, record};
use crate::store::v1::{self, FeatureSizes, NoiseLevel, Ridge, Rng, Sweep};
use crate::{Result, policy};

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
    payoffs: Vec<Ridge>, origin: Option<f64>, sizes: FeatureSizes, noise: NoiseLevel, screen: Screen,
    #[serde(default)] slopes: Vec<f64>;
    scratch: scratch
});

impl PayoffModel {
    fn check(&self, shape: &Factors) -> Result<()> {
        v1::check_payoffs(&self.payoffs, &self.sizes, shape)?;
        self.screen.check(self.sizes.per_unit.len())
    }
}

#[derive(Serialize, Deserialize)]
pub struct Guesser {
    model: PayoffModel,
    rounds: u64,
}

impl Guesser {
    pub fn of(live: &policy::Guesser) -> Self {
        Self { model: PayoffModel::of(&live.model), rounds: live.rounds }
    }

    /// The guesser that takes the place of `current`.
    pub fn replacing(self, current: &policy::Guesser) -> Result<Box<policy::Guesser>> {
        self.model.check(&current.factors)?;
        let mut live = Box::new(current.clone());
        (live.model, live.rounds) = (self.model.live(), self.rounds);
        Ok(live)
    }
}

record!(Factored for factored::Factored {
    belief: Belief, model: PayoffModel, fallback: KroneckerOful, fallback_rounds: f64;
    scratch: mix
});

impl Factored {
    pub fn check(&self, setting: &Setting) -> Result<()> {
        let Setting::Unknown(shape) = setting else { return check_state(false) };
        self.model.check(shape)?;
        self.belief.check(shape.types)?;
        self.fallback.check(setting)
    }
}

record!(FactoredUcb for factored::FactoredUcb { learned: Factored, sweep: Sweep, backlog: Backlog; scratch: guess });

record!(FactoredThompson for factored::FactoredThompson {
    learned: Factored, rng: Rng;
    scratch: guess
});
