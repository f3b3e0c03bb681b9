//! The stored form of learners, bandits, decisions and runs.
//!
//! No live struct is serialised. Each format has *records* of its own, which never change once
//! they are released, so the live structs are free to. Only the latest format is written. An older
//! one is migrated as it is read, in [`legacy`].

mod legacy;
mod parts;
mod record;
mod simulation;
mod ticket;
mod v3;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
pub use ticket::Issued;

use self::record::{Restore, Take};
use crate::bandit::{Alone, Arms};
use crate::learner::Learner;
use crate::round::Ledger;
use crate::simulation::{Arena, Simulation};
use crate::{Error, Result};

/// A version of the file format.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Version {
    V1 = 1,
    V2 = 2,
    V3 = 3,
}

impl Version {
    pub const LATEST: Self = Self::V3;

    pub fn new(number: u32) -> Result<Self> {
        match number {
            1 => Ok(Self::V1),
            2 => Ok(Self::V2),
            3 => Ok(Self::V3),
            _ => Err(Error::Invalid(format!("this release knows no format version {number}"))),
        }
    }
}

/// How much of a saved state could be used.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Restored {
    Whole,
    /// A part held numbers that were not finite, and has started again.
    Mended,
}

/// State that can be written as text, and put back into an object that was built like the first.
pub trait Stored {
    /// Fails sooner than write what could not be restored.
    fn save(&self) -> Result<String>;

    /// If the text is damaged or is another object's, nothing changes.
    fn restore(&mut self, version: Version, text: &str) -> Result<Restored>;
}

/// Implements [`Stored`] from each version's record.
macro_rules! stored {
    ($live:ty: $v1:ty, $v2:ty, $v3:ty) => {
        impl Stored for $live {
            fn save(&self) -> Result<String> {
                write::<$v3>(self)
                    .map_err(|error| Error::Invalid(format!("cannot save the state: {error}")))
            }

            fn restore(&mut self, version: Version, text: &str) -> Result<Restored> {
                match version {
                    Version::V1 => read::<$v1>(text)?.restore(self),
                    Version::V2 => read::<$v2>(text)?.restore(self),
                    Version::V3 => read::<$v3>(text)?.restore(self),
                }
            }
        }
    };
}

stored!(Alone: legacy::Alone<legacy::v1::Bandit>, legacy::Alone<legacy::v2::Bandit>, v3::Alone);
// No older file holds one.
stored!(Arms: v3::Arms, v3::Arms, v3::Arms);
stored!(Learner: legacy::LearnerV1, legacy::LearnerV2, v3::Learner);
// A run between two rounds, less its learner.
stored!(Simulation: simulation::Run<legacy::LearnerV1>, simulation::Run<legacy::LearnerV2>, simulation::Run<v3::Learner>);
stored!(Arena: simulation::Arena, simulation::Arena, simulation::Arena);
stored!(Ledger: parts::Ledger, parts::Ledger, parts::Ledger);
stored!(Issued: legacy::Decision, legacy::Decision, v3::Decision);

/// JSON writes a number that is not finite as `null`, so the text is read back before it is used.
fn write<T: Take + Serialize>(live: &T::Live) -> Result<String> {
    let text =
        serde_json::to_string(&T::take(live)).map_err(|error| Error::Invalid(error.to_string()))?;
    read::<T>(&text)?.rehearse(live)?;
    Ok(text)
}

fn read<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text)
        .map_err(|error| Error::Invalid(format!("the saved state is damaged: {error}")))
}

/// Whether a saved learner, of any version, has the seed that `live` has. Each seed starts the count
/// of decisions from a random number, and no run is long enough to come near another's.
pub fn shares_seed(live: &Learner, text: &str) -> Result<bool> {
    #[derive(Deserialize)]
    struct Saved {
        serial: Option<u64>,
        state: Option<Box<Saved>>,
    }
    let saved: Saved = read(text)?;
    let serial = saved.serial.or(saved.state.and_then(|state| state.serial));
    Ok(serial
        .is_some_and(|serial| (serial.wrapping_sub(live.serial) as i64).unsigned_abs() < 1 << 48))
}

#[cfg(test)]
mod tests;
