//! `ResponseUCB` for a leader that does not know its payoffs.
//!
//! With the response seen, the problem factors. Responses teach the type mix. One regression per
//! follower action teaches the payoffs: its row is the leader's action times the context and a
//! constant. The strategy played is the best under optimism on both.
//!
//! Rounds without a response go to OFUL on the vectors `h`, which chooses while they are the vast
//! majority.

use super::MAX_DIMENSION;
use super::calibration::{FeatureSizes, NoiseLevel};
use super::kronecker_oful::KroneckerOful;
use super::mix_ucb::Sweep;
use super::{Bandit, Choice, PayoffGuide, Width};
use crate::beliefs::{self, Belief, Prior};
use crate::error::check_length;
use crate::numeric::{LANES, Lanes, Ridge, dot, vectorised};
use crate::round::{Factors, Feedback, Menu};
use crate::{Result, ensure};

/// The regularization for features scaled to [-1, 1]. It is also the least noise variance assumed,
/// as a share of the squared range of utilities, so that untried payoffs stay in doubt.
const REGULARIZATION: f64 = 0.01;
/// The width on payoffs, in units of `√log t` deviations.
const PAYOFF_WIDTH: f64 = 0.3;
/// A round with its response teaches about as much as this many without.
const RESPONSE_WORTH: f64 = 20.0;
/// The most numbers in the regressions together.
const MAX_NUMBERS: usize = 1 << 24;

#[derive(Clone)]
pub struct FactoredUcb {
    pub(crate) belief: Box<dyn Belief>,
    pub(crate) sweep: Sweep,
    /// One per follower action; none until the first context gives the number of features.
    pub(crate) payoffs: Vec<Ridge>,
    /// The first utility, from which payoffs are measured.
    pub(crate) origin: Option<f64>,
    pub(crate) sizes: FeatureSizes,
    pub(crate) noise: NoiseLevel,
    pub(crate) fallback: KroneckerOful,
    pub(crate) fallback_rounds: f64,
    pub(crate) scratch: Scratch,
}

#[derive(Clone, Default)]
pub(crate) struct Scratch {
    features: Vec<f64>,
    row: Vec<f64>,
    rows: Vec<Lanes>,
    /// The optimistic payoffs, one column per follower action, and the utility vectors under them.
    table: Vec<f64>,
    menu: Menu,
}

impl FactoredUcb {
    /// A discount applies to the mix alone: it is the population that drifts, not the payoffs.
    pub fn new(shape: &Factors, prior: &Prior) -> Result<Self> {
        let fallback =
            KroneckerOful::new(Width::Practical, &Prior { mix: None, discount: prior.discount })?;
        let (sweep, payoffs, origin, sizes, noise, fallback_rounds, scratch) = Default::default();
        let belief = beliefs::initial(shape.types, prior);
        Ok(Self {
            belief,
            sweep,
            payoffs,
            origin,
            sizes,
            noise,
            fallback,
            fallback_rounds,
            scratch,
        })
    }

    /// Checks the context, and writes it to the scratch in the regressions' units, with a constant.
    fn admit(&mut self, factors: &Factors) -> Result<()> {
        let (context, width) = (&factors.context, factors.context.len() + 1);
        if self.payoffs.is_empty() {
            let n = factors.actions * width;
            let numbers = factors.responses.saturating_mul(n * n);
            ensure!(
                numbers <= MAX_NUMBERS,
                "learning these payoffs needs {numbers} numbers, and the limit is {MAX_NUMBERS}; use fewer features or actions"
            );
            self.payoffs = vec![Ridge::new(vec![0.0; n], REGULARIZATION); factors.responses];
            self.sizes = FeatureSizes::new(context.len());
        }
        check_length("context", context.len(), self.sizes.per_unit().len())?;
        let Scratch { features, row, .. } = &mut self.scratch;
        self.sizes.admit(context, |j, more| {
            for ridge in &mut self.payoffs {
                (0..factors.actions)
                    .for_each(|a| ridge.regularize(a * width + j, 0.0, more * REGULARIZATION, row));
            }
        })?;
        features.clear();
        features.extend(
            context
                .iter()
                .zip(self.sizes.per_unit())
                .map(|(z, per_unit)| z * per_unit)
                .chain([1.0]),
        );
        Ok(())
    }

    /// Fills the scratch table with an upper confidence bound on each payoff.
    #[inline(always)]
    fn bound_payoffs(&mut self, actions: usize) {
        let radius = PAYOFF_WIDTH * self.noise.root_log() * self.noise.deviation(REGULARIZATION);
        let Scratch { features, rows, table, .. } = &mut self.scratch;
        table.clear();
        for ridge in &self.payoffs {
            for first in (0..actions).step_by(LANES) {
                let count = LANES.min(actions - first);
                rows.clear();
                rows.resize(ridge.dimension(), Lanes::ZERO);
                for lane in 0..count {
                    let block = &mut rows[(first + lane) * features.len()..];
                    block
                        .iter_mut()
                        .zip(&*features)
                        .for_each(|(entry, &feature)| entry.0[lane] = feature);
                }
                let (mean, variance) = ridge.predict(ridge.dimension(), rows);
                table.extend_from_slice(&(mean + variance.sqrt() * radius).0[..count]);
            }
        }
    }
}

impl Bandit for FactoredUcb {
    fn recommend(&mut self, menu: &mut Menu, memo: &mut Vec<f64>) -> Result<Choice> {
        if self.fallback_rounds > RESPONSE_WORTH * self.noise.count() {
            return self.fallback.recommend(menu, memo);
        }
        let factors = menu.factors.as_ref().expect("built only where payoffs are unknown");
        self.admit(factors)?;
        vectorised(
            #[inline(always)]
            || self.bound_payoffs(factors.actions),
        );
        let Scratch { row, table, menu: optimistic, .. } = &mut self.scratch;
        optimistic.vectors.resize(factors.len(), factors.types);
        for index in 0..factors.len() {
            let utility = |&response: &u32| {
                dot(factors.strategy(index), &table[response as usize * factors.actions..])
            };
            row.clear();
            row.extend(factors.profile(index).iter().map(utility));
            optimistic.vectors.set(index, row);
        }
        optimistic.vectors.seal();
        optimistic.refresh(true);
        self.sweep.choose(&*self.belief, optimistic)
    }

    fn observe(&mut self, feedback: &Feedback) -> Result<()> {
        let decision = feedback.decision;
        let factors = decision.factors.as_ref().expect("built only where payoffs are unknown");
        ensure!(
            feedback.response.is_some() || factors.dimension() <= MAX_DIMENSION,
            "response is needed: with unknown payoffs, learning without it needs types × actions × responses × features of at most {MAX_DIMENSION}, not {}",
            factors.dimension()
        );
        self.admit(factors)?;
        let Some((response, _)) = feedback.response else {
            self.fallback.observe(feedback)?;
            self.fallback_rounds += 1.0;
            return Ok(());
        };
        self.belief.observe(feedback);

        // A logged round may lack the action. Its row is then the strategy, and its weight allows
        // for the variance of the draw.
        let share = |a: usize| {
            decision.action.map_or(decision.strategy[a], |action| f64::from(u8::from(a == action)))
        };
        let impurity = 1.0 - (0..factors.actions).map(|a| share(a).powi(2)).sum::<f64>();
        let Scratch { features, row, .. } = &mut self.scratch;
        row.clear();
        (0..factors.actions)
            .for_each(|a| row.extend(features.iter().map(|feature| feature * share(a))));
        let payoff = feedback.utility - *self.origin.get_or_insert(feedback.utility);
        let weight = REGULARIZATION / (REGULARIZATION + 0.25 * impurity.max(0.0));
        let residual = self.payoffs[response[0] as usize].add(row, payoff, weight);
        self.noise.add(payoff, residual, 1.0);
        Ok(())
    }

    fn belief(&self) -> Option<&dyn Belief> {
        Some(&*self.belief)
    }

    fn payoff_guide(&mut self) -> Option<&mut dyn PayoffGuide> {
        Some(self)
    }
}

impl PayoffGuide for FactoredUcb {
    fn optimistic_payoffs(&mut self, factors: &Factors) -> Result<&[f64]> {
        self.admit(factors)?;
        self.bound_payoffs(factors.actions);
        Ok(&self.scratch.table)
    }
}
