//! Bandits as the user names them, and the choice of the algorithm that serves each.
//!
//! | The user writes | It is served by |
//! | --- | --- |
//! | `ResponseUCB()`, `OFUL()` | [`crate::explore::Optimism`] on a model |
//! | `Thompson()` | [`crate::explore::Sampling`] on a model |
//! | `OFUL(width=…)`, the `theory` presets | [`crate::paper`], as a [`LinearBandit`] |
//! | `LogDetFTRL()` | [`crate::explore::ftrl`], as a [`LinearBandit`] |

mod alone;
mod arms;
mod external;
mod linear;
mod modelled;
mod spec;

pub use alone::{Algorithm, Alone};
pub use arms::Arms;
pub use external::{External, UserBandit};
pub use linear::LinearBandit;
pub use modelled::{Modelled, OnVectors, teach_mix};
pub use spec::{Kind, Setting, Spec, stream};
