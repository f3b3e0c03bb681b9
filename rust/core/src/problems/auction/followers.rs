//! An auction's rivals. On each item the higher of the threshold and the bid takes it.

use super::Auction;
use crate::numeric::{Table, assign, larger, per_scale, smaller};
use crate::problems::Followers;
use crate::regions::{Aim, Layout, Spread};
use crate::round::{Choice, Choices, Outlook, Pick};

/// How many scales the highest bid lies above the highest threshold. Bidding more is free.
const CLEARANCE: f64 = 20.0;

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
        let won = |item: usize| (response[item / 32] >> (item % 32) & 1) as usize;
        out.extend((0..self.items).map(|item| Pick { choice: item, option: won(item) }));
    }

    fn set_answer(&self, responses: &mut [u32], kind: usize, Pick { choice: item, option }: Pick) {
        let word = &mut responses[kind * self.words() + item / 32];
        *word = *word & !(1 << (item % 32)) | (option as u32) << (item % 32);
    }

    fn average(&self, _: &[f64], outlook: &mut Outlook) {
        let Outlook { utilities, variances, chances, choices, .. } = outlook;
        let items = self.items;
        let unit = per_scale(self.scale);
        for (kind, (utility, variance)) in utilities.iter_mut().zip(variances).enumerate() {
            let won = |item: usize| chances[2 * (item * self.types + kind) + 1];
            let Some(bundles) = &self.bundles else {
                let gains = self.gains[kind * items..][..items].iter().enumerate();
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
            let outcomes = odds.iter().zip(&bundles.earnings[kind << items..]);
            *utility = outcomes.clone().map(|(chance, earning)| chance * earning).sum();
            *variance = outcomes.map(|(chance, u)| chance * ((u - *utility) * unit).powi(2)).sum();
        }
    }

    /// A bid matters only through the thresholds that it reaches, so each moves to where it is as
    /// many scales from the one below as from the one above.
    fn hedge(&mut self, _: Aim, spread: &Spread, strategy: &mut [f64]) {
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
                let values = self.values.values()[item..].iter().step_by(self.items);
                let least = values.clone().fold(f64::MAX, |least, &value| smaller(value, least));
                let most = values.fold(0.0, |most, &value| larger(value, most));
                *bid = smaller(larger(*bid, least), most);
            }
        }
    }
}
