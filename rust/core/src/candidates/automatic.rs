//! The default: the exact set until it is past a round's budget, and from then on a search.

use super::{Candidates, Method, Request, Sampled, Scope};
use crate::problem::{Budget, ListOptions, Listing, WarmStart};
use crate::round::Menu;
use crate::{Error, Result};

#[derive(Clone, Default)]
pub struct Automatic(Sampled);

impl Candidates for Automatic {
    fn fill(&mut self, mut request: Request, menu: &mut Menu) -> Result<Scope> {
        if request.warm.listing == Listing::Fits {
            match request.situation.list(ListOptions::pruned(Budget::Round), menu) {
                Err(Error::TooLarge(_)) => request.warm.listing = Listing::TooLarge,
                result => return result.map(|()| Scope::Complete),
            }
        }
        self.0.fill(request, menu)
    }

    fn method(&self, warm: &WarmStart) -> Method {
        if warm.listing == Listing::Fits { Method::List } else { Method::Search }
    }
}
