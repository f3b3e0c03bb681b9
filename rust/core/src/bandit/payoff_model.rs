//! What a leader learns of its own payoffs, from rounds in which it sees the response.
//!
//! There is one regression per follower action. Its row is the leader's action times the context and
//! a constant. Contexts and utilities are measured from the first ones, so no origin matters.

use super::calibration::{FeatureSizes, NoiseLevel};
use super::screen::Screen;
use crate::error::check_length;
use crate::numeric::{LANES, Lanes, Reading, Ridge, Rng, YOUTH, dot, vectorised};
use crate::round::{Decision, Factors};
use crate::{Result, ensure};

/// The regularization for features scaled to [-1, 1]. It is also the least noise variance assumed,
/// as a share of the squared range of utilities, so that untried payoffs stay in doubt.
const REGULARIZATION: f64 = 0.01;
/// The width of the upper bounds, in units of `√log t` deviations.
const WIDTH: f64 = 0.3;
/// The share of the posterior's deviation with which payoffs are drawn.
const SPREAD: f64 = 0.45;
/// The constant beside contexts that are measured from an origin. It also stands for their part in
/// the payoffs at that origin.
const CONSTANT: f64 = std::f64::consts::SQRT_2;
/// The most numbers in the regressions together.
const MAX_NUMBERS: usize = 1 << 24;

#[derive(Clone, Default)]
pub struct PayoffModel {
    /// None until the first context gives the number of features.
    pub(crate) payoffs: Vec<Ridge>,
    /// The first utility.
    pub(crate) origin: Option<f64>,
    pub(crate) sizes: FeatureSizes,
    pub(crate) noise: NoiseLevel,
    pub(crate) screen: Screen,
    pub(crate) scratch: Scratch,
}

#[derive(Clone, Default)]
pub(crate) struct Scratch {
    features: Vec<f64>,
    row: Vec<f64>,
    rows: Vec<Lanes>,
    table: Vec<f64>,
}

impl PayoffModel {
    /// The rounds learned from.
    pub fn count(&self) -> f64 {
        self.noise.count()
    }

    fn start(&mut self, factors: &Factors) {
        let n = factors.actions * (factors.context.len() + 1);
        self.payoffs = vec![Ridge::new(vec![0.0; n], REGULARIZATION); factors.responses];
        (self.sizes, self.noise) =
            (FeatureSizes::new(factors.context.len()), NoiseLevel::default());
        self.origin = None;
    }

    /// Checks the context, and writes it to the scratch in the regressions' units, with a constant.
    /// Returns the factor by which it was scaled down.
    pub fn admit(&mut self, factors: &Factors) -> Result<f64> {
        let (context, width) = (&factors.context, factors.context.len() + 1);
        if self.payoffs.is_empty() {
            let n = factors.actions * width;
            let numbers = factors.responses.saturating_mul(n * n);
            ensure!(
                numbers <= MAX_NUMBERS,
                "learning these payoffs needs {numbers} numbers, and the limit is {MAX_NUMBERS}; use fewer features or actions"
            );
            self.start(factors);
            self.screen.origin.clone_from(context);
        }
        check_length("context", context.len(), self.sizes.per_unit().len())?;
        if self.count() <= YOUTH && self.screen.finds_misled(&self.sizes) {
            self.screen.recentre();
            self.start(factors);
        }
        let Scratch { features, row, .. } = &mut self.scratch;
        let factor = self.screen.tame(context, features);
        self.sizes.admit(features, |j, more| {
            for ridge in &mut self.payoffs {
                (0..factors.actions)
                    .for_each(|a| ridge.regularize(a * width + j, 0.0, more * REGULARIZATION, row));
            }
        })?;
        self.screen.note(context);
        features.iter_mut().zip(self.sizes.per_unit()).for_each(|(z, per_unit)| *z *= per_unit);
        features.push(factor * if self.screen.origin.is_empty() { 1.0 } else { CONSTANT });
        Ok(factor)
    }

    /// An upper confidence bound on each payoff in a context: one column per follower action, up to
    /// a shared constant and a positive factor.
    pub fn bound(&mut self, factors: &Factors) -> Result<&[f64]> {
        self.admit(factors)?;
        let radius = WIDTH * self.noise.root_log() * self.noise.deviation(REGULARIZATION);
        vectorised(
            #[inline(always)]
            || self.tabulate(factors.actions, |mean, variance| mean + variance.sqrt() * radius),
        );
        Ok(&self.scratch.table)
    }

    /// The same table, drawn from the belief.
    pub fn draw(&mut self, factors: &Factors, rng: &mut Rng) -> Result<&[f64]> {
        self.admit(factors)?;
        let spread = SPREAD * self.noise.deviation(REGULARIZATION);
        let Scratch { features, row, table, .. } = &mut self.scratch;
        table.clear();
        for ridge in &self.payoffs {
            row.resize(ridge.dimension(), 0.0);
            rng.normals(spread, row);
            ridge.perturb_quickly(row);
            table.extend(row.chunks_exact(features.len()).map(|weights| dot(weights, features)));
        }
        Ok(table)
    }

    #[inline(always)]
    fn tabulate(&mut self, actions: usize, value: impl Fn(Lanes, Lanes) -> Lanes) {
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
                table.extend_from_slice(&value(mean, variance).0[..count]);
            }
        }
    }

    /// Learns from a round whose context was the last admitted, with this `factor`.
    pub fn learn(
        &mut self,
        decision: &Decision,
        factors: &Factors,
        factor: f64,
        response: u32,
        utility: f64,
    ) {
        match if factor < 1.0 { Reading::Usual } else { self.screen.utilities.read(utility) } {
            Reading::Usual => {}
            Reading::Misled if self.count() <= YOUTH => return self.start(factors),
            Reading::Odd | Reading::Misled => return,
        }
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
        if factor < 1.0 && self.origin.is_none() {
            return;
        }
        let payoff = (utility - *self.origin.get_or_insert(utility)) * factor;
        let weight = REGULARIZATION / (REGULARIZATION + 0.25 * impurity.max(0.0));
        let residual = self.payoffs[response as usize].add(row, payoff, weight);
        self.noise.add(payoff, residual, 1.0);
    }
}
