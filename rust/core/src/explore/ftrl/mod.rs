//! Follow the regularized leader with a log-determinant barrier (Liu, Wei and Zimmert, 2023).
//!
//! Each round draws a vector from the design that trades the estimated total utility against spread,
//! and turns the one utility seen into an unbiased estimate of that round's `θ`. Nothing is assumed
//! about how `θ` moves, so the types may be an adversary's.
//!
//! Every round costs the same. It departs from [`crate::paper::TheoryFtrl`] in using running moments,
//! a control variate, no bonus and a learning rate that follows the residuals.

mod features;
#[cfg(test)]
mod tests;

pub use features::Frame;
use features::{Dense, Kronecker};

use super::design::{Design, MAX_DIMENSION, draw, entries};
use crate::error::check_length;
use crate::models::importance::ImportanceEstimator;
use crate::models::outliers::Outliers;
use crate::models::scaler::{Sample, Span};
use crate::models::{MixPrior, Prediction, RegressionChange};
use crate::numeric::{Lanes, Rng, Vectors, larger, per_scale, smaller, stir};
use crate::round::{Age, Calendar, Factors, Menu, Observation, Selection};
use crate::settings::SETTINGS;
use crate::{Result, ensure};

/// The ridge on the moments, times `t`. It only keeps them invertible.
const RIDGE: f64 = 1e-3;
/// The rounds that the first estimate is worth: enough that one round cannot replace it.
const PRIOR_ROUNDS: f64 = 2.0;
/// The design's gap, per dimension. The barrier itself costs up to 1 in the same units.
const TOLERANCE: f64 = 0.5;

pub const NOT_RECOMMENDED: &str =
    "LogDetFTRL learns only from its own random choices; call recommend before observe";
pub const NOT_DRAWN: &str = "LogDetFTRL learns only from its own random choices; give logged rounds to a ResponseUCB learner, and pass its type_probabilities as the prior";

#[derive(Clone, Debug)]
pub struct Ftrl {
    pub(crate) frame: Frame,
    /// What every anchor lacks: zero with known payoffs, and otherwise one of the first utilities.
    pub(crate) offset: Option<f64>,
    /// Those utilities, until three of them show whether one was an outlier.
    pub(crate) first: Vec<f64>,
    pub(crate) estimator: ImportanceEstimator,
    /// Of the utilities less their anchors.
    pub(crate) outliers: Outliers,
    /// The last menu's fingerprint and its design's leverages, to start from if it comes again.
    pub(crate) fingerprint: u64,
    pub(crate) leverages: Vec<f64>,
    /// Alone, it starts again when this finds a change. In a learner it makes no such assumption.
    pub(crate) change: RegressionChange,
    pub(crate) calendar: Calendar,
    pub(crate) rng: Rng,
    pub(crate) exploration: f64,
    pub(crate) scratch: Box<Scratch>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Scratch {
    dense: Dense,
    kronecker: Kronecker,
    design: Design,
    scores: Vec<Lanes>,
    numbers: Vec<f64>,
}

impl Ftrl {
    /// On utilities against this many types.
    pub fn on_types(types: usize, prior: &MixPrior, exploration: f64, rng: Rng) -> Self {
        let (mix, rounds) = prior.expected(types);
        let estimator = ImportanceEstimator::new(PRIOR_ROUNDS + rounds, RIDGE, prior.discount);
        Self { offset: Some(0.0), ..Self::new(Frame::Types(mix), estimator, exploration, rng) }
    }

    /// On the user's own vectors.
    pub fn alone(discount: f64, exploration: f64, rng: Rng) -> Self {
        let estimator = ImportanceEstimator::new(PRIOR_ROUNDS, RIDGE, discount);
        Self::new(Frame::Alone(Vec::new()), estimator, exploration, rng)
    }

    /// On the vectors `h`.
    pub fn on_factors(shape: &Factors, discount: f64, exploration: f64, rng: Rng) -> Self {
        let ridge = SETTINGS.ftrl_ridge_unknown * shape.cell_count() as f64;
        let estimator = ImportanceEstimator::new(PRIOR_ROUNDS, ridge, discount);
        Self::new(Frame::Unknown, estimator, exploration, rng)
    }

    fn new(frame: Frame, estimator: ImportanceEstimator, exploration: f64, rng: Rng) -> Self {
        Self {
            frame,
            offset: None,
            first: Vec::new(),
            estimator,
            outliers: Outliers::default(),
            fingerprint: 0,
            leverages: Vec::new(),
            change: RegressionChange::default(),
            calendar: Calendar::default(),
            rng,
            exploration,
            scratch: Box::default(),
        }
    }

    /// Checks a menu, and writes the estimated utility of each of its vectors.
    fn score(&mut self, menu: &Menu) -> Result<()> {
        if let Some(factors) = &menu.factors {
            self.check_context(factors)?;
            self.scratch.kronecker.score(factors, &mut self.estimator, &mut self.scratch.scores);
            return Ok(());
        }
        if let Frame::Alone(origin) = &mut self.frame {
            if origin.is_empty() {
                let n = menu.vectors.dimension();
                ensure!(
                    n <= MAX_DIMENSION,
                    "the vectors have length {n}, and LogDetFTRL's limit is {MAX_DIMENSION}"
                );
                origin.extend((0..n).map(|j| first_usual(&menu.vectors, j)));
            }
            check_length("each of vectors", menu.vectors.dimension(), origin.len())?;
        }
        self.scratch.dense.score(
            &self.frame,
            &menu.vectors,
            &mut self.estimator,
            &mut self.scratch.scores,
        );
        Ok(())
    }

    fn check_context(&self, factors: &Factors) -> Result<()> {
        let n = factors.dimension();
        ensure!(
            n <= MAX_DIMENSION,
            "types × actions × responses × features is {n}, and with unknown payoffs LogDetFTRL's limit is {MAX_DIMENSION}"
        );
        let first = self.estimator.dimension().map_or(n, |features| features - 1);
        check_length("context", factors.context.len(), first / factors.cell_count())
    }

    /// Half the range of the menu's scores. An outlier says nothing of how far apart the others are.
    fn half_range(&self, len: usize) -> f64 {
        let Scratch { dense, scores, .. } = &*self.scratch;
        let has_usual = dense.outliers.len() + 1 < len;
        let counts = |index| !has_usual || dense.outliers.binary_search(&index).is_err();
        let usual = entries(scores, len).enumerate().filter(|&(index, _)| counts(index));
        let ends = (f64::INFINITY, f64::NEG_INFINITY);
        let (low, high) =
            usual.fold(ends, |(low, high), (_, v)| (smaller(v, low), larger(v, high)));
        0.5 * (high - low)
    }

    /// `η t`, which turns estimated utilities into the design's linear term.
    fn sharpness(&self, len: usize) -> f64 {
        let rounds = self.estimator.weight();
        // Without a least surprise, a quiet stretch would let exploration fade as `1 / t`.
        let least = self.half_range(len) * (1.0 + SETTINGS.ftrl_least_surprise * rounds).sqrt();
        let rate = match self.frame {
            Frame::Unknown => SETTINGS.ftrl_rate_unknown,
            _ => SETTINGS.ftrl_rate,
        };
        let surprise = self.exploration * libm::hypot(self.estimator.surprise(), least);
        smaller(rate * rounds * per_scale(surprise), f64::MAX)
    }

    /// Draws a vector. What is written to `memo`, which starts empty, returns with the feedback.
    pub fn recommend(&mut self, menu: &mut Menu, memo: &mut Vec<f64>) -> Result<Selection> {
        menu.prune();
        self.score(menu)?;
        let sharpness = self.sharpness(menu.len());
        let Scratch { dense, kronecker, design, scores, numbers } = &mut *self.scratch;
        design.pose(scores, menu.len(), sharpness);

        let fingerprint = fingerprint(menu);
        let start = if fingerprint == self.fingerprint { &self.leverages[..] } else { &[] };
        if let Some(factors) = &menu.factors {
            design.approach(&mut kronecker.cells, start, TOLERANCE);
            kronecker.report(factors, &mut self.estimator);
        } else {
            design.approach(dense.hull(design), start, TOLERANCE);
            dense.report(design, &mut self.estimator);
        }
        self.fingerprint = fingerprint;
        self.leverages.clear();
        self.leverages.extend(design.leverages());

        let choice = draw(design, numbers, &mut self.rng);
        match &menu.factors {
            Some(factors) => Kronecker::append(factors, choice.index, memo),
            None => self.frame.append(menu.vectors.row(choice.index), memo),
        }
        self.estimator.complete(memo);
        self.calendar.note_decision();
        Ok(choice)
    }

    pub fn observe(&mut self, observation: &Observation) -> Result<()> {
        let Observation { decision, utility, age, .. } = *observation;
        ensure!(!decision.memo.is_empty(), "{NOT_DRAWN}");
        ensure!(self.estimator.dimension().is_some(), "decision was made by another learner");
        self.learn(&decision.memo, utility, decision.outlook.scale, age)
    }

    /// The vector may be from an earlier round. The latest moments stand in for that round's.
    pub fn observe_vector(&mut self, vector: &[f64], utility: f64) -> Result<()> {
        ensure!(self.estimator.dimension().is_some(), "{NOT_RECOMMENDED}");
        check_length("vector", vector.len(), self.estimator.mean().len() - 1)?;
        let mut memo = std::mem::take(&mut self.scratch.numbers);
        memo.clear();
        self.frame.append(vector.iter().copied(), &mut memo);
        self.estimator.complete(&mut memo);
        let (gain, error) = self.estimator.predict(&memo[1..]);
        let residual = utility - self.offset.unwrap_or(utility) - memo[0] - gain;
        let deviation = self.estimator.settled_noise();
        let result = self.learn(&memo, utility, 0.0, Age::NEXT);
        self.scratch.numbers = memo;
        result?;
        let is_fair = self.estimator.discount == 1.0 && self.calendar.takes_turns();
        // The estimate is poor far from the vectors that are usually drawn, change or no change.
        let is_usual = SETTINGS.significance * error <= deviation;
        if self.change.test(is_fair, if is_usual { residual } else { 0.0 }, deviation) {
            self.estimator.restart(PRIOR_ROUNDS);
            self.offset = Some(utility);
        }
        self.calendar.note_feedback(None);
        Ok(())
    }

    /// `scale` is the size that known payoffs allow, or zero.
    fn learn(&mut self, memo: &[f64], utility: f64, scale: f64, age: Age) -> Result<()> {
        let offset = self.offset.unwrap_or(utility);
        let mut outliers = self.outliers.clone();
        let mut gain = utility - offset - memo[0];
        // An outlying vector may well earn more than any other.
        if self.estimator.factor_of(&memo[1..])? == 1.0 {
            gain = outliers.winsorize(gain, scale);
        }
        self.estimator.learn(&memo[1..], gain, age)?;
        self.outliers = outliers;
        if self.offset.replace(offset).is_none() || !self.first.is_empty() {
            self.note_first(utility);
        }
        Ok(())
    }

    /// Starts again from the median of the first three utilities, if one of them was an outlier.
    fn note_first(&mut self, utility: f64) {
        self.first.push(utility);
        self.first.sort_unstable_by(f64::total_cmp);
        let [low, middle, high] = self.first[..] else { return };
        self.first.clear();
        let gaps = [middle - low, high - middle];
        if larger(gaps[0], gaps[1]) > SETTINGS.outlier_factor * smaller(gaps[0], gaps[1]) {
            self.estimator.start_again();
            self.outliers = Outliers::default();
            self.outliers.push(smaller(gaps[0], gaps[1]));
            self.offset = Some(middle);
        }
    }

    pub fn predict(&self, vectors: &Vectors, out: &mut Prediction) {
        let Some(offset) = self.offset else { return out.push_ignorance(vectors.len()) };
        let mut memo = Vec::new();
        for index in 0..vectors.len() {
            memo.clear();
            self.frame.append(vectors.row(index), &mut memo);
            self.estimator.complete(&mut memo);
            let (gain, error) = self.estimator.predict(&memo[1..]);
            out.push(offset + memo[0] + gain, error);
        }
    }
}

/// One coordinate of the first vector, or of a usual one if that is an outlier.
fn first_usual(vectors: &Vectors, coordinate: usize) -> f64 {
    let value = |index| vectors.row(index).nth(coordinate).unwrap_or_default();
    let mut sample = Sample::default();
    (0..vectors.len().min(Sample::CAPACITY)).for_each(|index| _ = sample.push(value(index)));
    let is_outlier = |span: &Span| {
        (value(0) - span.middle).abs() > SETTINGS.outlier_factor.powi(2) * span.width()
    };
    sample.span().filter(is_outlier).map_or(value(0), |span| span.middle)
}

/// Tells whether a menu is last round's, whatever the context of its vectors `h`. Three of its
/// vectors are enough, since a wrong answer costs only steps.
fn fingerprint(menu: &Menu) -> u64 {
    let mix = |hash, value: f64| stir(hash, value.to_bits());
    let len = menu.len();
    [0, len / 2, len - 1].into_iter().fold(len as u64, |hash, index| match &menu.factors {
        Some(factors) => factors.strategy(index).iter().copied().fold(hash, mix),
        None => menu.vectors.row(index).fold(hash, mix),
    })
}
