//! A game's followers, who make one choice.

use super::{Game, logit_bound, rewards};
use crate::numeric::{Table, assign};
use crate::problems::Followers;
use crate::regions::{Aim, Layout, Rewards, SmoothPayoff, Spread};
use crate::round::{Choices, Outlook, Pick};

impl Game {
    fn smooth(&self) -> Option<SmoothPayoff<'_>> {
        let rewards = rewards(&self.leader, self.leader_per_type)?;
        Some(SmoothPayoff {
            layout: &self.layout,
            table: self.followers.values(),
            rewards,
            prior: &[],
        })
    }
}

impl Followers for Game {
    fn table(&self) -> &Table {
        &self.followers
    }

    fn table_mut(&mut self) -> &mut Table {
        &mut self.followers
    }

    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn detach(&self) -> Box<dyn Followers> {
        Box::new(Self { ties: self.ties.unknown(), listed: None, ..self.clone() })
    }

    fn choices(&self, strategy: &[f64], out: &mut Choices) {
        assign(&mut out.weights, strategy);
    }

    fn picks(&self, response: &[u32], out: &mut Vec<Pick>) {
        out.push(Pick { choice: 0, option: response[0] as usize });
    }

    fn average(&self, strategy: &[f64], outlook: &mut Outlook) {
        self.smooth().inspect(|smooth| smooth.average(strategy, outlook));
    }

    fn hedge(&mut self, aim: Aim, spread: &Spread, strategy: &mut [f64]) {
        // Holding the responses needs no payoffs.
        let unknown = Rewards { values: &[], per_type: false };
        let rewards = rewards(&self.leader, self.leader_per_type).unwrap_or(unknown);
        let smooth = SmoothPayoff {
            layout: &self.layout,
            table: self.followers.values(),
            rewards,
            prior: &[],
        };
        self.hedger.run(smooth, aim, spread, strategy);
    }

    fn bound(&self, mix: &[f64], noise: f64, best: &mut [f64]) -> f64 {
        self.smooth().map_or(f64::INFINITY, |smooth| logit_bound::run(smooth, mix, noise, best))
    }
}
