//! What a search remembers, and the type mixes that it aims at. Each problem has its own method.

use serde::{Deserialize, Serialize};

use crate::linalg::assign;
use crate::mix::MixEstimate;
use crate::random::Rng;
use crate::{Result, ensure};

/// Mixes drawn around the estimate each round, and how many standard errors away they lie.
const SAMPLES: usize = 3;
const SPREAD: f64 = 1.5;
/// Mixes drawn from the whole simplex, for a menu that may not use the estimate.
const BLIND_SAMPLES: usize = 24;

/// What a menu may know about the type mix.
#[derive(Clone, Copy)]
pub enum Belief<'a> {
    Known(&'a [f64]),
    Estimated(&'a MixEstimate),
    /// The menu must not depend on the past.
    Withheld,
}

/// Its fields are a stored format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Search {
    /// The work allowed in a round, in linear programs. `None` leaves it to the problem.
    pub budget: Option<usize>,
    pub rng: Rng,
    /// Recent winners to start from, in the problem's own layout. Any content must be safe.
    pub starts: Vec<u32>,
    /// Whether a search that should have been exact ran past its budget. Later ones do not try.
    pub gave_up: bool,
    pub(super) begun: bool,
    /// Whether this search is one of many. Only the first for a known mix may take seconds.
    #[serde(skip)]
    pub hurried: bool,
    /// Whether nothing but the best will do, as on a grid.
    #[serde(skip)]
    pub(super) insists: bool,
    /// This round's optimistic estimate of the leader's payoffs, where those are unknown.
    #[serde(skip)]
    pub payoffs: Vec<f64>,
}

impl Search {
    pub fn new(budget: Option<usize>, seed: u64) -> Self {
        let (starts, gave_up, begun, hurried, insists, payoffs) = Default::default();
        Self { budget, rng: Rng::new(seed), starts, gave_up, begun, hurried, insists, payoffs }
    }

    /// Notes that an exact search ran past its budget, or fails if an inexact one is of no use.
    pub fn give_up(&mut self) -> Result<()> {
        ensure!(
            !self.insists,
            "the best strategy for each mix of the grid takes too long to find; lower the resolution, or use candidates=Search()"
        );
        self.gave_up = true;
        Ok(())
    }

    /// Writes the mixes to search for, one after another, the likeliest first.
    pub(super) fn plausible_mixes(&mut self, belief: Belief, types: usize, out: &mut Vec<f64>) {
        self.hurried =
            std::mem::replace(&mut self.begun, true) || !matches!(belief, Belief::Known(_));
        match belief {
            Belief::Known(mix) => assign(out, mix),
            Belief::Estimated(estimate) => {
                assign(out, estimate.mix());
                out.resize((1 + SAMPLES) * types, 0.0);
                out[types..]
                    .chunks_exact_mut(types)
                    .for_each(|mix| estimate.sample(SPREAD, &mut self.rng, mix));
            }
            Belief::Withheld => {
                // Without starts, each round's menu is an independent draw given its context.
                self.starts.clear();
                out.resize((1 + BLIND_SAMPLES) * types, 0.0);
                out[..types].fill(1.0 / types as f64);
                out[types..].chunks_exact_mut(types).for_each(|mix| self.rng.simplex(mix));
            }
        }
    }
}
