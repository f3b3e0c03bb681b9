//! Strategies from outside (§3.4, case 3).

use std::sync::Arc;

use super::{Candidates, Exact, Request, Scope};
use crate::numeric::{Function, assign};
use crate::problems::{ListOptions, Situation};
use crate::regions::Budget;
use crate::round::Menu;
use crate::{Result, ensure};

/// The user's strategies, one after another.
#[derive(Clone)]
pub struct Given(pub Arc<[f64]>);

/// Strategies that a function gives for each context. It answers for their scope.
#[derive(Clone)]
pub struct Computed {
    pub function: Arc<dyn Function>,
    pub prune: bool,
    pub scope: Scope,
}

impl Candidates for Given {
    fn fill(&mut self, request: Request, menu: &mut Menu) -> Result<Scope> {
        assign(&mut menu.strategies, &self.0);
        check_and_offer(&request.situation, false, menu).map(|()| Scope::Partial)
    }
}

impl Candidates for Computed {
    fn fill(&mut self, request: Request, menu: &mut Menu) -> Result<Scope> {
        if self.scope == Scope::Complete && request.situation.problem.shape().is_blurred() {
            // The function lists the extreme points of the tables as given, right at their ties.
            let options = ListOptions { prune: self.prune, ..ListOptions::pruned(Budget::Full) };
            return Exact(options).fill(request, menu);
        }
        self.function.call(request.situation.context, &mut menu.strategies)?;
        check_and_offer(&request.situation, self.prune, menu).map(|()| self.scope)
    }
}

fn check_and_offer(situation: &Situation, prune: bool, menu: &mut Menu) -> Result<()> {
    ensure!(!menu.strategies.is_empty(), "candidates is empty; it must hold at least one strategy");
    for strategy in menu.strategies.chunks(situation.problem.shape().strategy_len) {
        situation.problem.check_strategy("each of candidates", strategy)?;
    }
    situation.offer(prune, menu);
    Ok(())
}
