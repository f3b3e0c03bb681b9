//! The running estimate of the type mix: generalised least squares on utilities and responses.

use super::{Belief, MISREAD_ROUNDS, MixRegression, Prior, UtilityNoise};
use crate::numeric::{Forgetting, Rng, Size, dot, larger, per_scale};
use crate::round::{Age, Evidence, Feedback, LEAST_CHANCE, Menu};
use crate::{Result, with_size};

/// The precision of the prior on the mix.
const REGULARIZATION: f64 = 4.0;
/// Chances below this are not to be relied on.
const RARE: f64 = 0.01;

#[derive(Clone, Debug)]
pub struct MixEstimate {
    pub(crate) regression: MixRegression,
    pub(crate) mix: Vec<f64>,
    pub(crate) forgetting: Option<Forgetting>,
    /// The discounted number of observations.
    pub(crate) count: f64,
    pub(crate) noise: UtilityNoise,
}

impl MixEstimate {
    pub fn new(types: usize, prior: &Prior) -> Self {
        let (mix, rounds) =
            prior.mix.clone().unwrap_or_else(|| (vec![1.0 / types as f64; types], 0.0));
        // A revealed type carries Fisher information K at the uniform mix.
        let regression = MixRegression::new(&mix, REGULARIZATION + rounds * types as f64);
        let forgetting = Forgetting::new(prior.discount);
        Self { regression, mix, forgetting, count: 0.0, noise: UtilityNoise::default() }
    }
}

impl Belief for MixEstimate {
    fn mix(&self) -> &[f64] {
        &self.mix
    }

    fn is_steady(&self) -> bool {
        self.forgetting.is_none()
    }

    fn observe_sum(&mut self, values: &[f64], target: f64) {
        with_size!(self.mix.len(), |types| {
            self.regression.add(types, |kind| values[kind], target, 1.0);
            self.regression.solve(types, &mut self.mix);
        })
    }

    fn sample(&self, spread: f64, rng: &mut Rng, mix: &mut [f64]) {
        self.regression.sample(spread, rng, mix);
    }

    fn draw(&mut self, spread: f64, rng: &mut Rng, mix: &mut [f64]) {
        self.regression.draw(spread, rng, mix);
    }

    fn count(&self) -> f64 {
        self.count
    }

    fn most_promising(&self, menu: &mut Menu, radius: f64) -> Result<usize> {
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
    fn observe(&mut self, feedback: &Feedback) {
        let Age { steps, weight } = feedback.age;
        if let Some(mut forgetting) = self.forgetting.take() {
            (0..steps).for_each(|_| self.forget(&mut forgetting));
            self.forgetting = Some(forgetting);
        }
        if feedback.evidence().is_some_and(|evidence| evidence.follows_refutation) {
            Forgetting::new(MISREAD_ROUNDS / self.count)
                .iter_mut()
                .for_each(|once| self.forget(once));
        }
        self.count += weight;
        let evidence = feedback.explained();
        with_size!(self.mix.len(), |types| {
            match evidence {
                Some(evidence) if evidence.chances.is_empty() => {
                    self.add_response(types, evidence, weight)
                }
                Some(evidence) => self.add_chances(evidence, weight),
                None => {}
            }
            if feedback.utility_tells_type() {
                self.add_utility(types, feedback);
            }
            self.regression.solve(types, &mut self.mix);
        })
    }
}

impl MixEstimate {
    fn forget(&mut self, forgetting: &mut Forgetting) {
        self.regression.forget(forgetting);
        self.count *= forgetting.discount;
        self.noise.fade(forgetting.discount);
    }

    /// [`MixEstimate::add_response`] for a response that each type gives by chance. The picks of one
    /// response share a type, so together they weigh as one.
    #[inline(never)]
    fn add_chances(&mut self, evidence: &Evidence, weight: f64) {
        let types = self.mix.len();
        for (pick, options) in evidence.choices() {
            for (option, row) in options.chunks_exact(types).enumerate() {
                let usual = larger(dot(row, &self.mix), row.iter().sum::<f64>() / types as f64);
                if usual > LEAST_CHANCE {
                    let (taken, odds) =
                        (option == pick.option, evidence.picks.len() as f64 * (usual + RARE));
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
    fn add_response(&mut self, types: impl Size, evidence: &Evidence, weight: f64) {
        let (mix, groups) = (&self.mix[..types.get()], &evidence.groups[..types.get()]);
        // Weighting each outcome by one over its probability gives the multinomial's Fisher information.
        // No outcome counts as rarer than under the uniform mix, or a few lucky rounds would look exact.
        self.regression.add_evidence(types, evidence, |group| {
            let (mut estimated, mut members) = (0.0, 0.0);
            for kind in 0..types.get() {
                let member = f64::from(u8::from(groups[kind] == group));
                (estimated, members) = (estimated + member * mix[kind], members + member);
            }
            weight / larger(estimated, members * (1.0 / types.get() as f64))
        });
    }

    #[inline(always)]
    fn add_utility(&mut self, types: impl Size, feedback: &Feedback) {
        if let Some(seen) = self.noise.weigh(&self.mix[..types.get()], feedback) {
            self.regression.add(types, |kind| seen.deviation(kind), seen.residual, seen.weight);
        }
    }
}
