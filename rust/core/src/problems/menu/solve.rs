//! The best row for a mix. The listing is always at hand, so no other method is needed.

use super::MenuProblem;
use crate::Result;
use crate::problems::driver::Task;
use crate::problems::{Solve, by_listing};
use crate::regions::{Effort, Patience, Query, Solution, Status, WarmStart};

impl Solve for MenuProblem {
    fn solve(&mut self, query: Query, _: &mut WarmStart, out: &mut Solution) -> Result<Status> {
        let effort = if query.effort.may_list() { query.effort } else { Effort::Round };
        let query = Query { effort, ..query };
        let warm = &mut WarmStart::new(0);
        by_listing::solve(self, &mut Task { query, patience: Patience::Hurried, warm, out })?;
        Ok(Status::Optimal)
    }
}
