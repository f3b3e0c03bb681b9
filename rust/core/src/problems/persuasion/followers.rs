//! Persuasion's receivers, who choose after each signal.

use super::Persuasion;
use crate::numeric::{Table, per_scale};
use crate::problems::Followers;
use crate::regions::{Aim, Layout, Rewards, SmoothPayoff, Spread};
use crate::round::{Choices, Outlook, Pick};

impl Persuasion {
    /// Signal after signal. One that is never sent has zeros.
    pub(super) fn write_posteriors(&self, strategy: &[f64], out: &mut Vec<f64>) {
        SmoothPayoff::joint(self.prior.values(), self.states, strategy, out);
        for posterior in out.chunks_exact_mut(self.states) {
            let per_mass = per_scale(posterior.iter().sum());
            posterior.iter_mut().for_each(|share| *share *= per_mass);
        }
    }

    fn smooth(&self) -> SmoothPayoff<'_> {
        let rewards = Rewards { values: self.sender.values(), per_type: false };
        let table = self.payoffs.values();
        let prior = self.prior.values();
        SmoothPayoff { layout: &self.layout, table, rewards, prior }
    }
}

impl Followers for Persuasion {
    fn table(&self) -> &Table {
        &self.payoffs
    }

    fn table_mut(&mut self) -> &mut Table {
        &mut self.payoffs
    }

    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn detach(&self) -> Box<dyn Followers> {
        let mut copy = self.clone();
        copy.receivers.ties = copy.receivers.ties.unknown();
        copy.listed = false;
        copy.posteriors.enumerated = None;
        Box::new(copy)
    }

    fn choices(&self, strategy: &[f64], out: &mut Choices) {
        self.write_posteriors(strategy, &mut out.weights);
    }

    fn picks(&self, response: &[u32], out: &mut Vec<Pick>) {
        out.push(Pick { choice: response[0] as usize, option: response[1] as usize });
    }

    fn leverage(&self, strategy: &[f64], signal: usize) -> f64 {
        let rows = strategy.chunks_exact(strategy.len() / self.states).zip(self.prior.values());
        per_scale(rows.map(|(row, chance)| row[signal] * chance).sum())
    }

    fn average(&self, strategy: &[f64], outlook: &mut Outlook) {
        self.smooth().average(strategy, outlook);
    }

    fn hedge(&mut self, aim: Aim, spread: &Spread, strategy: &mut [f64]) {
        let mut hedger = std::mem::take(&mut self.hedger);
        hedger.run(self.smooth(), aim, spread, strategy);
        self.hedger = hedger;
    }
}
