//! Linear bandits: each round they pick one vector from a menu, and later learn its utility.
//!
//! | The user writes | Alone | In a learner | With unknown payoffs |
//! | --- | --- | --- | --- |
//! | `OFUL()` | `oful` | `mix_ucb` | `kronecker_oful` |
//! | `OFUL(width=…)`, `OFUL.theory` | `oful` | `oful` | `kronecker_oful` |
//! | `ResponseUCB()` | | `mix_ucb` | `factored_ucb` |
//! | `LogDetFTRL()`, `LogDetFTRL.theory` | `ftrl` | `ftrl` | `ftrl` |

pub(crate) mod alone;
pub(crate) mod calibration;
pub(crate) mod external;
pub(crate) mod factored_ucb;
pub(crate) mod ftrl;
pub(crate) mod kronecker_oful;
pub(crate) mod mix_ucb;
pub(crate) mod oful;
mod spec;
mod traits;

pub use alone::Alone;
pub use external::{External, UserBandit};
pub use ftrl::optimal_design;
pub use oful::Width;
pub use spec::Spec;
pub use traits::{Bandit, Choice, MAX_DIMENSION, PayoffGuide, Setting};
