//! Simultaneous second-price auctions (§4.1). A type is the highest rival bid on each item. A bid
//! that reaches this threshold wins the item and pays the threshold.
//!
//! A response is the bundle won: one bit per item, in words of 32.

mod branching;
mod bundles;
mod climbing;
mod levels;

use branching::Branching;
use bundles::Bundles;
use climbing::{Climbing, Market};
use levels::{Ladders, Levels};

use super::{Evidence, MAX_STRATEGIES, MAX_UTILITIES, Outlook, Play, Problem, ROUND_STRATEGIES};
use crate::candidates::Search;
use crate::error::check_numbers;
use crate::linalg::{assign, half_range, larger, smaller};
use crate::menu::Menu;
use crate::random::Rng;
use crate::table::Table;
use crate::{Context, Error, Result, ensure};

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
    /// With values that add up, the bids that matter, and whether they are those of this context.
    undominated: Ladders,
    sifted: bool,
    /// Whether the last listing held only those.
    pruned: bool,
    rows: Vec<f64>,
    branching: Branching,
    climbing: Climbing,
}

impl Auction {
    pub fn new(
        types: usize,
        items: usize,
        thresholds: Table,
        values: Table,
        by_bundle: bool,
    ) -> Result<Self> {
        let (gains, scale, levels, undominated, sifted, pruned, rows) = Default::default();
        let (branching, climbing) = Default::default();
        let bundles = by_bundle.then(|| Bundles::new(types, items));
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
            sifted,
            pruned,
            rows,
            branching,
            climbing,
        };
        if auction.thresholds.is_constant() {
            auction.set_prices()?;
        }
        if auction.is_constant() {
            auction.subtract_prices();
        }
        Ok(auction)
    }

    fn set_prices(&mut self) -> Result<()> {
        let thresholds = self.thresholds.values();
        self.bundles.iter_mut().for_each(|bundles| bundles.set_thresholds(thresholds));
        self.levels.set(thresholds, self.types, self.thresholds.is_linear())
    }

    fn subtract_prices(&mut self) {
        let (thresholds, values) = (self.thresholds.values(), self.values.values());
        if let Some(bundles) = &mut self.bundles {
            bundles.set_values(values);
            self.scale = half_range(&bundles.earnings);
            return;
        }
        let (items, mut low, mut high) = (self.items, 0.0, 0.0);
        let stride = if values.len() == items { 0 } else { items };
        self.gains.resize(thresholds.len(), 0.0);
        for kind in 0..self.types {
            let (mut losses, mut profits) = (0.0, 0.0);
            let tables = values[kind * stride..][..items].iter().zip(&thresholds[kind * items..]);
            for (gain, (value, price)) in self.gains[kind * items..].iter_mut().zip(tables) {
                *gain = value - price;
                (losses, profits) = (losses + smaller(*gain, 0.0), profits + larger(*gain, 0.0));
            }
            (low, high) = (smaller(losses, low), larger(profits, high));
        }
        (self.scale, self.sifted) = (0.5 * (high - low), false);
    }

    /// Chooses the bids to list on each item, and counts their combinations.
    fn select(&mut self, prune: bool) -> usize {
        self.pruned = prune && self.bundles.is_none();
        if self.pruned && !std::mem::replace(&mut self.sifted, true) {
            let gain = |kind, item| self.gains[kind * self.items + item];
            self.levels.undominated(gain, &mut self.undominated);
        }
        self.selected().combinations()
    }

    fn selected(&self) -> &Ladders {
        if self.pruned { &self.undominated } else { &self.levels.all }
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

    fn set_context(&mut self, context: Context) -> Result<()> {
        if !self.thresholds.is_constant() {
            self.thresholds.set_context(context)?;
            self.set_prices()?;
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
        let budget = MAX_STRATEGIES.min(MAX_UTILITIES / self.types);
        if self.select(prune) > budget {
            return Err(Error::TooLarge(format!(
                "the bid vectors are too many to list (the budget is {budget})"
            )));
        }
        if let Some(bundles) = &mut self.bundles {
            bundles.list(&self.levels, &mut self.rows, &mut menu.vectors);
        } else {
            let ladders = if self.pruned { &self.undominated } else { &self.levels.all };
            let gain = |kind, item| self.gains[kind * self.items + item];
            self.levels.add_up(ladders, gain, &mut self.rows);
            menu.vectors.set_rows(&self.rows, self.types);
        }
        Ok(())
    }

    fn realise(&mut self, index: usize, strategy: &mut [f64]) {
        self.selected().decode(index, strategy);
    }

    fn search(
        &mut self,
        mixes: &[f64],
        search: &mut Search,
        strategies: &mut Vec<f64>,
    ) -> Result<()> {
        let Self { levels, branching, climbing, gains, .. } = self;
        let (types, items, start) = (self.types, self.items, strategies.len());
        strategies.resize(start + mixes.len() / types * items, 0.0);
        let strategies = &mut strategies[start..];
        let Some(Bundles { earnings, .. }) = &self.bundles else {
            // With values that add up, the best bid on an item does not depend on the others.
            for (mix, bids) in mixes.chunks_exact(types).zip(strategies.chunks_exact_mut(items)) {
                for (item, bid) in bids.iter_mut().enumerate() {
                    *bid = levels.best_bid(item, |kind| mix[kind] * gains[kind * items + item]);
                }
            }
            return Ok(());
        };
        if !search.gave_up {
            branching.prepare(earnings, items, search.hurried);
            let mut tasks = mixes.chunks_exact(types).zip(strategies.chunks_exact_mut(items));
            if !tasks.all(|(mix, bids)| branching.best_bids(levels, earnings, mix, bids)) {
                search.give_up()?;
            }
        }
        if search.gave_up {
            let market = Market { levels, thresholds: self.thresholds.values(), earnings };
            climbing.search(market, mixes, search, strategies);
        }
        Ok(())
    }

    fn search_is_exact(&self, search: &Search) -> bool {
        !search.gave_up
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
            *bid = self.levels.all.random_bid(item, rng);
        }
    }

    fn assess(&self, strategy: &[f64], outlook: &mut Outlook) {
        let Outlook { utilities, variances, scale, responses } = outlook;
        *scale = self.scale;
        // Against a given type, nothing is random.
        variances.clear();
        variances.resize(self.types, 0.0);
        utilities.resize(self.types, 0.0);
        let (items, words) = (self.items, self.words());
        responses.clear();
        responses.resize(self.types * words, 0);
        for (kind, utility) in utilities.iter_mut().enumerate() {
            let (prices, won) =
                (&self.thresholds.values()[kind * items..], &mut responses[kind * words..]);
            for (item, (bid, price)) in strategy.iter().zip(prices).enumerate() {
                won[item / 32] |= u32::from(bid >= price) << (item % 32);
            }
            *utility = if let Some(bundles) = &self.bundles {
                bundles.earnings[(kind << items) + won[0] as usize]
            } else {
                let terms = strategy.iter().zip(prices).zip(&self.gains[kind * items..]);
                terms.fold(0.0, |sum, ((bid, price), gain)| {
                    sum + gain * f64::from(u8::from(bid >= price))
                })
            };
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
