//! Which algorithm serves a bandit that the user names.

use super::factored::{Factored, FactoredThompson, FactoredUcb};
use super::ftrl::{Ftrl, TheoryFtrl};
use super::kronecker_oful::KroneckerOful;
use super::mix_thompson::MixThompson;
use super::mix_ucb::MixUcb;
use super::oful::Oful;
use super::practical_oful::PracticalOful;
use super::thompson::Thompson;
use super::{Bandit, Setting, Width};
use crate::beliefs::Prior;
use crate::numeric::Rng;
use crate::{Error, Result, ensure};

/// A bandit as the user names it. The algorithm that serves it depends on the setting.
#[derive(Clone, Debug)]
pub enum Spec {
    Oful(Width),
    ResponseUcb,
    /// Without a `seed`, it draws from the stream that it is given.
    Thompson {
        seed: Option<u64>,
    },
    /// With a `horizon`, the theory preset. Without a `seed`, it draws from the stream it is given.
    Ftrl {
        horizon: Option<f64>,
        seed: Option<u64>,
    },
}

/// A bandit's own stream, apart from those of a learner or a simulation that has the same seed.
pub fn stream(seed: u64) -> Rng {
    Rng::new(seed ^ u64::from_le_bytes(*b"log-det "))
}

impl Spec {
    /// Whether, in a learner, it learns the mix from responses.
    pub fn reads_responses(&self) -> bool {
        matches!(self, Self::ResponseUcb | Self::Thompson { .. })
    }

    pub fn build(&self, setting: &Setting, prior: &Prior, rng: Rng) -> Result<Box<dyn Bandit>> {
        let theory =
            matches!(self, Self::Oful(Width::Theory { .. }) | Self::Ftrl { horizon: Some(_), .. });
        ensure!(
            !theory || prior.is_none(),
            "a theory preset runs as published: it takes no prior and no discount"
        );
        let bandit = self.serve(setting, prior, rng)?;
        ensure!(
            !prior.is_contextual || bandit.belief().is_some(),
            "this bandit cannot use contextual_types=True; use ResponseUCB(), Thompson(), or with known payoffs OFUL()"
        );
        Ok(bandit)
    }

    fn serve(&self, setting: &Setting, prior: &Prior, rng: Rng) -> Result<Box<dyn Bandit>> {
        Ok(match (self, setting) {
            (Self::Oful(Width::Practical), &Setting::Types(types)) => {
                Box::new(MixUcb::on_utilities(types, prior))
            }
            (&Self::Oful(width), Setting::Unknown(_)) => {
                Box::new(KroneckerOful::new(width, prior)?)
            }
            (Self::Oful(Width::Practical), Setting::Alone) => Box::new(PracticalOful::default()),
            (&Self::Thompson { seed }, _) => {
                let rng = seed.map_or(rng, stream);
                match setting {
                    Setting::Alone => Box::new(Thompson::new(rng)),
                    &Setting::Types(types) => Box::new(MixThompson::new(types, prior, rng)),
                    Setting::Unknown(shape) => {
                        Box::new(FactoredThompson::new(Factored::new(shape, prior)?, rng))
                    }
                }
            }
            (&Self::Oful(width), _) => Box::new(Oful::new(width, prior)),
            (&Self::Ftrl { horizon, seed }, _) => {
                let rng = seed.map_or(rng, stream);
                match horizon {
                    None => Box::new(Ftrl::new(setting, prior, rng)?),
                    Some(horizon) => Box::new(TheoryFtrl::new(horizon, rng)),
                }
            }
            (Self::ResponseUcb, &Setting::Types(types)) => {
                Box::new(MixUcb::on_responses(types, prior))
            }
            (Self::ResponseUcb, Setting::Unknown(shape)) => {
                Box::new(FactoredUcb::new(Factored::new(shape, prior)?))
            }
            (Self::ResponseUcb, Setting::Alone) => {
                return Err(Error::Invalid(
                    "ResponseUCB learns from responses, so it works only inside a Learner".into(),
                ));
            }
        })
    }
}
