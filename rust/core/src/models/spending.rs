//! What a round is expected to spend at each pace.
//!
//! It is the mean of the recent rounds' [`Step`]s, times the ratio of what was paid to what was expected.
//! The ratio mends what the steps leave out, such as prices that rise with the value.

use crate::numeric::{Octaves, grow, larger};
use crate::problems::Step;
use crate::settings::SETTINGS;

/// The paces that are told apart.
type Paces = Octaves<5>;

#[derive(Clone, Debug, Default)]
pub struct SpendModel {
    /// The mean spend of the steps in each cell, from the pace 1 downward.
    pub(crate) cells: Vec<f64>,
    /// The rounds whose steps it has had since the last change.
    pub(crate) rounds: f64,
    /// Discounted sums of the payments expected, of those made, and of their squares over the budget.
    pub(crate) expected: f64,
    pub(crate) paid: f64,
    pub(crate) squares: f64,
}

/// A cell's number, counted down from the pace 1.
#[inline(always)]
fn depth(pace: f64) -> usize {
    Paces::cell(1.0).saturating_sub(Paces::cell(pace)) as usize
}

impl SpendModel {
    /// Later rounds count for more, since their steps came from a better model of the prices.
    pub fn add_round(&mut self, steps: &[Step], memory: f64) {
        let weight = larger(2.0 / (self.rounds + 2.0), 1.0 / memory);
        self.rounds += 1.0;
        // What has faded this far is dropped, before arithmetic on it gets slow.
        let fade = |spend: f64| if spend > 1e-300 { spend * (1.0 - weight) } else { 0.0 };
        self.cells.iter_mut().for_each(|spend| *spend = fade(*spend));
        for step in steps.iter().filter(|step| step.spend > 0.0) {
            let depth = depth(step.pace);
            grow(&mut self.cells, depth + 1, 0.0);
            self.cells[depth] += weight * step.spend;
        }
    }

    pub fn add_payment(&mut self, expected: f64, paid: f64, budget: f64) {
        let retention = 1.0 - 1.0 / SETTINGS.pace_memory;
        self.expected = retention * self.expected + expected;
        self.paid = retention * self.paid + paid;
        self.squares = retention * self.squares + paid * (paid / budget);
    }

    /// The market has moved, so the next rounds' steps are to take over.
    pub fn note_change(&mut self) {
        *self = Self { cells: std::mem::take(&mut self.cells), rounds: 1.0, ..Self::default() };
    }

    /// What is paid over what is expected. A few payments of the usual size count for 1.
    pub fn ratio(&self, budget: f64) -> f64 {
        let usual = if self.paid > 0.0 { budget * (self.squares / self.paid) } else { budget };
        let prior = SETTINGS.significance.powi(2) * usual + f64::MIN_POSITIVE;
        (self.paid + prior) / (self.expected + prior)
    }

    /// The pace that is expected to spend so much, before the ratio. Where that falls inside a cell,
    /// `chance` picks one of its edges, so that the mean is right even for one large step.
    pub fn pace(&self, mut spend: f64, chance: f64) -> f64 {
        for (depth, &more) in self.cells.iter().enumerate().rev() {
            if more > spend {
                let below = depth as u64 + u64::from(chance * more > spend);
                let edge = Paces::edge(Paces::cell(1.0).saturating_sub(below));
                // A step that lies on the edge is then no tie.
                return (edge * (1.0 + 1e-9)).clamp(f64::MIN_POSITIVE, 1.0);
            }
            spend -= more;
        }
        1.0
    }
}
