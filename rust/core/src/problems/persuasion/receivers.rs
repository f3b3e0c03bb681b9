//! What the receivers do after a signal, and what that earns the sender.
//!
//! A posterior is held as the *likelihoods* that lead to it: a point `x` of the simplex over the
//! states that can occur, with `posterior[s] ∝ prior[s] x[s]`. A scheme's column is a multiple of
//! such a point, and the prior is the simplex's centre. So a prior near a boundary needs no care:
//! points that step inside their regions still surround it.

use super::splits::Part;
use crate::numeric::{Table, dot, smaller};
use crate::regions::{Preferences, Rewards, Ties};

#[derive(Clone, Default)]
pub struct Receivers {
    pub ties: Ties,
    /// The states that can occur, and their probabilities.
    pub support: Vec<usize>,
    pub chances: Vec<f64>,
    /// The receivers' losses over all states, and over the support times the prior.
    plain: Preferences,
    pub weighted: Preferences,
    /// The sender's payoffs above each state's least, times the prior; and the mean of the least.
    rewards: Vec<f64>,
    pub base: f64,
}

impl Receivers {
    pub fn new(states: usize, actions: usize, types: usize, ties: Ties) -> Self {
        let plain = Preferences::new(states, &vec![actions; types]);
        // Up to `states` signals each take a step. Long steps would leave the prior outside.
        let ties = match ties {
            Ties::Unknown { delta } => Ties::Unknown { delta: smaller(delta, 0.1) / states as f64 },
            Ties::Leader => ties,
        };
        Self { ties, weighted: plain.clone(), plain, ..Self::default() }
    }

    /// Takes the prior, and the receivers' payoffs column after column.
    pub fn set(&mut self, prior: &[f64], payoffs: &Table) {
        self.support.clear();
        self.support.extend((0..prior.len()).filter(|&state| prior[state] > 0.0));
        let total: f64 = self.support.iter().map(|&state| prior[state]).sum();
        self.chances.clear();
        self.chances.extend(self.support.iter().map(|&state| prior[state] / total));
        self.plain.set(payoffs);
        self.weighted.restrict(&self.plain, &self.support);
        self.weighted.weigh(&self.chances);
    }

    /// Takes the sender's payoffs, column after column.
    pub fn set_rewards(&mut self, sender: &[f64]) {
        let states = self.plain.dimension();
        let n = self.support.len();
        self.rewards.resize(sender.len() / states * n, 0.0);
        self.base = 0.0;
        for (row, (&state, &chance)) in self.support.iter().zip(&self.chances).enumerate() {
            let payoffs = sender[state..].iter().step_by(states);
            let least = payoffs.clone().fold(f64::INFINITY, |least, &u| smaller(u, least));
            for (reward, payoff) in self.rewards[row..].iter_mut().step_by(n).zip(payoffs) {
                *reward = chance * (payoff - least);
            }
            self.base += chance * least;
        }
    }

    #[inline]
    pub fn rewards(&self) -> Rewards<'_> {
        Rewards { values: &self.rewards, per_type: false }
    }

    /// A type's action after a signal with these likelihoods.
    #[inline]
    pub fn respond(&self, kind: usize, likelihoods: &[f64]) -> usize {
        let n = self.support.len();
        let rewards = self.rewards();
        match self.ties {
            Ties::Leader => self.weighted.respond_kindly(n, kind, likelihoods, rewards),
            Ties::Unknown { .. } => self.weighted.respond(n, kind, likelihoods),
        }
    }

    /// What a signal adds to `base` when it is answered by an action.
    #[inline]
    pub fn reward(&self, action: usize, likelihoods: &[f64]) -> f64 {
        dot(&self.rewards[action * likelihoods.len()..], likelihoods)
    }

    /// Writes the scheme that sends a signal for each part of a split of `points`.
    pub fn write_scheme(&self, points: &[f64], parts: &[Part], scheme: &mut [f64]) {
        let n = self.support.len();
        let signals = scheme.len() / self.plain.dimension();
        scheme.fill(0.0);
        // A state that cannot occur sends the first signal.
        scheme.iter_mut().step_by(signals).for_each(|share| *share = 1.0);
        for (row, &state) in self.support.iter().enumerate() {
            let shares = &mut scheme[state * signals..][..parts.len()];
            for (share, &(point, weight)) in shares.iter_mut().zip(parts) {
                *share = weight * points[point as usize * n + row];
            }
            let total: f64 = shares.iter().sum();
            shares.iter_mut().for_each(|share| *share /= total);
        }
    }
}
