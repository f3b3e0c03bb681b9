//! An auction's best bids: item by item, by branch and bound, or failing that by local search.

use super::local_search::Market;
use super::{Auction, Bundles};
use crate::Result;
use crate::problem::{Effort, Query, Solution, Solve, Stage, Status, WarmStart};
use crate::problems::by_listing;

impl Solve for Auction {
    fn solve(&mut self, query: Query, warm: &mut WarmStart, out: &mut Solution) -> Result<Status> {
        // One short listing serves a whole batch, and may succeed where branching gave up.
        let is_batch = query.effort == Effort::Exact && !self.is_slow_to_list();
        if (is_batch || warm.stage == Stage::Local) && by_listing::solve(self, query, warm, out)? {
            return Ok(Status::Optimal);
        }
        let Self { levels, exact, local, gains, .. } = self;
        let (types, items, pace) = (self.types, self.items, warm.begin(query.effort));
        out.strategies.resize(query.mixes.len() / types * items, 0.0);
        let mut tasks = query.mixes.chunks_exact(types).zip(out.strategies.chunks_exact_mut(items));
        let Some(Bundles { earnings, .. }) = &self.bundles else {
            // With values that add up, the best bid on an item does not depend on the others.
            for (mix, bids) in tasks {
                for (item, bid) in bids.iter_mut().enumerate() {
                    *bid = levels.best_bid(item, |kind| mix[kind] * gains[kind * items + item]);
                }
            }
            return Ok(Status::Optimal);
        };
        if warm.stage != Stage::Local {
            exact.prepare(earnings, items, pace);
            if tasks.all(|(mix, bids)| exact.best_bids(levels, earnings, mix, bids)) {
                return Ok(Status::Optimal);
            }
            warm.give_up(query.effort)?;
        }
        let market = Market { levels, thresholds: self.thresholds.values(), earnings };
        local.run(market, query, pace, warm, &mut out.strategies);
        Ok(Status::UNBOUNDED)
    }
}
