//! `Search`: a good strategy for each of a few plausible type mixes.

use super::{Candidates, Method, Request, Scope};
use crate::Result;
use crate::numeric::assign;
use crate::problem::{Effort, Query, Solution, WarmStart};
use crate::round::Menu;

/// Mixes drawn around the estimate each round, and how many standard errors away they lie.
const SAMPLES: usize = 3;
const SPREAD: f64 = 1.5;
/// Mixes drawn from the whole simplex, for a menu that may not use the estimate.
const BLIND_SAMPLES: usize = 24;

#[derive(Clone, Default)]
pub struct Sampled {
    /// The work allowed in a round. `None` leaves it to the problem.
    pub budget: Option<usize>,
    mixes: Vec<f64>,
    solution: Solution,
}

impl Sampled {
    pub fn new(budget: Option<usize>) -> Self {
        Self { budget, ..Self::default() }
    }

    pub(super) fn solve(
        &mut self,
        effort: Effort,
        request: Request,
        menu: &mut Menu,
    ) -> Result<Scope> {
        let (Request { mut situation, belief, payoffs, warm }, mixes) = (request, &mut self.mixes);
        let types = situation.problem.shape().types;
        if let Some(belief) = belief {
            assign(mixes, belief.mix());
            mixes.resize((1 + SAMPLES) * types, 0.0);
            for mix in mixes[types..].chunks_exact_mut(types) {
                belief.sample(SPREAD, &mut warm.rng, mix);
            }
        } else {
            // Without starts, each round's menu is an independent draw given its context.
            warm.starts.clear();
            mixes.resize((1 + BLIND_SAMPLES) * types, 0.0);
            mixes[..types].fill(1.0 / types as f64);
            mixes[types..].chunks_exact_mut(types).for_each(|mix| warm.rng.simplex(mix));
        }
        let query = Query { mixes, effort, payoffs };
        situation.solve(query, warm, &mut self.solution)?;
        assign(&mut menu.strategies, &self.solution.strategies);
        situation.offer(true, menu);
        Ok(Scope::Round)
    }
}

impl Candidates for Sampled {
    fn fill(&mut self, request: Request, menu: &mut Menu) -> Result<Scope> {
        self.solve(Effort::Search(self.budget), request, menu)
    }

    fn method(&self, _: &WarmStart) -> Method {
        Method::Search
    }
}
