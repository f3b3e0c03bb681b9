//! What regret is measured against under a budget: in each period, the pace that spends the budget in
//! expectation under the true prices.
//!
//! That is the optimum of a linear program, which takes the period's [`Step`]s in the order of their
//! paces until the money is gone. A period that is not over has its share of the budget.

use std::collections::BTreeMap;

use crate::Result;
use crate::learner::Allowance;
use crate::numeric::{Octaves, dot};
use crate::problems::{Detail, Problem, Step};
use crate::regions::WarmStart;
use crate::round::Outlook;

/// Steps whose paces lie within 0.1% are taken together, so that memory stays bounded.
type Paces = Octaves<10>;

pub struct BestPace {
    allowance: Allowance,
    /// For each cell of paces, the spend and the utility of this period's steps.
    pub(crate) cells: BTreeMap<u64, [f64; 2]>,
    /// The rounds so far, and the regret of all but those steps.
    pub(crate) rounds: u64,
    pub(crate) settled: f64,
    steps: Vec<Step>,
    zeros: Vec<f64>,
    outlook: Outlook,
}

impl BestPace {
    pub fn new(allowance: Allowance) -> Self {
        Self {
            allowance,
            cells: BTreeMap::new(),
            rounds: 0,
            settled: 0.0,
            steps: Vec::new(),
            zeros: Vec::new(),
            outlook: Outlook::default(),
        }
    }

    /// Adds a round in which the learner was expected to earn so much. The problem is in its context.
    pub fn add_round(
        &mut self,
        problem: &mut dyn Problem,
        mix: &[f64],
        earned: f64,
        warm: &mut WarmStart,
    ) -> Result<()> {
        self.zeros.resize(problem.shape().strategy_len, 0.0);
        problem.assess(&self.zeros, &mut self.outlook);
        if let Some(auction) = problem.bidding() {
            auction.steps(mix, Detail::Exact, warm, &mut self.steps)?;
        }
        for &Step { pace, spend } in self.steps.iter().filter(|step| step.spend > 0.0) {
            let [spent, utility] = self.cells.entry(Paces::cell(pace)).or_default();
            *spent += spend;
            *utility += spend / pace - spend;
        }
        self.settled += dot(&self.outlook.utilities, mix) - earned;
        self.rounds += 1;
        if self.rounds.is_multiple_of(self.allowance.horizon) {
            self.settled += self.utility(self.allowance.budget);
            self.cells.clear();
        }
        Ok(())
    }

    fn utility(&self, mut budget: f64) -> f64 {
        let mut total = 0.0;
        for &[spend, utility] in self.cells.values() {
            if spend >= budget {
                return total + utility * (budget / spend);
            }
            budget -= spend;
            total += utility;
        }
        total
    }

    pub fn regret(&self) -> f64 {
        let Allowance { budget, horizon } = self.allowance;
        self.settled + self.utility(budget * ((self.rounds % horizon) as f64 / horizon as f64))
    }
}
