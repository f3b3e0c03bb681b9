//! A mix that follows the context: `p(z) = softmax(log p₀ + W (z, 1))`.
//!
//! A round takes one step of Fisher scoring: what it saw is made linear in `W` at the estimate, and
//! joins a [`Regression`]. Logits are kept in the `K - 1` directions that sum to zero. Bounds and
//! draws are linear in the same way, so they keep any sum of shares that is well known.

use super::ellipsoid::highest_bound;
use super::simplex::{reflect, unreflect};
use super::{Ellipsoid, MixModel, MixPrior, UtilityNoise};
use crate::error::check_length;
use crate::models::regression::{Form, Prior, Regression, Row, or_constant};
use crate::numeric::{Rng, add_scaled, assign, cholesky, dot, larger, softmax, vectorised};
use crate::round::{Event, Menu, Observation};
use crate::settings::SETTINGS;
use crate::{Result, ensure};

/// The most weights. The model keeps a few square matrices of this side.
const MAX_WEIGHTS: usize = 2048;
/// A prior's share counts as at least this over the number of types, so that it can be outgrown.
const LEAST_PRIOR: f64 = 0.01;
/// No share is less than this, so that every response can be weighed.
const LEAST_SHARE: f64 = 1e-12;

#[derive(Clone)]
pub struct ContextualMix {
    /// `log p₀`, and its precision.
    pub(crate) centre: Vec<f64>,
    precision: f64,
    discount: f64,
    pub(crate) regression: Regression,
    /// The discounted number of rounds, and that at which older rounds next lose weight.
    pub(crate) count: f64,
    pub(crate) next_fading: f64,
    pub(crate) overall: Vec<f64>,
    pub(crate) noise: UtilityNoise,
    local: Local,
}

/// The belief in one context, and scratch.
#[derive(Clone, Default)]
struct Local {
    context: Vec<f64>,
    coordinates: Vec<f64>,
    /// `W (z, 1)`, in the directions that sum to zero.
    logits: Vec<f64>,
    mix: Vec<f64>,
    /// `K - 1` changes of the mix, which are independent and each one standard error long.
    directions: Vec<f64>,
    slopes: Vec<f64>,
    covariance: Vec<f64>,
    rows: Vec<f64>,
}

impl ContextualMix {
    pub fn new(types: usize, prior: &MixPrior) -> Self {
        let uniform = 1.0 / types as f64;
        let (overall, rounds) = prior.expected(types);
        let logit = |&share: &f64| libm::log(larger(share, LEAST_PRIOR * uniform));
        // A revealed type carries Fisher information 1 / K at the uniform mix.
        let precision = 1.0 / SETTINGS.logit_variance + rounds * uniform;
        Self {
            centre: overall.iter().map(logit).collect(),
            precision,
            discount: prior.discount,
            regression: Regression::new(form(types, precision, 0)),
            count: 0.0,
            next_fading: 0.0,
            overall,
            noise: UtilityNoise::default(),
            local: Local::default(),
        }
    }

    /// The form of the regression for this many features.
    pub fn form(&self, features: usize) -> Form {
        form(self.centre.len(), self.precision, features)
    }

    /// Finds the mix in `local.context`, and not its errors.
    fn estimate(&mut self) {
        let Local { context, coordinates, logits, mix, rows, .. } = &mut self.local;
        logits.clear();
        if let Some(fit) = self.regression.fits().first() {
            coordinates.resize(self.regression.width(), 0.0);
            self.regression.scaler().place(context, coordinates);
            rows.resize(fit.dimension(), 0.0);
            fit.solve_quickly(rows);
            logits.extend(rows.chunks_exact(coordinates.len()).map(|own| dot(own, coordinates)));
        }
        logits.resize(self.centre.len() - 1, 0.0);
        assign(mix, logits);
        mix.push(0.0);
        unreflect(mix);
        add_scaled(mix, 1.0, &self.centre);
        softmax(mix);
        mix.iter_mut().for_each(|share| *share = larger(*share, LEAST_SHARE));
    }

    /// Writes the upper triangle of the logits' covariance in the context last estimated.
    #[inline(always)]
    fn find_covariance(&mut self) {
        let Local { coordinates, covariance, rows, .. } = &mut self.local;
        let free = self.centre.len() - 1;
        covariance.clear();
        covariance.resize(free * free, 0.0);
        let Some(fit) = self.regression.fits().first() else {
            let diagonal = covariance.iter_mut().step_by(free + 1);
            return diagonal.for_each(|variance| *variance = 1.0 / self.precision);
        };
        let n = fit.dimension();
        rows.clear();
        rows.resize(free * n, 0.0);
        for i in 0..free {
            let (earlier, row) = rows[..(i + 1) * n].split_at_mut(i * n);
            let start = i * coordinates.len();
            row[start..][..coordinates.len()].copy_from_slice(coordinates);
            fit.whiten(start, row);
            for (j, line) in earlier.chunks_exact(n).chain([&*row]).enumerate() {
                covariance[j * free + i] = dot(&line[start..], &row[start..]);
            }
        }
    }

    fn fade(&mut self, retention: f64) {
        self.regression.fade(retention);
        self.noise.fade(retention);
        self.count *= retention;
    }

    /// Adds the observation that `Σ_k value(k) p[k]` exceeds its estimate by `residual`.
    fn add(&mut self, value: impl Fn(usize) -> f64, residual: f64, weight: f64) {
        let Local { context, logits, mix, slopes, .. } = &mut self.local;
        if logits.is_empty() {
            return;
        }
        let mean: f64 = mix.iter().enumerate().map(|(kind, share)| share * value(kind)).sum();
        slopes.clear();
        slopes.extend(mix.iter().enumerate().map(|(kind, share)| share * (value(kind) - mean)));
        reflect(slopes);
        slopes.pop();
        let target = dot(slopes, logits) + residual;
        let row = Row { features: context, block: 0, shares: slopes, slopes: &[], target, weight };
        self.regression.add(row);
    }

    /// Adds an outcome that each type gives with `chance`, as a `share` of one round. Over all the
    /// outcomes of a choice, that makes the multinomial's score and Fisher information.
    fn add_outcome(&mut self, chance: impl Fn(usize) -> f64, came: bool, share: f64) {
        let mix = self.local.mix.iter().enumerate();
        let expected: f64 = mix.map(|(kind, share)| share * chance(kind)).sum();
        if expected > 0.5 * LEAST_SHARE {
            // A surprise would otherwise move the weights far past where their linear form holds.
            let information = if came { larger(expected, SETTINGS.caution) } else { expected };
            let residual = f64::from(u8::from(came)) - expected;
            self.add(|kind| chance(kind) / expected, residual / information, share * information);
        }
    }

    fn add_response(&mut self, event: &Event, weight: f64) {
        let Event { groups, seen, chances, picks, .. } = event;
        let types = groups.len();
        if !chances.is_empty() {
            // The picks of one response share a type, so together they weigh as one.
            let share = weight / picks.len() as f64;
            for (pick, options) in event.choices() {
                for (option, row) in options.chunks_exact(types).enumerate() {
                    self.add_outcome(|kind| row[kind], option == pick.option, share);
                }
            }
        } else if groups.iter().any(|&group| group != 0) {
            for group in (0..types).filter(|&kind| groups[kind] == kind) {
                let member = |kind: usize| f64::from(u8::from(groups[kind] == group));
                self.add_outcome(member, *seen == Some(group), weight);
            }
        }
    }

    /// Writes the estimate moved by `noise` standard errors in each direction, as far as the simplex
    /// allows. Cutting off a negative share instead would spoil the sums that are well known.
    fn perturb(&self, mut noise: impl FnMut() -> f64, out: &mut [f64]) {
        let Local { mix, directions, .. } = &self.local;
        out.fill(0.0);
        directions.chunks_exact(mix.len()).for_each(|line| add_scaled(out, noise(), line));
        let overshoot = out.iter().zip(mix).fold(1.0, |most, (step, p)| larger(-step / p, most));
        out.iter_mut().zip(mix).for_each(|(step, p)| *step = larger(p + *step / overshoot, 0.0));
    }
}

/// Together the features are expected to move a logit about twice as much as its intercept does,
/// in variance. A feature that is uniform over its unit has the variance 1/12.
fn form(types: usize, intercept: f64, features: usize) -> Form {
    let slope = (features + 2) as f64 / (2.0 * 12.0 * SETTINGS.logit_variance);
    let prior = Prior::Fixed { intercept, slope };
    Form { blocks: 1, shares: (types - 1).max(1), nuisances: 0, prior }
}

impl MixModel for ContextualMix {
    fn mean(&self) -> &[f64] {
        if self.local.mix.is_empty() { &self.overall } else { &self.local.mix }
    }

    fn overall(&self) -> &[f64] {
        &self.overall
    }

    fn is_steady(&self) -> bool {
        false
    }

    fn check_context(&self, context: &[f64]) -> Result<()> {
        if let Some(first) = self.regression.features() {
            let length = if first == 1 { or_constant(context).len() } else { context.len() };
            return check_length("context", length, first);
        }
        let weights = (self.centre.len() - 1) * (context.len() + 1);
        ensure!(
            weights <= MAX_WEIGHTS,
            "contextual_types=True needs (types - 1) × (features + 1) of at most {MAX_WEIGHTS}, not {weights}; use fewer features"
        );
        Ok(())
    }

    fn set_context(&mut self, context: &[f64]) {
        assign(&mut self.local.context, or_constant(context));
        self.estimate();
        vectorised(
            #[inline(always)]
            || self.find_covariance(),
        );
        let Local { mix, directions, covariance, .. } = &mut self.local;
        let free = mix.len() - 1;
        cholesky::factor(free, covariance);
        directions.clear();
        directions.resize(free * mix.len(), 0.0);
        for (i, line) in directions.chunks_exact_mut(mix.len()).enumerate() {
            let factor = &covariance[i * free..][i..free];
            let error = if factor[0] > 0.0 { 1.0 / factor[0].sqrt() } else { 0.0 };
            line[i..free].copy_from_slice(factor);
            line[i] = 1.0;
            unreflect(line);
            let mean = dot(line, mix);
            line.iter_mut().zip(&*mix).for_each(|(step, p)| *step = p * (*step - mean) * error);
        }
    }

    fn count(&self) -> f64 {
        self.count
    }

    /// Each context is learned from all others, so this is for one of its weights.
    fn variance(&self) -> f64 {
        let Local { mix, directions, .. } = &self.local;
        // A share that is thought small hardly moves with its logit, however unsure that is.
        let rarity = |share: &f64| larger(1.0 / (share * mix.len() as f64), 1.0);
        let steps = directions.iter().zip(mix.iter().cycle());
        let total: f64 = steps.map(|(step, share)| step * step * rarity(share)).sum();
        total / self.regression.coefficients() as f64
    }

    fn noise(&self) -> &UtilityNoise {
        &self.noise
    }

    fn ellipsoid(&self) -> Ellipsoid {
        Ellipsoid { centre: self.local.mix.clone(), axes: self.local.directions.clone() }
    }

    fn set_usual_context(&mut self) {
        self.set_context(&self.regression.scaler().origin.clone());
    }

    fn sample_nearby(&self, spread: f64, rng: &mut Rng, mix: &mut [f64]) {
        self.perturb(|| spread * 12f64.sqrt() * (rng.uniform() - 0.5), mix);
    }

    fn sample(&mut self, spread: f64, rng: &mut Rng, mix: &mut [f64]) {
        self.local.slopes.resize(mix.len() - 1, 0.0);
        rng.normals(spread, &mut self.local.slopes);
        let mut noise = self.local.slopes.iter().copied();
        self.perturb(|| noise.next().unwrap_or(0.0), mix);
    }

    fn highest_bound(&self, menu: &mut Menu, radius: f64) -> Result<usize> {
        highest_bound((&self.local.mix, &self.local.directions), radius, menu)
    }

    fn update(&mut self, observation: &Observation) {
        let context = observation.decision.features();
        let age = observation.age;
        if self.discount < 1.0 {
            self.fade(age.retention(self.discount));
        } else if self.count >= self.next_fading {
            self.regression.fade(SETTINGS.staleness);
            self.next_fading = 1.5 * self.count;
        }
        self.count += age.weight;
        if self.regression.features().is_none() {
            self.regression.form = self.form(or_constant(context).len());
        }
        assign(&mut self.local.context, or_constant(context));
        self.regression.note_context(&self.local.context);
        self.estimate();
        observation.explained().for_each(|event| self.add_response(event, age.weight));
        if observation.utility_tells_type()
            && let Some(seen) = self.noise.weigh(&self.local.mix, observation)
        {
            self.add(|kind| seen.deviation(kind), seen.residual, seen.weight);
        }
        self.estimate();
        // Later estimates are better, so each weighs in step with its round.
        let rate = if context.is_empty() { 1.0 } else { 2.0 * age.weight / (self.count + 1.0) };
        for (mean, share) in self.overall.iter_mut().zip(&self.local.mix) {
            *mean += rate * (share - *mean);
        }
    }

    fn update_sum(&mut self, values: &[f64], target: f64) {
        self.add(|kind| values[kind], target - dot(values, &self.local.mix), 1.0);
    }

    fn forget_down_to(&mut self, rounds: f64) {
        if self.count > rounds {
            self.fade(rounds / self.count);
            self.next_fading = 0.0;
        }
    }
}
