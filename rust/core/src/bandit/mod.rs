//! Linear bandits: each round they pick one vector from a menu, and later learn its utility.
//!
//! | The user writes | Alone | In a learner | With unknown payoffs |
//! | --- | --- | --- | --- |
//! | `OFUL()` | `oful` | `mix_ucb` | `kronecker_oful` |
//! | `OFUL(width=…)`, `OFUL.theory` | `oful` | `oful` | `kronecker_oful` |
//! | `ResponseUCB()` | | `mix_ucb` | `factored_ucb` |
//! | `LogDetFTRL()`, `LogDetFTRL.theory` | `ftrl` | `ftrl` | `ftrl` |

mod alone;
mod calibration;
mod external;
mod factored_ucb;
mod ftrl;
mod kronecker_oful;
mod mix_ucb;
mod oful;

pub use alone::Alone;
pub use external::{External, UserBandit};
use factored_ucb::FactoredUcb;
pub use ftrl::optimal_design;
use ftrl::{Ftrl, TheoryFtrl};
use kronecker_oful::KroneckerOful;
use mix_ucb::MixUcb;
use oful::Oful;
pub use oful::Width;
use serde::{Deserialize, Serialize};

use crate::decision::Decision;
use crate::menu::{Factors, Menu};
use crate::mix::{MixEstimate, Prior};
use crate::problem::Evidence;
use crate::random::Rng;
use crate::{Error, Result, ensure};

pub struct Choice {
    pub index: usize,
    /// `None` where the bandit does not say.
    pub probability: Option<f64>,
}

impl Choice {
    pub fn certain(index: usize) -> Self {
        Self { index, probability: Some(1.0) }
    }
}

/// A round's outcome. A bandit used alone gets a decision that holds only the vector, as
/// `outlook.utilities`, and the memo of its last recommendation. A logged round has no memo.
pub struct Feedback<'a> {
    pub decision: &'a Decision,
    pub utility: f64,
    /// The follower's response, if it was seen, and what it says about the type.
    pub response: Option<(&'a [u32], &'a Evidence)>,
}

impl<'a> Feedback<'a> {
    pub fn evidence(&self) -> Option<&'a Evidence> {
        self.response.map(|(_, evidence)| evidence)
    }
}

/// A call that fails leaves the bandit as it was.
pub trait Bandit {
    /// Picks a vector. What is written to `memo`, which starts empty, returns with the feedback.
    fn recommend(&mut self, menu: &mut Menu, memo: &mut Vec<f64>) -> Result<Choice>;

    fn observe(&mut self, feedback: &Feedback) -> Result<()>;

    /// The bandit's own estimate of the type mix. A learner keeps one for a bandit that has none.
    fn estimate(&self) -> Option<&MixEstimate> {
        None
    }

    /// Whether the bandit is sound only on menus that do not depend on the past. Such a bandit has
    /// no [`Bandit::estimate`].
    fn needs_oblivious_menus(&self) -> bool {
        false
    }

    /// Writes upper confidence bounds on the leader's unknown payoffs, for a search to go by.
    fn optimistic_payoffs(&mut self, _factors: &Factors, _out: &mut Vec<f64>) -> Result<()> {
        Err(Error::Invalid("with leader=None, only ResponseUCB can guide Search(); use it, or give candidates of your own".into()))
    }

    /// Checks that loaded state fits the setting.
    fn check(&self, setting: &Setting) -> Result<()>;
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

/// A bandit as the user names it. The algorithm that serves it depends on the setting.
#[derive(Clone, Debug)]
pub enum Spec {
    Oful(Width),
    ResponseUcb,
    /// With a `horizon`, the theory preset. Without a `seed`, it draws from the stream it is given.
    Ftrl {
        horizon: Option<f64>,
        seed: Option<u64>,
    },
}

impl Spec {
    pub fn build(&self, setting: &Setting, prior: &Prior, rng: Rng) -> Result<AnyBandit> {
        let theory =
            matches!(self, Self::Oful(Width::Theory { .. }) | Self::Ftrl { horizon: Some(_), .. });
        ensure!(
            !theory || prior.is_none(),
            "a theory preset runs as published: it takes no prior and no discount"
        );
        Ok(match (self, setting) {
            (Self::Oful(Width::Practical), &Setting::Types(types)) => {
                AnyBandit::MixUcb(MixUcb::on_utilities(types, prior))
            }
            (&Self::Oful(width), Setting::Unknown(_)) => {
                AnyBandit::KroneckerOful(KroneckerOful::new(width, prior)?)
            }
            (&Self::Oful(width), _) => AnyBandit::Oful(Oful::new(width, prior)),
            (&Self::Ftrl { horizon, seed }, _) => {
                let rng = seed.map_or(rng, ftrl::stream);
                match horizon {
                    None => AnyBandit::Ftrl(Ftrl::new(setting, prior, rng)?),
                    Some(horizon) => AnyBandit::TheoryFtrl(TheoryFtrl::new(horizon, rng)),
                }
            }
            (Self::ResponseUcb, &Setting::Types(types)) => {
                AnyBandit::MixUcb(MixUcb::on_responses(types, prior))
            }
            (Self::ResponseUcb, Setting::Unknown(shape)) => {
                AnyBandit::FactoredUcb(FactoredUcb::new(shape, prior)?)
            }
            (Self::ResponseUcb, Setting::Alone) => {
                return Err(Error::Invalid(
                    "ResponseUCB learns from responses, so it works only inside a Learner".into(),
                ));
            }
        })
    }
}

/// Every bandit, in a form that can be saved. The variants' names and fields are a stored format.
#[derive(Clone, Serialize, Deserialize)]
#[allow(clippy::large_enum_variant, reason = "a learner holds one, for life")]
pub enum AnyBandit {
    Oful(Oful),
    MixUcb(MixUcb),
    KroneckerOful(KroneckerOful),
    FactoredUcb(FactoredUcb),
    Ftrl(Ftrl),
    TheoryFtrl(TheoryFtrl),
    External(External),
}

macro_rules! as_bandit {
    ($any:expr) => {
        match $any {
            AnyBandit::Oful(bandit) => bandit,
            AnyBandit::MixUcb(bandit) => bandit,
            AnyBandit::KroneckerOful(bandit) => bandit,
            AnyBandit::FactoredUcb(bandit) => bandit,
            AnyBandit::Ftrl(bandit) => bandit,
            AnyBandit::TheoryFtrl(bandit) => bandit,
            AnyBandit::External(bandit) => bandit,
        }
    };
}

impl AnyBandit {
    #[inline(always)]
    pub fn get(&self) -> &dyn Bandit {
        as_bandit!(self)
    }

    #[inline(always)]
    pub fn get_mut(&mut self) -> &mut dyn Bandit {
        as_bandit!(self)
    }

    /// Checks that loaded state can take the place of `current`, and takes over the user's object.
    pub fn succeed(&mut self, current: &Self, setting: &Setting) -> Result<()> {
        crate::error::check_state(std::mem::discriminant(self) == std::mem::discriminant(current))?;
        if let Self::External(_) = current {
            *self = current.clone();
        }
        self.get().check(setting)
    }
}

/// Refuses a vector or a context whose length is not that of the first.
pub fn check_length(name: &str, length: usize, first: usize) -> Result<()> {
    ensure!(
        length == first,
        "{name} has length {length}, but the first one seen had length {first}"
    );
    Ok(())
}
