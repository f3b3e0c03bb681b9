//! Online learning in Stackelberg games with side information (Balcan et al., ICLR 2026).
//!
//! Each module imports only from those declared before it. `docs/architecture.md` is the map.
//!
//! | Paper | Code |
//! | --- | --- |
//! | `z` | `context` |
//! | `x` | `strategy` |
//! | follower type `k` | `kind` (`type` is a keyword) |
//! | `p` | `mix` |
//! | `U_t` | [`round::Menu`] |

pub mod error;
pub mod settings;
pub mod numeric;
pub mod round;
pub mod regions;
pub mod problems;
pub mod models;
pub mod explore;
pub mod paper;
pub mod bandit;
pub mod candidates;
pub mod learner;
pub mod simulation;
pub mod store;

pub use error::{Error, Result};
pub use numeric::Context;
