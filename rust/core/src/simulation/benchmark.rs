//! What regret is measured against: the best strategy, in each context, for a type mix.

use crate::Result;
use crate::candidates::{Candidates, Mixes, Request, Scope};
use crate::learner::{MenuSource, Planner};
use crate::problems::{Situation, Varies};
use crate::regions::WarmStart;
use crate::round::{Menu, Outlook};

pub struct Benchmark {
    pub warm: WarmStart,
    planner: Planner,
    /// Present if the best is sought among some candidates, and not among all strategies.
    shortlist: Option<Box<Shortlist>>,
    strategy: Vec<f64>,
    outlook: Outlook,
}

struct Shortlist {
    candidates: Box<dyn Candidates>,
    menu: Menu,
    /// Whether the menu holds for every context.
    is_settled: bool,
}

impl Shortlist {
    /// Writes what the best candidate earns against each type.
    fn best(
        &mut self,
        mut world: Situation,
        mix: &[f64],
        warm: &mut WarmStart,
        (strategy, outlook): (&mut Vec<f64>, &mut Outlook),
    ) -> Result<()> {
        if !self.is_settled {
            let request = Request { situation: world.lend(), mixes: Mixes::One(mix), warm };
            let scope = self.candidates.fill(request, &mut self.menu)?;
            self.is_settled =
                scope != Scope::Round && world.problem.shape().varies == Varies::Nothing;
        }
        let index = self.menu.best_for(mix)?;
        world.strategy(&self.menu, index, strategy);
        world.problem.assess(strategy, outlook);
        Ok(())
    }
}

impl Benchmark {
    pub fn new(seed: u64, candidates: Option<Box<dyn Candidates>>) -> Self {
        let shortlist = candidates.map(|candidates| {
            Box::new(Shortlist { candidates, menu: Menu::default(), is_settled: false })
        });
        Self {
            warm: WarmStart::new(seed),
            planner: Default::default(),
            shortlist,
            strategy: Default::default(),
            outlook: Default::default(),
        }
    }

    pub fn is_among_candidates(&self) -> bool {
        self.shortlist.is_some()
    }

    /// What the best strategy earns against each type.
    pub fn best(&mut self, mut world: Situation, mix: &[f64]) -> Result<&[f64]> {
        if let Some(shortlist) = &mut self.shortlist {
            shortlist.best(world, mix, &mut self.warm, (&mut self.strategy, &mut self.outlook))?;
            return Ok(&self.outlook.utilities);
        }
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
