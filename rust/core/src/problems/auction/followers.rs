//! An auction's rivals. On each item the higher of the threshold and the bid takes it.

use super::Auction;
use crate::numeric::{Table, assign, larger, per_scale, smaller};
use crate::problems::{Followers, Payment, holds};
use crate::regions::{Aim, Layout, Spread};
use crate::round::{Choice, Choices, Outlook, Pick};

/// How many scales the highest bid lies above the highest threshold. Bidding more is free.
const CLEARANCE: f64 = 20.0;

/// At first price, the scales above a threshold at which a bid is tried.
const MARGINS: [f64; 10] = [-1.0, 0.0, 0.7, 1.4, 2.1, 3.0, 4.0, 5.5, 8.0, 12.0];

impl Auction {
    /// At first price, moves a bid to the margin above its highest threshold that earns most.
    fn shade(&mut self, item: usize, mix: &[f64], spread: &Spread, bids: &mut [f64]) {
        let Self { items, thresholds, layout, contrast, .. } = self;
        let choice = Choice { weights: &[1.0], start: item, outside: Some(bids[item]) };
        let mut rivals = std::mem::take(&mut self.rows);
        rivals.clear();
        for (kind, prices) in thresholds.values().chunks_exact(*items).enumerate() {
            rivals.extend([
                prices[item],
                spread.scale(layout, (kind, choice), [0, 1], contrast),
                0.0,
            ]);
        }
        for (kind, [_, _, value]) in rivals.as_chunks_mut().0.iter_mut().enumerate() {
            *value = self.added_value(kind, item, bids);
        }
        let each = rivals.as_chunks::<3>().0;
        let earned = |bid: f64| -> f64 {
            let own = |&[price, scale, value]: &[f64; 3]| {
                (value - bid) / (1.0 + libm::exp((price - bid) / scale))
            };
            each.iter().zip(mix).map(|(rival, share)| share * own(rival)).sum()
        };
        let beaten = each.iter().filter(|[price, ..]| *price <= bids[item]);
        if let Some([price, scale, _]) = beaten.max_by(|one, other| one[0].total_cmp(&other[0])) {
            let tried =
                MARGINS.map(|margin| (price + margin * scale).clamp(0.0, self.sale.max_bid));
            let best = tried
                .map(|bid| (earned(bid), bid))
                .into_iter()
                .max_by(|one, other| one.0.total_cmp(&other.0));
            bids[item] = best.map_or(0.0, |(_, bid)| bid);
        }
        self.rows = rivals;
    }

    /// What an item adds to the value of the others that some bids win against a type.
    fn added_value(&self, kind: usize, item: usize, bids: &[f64]) -> f64 {
        if self.bundles.is_none() {
            return self.value(kind, item);
        }
        let offers = bids.iter().zip(&self.thresholds.values()[kind * self.items..]).enumerate();
        let won =
            offers.fold(0, |won, (other, (bid, price))| won | usize::from(bid >= price) << other);
        self.value(kind, won | 1 << item) - self.value(kind, won & !(1 << item))
    }
}

impl Followers for Auction {
    fn table(&self) -> &Table {
        &self.thresholds
    }

    fn table_mut(&mut self) -> &mut Table {
        &mut self.thresholds
    }

    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn detach(&self) -> Box<dyn Followers> {
        Box::new(self.clone())
    }

    fn choices(&self, strategy: &[f64], out: &mut Choices) {
        out.weights.resize(self.items, 1.0);
        assign(&mut out.outside, strategy);
    }

    fn picks(&self, response: &[u32], out: &mut Vec<Pick>) {
        let won = |item: usize| usize::from(holds(response, item));
        out.extend((0..self.items).map(|item| Pick { choice: item, option: won(item) }));
    }

    fn set_answer(&self, responses: &mut [u32], kind: usize, Pick { choice: item, option }: Pick) {
        let word = &mut responses[kind * self.words() + item / 32];
        *word = *word & !(1 << (item % 32)) | (option as u32) << (item % 32);
    }

    fn average(&self, bids: &[f64], outlook: &mut Outlook) {
        let Outlook { utilities, variances, chances, choices, .. } = outlook;
        let items = self.items;
        let unit = per_scale(self.scale);
        for (kind, (utility, variance)) in utilities.iter_mut().zip(variances).enumerate() {
            let won = |item: usize| chances[2 * (item * self.types + kind) + 1];
            let prices = &self.thresholds.values()[kind * items..][..items];
            let premium = |item: usize| self.sale.cost(bids[item], prices[item]) - prices[item];
            let Some(bundles) = &self.bundles else {
                let gains =
                    (0..items).map(|item| (item, self.gains[kind * items + item] - premium(item)));
                *utility = gains.clone().map(|(item, gain)| won(item) * gain).sum();
                *variance =
                    gains.map(|(j, gain)| won(j) * (1.0 - won(j)) * (gain * unit).powi(2)).sum();
                continue;
            };
            let odds = &mut choices.scores;
            assign(odds, &[1.0]);
            for item in 0..items {
                odds.extend_from_within(..);
                let (without, with) = odds.split_at_mut(1 << item);
                without.iter_mut().for_each(|chance| *chance *= 1.0 - won(item));
                with.iter_mut().for_each(|chance| *chance *= won(item));
            }
            let earnings =
                bundles.earnings[kind << items..].iter().zip(0..).map(|(earning, bundle)| {
                    let charged = (0..items).take_while(|_| self.sale.payment == Payment::First);
                    charged
                        .filter(|&item| holds(&[bundle], item))
                        .fold(*earning, |left, item| left - premium(item))
                });
            let outcomes = odds.iter().zip(earnings);
            *utility = outcomes.clone().map(|(chance, earning)| chance * earning).sum();
            *variance = outcomes.map(|(chance, u)| chance * ((u - *utility) * unit).powi(2)).sum();
        }
    }

    /// A bid matters only through the thresholds that it reaches, so each moves to where it is as
    /// many scales from the one below as from the one above.
    fn hedge(&mut self, aim: Aim, spread: &Spread, strategy: &mut [f64]) {
        if let (Payment::First, Aim::Earn { mix, .. }) = (self.sale.payment, aim) {
            return (0..self.items).for_each(|item| self.shade(item, mix, spread, strategy));
        }
        for (item, bid) in strategy.iter_mut().enumerate() {
            let choice = Choice { weights: &[1.0], start: item, outside: Some(*bid) };
            let mut below = None;
            let mut above = None;
            let mut top = 0.0;
            for kind in 0..self.types {
                let price = self.thresholds.values()[kind * self.items + item];
                let scale = spread.scale(&self.layout, (kind, choice), [0, 1], &mut self.contrast);
                top = larger(price + CLEARANCE * scale, top);
                if price <= *bid && below.is_none_or(|(low, _)| price > low) {
                    below = Some((price, scale));
                } else if price > *bid && above.is_none_or(|(high, _)| price < high) {
                    above = Some((price, scale));
                }
            }
            *bid = match (below, above) {
                (None, _) => 0.0,
                (_, None) => top,
                (Some((low, under)), Some((high, over))) => {
                    low + (high - low) * (under / (under + over))
                }
            };
            // Where values add up, a bid outside their range is dominated, whatever the thresholds are.
            if self.bundles.is_none() {
                let values = (0..self.types).map(|kind| self.value(kind, item));
                let least = values.clone().fold(f64::MAX, |least, value| smaller(value, least));
                let most = values.fold(0.0, |most, value| larger(value, most));
                *bid = smaller(larger(*bid, least), most);
            }
            *bid = smaller(*bid, self.sale.max_bid);
        }
    }
}
