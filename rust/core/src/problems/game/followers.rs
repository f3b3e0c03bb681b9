//! A game's followers, who make one choice.

use super::{Game, logit_bound, rewards};
use crate::numeric::{Table, assign};
use crate::problem::{Aim, Followers, Layout, Spread};
use crate::regions::{Rewards, Terrain};
use crate::round::{Choices, Outlook, Pick};

impl Game {
    fn terrain(&self) -> Option<Terrain<'_>> {
        let rewards = rewards(&self.leader, self.leader_per_type)?;
        Some(Terrain { layout: &self.layout, table: self.followers.values(), rewards, prior: &[] })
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
        self.terrain().inspect(|terrain| terrain.average(strategy, outlook));
    }

    fn hedge(&mut self, aim: Aim, spread: &Spread, strategy: &mut [f64]) {
        let values = if let Aim::Earn { payoffs, .. } = aim { payoffs } else { &[] };
        let guess = Rewards { values, per_type: false };
        let rewards = rewards(&self.leader, self.leader_per_type).unwrap_or(guess);
        let terrain =
            Terrain { layout: &self.layout, table: self.followers.values(), rewards, prior: &[] };
        self.hedger.run(terrain, aim, spread, strategy);
    }

    fn bound(&self, mix: &[f64], noise: f64, best: &mut [f64]) -> f64 {
        self.terrain().map_or(f64::INFINITY, |terrain| logit_bound::run(terrain, mix, noise, best))
    }
}
