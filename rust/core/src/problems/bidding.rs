//! A problem whose leader pays, and so can be held to a budget.
//!
//! If money has the price `μ`, the best bids are those for the values times the *pace* `1 / (1 + μ)`
//! (Balseiro and Gur, 2019). As the pace rises from 0 to 1, they spend more in [`Step`]s.

use super::Market;
use crate::error::check_numbers;
use crate::numeric::Table;
use crate::regions::WarmStart;
use crate::round::Decision;
use crate::{Result, ensure};

/// What the winner of an item pays: its own bid, or the highest rival one.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Payment {
    First,
    #[default]
    Second,
}

/// The terms on which items are sold.
#[derive(Clone, Copy)]
pub struct Sale {
    pub payment: Payment,
    pub max_bid: f64,
}

impl Default for Sale {
    fn default() -> Self {
        Self { payment: Payment::Second, max_bid: f64::INFINITY }
    }
}

impl Sale {
    /// What a bid that has reached the highest rival one pays.
    #[inline(always)]
    pub fn cost(self, bid: f64, price: f64) -> f64 {
        if self.payment == Payment::First { bid } else { price }
    }

    pub(super) fn check(self, name: &str, bids: &[f64], items: usize) -> Result<()> {
        let given = bids.len();
        ensure!(given == items, "{name} must have {items} bids, one per item, but has {given}");
        check_numbers(name, bids)?;
        let least = bids.iter().copied().fold(0.0, f64::min);
        ensure!(least >= 0.0, "{name} must hold non-negative bids, but holds {least:?}");
        let most = bids.iter().copied().fold(0.0, f64::max);
        let max_bid = self.max_bid;
        ensure!(most <= max_bid, "{name} holds the bid {most:?}, but max_bid is {max_bid:?}");
        Ok(())
    }
}

/// Whether a bundle holds an item. It has one bit for each, in words of 32.
#[inline(always)]
pub fn holds(bundle: &[u32], item: usize) -> bool {
    bundle[item / 32] >> (item % 32) & 1 == 1
}

pub(super) fn check_bundle(bundle: &[u32], items: usize) -> Result<()> {
    ensure!(bundle.len() == items.div_ceil(32), "response must be a bundle of the {items} items");
    Ok(())
}

/// From this pace on, the best bids spend so much more, and win `spend / pace` more in value.
#[derive(Clone, Copy)]
pub struct Step {
    pub pace: f64,
    pub spend: f64,
}

/// What a bid is expected to win and to spend.
#[derive(Clone, Copy, Default)]
pub struct Prospect {
    pub bid: f64,
    pub value: f64,
    pub spend: f64,
}

impl Prospect {
    /// The step up to this one from a cheaper one.
    pub fn above(self, below: Self) -> Step {
        let spend = self.spend - below.spend;
        Step { pace: spend / (self.value - below.value), spend }
    }

    /// Adds this one to the convex hull of those that spend less, which must not be empty.
    pub fn join(self, hull: &mut Vec<Self>) {
        if hull.last().is_some_and(|last| self.value <= last.value) {
            return;
        }
        while let [.., before, last] = hull[..]
            && self.above(last).pace <= last.above(before).pace
        {
            hull.pop();
        }
        hull.push(self);
    }
}

/// How closely the steps are to be found, where that takes a solve for each.
#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    Rough,
    Exact,
}

pub trait Bidding {
    fn sale(&self) -> Sale;

    /// Says that the pace will change from round to round.
    fn expect_paces(&mut self) {}

    /// Multiplies the values by a pace, until another is set.
    fn set_pace(&mut self, pace: f64);

    /// Whether finding the steps costs many solves.
    fn has_costly_steps(&self) -> bool {
        false
    }

    /// Writes the steps of the best bids against a mix. The pace must be 1.
    fn steps(
        &mut self,
        mix: &[f64],
        detail: Detail,
        warm: &mut WarmStart,
        out: &mut Vec<Step>,
    ) -> Result<()>;

    /// Lowers bids until they sum to at most this much.
    fn afford(&mut self, most: f64, mix: &[f64], warm: &mut WarmStart, bids: &mut [f64]);

    /// Writes what [`Bidding::implied_payment`] will need of some bids in the current context.
    fn payment_terms(&self, bids: &[f64], out: &mut Vec<f64>);

    /// What a past decision must have paid to earn a utility, if that can be told.
    fn implied_payment(
        &self,
        decision: &Decision,
        utility: f64,
        won: Option<&[u32]>,
    ) -> Option<f64>;

    /// The highest rival bids of each type, if they are listed.
    fn thresholds(&self) -> Option<&Table> {
        None
    }

    /// Present if they are not.
    fn market(&mut self) -> Option<&mut Market> {
        None
    }
}
