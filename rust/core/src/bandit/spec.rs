//! A bandit's name and arguments.

use super::LinearBandit;
use crate::explore::ftrl::Ftrl;
use crate::explore::{Explorer, Optimism, Sampling};
use crate::models::MixPrior;
use crate::numeric::Rng;
use crate::paper::{KroneckerOful, Oful, TheoryFtrl, Width};
use crate::problems::Shape;
use crate::round::Factors;
use crate::{Error, Result, ensure};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    ResponseUcb,
    Oful,
    Thompson,
    Ftrl,
    /// OFUL with a width that is given.
    PaperOful(Width),
    PaperFtrl {
        horizon: f64,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Spec {
    pub kind: Kind,
    /// Without one, a bandit that draws at random uses the stream that it is given.
    pub seed: Option<u64>,
    pub exploration: f64,
    pub discount: f64,
}

/// What a bandit's vectors stand for.
#[derive(Clone)]
pub enum Setting {
    Alone,
    /// Utilities against this many types, so that `θ` is a distribution.
    Types(usize),
    /// The vectors `h` of Theorem 3.4.
    Unknown(Factors),
}

impl From<Shape> for Setting {
    fn from(shape: Shape) -> Self {
        shape.factors().map_or(Self::Types(shape.types), Self::Unknown)
    }
}

/// A bandit's own stream, apart from those of a learner or a simulation that has the same seed.
pub fn stream(seed: u64) -> Rng {
    Rng::new(seed ^ u64::from_le_bytes(*b"log-det "))
}

impl Spec {
    pub fn new(kind: Kind) -> Self {
        Self { kind, seed: None, exploration: 1.0, discount: 1.0 }
    }

    /// Present for a bandit that explores on a model, which it does not own.
    pub fn explorer(&self) -> Option<&'static dyn Explorer> {
        match self.kind {
            Kind::ResponseUcb | Kind::Oful => Some(&Optimism),
            Kind::Thompson => Some(&Sampling),
            Kind::Ftrl | Kind::PaperOful(_) | Kind::PaperFtrl { .. } => None,
        }
    }

    /// The stream that it draws from, where `given` serves one with no seed.
    pub fn stream(&self, given: Rng) -> Rng {
        self.seed.map_or(given, stream)
    }

    /// The algorithm of a bandit that has no [explorer](Self::explorer).
    pub fn linear(&self, setting: &Setting, prior: &MixPrior, rng: Rng) -> Result<LinearBandit> {
        let is_theory =
            matches!(self.kind, Kind::PaperOful(Width::Theory { .. }) | Kind::PaperFtrl { .. });
        ensure!(
            !is_theory || (prior.mix.is_none() && prior.discount == 1.0),
            "a theory preset runs as published: it takes no prior and no discount"
        );
        ensure!(
            prior.mix.is_none() || !matches!(setting, Setting::Unknown(_)),
            "with unknown payoffs this bandit learns no type mix, so it takes no prior; use ResponseUCB()"
        );
        ensure!(
            !prior.is_contextual,
            "this bandit cannot use contextual_types=True; use ResponseUCB(), Thompson() or OFUL()"
        );
        let Self { exploration, .. } = *self;
        let discount = prior.discount;
        let rng = self.stream(rng);
        Ok(match (self.kind, setting) {
            (Kind::PaperOful(width), Setting::Unknown(_)) => {
                LinearBandit::KroneckerOful(KroneckerOful::new(self.widened(width), discount))
            }
            (Kind::PaperOful(width), _) => {
                LinearBandit::Oful(Oful::new(self.widened(width), prior))
            }
            (Kind::PaperFtrl { horizon }, _) => {
                LinearBandit::TheoryFtrl(TheoryFtrl::new(horizon, rng))
            }
            (Kind::Ftrl, Setting::Alone) => {
                LinearBandit::Ftrl(Ftrl::alone(discount, exploration, rng))
            }
            (Kind::Ftrl, &Setting::Types(types)) => {
                LinearBandit::Ftrl(Ftrl::on_types(types, prior, exploration, rng))
            }
            (Kind::Ftrl, Setting::Unknown(shape)) => {
                LinearBandit::Ftrl(Ftrl::on_factors(shape, discount, exploration, rng))
            }
            _ => return Err(Error::Invalid("this bandit explores on a model".into())),
        })
    }

    fn widened(&self, width: Width) -> Width {
        let Width::Fixed { width, regularization } = width else { return width };
        Width::Fixed { width: width * self.exploration, regularization }
    }
}
