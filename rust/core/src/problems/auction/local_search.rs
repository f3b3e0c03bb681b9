//! Good bids for bundle values where the best take too long to find: iterated local search.
//!
//! A climb changes one item's bid at a time, for as long as that gains. Each starts from the best
//! bids so far, changed so that one type concedes its most profitable bundle and a few bids are
//! drawn afresh.

use super::levels::Levels;
use crate::numeric::{Rng, assign};
use crate::regions::{Patience, Query, WarmStart};

/// The climbs of a round, where the user sets no budget.
const CLIMBS: usize = 200;
/// The most bids drawn afresh before a climb.
const SHAKE: usize = 4;

/// An auction in one context. Tables go type after type.
#[derive(Clone, Copy)]
pub struct AuctionTables<'a> {
    pub levels: &'a Levels,
    pub thresholds: &'a [f64],
    /// Each bundle's value less its price.
    pub earnings: &'a [f64],
}

#[derive(Clone, Default)]
pub struct LocalSearch {
    /// The bundle that earns most against each type.
    favourites: Vec<usize>,
    bids: Vec<f64>,
    /// The bundle that `bids` wins against each type, as a place in the earnings.
    won: Vec<usize>,
}

impl LocalSearch {
    /// Improves a bid vector for each mix, from the last round's winner if there is one.
    pub fn run(
        &mut self,
        market: AuctionTables,
        query: Query,
        patience: Patience,
        warm: &mut WarmStart,
        strategies: &mut [f64],
    ) {
        let ladders = &market.levels.all;
        let items = market.levels.all.items();
        self.favourites.clear();
        self.favourites.extend(market.earnings.chunks_exact(1 << items).map(|table| {
            (1..table.len()).fold(0, |best, b| if table[b] > table[best] { b } else { best })
        }));
        let climbs = query.effort.budget().unwrap_or(if patience == Patience::Hurried {
            CLIMBS
        } else {
            10 * CLIMBS
        });
        let share = climbs.div_ceil(strategies.len() / items);
        let mixes = query.mixes.chunks_exact(self.favourites.len());
        for (mix, bids) in mixes.zip(strategies.chunks_exact_mut(items)) {
            for (item, (bid, &place)) in bids.iter_mut().zip(&warm.starts).enumerate() {
                *bid = ladders.of(item).get(place as usize).map_or(0.0, |level| level.bid);
            }
            self.improve(market, mix, share, &mut warm.rng, bids);
        }
        warm.starts.clear();
        warm.starts.extend((0..items).map(|item| ladders.reaching(item, strategies[item]) as u32));
    }

    /// Replaces `best` by the best bids that some climbs from it reach.
    fn improve(
        &mut self,
        market: AuctionTables,
        mix: &[f64],
        climbs: usize,
        rng: &mut Rng,
        best: &mut [f64],
    ) {
        let mut most = f64::NEG_INFINITY;
        for climb in 0..climbs {
            assign(&mut self.bids, best);
            if climb > 0 {
                if climb % 2 == 1 {
                    self.aim_at(market, rng.choose(mix));
                }
                for _ in 0..rng.below(SHAKE + 1) {
                    let item = rng.below(best.len());
                    self.bids[item] = market.levels.all.random_bid(item, rng);
                }
            }
            let value = self.climb(market, mix);
            if value > most {
                most = value;
                best.copy_from_slice(&self.bids);
            }
        }
    }

    /// Moves each bid the least that makes it win the favourite bundle against a type.
    fn aim_at(&mut self, market: AuctionTables, kind: usize) {
        let thresholds = &market.thresholds[kind * self.bids.len()..];
        for (item, (bid, &threshold)) in self.bids.iter_mut().zip(thresholds).enumerate() {
            let levels = market.levels.all.of(item);
            let winning = market.levels.all.reaching(item, threshold);
            *bid = if self.favourites[kind] >> item & 1 == 1 {
                bid.max(levels[winning.min(levels.len() - 1)].bid)
            } else {
                bid.min(levels[winning.saturating_sub(1)].bid)
            };
        }
    }

    /// Returns what the bids earn in the end.
    fn climb(&mut self, market: AuctionTables, mix: &[f64]) -> f64 {
        let items = self.bids.len();
        let earnings = market.earnings;
        self.won.clear();
        self.won.extend((0..mix.len()).map(|kind| kind << items));
        (0..items).for_each(|item| self.settle(market, item));
        let mut before = f64::NEG_INFINITY;
        loop {
            for item in 0..items {
                let won = &self.won;
                let bit = 1 << item;
                let gain = |k: usize| earnings[won[k] | bit] - earnings[won[k] & !bit];
                self.bids[item] = market.levels.best_bid(item, mix, gain);
                self.settle(market, item);
            }
            let earned: f64 =
                mix.iter().zip(&self.won).map(|(share, &won)| share * earnings[won]).sum();
            let value = earned - self.premium(market.levels, mix);
            if value <= before {
                return value;
            }
            before = value;
        }
    }

    fn premium(&self, levels: &Levels, mix: &[f64]) -> f64 {
        let own = |item, bid| {
            levels.premium(item, &levels.all.of(item)[levels.all.reaching(item, bid)], mix)
        };
        self.bids.iter().enumerate().map(|(item, &bid)| own(item, bid)).sum()
    }

    /// Brings `won` up to date with one item's bid.
    fn settle(&mut self, market: AuctionTables, item: usize) {
        let thresholds = market.thresholds[item..].iter().step_by(self.bids.len());
        for (won, &threshold) in self.won.iter_mut().zip(thresholds) {
            *won = *won & !(1 << item) | usize::from(self.bids[item] >= threshold) << item;
        }
    }
}
