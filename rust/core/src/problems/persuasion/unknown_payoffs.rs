//! Persuasion in which the sender's payoffs are not given.

use super::Persuasion;
use crate::Result;
use crate::numeric::assign;
use crate::problems::UnknownPayoffs;
use crate::problems::unknown_payoffs::needed;
use crate::round::{Decision, UtilityTerms};

impl UnknownPayoffs for Persuasion {
    fn set_payoffs(&mut self, payoffs: &[f64]) {
        self.sender.supply(payoffs);
        self.set_rewards();
    }

    /// The posterior after each signal.
    fn terms(&self, strategy: &[f64], out: &mut Vec<f64>) {
        self.write_posteriors(strategy, out);
    }

    fn read(
        &self,
        Decision { terms, .. }: &Decision,
        response: Option<&[u32]>,
        out: &mut UtilityTerms,
    ) -> Result<()> {
        let response = needed(response)?;
        let posterior = terms.chunks_exact(self.states).nth(response[0] as usize);
        assign(&mut out.shares, posterior.unwrap_or_default());
        out.column = Some(response[1] as usize);
        out.prices.clear();
        Ok(())
    }
}
