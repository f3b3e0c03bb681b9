//! A mix that ignores the context: generalised least squares on responses and utilities.
//!
//! A group `g` of types that answer alike is seen with chance `<g, p>`, and a strategy with the
//! utilities `u` earns `<u, p>` in expectation. Each such row weighs one over its variance.

use super::{Ellipsoid, MixModel, MixPrior, SimplexGaussian, UtilityNoise};
use crate::models::Forgetting;
use crate::numeric::{Rng, Size, dot, larger, per_scale};
use crate::round::{Age, Event, LEAST_CHANCE, Menu, Observation};
use crate::settings::SETTINGS;
use crate::{Result, with_size};

/// Added to an outcome's chance before that is inverted, so that no row's weight is unbounded.
const RARE: f64 = 0.01;

#[derive(Clone, Debug)]
pub struct SteadyMix {
    pub(crate) regression: SimplexGaussian,
    pub(crate) mix: Vec<f64>,
    pub(crate) forgetting: Option<Forgetting>,
    /// The discounted number of observations.
    pub(crate) count: f64,
    pub(crate) noise: UtilityNoise,
}

impl SteadyMix {
    pub fn new(types: usize, prior: &MixPrior) -> Self {
        let (mix, rounds) = prior.expected(types);
        // A revealed type carries Fisher information K at the uniform mix.
        let regression = SimplexGaussian::new(&mix, SETTINGS.mix_precision + rounds * types as f64);
        let forgetting = Forgetting::new(prior.discount);
        Self { regression, mix, forgetting, count: 0.0, noise: UtilityNoise::default() }
    }
}

impl MixModel for SteadyMix {
    fn mean(&self) -> &[f64] {
        &self.mix
    }

    fn is_steady(&self) -> bool {
        self.forgetting.is_none()
    }

    fn count(&self) -> f64 {
        self.count
    }

    fn variance(&self) -> f64 {
        self.regression.gaussian.total_variance() / larger(self.mix.len() as f64 - 1.0, 1.0)
    }

    fn noise(&self) -> &UtilityNoise {
        &self.noise
    }

    fn ellipsoid(&self) -> Ellipsoid {
        let mut ellipsoid = Ellipsoid::default();
        ellipsoid.set(self.mix.len(), &self.regression.gaussian);
        Ellipsoid { centre: self.mix.clone(), ..ellipsoid }
    }

    fn sample_nearby(&self, spread: f64, rng: &mut Rng, mix: &mut [f64]) {
        self.regression.sample_nearby(spread, rng, mix);
    }

    fn sample(&mut self, spread: f64, rng: &mut Rng, mix: &mut [f64]) {
        self.regression.sample(spread, rng, mix);
    }

    fn highest_bound(&self, menu: &mut Menu, radius: f64) -> Result<usize> {
        // Any unit gives the same choice. This one keeps the squares in range.
        let unit = per_scale(menu.vectors.magnitude());
        with_size!(self.mix.len(), |types| {
            menu.best(
                types,
                #[inline(always)]
                |vectors, scratch| {
                    let (mean, variance) = self.regression.predict(types, vectors, unit, scratch);
                    mean + variance.sqrt() * radius
                },
            )
        })
    }

    /// A response that some type would give replaces the utility, which then
    /// adds something only if it differs among the types that answered alike.
    fn update(&mut self, observation: &Observation) {
        let Age { steps, weight } = observation.age;
        if let Some(mut forgetting) = self.forgetting.take() {
            (0..steps).for_each(|_| self.forget(&mut forgetting));
            self.forgetting = Some(forgetting);
        }
        self.count += weight;
        with_size!(self.mix.len(), |types| {
            for event in observation.explained() {
                if event.chances.is_empty() {
                    self.add_response(types, event, weight);
                } else {
                    self.add_chances(event, weight);
                }
            }
            if observation.utility_tells_type() {
                self.add_utility(types, observation);
            }
            self.regression.solve(types, &mut self.mix);
        })
    }

    fn update_sum(&mut self, values: &[f64], target: f64) {
        with_size!(self.mix.len(), |types| {
            self.regression.add(types, |kind| values[kind], target, 1.0);
            self.regression.solve(types, &mut self.mix);
        })
    }

    fn replace(&mut self, mean: &[f64], covariance: &mut [f64]) {
        self.regression.replace(mean, covariance);
        self.regression.solve(self.mix.len(), &mut self.mix);
    }

    fn forget_down_to(&mut self, rounds: f64) {
        if let Some(mut once) = Forgetting::new(rounds / self.count) {
            self.forget(&mut once);
            self.regression.solve(self.mix.len(), &mut self.mix);
        }
    }
}

impl SteadyMix {
    fn forget(&mut self, forgetting: &mut Forgetting) {
        self.regression.forget(forgetting);
        self.count *= forgetting.discount;
        self.noise.fade(forgetting.discount);
    }

    /// [`SteadyMix::add_response`] for a response that each type gives by chance. The picks of one
    /// response share a type, so together they weigh as one.
    #[inline(never)]
    fn add_chances(&mut self, event: &Event, weight: f64) {
        let types = self.mix.len();
        for (pick, options) in event.choices() {
            for (option, row) in options.chunks_exact(types).enumerate() {
                let usual = larger(dot(row, &self.mix), row.iter().sum::<f64>() / types as f64);
                if usual > LEAST_CHANCE {
                    let taken = option == pick.option;
                    let odds = event.picks.len() as f64 * (usual + RARE);
                    self.regression.add(
                        types,
                        |kind| row[kind],
                        f64::from(u8::from(taken)),
                        weight / odds,
                    );
                }
            }
        }
    }

    #[inline(always)]
    fn add_response(&mut self, types: impl Size, event: &Event, weight: f64) {
        let mix = &self.mix[..types.get()];
        let groups = &event.groups[..types.get()];
        // Weighting each outcome by one over its probability gives the multinomial's Fisher information.
        // No outcome counts as rarer than under the uniform mix, or a few lucky rounds would look exact.
        self.regression.add_event(types, event, |group| {
            let mut estimated = 0.0;
            let mut members = 0.0;
            for kind in 0..types.get() {
                let member = f64::from(u8::from(groups[kind] == group));
                estimated += member * mix[kind];
                members += member;
            }
            weight / larger(estimated, members * (1.0 / types.get() as f64))
        });
    }

    #[inline(always)]
    fn add_utility(&mut self, types: impl Size, observation: &Observation) {
        if let Some(seen) = self.noise.weigh(&self.mix[..types.get()], observation) {
            self.regression.add(types, |kind| seen.deviation(kind), seen.residual, seen.weight);
        }
    }
}
