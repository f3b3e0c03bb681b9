//! The best strategy where responses are blurred: a climb from each promising extreme point.
//!
//! The payoff is not concave, so only [`crate::problems::Followers::bound`] proves anything.

use super::{Blurred, assess};
use crate::numeric::{Clock, Rng, assign, dot};
use crate::problems::driver::not_brief;
use crate::problems::{ListOptions, Situation, Solve};
use crate::regions::{Aim, Budget, Effort, Listing, Query, Solution, Status, WarmStart};
use crate::{Error, Result};

/// What a solve for one mix may spend.
#[derive(Clone, Copy)]
struct Allowance {
    /// The most climbs from the points that earn most against sharp followers. They end sooner,
    /// at a point that promises less than has been found.
    sharp: usize,
    /// Where followers err: the points that are assessed as they are, and the climbs from the best.
    assessed: usize,
    blurred: usize,
    tolerance: f64,
}

const ROUGH: f64 = 1e-3;
const FIRST_MIX: Allowance = Allowance { sharp: 8, assessed: 64, blurred: 2, tolerance: 1e-5 };
/// Doubted tables are not worth the same care.
const IN_DOUBT: Allowance = Allowance { sharp: 5, tolerance: 4e-4, ..FIRST_MIX };
const LATER_MIX: Allowance = Allowance { sharp: 1, assessed: 0, blurred: 0, tolerance: ROUGH };
const THOROUGH: Allowance = Allowance { sharp: 64, assessed: 512, blurred: 64, tolerance: 1e-13 };
/// A thorough solve also climbs from this many random strategies.
const RANDOM_STARTS: usize = 64;
/// Where followers err and nothing is listed, every solve has this many random starts.
const UNLISTED_STARTS: usize = 2;
/// A thorough solve climbs less in a table with more entries than this.
const THOROUGH_ENTRIES: usize = 20_000;
/// The most strategies that later mixes choose among.
const POOL: usize = 32;

#[derive(Clone, Default)]
pub struct ClimbScratch {
    pub strategy: Vec<f64>,
    /// Where climbs start, if the sharp problem is not listed.
    starts: Solution,
    /// Each start's utilities against sharp followers, and whether it has been climbed from.
    promises: Vec<f64>,
    climbed: Vec<bool>,
    ranking: Vec<(f64, usize)>,
    profiles: Vec<u32>,
    /// The ends of the climbs, their utilities, and whether each has been given out.
    pool: Vec<f64>,
    utilities: Vec<f64>,
    given: Vec<bool>,
}

impl Solve for Blurred {
    fn solve(&mut self, query: Query, warm: &mut WarmStart, out: &mut Solution) -> Result<Status> {
        if query.effort.is_brief() {
            return Err(not_brief());
        }
        self.find_starts(query, warm)?;
        let types = self.shape.types;
        let len = self.shape.strategy_len;
        let mut status = Status::UNBOUNDED;
        let first = if self.spread.covariance.is_empty() { FIRST_MIX } else { IN_DOUBT };
        for (index, mix) in query.mixes.chunks_exact(types).enumerate() {
            if let Effort::Once(clock) = query.effort {
                status = self.solve_thoroughly(mix, clock, &mut warm.rng);
            } else {
                self.climb_all(mix, if index == 0 { first } else { LATER_MIX }, None);
            }
            let (best, _) = self.best(mix);
            let search = &mut self.search;
            if !std::mem::replace(&mut search.given[best], true) {
                out.strategies.extend_from_slice(&search.pool[best * len..][..len]);
            }
            let surplus = search.given.len().saturating_sub(POOL);
            search.given.drain(..surplus);
            search.pool.drain(..surplus * len);
            search.utilities.drain(..surplus * types);
        }
        Ok(status)
    }
}

impl Blurred {
    /// Lists the sharp problem, or where that is too much, solves it for each mix.
    fn find_starts(&mut self, query: Query, warm: &mut WarmStart) -> Result<()> {
        let Self { shape, sharp, spread, listing, outlook, search, .. } = self;
        let mut situation = Situation { problem: &mut **sharp, context: None };
        search.starts.strategies.clear();
        search.promises.clear();
        let may_list = query.effort.may_list() && warm.listing == Listing::Fits;
        match may_list.then(|| situation.list(ListOptions::pruned(Budget::Round), listing)) {
            Some(Ok(())) => search.promises.extend(listing.vectors.row_major()),
            Some(Err(error)) if !matches!(error, Error::TooLarge(_)) => return Err(error),
            unlisted => {
                if unlisted.is_some() {
                    warm.listing = Listing::TooLarge;
                }
                let effort =
                    if let Effort::Search(_) = query.effort { query.effort } else { Effort::Menu };
                situation.solve(Query { effort, ..query }, warm, &mut search.starts)?;
                for _ in 0..if spread.noise > 0.0 { UNLISTED_STARTS } else { 0 } {
                    search.strategy.resize(shape.strategy_len, 0.0);
                    situation.problem.rules().random_strategy(&mut warm.rng, &mut search.strategy);
                    search.starts.strategies.extend_from_slice(&search.strategy);
                }
                for strategy in search.starts.strategies.chunks_exact(shape.strategy_len) {
                    situation.problem.assess(strategy, outlook);
                    search.promises.extend_from_slice(&outlook.utilities);
                    // Unknown payoffs promise nothing.
                    let untold = shape.types - outlook.utilities.len();
                    search.promises.extend(std::iter::repeat_n(0.0, untold));
                }
            }
        }
        search.climbed.clear();
        search.climbed.resize(search.promises.len() / shape.types, false);
        search.pool.clear();
        search.utilities.clear();
        search.given.clear();
        Ok(())
    }

    fn solve_thoroughly(&mut self, mix: &[f64], clock: &Clock, rng: &mut Rng) -> Status {
        let parts = self.sharp.table().values().len().div_ceil(THOROUGH_ENTRIES);
        let [sharp, assessed, blurred, random] =
            [THOROUGH.sharp, THOROUGH.assessed, THOROUGH.blurred, RANDOM_STARTS]
                .map(|n| n.div_ceil(parts));
        let tolerance = THOROUGH.tolerance;
        let len = self.shape.strategy_len;
        self.climb_all(mix, Allowance { sharp, assessed, blurred, tolerance }, Some(clock));
        for _ in (0..random).take_while(|_| clock.has(0.0)) {
            self.sharp.rules().random_strategy(rng, &mut self.search.strategy);
            self.climb(Aim::Earn { mix, tolerance });
        }
        let (best, _) = self.best(mix);
        assign(&mut self.search.strategy, &self.search.pool[best * len..][..len]);
        let bound = self.sharp.bound(mix, self.spread.noise, &mut self.search.strategy);
        let tolerance = if clock.has(0.0) { tolerance } else { ROUGH };
        self.climb(Aim::Earn { mix, tolerance });
        if bound <= self.best(mix).1 { Status::Optimal } else { Status::Unproven { bound } }
    }

    fn climb_all(&mut self, mix: &[f64], allowance: Allowance, clock: Option<&Clock>) {
        let types = self.shape.types;
        let len = self.shape.strategy_len;
        let aim = Aim::Earn { mix, tolerance: allowance.tolerance };
        let may_climb = |search: &ClimbScratch| {
            search.pool.is_empty() || clock.is_none_or(|clock| clock.has(0.0))
        };
        let they_err = self.spread.noise > 0.0;
        if they_err && !self.search.pool.is_empty() {
            // The best strategy then moves smoothly with the mix.
            let (best, _) = self.best(mix);
            assign(&mut self.search.strategy, &self.search.pool[best * len..][..len]);
            self.climb(aim);
        }
        let mut ranking = std::mem::take(&mut self.search.ranking);
        ranking.clear();
        ranking.extend(self.search.promises.chunks_exact(types).map(|u| dot(u, mix)).zip(0..));
        ranking.retain(|&(_, start)| !self.search.climbed[start]);
        keep_best(&mut ranking, allowance.sharp.max(if they_err { allowance.assessed } else { 0 }));
        self.search.profiles.clear();
        for &(promise, start) in ranking.iter().take(allowance.sharp) {
            if promise > self.best(mix).1 && may_climb(&self.search) && self.opens_a_region(start) {
                self.climb_from(start, aim);
            }
        }
        if they_err && allowance.blurred > 0 && may_climb(&self.search) {
            ranking.retain(|&(_, start)| !self.search.climbed[start]);
            for (value, start) in &mut ranking {
                self.take(*start);
                self.assess_strategy();
                *value = dot(&self.outlook.utilities, mix);
            }
            keep_best(&mut ranking, allowance.blurred);
            for &(_, start) in &ranking {
                if may_climb(&self.search) {
                    self.climb_from(start, aim);
                }
            }
        }
        self.search.ranking = ranking;
    }

    fn take(&mut self, start: usize) {
        let ClimbScratch { starts, strategy, .. } = &mut self.search;
        let len = self.shape.strategy_len;
        if starts.strategies.is_empty() {
            Situation { problem: &mut *self.sharp, context: None }.strategy(
                &self.listing,
                start,
                strategy,
            );
        } else {
            assign(strategy, &starts.strategies[start * len..][..len]);
        }
    }

    /// Whether no earlier start for this mix had the same responses. A region has about one summit.
    fn opens_a_region(&mut self, start: usize) -> bool {
        self.take(start);
        self.sharp.assess(&self.search.strategy, &mut self.outlook);
        let profiles = &mut self.search.profiles;
        let responses = &self.outlook.responses;
        let is_new = profiles.chunks_exact(responses.len()).all(|earlier| earlier != responses);
        profiles.extend_from_slice(responses);
        is_new
    }

    fn climb_from(&mut self, start: usize, aim: Aim) {
        self.search.climbed[start] = true;
        self.take(start);
        self.climb(aim);
    }

    /// Climbs from `search.strategy`, and adds the end to the pool.
    fn climb(&mut self, aim: Aim) {
        let is_blind = self.shape.unknown_columns.is_some();
        self.sharp.hedge(
            if is_blind { Aim::Hold } else { aim },
            &self.spread,
            &mut self.search.strategy,
        );
        self.assess_strategy();
        self.search.pool.extend_from_slice(&self.search.strategy);
        self.search.utilities.extend_from_slice(&self.outlook.utilities);
        self.search.given.push(false);
    }

    /// Assesses `search.strategy`. Unknown payoffs count as zero.
    fn assess_strategy(&mut self) {
        assess(&*self.sharp, &self.spread, &self.search.strategy, &mut self.outlook);
        self.outlook.utilities.resize(self.shape.types, 0.0);
    }

    /// The place in the pool of the first strategy that earns most, and what it earns.
    fn best(&self, mix: &[f64]) -> (usize, f64) {
        let values = self.search.utilities.chunks_exact(mix.len()).map(|u| dot(u, mix));
        values
            .enumerate()
            .fold((0, f64::NEG_INFINITY), |best, next| if next.1 > best.1 { next } else { best })
    }
}

/// Leaves the `count` highest, in order.
fn keep_best(ranking: &mut Vec<(f64, usize)>, count: usize) {
    let order = |a: &(f64, usize), b: &(f64, usize)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
    if ranking.len() > count {
        ranking.select_nth_unstable_by(count, order);
        ranking.truncate(count);
    }
    ranking.sort_unstable_by(order);
}
