//! What regret is measured against: the best strategy, in each context, for a type mix.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::candidates::{Belief, Candidates, Source};
use crate::learner::Learner;
use crate::problem::{Outlook, Problem};
use crate::{Context, Result, ensure};

/// The most counts kept for Definition 2.1's benchmark: distinct contexts times types.
const MAX_COUNTS: usize = 4_000_000;

/// How often each type came: in the whole run, or in each distinct context (Definition 2.1).
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tally {
    per_context: bool,
    #[serde(with = "as_pairs")]
    counts: BTreeMap<Vec<u64>, Vec<f64>>,
    #[serde(skip)]
    key: Vec<u64>,
}

impl Tally {
    pub fn new(per_context: bool) -> Self {
        Self { per_context, counts: BTreeMap::new(), key: Vec::new() }
    }

    pub fn is_per_context(&self) -> bool {
        self.per_context
    }

    fn set_key(&mut self, context: &[f64]) {
        self.key.clear();
        // Adding zero makes -0 and 0 the same context.
        self.key.extend(context.iter().filter(|_| self.per_context).map(|z| (z + 0.0).to_bits()));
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

    /// Whether loaded state fits together.
    pub fn fits(&self, types: usize) -> bool {
        self.counts.values().all(|counts| counts.len() == types)
    }
}

/// JSON has no maps with lists as keys.
mod as_pairs {
    use serde::{Deserializer, Serializer};

    use super::{BTreeMap, Deserialize};

    type Counts = BTreeMap<Vec<u64>, Vec<f64>>;

    pub fn serialize<S: Serializer>(counts: &Counts, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(counts)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Counts, D::Error> {
        Vec::deserialize(deserializer).map(Counts::from_iter)
    }
}

/// Finds the best strategy for a mix, and what it earns against each type.
pub struct Oracle {
    pub candidates: Candidates,
    strategy: Vec<f64>,
    outlook: Outlook,
}

impl Oracle {
    pub fn new(world: &dyn Problem, seed: u64) -> Self {
        Self {
            candidates: Candidates::new(Source::Automatic, world, seed),
            strategy: Vec::new(),
            outlook: Outlook::default(),
        }
    }

    /// In a world whose context is set.
    pub fn best(
        &mut self,
        world: &mut dyn Problem,
        context: Context,
        mix: &[f64],
    ) -> Result<&[f64]> {
        self.candidates.fill(world, context, Belief::Known(mix))?;
        let index = self.candidates.menu.best_for(mix)?;
        self.candidates.strategy(world, index, &mut self.strategy);
        world.assess(&self.strategy, &mut self.outlook);
        Ok(&self.outlook.utilities)
    }

    /// From the exact menu that a learner has just chosen from. `None` if it chose the best.
    #[inline]
    pub fn best_on_menu(&mut self, learner: &mut Learner, mix: &[f64]) -> Result<Option<&[f64]>> {
        let index = learner.candidates.menu.best_for(mix)?;
        if learner.chosen == Some(index) {
            return Ok(None);
        }
        learner.candidates.strategy(&mut *learner.problem, index, &mut self.strategy);
        learner.problem.assess(&self.strategy, &mut self.outlook);
        Ok(Some(&self.outlook.utilities))
    }
}
