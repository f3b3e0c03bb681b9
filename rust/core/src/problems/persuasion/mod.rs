//! Bayesian persuasion (§4.2): the sender commits to a scheme, sees the state and sends a signal,
//! and the receiver best-responds to its posterior.
//!
//! A scheme has a row for each state. A response is a signal and the receiver's action, and an
//! outlook holds each type's action after each signal, signal after signal.

mod column_generation;
mod followers;
mod unknown_payoffs;
mod list;
mod posteriors;
mod program;
mod receivers;
mod solve;
mod splits;

use column_generation::ColumnGeneration;
use posteriors::Posteriors;
use receivers::Receivers;
use splits::{Part, Splits};

use crate::error::check_distribution;
use crate::numeric::{Rng, Table, assign, per_scale};
use crate::problems::{
    Enumerate, Followers, Play, Problem, Rules, Shape, Solve, UnknownPayoffs, Unknowns, Varies,
};
use crate::regions::{Hedger, Layout, Ties};
use crate::round::{Event, Outlook};
use crate::{Context, Error, Result, ensure};

/// Stands for the action after a signal that is never sent.
const UNSENT: u32 = u32::MAX;

/// `sender` and `payoffs`, the receivers', hold one column of payoffs per action, type after type.
#[derive(Clone, Default)]
pub struct Persuasion {
    states: usize,
    actions: usize,
    types: usize,
    /// The columns of the schemes that it makes. Those it is given may have any number.
    signals: usize,
    prior: Table,
    sender: Table,
    unknowns: Option<Unknowns>,
    payoffs: Table,
    layout: Layout,
    scale: f64,
    receivers: Receivers,
    posteriors: Posteriors,
    generation: ColumnGeneration,
    splits: Splits,
    /// Whether `splits` holds those of the current prior and receivers.
    listed: bool,
    parts: Vec<Part>,
    rows: Vec<f64>,
    hedger: Hedger,
}

impl Persuasion {
    pub fn new(
        [states, actions, types, signals]: [usize; 4],
        [prior, sender, payoffs]: [Table; 3],
        ties: Ties,
    ) -> Result<Self> {
        let receivers = Receivers::new(states, actions, types, ties);
        let layout = Layout::new(states, (0..types).map(|_| actions));
        let sized = Self { states, actions, types, signals, layout, ..Self::default() };
        let mut problem = Self { prior, sender, payoffs, receivers, ..sized };
        if problem.prior.is_constant() {
            check_distribution("state_prior", problem.prior.values())?;
        }
        if problem.has_constant_receivers() {
            problem.receivers.set(problem.prior.values(), &problem.payoffs);
        }
        if problem.is_constant() {
            problem.set_rewards();
        }
        Ok(problem)
    }

    /// The same where the sender's payoffs are to be learned, so that no tie can go its way.
    pub fn unvalued(sizes: [usize; 4], prior: Table, payoffs: Table, delta: f64) -> Result<Self> {
        let [len, columns, ..] = sizes;
        let mut sender = Table::default();
        sender.supply(&vec![0.0; len * columns]);
        let unknowns = Some(Unknowns { columns, len, are_priced: false });
        Ok(Self {
            unknowns,
            ..Self::new(sizes, [prior, sender, payoffs], Ties::Unknown { delta })?
        })
    }

    fn has_constant_receivers(&self) -> bool {
        self.prior.is_constant() && self.payoffs.is_constant()
    }

    fn set_rewards(&mut self) {
        self.scale = self.sender.half_range();
        self.receivers.set_rewards(self.sender.values());
    }

    fn is_constant(&self) -> bool {
        self.has_constant_receivers() && self.sender.is_constant()
    }
}

impl Problem for Persuasion {
    fn shape(&self) -> Shape {
        let varies = if self.is_constant() { Varies::Nothing } else { Varies::Responses };
        let strategy_len = self.states * self.signals;
        Shape {
            types: self.types,
            strategy_len,
            varies,
            unknowns: self.unknowns,
            ..Shape::default()
        }
    }

    fn set_context(&mut self, context: Context) -> Result<()> {
        if !self.has_constant_receivers() {
            self.listed = false;
            self.posteriors.enumerated = None;
            self.prior.set_context(context)?;
            check_distribution("state_prior", self.prior.values())?;
            self.payoffs.set_context(context)?;
            self.receivers.set(self.prior.values(), &self.payoffs);
        }
        if !self.is_constant() {
            self.sender.set_context(context)?;
            self.set_rewards();
        }
        Ok(())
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

    fn assess(&self, strategy: &[f64], outlook: &mut Outlook) {
        let Outlook { utilities, variances, scale, responses, .. } = outlook;
        let receivers = &self.receivers;
        let signals = strategy.len() / self.states;
        let support = &receivers.support;
        let unit = per_scale(self.scale);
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
                let action = receivers.respond(kind, variances);
                responses.push(action as u32);
                *utility += receivers.reward(action, variances);
            }
        }
        variances.clear();
        for (kind, utility) in utilities.iter_mut().enumerate() {
            *utility += receivers.base;
            let mut variance = 0.0;
            for (signal, &action) in responses[kind..].iter().step_by(self.types).enumerate() {
                if action != UNSENT && self.scale > 0.0 {
                    let payoffs = &self.sender.values()[action as usize * self.states..];
                    for (&state, chance) in support.iter().zip(&receivers.chances) {
                        let deviation = (payoffs[state] - *utility) * unit;
                        variance += chance * strategy[state * signals + signal] * deviation.powi(2);
                    }
                }
            }
            variances.push(variance);
        }
    }

    fn rules(&self) -> &dyn Rules {
        self
    }

    fn followers(&self) -> Option<&dyn Followers> {
        Some(self)
    }

    fn solver(&mut self) -> &mut dyn Solve {
        self
    }

    fn enumerator(&mut self) -> Option<&mut dyn Enumerate> {
        Some(self)
    }

    fn unknown_payoffs(&mut self) -> Option<&mut dyn UnknownPayoffs> {
        self.unknowns.is_some().then_some(self)
    }
}

impl Rules for Persuasion {
    fn random_strategy(&self, rng: &mut Rng, strategy: &mut [f64]) {
        strategy.chunks_exact_mut(self.signals).for_each(|row| rng.simplex(row));
    }

    fn play(
        &self,
        Play { decision, outlook, kind, .. }: Play,
        rng: &mut Rng,
        response: &mut Vec<u32>,
    ) -> f64 {
        let strategy = &decision.strategy;
        let signals = strategy.len() / self.states;
        let state = self.receivers.support[rng.choose(&self.receivers.chances)];
        let signal = rng.choose(&strategy[state * signals..][..signals]);
        // Only rounding can draw a signal that is never sent.
        let action = outlook.responses[signal * self.types + kind].min(self.actions as u32 - 1);
        assign(response, &[signal as u32, action]);
        self.sender.values()[action as usize * self.states + state]
    }

    fn explain(&self, outlook: &Outlook, response: &[u32], event: &mut Event) -> Result<()> {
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
        event.set(self.types, |kind| outlook.responses[signal * self.types + kind], action);
        // The rest of the utility depends on the state alone. Using it after some signals and not
        // after others would bias the estimate.
        event.is_complete = true;
        Ok(())
    }
}
