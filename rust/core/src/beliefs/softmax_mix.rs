//! A type mix that follows the context: a softmax regression with a Gaussian belief on its weights.
//!
//! The last type's logit is zero, and each other is linear in the context and a constant. A round
//! takes one step of Fisher scoring: what it saw is made linear in the weights at their estimate, and
//! joins a ridge regression. Bounds and draws are linear in the same way, so they keep any sum of
//! shares that is well known.

use super::{Belief, MISREAD_ROUNDS, Prior, Standardiser, UtilityNoise};
use crate::error::check_length;
use crate::numeric::{
    Lanes, Ridge, Rng, Size, YOUTH, add_scaled, assign, cholesky, dot, larger, per_scale, smaller,
};
use crate::problem::softmax;
use crate::round::{Evidence, Feedback, Menu};
use crate::{Result, ensure, with_size};

/// The most weights. The belief keeps two square matrices of this side.
const MAX_WEIGHTS: usize = 2048;
/// The prior variance of a logit in the mean context.
const LEVEL_VARIANCE: f64 = 1.5;
/// With `d` features, one spread of each moves a logit with prior variance this over `d + 2`.
const SLOPE_VARIANCE: f64 = 3.0;
/// Bounds and draws take this share of the standard errors. The types in one context are learned from
/// all others, so exploring in it is worth less than with a steady mix.
const WIDTH: f64 = 0.7;
/// A prior's share counts as at least this over the number of types, so that it can be outgrown.
const LEAST_PRIOR: f64 = 0.01;
/// No share is less than this, so that every response can be weighed.
const LEAST_SHARE: f64 = 1e-12;
/// A response that came carries at least the information of one this likely. Otherwise a surprise
/// would move the weights far past the point where its linear form holds.
const DAMPING: f64 = 0.25;
/// The information in a direction that no round has taught.
const UNTAUGHT: f64 = 1e-9;
/// The prior is renewed once the rounds have grown by this share, or a discount has taken as much.
const RENEWAL: f64 = 0.25;
/// What a round keeps at each renewal, since it was made linear at an older estimate.
const STALENESS: f64 = 0.95;

#[derive(Clone)]
pub struct SoftmaxMix {
    /// The prior's logits in the mean context, and their precision.
    pub(crate) centre: Vec<f64>,
    pub(crate) precision: f64,
    pub(crate) discount: f64,
    /// `None` until a context is observed.
    pub(crate) features: Option<Standardiser>,
    /// The regression on the rounds alone, and with the prior.
    pub(crate) data: Ridge,
    pub(crate) posterior: Ridge,
    /// The rounds until the prior is renewed.
    pub(crate) wait: f64,
    pub(crate) count: f64,
    pub(crate) overall: Vec<f64>,
    pub(crate) noise: UtilityNoise,
    pub(crate) local: Local,
}

/// The belief in one context, and scratch.
#[derive(Clone, Default)]
pub(crate) struct Local {
    context: Vec<f64>,
    logits: Vec<f64>,
    mix: Vec<f64>,
    /// `K - 1` changes of the mix, which are independent and each `WIDTH` standard errors long.
    directions: Vec<f64>,
    slopes: Vec<f64>,
    covariance: Vec<f64>,
    rows: Vec<f64>,
}

impl Local {
    fn settle(&mut self) {
        self.logits.push(0.0);
        assign(&mut self.mix, &self.logits);
        softmax(&mut self.mix);
        self.mix.iter_mut().for_each(|share| *share = larger(*share, LEAST_SHARE));
    }

    /// The row of the observation `<slopes, logits>` in the context.
    fn row(&mut self) -> &mut [f64] {
        let Self { context, slopes, rows, .. } = self;
        rows.resize(slopes.len() * context.len(), 0.0);
        for (block, slope) in rows.chunks_exact_mut(context.len()).zip(&*slopes) {
            block.iter_mut().zip(&*context).for_each(|(entry, z)| *entry = slope * z);
        }
        rows
    }
}

impl SoftmaxMix {
    pub fn new(types: usize, prior: &Prior) -> Self {
        let uniform = 1.0 / types as f64;
        let (overall, rounds) = prior.mix.clone().unwrap_or_else(|| (vec![uniform; types], 0.0));
        let logit = |&share: &f64| libm::log(larger(share, LEAST_PRIOR * uniform));
        let mut belief = Self {
            centre: overall.iter().map(logit).collect(),
            // A revealed type carries Fisher information 1 / K at the uniform mix.
            precision: 1.0 / LEVEL_VARIANCE + rounds * uniform,
            discount: prior.discount,
            features: None,
            data: Ridge::new(vec![0.0; types - 1], UNTAUGHT),
            posterior: Ridge::default(),
            wait: 0.0,
            count: 0.0,
            overall,
            noise: UtilityNoise::default(),
            local: Local::default(),
        };
        belief.renew();
        belief
    }

    /// Takes in a context, and starts again if the first ones prove to have been odd.
    fn admit(&mut self, context: &[f64]) {
        let features = self.features.get_or_insert_with(|| Standardiser::new(context));
        if features.count <= YOUTH && features.is_misled() {
            features.recentre();
        }
        if features.count == 0.0 {
            let weights = (self.centre.len() - 1) * (context.len() + 1);
            (self.data, self.wait) = (Ridge::new(vec![0.0; weights], UNTAUGHT), 0.0);
        }
        let has_jumped = features.admit(context);
        self.wait -= 1.0;
        if self.wait <= 0.0 {
            self.wait = RENEWAL * smaller(features.count, per_scale(1.0 - self.discount));
            if self.discount == 1.0 {
                self.data.fade(STALENESS, UNTAUGHT);
            }
        } else if !has_jumped {
            return;
        }
        self.renew();
    }

    /// Joins the data to a prior that fits the features as they are now known. The prior is on the
    /// logits less their mean, so that it treats the last type like the others.
    fn renew(&mut self) {
        let Self { centre, posterior, local, .. } = self;
        let features = self.features.as_ref().map_or(&[][..], |known| &known.features);
        let (types, uniform) = (centre.len(), 1.0 / centre.len() as f64);
        let (level, per_variance) =
            (centre.iter().sum::<f64>() * uniform, (features.len() + 2) as f64 / SLOPE_VARIANCE);
        posterior.copy_from(&self.data);
        for (kind, logit) in centre.iter().enumerate() {
            local.slopes.clear();
            local.slopes.extend((0..types - 1).map(|k| f64::from(u8::from(k == kind)) - uniform));
            assign(&mut local.context, &[1.0]);
            local.context.extend(features.iter().map(|feature| feature.mean));
            posterior.add(local.row(), logit - level, self.precision);
            for (j, feature) in features.iter().enumerate() {
                local.context.fill(0.0);
                local.context[j + 1] = 1.0;
                let square = if feature.reach > 0.0 { feature.square() } else { 1.0 };
                posterior.add(local.row(), 0.0, square * per_variance);
            }
        }
    }

    fn encode(&mut self, context: &[f64]) {
        match &self.features {
            Some(features) => features.encode(context, &mut self.local.context),
            None => assign(&mut self.local.context, &[1.0]),
        }
    }

    /// Finds the mix in the encoded context, and not its errors.
    fn estimate(&mut self) {
        let Local { context, logits, rows, .. } = &mut self.local;
        rows.resize(self.posterior.dimension(), 0.0);
        self.posterior.solve_quickly(rows);
        logits.clear();
        logits.extend(rows.chunks_exact(context.len()).map(|weights| dot(weights, context)));
        self.local.settle();
    }

    fn fade(&mut self, discount: f64) {
        self.data.fade(discount, UNTAUGHT);
        self.posterior.fade(discount, UNTAUGHT);
        self.noise.fade(discount);
        self.count *= discount;
    }

    /// Adds the observation that `Σ_k value(k) p[k]` exceeds its estimate by `residual`.
    fn add(&mut self, value: impl Fn(usize) -> f64, residual: f64, weight: f64) {
        let Local { logits, mix, slopes, .. } = &mut self.local;
        let mean: f64 = mix.iter().enumerate().map(|(kind, share)| share * value(kind)).sum();
        slopes.clear();
        slopes.extend((0..mix.len() - 1).map(|kind| mix[kind] * (value(kind) - mean)));
        let target = dot(slopes, logits) + residual;
        self.data.add(self.local.row(), target, weight);
        self.posterior.add(self.local.row(), target, weight);
    }

    /// Adds an outcome that each type gives with `chance`, as a `share` of one round. Over all the
    /// outcomes of a choice, that makes the multinomial's score and Fisher information.
    fn add_outcome(&mut self, chance: impl Fn(usize) -> f64, came: bool, share: f64) {
        let mix = self.local.mix.iter().enumerate();
        let expected: f64 = mix.map(|(kind, share)| share * chance(kind)).sum();
        if expected > 0.5 * LEAST_SHARE {
            let information = if came { larger(expected, DAMPING) } else { expected };
            let (residual, unit) = (f64::from(u8::from(came)) - expected, 1.0 / expected);
            self.add(|kind| chance(kind) * unit, residual / information, share * information);
        }
    }

    fn add_response(&mut self, evidence: &Evidence, weight: f64) {
        let Evidence { groups, seen, chances, picks, .. } = evidence;
        let types = groups.len();
        if !chances.is_empty() {
            // The picks of one response share a type, so together they weigh as one.
            let share = weight / picks.len() as f64;
            for (pick, options) in evidence.choices() {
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

impl Belief for SoftmaxMix {
    fn mix(&self) -> &[f64] {
        if self.local.mix.is_empty() { &self.overall } else { &self.local.mix }
    }

    fn overall(&self) -> &[f64] {
        &self.overall
    }

    fn is_contextual(&self) -> bool {
        true
    }

    fn check_context(&self, context: &[f64]) -> Result<()> {
        if let Some(known) = &self.features {
            return check_length("context", context.len(), known.features.len());
        }
        let weights = (self.centre.len() - 1) * (context.len() + 1);
        ensure!(
            weights <= MAX_WEIGHTS,
            "contextual_types=True needs (types - 1) × (features + 1) of at most {MAX_WEIGHTS}, not {weights}; use fewer features"
        );
        Ok(())
    }

    fn set_context(&mut self, context: &[f64]) {
        self.encode(context);
        let (free, n) = (self.centre.len() - 1, self.posterior.dimension());
        let Local { context, logits, covariance, rows, .. } = &mut self.local;
        rows.clear();
        rows.resize(free * n, 0.0);
        logits.clear();
        covariance.resize(free * free, 0.0);
        for kind in 0..free {
            let (earlier, row) = rows[..(kind + 1) * n].split_at_mut(kind * n);
            let start = kind * context.len();
            row[start..][..context.len()].copy_from_slice(context);
            logits.push(self.posterior.whiten(start, row));
            for (other, line) in earlier.chunks_exact(n).chain([&*row]).enumerate() {
                covariance[other * free + kind] = dot(&line[start..], &row[start..]);
            }
        }
        cholesky::factor(free, covariance);
        self.local.settle();
        let Local { mix, directions, covariance, .. } = &mut self.local;
        directions.clear();
        directions.resize(free * mix.len(), 0.0);
        for (i, line) in directions.chunks_exact_mut(mix.len()).enumerate() {
            let factor = &covariance[i * free..][i..free];
            let error = if factor[0] > 0.0 { WIDTH / factor[0].sqrt() } else { 0.0 };
            line[i..free].copy_from_slice(factor);
            line[i] = 1.0;
            let mean = dot(line, mix);
            line.iter_mut().zip(&*mix).for_each(|(step, p)| *step = p * (*step - mean) * error);
        }
    }

    fn count(&self) -> f64 {
        self.count
    }

    fn sample(&self, spread: f64, rng: &mut Rng, mix: &mut [f64]) {
        self.perturb(|| spread * 12f64.sqrt() * (rng.uniform() - 0.5), mix);
    }

    fn draw(&mut self, spread: f64, rng: &mut Rng, mix: &mut [f64]) {
        self.local.slopes.resize(mix.len() - 1, 0.0);
        rng.normals(spread, &mut self.local.slopes);
        let mut noise = self.local.slopes.iter().copied();
        self.perturb(|| noise.next().unwrap_or(0.0), mix);
    }

    fn most_promising(&self, menu: &mut Menu, radius: f64) -> Result<usize> {
        let (Local { mix, directions, .. }, unit) =
            (&self.local, per_scale(menu.vectors.magnitude()));
        with_size!(mix.len(), |types| {
            menu.best(
                types,
                #[inline(always)]
                |vectors, scratch| {
                    // Measuring from the first type keeps an offset in the payoffs out of the sums.
                    let (gaps, mut variance) = (&mut scratch[..types.get()], Lanes::ZERO);
                    for (gap, &vector) in gaps.iter_mut().zip(vectors) {
                        *gap = (vector - vectors[0]) * unit;
                    }
                    for line in directions.chunks_exact(types.get()) {
                        let change = Lanes::combine(gaps, line);
                        variance = variance + change * change;
                    }
                    vectors[0] * unit + Lanes::combine(gaps, mix) + variance.sqrt() * radius
                },
            )
        })
    }

    fn observe(&mut self, feedback: &Feedback) {
        let (context, age) = (&feedback.decision.features, feedback.age);
        if self.discount < 1.0 {
            self.fade(age.retention(self.discount));
        }
        if feedback.evidence().is_some_and(|e| e.follows_refutation) && self.count > MISREAD_ROUNDS
        {
            self.fade(MISREAD_ROUNDS / self.count);
            self.wait = 0.0;
        }
        self.count += age.weight;
        self.admit(context);
        self.encode(context);
        self.estimate();
        if let Some(evidence) = feedback.explained() {
            self.add_response(evidence, age.weight);
        }
        if feedback.utility_tells_type()
            && let Some(seen) = self.noise.weigh(&self.local.mix, feedback)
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
}
