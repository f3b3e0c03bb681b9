//! The empirical type mix that regret is measured against, where the true one is not known.

use std::collections::BTreeMap;

use crate::{Result, ensure};

/// The most counts kept for Definition 2.1's benchmark: distinct contexts times types.
const MAX_COUNTS: usize = 4_000_000;

/// The rounds that share a mix.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pooling {
    WholeRun,
    /// Those with the same context (Definition 2.1).
    PerContext,
}

/// How often each type came.
#[derive(Clone, Debug)]
pub struct Tally {
    pub(crate) pooling: Pooling,
    pub(crate) counts: BTreeMap<Vec<u64>, Vec<f64>>,
    pub(crate) key: Vec<u64>,
}

impl Tally {
    pub fn new(pooling: Pooling) -> Self {
        Self { pooling, counts: BTreeMap::new(), key: Vec::new() }
    }

    fn set_key(&mut self, context: &[f64]) {
        self.key.clear();
        let context = if self.pooling == Pooling::PerContext { context } else { &[] };
        // Adding zero makes -0 and 0 the same context.
        self.key.extend(context.iter().map(|z| (z + 0.0).to_bits()));
    }

    pub fn add(&mut self, context: &[f64], kind: usize, types: usize) -> Result<()> {
        self.set_key(context);
        if let Some(counts) = self.counts.get_mut(&self.key) {
            counts[kind] += 1.0;
            return Ok(());
        }
        let limit = MAX_COUNTS / (types + self.key.len());
        ensure!(
            self.counts.len() < limit,
            "benchmark=\"context\" is for contexts that repeat, and over {limit} are distinct"
        );
        self.counts
            .insert(self.key.clone(), (0..types).map(|k| f64::from(u8::from(k == kind))).collect());
        Ok(())
    }

    /// Writes the empirical mix that applies in a context.
    pub fn mix(&mut self, context: &[f64], out: &mut Vec<f64>) -> Result<()> {
        self.set_key(context);
        let counts = self.counts.get(&self.key).map_or(&[][..], Vec::as_slice);
        ensure!(
            !counts.is_empty(),
            "the run did not repeat itself: a callable must give the same result for the same context"
        );
        let per_total = 1.0 / counts.iter().sum::<f64>();
        out.clear();
        out.extend(counts.iter().map(|count| count * per_total));
        Ok(())
    }
}
