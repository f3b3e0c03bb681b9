//! What a bidder knows of the prices, and its accounts.

use serde::{Deserialize, Serialize};

use super::assurance::ChangeTest;
use crate::store::record::{Record, check_state, record};
use crate::{Result, learner, models};

record!(Level for models::prices::Level { price: f64, exact: f64, won: f64, lost: f64, chance: f64 });

record!(Prices for models::PriceModel {
    levels: Vec<Level>, rounds: f64, censored: f64, unfitted: f64, pending: f64,
    on_wins: Vec<ChangeTest>, on_prices: ChangeTest;
    scratch: newton
});

fn are_amounts(values: &[f64]) -> bool {
    values.iter().all(|value| (0.0..1e300).contains(value))
}

impl Prices {
    pub fn check(&self) -> Result<()> {
        let levels = &self.levels;
        check_state(self.on_wins.len() == models::prices::CHANCE_RANGES)?;
        check_state(levels.len() <= models::prices::MAX_LEVELS)?;
        check_state(levels.last().is_some_and(|last| last.price == f64::MAX))?;
        check_state(
            levels
                .windows(2)
                .all(|pair| are_amounts(&[pair[0].price]) && pair[0].price < pair[1].price),
        )?;
        check_state(levels.iter().all(|level| {
            let counts = [level.exact, level.won, level.lost];
            counts.iter().all(|count| (0.0..1e50).contains(count))
                && (1e-100..=1.0).contains(&level.chance)
        }))?;
        check_state(are_amounts(&[self.rounds, self.censored, self.unfitted]))?;
        check_state((f64::EPSILON..=1.0).contains(&self.pending))
    }
}

record!(Account for learner::Account {
    period: u64, paid: f64, open: u64, reserved: f64, expected: f64,
});

record!(Spending for models::SpendModel {
    cells: Vec<f64>, rounds: f64, expected: f64, paid: f64, squares: f64,
});

#[derive(Serialize, Deserialize)]
pub struct Purse {
    account: Account,
    spending: Spending,
}

impl Purse {
    pub fn of(live: &learner::Purse) -> Self {
        Self { account: Record::of(&live.account), spending: Record::of(&live.model) }
    }

    pub fn replacing(self, current: &learner::Purse) -> Result<Box<learner::Purse>> {
        let Account { paid, open, reserved, expected, .. } = self.account;
        check_state(are_amounts(&[paid, reserved, expected]) && open < 1 << 63)?;
        let Spending { ref cells, rounds, expected, paid, squares } = self.spending;
        check_state(are_amounts(cells) && are_amounts(&[rounds, expected, paid, squares]))?;
        let mut live = Box::new(current.clone());
        live.account = self.account.live();
        live.model = self.spending.live();
        Ok(live)
    }
}
