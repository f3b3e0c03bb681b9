//! The errors in the followers' tables, for a learner that doubts them.
//!
//! ```text
//! true payoff = given payoff + <loadings(z), errors>        errors ~ N(0, error² I)
//! ```
//!
//! Each response takes one step of a [`TableFit`]. Neither the size of the errors nor whether
//! followers make mistakes is known, so [`refit`] now and then tries other sizes of both.

mod errors;
mod fit;
mod gaps;
mod loadings;
mod refit;

use std::collections::VecDeque;

pub use errors::Errors;
pub use fit::TableFit;
use gaps::{Gaps, GivenTable};
use loadings::Loadings;
pub use refit::KeptResponse;

use crate::error::check_numbers;
use crate::numeric::{Table, assign, larger, smaller, vectorised};
use crate::problems::{Answers, Blurred, Problem, Situation};
use crate::round::{Choices, Pick};
use crate::settings::SETTINGS;
use crate::{Context, Result, ensure};

/// The most numbers in the followers' tables.
const MAX_ERRORS: usize = 1_000_000;
/// The most numbers in a fit's precision. Past it, errors are taken to stay independent.
const MAX_LINKED: usize = 166_666;
/// A smaller error is lost in the rounding of the payoffs.
const LEAST_ERROR: f64 = 1e-12;

#[derive(Clone)]
pub struct TableModel {
    /// The followers' table and noise as they were given, and the error that is expected.
    table: Table,
    known_noise: f64,
    pub(crate) expected_error: f64,
    pub(crate) fit: TableFit,
    /// The responses learned from, and the latest of them, oldest first.
    pub(crate) count: u64,
    pub(crate) kept: VecDeque<KeptResponse>,
    /// The problem under the likeliest payoffs.
    believed: Blurred,
    loadings: Loadings,
    /// The context that these three are in, unless setting it failed.
    context: Vec<f64>,
    is_in_context: bool,
    /// The response last read.
    last: KeptResponse,
    computed: Table,
    gaps: Gaps,
    choices: Choices,
    payoffs: Vec<f64>,
    scratch: fit::Scratch,
    trials: Vec<refit::TableTrial>,
}

impl TableModel {
    /// `stated` is the share by which the tables are said to be off, at most.
    pub fn new(problem: &dyn Problem, stated: Option<f64>) -> Result<Self> {
        let followers = problem.followers();
        let table = followers.table();
        let layout = followers.layout();
        let terms = table.terms().map_or(1, |terms| terms.dimension());
        let most = layout.types() * layout.payoff_count() * terms;
        ensure!(
            most <= MAX_ERRORS,
            "follower_error needs followers' tables of at most {MAX_ERRORS} numbers, and these have {most}"
        );
        let known_noise = match problem.shape().answers {
            Answers::Blurred { noise } => noise,
            Answers::Sharp => 0.0,
        };
        let loadings = Loadings::new(table, layout);
        // An error that is uniform up to a share has this deviation.
        let error = stated.map_or(SETTINGS.table_error, |share| share / 3f64.sqrt());
        let error = larger(error, LEAST_ERROR);
        let count = layout.types() * loadings.per_type();
        let linked = if layout.is_priced { loadings.term_count() } else { loadings.per_type() };
        let block = if count * linked <= MAX_LINKED { linked } else { 1 };
        Ok(Self {
            table: table.clone(),
            known_noise,
            expected_error: error,
            fit: TableFit { error, noise: 0.0, errors: Errors::new(count, block, error) },
            count: 0,
            kept: VecDeque::new(),
            believed: Blurred::new(followers, known_noise),
            loadings,
            context: Vec::new(),
            is_in_context: false,
            last: KeptResponse::default(),
            computed: Table::default(),
            gaps: Gaps::default(),
            choices: Choices::default(),
            payoffs: Vec::new(),
            scratch: fit::Scratch::default(),
            trials: Vec::new(),
        })
    }

    /// The problem as it is believed to be, in a context.
    pub fn situation<'a>(&'a mut self, context: Context<'a>) -> Result<Situation<'a>> {
        self.is_in_context = false;
        check_numbers("context", context.unwrap_or_default())?;
        self.table.set_context(context)?;
        self.loadings.set_context(&self.table, self.believed.followers().layout(), context);
        self.write_payoffs();
        let Self { fit, loadings, scratch, .. } = self;
        let spread = self.believed.believe(&self.payoffs);
        spread.noise = libm::hypot(self.known_noise, fit.noise * loadings.unit);
        spread.unit = loadings.unit;
        spread.block = vectorised(
            #[inline(always)]
            || {
                let terms = loadings.term_count();
                let covariance = &mut spread.covariance;
                fit.errors.project(&loadings.values, terms, &mut scratch.whitened, covariance)
            },
        );
        let situation = Situation::new(&mut self.believed, context)?;
        assign(&mut self.context, context.unwrap_or_default());
        self.is_in_context = true;
        Ok(situation)
    }

    /// Writes the likeliest payoffs in the current context.
    fn write_payoffs(&mut self) {
        let Self { loadings, fit, payoffs, .. } = self;
        let layout = self.believed.followers().layout();
        let terms = loadings.term_count();
        let least = if layout.is_priced { 0.0 } else { -1e251 };
        assign(payoffs, self.table.values());
        for (kind, ends) in layout.starts.windows(2).enumerate() {
            for (entry, value) in payoffs[ends[0]..ends[1]].iter_mut().enumerate() {
                let first = kind * loadings.per_type() + layout.payoff_of(entry) * terms;
                let shift = fit.errors.shift_of(first, &loadings.values[first..][..terms]);
                *value = smaller(larger(*value + loadings.unit * shift, least), 1e251);
            }
        }
    }

    /// Gets ready to learn from a response to a strategy, and changes no belief yet. Returns whether
    /// some type would give it under the tables as they were given.
    pub fn read(&mut self, context: &[f64], strategy: &[f64], picks: &[Pick]) -> Result<bool> {
        if !self.is_in_context || self.context != context {
            self.situation((!context.is_empty()).then_some(context))?;
        }
        let Self { last, choices, .. } = self;
        let followers = self.believed.followers();
        followers.choices(strategy, choices);
        assign(&mut last.context, context);
        assign(&mut last.weights, &choices.weights);
        assign(&mut last.outside, &choices.outside);
        assign(&mut last.picks, picks);
        let is_computed = !self.table.is_constant() && !self.table.is_linear();
        assign(&mut last.table, if is_computed { self.table.values() } else { &[] });
        let given = GivenTable {
            layout: followers.layout(),
            table: self.table.values(),
            loadings: &self.loadings,
            noise: self.known_noise,
        };
        Ok(self.gaps.read(given, choices, picks))
    }

    /// Learns from the response last read, which came from this mix of types.
    pub fn update(&mut self, mix: &[f64]) {
        self.last.log_chance = self.fit.update(&self.gaps, mix, &mut self.scratch);
        assign(&mut self.last.mix, mix);
        let has_grown = self.keep_last();
        self.count = self.count.saturating_add(1);
        // A model from an older format starts with a count, and keeps no responses.
        let counted = if has_grown { self.kept.len() as u64 } else { self.count };
        if counted > 1 && counted.is_power_of_two() {
            self.refit();
        }
    }
}
