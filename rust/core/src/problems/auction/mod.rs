//! Simultaneous auctions (§4.1). A type is the highest rival bid on each item. A bid that reaches this
//! threshold wins the item and pays the threshold. At first price it also pays a *premium*: the rest of
//! the bid.
//!
//! A response is the bundle won: one bit per item, in words of 32.

mod bidding;
mod branch_and_bound;
mod bundles;
mod followers;
mod unknown_payoffs;
mod levels;
mod list;
mod local_search;
mod solve;

use branch_and_bound::BranchAndBound;
use bundles::Bundles;
use levels::{Ladders, Levels};
use local_search::LocalSearch;

use super::bidding::check_bundle;
use crate::numeric::{Rng, Table, assign, half_range, larger, smaller};
use crate::problems::{
    Bidding, Enumerate, Followers, Payment, Play, Problem, Rules, Sale, Shape, Solve,
    UnknownPayoffs, Unknowns, Varies,
};
use crate::regions::Layout;
use crate::round::{Contrast, Event, Outlook};
use crate::{Context, Result};

/// Tables go type after type. `values` may hold one row for all types.
#[derive(Clone, Default)]
pub struct Auction {
    types: usize,
    items: usize,
    thresholds: Table,
    layout: Layout,
    values: Table,
    sale: Sale,
    /// The factor on the values, and whether it changes from round to round.
    pace: f64,
    is_paced: bool,
    unknowns: Option<Unknowns>,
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
    contrast: Contrast,
    exact: BranchAndBound,
    local: LocalSearch,
    pacing: bidding::Scratch,
}

impl Auction {
    pub fn new(
        types: usize,
        items: usize,
        thresholds: Table,
        values: Table,
        by_bundle: bool,
        sale: Sale,
    ) -> Result<Self> {
        let bundles = by_bundle.then(|| Bundles::new(types, items));
        let layout =
            Layout { width: 2, is_priced: true, ..Layout::new(1, (0..types).map(|_| items)) };
        let mut auction = Self {
            types,
            items,
            thresholds,
            layout,
            values,
            sale,
            pace: 1.0,
            bundles,
            ..Self::default()
        };
        if auction.thresholds.is_constant() {
            auction.set_prices()?;
        }
        if auction.is_constant() {
            auction.subtract_prices();
        }
        Ok(auction)
    }

    /// An auction whose values are to be learned.
    pub fn unvalued(types: usize, items: usize, thresholds: Table, sale: Sale) -> Result<Self> {
        let mut values = Table::default();
        values.supply(&vec![0.0; items]);
        let unknowns = Some(Unknowns { columns: 1, len: items, are_priced: true });
        Ok(Self { unknowns, ..Self::new(types, items, thresholds, values, false, sale)? })
    }

    fn set_prices(&mut self) -> Result<()> {
        let thresholds = self.thresholds.values();
        self.bundles.iter_mut().for_each(Bundles::note_new_thresholds);
        self.levels.set(thresholds, self.types, self.thresholds.is_linear(), self.sale)
    }

    fn subtract_prices(&mut self) {
        let thresholds = self.thresholds.values();
        let values = self.values.values();
        if let Some(bundles) = &mut self.bundles {
            bundles.set_earnings(values, self.pace, thresholds);
            self.scale = half_range(&bundles.earnings) + 0.5 * self.levels.most_premium();
            return;
        }
        let items = self.items;
        let mut low = 0.0;
        let mut high = 0.0;
        let stride = if values.len() == items { 0 } else { items };
        self.gains.resize(thresholds.len(), 0.0);
        for kind in 0..self.types {
            let mut losses = 0.0;
            let mut profits = 0.0;
            let tables = values[kind * stride..][..items].iter().zip(&thresholds[kind * items..]);
            for (gain, (value, price)) in self.gains[kind * items..].iter_mut().zip(tables) {
                *gain = self.pace * value - price;
                losses += smaller(*gain, 0.0);
                profits += larger(*gain, 0.0);
            }
            (low, high) = (smaller(losses, low), larger(profits, high));
        }
        self.scale = 0.5 * (high - low + self.levels.most_premium());
        self.sifted = false;
    }

    fn is_constant(&self) -> bool {
        self.thresholds.is_constant() && self.values.is_constant()
    }

    /// The value of an item or of a bundle against a type, at the current pace.
    fn value(&self, kind: usize, index: usize) -> f64 {
        let values = self.values.values();
        let count = if self.bundles.is_some() { 1 << self.items } else { self.items };
        self.pace * values[if values.len() == count { index } else { kind * count + index }]
    }

    /// The value of what some bids win against a type.
    fn worth(&self, kind: usize, won: &[u32]) -> f64 {
        if self.bundles.is_some() {
            return self.value(kind, won[0] as usize);
        }
        let items = (0..self.items).filter(|&item| super::holds(won, item));
        items.fold(0.0, |sum, item| sum + self.value(kind, item))
    }

    fn words(&self) -> usize {
        self.items.div_ceil(32)
    }
}

impl Problem for Auction {
    fn shape(&self) -> Shape {
        let varies =
            if self.is_constant() && !self.is_paced { Varies::Nothing } else { Varies::Responses };
        Shape {
            types: self.types,
            strategy_len: self.items,
            varies,
            unknowns: self.unknowns,
            ..Shape::default()
        }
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

    fn check_strategy(&self, name: &str, strategy: &[f64]) -> Result<()> {
        self.sale.check(name, strategy, self.items)
    }

    fn assess(&self, strategy: &[f64], outlook: &mut Outlook) {
        let Outlook { utilities, variances, scale, responses, .. } = outlook;
        *scale = self.scale;
        // Against a given type, nothing is random.
        variances.clear();
        variances.resize(self.types, 0.0);
        utilities.resize(self.types, 0.0);
        let items = self.items;
        let words = self.words();
        responses.clear();
        responses.resize(self.types * words, 0);
        for (kind, utility) in utilities.iter_mut().enumerate() {
            let prices = &self.thresholds.values()[kind * items..];
            let won = &mut responses[kind * words..];
            for (item, (bid, price)) in strategy.iter().zip(prices).enumerate() {
                won[item / 32] |= u32::from(bid >= price) << (item % 32);
            }
            *utility = if self.sale.payment == Payment::First {
                self.worth(kind, won) - self.payment(kind, strategy)
            } else if let Some(bundles) = &self.bundles {
                bundles.earnings[(kind << items) + won[0] as usize]
            } else {
                let terms = strategy.iter().zip(prices).zip(&self.gains[kind * items..]);
                terms.fold(0.0, |sum, ((bid, price), gain)| {
                    sum + gain * f64::from(u8::from(bid >= price))
                })
            };
        }
    }

    fn rules(&self) -> &dyn Rules {
        self
    }

    fn followers(&self) -> Option<&dyn Followers> {
        Some(self)
    }

    fn solver(&mut self) -> &mut dyn Solve {
        self
    }

    fn enumerator(&mut self) -> Option<&mut dyn Enumerate> {
        Some(self)
    }

    fn bidding(&mut self) -> Option<&mut dyn Bidding> {
        Some(self)
    }

    fn unknown_payoffs(&mut self) -> Option<&mut dyn UnknownPayoffs> {
        self.unknowns.is_some().then_some(self)
    }
}

impl Rules for Auction {
    fn random_strategy(&self, rng: &mut Rng, strategy: &mut [f64]) {
        for (item, bid) in strategy.iter_mut().enumerate() {
            *bid = self.levels.all.random_bid(item, rng);
        }
    }

    fn play(&self, Play { outlook, kind, .. }: Play, _: &mut Rng, response: &mut Vec<u32>) -> f64 {
        assign(response, &outlook.responses[kind * self.words()..][..self.words()]);
        outlook.utilities[kind]
    }

    fn explain(&self, outlook: &Outlook, response: &[u32], event: &mut Event) -> Result<()> {
        let words = self.words();
        check_bundle(response, self.items)?;
        if let [word] = *response {
            event.set(self.types, |kind| outlook.responses[kind], word);
        } else {
            event.set(self.types, |kind| &outlook.responses[kind * words..][..words], response);
        }
        Ok(())
    }
}
