//! Simultaneous second-price auctions (§4.1). A type is the highest rival bid on each item. A bid
//! that reaches this threshold wins the item and pays the threshold.
//!
//! A response is the bundle won: one bit per item, in words of 32.

mod bundles;
mod levels;

use bundles::Bundles;
use levels::{Ladders, Levels};

use super::{Evidence, MAX_STRATEGIES, Outlook, Play, Problem, ROUND_STRATEGIES};
use crate::candidates::Search;
use crate::error::check_numbers;
use crate::linalg::{assign, larger, smaller};
use crate::menu::Menu;
use crate::random::Rng;
use crate::table::Table;
use crate::{Context, Error, Result, ensure};

/// The most utilities in a listing.
const MAX_NUMBERS: usize = 10_000_000;

/// Tables go type after type. `values` may hold one row for all types.
#[derive(Clone)]
pub struct Auction {
    types: usize,
    items: usize,
    thresholds: Table,
    values: Table,
    /// `None` where values add up. Then `gains` holds each item's value less its price.
    bundles: Option<Bundles>,
    gains: Vec<f64>,
    scale: f64,
    levels: Levels,
    /// The bids of the last listing, if it was pruned.
    undominated: Ladders,
    pruned: bool,
    rows: Vec<f64>,
}

impl Auction {
    pub fn new(
        types: usize,
        items: usize,
        thresholds: Table,
        values: Table,
        by_bundle: bool,
    ) -> Result<Self> {
        let (gains, scale, levels, undominated, pruned, rows) = Default::default();
        let bundles = by_bundle.then(Bundles::default);
        let mut auction = Self {
            types,
            items,
            thresholds,
            values,
            bundles,
            gains,
            scale,
            levels,
            undominated,
            pruned,
            rows,
        };
        if auction.thresholds.is_constant() {
            auction.levels.set(auction.thresholds.values(), types, false)?;
        }
        if auction.is_constant() {
            auction.subtract_prices();
        }
        Ok(auction)
    }

    fn subtract_prices(&mut self) {
        let (thresholds, values) = (self.thresholds.values(), self.values.values());
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        if let Some(bundles) = &mut self.bundles {
            bundles.set(self.items, values, thresholds);
            for &earning in (0..self.types).flat_map(|kind| bundles.earnings(kind)) {
                (low, high) = (smaller(earning, low), larger(earning, high));
            }
        } else {
            self.gains.clear();
            let values = values.chunks_exact(self.items).cycle();
            for (prices, values) in thresholds.chunks_exact(self.items).zip(values) {
                let gains = values.iter().zip(prices).map(|(value, price)| value - price);
                low = smaller(gains.clone().map(|gain| smaller(gain, 0.0)).sum(), low);
                high = larger(gains.clone().map(|gain| larger(gain, 0.0)).sum(), high);
                self.gains.extend(gains);
            }
        }
        self.scale = 0.5 * (high - low);
    }

    /// Chooses the bids to list on each item, and counts their combinations.
    fn select(&mut self, prune: bool) -> usize {
        self.pruned = prune && self.bundles.is_none();
        if self.pruned {
            let gain = |kind, item| self.gains[kind * self.items + item];
            self.levels.undominated(gain, &mut self.undominated);
        }
        self.selected().combinations()
    }

    fn selected(&self) -> &Ladders {
        if self.pruned { &self.undominated } else { &self.levels.all }
    }

    /// Makes a row for each selected bid vector: the sum, against each type, of `share` over the
    /// items won.
    fn add_up(&self, rows: &mut Vec<f64>, share: impl Fn(usize, usize) -> f64) {
        let (ladders, types) = (self.selected(), self.types);
        let raise = |rows: &mut [f64], item, level| {
            for &kind in self.levels.newly_beaten(item, level) {
                let share = share(kind, item);
                rows[kind..].iter_mut().step_by(types).for_each(|sum| *sum += share);
            }
        };
        rows.clear();
        rows.resize(types, 0.0);
        (0..self.items).for_each(|item| raise(rows, item, &ladders.of(item)[0]));
        for item in 0..self.items {
            let block = rows.len();
            for level in &ladders.of(item)[1..] {
                let end = rows.len();
                rows.extend_from_within(end - block..);
                raise(&mut rows[end..], item, level);
            }
        }
    }

    /// With values that add up, the best bid on an item does not depend on the others.
    fn best_bid(&self, item: usize, mix: &[f64]) -> f64 {
        let (mut best, mut most, mut total) = (0.0, f64::NEG_INFINITY, 0.0);
        for level in self.levels.all.of(item) {
            for &kind in self.levels.newly_beaten(item, level) {
                total += mix[kind] * self.gains[kind * self.items + item];
            }
            best = std::hint::select_unpredictable(total > most, level.bid, best);
            most = larger(total, most);
        }
        best
    }

    fn words(&self) -> usize {
        self.items.div_ceil(32)
    }
}

impl Problem for Auction {
    fn boxed_clone(&self) -> Box<dyn Problem> {
        Box::new(self.clone())
    }

    fn types(&self) -> usize {
        self.types
    }

    fn strategy_len(&self) -> usize {
        self.items
    }

    fn is_constant(&self) -> bool {
        self.thresholds.is_constant() && self.values.is_constant()
    }

    fn has_constant_responses(&self) -> bool {
        self.thresholds.is_constant()
    }

    fn set_context(&mut self, context: Context) -> Result<()> {
        if !self.thresholds.is_constant() {
            self.thresholds.set_context(context)?;
            self.levels.set(self.thresholds.values(), self.types, self.thresholds.is_linear())?;
        }
        if !self.is_constant() {
            self.values.set_context(context)?;
            self.subtract_prices();
        }
        Ok(())
    }

    fn is_slow_to_list(&mut self) -> Result<bool> {
        Ok(self.select(true) > ROUND_STRATEGIES)
    }

    fn list(&mut self, prune: bool, menu: &mut Menu) -> Result<()> {
        let budget = MAX_STRATEGIES.min(MAX_NUMBERS / self.types);
        if self.select(prune) > budget {
            return Err(Error::TooLarge(format!(
                "the bid vectors are too many to list (the budget is {budget})"
            )));
        }
        let mut rows = std::mem::take(&mut self.rows);
        if let Some(bundles) = &self.bundles {
            // The sums are then the bundles' numbers.
            self.add_up(&mut rows, |_, item| f64::from(1u32 << item));
            for kind in 0..self.types {
                let (earnings, sums) = (bundles.earnings(kind), rows[kind..].iter_mut());
                sums.step_by(self.types).for_each(|sum| *sum = earnings[*sum as u32 as usize]);
            }
        } else {
            self.add_up(&mut rows, |kind, item| self.gains[kind * self.items + item]);
        }
        menu.vectors.set_rows(&rows, self.types);
        self.rows = rows;
        Ok(())
    }

    fn realise(&mut self, index: usize, strategy: &mut [f64]) {
        self.selected().decode(index, strategy);
    }

    fn search(&mut self, mixes: &[f64], _: &mut Search, strategies: &mut Vec<f64>) -> Result<()> {
        for mix in mixes.chunks_exact(self.types) {
            if let Some(bundles) = &mut self.bundles {
                let start = strategies.len();
                strategies.resize(start + self.items, 0.0);
                bundles.best_bids(&self.levels, mix, &mut strategies[start..])?;
            } else {
                strategies.extend((0..self.items).map(|item| self.best_bid(item, mix)));
            }
        }
        Ok(())
    }

    fn search_is_exact(&self) -> bool {
        true
    }

    fn check_strategy(&self, name: &str, strategy: &[f64]) -> Result<()> {
        let (given, items) = (strategy.len(), self.items);
        ensure!(given == items, "{name} must have {items} bids, one per item, but has {given}");
        check_numbers(name, strategy)?;
        let least = strategy.iter().copied().fold(0.0, f64::min);
        ensure!(least >= 0.0, "{name} must hold non-negative bids, but holds {least}");
        Ok(())
    }

    fn random_strategy(&self, rng: &mut Rng, strategy: &mut [f64]) {
        for (item, bid) in strategy.iter_mut().enumerate() {
            let levels = self.levels.all.of(item);
            *bid = levels[rng.below(levels.len())].bid;
        }
    }

    fn assess(&self, strategy: &[f64], outlook: &mut Outlook) {
        let Outlook { utilities, variances, scale, responses } = outlook;
        *scale = self.scale;
        // Against a given type, nothing is random.
        variances.clear();
        variances.resize(self.types, 0.0);
        utilities.clear();
        responses.clear();
        for (kind, prices) in self.thresholds.values().chunks_exact(self.items).enumerate() {
            for (bids, prices) in strategy.chunks(32).zip(prices.chunks(32)) {
                let wins = bids.iter().zip(prices).map(|(bid, price)| u32::from(bid >= price));
                responses.push(wins.rev().fold(0, |word, win| word << 1 | win));
            }
            utilities.push(if let Some(bundles) = &self.bundles {
                bundles.earnings(kind)[responses[kind] as usize]
            } else {
                let items = strategy.iter().zip(prices).zip(&self.gains[kind * self.items..]);
                items.map(|((bid, price), gain)| if bid >= price { *gain } else { 0.0 }).sum()
            });
        }
    }

    fn play(&self, Play { outlook, kind, .. }: Play, _: &mut Rng, response: &mut Vec<u32>) -> f64 {
        assign(response, &outlook.responses[kind * self.words()..][..self.words()]);
        outlook.utilities[kind]
    }

    fn explain(&self, outlook: &Outlook, response: &[u32], evidence: &mut Evidence) -> Result<()> {
        let words = self.words();
        ensure!(response.len() == words, "response must be a bundle of the {} items", self.items);
        if let [word] = *response {
            evidence.set(self.types, |kind| outlook.responses[kind], word);
        } else {
            evidence.set(self.types, |kind| &outlook.responses[kind * words..][..words], response);
        }
        Ok(())
    }
}
