//! What a leader learns of its own payoffs, from rounds in which it sees the response.
//!
//! There is one regression per follower action. Its row is the leader's action times the context and
//! a constant. Contexts and utilities are measured from the first ones, so no origin matters.
//!
//! In persuasion the state stands for the leader's action. An auction has one regression, whose row
//! has the items won in that place.

use super::calibration::{FeatureSizes, NoiseLevel};
use super::screen::Screen;
use crate::error::{check_length, check_numbers};
use crate::numeric::{
    LANES, Lanes, Reading, Ridge, Rng, YOUTH, add_scaled, assign, dot, larger, magnitude,
    per_scale, vectorised,
};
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
/// Among drawn payoffs, the weight of one that was certain, and the factor by which the variance of
/// another is taken to exceed its estimate.
const CERTAIN: f64 = 10.0;
const MARGIN: f64 = 1.6;
/// The variance of a row's estimate, per unit of noise, at which it is half believed.
const SETTLED: f64 = 0.1;
/// A number that is this many times its unit comes from a wrong model.
const WILD: f64 = 1e3;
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
    /// Where targets rest on an estimate of the type mix: for each type, the sum of the weighted rows
    /// times the target's slope in that type's share. Otherwise empty.
    pub(crate) slopes: Vec<f64>,
    pub(crate) scratch: Scratch,
}

#[derive(Clone, Default)]
pub(crate) struct Scratch {
    features: Vec<f64>,
    row: Vec<f64>,
    rows: Vec<Lanes>,
    table: Vec<f64>,
    shift: Vec<f64>,
}

/// A sum of payoffs, as far as an estimate of the type mix tells it.
pub struct Sum<'a> {
    /// How much of each payoff is in it.
    pub shares: &'a [f64],
    pub total: f64,
    pub error: f64,
    /// Under a mix `p`, the total would be greater by `<slopes, p>`. It may be empty.
    pub slopes: &'a mut [f64],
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
        self.slopes.clear();
    }

    /// Refuses a context that cannot be learned from.
    pub fn check(&self, factors: &Factors) -> Result<()> {
        if !self.payoffs.is_empty() {
            return check_length("context", factors.context.len(), self.sizes.per_unit().len());
        }
        let n = factors.actions * (factors.context.len() + 1);
        let numbers = factors.responses.saturating_mul(n * n);
        ensure!(
            numbers <= MAX_NUMBERS,
            "learning these payoffs needs {numbers} numbers, and the limit is {MAX_NUMBERS}; use fewer features or actions"
        );
        Ok(())
    }

    /// Checks the context, and writes it to the scratch in the regressions' units, with a constant.
    /// Returns the factor by which it was scaled down.
    pub fn admit(&mut self, factors: &Factors) -> Result<f64> {
        let (context, width) = (&factors.context, factors.context.len() + 1);
        self.check(factors)?;
        if self.payoffs.is_empty() {
            self.start(factors);
            self.screen.origin.clone_from(context);
        }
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
        self.measure(factor);
        Ok(factor)
    }

    /// Puts a tamed context in the regressions' units.
    fn measure(&mut self, factor: f64) {
        let features = &mut self.scratch.features;
        features.iter_mut().zip(self.sizes.per_unit()).for_each(|(z, per_unit)| *z *= per_unit);
        features.push(factor * if self.screen.origin.is_empty() { 1.0 } else { CONSTANT });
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
        Ok(self.perturb(SPREAD, &[], rng))
    }

    /// A draw at a share `spread` of the deviation, for a checked context that is not taken in, with
    /// every [`Sum`] as `mix` would have it. It has no factor. `None` until some utility has given the
    /// payoffs a size.
    pub fn glimpse(
        &mut self,
        context: &[f64],
        spread: f64,
        mix: &[f64],
        rng: &mut Rng,
    ) -> Option<&[f64]> {
        if self.payoffs.is_empty() || self.noise.peak() == 0.0 {
            return None;
        }
        let factor = self.screen.tame(context, &mut self.scratch.features);
        self.measure(factor);
        self.perturb(spread, mix, rng);
        let table = &mut self.scratch.table;
        table.iter_mut().for_each(|payoff| *payoff /= factor);
        check_numbers("payoffs", table).is_ok().then_some(table)
    }

    fn perturb(&mut self, spread: f64, mix: &[f64], rng: &mut Rng) -> &[f64] {
        let spread = spread * self.noise.deviation(REGULARIZATION);
        let Scratch { features, row, table, shift, .. } = &mut self.scratch;
        table.clear();
        for ridge in &self.payoffs {
            row.resize(ridge.dimension(), 0.0);
            rng.normals(spread, row);
            if !self.slopes.is_empty() {
                shift.clear();
                shift.resize(row.len(), 0.0);
                for (slopes, &share) in self.slopes.chunks_exact(row.len()).zip(mix) {
                    add_scaled(shift, share, slopes);
                }
                ridge.whiten(0, shift);
                add_scaled(row, 1.0, shift);
            }
            ridge.perturb_quickly(row);
            table.extend(row.chunks_exact(features.len()).map(|weights| dot(weights, features)));
        }
        table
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
        let Some(payoff) = self.relative(factors, factor, utility) else { return };
        // A logged round may lack the action. Its row is then the strategy, and its weight allows
        // for the variance of the draw.
        let share = |a: usize| {
            decision.action.map_or(decision.strategy[a], |action| f64::from(u8::from(a == action)))
        };
        let impurity = 1.0 - (0..factors.actions).map(|a| share(a).powi(2)).sum::<f64>();
        let weight = REGULARIZATION / (REGULARIZATION + 0.25 * impurity.max(0.0));
        self.write_row(factors, share);
        self.add(response as usize, payoff, weight);
    }

    /// The same for a utility that was one of a column's payoffs, drawn by `chances`. Where all rounds
    /// are such, the variance of the draw is most of the noise, so it is estimated.
    pub fn learn_draw(
        &mut self,
        factors: &Factors,
        factor: f64,
        column: usize,
        chances: &[f64],
        utility: f64,
    ) {
        let Some(payoff) = self.relative(factors, factor, utility) else { return };
        self.write_row(factors, |state| chances[state]);
        let (ridge, Scratch { features, row, .. }) = (&self.payoffs[column], &mut self.scratch);
        ridge.whiten(0, row);
        let leverage = dot(row, row);
        ridge.solve_quickly(row);
        let (unit, mut mean, mut square) = (per_scale(self.noise.peak()), 0.0, 0.0);
        for (weights, chance) in row.chunks_exact(features.len()).zip(chances) {
            let value = (dot(weights, features) * unit).clamp(-WILD, WILD);
            (mean, square) = (mean + chance * value, square + chance * value * value);
        }
        // Until the estimates mean something, the payoffs are taken to differ by about their range.
        // A few draws that happened to agree must not pass for a sure thing.
        let doubt = larger(YOUTH / (YOUTH + self.count()), leverage / (leverage + SETTLED));
        let impurity = 1.0 - dot(chances, chances);
        let variance = doubt * 0.2 * impurity + (1.0 - doubt) * MARGIN * (square - mean * mean);
        let noise = if self.noise.peak() > 0.0 {
            (self.noise.deviation(REGULARIZATION) * unit).powi(2)
        } else {
            REGULARIZATION
        };
        self.write_row(factors, |state| chances[state]);
        self.add(column, payoff, noise / (noise / CERTAIN + larger(variance, 0.0)));
    }

    /// The same for a sum of the first column's payoffs, which are measured from zero.
    ///
    /// What the earlier sums do not explain of this one speaks of the mix `p`. The slopes are changed
    /// so that `<slopes, p>` is the number returned, up to noise of variance 1.
    pub fn learn_sum(&mut self, factors: &Factors, factor: f64, sum: Sum) -> Option<f64> {
        if !self.accepts(factors, factor, sum.total) {
            return None;
        }
        let (total, error) = (sum.total * factor, sum.error * factor);
        let least = REGULARIZATION.sqrt() * larger(total.abs(), error);
        let noise =
            if self.noise.peak() > 0.0 { self.noise.deviation(REGULARIZATION) } else { 0.0 };
        let weight = 1.0 / (1.0 + (error * per_scale(larger(noise, least))).powi(2));
        self.write_row(factors, |item| sum.shares[item]);
        let (Scratch { row, shift, .. }, ridge) = (&mut self.scratch, &self.payoffs[0]);
        assign(shift, row);
        let expected = ridge.whiten(0, shift);
        let unit = per_scale(noise * (1.0 / weight + dot(shift, shift)).sqrt());
        ridge.finish_solving(shift);
        self.slopes.resize(sum.slopes.len() * row.len(), 0.0);
        for (sums, slope) in self.slopes.chunks_exact_mut(row.len()).zip(&mut *sum.slopes) {
            let unexplained = *slope * factor - dot(sums, shift);
            add_scaled(sums, weight * *slope * factor, row);
            *slope = unexplained * unit;
        }
        self.add(0, total, weight);
        let target = (expected - total) * unit;
        (target.abs() < WILD && magnitude(sum.slopes) < WILD && noise > 0.0).then_some(target)
    }

    /// A utility less the first one, unless it is to be left out.
    fn relative(&mut self, factors: &Factors, factor: f64, utility: f64) -> Option<f64> {
        let counts =
            self.accepts(factors, factor, utility) && (factor >= 1.0 || self.origin.is_some());
        counts.then(|| (utility - *self.origin.get_or_insert(utility)) * factor)
    }

    /// Screens a utility, and starts again if an early one proves to have been odd.
    fn accepts(&mut self, factors: &Factors, factor: f64, utility: f64) -> bool {
        let reading =
            if factor < 1.0 { Reading::Usual } else { self.screen.utilities.read(utility) };
        if reading == Reading::Misled && self.count() <= YOUTH {
            self.start(factors);
        }
        reading == Reading::Usual
    }

    fn write_row(&mut self, factors: &Factors, share: impl Fn(usize) -> f64) {
        let Scratch { features, row, .. } = &mut self.scratch;
        row.clear();
        (0..factors.actions)
            .for_each(|a| row.extend(features.iter().map(|feature| feature * share(a))));
    }

    fn add(&mut self, column: usize, payoff: f64, weight: f64) {
        let residual = self.payoffs[column].add(&mut self.scratch.row, payoff, weight);
        self.noise.add(payoff, residual, 1.0, 1.0);
    }
}
