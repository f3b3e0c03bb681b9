//! An auction's best bids: item by item, by branch and bound, or failing that by local search.

use super::local_search::AuctionTables;
use super::{Auction, Bundles};
use crate::Result;
use crate::numeric::{Clock, Meter, dot, magnitude};
use crate::problems::driver::{Methods, Task};
use crate::problems::{Problem, by_listing};
use crate::regions::{Patience, Stage, Status};
use crate::round::Outlook;

/// The work of branching, in bounds times types: a few seconds, or milliseconds in a hurry.
const WORK: usize = 1_000_000_000;
const HURRIED_WORK: usize = 3_000_000;

/// What each bundle earns against each type. It is empty where values add up.
fn earnings(bundles: &Option<Bundles>) -> &[f64] {
    bundles.as_ref().map_or(&[], |bundles| &bundles.earnings)
}

impl Methods for Auction {
    fn solve_by_listing(&mut self, task: &mut Task) -> Result<bool> {
        // One short listing serves a whole batch, and may succeed where branching gave up.
        let is_batch = task.query.effort.is_exact() && !self.is_slow_to_list();
        Ok((is_batch || task.warm.stage == Stage::Local) && by_listing::solve(self, task)?)
    }

    fn solve_exactly(&mut self, Task { query, patience, warm, out }: &mut Task) -> bool {
        let Self { types, items, levels, exact, gains, .. } = self;
        warm.begin(query.effort);
        out.strategies.resize(query.mixes.len() / *types * *items, 0.0);
        let mixes = query.mixes.chunks_exact(*types);
        let mut wanted = mixes.zip(out.strategies.chunks_exact_mut(*items));
        let Some(Bundles { earnings, .. }) = &self.bundles else {
            // With values that add up, the best bid on an item does not depend on the others.
            for (mix, bids) in wanted {
                for (item, bid) in bids.iter_mut().enumerate() {
                    *bid = levels.best_bid(item, mix, |kind| gains[kind * *items + item]);
                }
            }
            return true;
        };
        if warm.stage == Stage::Local {
            return false;
        }
        let is_patient = *patience == Patience::Patient && query.effort.clock().is_none();
        let meter = &mut Meter::new(if is_patient { WORK } else { HURRIED_WORK }, None);
        exact.prepare(earnings, *items);
        wanted
            .all(|(mix, bids)| exact.improve(levels, earnings, mix, f64::NEG_INFINITY, meter, bids))
    }

    fn search(&mut self, Task { query, patience, warm, out }: &mut Task) -> Result<()> {
        let thresholds = self.thresholds.values();
        let market =
            AuctionTables { levels: &self.levels, thresholds, earnings: earnings(&self.bundles) };
        out.strategies.resize(query.mixes.len() / self.types * self.items, 0.0);
        self.local.run(market, *query, *patience, warm, &mut out.strategies);
        Ok(())
    }

    /// With the search's bids to beat, most branches end at once.
    fn prove(&mut self, clock: &Clock, Task { query, out, .. }: &mut Task) -> Status {
        let mut outlook = Outlook::default();
        self.assess(&out.strategies, &mut outlook);
        let Self { levels, exact, bundles, .. } = self;
        let rounding = self.types as f64 * f64::EPSILON * magnitude(&outlook.utilities);
        let bar = dot(&outlook.utilities, query.mixes) + rounding;
        let meter = &mut Meter::new(HURRIED_WORK, Some(clock));
        if exact.improve(levels, earnings(bundles), query.mixes, bar, meter, &mut out.strategies) {
            return Status::Optimal;
        }
        Status::Unproven { bound: exact.bound(query.mixes) }
    }
}
