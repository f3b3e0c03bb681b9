//! A round in an auction, where prices are learned or payments must be counted.

use super::purse::{Purse, no_auction};
use super::reduction::Round;
use super::{Learner, Player};
use crate::error::{MAX_MAGNITUDE, check_numbers};
use crate::explore::{Occasion, explore_bids};
use crate::models::{PriceModel, Quote};
use crate::numeric::Rng;
use crate::problems::{Payment, holds};
use crate::round::Decision;
use crate::{Error, Result, ensure};

/// What was seen of a round's auctions.
#[derive(Clone, Copy)]
pub struct Bill<'a> {
    pub utility: Option<f64>,
    pub won: Option<&'a [u32]>,
    /// Each item's highest rival bid, or NaN where that was not seen. Empty if none was.
    pub prices: &'a [f64],
}

impl Bill<'_> {
    /// A tie that was lost says only that the bid was too low.
    fn quote(&self, won: &[u32], item: usize, bid: f64) -> Quote {
        let is_won = holds(won, item);
        let price = self.prices.get(item).filter(|&&price| price > bid || (is_won && price <= bid));
        Quote { bid, is_won, price: price.copied() }
    }

    fn check(&self, bids: &[f64], payment: Payment) -> Result<()> {
        check_numbers("utility", self.utility.as_slice())?;
        if self.prices.is_empty() {
            return Ok(());
        }
        let (items, given) = (bids.len(), self.prices.len());
        ensure!(given == items, "price must have {items} entries, one per item, but has {given}");
        let won = self.won.ok_or_else(|| Error::Invalid("price needs the response".into()))?;
        for (item, (&price, &bid)) in self.prices.iter().zip(bids).enumerate() {
            let is_won = holds(won, item);
            if price.is_nan() {
                ensure!(
                    !is_won || payment == Payment::First || self.utility.is_some(),
                    "price is NaN for item {item}, which was won at second price; give what it cost"
                );
                continue;
            }
            ensure!(
                (0.0..=MAX_MAGNITUDE).contains(&price),
                "price must be from 0 to {MAX_MAGNITUDE:e}, or NaN where it was not seen, but is {price:?} for item {item}"
            );
            ensure!(
                if is_won { price <= bid } else { price >= bid },
                "price contradicts the response: item {item} was {} with the bid {bid:?}, but its price is {price:?}",
                if is_won { "won" } else { "lost" }
            );
        }
        Ok(())
    }

    /// The least and the most that the round may have cost.
    fn costs(&self, bids: &[f64], payment: Payment) -> [f64; 2] {
        let Some(won) = self.won else { return [0.0, bids.iter().sum()] };
        let mut least = 0.0;
        let mut most = 0.0;
        for (item, &bid) in bids.iter().enumerate().filter(|&(item, _)| holds(won, item)) {
            let cost = if payment == Payment::First {
                Some(bid)
            } else {
                self.quote(won, item, bid).price
            };
            least += cost.unwrap_or(0.0);
            most += cost.unwrap_or(bid);
        }
        [least, most]
    }
}

fn set_pace(round: &mut Round, pace: f64) {
    round.situation.problem.bidding().into_iter().for_each(|auction| auction.set_pace(pace));
}

/// [`Player::decide`] at the pace of any budget, and within it. `serial` seeds the round's draws.
#[inline(never)]
pub(super) fn decide(
    (player, mut purse, prices): (&mut Player, Option<&mut Purse>, &[PriceModel]),
    serial: u64,
    mut round: Round,
    decision: &mut Decision,
) -> Result<()> {
    if let Some(purse) = &mut purse {
        let pace = purse.pace(&mut round)?;
        set_pace(&mut round, pace);
    }
    if let Err(error) = player.decide(round.lend(), None, decision) {
        set_pace(&mut round, 1.0);
        return Err(error);
    }
    if let Some(auction) = round.situation.problem.bidding()
        && auction.sale().payment == Payment::First
        && let Some(market) = auction.market()
        && matches!(player, Player::Reduction(_))
    {
        let calendar = round.calendar;
        let rate = purse.as_ref().map_or(f64::MAX, |purse| purse.rate(calendar.decided));
        let occasion =
            Occasion { calendar, exploration: player.exploration(), rng: &mut Rng::new(serial) };
        explore_bids(prices, market, rate / prices.len() as f64, occasion, &mut decision.strategy);
        decision.probability = None;
    }
    if let Some(purse) = purse {
        purse.limit(&mut round, decision);
        set_pace(&mut round, 1.0);
        purse.reserve(&mut round, decision);
    }
    Ok(())
}

impl Learner {
    /// Whether it counts payments or learns prices.
    #[inline(always)]
    pub fn is_bidder(&self) -> bool {
        self.purse.is_some() || !self.models.prices.is_empty()
    }

    pub fn budget_left(&self) -> Option<f64> {
        self.purse.as_deref().map(Purse::left)
    }

    /// [`Learner::observe`] in an auction. A payment that cannot be told counts as the most it may be.
    #[inline(never)]
    pub fn observe_bids(&mut self, decision: &Decision, bill: Bill) -> Result<()> {
        let bids = &decision.strategy;
        if let Some(won) = bill.won {
            self.problem.rules().explain(&decision.outlook, won, &mut self.event)?;
        }
        let auction = self.problem.bidding().ok_or_else(no_auction)?;
        let sale = auction.sale();
        bill.check(bids, sale.payment)?;
        let [least, most] = bill.costs(bids, sale.payment);
        let implied = bill.utility.filter(|_| least < most);
        let implied =
            implied.and_then(|utility| auction.implied_payment(decision, utility, bill.won));
        let payment = implied.filter(|payment| (least..=most).contains(payment)).unwrap_or(most);
        if let Some(market) = auction.market() {
            let needed = "response is needed: a utility alone does not say which items were won";
            let won = bill.won.ok_or_else(|| Error::Invalid(needed.into()))?;
            let discount = self.assumed.discount;
            let age = self.calendar.age(decision.number, discount);
            let is_tested = discount == 1.0 && self.calendar.takes_turns();
            let mut has_changed = false;
            for (item, (model, curve)) in
                self.models.prices.iter_mut().zip(&mut market.curves).enumerate()
            {
                let quote = bill.quote(won, item, bids[item]);
                has_changed |= is_tested && model.test_for_change(quote, sale, curve);
                model.update(quote, (age, discount), sale, curve);
            }
            self.calendar.note_feedback(decision.number);
            if let Some(purse) = self.purse.as_mut().filter(|_| has_changed) {
                purse.model.note_change();
            }
        } else {
            let utility = bill.utility.ok_or_else(|| Error::Invalid("utility is needed".into()))?;
            self.observe_response(decision, utility, bill.won)?;
        }
        self.purse.iter_mut().for_each(|purse| purse.pay(decision, payment));
        Ok(())
    }

    /// Writes the estimates of the prices into the problem.
    pub(crate) fn write_prices(&mut self) {
        let Some(auction) = self.problem.bidding() else { return };
        let sale = auction.sale();
        let curves = auction.market().into_iter().flat_map(|market| &mut market.curves);
        self.models.prices.iter().zip(curves).for_each(|(model, curve)| model.write(sale, curve));
    }
}
