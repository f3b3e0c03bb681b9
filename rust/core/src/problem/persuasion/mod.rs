//! Bayesian persuasion (§4.2): the sender commits to a scheme, sees the state and sends a signal,
//! and the receiver best-responds to its posterior.
//!
//! A scheme has a row for each state. A response is a signal and the receiver's action, and an
//! outlook holds each type's action after each signal, signal after signal.

mod beliefs;
mod generation;
mod posteriors;
mod program;
mod splits;

use beliefs::Beliefs;
use generation::Generation;
use posteriors::Posteriors;
use splits::{Part, Splits, subsets};

use super::{Evidence, MAX_STRATEGIES, MAX_UTILITIES, Outlook, Play, Problem, ROUND_STRATEGIES};
use crate::candidates::Search;
use crate::error::check_distribution;
use crate::geometry::Ties;
use crate::linalg::{Size, add_scaled, assign, per_scale};
use crate::menu::Menu;
use crate::random::Rng;
use crate::table::Table;
use crate::{Context, Error, Result, ensure, with_size};

/// Stands for the action after a signal that is never sent.
const UNSENT: u32 = u32::MAX;
/// The sets of posteriors that may be tried for each scheme of a budget. Most miss the prior.
const TRIES: usize = 10;
/// The most posteriors times states squared in an exact search: seconds, or milliseconds in a hurry.
const PROGRAM_WORK: usize = 500_000_000;
const HURRIED_PROGRAM_WORK: usize = 10_000_000;

/// `sender` and `receivers` hold one column of payoffs per action, type after type.
#[derive(Clone)]
pub struct Persuasion {
    states: usize,
    actions: usize,
    types: usize,
    /// The columns of the schemes that it makes. Those it is given may have any number.
    signals: usize,
    prior: Table,
    sender: Table,
    receivers: Table,
    scale: f64,
    beliefs: Beliefs,
    posteriors: Posteriors,
    generation: Generation,
    splits: Splits,
    /// Whether `splits` holds those of the current prior and receivers.
    listed: bool,
    parts: Vec<Part>,
    rows: Vec<f64>,
}

impl Persuasion {
    pub fn new(
        [states, actions, types, signals]: [usize; 4],
        [prior, sender, receivers]: [Table; 3],
        ties: Ties,
    ) -> Result<Self> {
        let beliefs = Beliefs::new(states, actions, types, ties);
        let (scale, posteriors, generation, splits, listed, parts, rows) = Default::default();
        let mut problem = Self {
            states,
            actions,
            types,
            signals,
            prior,
            sender,
            receivers,
            scale,
            beliefs,
            posteriors,
            generation,
            splits,
            listed,
            parts,
            rows,
        };
        if problem.prior.is_constant() {
            check_distribution("state_prior", problem.prior.values())?;
        }
        if problem.has_constant_beliefs() {
            problem.beliefs.set(problem.prior.values(), &problem.receivers);
        }
        if problem.is_constant() {
            problem.set_rewards();
        }
        Ok(problem)
    }

    fn has_constant_beliefs(&self) -> bool {
        self.prior.is_constant() && self.receivers.is_constant()
    }

    fn set_rewards(&mut self) {
        self.scale = self.sender.half_range();
        self.beliefs.set_rewards(self.sender.values());
    }

    /// Whether the posteriors, or the sets of them to try, are too many for a budget of schemes.
    fn exceeds(&mut self, budget: usize) -> bool {
        if !self.posteriors.enumerate(&self.beliefs) {
            return true;
        }
        let (count, n) = (self.posteriors.points.len(), self.beliefs.support.len());
        // The walk also passes through all smaller sets.
        subsets(count, n.min(count / 2)) > (TRIES * budget) as f64
    }

    /// Whether a linear program over all posteriors fits the budget of a search.
    fn can_solve(&mut self, hurried: bool, mixes: usize) -> bool {
        if hurried && !self.has_constant_beliefs() {
            self.posteriors.points.be_thrifty();
        }
        let budget = if hurried { HURRIED_PROGRAM_WORK } else { PROGRAM_WORK / mixes };
        self.posteriors.enumerate(&self.beliefs)
            && self.posteriors.points.len() * self.beliefs.support.len().pow(2) <= budget
    }
}

impl Problem for Persuasion {
    fn boxed_clone(&self) -> Box<dyn Problem> {
        Box::new(self.clone())
    }

    fn types(&self) -> usize {
        self.types
    }

    fn strategy_len(&self) -> usize {
        self.states * self.signals
    }

    fn is_constant(&self) -> bool {
        self.has_constant_beliefs() && self.sender.is_constant()
    }

    fn set_context(&mut self, context: Context) -> Result<()> {
        if !self.has_constant_beliefs() {
            (self.listed, self.posteriors.enumerated) = (false, None);
            self.prior.set_context(context)?;
            check_distribution("state_prior", self.prior.values())?;
            self.receivers.set_context(context)?;
            self.beliefs.set(self.prior.values(), &self.receivers);
        }
        if !self.is_constant() {
            self.sender.set_context(context)?;
            self.set_rewards();
        }
        Ok(())
    }

    fn is_slow_to_list(&mut self) -> Result<bool> {
        Ok(self.exceeds(ROUND_STRATEGIES))
    }

    fn list(&mut self, _prune: bool, menu: &mut Menu) -> Result<()> {
        if !self.listed {
            let budget = MAX_STRATEGIES.min(MAX_UTILITIES / self.types);
            self.listed = !self.exceeds(budget) && {
                let (points, n) = (&self.posteriors.points, self.beliefs.support.len());
                self.splits.list(n, points.len(), |entry| points.vertex(entry), budget)
            };
            if !self.listed {
                return Err(Error::TooLarge(format!(
                    "the schemes are too many to list (the budget is {budget})"
                )));
            }
        }
        self.posteriors.score(&self.beliefs);
        self.rows.clear();
        self.rows.extend(self.posteriors.utilities.row_major());
        let (entries, base) = (self.rows.len(), self.beliefs.base);
        self.rows.resize(entries + self.splits.len() * self.types, 0.0);
        let (utilities, sums) = self.rows.split_at_mut(entries);
        with_size!(self.types, |types| {
            let types = types.get();
            for (index, sum) in sums.chunks_exact_mut(types).enumerate() {
                for &(entry, weight) in self.splits.parts(index) {
                    add_scaled(sum, weight, &utilities[entry as usize * types..][..types]);
                }
                sum.iter_mut().for_each(|sum| *sum += base);
            }
            menu.vectors.set_rows(sums, types);
        });
        Ok(())
    }

    fn realise(&mut self, index: usize, strategy: &mut [f64]) {
        assign(&mut self.parts, self.splits.parts(index));
        self.posteriors.scheme(&self.beliefs, &mut self.parts, None, strategy);
    }

    fn search(
        &mut self,
        mixes: &[f64],
        search: &mut Search,
        strategies: &mut Vec<f64>,
    ) -> Result<()> {
        let (start, len) = (strategies.len(), self.strategy_len());
        strategies.resize(start + mixes.len() / self.types * len, 0.0);
        let schemes = &mut strategies[start..];
        if !search.gave_up && !self.can_solve(search.hurried, mixes.len() / self.types) {
            search.give_up()?;
        }
        if search.gave_up {
            return self.generation.search(&self.beliefs, mixes, search, schemes);
        }
        self.posteriors.score(&self.beliefs);
        for (mix, scheme) in mixes.chunks_exact(self.types).zip(schemes.chunks_exact_mut(len)) {
            self.posteriors.best_split(mix, &mut self.parts);
            self.posteriors.scheme(&self.beliefs, &mut self.parts, Some(mix), scheme);
        }
        Ok(())
    }

    fn search_is_exact(&self, search: &Search) -> bool {
        !search.gave_up
    }

    fn check_strategy(&self, name: &str, strategy: &[f64]) -> Result<()> {
        ensure!(
            !strategy.is_empty() && strategy.len().is_multiple_of(self.states),
            "{name} must have {} rows, one per state",
            self.states
        );
        let mut rows = strategy.chunks_exact(strategy.len() / self.states);
        rows.try_for_each(|row| check_distribution("each row", row))
            .map_err(|error| Error::Invalid(format!("{name} must be a signalling scheme: {error}")))
    }

    fn random_strategy(&self, rng: &mut Rng, strategy: &mut [f64]) {
        strategy.chunks_exact_mut(self.signals).for_each(|row| rng.simplex(row));
    }

    fn assess(&self, strategy: &[f64], outlook: &mut Outlook) {
        let Outlook { utilities, variances, scale, responses } = outlook;
        let (beliefs, signals) = (&self.beliefs, strategy.len() / self.states);
        let (support, unit) = (&beliefs.support, per_scale(self.scale));
        *scale = self.scale;
        utilities.clear();
        utilities.resize(self.types, 0.0);
        responses.clear();
        // Until it is needed, `variances` holds one signal's likelihoods.
        for signal in 0..signals {
            variances.clear();
            variances
                .extend(support.iter().map(|state| strategy[state * signals + signal].max(0.0)));
            if variances.iter().all(|&likelihood| likelihood == 0.0) {
                responses.extend(std::iter::repeat_n(UNSENT, self.types));
                continue;
            }
            for (kind, utility) in utilities.iter_mut().enumerate() {
                let action = beliefs.respond(kind, variances);
                responses.push(action as u32);
                *utility += beliefs.reward(action, variances);
            }
        }
        variances.clear();
        for (kind, utility) in utilities.iter_mut().enumerate() {
            *utility += beliefs.base;
            let mut variance = 0.0;
            for (signal, &action) in responses[kind..].iter().step_by(self.types).enumerate() {
                if action != UNSENT && self.scale > 0.0 {
                    let payoffs = &self.sender.values()[action as usize * self.states..];
                    for (&state, chance) in support.iter().zip(&beliefs.chances) {
                        let deviation = (payoffs[state] - *utility) * unit;
                        variance += chance * strategy[state * signals + signal] * deviation.powi(2);
                    }
                }
            }
            variances.push(variance);
        }
    }

    fn play(
        &self,
        Play { strategy, outlook, kind, .. }: Play,
        rng: &mut Rng,
        response: &mut Vec<u32>,
    ) -> f64 {
        let signals = strategy.len() / self.states;
        let state = self.beliefs.support[rng.choose(&self.beliefs.chances)];
        let signal = rng.choose(&strategy[state * signals..][..signals]);
        // Only rounding can draw a signal that is never sent.
        let action = outlook.responses[signal * self.types + kind].min(self.actions as u32 - 1);
        assign(response, &[signal as u32, action]);
        self.sender.values()[action as usize * self.states + state]
    }

    fn explain(&self, outlook: &Outlook, response: &[u32], evidence: &mut Evidence) -> Result<()> {
        let signals = outlook.responses.len() / self.types;
        let (signal, action) = match *response {
            [signal, action] if (signal as usize) < signals && (action as usize) < self.actions => {
                (signal as usize, action)
            }
            _ => {
                return Err(Error::Invalid(format!(
                    "response must be a signal below {signals} and an action below {}, but is {response:?}",
                    self.actions
                )));
            }
        };
        evidence.set(self.types, |kind| outlook.responses[signal * self.types + kind], action);
        // The rest of the utility depends on the state alone. Using it after some signals and not
        // after others would bias the estimate.
        evidence.is_complete = true;
        Ok(())
    }
}
