//! The running estimate of the type mix: generalised least squares on utilities and responses.
//!
//! Each observation is weighted by one over its variance, which follows from the known payoffs.
//! Without that, the noise level of a quiet strategy is applied to a noisy one, and an optimistic
//! learner can lock onto a bad strategy.

use super::{Belief, MixRegression, Prior};
use crate::numeric::{Bounds, Forgetting, ODD, Reading, Rng, Size, Usual, dot, larger, per_scale};
use crate::round::{Evidence, Feedback, LEAST_CHANCE, Menu, Outlook};
use crate::{Result, with_size};

/// The precision of the prior on the mix.
const REGULARIZATION: f64 = 4.0;
/// Variances are taken under the estimate blended with this much of the uniform mix, so that a
/// type wrongly thought absent does not make an observation look exact.
const CAUTION: f64 = 0.3;
/// The least variance, as a share of the squared payoff scale.
const VARIANCE_FLOOR: f64 = 1e-4;
/// Chances below this are not to be relied on.
const RARE: f64 = 0.01;
/// What the rounds before a refutation of the tables are still worth together.
const MISREAD_ROUNDS: f64 = 5.0;

#[derive(Clone, Debug)]
pub struct MixEstimate {
    pub(crate) regression: MixRegression,
    pub(crate) mix: Vec<f64>,
    pub(crate) forgetting: Option<Forgetting>,
    /// The discounted numbers of observations, and of those that were utilities.
    pub(crate) count: f64,
    pub(crate) utility_count: f64,
    /// The largest payoff scale seen that is not odd: the unit of `excess` and of all variances.
    pub(crate) scale: f64,
    /// The sum of squared residuals beyond what the payoffs explain: noise from outside the model.
    pub(crate) excess: f64,
    pub(crate) scales: Usual,
    pub(crate) residuals: Bounds,
}

impl MixEstimate {
    pub fn new(types: usize, prior: &Prior) -> Self {
        let (mix, rounds) =
            prior.mix.clone().unwrap_or_else(|| (vec![1.0 / types as f64; types], 0.0));
        // A revealed type carries Fisher information K at the uniform mix.
        let regression = MixRegression::new(&mix, REGULARIZATION + rounds * types as f64);
        let forgetting = Forgetting::new(prior.discount);
        let (count, utility_count, scale, excess, scales, residuals) = Default::default();
        Self { regression, mix, forgetting, count, utility_count, scale, excess, scales, residuals }
    }
}

impl Belief for MixEstimate {
    fn mix(&self) -> &[f64] {
        &self.mix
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
        if let Some(mut forgetting) = self.forgetting.take() {
            self.forget(&mut forgetting);
            self.forgetting = Some(forgetting);
        }
        if feedback.evidence().is_some_and(|evidence| evidence.follows_refutation) {
            Forgetting::new(MISREAD_ROUNDS / self.count)
                .iter_mut()
                .for_each(|once| self.forget(once));
        }
        self.count += 1.0;
        let evidence = feedback.evidence().filter(|evidence| evidence.seen.is_some());
        let (outlook, utilities) =
            (&feedback.decision.outlook, &feedback.decision.outlook.utilities);
        with_size!(self.mix.len(), |types| {
            match evidence {
                Some(evidence) if evidence.chances.is_empty() => self.add_response(types, evidence),
                Some(evidence) => self.add_chances(evidence),
                None => {}
            }
            let differs = |e: &Evidence| {
                !e.is_complete
                    && e.groups.iter().zip(utilities).any(|(&group, &u)| u != utilities[group])
            };
            if !utilities.is_empty() && evidence.is_none_or(differs) {
                self.add_utility(types, outlook, feedback.utility);
            }
            self.regression.solve(types, &mut self.mix);
        })
    }
}

impl MixEstimate {
    fn forget(&mut self, forgetting: &mut Forgetting) {
        self.regression.forget(forgetting);
        self.count *= forgetting.discount;
        self.utility_count *= forgetting.discount;
        self.excess *= forgetting.discount;
    }

    /// [`MixEstimate::add_response`] for a response that each type gives by chance. The picks of one
    /// response share a type, so together they weigh as one.
    #[inline(never)]
    fn add_chances(&mut self, Evidence { chances, picks, .. }: &Evidence) {
        let types = self.mix.len();
        for (pick, options) in picks.iter().zip(chances.chunks_exact(chances.len() / picks.len())) {
            for (option, row) in options.chunks_exact(types).enumerate() {
                let usual = larger(dot(row, &self.mix), row.iter().sum::<f64>() / types as f64);
                if usual > LEAST_CHANCE {
                    let (taken, odds) =
                        (option == pick.option, picks.len() as f64 * (usual + RARE));
                    self.regression.add(
                        types,
                        |kind| row[kind],
                        f64::from(u8::from(taken)),
                        1.0 / odds,
                    );
                }
            }
        }
    }

    #[inline(always)]
    fn add_response(&mut self, types: impl Size, evidence: &Evidence) {
        let (mix, groups) = (&self.mix[..types.get()], &evidence.groups[..types.get()]);
        // Weighting each outcome by one over its probability gives the multinomial's Fisher information.
        // No outcome counts as rarer than under the uniform mix, or a few lucky rounds would look exact.
        self.regression.add_evidence(types, evidence, |group| {
            let (mut estimated, mut members) = (0.0, 0.0);
            for kind in 0..types.get() {
                let member = f64::from(u8::from(groups[kind] == group));
                (estimated, members) = (estimated + member * mix[kind], members + member);
            }
            1.0 / larger(estimated, members * (1.0 / types.get() as f64))
        });
    }

    #[inline(always)]
    fn add_utility(&mut self, types: impl Size, outlook: &Outlook, utility: f64) {
        if outlook.scale == 0.0 {
            return;
        }
        let is_odd = self.admit_scale(outlook.scale);
        let (count, unit) = (types.get(), per_scale(larger(self.scale, outlook.scale)));
        let (mix, utilities, variances) =
            (&self.mix[..count], &outlook.utilities[..count], &outlook.variances[..count]);
        let expected: f64 = (0..count).map(|k| mix[k] * utilities[k]).sum();
        let deviation = |kind: usize| (utilities[kind] - expected) * unit;
        let (mut mean, mut square) = (0.0, 0.0);
        for (kind, variance) in variances.iter().enumerate() {
            mean += cautious(mix, kind) * deviation(kind);
            square += cautious(mix, kind)
                * (deviation(kind).powi(2) + variance * (outlook.scale * unit).powi(2));
        }
        // The cap keeps the square of a wild outlier finite; its weight is nil either way.
        let (variance, residual) =
            (square - mean * mean, ((utility - expected) * unit).clamp(-1e100, 1e100));
        if !is_odd {
            // What the payoffs allow is never odd, however rare.
            match self.residuals.read(utility - expected) {
                Reading::Odd if residual.abs() > ODD => return,
                Reading::Misled if self.residuals.farthest() * unit > ODD => {
                    (self.utility_count, self.excess) = (0.0, 0.0);
                    return;
                }
                _ => {}
            }
            self.utility_count += 1.0;
            self.excess += residual * residual - variance;
        }
        let excess = self.excess / larger(self.utility_count, 1.0);
        let noise = larger(variance, 0.0) + VARIANCE_FLOOR + larger(excess, 0.0);
        self.regression.add(types, deviation, residual, 1.0 / noise);
    }

    /// Lets the unit follow a round's payoff scale, unless that is odd. Such a round is measured in
    /// its own scale, and leaves no trace in the noise.
    #[inline(always)]
    fn admit_scale(&mut self, scale: f64) -> bool {
        self.scales.push(scale);
        let reach = self.scales.reach(0.0);
        if self.scale > 2.0 * ODD * reach {
            (self.scale, self.utility_count, self.excess) = (reach, 0.0, 0.0);
        }
        let is_odd = scale > larger(ODD * reach, self.scale);
        if scale > self.scale && !is_odd {
            self.excess *= (self.scale / scale).powi(2);
            self.scale = scale;
        }
        is_odd
    }
}

#[inline(always)]
fn cautious(mix: &[f64], kind: usize) -> f64 {
    (1.0 - CAUTION) * mix[kind] + CAUTION / mix.len() as f64
}
