//! Linear bandits: each round they pick one vector from a menu, and later learn its utility.
//!
//! | The user writes | Alone | In a learner | With unknown payoffs |
//! | --- | --- | --- | --- |
//! | `OFUL()` | `practical_oful` | `mix_ucb` | `kronecker_oful` |
//! | `OFUL(width=…)`, `OFUL.theory` | `oful` | `oful` | `kronecker_oful` |
//! | `Thompson()` | `thompson` | `mix_thompson` | `factored` |
//! | `ResponseUCB()` | | `mix_ucb` | `factored` |
//! | `LogDetFTRL()`, `LogDetFTRL.theory` | `ftrl` | `ftrl` | `ftrl` |

pub(crate) mod alone;
pub(crate) mod backlog;
pub(crate) mod calibration;
pub(crate) mod external;
pub(crate) mod factored;
pub(crate) mod ftrl;
pub(crate) mod kronecker_oful;
pub(crate) mod mix_thompson;
pub(crate) mod mix_ucb;
pub(crate) mod oful;
pub(crate) mod payoff_model;
pub(crate) mod posterior;
pub(crate) mod practical_oful;
pub(crate) mod regression;
mod scoring;
pub(crate) mod screen;
mod spec;
pub(crate) mod thompson;
mod traits;

pub use alone::Alone;
pub use external::{External, UserBandit};
pub use ftrl::optimal_design;
pub use oful::Width;
pub use spec::Spec;
use traits::pick_from_menu;
pub use traits::{Bandit, Choice, Draw, MAX_DIMENSION, PayoffGuide, Prediction, Sampler, Setting};
