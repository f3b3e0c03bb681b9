//! The problem as a learner sees it when it doubts the followers' tables.

use crate::beliefs::{Sighting, TableBelief};
use crate::error::check_numbers;
use crate::numeric::{Table, assign};
use crate::problem::{Answers, Problem, Situation};
use crate::problems::Blurred;
use crate::round::{Choices, Pick};
use crate::{Context, Result};

#[derive(Clone)]
pub struct Doubt {
    /// The followers' table as it was given.
    table: Table,
    pub(crate) belief: TableBelief,
    believed: Blurred,
    /// The context that all of these are in, unless setting it failed.
    context: Vec<f64>,
    is_set: bool,
    payoffs: Vec<f64>,
    choices: Choices,
}

impl Doubt {
    /// `error` is the share by which the tables are off, if that is known.
    pub fn new(problem: &dyn Problem, error: Option<f64>) -> Result<Self> {
        let noise =
            if let Answers::Blurred { noise } = problem.shape().answers { noise } else { 0.0 };
        let followers = problem.followers();
        let (table, believed) = (followers.table().clone(), Blurred::new(followers, noise));
        let belief = TableBelief::new(&table, followers.layout(), error, noise)?;
        let (context, is_set, payoffs, choices) = Default::default();
        Ok(Self { table, belief, believed, context, is_set, payoffs, choices })
    }

    /// The believed problem in a context.
    pub fn situation<'a>(&'a mut self, context: Context<'a>) -> Result<Situation<'a>> {
        let Self { table, belief, believed, payoffs, .. } = self;
        check_numbers("context", context.unwrap_or_default())?;
        self.is_set = false;
        table.set_context(context)?;
        let layout = believed.followers().layout();
        belief.set_context(table, layout, context);
        belief.payoffs(layout, table.values(), payoffs);
        belief.spread(believed.believe(payoffs));
        let situation = Situation::new(believed, context)?;
        assign(&mut self.context, context.unwrap_or_default());
        self.is_set = true;
        Ok(situation)
    }

    /// Gets ready to learn from a response to a strategy, and changes no belief yet. Returns whether
    /// some type would give it under the tables as they were given.
    pub fn read(&mut self, context: &[f64], strategy: &[f64], picks: &[Pick]) -> Result<bool> {
        if !self.is_set || self.context != context {
            self.situation((!context.is_empty()).then_some(context))?;
        }
        let (followers, choices) = (self.believed.followers(), &mut self.choices);
        followers.choices(strategy, choices);
        let (layout, table) = (followers.layout(), self.table.values());
        Ok(self.belief.read(Sighting { layout, table, choices, picks }))
    }
}
