//! What a round's visits found, where any number of followers may have come.

use crate::{Result, ensure};

/// The most incidents at one place in a round, and the most effort spent there.
pub const MAX_COUNT: f64 = 1e9;

/// Both go by target, or by follower action. An effort of 1 sees each incident, and one of 0 says nothing.
#[derive(Clone, Debug, Default)]
pub struct Incidents {
    pub counts: Vec<f64>,
    pub efforts: Vec<f64>,
}

/// A place where an incident would have been seen.
#[derive(Clone, Copy)]
pub struct Visit {
    pub place: usize,
    pub count: f64,
    pub effort: f64,
}

impl Incidents {
    /// Becomes a round in which nothing was found, with one effort at all places.
    pub fn reset(&mut self, places: usize, effort: f64) {
        self.counts.clear();
        self.counts.resize(places, 0.0);
        self.efforts.clear();
        self.efforts.resize(places, effort);
    }

    pub fn check(&self, places: usize) -> Result<()> {
        ensure!(
            self.counts.len() == places && self.efforts.len() == places,
            "incidents and visited must each have {places} entries"
        );
        for (place, (&count, &effort)) in self.counts.iter().zip(&self.efforts).enumerate() {
            ensure!(
                (0.0..=MAX_COUNT).contains(&count) && count == f64::from(count as u32),
                "incidents must be whole numbers from 0 to {MAX_COUNT:e}, but incidents[{place}] is {count}"
            );
            ensure!(
                (0.0..=MAX_COUNT).contains(&effort),
                "visited must hold efforts from 0 to {MAX_COUNT:e}, but has {effort} at {place}"
            );
        }
        Ok(())
    }

    /// A place with a find counts as visited.
    #[inline]
    pub fn visits(&self) -> impl Iterator<Item = Visit> {
        let all = self.counts.iter().zip(&self.efforts).enumerate();
        all.filter(|(_, (count, effort))| **count > 0.0 || **effort > 0.0).map(
            |(place, (&count, &effort))| Visit {
                place,
                count,
                effort: if effort > 0.0 { effort } else { 1.0 },
            },
        )
    }
}
