//! Plays learners against a world, and measures their regret.

mod ahead;
mod arena;
mod benchmark;
mod best_pace;
mod contexts;
mod crowd;
mod journal;
mod lockstep;
mod menu_cache;
mod own_player;
mod phases;
mod record;
mod run;
mod shared_work;
mod tally;
mod types;
mod world;

pub use arena::Arena;
pub use contexts::{Contexts, Feed};
pub use crowd::{Crowd, Seen};
pub use journal::{Entry, Journal};
pub use lockstep::Lockstep;
pub use own_player::OwnPlayer;
pub use phases::Phases;
pub use record::Curves;
pub(crate) use run::Phase;
pub use run::{Plan, Simulation, Tables};
pub use shared_work::Identity;
pub use tally::{Pooling, Tally};
pub use types::{Adversary, Types};
pub(crate) use world::Draws;
pub use world::{Outcome, Script, World, first_context};
