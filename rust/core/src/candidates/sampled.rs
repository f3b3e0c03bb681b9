//! `Search`: a good strategy for each of a few plausible type mixes.

use super::{Candidates, Method, Mixes, Request, Scope};
use crate::Result;
use crate::numeric::assign;
use crate::regions::{Effort, Query, Solution, WarmStart};
use crate::round::Menu;
use crate::settings::SETTINGS;

/// The mixes that are drawn around an estimate, as many as a round can afford.
const NEARBY: usize = 3;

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
        let Request { mut situation, mixes: wanted, warm } = request;
        let types = situation.problem.shape().types;
        let mixes = &mut self.mixes;
        match wanted {
            Mixes::One(mix) => break_ties(mix, mixes),
            Mixes::Plausible(model) => {
                assign(mixes, model.mean());
                mixes.resize((1 + NEARBY) * types, 0.0);
                for mix in mixes[types..].chunks_exact_mut(types) {
                    model.sample_nearby(SETTINGS.search_spread, &mut warm.rng, mix);
                }
            }
            Mixes::Any => {
                // Without starts, each round's menu is an independent draw given its context.
                warm.starts.clear();
                mixes.resize((1 + SETTINGS.blind_mixes as usize) * types, 0.0);
                mixes[..types].fill(1.0 / types as f64);
                mixes[types..].chunks_exact_mut(types).for_each(|mix| warm.rng.simplex(mix));
            }
        }
        let query = Query { mixes, effort };
        situation.solve(query, warm, &mut self.solution)?;
        assign(&mut menu.strategies, &self.solution.strategies);
        situation.offer(true, menu);
        Ok(Scope::Round)
    }
}

/// Writes a mix in which no type is absent, so that of two strategies that tie, a dominated one loses.
pub(super) fn break_ties(mix: &[f64], out: &mut Vec<f64>) {
    const LEAST_SHARE: f64 = 1e-7;
    out.clear();
    out.extend(mix.iter().map(|share| share + LEAST_SHARE));
}

impl Candidates for Sampled {
    fn fill(&mut self, request: Request, menu: &mut Menu) -> Result<Scope> {
        self.solve(Effort::Search(self.budget), request, menu)
    }

    fn method(&self, _: &WarmStart) -> Method {
        Method::Search
    }
}
