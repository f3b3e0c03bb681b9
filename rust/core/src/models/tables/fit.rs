//! The belief about the errors under one account of their size and of the followers' mistakes.
//!
//! A type takes an option with a logit chance. The scale of each gap is
//! `√(noise² + variance / 1.702²)`, so a gap that is still in doubt is forgiven.

use super::errors::{Errors, Step};
use super::gaps::{Gaps, PairwiseGap};
use crate::numeric::{Lanes, larger, softmax, widely};
use crate::regions::PER_DEVIATION;
use crate::settings::SETTINGS;

/// An option this many scales behind has no chance worth computing.
const FAR: f64 = 12.0;
/// A step of less than this share of a full one is not worth its cost.
const NEGLIGIBLE: f64 = 2e-3;
/// A gap is not learned more exactly than to this share of its prior variance, so that no
/// precision overflows.
const LEAST_VARIANCE: f64 = 1e-10;

#[derive(Clone)]
pub struct TableFit {
    /// The errors' prior deviation, and one over the followers' rationality, each as a share of a
    /// typical payoff.
    pub(crate) error: f64,
    pub(crate) noise: f64,
    pub(crate) errors: Errors,
    /// The logarithm of the account's posterior weight, up to a constant.
    pub(crate) score: f64,
}

/// How often a response was seen, and how many followers would have been seen giving it.
///
/// The count is Poisson, so its log likelihood is `count × log chance - exposure × chance`.
#[derive(Clone, Copy)]
pub struct Tally {
    pub count: f64,
    pub exposure: f64,
}

impl Tally {
    /// One follower, who is seen whatever it does.
    pub const RESPONSE: Self = Self { count: 1.0, exposure: 0.0 };
}

#[derive(Clone, Default)]
pub struct Scratch {
    /// For each gap, the chance of the option that was not taken.
    chances: Vec<f64>,
    /// For each type and pick, the chance that it was no lapse.
    not_lapse: Vec<f64>,
    /// For each of those, the logarithm of the pick's chance.
    picked: Vec<f64>,
    logits: Vec<f64>,
    /// For each type, the chance that it was the one that came.
    posterior: Vec<f64>,
    whitened: Vec<f64>,
    pub lanes: Vec<Lanes>,
}

impl TableFit {
    pub fn new([count, block]: [usize; 2], error: f64, noise: f64, score: f64) -> Self {
        Self { error, noise, errors: Errors::new(count, block, error), score }
    }

    pub fn update(&mut self, gaps: &Gaps, tally: Tally, mix: &[f64], scratch: &mut Scratch) {
        widely(
            #[inline(always)]
            || {
                self.compare(gaps, mix.len(), scratch);
                let log_chance = attribute(gaps, (mix, SETTINGS.table_caution), scratch);
                let Tally { count, exposure } = tally;
                let expected = if exposure > 0.0 { exposure * libm::exp(log_chance) } else { 0.0 };
                self.score += count * log_chance - expected;
                self.step(gaps, [count - expected, larger(count, expected)], scratch);
                self.errors.settle();
            },
        );
    }

    /// Forgets every response.
    pub fn restart(&mut self, score: f64) {
        *self =
            Self::new([self.errors.mean.len(), self.errors.block()], self.error, self.noise, score);
    }

    /// The logarithm of a response's chance.
    pub fn log_chance(&self, gaps: &Gaps, mix: &[f64], scratch: &mut Scratch) -> f64 {
        self.compare(gaps, mix.len(), scratch);
        attribute(gaps, (mix, SETTINGS.lapse), scratch)
    }

    /// Learns from answers that each type is known to give.
    pub fn learn_answers(&mut self, gaps: &Gaps, types: usize, scratch: &mut Scratch) {
        self.compare(gaps, types, scratch);
        let known = gaps.comparisons.iter().zip(&scratch.picked).filter(|(own, _)| own.is_some());
        self.score += known.map(|(_, log_chance)| log_chance).sum::<f64>();
        scratch.posterior.fill(1.0);
        self.step(gaps, [1.0; 2], scratch);
        self.errors.settle();
    }

    #[inline(always)]
    fn scale(&self, gaps: &Gaps, gap: &PairwiseGap, variance: f64) -> f64 {
        let variance = variance + gaps.blur * self.prior_variance(gap);
        let noise = (self.noise * gaps.usual_unit).powi(2) + gaps.noise * gaps.noise;
        larger((PER_DEVIATION.powi(2) * variance + noise).sqrt(), 1e-100)
    }

    #[inline(always)]
    fn prior_variance(&self, gap: &PairwiseGap) -> f64 {
        (self.error * gap.length).powi(2)
    }

    /// Finds the chance of each option in each comparison.
    #[inline(always)]
    fn compare(&self, gaps: &Gaps, types: usize, scratch: &mut Scratch) {
        let Scratch { chances, not_lapse, picked, logits, posterior, whitened, .. } = scratch;
        chances.resize(gaps.gaps.len(), 0.0);
        posterior.resize(types, 0.0);
        not_lapse.clear();
        picked.clear();
        for comparison in &gaps.comparisons {
            let range = comparison.clone().unwrap_or_default();
            let own = &gaps.gaps[range.clone()];
            // The prior's variance stands in where the comparison is decided anyway.
            let prior_scale = |gap| self.scale(gaps, gap, self.prior_variance(gap));
            logits.clear();
            logits.extend(own.iter().map(|gap| {
                -(gap.margin + self.errors.mean_of(gaps.direction(gap))) / prior_scale(gap)
            }));
            if logits.iter().all(|&logit| logit < FAR) {
                for (gap, logit) in own.iter().zip(&mut *logits).filter(|(_, l)| **l > -FAR) {
                    let variance = self.errors.variance_of(gaps.direction(gap), whitened);
                    *logit *= prior_scale(gap) / self.scale(gaps, gap, variance);
                }
            }
            logits.push(0.0);
            softmax(logits);
            chances[range].copy_from_slice(&logits[..own.len()]);
            let taken = if comparison.is_some() { logits[own.len()] } else { 0.0 };
            let meant = (1.0 - SETTINGS.lapse) * taken;
            let chance = meant + SETTINGS.lapse / logits.len() as f64;
            not_lapse.push(meant / chance);
            picked.push(libm::log(chance));
        }
    }

    /// Moves each type's errors toward those under which it would have given the response. Its slope
    /// counts `pull` times, and its curvature `weight` times.
    #[inline(always)]
    fn step(&mut self, gaps: &Gaps, [pull, weight]: [f64; 2], scratch: &mut Scratch) {
        let Scratch { chances, not_lapse, posterior, whitened, .. } = scratch;
        let picks = gaps.comparisons.len() / posterior.len();
        for (place, comparison) in gaps.comparisons.iter().enumerate() {
            // The chance that this type made this pick, and meant it.
            let blame = posterior[place / picks] * not_lapse[place];
            let range = comparison.clone().unwrap_or_default();
            for (gap, &chance) in gaps.gaps[range.clone()].iter().zip(&chances[range]) {
                if weight * blame * chance <= NEGLIGIBLE {
                    continue;
                }
                let variance = self.errors.variance_of(gaps.direction(gap), whitened);
                if variance <= LEAST_VARIANCE * self.prior_variance(gap) {
                    continue;
                }
                let per_scale = 1.0 / self.scale(gaps, gap, variance);
                let curvature = blame * chance * (1.0 - chance - (1.0 - blame) * chance);
                // A response that another type may have given can add to the doubt, up to the prior's.
                let least = if variance < self.prior_variance(gap) { -1.0 } else { 0.0 };
                let curvature = larger(curvature, least) * per_scale * per_scale;
                // Each repeat of a response meets a belief that the earlier ones have narrowed, and all
                // together go no further than one could.
                let damping = 1.0 + larger(weight - 1.0, 0.0) * (curvature * variance).abs();
                let step = Step {
                    slope: (pull * blame * chance / damping).clamp(-1.0, 1.0) * per_scale,
                    curvature: weight * curvature / damping,
                    variance,
                };
                self.errors.update(gaps.direction(gap), step, whitened);
            }
        }
    }
}

/// Finds how likely each type is to have given the response. Returns the logarithm of its chance.
/// `caution` is the share of the uniform mix that is blended in.
#[inline(always)]
fn attribute(
    gaps: &Gaps,
    (mix, caution): (&[f64], f64),
    Scratch { picked, posterior, .. }: &mut Scratch,
) -> f64 {
    let by_type = picked.chunks_exact(gaps.comparisons.len() / mix.len());
    for ((posterior, share), picked) in posterior.iter_mut().zip(mix).zip(by_type) {
        let cautious = share + caution * (1.0 / mix.len() as f64 - share);
        *posterior = picked.iter().fold(libm::log(cautious), |sum, log_chance| sum + log_chance);
    }
    let top = posterior.iter().copied().fold(f64::MIN, larger);
    softmax(posterior);
    top - libm::log(posterior.iter().copied().fold(0.0, larger))
}
