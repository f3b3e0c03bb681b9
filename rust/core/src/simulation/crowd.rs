//! A world in which a Poisson number of each type comes in every round.

use std::sync::Arc;

use super::Outcome;
use crate::numeric::{Rng, Table};
use crate::problems::{Play, Problem};
use crate::round::Decision;
use crate::{Context, Result, ensure};

/// Each follower is played on its own, so no more are expected in a round.
const MAX_RATE: f64 = 1e5;

/// Where the leader sees what followers do.
#[derive(Clone)]
pub enum Seen {
    All,
    /// At the targets of the decision's patrol.
    Patrol,
    /// At those that are listed for its action.
    Action(Arc<[Vec<u32>]>),
}

#[derive(Clone)]
pub struct Crowd {
    rates: Table,
    seen: Seen,
    /// The rates' sum and their shares, in the context last set.
    pub(super) total: f64,
    pub(super) mix: Vec<f64>,
}

impl Crowd {
    pub fn new(rates: Table, seen: Seen) -> Self {
        Self { rates, seen, total: 0.0, mix: Vec::new() }
    }

    pub(super) fn set_context(&mut self, context: Context) -> Result<()> {
        self.rates.set_context(context)?;
        let rates = self.rates.values();
        let least = rates.iter().copied().fold(0.0, f64::min);
        ensure!(least >= 0.0, "rates must be non-negative, but hold {least:?}");
        let total: f64 = rates.iter().sum();
        ensure!(total <= MAX_RATE, "rates must sum to at most {MAX_RATE}, but sum to {total:?}");
        self.total = total;
        self.mix.clear();
        self.mix.extend(
            rates
                .iter()
                .map(|rate| if total > 0.0 { rate / total } else { 1.0 / rates.len() as f64 }),
        );
        Ok(())
    }

    /// Plays each follower. How many come is drawn from `types` alone, so it is the same for any leader.
    pub(super) fn play(
        &self,
        problem: &dyn Problem,
        play: Play,
        [types, nature]: [&mut Rng; 2],
        outcome: &mut Outcome,
    ) {
        let places = problem.followers().map_or(0, |followers| followers.layout().width);
        let incidents = outcome.incidents.get_or_insert_default();
        incidents.reset(places, if let Seen::All = self.seen { 1.0 } else { 0.0 });
        self.visited(play.decision)
            .iter()
            .for_each(|&target| incidents.efforts[target as usize] = 1.0);
        outcome.utility = 0.0;
        for (kind, &rate) in self.rates.values().iter().enumerate() {
            for _ in 0..types.poisson(rate) {
                outcome.utility +=
                    problem.rules().play(Play { kind, ..play }, nature, &mut outcome.response);
                let place = outcome.response[0] as usize;
                incidents.counts[place] += incidents.efforts[place];
            }
        }
        // A player from outside is told each place that was seen, and then its count.
        outcome.response.clear();
        outcome
            .response
            .extend(incidents.visits().flat_map(|visit| [visit.place as u32, visit.count as u32]));
    }

    fn visited<'a>(&'a self, decision: &'a Decision) -> &'a [u32] {
        match (&self.seen, decision.action) {
            (Seen::Action(patrols), Some(action)) => &patrols[action],
            _ => &decision.patrol,
        }
    }
}
