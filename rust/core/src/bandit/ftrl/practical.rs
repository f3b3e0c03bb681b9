//! The default log-det FTRL, which costs the same in every round.
//!
//! It departs from [`theory`](super::theory) in using running moments, a control variate, no bonus
//! and a learning rate that follows the residuals.

use super::design::{Design, entries};
use super::estimator::Estimator;
use super::features::{Dense, Frame, Kronecker};
use super::{MAX_DIMENSION, check_drawn, draw, is_alone};
use crate::bandit::{Bandit, Choice, Prediction, Setting};
use crate::beliefs::Prior;
use crate::error::check_length;
use crate::numeric::{
    Bounds, Lanes, ODD, Reading, Rng, Rows, Sample, Span, Vectors, YOUTH, larger, per_scale,
    smaller, stir,
};
use crate::round::{Factors, Feedback, Menu};
use crate::{Result, ensure};

/// `η` times the root of the summed squared residuals. Exploring costs in proportion to the
/// dimension, so the long vectors `h` get a higher rate.
const RATE: f64 = 5.0;
const UNKNOWN_RATE: f64 = 12.0;
/// Each round counts as a squared residual of at least this share of the menu's squared half-range.
/// Otherwise a quiet stretch would let exploration fade as `1 / t`, and a later change go unseen.
const LEAST_SURPRISE: f64 = 0.05;
/// The ridge on the moments, times `t`.
const RIDGE: f64 = 1e-3;
const UNKNOWN_RIDGE_PER_CELL: f64 = 0.03;
/// The rounds that the first estimate is worth.
const PRIOR_ROUNDS: f64 = 2.0;
/// The design's gap, per dimension. The barrier itself costs up to 1 in the same units, and a
/// tighter gap leaves the regret as it is.
const TOLERANCE: f64 = 0.5;

#[derive(Clone, Debug)]
pub struct Ftrl {
    pub(crate) frame: Frame,
    /// What every anchor lacks: zero with known payoffs, and otherwise the first utility seen.
    pub(crate) offset: Option<f64>,
    pub(crate) estimator: Estimator,
    /// The last menu's fingerprint and its design's leverages, to start from if it comes again.
    pub(crate) fingerprint: u64,
    pub(crate) leverages: Vec<f64>,
    pub(crate) rng: Rng,
    /// Of the utilities less their anchors.
    pub(crate) bounds: Bounds,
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
    pub fn new(setting: &Setting, prior: &Prior, rng: Rng) -> Result<Self> {
        let (frame, ridge) = match *setting {
            Setting::Types(types) => {
                let mix = prior
                    .mix
                    .as_ref()
                    .map_or_else(|| vec![1.0 / types as f64; types], |(mix, _)| mix.clone());
                (Frame::Types(mix), RIDGE)
            }
            Setting::Alone => (Frame::Alone(Vec::new()), RIDGE),
            Setting::Unknown(ref shape) => {
                ensure!(
                    prior.mix.is_none(),
                    "with unknown payoffs LogDetFTRL learns no type mix, so it takes no prior; use ResponseUCB()"
                );
                (Frame::Unknown, UNKNOWN_RIDGE_PER_CELL * shape.cell_count() as f64)
            }
        };
        let weight = PRIOR_ROUNDS + prior.mix.as_ref().map_or(0.0, |&(_, rounds)| rounds);
        let offset = matches!(frame, Frame::Types(_)).then_some(0.0);
        let estimator = Estimator::new(weight, ridge, prior.discount);
        let (fingerprint, leverages, bounds, scratch) = Default::default();
        Ok(Self { frame, offset, estimator, fingerprint, leverages, rng, bounds, scratch })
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

    /// The ends of the menu's scores. An odd vector, or one in a long tail, says nothing of how far
    /// apart the others are.
    fn usual_scores(&mut self, len: usize, long_tail: bool) -> (f64, f64) {
        let Scratch { dense, scores, numbers, .. } = &mut *self.scratch;
        let counts = |index| dense.odd.len() + 1 >= len || dense.odd.binary_search(&index).is_err();
        let usual = || entries(scores, len).enumerate().filter(|&(index, _)| counts(index));
        let ends = (f64::INFINITY, f64::NEG_INFINITY);
        let (low, high) =
            usual().fold(ends, |(low, high), (_, v)| (smaller(v, low), larger(v, high)));
        if !long_tail {
            return (low, high);
        }
        numbers.clear();
        numbers.extend(usual().map(|(_, score)| score));
        numbers.sort_unstable_by(f64::total_cmp);
        let middle = numbers[(numbers.len() - 1) / 2];
        (larger(low, middle - (high - middle)), high)
    }

    /// `η t`, which turns estimated utilities into the design's linear term.
    fn sharpness(&mut self, len: usize, long_tail: bool) -> f64 {
        let (low, high) = self.usual_scores(len, long_tail);
        let rounds = self.estimator.weight();
        let doubt = 0.5 * (high - low) * (1.0 + LEAST_SURPRISE * rounds).sqrt();
        let rate = if matches!(self.frame, Frame::Unknown) { UNKNOWN_RATE } else { RATE };
        smaller(rate * rounds * per_scale(libm::hypot(self.estimator.surprise(), doubt)), f64::MAX)
    }

    fn choose(&mut self, menu: &mut Menu, memo: &mut Vec<f64>, is_alone: bool) -> Result<Choice> {
        menu.prune();
        self.score(menu)?;
        let sharpness = self.sharpness(menu.len(), is_alone && self.estimator.has_long_tail());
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
        Ok(choice)
    }
}

impl Bandit for Ftrl {
    fn recommend(&mut self, menu: &mut Menu, memo: &mut Vec<f64>) -> Result<Choice> {
        self.choose(menu, memo, false)
    }

    fn pick(&mut self, rows: Rows, menu: &mut Menu, memo: &mut Vec<f64>) -> Result<usize> {
        menu.load("vectors", rows)?;
        self.choose(menu, memo, true).map(|choice| choice.index)
    }

    fn observe(&mut self, feedback: &Feedback) -> Result<()> {
        check_drawn(feedback.decision)?;
        let mut memo = &feedback.decision.memo;
        ensure!(self.estimator.dimension().is_some(), "decision was made by another learner");
        if is_alone(feedback.decision) && matches!(self.frame, Frame::Alone(_)) {
            // The vector may be from an earlier round. The latest moments stand in for that round's.
            let (vector, numbers) =
                (&feedback.decision.outlook.utilities, &mut self.scratch.numbers);
            check_length("vector", vector.len(), self.estimator.mean().len() - 1)?;
            numbers.clear();
            self.frame.append(vector.iter().copied(), numbers);
            self.estimator.complete(numbers);
            memo = numbers;
        }
        let (offset, mut bounds) = (self.offset.unwrap_or(feedback.utility), self.bounds.clone());
        let gain = feedback.utility - memo[0];
        let is_tamed = self.estimator.factor_of(&memo[1..])? < 1.0;
        let reading = if is_tamed { Reading::Usual } else { bounds.read(gain) };
        // Where the payoffs are known, a rare outcome that they allow is not odd.
        let allowed = ODD * feedback.decision.outlook.scale;
        match reading {
            Reading::Misled if bounds.farthest() > allowed && self.estimator.weight() <= YOUTH => {
                self.estimator.start_again();
                if !matches!(self.frame, Frame::Types(_)) {
                    self.offset = Some(bounds.middle());
                }
            }
            Reading::Odd if gain.abs() > allowed => {}
            _ => {
                let long_tail = is_alone(feedback.decision) && self.estimator.has_long_tail();
                self.estimator.learn(
                    &memo[1..],
                    feedback.utility - offset - memo[0],
                    feedback.age,
                    long_tail,
                )?;
                self.offset = Some(offset);
            }
        }
        self.bounds = bounds;
        Ok(())
    }

    fn predict(&self, vectors: &Vectors, out: &mut Prediction) {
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

    fn stream(&mut self) -> Option<&mut Rng> {
        Some(&mut self.rng)
    }

    fn needs_oblivious_menus(&self) -> bool {
        true
    }
}

/// One coordinate of the first vector, or of a usual one if that is odd.
fn first_usual(vectors: &Vectors, coordinate: usize) -> f64 {
    let value = |index| vectors.row(index).nth(coordinate).unwrap_or_default();
    let mut sample = Sample::default();
    (0..vectors.len().min(Sample::CAPACITY)).for_each(|index| _ = sample.push(value(index)));
    let is_odd = |span: &Span| (value(0) - span.middle).abs() > ODD * ODD * span.width();
    sample.span().filter(is_odd).map_or(value(0), |span| span.middle)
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
