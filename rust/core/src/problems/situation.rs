//! A problem in one round's context, and the menus and decisions that are made in it.

use super::{ListOptions, Problem};
use crate::error::check_numbers;
use crate::numeric::assign;
use crate::regions::{Query, Solution, Status, WarmStart};
use crate::round::{Decision, Menu};
use crate::{Context, Error, Result};

pub struct Situation<'a> {
    pub problem: &'a mut dyn Problem,
    pub context: Context<'a>,
}

impl<'a> Situation<'a> {
    /// This is the one place where a problem gets a context.
    #[inline]
    pub fn new(problem: &'a mut dyn Problem, context: Context<'a>) -> Result<Self> {
        check_numbers("context", context.unwrap_or_default())?;
        problem.set_context(context)?;
        Ok(Self { problem, context })
    }

    #[inline]
    pub fn lend(&mut self) -> Situation<'_> {
        Situation { problem: self.problem, context: self.context }
    }

    pub fn solve(
        &mut self,
        query: Query,
        warm: &mut WarmStart,
        out: &mut Solution,
    ) -> Result<Status> {
        out.strategies.clear();
        out.places.clear();
        self.problem.solver().solve(query, warm, out)
    }

    /// Brings a menu into this round. Its vectors `h`, if it has any, hold the context.
    #[inline]
    pub fn carry_over(&self, menu: &mut Menu) {
        menu.factors.iter_mut().for_each(|factors| factors.set_context(self.context));
    }

    /// Makes the menu the problem's listing.
    pub fn list(&mut self, options: ListOptions, menu: &mut Menu) -> Result<()> {
        let unlisted = || Error::TooLarge("this problem's strategies cannot be listed".into());
        self.problem.enumerator().ok_or_else(unlisted)?.list(options, menu)?;
        menu.strategies.clear();
        menu.refresh(options.prune);
        Ok(())
    }

    /// Writes the vectors of `menu.strategies`.
    pub fn offer(&self, prune: bool, menu: &mut Menu) {
        let shape = self.problem.shape();
        let outlook = &mut menu.outlook;
        menu.vectors.resize(0, shape.types);
        menu.factors.iter_mut().for_each(|factors| factors.clear());
        for strategy in menu.strategies.chunks_exact(shape.strategy_len) {
            self.problem.assess(strategy, outlook);
            match &mut menu.factors {
                Some(factors) => factors.push(strategy, outlook.responses.iter().copied()),
                None => menu.vectors.push(&outlook.utilities),
            }
        }
        menu.refresh(prune);
    }

    /// Writes the strategy behind one of a menu's vectors.
    #[inline]
    pub fn strategy(&mut self, menu: &Menu, index: usize, out: &mut Vec<f64>) {
        let origin = menu.origin(index);
        let len = self.problem.shape().strategy_len;
        out.resize(len, 0.0);
        match self.problem.enumerator() {
            Some(listing) if menu.strategies.is_empty() => listing.realise(origin, out),
            _ => out.copy_from_slice(&menu.strategies[origin * len..][..len]),
        }
    }

    /// Fills in a decision's context, and what its strategy brings against each type.
    #[inline(always)]
    pub fn describe(&mut self, decision: &mut Decision) {
        assign(decision.context.get_or_insert_default(), self.context.unwrap_or_default());
        decision.outlook.chances.clear();
        self.problem.assess(&decision.strategy, &mut decision.outlook);
        if let Some(unknown) = self.problem.unknown_payoffs() {
            // What rests on a draw must not pass for knowledge.
            unknown.terms(&decision.strategy, &mut decision.terms);
            decision.outlook.utilities.clear();
            decision.outlook.variances.clear();
            decision.outlook.scale = 0.0;
        } else if decision.outlook.utilities.is_empty() && decision.factors.is_none() {
            decision.factors = self.problem.shape().factors();
        }
        if let Some(factors) = &mut decision.factors {
            factors.set_context(self.context);
            factors.clear();
            factors.push(&decision.strategy, decision.outlook.responses.iter().copied());
        }
    }
}
