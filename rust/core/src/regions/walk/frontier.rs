//! The response profiles that a walk has yet to visit, the most promising first.

use std::collections::{BinaryHeap, HashSet};

use crate::numeric::{scramble, stir};

/// Past this many stored responses, further profiles are not queued.
const MAX_STORED: usize = 4_000_000;

#[derive(Clone, Default)]
pub struct Frontier {
    /// A promise as an ordered integer, and where its profile starts in `profiles`.
    queue: BinaryHeap<(i64, usize)>,
    profiles: Vec<usize>,
    /// Hashes of the profiles visited. A collision only makes the walk skip a region.
    visited: HashSet<u64>,
}

impl Frontier {
    /// Empties the queue, and remembers what was visited.
    pub fn abandon(&mut self) {
        self.queue.clear();
        self.profiles.clear();
    }

    pub fn reset(&mut self) {
        self.abandon();
        self.visited.clear();
    }

    pub fn len(&self) -> usize {
        self.queue.len()
    }

    /// Queues a profile. `promise` is in units of the payoffs' range.
    pub fn push(&mut self, promise: f64, profile: &[usize]) {
        if self.profiles.len() < MAX_STORED {
            self.queue.push(((promise * 1e12) as i64, self.profiles.len()));
            self.profiles.extend_from_slice(profile);
        }
    }

    /// Writes the most promising profile not yet visited, if there is one.
    pub fn pop(&mut self, profile: &mut [usize]) -> bool {
        while let Some((_, start)) = self.queue.pop() {
            profile.copy_from_slice(&self.profiles[start..][..profile.len()]);
            if !self.visited.contains(&hash(profile)) {
                return true;
            }
        }
        false
    }

    /// Marks a profile as visited, and says whether it is new.
    pub fn visit(&mut self, profile: &[usize]) -> bool {
        self.visited.insert(hash(profile))
    }
}

fn hash(profile: &[usize]) -> u64 {
    scramble(profile.iter().fold(0, |hash, &variable| stir(hash, variable as u64)))
}
