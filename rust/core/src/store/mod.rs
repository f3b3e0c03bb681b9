//! The stored form of learners, bandits, decisions and runs.
//!
//! No live struct is serialised. Each format has *records* of its own, which never change once
//! they are released, so the live structs are free to.

mod record;
mod ticket;
mod v1;
mod v2;

use serde::Serialize;
use serde::de::DeserializeOwned;
pub use ticket::ticket;

use self::record::Snapshot;
use crate::bandit::Alone;
use crate::learner::Learner;
use crate::round::{Decision, Ledger};
use crate::simulation::Simulation;
use crate::{Error, Result};

/// A version of the file format.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Version {
    V1 = 1,
    V2 = 2,
}

impl Version {
    pub const LATEST: Self = Self::V2;

    pub fn new(number: u32) -> Result<Self> {
        match number {
            1 => Ok(Self::V1),
            2 => Ok(Self::V2),
            _ => Err(Error::Invalid(format!("this release knows no format version {number}"))),
        }
    }
}

/// State that can be written as text, and put back into an object that was built like the first.
pub trait Stored {
    /// An earlier version serves to recognise a learner in a checkpoint of that version.
    fn save(&self, version: Version) -> Result<String>;

    /// If the text is damaged or is another object's, nothing changes.
    fn restore(&mut self, version: Version, text: &str) -> Result<()>;
}

/// Implements [`Stored`] from each version's [`Snapshot`].
macro_rules! stored {
    ($live:ty: $($version:ident => $record:ty),+) => {
        impl Stored for $live {
            fn save(&self, version: Version) -> Result<String> {
                match version {
                    $(Version::$version => write(&<$record>::take(self))),+
                }
            }

            fn restore(&mut self, version: Version, text: &str) -> Result<()> {
                match version {
                    $(Version::$version => read::<$record>(text)?.restore(self)),+
                }
            }
        }
    };
}

stored!(Alone: V1 => v1::Alone<v1::Bandit>, V2 => v2::Alone);
stored!(Learner: V1 => v1::Learner<v1::Bandit>, V2 => v2::Learner);
// A run between two rounds, less its learner.
stored!(Simulation: V1 => v1::Simulation<v1::Learner<v1::Bandit>>, V2 => v1::Simulation<v2::Learner>);
stored!(Ledger: V1 => v1::Ledger, V2 => v1::Ledger);
stored!((u64, Decision): V1 => (u64, v1::Decision), V2 => v2::Decision);

/// JSON writes a number that is not finite as `null`, so the text is read back before it is used.
fn write<T: Serialize + DeserializeOwned>(record: &T) -> Result<String> {
    serde_json::to_string(record)
        .and_then(|text| serde_json::from_str::<T>(&text).map(|_| text))
        .map_err(|error| Error::Invalid(format!("cannot save the state: {error}")))
}

fn read<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text)
        .map_err(|error| Error::Invalid(format!("the saved state is damaged: {error}")))
}

#[cfg(test)]
mod tests;
