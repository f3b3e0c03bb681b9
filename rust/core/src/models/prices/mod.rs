//! The price of an item whose rivals are not listed, learned from wins, losses and the prices seen.
//!
//! It keeps counts at the levels of [`PriceScale`] that bids or prices have fallen on, so it needs no
//! range and no unit, and its size does not grow with the rounds.

mod censored;

pub use censored::Level;
use censored::Newton;

use super::ChangeTest;
use crate::numeric::{larger, smaller};
use crate::problems::{Payment, PriceCurve, PriceScale, Sale};
use crate::round::Age;
use crate::settings::SETTINGS;

/// Past this many levels, the lowest two become one.
pub const MAX_LEVELS: usize = 1024;
pub const CHANCE_RANGES: usize = 3;
/// The counts are fitted again when they have grown by this share, and after at most so many rounds.
const GROWTH: f64 = 1.0 / 32.0;
const LONGEST_PAUSE: f64 = 64.0;

/// What came of one bid.
#[derive(Clone, Copy)]
pub struct Quote {
    pub bid: f64,
    pub is_won: bool,
    /// The highest rival bid, if it was seen.
    pub price: Option<f64>,
}

#[derive(Clone)]
pub struct PriceModel {
    /// In rising order. The last one stands for all higher prices, and has no counts.
    pub(crate) levels: Vec<Level>,
    /// The discounted numbers of the rounds, and of those whose price was not seen.
    pub(crate) rounds: f64,
    pub(crate) censored: f64,
    /// The rounds since the last fit, and the discount that the counts are yet to get.
    pub(crate) unfitted: f64,
    pub(crate) pending: f64,
    /// One test for each range of the chance to win, so that the usual bids do not drown the rare ones.
    pub(crate) on_wins: Vec<ChangeTest>,
    pub(crate) on_prices: ChangeTest,
    pub(crate) newton: Newton,
}

impl Default for PriceModel {
    fn default() -> Self {
        Self {
            levels: vec![Level { price: f64::MAX, chance: 1.0, ..Level::default() }],
            rounds: 0.0,
            censored: 0.0,
            unfitted: 0.0,
            pending: 1.0,
            on_wins: vec![ChangeTest::default(); CHANCE_RANGES],
            on_prices: ChangeTest::default(),
            newton: Newton::default(),
        }
    }
}

impl PriceModel {
    /// Writes the estimate. Half of the prices above all levels are taken to be twice the highest, so
    /// that a bidder who never wins tries higher bids.
    pub fn write(&self, sale: Sale, curve: &mut PriceCurve) {
        let (beyond, levels) = self.levels.split_last().expect("the last level is always there");
        let next = levels.last().and_then(|top| {
            let price = smaller(2.0 * top.price, sale.max_bid);
            (price > top.price).then_some((price, 0.5 * beyond.chance))
        });
        curve.set(sale.payment, levels.iter().map(|level| (level.price, level.chance)).chain(next));
    }

    /// Tests the estimate on a quote. If the market has moved it forgets most rounds, and says so.
    pub fn test_for_change(&mut self, quote: Quote, sale: Sale, curve: &PriceCurve) -> bool {
        let within = |price| curve.prospect(sale.payment, level_of(price, sale)).value;
        let chance = within(quote.bid);
        // The estimate's own error keeps a rare outcome from counting for too much.
        let variance = larger(chance * (1.0 - chance), 0.0) + 1.0 / (self.rounds + 1.0);
        let residual = (f64::from(u8::from(quote.is_won)) - chance) / variance.sqrt();
        let range = ((chance * CHANCE_RANGES as f64) as usize).min(CHANCE_RANGES - 1);
        let mut is_refuted = self.on_wins[range].bet_on_residual(residual);
        if let Some(price) = quote.price.filter(|_| quote.is_won && chance > 0.0) {
            // Among the prices that the bid beats, this one's rank is uniform.
            let below = curve.prospect(sale.payment, level_of(price, sale).next_down()).value;
            let rank = below.midpoint(within(price)) / chance;
            is_refuted |= self.on_prices.bet_on_residual((rank - 0.5) * 12f64.sqrt());
        }
        if is_refuted {
            self.fade(smaller(SETTINGS.prices_after_change / self.rounds, 0.5));
            self.on_wins.fill(ChangeTest::default());
            self.on_prices = ChangeTest::default();
            self.unfitted = LONGEST_PAUSE;
        }
        is_refuted
    }

    fn fade(&mut self, retention: f64) {
        self.rounds *= retention;
        self.censored *= retention;
        self.pending = larger(self.pending * retention, f64::EPSILON);
    }

    /// Counts a quote, and brings the curve up to date if a fit is due.
    pub fn update(
        &mut self,
        quote: Quote,
        (age, discount): (Age, f64),
        sale: Sale,
        curve: &mut PriceCurve,
    ) {
        self.fade(age.retention(discount));
        self.rounds += age.weight;
        self.censored += if quote.price.is_none() { age.weight } else { 0.0 };
        self.unfitted += 1.0;
        let weight = age.weight / self.pending;
        match quote.price {
            Some(price) if price > sale.max_bid => self.level(sale.max_bid, sale).lost += weight,
            Some(price) => self.level(price, sale).exact += weight,
            None if quote.is_won => self.level(quote.bid, sale).won += weight,
            None => self.level(quote.bid, sale).lost += weight,
        }
        if sale.payment == Payment::First {
            // A bid above all levels was a guess, which must not be made again.
            self.level(quote.bid, sale);
        }
        if self.unfitted >= smaller(GROWTH * self.rounds, LONGEST_PAUSE) {
            self.fit();
            self.write(sale, curve);
        }
    }

    /// A new level takes half of the next one's chance, and calls for a fit.
    fn level(&mut self, price: f64, sale: Sale) -> &mut Level {
        let price = level_of(price, sale);
        let place = self.levels.partition_point(|level| level.price < price);
        let is_full = self.levels.len() >= MAX_LEVELS;
        if self.levels[place].price == price || (is_full && place <= 1) {
            return &mut self.levels[place];
        }
        self.levels[place].chance *= 0.5;
        let chance = self.levels[place].chance;
        self.levels.insert(place, Level { price, chance, ..Level::default() });
        self.unfitted = LONGEST_PAUSE;
        if is_full {
            let lowest = self.levels.remove(0);
            let next = &mut self.levels[0];
            next.exact += lowest.exact;
            next.won += lowest.won;
            next.chance += lowest.chance;
        }
        &mut self.levels[place - usize::from(is_full)]
    }

    fn fit(&mut self) {
        let retention = std::mem::replace(&mut self.pending, 1.0);
        for level in &mut self.levels {
            level.exact *= retention;
            level.won *= retention;
            level.lost *= retention;
        }
        let prior = SETTINGS.price_prior / self.levels.len() as f64;
        self.newton.fit(&mut self.levels, prior);
        self.unfitted = 0.0;
    }
}

fn level_of(price: f64, sale: Sale) -> f64 {
    smaller(PriceScale::edge(PriceScale::cell(price)), sale.max_bid)
}
