//! A budget for each period of `horizon` decisions: the pace that spends it, and the limit that keeps it.

use super::reduction::Round;
use crate::explore::sweep;
use crate::models::SpendModel;
use crate::numeric::{Rng, larger, scramble, smaller};
use crate::problems::{Detail, Step};
use crate::round::Decision;
use crate::settings::SETTINGS;
use crate::{Error, Result};

/// Steps that cost many solves are found in the first rounds, and later in one round of so many.
const FIRST_SURVEYS: f64 = 32.0;
const ROUNDS_PER_SURVEY: u64 = 8;

#[derive(Clone, Copy)]
pub struct Allowance {
    pub budget: f64,
    pub horizon: u64,
}

/// One period's accounts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Account {
    pub(crate) period: u64,
    pub(crate) paid: f64,
    /// The open decisions, the most that they may cost, and what they are expected to.
    pub(crate) open: u64,
    pub(crate) reserved: f64,
    pub(crate) expected: f64,
}

#[derive(Clone)]
pub struct Purse {
    pub(crate) allowance: Allowance,
    pub(crate) account: Account,
    pub(crate) model: SpendModel,
    /// The round's steps, if they were found, and its pace.
    steps: Vec<Step>,
    is_surveyed: bool,
    pace: f64,
}

fn total(bids: &[f64]) -> f64 {
    bids.iter().sum()
}

pub(super) fn no_auction() -> Error {
    Error::Invalid("budget and price need an Auction".into())
}

impl Purse {
    pub(super) fn new(allowance: Allowance) -> Self {
        Self {
            allowance,
            account: Account::default(),
            model: SpendModel::default(),
            steps: Vec::new(),
            is_surveyed: false,
            pace: 1.0,
        }
    }

    /// What is neither paid nor reserved, in the period of the last decision.
    pub fn left(&self) -> f64 {
        self.left_in(self.account)
    }

    /// Adding it to what is taken cannot round to more than the budget.
    fn left_in(&self, account: Account) -> f64 {
        let taken = account.paid + account.reserved;
        let left = self.allowance.budget - taken;
        larger(if taken + left > self.allowance.budget { left.next_down() } else { left }, 0.0)
    }

    /// The account of the decision that follows so many.
    fn account_after(&self, decided: u64) -> Account {
        let period = decided / self.allowance.horizon;
        if period == self.account.period {
            self.account
        } else {
            Account { period, ..Account::default() }
        }
    }

    /// What each of the period's remaining rounds may spend.
    pub(super) fn rate(&self, decided: u64) -> f64 {
        let Allowance { budget, horizon } = self.allowance;
        let account = self.account_after(decided);
        let pending = smaller(account.expected * self.model.ratio(budget), account.reserved);
        larger(budget - account.paid - pending, 0.0) / (horizon - decided % horizon) as f64
    }

    fn memory(&self) -> f64 {
        larger(self.allowance.horizon as f64, SETTINGS.pace_memory)
    }

    /// The round's pace. Nothing that is saved changes before [`Purse::reserve`].
    pub(super) fn pace(&mut self, round: &mut Round) -> Result<f64> {
        self.survey(round)?;
        let decided = round.calendar.decided;
        let spend = self.rate(decided) / self.model.ratio(self.allowance.budget);
        let mut first = None;
        if self.model.cells.is_empty() {
            first.insert(SpendModel::default()).add_round(&self.steps, 1.0);
        }
        self.pace = first.as_ref().unwrap_or(&self.model).pace(spend, sweep(decided));
        Ok(self.pace)
    }

    /// Finds the round's steps, by the estimates of the mix and of any unknown values.
    fn survey(&mut self, round: &mut Round) -> Result<()> {
        let Round { situation, mix, payoffs, calendar, streams, .. } = round;
        self.steps.clear();
        self.is_surveyed = false;
        if let Some(model) = payoffs
            && let Some(problem) = situation.problem.unknown_payoffs()
        {
            let context = situation.context.unwrap_or_default();
            let Some(values) = model.sample(context, mix.mean(), 0.0, &mut Rng::new(0)) else {
                return Ok(());
            };
            problem.set_payoffs(values);
        }
        let auction = situation.problem.bidding().ok_or_else(no_auction)?;
        self.is_surveyed = !auction.has_costly_steps()
            || self.model.rounds < FIRST_SURVEYS
            || scramble(calendar.decided).is_multiple_of(ROUNDS_PER_SURVEY);
        if self.is_surveyed {
            auction.steps(mix.mean(), Detail::Rough, &mut streams.warm, &mut self.steps)?;
        }
        Ok(())
    }

    /// Lowers the round's bids until they could not cost more than is left, whatever the prices.
    pub(super) fn limit(&self, round: &mut Round, decision: &mut Decision) {
        let Round { situation, mix, calendar, streams, .. } = round;
        let left = self.left_in(self.account_after(calendar.decided));
        let bids = &mut decision.strategy;
        if total(bids) > left
            && let Some(auction) = situation.problem.bidding()
        {
            auction.afford(left, mix.mean(), &mut streams.warm, bids);
            while total(bids) > left {
                bids.iter_mut().for_each(|bid| *bid = larger(bid.next_down(), 0.0));
            }
            decision.probability = None;
        }
    }

    /// Sets aside the most that a decision may cost.
    pub(super) fn reserve(&mut self, round: &mut Round, decision: &mut Decision) {
        if let Some(auction) = round.situation.problem.bidding() {
            auction.payment_terms(&decision.strategy, &mut decision.terms);
        }
        let most = total(&decision.strategy);
        decision.expected_payment = None;
        if self.is_surveyed {
            let taken = self.steps.iter().filter(|step| step.pace <= self.pace);
            decision.expected_payment = Some(smaller(taken.map(|step| step.spend).sum(), most));
            self.model.add_round(&self.steps, self.memory());
        }
        self.account = self.account_after(round.calendar.decided);
        self.account.open += 1;
        self.account.reserved += most;
        self.account.expected += decision.expected_payment.unwrap_or(0.0);
    }

    /// Takes a decision's payment, and frees what was set aside for it. A logged round pays nothing.
    pub(super) fn pay(&mut self, decision: &Decision, payment: f64) {
        let Some(decided) = decision.number.and_then(|number| number.checked_sub(1)) else {
            return;
        };
        let Allowance { budget, horizon } = self.allowance;
        if let Some(expected) = decision.expected_payment.filter(|_| budget > 0.0) {
            self.model.add_payment(expected, payment, budget);
        }
        let account = &mut self.account;
        if decided / horizon != account.period {
            return;
        }
        account.paid += payment;
        account.open = account.open.saturating_sub(1);
        let free =
            |held: f64, part: f64| if account.open > 0 { larger(held - part, 0.0) } else { 0.0 };
        let reserved = free(account.reserved, total(&decision.strategy));
        let expected = free(account.expected, decision.expected_payment.unwrap_or(0.0));
        *account = Account { reserved, expected, ..*account };
    }
}
