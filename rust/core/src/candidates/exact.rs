//! The problem's own listing: the extreme points of Definition 2.4.

use super::{Candidates, Request, Scope};
use crate::Result;
use crate::problems::{Actions, ListOptions};
use crate::regions::WarmStart;
use crate::round::Menu;

#[derive(Clone)]
pub struct Exact(pub ListOptions);

impl Candidates for Exact {
    fn fill(&mut self, mut request: Request, menu: &mut Menu) -> Result<Scope> {
        request.situation.list(self.0, menu)?;
        let is_whole =
            self.0.actions == Actions::All && !request.situation.problem.shape().is_blurred();
        Ok(if is_whole { Scope::Complete } else { Scope::Partial })
    }

    fn listing(&self, _: &WarmStart) -> Option<ListOptions> {
        Some(self.0)
    }
}
