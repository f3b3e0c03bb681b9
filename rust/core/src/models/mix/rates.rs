//! The types' rates, where a Poisson number of each comes in a round.
//!
//! ```text
//! count at j ~ Poisson(effort_j Σ_k rate_k chance_kj)       log rate_k = level + log p₀[k] + effect_k
//! ```
//!
//! The mix is the rates over their sum. This model takes over at a learner's first incidents, and `p₀` is
//! what the one before it believed.

use super::{Ellipsoid, MixModel, MixPrior, UtilityNoise};
use crate::Result;
use crate::models::poisson::{PoissonRegression, Terms, bounded_exp};
use crate::numeric::{Rng, dot, larger, per_scale, smaller};
use crate::round::{Incidents, LEAST_CHANCE, Menu, Observation, Outlook, Visit};
use crate::settings::SETTINGS;

#[derive(Clone)]
pub struct RateModel {
    /// It learns no more, and is worth `worth` rounds of revealed types.
    pub(crate) start: Box<dyn MixModel>,
    pub(crate) worth: f64,
    discount: f64,
    is_contextual: bool,
    /// Its effects are the types' own, and then the level.
    pub(crate) regression: PoissonRegression,
    pub(crate) overall: Vec<f64>,
    pub(crate) noise: UtilityNoise,
    local: Local,
}

/// The belief in one context, and scratch.
#[derive(Clone, Default)]
struct Local {
    log_start: Vec<f64>,
    effects: Vec<f64>,
    rates: Vec<f64>,
    mix: Vec<f64>,
    exposures: Vec<f64>,
    unseen: Vec<f64>,
    loadings: Vec<f64>,
}

fn own_deviation() -> f64 {
    SETTINGS.logit_variance.sqrt()
}

impl RateModel {
    pub fn new(start: Box<dyn MixModel>, prior: &MixPrior) -> Self {
        let types = start.overall().len();
        let revealed = per_scale(types as f64 * start.variance());
        let mut model = Self {
            worth: prior.expected(types).1 + smaller(start.count(), revealed),
            discount: prior.discount,
            is_contextual: prior.is_contextual,
            regression: PoissonRegression::new(types + 1, 0),
            overall: start.overall().to_vec(),
            noise: UtilityNoise::default(),
            local: Local::default(),
            start,
        };
        model.set_usual_context();
        model
    }

    fn features<'a>(&self, context: &'a [f64]) -> &'a [f64] {
        if self.is_contextual { context } else { &[] }
    }

    /// The followers that are expected in a round, in the context last set or observed.
    pub fn total(&self) -> f64 {
        self.local.rates.iter().sum()
    }

    fn read_start(&mut self) {
        let types = self.overall.len() as f64;
        let smoothed = |share: &f64| (self.worth * share + 1.0) / (self.worth + types);
        self.local.log_start.clear();
        self.local.log_start.extend(self.start.mean().iter().map(|p| libm::log(smoothed(p))));
    }

    /// Writes the rates under the estimate, or under a draw.
    fn evaluate(&mut self, draw: Option<(f64, &mut Rng)>) {
        let Local { log_start, effects, rates, mix, .. } = &mut self.local;
        self.regression.evaluate(draw, effects, &mut Vec::new());
        let level = SETTINGS.level_deviation * effects[log_start.len()];
        let rate = |(start, own): (&f64, &f64)| bounded_exp(level + start + own_deviation() * own);
        rates.clear();
        rates.extend(log_start.iter().zip(&*effects).map(rate));
        let total: f64 = rates.iter().sum();
        mix.clear();
        mix.extend(rates.iter().map(|rate| rate / total));
    }

    /// Makes the logarithm of `Σ_k exposure_k rate_k` linear in the effects, and returns that sum.
    fn linearise(&mut self) -> f64 {
        let Local { rates, exposures, loadings, .. } = &mut self.local;
        let expected = larger(dot(rates, exposures), f64::MIN_POSITIVE);
        let shares = rates.iter().zip(&*exposures).map(|(rate, own)| rate * own / expected);
        loadings.clear();
        loadings.extend(shares.map(|share| own_deviation() * share));
        loadings.push(SETTINGS.level_deviation);
        expected
    }

    fn expose(&mut self, outlook: &Outlook, place: usize, effort: f64) {
        let chances = (0..self.overall.len()).map(|kind| effort * outlook.chance(kind, place));
        self.local.exposures.clear();
        self.local.exposures.extend(chances);
    }

    /// The incidents expected at a place, and the variance of that number's logarithm.
    pub fn forecast(&mut self, outlook: &Outlook, place: usize) -> (f64, f64) {
        self.expose(outlook, place, 1.0);
        self.linearise();
        let terms = Terms { loadings: &self.local.loadings, site: None };
        (dot(&self.local.rates, &self.local.exposures), self.regression.predict(terms).1)
    }

    fn add_count(&mut self, count: f64) {
        let expected = self.linearise();
        let Local { loadings, effects, .. } = &self.local;
        let offset = libm::log(expected) - dot(loadings, effects);
        self.regression.add_count(Terms { loadings, site: None }, offset, count);
        self.evaluate(None);
    }

    /// A find that no type would make is left out.
    fn add_incidents(&mut self, outlook: &Outlook, incidents: &Incidents) {
        let types = self.overall.len();
        self.local.unseen.clear();
        self.local.unseen.resize(types, 0.0);
        for Visit { place, count, effort } in incidents.visits() {
            self.expose(outlook, place, effort);
            if count == 0.0 {
                self.local
                    .unseen
                    .iter_mut()
                    .zip(&self.local.exposures)
                    .for_each(|(sum, own)| *sum += own);
            } else if self.local.exposures.iter().any(|&own| own >= LEAST_CHANCE * effort) {
                self.add_count(count);
            }
        }
        // The chance of finding nothing is a product over the types, so each takes its own part.
        for kind in 0..types {
            if self.local.unseen[kind] > 0.0 {
                self.local.exposures.fill(0.0);
                self.local.exposures[kind] = self.local.unseen[kind];
                self.add_count(0.0);
            }
        }
    }

    /// Adds the observation that `Σ_k value(k) p[k]` exceeds its estimate by `residual`.
    fn add_sum(&mut self, value: impl Fn(usize) -> f64, residual: f64, weight: f64) {
        let Local { mix, loadings, .. } = &mut self.local;
        let mean: f64 = mix.iter().enumerate().map(|(kind, share)| share * value(kind)).sum();
        let slopes = mix.iter().enumerate().map(|(kind, share)| share * (value(kind) - mean));
        loadings.clear();
        loadings.extend(slopes.map(|slope| own_deviation() * slope));
        loadings.push(0.0);
        self.regression.add_residual(Terms { loadings, site: None }, residual, weight);
        self.evaluate(None);
    }

    /// Gives the earlier model's mix the weight of its rounds, which can fade as any others do.
    fn trust_start(&mut self) {
        let Local { loadings, log_start, .. } = &mut self.local;
        for (kind, &log_share) in log_start.iter().enumerate() {
            loadings.clear();
            loadings.resize(log_start.len() + 1, 0.0);
            loadings[kind] = own_deviation();
            let weight = self.worth * libm::exp(log_share);
            self.regression.add_residual(Terms { loadings, site: None }, 0.0, weight);
        }
    }
}

impl MixModel for RateModel {
    fn mean(&self) -> &[f64] {
        &self.local.mix
    }

    fn overall(&self) -> &[f64] {
        &self.overall
    }

    fn is_steady(&self) -> bool {
        false
    }

    fn rates(&mut self) -> Option<&mut RateModel> {
        Some(self)
    }

    fn check_context(&self, context: &[f64]) -> Result<()> {
        self.start.check_context(context)?;
        self.regression.check_context(self.features(context))
    }

    fn set_context(&mut self, context: &[f64]) {
        if self.is_contextual {
            self.start.set_context(context);
            self.read_start();
            self.regression.set_context(context);
            self.evaluate(None);
        }
    }

    fn set_usual_context(&mut self) {
        self.start.set_usual_context();
        self.read_start();
        self.regression.set_context(&[]);
        self.evaluate(None);
    }

    fn count(&self) -> f64 {
        self.regression.count
    }

    fn variance(&self) -> f64 {
        let axes = self.ellipsoid().axes;
        dot(&axes, &axes) / self.overall.len() as f64
    }

    fn ellipsoid(&self) -> Ellipsoid {
        let mix = &self.local.mix;
        let errors: Vec<_> = (0..mix.len()).map(|kind| self.regression.errors(kind)).collect();
        let mut axes = Vec::new();
        for axis in 0..errors[0].len() {
            let steps = || errors.iter().map(|own| own_deviation() * own[axis]).zip(mix);
            let mean: f64 = steps().map(|(step, share)| step * share).sum();
            axes.extend(steps().map(|(step, share)| share * (step - mean)));
        }
        Ellipsoid { centre: mix.clone(), axes }
    }

    fn sample_nearby(&self, spread: f64, rng: &mut Rng, mix: &mut [f64]) {
        self.clone().sample(spread, rng, mix);
    }

    fn sample(&mut self, spread: f64, rng: &mut Rng, mix: &mut [f64]) {
        self.evaluate(Some((spread, rng)));
        mix.copy_from_slice(&self.local.mix);
        self.evaluate(None);
    }

    fn highest_bound(&self, menu: &mut Menu, radius: f64) -> Result<usize> {
        let Ellipsoid { centre, axes } = self.ellipsoid();
        super::ellipsoid::highest_bound((&centre, &axes), radius, menu)
    }

    fn update(&mut self, observation: &Observation) {
        let context = self.features(observation.decision.features());
        let is_first = self.regression.axes.is_none();
        self.regression.begin(context, observation.age, self.discount);
        self.start.set_context(context);
        self.read_start();
        if is_first {
            self.trust_start();
        }
        self.evaluate(None);
        if let Some(incidents) = observation.incidents {
            self.add_incidents(&observation.decision.outlook, incidents);
        } else if let Some(seen) = self.noise.weigh(&self.local.mix, observation) {
            self.add_sum(|kind| seen.deviation(kind), seen.residual, seen.weight);
        }
        self.regression.finish();
        self.evaluate(None);
        // Later estimates are better, so each weighs in step with its round.
        let pace = 2.0 * observation.age.weight / (self.count() + 1.0);
        let pace = if context.is_empty() { 1.0 } else { smaller(pace, 1.0) };
        for (mean, share) in self.overall.iter_mut().zip(&self.local.mix) {
            *mean += pace * (share - *mean);
        }
    }

    fn update_sum(&mut self, values: &[f64], target: f64) {
        self.add_sum(|kind| values[kind], target - dot(values, &self.local.mix), 1.0);
    }

    fn forget_down_to(&mut self, rounds: f64) {
        self.regression.forget_down_to(rounds);
        self.evaluate(None);
    }

    fn noise(&self) -> &UtilityNoise {
        &self.noise
    }
}
