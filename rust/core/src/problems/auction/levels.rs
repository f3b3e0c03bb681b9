//! The useful bids on each item. A bid matters only through the thresholds that it reaches, so an
//! item has at most `K + 1`.

use std::ops::Range;

use crate::numeric::{Rng, larger, smaller};
use crate::problems::{Payment, Sale};
use crate::{Error, Result};

/// How far above a computed threshold a bid goes, so that it wins however that sum is rounded.
const HEADROOM: f64 = 1e-12;

#[derive(Clone, Copy)]
pub struct Level {
    pub bid: f64,
    /// The places in the item's order of the types that this bid beats and the one below does not.
    pub first: usize,
    pub end: usize,
}

/// A list of levels for each item, the lowest bid first.
#[derive(Clone, Default)]
pub struct Ladders {
    levels: Vec<Level>,
    ends: Vec<usize>,
}

impl Ladders {
    pub fn items(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn of(&self, item: usize) -> &[Level] {
        &self.levels[item.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[item]]
    }

    pub fn random_bid(&self, item: usize, rng: &mut Rng) -> f64 {
        let levels = self.of(item);
        levels[rng.below(levels.len())].bid
    }

    /// The place of the lowest level whose bid reaches a price.
    pub fn reaching(&self, item: usize, price: f64) -> usize {
        self.of(item).partition_point(|level| level.bid < price)
    }

    /// The number of bid vectors, or `usize::MAX` if there are more.
    pub fn combinations(&self) -> usize {
        (0..self.items()).fold(1, |count: usize, item| count.saturating_mul(self.of(item).len()))
    }

    /// Writes the bid vector with a given number. The first item's bid changes fastest.
    pub fn decode(&self, mut index: usize, bids: &mut [f64]) {
        for (item, bid) in bids.iter_mut().enumerate() {
            let levels = self.of(item);
            *bid = levels[index % levels.len()].bid;
            index /= levels.len();
        }
    }

    fn clear(&mut self) {
        self.levels.clear();
        self.ends.clear();
    }
}

#[derive(Clone, Default)]
pub struct Levels {
    types: usize,
    /// For each item, the types from the lowest threshold to the highest.
    order: Vec<usize>,
    pub all: Ladders,
    /// At first price, the thresholds in that order. Otherwise empty, since no bid pays a premium.
    prices: Vec<f64>,
}

impl Levels {
    /// Takes the thresholds, type after type. With `computed`, bids lie just above them.
    pub fn set(
        &mut self,
        thresholds: &[f64],
        types: usize,
        computed: bool,
        sale: Sale,
    ) -> Result<()> {
        let items = thresholds.len() / types;
        if let Some(place) = thresholds.iter().position(|&threshold| threshold < 0.0) {
            let value = thresholds[place];
            let kind = place / items;
            let item = place % items;
            return Err(Error::Invalid(format!(
                "thresholds must be non-negative, but holds {value:?} at [{kind}, {item}]"
            )));
        }
        self.types = types;
        self.order.clear();
        self.all.clear();
        self.prices.clear();
        for item in 0..items {
            let threshold = |kind: usize| thresholds[kind * items + item];
            self.order.extend(0..types);
            let order = &mut self.order[item * types..];
            order.sort_unstable_by(|&k, &l| threshold(k).total_cmp(&threshold(l)).then(k.cmp(&l)));
            let mut bid = 0.0;
            let mut first = 0;
            let reach = order.partition_point(|&kind| threshold(kind) <= sale.max_bid);
            for (end, &kind) in order[..reach].iter().enumerate() {
                if threshold(kind) > bid {
                    self.all.levels.push(level(bid, first..end, threshold(kind), computed));
                    bid = threshold(kind);
                    first = end;
                }
            }
            let top = level(bid, first..reach, f64::INFINITY, computed);
            self.all.levels.push(Level { bid: smaller(top.bid, sale.max_bid), ..top });
            if sale.payment == Payment::First {
                self.prices.extend(order.iter().map(|&kind| threshold(kind)));
            }
            self.all.ends.push(self.all.levels.len());
        }
        Ok(())
    }

    /// The types that a level beats and the one below does not.
    #[inline]
    pub fn newly_beaten(&self, item: usize, level: &Level) -> &[usize] {
        &self.order[item * self.types..][level.first..level.end]
    }

    /// The types against which a level's bid pays a premium, each with that premium.
    #[inline]
    fn premiums(&self, item: usize, level: &Level) -> impl Iterator<Item = (usize, f64)> {
        let start = item * self.types;
        let prices = self.prices.get(start..start + level.end).unwrap_or_default();
        self.order[start..].iter().zip(prices).map(|(&kind, price)| (kind, level.bid - price))
    }

    /// The premium that a level's bid is expected to pay.
    #[inline]
    pub fn premium(&self, item: usize, level: &Level, mix: &[f64]) -> f64 {
        self.premiums(item, level).fold(0.0, |sum, (kind, premium)| sum + mix[kind] * premium)
    }

    /// The most that any bids pay in premiums.
    pub fn most_premium(&self) -> f64 {
        let items = self.prices.chunks_exact(self.types).enumerate();
        let most = |item, least| self.all.of(item).last().map_or(0.0, |top| top.bid - least);
        items.fold(0.0, |sum, (item, prices)| sum + larger(most(item, prices[0]), 0.0))
    }

    /// Takes the premiums off the rows that [`Levels::add_up`] makes.
    pub fn subtract_premiums(&self, ladders: &Ladders, rows: &mut [f64]) {
        let mut run = self.types;
        for item in (0..ladders.items()).take_while(|_| !self.prices.is_empty()) {
            let levels = ladders.of(item);
            for (rows, level) in rows.chunks_exact_mut(run).zip(levels.iter().cycle()) {
                for row in rows.chunks_exact_mut(self.types) {
                    self.premiums(item, level).for_each(|(kind, premium)| row[kind] -= premium);
                }
            }
            run *= levels.len();
        }
    }

    /// The best bid on an item, where winning it against a type adds `gain(kind)` before any premium.
    #[inline]
    pub fn best_bid(&self, item: usize, mix: &[f64], gain: impl Fn(usize) -> f64) -> f64 {
        let mut best = 0.0;
        let mut most = f64::NEG_INFINITY;
        let mut total = 0.0;
        // The share of the types that pay a premium on any rise, and the bid that it starts from.
        let mut beaten = 0.0;
        let mut below = 0.0;
        for level in self.all.of(item) {
            let newly = self.newly_beaten(item, level);
            newly.iter().for_each(|&kind| total += mix[kind] * gain(kind));
            if !self.prices.is_empty() {
                total -= beaten * (level.bid - std::mem::replace(&mut below, level.bid));
                newly.iter().for_each(|&kind| beaten += mix[kind]);
            }
            best = std::hint::select_unpredictable(total > most, level.bid, best);
            most = larger(total, most);
        }
        best
    }

    /// Makes a row for each bid vector of `ladders`: the sum, against each type, of
    /// `share(kind, item)` over the items won.
    pub fn add_up(
        &self,
        ladders: &Ladders,
        share: impl Fn(usize, usize) -> f64,
        rows: &mut Vec<f64>,
    ) {
        let types = self.types;
        // Each level's rows are those of the level below, with more types beaten.
        let raise = |rows: &mut [f64], item, level| {
            for &kind in self.newly_beaten(item, level) {
                let share = share(kind, item);
                let mut place = kind;
                while let Some(sum) = rows.get_mut(place) {
                    *sum += share;
                    place += types;
                }
            }
        };
        rows.clear();
        rows.resize(types, 0.0);
        (0..ladders.items()).for_each(|item| raise(rows, item, &ladders.of(item)[0]));
        for item in 0..ladders.items() {
            let block = rows.len();
            for level in &ladders.of(item)[1..] {
                let end = rows.len();
                rows.extend_from_within(end - block..);
                raise(&mut rows[end..], item, level);
            }
        }
    }

    /// Writes the levels that no other on their item dominates, where winning an item against a
    /// type adds `gain(kind, item)`.
    pub fn undominated(&self, gain: impl Fn(usize, usize) -> f64, out: &mut Ladders) {
        out.clear();
        for item in 0..self.all.items() {
            let levels = self.all.of(item);
            let mut kept = levels[0];
            let mut gains = false;
            let mut loses = false;
            for level in &levels[1..] {
                for &kind in self.newly_beaten(item, level) {
                    gains |= gain(kind, item) > 0.0;
                    loses |= gain(kind, item) < 0.0;
                }
                if gains {
                    // At first price, a higher bid pays more against the types beaten so far.
                    if loses || (!self.prices.is_empty() && level.first > 0) {
                        out.levels.push(kept);
                        kept.first = kept.end;
                    }
                    kept.bid = level.bid;
                    kept.end = level.end;
                    gains = false;
                    loses = false;
                }
            }
            out.levels.push(kept);
            out.ends.push(out.levels.len());
        }
    }
}

fn level(threshold: f64, places: Range<usize>, next: f64, computed: bool) -> Level {
    let above = threshold * (1.0 + HEADROOM);
    let bid = if computed && above < next { above } else { threshold };
    Level { bid, first: places.start, end: places.end }
}
