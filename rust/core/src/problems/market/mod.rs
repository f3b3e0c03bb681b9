//! Auctions whose rivals are not listed. Each item has a price curve, which a model writes.
//!
//! Values add up, so each item is bid on by itself. There is one type.

mod curve;

pub use curve::PriceCurve;

use super::bidding::check_bundle;
use crate::numeric::{Octaves, Rng, Table, assign, larger, smaller};
use crate::problems::{
    Answers, Bidding, Detail, Followers, Payment, Play, Problem, Rules, Sale, Shape, Solve, Step,
    Varies, holds,
};
use crate::regions::{Query, Solution, Status, WarmStart};
use crate::round::{Decision, Event, Outlook};
use crate::{Context, Result};

/// The prices that are told apart: at most 1.6% lies between two of them.
pub type PriceScale = Octaves<6>;

#[derive(Clone)]
pub struct Market {
    sale: Sale,
    values: Table,
    pace: f64,
    pub curves: Vec<PriceCurve>,
}

impl Market {
    pub fn new(items: usize, values: Table, sale: Sale) -> Self {
        Self { sale, values, pace: 1.0, curves: vec![PriceCurve::default(); items] }
    }

    /// The most that is worth bidding on an item, at the current pace.
    pub fn ceiling(&self, item: usize) -> f64 {
        smaller(larger(self.pace * self.values.values()[item], 0.0), self.sale.max_bid)
    }

    /// The highest bid, up to this one, that is a price of its own to the model.
    pub fn round_down(&self, bid: f64) -> f64 {
        if bid >= self.sale.max_bid { self.sale.max_bid } else { PriceScale::floor(bid) }
    }

    /// Where nothing is known to gain at first price, half of the value is as good a bid as any.
    fn best_bid(&self, item: usize) -> f64 {
        let ceiling = self.ceiling(item);
        if self.sale.payment == Payment::Second {
            return ceiling;
        }
        let best = self.curves[item].best_bid(self.pace * self.values.values()[item]);
        best.unwrap_or_else(|| self.round_down(0.5 * ceiling))
    }
}

impl Problem for Market {
    fn shape(&self) -> Shape {
        Shape {
            types: 1,
            strategy_len: self.curves.len(),
            varies: Varies::Responses,
            answers: Answers::Blurred { noise: 1.0 },
            ..Shape::default()
        }
    }

    fn set_context(&mut self, context: Context) -> Result<()> {
        self.values.set_context(context)
    }

    fn check_strategy(&self, name: &str, strategy: &[f64]) -> Result<()> {
        self.sale.check(name, strategy, self.curves.len())
    }

    /// The response is the likeliest bundle.
    fn assess(&self, strategy: &[f64], outlook: &mut Outlook) {
        let Outlook { utilities, variances, scale, responses, .. } = outlook;
        responses.clear();
        responses.resize(self.curves.len().div_ceil(32), 0);
        *scale = 0.0;
        let mut utility = 0.0;
        for (item, (curve, value)) in self.curves.iter().zip(self.values.values()).enumerate() {
            let prospect = curve.prospect(self.sale.payment, strategy[item]);
            utility += prospect.value * self.pace * value - prospect.spend;
            *scale += 0.5 * value.abs();
            responses[item / 32] |= u32::from(prospect.value >= 0.5) << (item % 32);
        }
        assign(utilities, &[utility]);
        assign(variances, &[0.0]);
    }

    fn rules(&self) -> &dyn Rules {
        self
    }

    fn followers(&self) -> Option<&dyn Followers> {
        None
    }

    fn solver(&mut self) -> &mut dyn Solve {
        self
    }

    fn bidding(&mut self) -> Option<&mut dyn Bidding> {
        Some(self)
    }
}

impl Solve for Market {
    fn solve(&mut self, _: Query, _: &mut WarmStart, out: &mut Solution) -> Result<Status> {
        out.strategies.extend((0..self.curves.len()).map(|item| self.best_bid(item)));
        Ok(Status::Optimal)
    }
}

impl Rules for Market {
    fn random_strategy(&self, rng: &mut Rng, strategy: &mut [f64]) {
        for (item, bid) in strategy.iter_mut().enumerate() {
            *bid = rng.uniform() * self.ceiling(item);
        }
    }

    fn play(&self, play: Play, _: &mut Rng, response: &mut Vec<u32>) -> f64 {
        assign(response, &play.outlook.responses);
        play.outlook.utilities[0]
    }

    /// Any bundle may be won.
    fn explain(&self, _: &Outlook, response: &[u32], event: &mut Event) -> Result<()> {
        check_bundle(response, self.curves.len())?;
        event.set(1, |_| (), ());
        Ok(())
    }
}

impl Bidding for Market {
    fn sale(&self) -> Sale {
        self.sale
    }

    fn set_pace(&mut self, pace: f64) {
        self.pace = pace;
    }

    fn steps(
        &mut self,
        _: &[f64],
        _: Detail,
        _: &mut WarmStart,
        out: &mut Vec<Step>,
    ) -> Result<()> {
        out.clear();
        for (curve, &value) in self.curves.iter().zip(self.values.values()) {
            let worthwhile = &curve.steps[..curve.steps.partition_point(|step| step.pace < value)];
            out.extend(worthwhile.iter().map(|&step| Step { pace: step.pace / value, ..step }));
        }
        Ok(())
    }

    /// The items that are worth most for their bids are served first.
    fn afford(&mut self, most: f64, _: &[f64], _: &mut WarmStart, bids: &mut [f64]) {
        let worth = |item: usize| {
            let prospect = self.curves[item].prospect(self.sale.payment, bids[item]);
            (prospect.value * self.values.values()[item] - prospect.spend) / bids[item]
        };
        let mut order: Vec<_> = (0..bids.len()).filter(|&item| bids[item] > 0.0).collect();
        order.sort_by(|&one, &other| worth(other).total_cmp(&worth(one)));
        let mut left = most;
        for item in order {
            if bids[item] > left {
                bids[item] = self.round_down(left);
            }
            left -= bids[item];
        }
    }

    fn payment_terms(&self, _: &[f64], out: &mut Vec<f64>) {
        assign(out, self.values.values());
    }

    fn implied_payment(
        &self,
        decision: &Decision,
        utility: f64,
        won: Option<&[u32]>,
    ) -> Option<f64> {
        let won = won?;
        let values = decision.terms.iter().enumerate().filter(|&(item, _)| holds(won, item));
        let worth: f64 = values.clone().map(|(_, value)| value).sum();
        // Rounding must not hide a part of the payment.
        let rounding: f64 = values.map(|(_, value)| 2.0 * f64::EPSILON * value.abs()).sum();
        Some(worth - utility + rounding)
    }

    fn market(&mut self) -> Option<&mut Market> {
        Some(self)
    }
}
