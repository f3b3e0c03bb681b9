//! Persuasion in which the sender's payoffs are not given.

use super::Persuasion;
use crate::numeric::{Rng, assign};
use crate::problem::Guess;
use crate::round::Lesson;

impl Guess for Persuasion {
    fn suppose(&mut self, payoffs: &[f64]) {
        self.sender.supply(payoffs);
        self.set_rewards();
    }

    fn imagine(&self, rng: &mut Rng, payoffs: &mut [f64]) {
        payoffs.fill_with(|| rng.uniform());
    }

    /// The posterior after each signal.
    fn terms(&self, strategy: &[f64], out: &mut Vec<f64>) {
        self.write_posteriors(strategy, out);
    }

    fn read(&self, terms: &[f64], response: &[u32], out: &mut Lesson) {
        let posterior = terms.chunks_exact(self.states).nth(response[0] as usize);
        assign(&mut out.shares, posterior.unwrap_or_default());
        out.column = response[1] as usize;
        out.prices.clear();
    }
}
