//! A short menu for the type mixes that the learner finds plausible.

use serde::{Deserialize, Serialize};

use crate::linalg::assign;
use crate::mix::MixEstimate;
use crate::random::Rng;
use crate::{Error, Result};

/// Mixes drawn around the estimate each round, and how many standard errors away they lie.
const SAMPLES: usize = 3;
const SPREAD: f64 = 1.5;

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
    /// The work allowed in a round, in linear programs.
    pub budget: usize,
    pub rng: Rng,
}

impl Search {
    pub const DEFAULT_BUDGET: usize = 50;

    pub fn new(budget: usize, seed: u64) -> Self {
        Self { budget, rng: Rng::new(seed) }
    }

    /// Writes the mixes to search for, one after another, the likeliest first.
    pub(super) fn plausible_mixes(&mut self, belief: Belief, out: &mut Vec<f64>) -> Result<()> {
        match belief {
            Belief::Known(mix) => assign(out, mix),
            Belief::Estimated(estimate) => {
                let types = estimate.mix().len();
                assign(out, estimate.mix());
                out.resize((1 + SAMPLES) * types, 0.0);
                out[types..]
                    .chunks_exact_mut(types)
                    .for_each(|mix| estimate.sample(SPREAD, &mut self.rng, mix));
            }
            Belief::Withheld => {
                return Err(Error::Invalid(
                    "this bandit needs menus that do not depend on the past, and Search() menus do; give candidates of your own".into(),
                ));
            }
        }
        Ok(())
    }
}
