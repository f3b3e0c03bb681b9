//! The one way from exact solving down to search.
//!
//! A problem supplies [`Methods`]. They are tried in order, as far as the caller's effort allows.

use crate::numeric::Clock;
use crate::regions::{Patience, Query, Solution, Stage, Status, WarmStart};
use crate::{Error, Result, ensure};

pub trait Solve {
    /// Fills `out`, which starts empty, with a strategy for each mix. Mixes may share one, and
    /// in a round's menu the later ones may go without.
    fn solve(&mut self, query: Query, warm: &mut WarmStart, out: &mut Solution) -> Result<Status>;
}

/// One solve, as it passes from method to method.
pub struct Task<'a> {
    pub query: Query<'a>,
    pub patience: Patience,
    pub warm: &'a mut WarmStart,
    pub out: &'a mut Solution,
}

pub trait Methods {
    /// Picks from a complete listing, if that is the cheaper way. Returns whether it did.
    fn solve_by_listing(&mut self, _task: &mut Task) -> Result<bool> {
        Ok(false)
    }

    /// Returns `false` if the exact method runs past its budget, or is not worth a try.
    fn solve_exactly(&mut self, task: &mut Task) -> bool;

    /// Writes the best strategies that a local search finds, in place of any that the exact method
    /// has left. It may start from those.
    fn search(&mut self, task: &mut Task) -> Result<()>;

    /// Spends what is left on the clock on beating the search's one strategy, or on proving it best.
    fn prove(&mut self, clock: &Clock, task: &mut Task) -> Status;
}

impl<T: Methods> Solve for T {
    fn solve(&mut self, query: Query, warm: &mut WarmStart, out: &mut Solution) -> Result<Status> {
        let task = &mut Task { query, patience: warm.patience(query.effort), warm, out };
        if self.solve_by_listing(task)? || self.solve_exactly(task) {
            return Ok(Status::Optimal);
        }
        if query.effort.is_brief() {
            return Err(not_brief());
        }
        ensure!(
            !query.effort.is_exact(),
            "the best strategy for each mix of the grid takes too long to find; lower the resolution, or use candidates=Search()"
        );
        task.warm.stage = Stage::Local;
        let searched = self.search(task);
        let Some(clock) = query.effort.clock() else {
            return searched.map(|()| Status::UNBOUNDED);
        };
        if searched.is_err() {
            task.out.strategies.clear();
        }
        let status = self.prove(clock, task);
        if task.out.strategies.is_empty() {
            searched?;
        }
        Ok(status)
    }
}

pub fn not_brief() -> Error {
    Error::TooLarge("the problem takes longer to solve".into())
}
