//! The attackers as followers: each makes one choice, in which a target's two payoffs are weighted by
//! its own cover.

use super::{Coverage, Stakes, expected};
use crate::numeric::{Table, larger, per_scale};
use crate::problems::Followers;
use crate::regions::{Aim, Layout, Spread};
use crate::round::{Choices, Outlook, Pick};

pub(super) fn write_weights(coverage: &[f64], out: &mut Vec<f64>) {
    out.clear();
    out.extend(coverage.iter().flat_map(|&cover| [cover, 1.0 - cover]));
}

impl Followers for Coverage {
    fn table(&self) -> &Table {
        &self.table
    }

    fn table_mut(&mut self) -> &mut Table {
        &mut self.table
    }

    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn detach(&self) -> Box<dyn Followers> {
        Box::new(Self { ties: self.ties.unknown(), ..self.clone() })
    }

    fn choices(&self, strategy: &[f64], out: &mut Choices) {
        write_weights(strategy, &mut out.weights);
    }

    fn picks(&self, response: &[u32], out: &mut Vec<Pick>) {
        out.push(Pick { choice: 0, option: response[0] as usize });
    }

    fn average(&self, strategy: &[f64], outlook: &mut Outlook) {
        let Outlook { utilities, variances, chances, scale, .. } = outlook;
        let unit = if *scale > 0.0 { per_scale(*scale) } else { 0.0 };
        for (kind, chances) in chances.chunks_exact(strategy.len()).enumerate() {
            let centre = utilities[kind];
            let mut mean = 0.0;
            let mut square = 0.0;
            for ((chance, stakes), &cover) in
                chances.iter().zip(self.stakes().against(kind)).zip(strategy)
            {
                let deviations = stakes.map(|payoff| payoff - centre);
                mean += chance * expected(deviations, cover);
                square += chance
                    * expected(deviations.map(|deviation| (deviation * unit).powi(2)), cover);
            }
            utilities[kind] = centre + mean;
            variances[kind] = larger(square - (mean * unit).powi(2), 0.0);
        }
    }

    fn hedge(&mut self, aim: Aim, spread: &Spread, strategy: &mut [f64]) {
        if let Aim::Earn { mix, tolerance, .. } = aim {
            let attackers = &self.attackers;
            let teams = &self.teams;
            let ground = super::hedge::SmoothCoverage {
                attackers,
                teams,
                stakes: Stakes::new(&self.defender, teams),
                mix,
            };
            self.hedge.run(ground, (&self.layout, spread), tolerance, strategy);
        }
    }

    fn bound(&self, mix: &[f64], _: f64, _: &mut [f64]) -> f64 {
        self.ceiling(mix)
    }
}
