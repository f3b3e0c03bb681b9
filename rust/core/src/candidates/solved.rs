//! For an explorer that always wants one mix: its best strategy, found as the problem finds best.

use super::sampled::break_ties;
use super::{Automatic, Candidates, Exact, Method, Mixes, Request, Scope};
use crate::numeric::assign;
use crate::problems::ListOptions;
use crate::regions::{Budget, Effort, Listing, Query, Solution, WarmStart};
use crate::round::Menu;
use crate::{Error, Result};

#[derive(Clone, Default)]
pub struct Solved {
    /// Whether the solver has shown that it lists this problem, so that the listing is the menu.
    is_listed: bool,
    mix: Vec<f64>,
    solution: Solution,
}

impl Candidates for Solved {
    fn fill(&mut self, mut request: Request, menu: &mut Menu) -> Result<Scope> {
        let Mixes::One(mix) = request.mixes else {
            return Automatic::default().fill(request, menu);
        };
        let is_sharp = !request.situation.problem.shape().is_blurred();
        if let Some(options) = self.listing(request.warm).filter(|_| is_sharp) {
            match Exact(options).fill(request.lend(), menu) {
                Err(Error::TooLarge(_)) => request.warm.listing = Listing::TooLarge,
                result => return result,
            }
        }
        break_ties(mix, &mut self.mix);
        let query = Query { mixes: &self.mix, effort: Effort::Round };
        request.situation.solve(query, request.warm, &mut self.solution)?;
        self.is_listed = !self.solution.places.is_empty();
        if self.is_listed {
            std::mem::swap(menu, &mut self.solution.listing);
            menu.strategies.clear();
            return Ok(Scope::Complete);
        }
        assign(&mut menu.strategies, &self.solution.strategies);
        request.situation.offer(false, menu);
        Ok(Scope::Round)
    }

    fn listing(&self, warm: &WarmStart) -> Option<ListOptions> {
        let is_listed = self.is_listed && warm.listing == Listing::Fits;
        is_listed.then(|| ListOptions::pruned(Budget::Round))
    }

    fn method(&self, warm: &WarmStart) -> Method {
        if self.listing(warm).is_some() { Method::List } else { Method::Solve }
    }
}
