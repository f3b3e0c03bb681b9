//! An auction's best bids: item by item, by branch and bound, or failing that by local search.

use super::local_search::Market;
use super::{Auction, Bundles};
use crate::Result;
use crate::numeric::{Meter, dot, magnitude};
use crate::problem::{Pace, Problem, Query, Solution, Solve, Stage, Status, WarmStart};
use crate::problems::by_listing;
use crate::round::Outlook;

/// The work of branching, in bounds times types: a few seconds, or milliseconds in a hurry.
const WORK: usize = 1_000_000_000;
const HURRIED_WORK: usize = 3_000_000;

impl Solve for Auction {
    fn solve(&mut self, query: Query, warm: &mut WarmStart, out: &mut Solution) -> Result<Status> {
        // One short listing serves a whole batch, and may succeed where branching gave up.
        let is_batch = query.effort.is_exact() && !self.is_slow_to_list();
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
        let clock = query.effort.clock();
        if warm.stage != Stage::Local {
            let is_patient = pace == Pace::Patient && clock.is_none();
            let meter = &mut Meter::new(if is_patient { WORK } else { HURRIED_WORK }, None);
            exact.prepare(earnings, items);
            if tasks.all(|(mix, bids)| {
                exact.improve(levels, earnings, mix, f64::NEG_INFINITY, meter, bids)
            }) {
                return Ok(Status::Optimal);
            }
            warm.give_up(query.effort)?;
        }
        let market = Market { levels, thresholds: self.thresholds.values(), earnings };
        local.run(market, query, pace, warm, &mut out.strategies);
        if clock.is_none() {
            return Ok(Status::UNBOUNDED);
        }
        // With the search's bids to beat, most branches end at once.
        let (mut outlook, mix) = (Outlook::default(), query.mixes);
        self.assess(&out.strategies, &mut outlook);
        let Self { levels, exact, bundles, .. } = self;
        let earnings = bundles.as_ref().map_or(&[][..], |bundles| &bundles.earnings);
        let rounding = types as f64 * f64::EPSILON * magnitude(&outlook.utilities);
        let (bar, meter) =
            (dot(&outlook.utilities, mix) + rounding, &mut Meter::new(HURRIED_WORK, clock));
        Ok(match exact.improve(levels, earnings, mix, bar, meter, &mut out.strategies) {
            true => Status::Optimal,
            false => Status::Unproven { bound: exact.bound(mix) },
        })
    }
}
