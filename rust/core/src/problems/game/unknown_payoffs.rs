//! A game whose leader learns its table. That is the same against every type.

use super::Game;
use crate::Result;
use crate::numeric::assign;
use crate::problems::{UnknownPayoffs, Unknowns, Varies};
use crate::round::{Decision, UtilityTerms};

impl Game {
    /// Goes from offering the vectors `h` to being given a draw of the payoffs each round.
    pub(super) fn take_draws(&mut self) {
        let Some(columns) = self.shape.unknown_columns.take() else { return };
        let len = self.shape.strategy_len;
        self.shape.unknowns = Some(Unknowns { columns, len, are_priced: false });
        if self.shape.varies == Varies::Nothing {
            self.shape.varies = Varies::Utilities;
        }
        self.set_payoffs(&vec![0.0; columns * len]);
    }
}

impl UnknownPayoffs for Game {
    fn set_payoffs(&mut self, payoffs: &[f64]) {
        self.leader.get_or_insert_default().supply(payoffs);
    }

    fn read(
        &self,
        Decision { strategy, action, outlook, .. }: &Decision,
        response: Option<&[u32]>,
        out: &mut UtilityTerms,
    ) -> Result<()> {
        // A logged round may lack the action, and the strategy is then its expectation.
        assign(&mut out.shares, strategy);
        if let Some(action) = *action {
            out.shares.fill(0.0);
            out.shares[action] = 1.0;
        }
        out.column = response.map(|response| response[0] as usize);
        out.prices.clear();
        out.chances.clear();
        if response.is_none() && outlook.chances.is_empty() {
            for &answer in &outlook.responses {
                let options = 0..self.layout.width as u32;
                out.chances.extend(options.map(|option| f64::from(option == answer)));
            }
        } else if response.is_none() {
            assign(&mut out.chances, &outlook.chances);
        }
        Ok(())
    }
}
