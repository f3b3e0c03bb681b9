//! The stored form of learners, bandits, decisions and runs.
//!
//! No live struct is serialised. Each format has *records* of its own, which never change once
//! they are released, so the live structs are free to.

mod record;
mod ticket;
mod v1;

use serde::Serialize;
use serde::de::DeserializeOwned;
pub use ticket::ticket;

use self::record::Record;
use crate::bandit::Alone;
use crate::error::check_numbers;
use crate::learner::Learner;
use crate::round::{Decision, Ledger};
use crate::simulation::Simulation;
use crate::{Error, Result};

/// A version of the file format.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Version {
    V1 = 1,
    /// It names calls and classes in another way, and has the records of version 1.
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

impl Stored for Learner {
    fn save(&self, version: Version) -> Result<String> {
        write(version, &v1::Learner::of(self))
    }

    fn restore(&mut self, version: Version, text: &str) -> Result<()> {
        read::<v1::Learner>(version, text)?.restore(self)
    }
}

impl Stored for Alone {
    fn save(&self, version: Version) -> Result<String> {
        write(version, &v1::Alone::of(self))
    }

    fn restore(&mut self, version: Version, text: &str) -> Result<()> {
        read::<v1::Alone>(version, text)?.restore(self)
    }
}

/// A run between two rounds, less its learner.
impl Stored for Simulation {
    fn save(&self, version: Version) -> Result<String> {
        write(version, &v1::Simulation::of(self))
    }

    fn restore(&mut self, version: Version, text: &str) -> Result<()> {
        read::<v1::Simulation>(version, text)?.restore(self)
    }
}

impl Stored for Ledger {
    fn save(&self, version: Version) -> Result<String> {
        write(version, &self.0)
    }

    fn restore(&mut self, version: Version, text: &str) -> Result<()> {
        read(version, text).map(|tickets| self.0 = tickets)
    }
}

/// A decision, after its serial number.
impl Stored for (u64, Decision) {
    fn save(&self, version: Version) -> Result<String> {
        write(version, &(self.0, v1::Decision::of(&self.1)))
    }

    fn restore(&mut self, version: Version, text: &str) -> Result<()> {
        let (serial, decision): (u64, v1::Decision) = read(version, text)?;
        check_numbers("the saved strategy", &decision.strategy)?;
        *self = (serial, decision.live());
        Ok(())
    }
}

fn write((Version::V1 | Version::V2): Version, record: &impl Serialize) -> Result<String> {
    serde_json::to_string(record)
        .map_err(|error| Error::Invalid(format!("cannot save the state: {error}")))
}

fn read<T: DeserializeOwned>((Version::V1 | Version::V2): Version, text: &str) -> Result<T> {
    serde_json::from_str(text)
        .map_err(|error| Error::Invalid(format!("the saved state is damaged: {error}")))
}

#[cfg(test)]
mod tests;
