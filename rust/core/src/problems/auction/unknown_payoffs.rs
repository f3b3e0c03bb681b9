//! An auction whose values are not given. They add up, and are the same against every type.

use super::Auction;
use crate::Result;
use crate::numeric::{Rng, dot, larger};
use crate::problems::unknown_payoffs::needed;
use crate::problems::{Bidding, UnknownPayoffs, holds};
use crate::round::{Decision, UtilityTerms};

/// Random values go up to this many times an item's highest threshold.
const REACH: f64 = 1.5;

impl UnknownPayoffs for Auction {
    fn set_payoffs(&mut self, payoffs: &[f64]) {
        self.values.supply(payoffs);
        self.subtract_prices();
    }

    fn random_payoffs(&self, rng: &mut Rng, payoffs: &mut [f64]) {
        for (item, value) in payoffs.iter_mut().enumerate() {
            let prices = self.thresholds.values()[item..].iter().step_by(self.items);
            *value = REACH * rng.uniform() * prices.fold(0.0, |top, &price| larger(price, top));
        }
    }

    fn terms(&self, strategy: &[f64], out: &mut Vec<f64>) {
        self.payment_terms(strategy, out);
    }

    fn read(
        &self,
        Decision { terms, .. }: &Decision,
        response: Option<&[u32]>,
        out: &mut UtilityTerms,
    ) -> Result<()> {
        let response = needed(response)?;
        let UtilityTerms { column, shares, prices, .. } = out;
        *column = Some(0);
        shares.clear();
        shares.extend((0..self.items).map(|item| f64::from(u8::from(holds(response, item)))));
        prices.clear();
        prices.extend(terms.chunks_exact(self.items).map(|costs| dot(costs, shares)));
        Ok(())
    }
}
