//! The default: the exact set until it is past a round's budget, and from then on the best strategies
//! for a few mixes, as exactly as a round can afford.

use super::{Candidates, Exact, Method, Mixes, Request, Sampled, Scope};
use crate::problems::ListOptions;
use crate::regions::{Budget, Effort, Listing, WarmStart};
use crate::round::Menu;
use crate::{Error, Result};

#[derive(Clone, Default)]
pub struct Automatic(Sampled);

impl Candidates for Automatic {
    fn fill(&mut self, mut request: Request, menu: &mut Menu) -> Result<Scope> {
        let shape = request.situation.problem.shape();
        // No list holds the best strategies against blurred followers, but it serves where there
        // are no payoffs to solve by.
        if shape.is_blurred() && shape.unknown_columns.is_none() {
            return self.0.solve(Effort::Round, request, menu);
        }
        if request.warm.listing == Listing::Fits {
            match Exact(ListOptions::pruned(Budget::Round)).fill(request.lend(), menu) {
                Err(Error::TooLarge(_)) => request.warm.listing = Listing::TooLarge,
                result => return result,
            }
        }
        // A menu that ignores the past needs too many mixes to solve each exactly.
        let effort =
            if let Mixes::Any = request.mixes { Effort::Search(None) } else { Effort::Menu };
        self.0.solve(effort, request, menu)
    }

    fn listing(&self, warm: &WarmStart) -> Option<ListOptions> {
        (warm.listing == Listing::Fits).then(|| ListOptions::pruned(Budget::Round))
    }

    fn method(&self, warm: &WarmStart) -> Method {
        if warm.listing == Listing::Fits { Method::List } else { Method::Search }
    }
}
