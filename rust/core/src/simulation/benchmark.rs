//! What regret is measured against: the best strategy, in each context, for a type mix.

use crate::Result;
use crate::learner::{MenuSource, Planner};
use crate::problems::Situation;
use crate::regions::WarmStart;
use crate::round::Outlook;

pub struct Benchmark {
    pub warm: WarmStart,
    planner: Planner,
    strategy: Vec<f64>,
    outlook: Outlook,
}

impl Benchmark {
    pub fn new(seed: u64) -> Self {
        Self {
            warm: WarmStart::new(seed),
            planner: Default::default(),
            strategy: Default::default(),
            outlook: Default::default(),
        }
    }

    /// What the best strategy earns against each type.
    pub fn best(&mut self, mut world: Situation, mix: &[f64]) -> Result<&[f64]> {
        let strategy = self.planner.best(&mut world, mix, &mut self.warm)?;
        world.problem.assess(strategy, &mut self.outlook);
        Ok(&self.outlook.utilities)
    }

    /// The same, where that strategy is at `index` of a complete menu.
    #[inline]
    pub fn best_on_menu(
        &mut self,
        mut situation: Situation,
        menu: &mut dyn MenuSource,
        index: usize,
    ) -> Result<&[f64]> {
        menu.strategy(&mut situation, index, &mut self.strategy)?;
        situation.problem.assess(&self.strategy, &mut self.outlook);
        Ok(&self.outlook.utilities)
    }
}

/// One round's regret: against the type that came, or else in expectation over the true mix, where
/// a negative value only means that the benchmark fell short of the optimum.
#[inline]
pub fn shortfall(best: &[f64], earned: &[f64], mix: &[f64], realised: Option<usize>) -> f64 {
    match realised {
        Some(kind) => best[kind] - earned[kind],
        None => {
            (0..mix.len()).map(|kind| mix[kind] * (best[kind] - earned[kind])).sum::<f64>().max(0.0)
        }
    }
}
