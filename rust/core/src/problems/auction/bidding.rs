//! An auction under a pace: what its best bids spend as the pace rises.

use super::Auction;
use crate::Result;
use crate::numeric::{Table, dot, smaller};
use crate::problems::{Bidding, Detail, Problem, Prospect, Sale, Solve, Step, holds};
use crate::regions::{Effort, Query, Solution, WarmStart};
use crate::round::{Decision, Outlook};

/// How often a rough search for the steps splits one, and how often a pace is halved to fit a sum.
const ROUGH_SPLITS: usize = 5;
const HALVINGS: usize = 12;

#[derive(Clone, Default)]
pub struct Scratch {
    hull: Vec<Prospect>,
    solution: Solution,
    outlook: Outlook,
}

impl Auction {
    /// What some bids pay against a type.
    pub(super) fn payment(&self, kind: usize, bids: &[f64]) -> f64 {
        let offers = bids.iter().zip(&self.thresholds.values()[kind * self.items..]);
        let won = offers.filter(|(bid, price)| bid >= price);
        won.fold(0.0, |sum, (&bid, &price)| sum + self.sale.cost(bid, price))
    }

    /// With values that add up, each item has steps of its own.
    fn item_steps(&mut self, mix: &[f64], out: &mut Vec<Step>) {
        let mut hull = std::mem::take(&mut self.pacing.hull);
        for item in 0..self.items {
            hull.clear();
            let mut chance = 0.0;
            let mut value = 0.0;
            let mut price = 0.0;
            for level in self.levels.all.of(item) {
                for &kind in self.levels.newly_beaten(item, level) {
                    chance += mix[kind];
                    value += mix[kind] * self.value(kind, item);
                    price += mix[kind] * self.thresholds.values()[kind * self.items + item];
                }
                let spend = self.sale.cost(chance * level.bid, price);
                Prospect { bid: level.bid, value, spend }.join(&mut hull);
            }
            let steps = hull.windows(2).map(|pair| pair[1].above(pair[0]));
            out.extend(steps.filter(|step| step.pace < 1.0));
        }
        self.pacing.hull = hull;
    }

    /// Solves at a pace, and leaves the bids in the scratch.
    fn best_at(&mut self, pace: f64, mix: &[f64], warm: &mut WarmStart) -> Result<Prospect> {
        let mut solution = std::mem::take(&mut self.pacing.solution);
        solution.strategies.clear();
        solution.places.clear();
        self.set_pace(pace);
        self.solve(Query { mixes: mix, effort: Effort::Round }, warm, &mut solution)?;
        let prospect = self.prospect(&solution.strategies, mix);
        self.pacing.solution = solution;
        Ok(prospect)
    }

    fn prospect(&mut self, bids: &[f64], mix: &[f64]) -> Prospect {
        let mut outlook = std::mem::take(&mut self.pacing.outlook);
        self.assess(bids, &mut outlook);
        let spend: f64 = (0..self.types).map(|kind| mix[kind] * self.payment(kind, bids)).sum();
        let value = (dot(&outlook.utilities, mix) + spend) / self.pace;
        self.pacing.outlook = outlook;
        Prospect { bid: bids.iter().sum(), value, spend }
    }

    /// Finds the steps between two prospects, by solving where they are equally good (Eisner and
    /// Severance, 1976).
    fn split(
        &mut self,
        [low, high]: [Prospect; 2],
        splits: usize,
        (mix, warm): (&[f64], &mut WarmStart),
        out: &mut Vec<Step>,
    ) -> Result<()> {
        let step = high.above(low);
        if !(step.spend > 0.0 && step.pace > 0.0 && step.pace < 1.0) {
            return Ok(());
        }
        if splits > 0 {
            let middle = self.best_at(step.pace, mix, warm)?;
            let gain = step.pace * (middle.value - low.value) - (middle.spend - low.spend);
            if gain > 1e-12 * high.spend && low.spend < middle.spend && middle.spend < high.spend {
                self.split([low, middle], splits - 1, (mix, warm), out)?;
                return self.split([middle, high], splits - 1, (mix, warm), out);
            }
        }
        out.push(step);
        Ok(())
    }
}

impl Bidding for Auction {
    fn sale(&self) -> Sale {
        self.sale
    }

    fn expect_paces(&mut self) {
        self.is_paced = true;
    }

    fn set_pace(&mut self, pace: f64) {
        if std::mem::replace(&mut self.pace, pace) != pace {
            self.subtract_prices();
        }
    }

    fn has_costly_steps(&self) -> bool {
        self.bundles.is_some()
    }

    fn steps(
        &mut self,
        mix: &[f64],
        detail: Detail,
        warm: &mut WarmStart,
        out: &mut Vec<Step>,
    ) -> Result<()> {
        out.clear();
        if self.bundles.is_none() {
            self.item_steps(mix, out);
            return Ok(());
        }
        let ends = [self.prospect(&vec![0.0; self.items], mix), self.best_at(1.0, mix, warm)?];
        let splits = if detail == Detail::Rough { ROUGH_SPLITS } else { usize::MAX };
        let result = self.split(ends, splits, (mix, warm), out);
        self.set_pace(1.0);
        result
    }

    /// The best bids for a lower pace take their place. Scaled bids would reach no threshold.
    fn afford(&mut self, most: f64, mix: &[f64], warm: &mut WarmStart, bids: &mut [f64]) {
        bids.fill(0.0);
        let cheapest = self.thresholds.values().iter().filter(|&&price| price > 0.0);
        if most < cheapest.fold(f64::INFINITY, |least, &price| smaller(price, least)) {
            return;
        }
        let pace = self.pace;
        let mut low = 0.0;
        let mut high = pace;
        for _ in 0..HALVINGS {
            let middle = f64::midpoint(low, high);
            if self.best_at(middle, mix, warm).is_ok_and(|best| best.bid <= most) {
                bids.copy_from_slice(&self.pacing.solution.strategies);
                low = middle;
            } else {
                high = middle;
            }
        }
        self.set_pace(pace);
    }

    /// What each item would cost against each type. Whoever the rival, that is at most the bid.
    fn payment_terms(&self, bids: &[f64], out: &mut Vec<f64>) {
        let offers = self.thresholds.values().iter().zip(bids.iter().cycle());
        out.clear();
        out.extend(offers.map(|(&price, &bid)| self.sale.cost(bid, smaller(price, bid))));
    }

    /// The most that any type would have charged, among those that would have given this outcome.
    fn implied_payment(
        &self,
        Decision { outlook, terms, .. }: &Decision,
        utility: f64,
        won: Option<&[u32]>,
    ) -> Option<f64> {
        let bundles = outlook.responses.chunks_exact(self.words());
        let types = bundles.zip(&outlook.utilities).zip(terms.chunks_exact(self.items));
        let payments = types.filter_map(|((bundle, own), costs)| {
            let is_alike = (own - utility).abs() <= 1e-12 * outlook.scale;
            let costs = costs.iter().enumerate().filter(|&(item, _)| holds(bundle, item));
            (is_alike && won.is_none_or(|won| won == bundle))
                .then(|| costs.map(|(_, cost)| cost).sum())
        });
        payments.reduce(f64::max)
    }

    fn thresholds(&self) -> Option<&Table> {
        Some(&self.thresholds)
    }
}
