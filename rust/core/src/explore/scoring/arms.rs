//! Ranking arms that each have a block of one regression, in one context.
//!
//! Every arm's estimate and a ceiling on its width cost `n` steps. Only the arms that could still be
//! among the best get a width, which costs `n²`. The choice is that of scoring them all.

use std::hint::select_unpredictable;

use super::tiles::{Singles, TiledFactor};
use super::{Envelope, Fit, Rule};
use crate::models::Regression;
use crate::numeric::cholesky::long_dot;
use crate::numeric::{LANES, Lanes, Rng, assign, dot, larger, one_at_a_time, vectorised};

/// With fewer coordinates, a width is so quick that an envelope of its own would not pay.
const SHORT: usize = 8;
/// Room for the rounding of a width, in its ceiling.
const SLACK: f64 = 1.001;

#[derive(Clone, Default)]
struct Arm {
    factor: TiledFactor,
    is_stale: bool,
    envelope: Envelope,
}

/// It is all scratch: what it holds changes the work, and never a choice.
#[derive(Clone, Default)]
pub struct ArmScorer {
    arms: Vec<Arm>,
    /// The regression's fits that it has read, and the arms that have gained a row since.
    refits: Option<u64>,
    stale: Vec<usize>,
    /// What a discount had left of those fits when their pivots were read.
    retention: f64,
    /// For eight arms at a time and each coordinate: `θ`, and its envelope's weight on the square.
    coefficients: Vec<Lanes>,
    envelopes: Vec<Lanes>,
    /// The context's coordinates; and the same over their distance, in single precision.
    row: Vec<f64>,
    narrow: Vec<Singles>,
    size: f64,
    /// For each arm: its estimate, a ceiling on its variance, and its draw.
    means: Vec<Lanes>,
    ceilings: Vec<Lanes>,
    draws: Vec<f64>,
    rest: Vec<Singles>,
    numbers: Vec<f64>,
    /// The highest scores so far, with their arms.
    best: Vec<(f64, usize)>,
}

/// Which arms are wanted.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// At most as many as are available.
    pub top: usize,
    /// A flag for each arm, or none if all are.
    pub available: &'a [bool],
}

impl ArmScorer {
    pub fn note_observation(&mut self, arm: usize) {
        if let Some(own) = self.arms.get_mut(arm) {
            own.envelope.note_observation();
            if !std::mem::replace(&mut own.is_stale, true) {
                self.stale.push(arm);
            }
        }
    }

    pub fn note_new_arm(&mut self) {
        self.stale.push(self.arms.len());
        self.arms.push(Arm::default());
    }

    pub fn note_removal(&mut self, arm: usize) {
        if self.refits.is_none() {
            return;
        }
        self.arms.remove(arm);
        self.stale.retain(|&own| own != arm);
        self.stale.iter_mut().filter(|own| **own > arm).for_each(|own| *own -= 1);
        let n = self.row.len();
        for table in [&mut self.coefficients, &mut self.envelopes] {
            for later in arm + 1..table.len() / n * LANES {
                for j in 0..n {
                    let value = table[later / LANES * n + j].0[later % LANES];
                    table[(later - 1) / LANES * n + j].0[(later - 1) % LANES] = value;
                }
            }
        }
    }

    /// Writes the best arms, the best first. Of two that tie, the earlier wins.
    pub fn rank(
        &mut self,
        model: &Regression,
        (rule, rng): (Rule, &mut Rng),
        context: &[f64],
        request: Request,
        out: &mut Vec<usize>,
    ) {
        self.draws.resize(model.fits().len().next_multiple_of(LANES), 0.0);
        if let Rule::Draw { deviation } = rule {
            rng.normals(deviation, &mut self.draws[..model.fits().len()]);
        }
        vectorised(
            #[inline(always)]
            || {
                self.refresh(model);
                let distance = self.set_context(model, context);
                self.search(model, rule, distance, request);
            },
        );
        out.extend(self.best.iter().map(|&(_, arm)| arm));
    }

    /// Appends each arm's estimate, in the targets' unit.
    pub fn estimate(&mut self, model: &Regression, context: &[f64], out: &mut Vec<f64>) {
        vectorised(
            #[inline(always)]
            || {
                self.refresh(model);
                self.set_context(model, context);
            },
        );
        out.extend(self.means.iter().flat_map(|lanes| lanes.0).take(self.arms.len()));
    }

    /// Reads the fits that have changed.
    #[inline(always)]
    fn refresh(&mut self, model: &Regression) {
        let n = model.width();
        let count = model.fits().len();
        if self.refits.replace(model.refits()) != self.refits {
            self.arms.resize_with(count, Arm::default);
            self.arms.iter_mut().for_each(|arm| arm.envelope.reset());
            self.stale.clear();
            self.stale.extend(0..count);
        }
        self.row.resize(n, 0.0);
        self.numbers.resize(n, 0.0);
        self.coefficients.resize(count.div_ceil(LANES) * n, Lanes::ZERO);
        self.envelopes.resize(self.coefficients.len(), Lanes::ZERO);
        while let Some(index) = self.stale.pop() {
            let fit = &model.fits()[index];
            self.arms[index].factor.set(fit);
            self.arms[index].is_stale = false;
            fit.solve_quickly(&mut self.numbers);
            let own = &mut self.coefficients[index / LANES * n..][..n];
            own.iter_mut()
                .zip(&self.numbers)
                .for_each(|(own, &value)| own.0[index % LANES] = value);
            if self.arms[index].envelope.scale.is_empty() && n > SHORT {
                self.write_envelope(index, n, 1.0 / model.ridge());
            }
        }
        if std::mem::replace(&mut self.retention, model.retention()) != model.retention() {
            self.arms
                .iter_mut()
                .zip(model.fits())
                .for_each(|(arm, fit)| arm.factor.set_pivots(fit));
        }
    }

    /// Writes an arm's envelope, or if it has none, one that holds the prior's variance.
    fn write_envelope(&mut self, index: usize, n: usize, prior: f64) {
        let scales = &self.arms[index].envelope.scale;
        for (j, weight) in self.envelopes[index / LANES * n..][..n].iter_mut().enumerate() {
            weight.0[index % LANES] = scales.get(j).map_or(prior, |scale| scale * scale);
        }
    }

    /// Finds the estimates and the ceilings. Returns how many units the context is from the usual ones.
    #[inline(always)]
    fn set_context(&mut self, model: &Regression, context: &[f64]) -> f64 {
        let Self { row, narrow, means, ceilings, numbers, .. } = self;
        let n = row.len();
        let distance = larger(model.scaler().place(context, row), 1.0);
        self.size = distance;
        narrow.clear();
        narrow.extend(row.chunks(LANES).map(|values| Singles::narrow(values, 1.0 / self.size)));
        self.rest.resize(narrow.len(), Singles::default());
        let stretch = SLACK / model.retention();
        numbers.iter_mut().zip(&*row).for_each(|(square, value)| *square = stretch * value * value);
        let prior = Lanes::splat(stretch * long_dot(row, row) / model.ridge());
        means.clear();
        ceilings.clear();
        for (own, envelope) in self.coefficients.chunks_exact(n).zip(self.envelopes.chunks_exact(n))
        {
            means.push(combine(own, row));
            ceilings.push(if n > SHORT { combine(envelope, numbers).min(prior) } else { prior });
        }
        distance
    }

    /// Scores the arm with the highest estimate, and then the arms whose ceilings reach the best so far.
    #[inline(always)]
    fn search(&mut self, model: &Regression, rule: Rule, distance: f64, request: Request) {
        let count = self.arms.len();
        let is_open = |arm: usize| arm < count && request.available.get(arm) != Some(&false);
        let mut favourite = 0;
        let mut top = f64::NEG_INFINITY;
        for (arm, mean) in self.means.iter().flat_map(|lanes| lanes.0).enumerate().take(count) {
            let is_better = is_open(arm) & (mean > top);
            favourite = select_unpredictable(is_better, arm, favourite);
            top = select_unpredictable(is_better, mean, top);
        }
        self.best.clear();
        let first = favourite / LANES;
        let variance = self.variance(model, favourite);
        let score = self.score(rule, distance, first, Lanes::splat(variance));
        self.offer(score.0[favourite % LANES], favourite, request.top);
        for block in 0..self.means.len() {
            let highest =
                self.score(rule, distance, block, self.ceilings[block]).max(self.means[block]);
            let bar = self.best.get(request.top - 1).map_or(f64::NEG_INFINITY, |last| last.0);
            let mut contenders = 0u8;
            let mut variances = Lanes::ZERO;
            for lane in 0..LANES {
                let arm = block * LANES + lane;
                if highest.0[lane] >= bar && arm != favourite && is_open(arm) {
                    contenders |= 1 << lane;
                    variances.0[lane] = self.variance(model, arm);
                }
            }
            if contenders != 0 {
                let scores = self.score(rule, distance, block, variances);
                for lane in (0..LANES).filter(|lane| contenders >> lane & 1 == 1) {
                    self.offer(scores.0[lane], block * LANES + lane, request.top);
                }
            }
        }
    }

    #[inline(always)]
    fn score(&self, rule: Rule, distance: f64, block: usize, variances: Lanes) -> Lanes {
        let means = self.means[block];
        match rule {
            Rule::Bound(bonus) => bonus.add(means, variances, Lanes::splat(distance)),
            Rule::Draw { .. } => means + variances.sqrt() * Lanes(self.draws.as_chunks().0[block]),
        }
    }

    #[inline(always)]
    fn offer(&mut self, score: f64, arm: usize, top: usize) {
        let is_ahead = |&(own, other): &(f64, usize)| own > score || (own == score && other < arm);
        let place = self.best.partition_point(is_ahead);
        if place < top {
            self.best.truncate(top - 1);
            self.best.insert(place, (score, arm));
        }
    }

    /// An arm's variance per unit of noise. It may find a new envelope for later rounds.
    #[inline(always)]
    fn variance(&mut self, model: &Regression, index: usize) -> f64 {
        let n = self.row.len();
        let arm = &mut self.arms[index];
        let narrow = f64::from(arm.factor.variance(&self.narrow, &mut self.rest));
        let variance = narrow * self.size * self.size;
        let gaussian = &model.fits()[index];
        if n > SHORT && model.retention() == 1.0 {
            arm.envelope.note_widths(1);
            if arm.envelope.renew_alone(Fit { gaussian, axes: None }) {
                self.write_envelope(index, n, 1.0 / model.ridge());
            }
        }
        if narrow.is_finite() {
            return variance;
        }
        assign(&mut self.numbers, &self.row);
        gaussian.whiten(0, &mut self.numbers);
        dot(&self.numbers, &self.numbers)
    }
}

/// [`Lanes::combine`] for many columns, in two sums that do not wait for each other.
#[inline(always)]
fn combine(columns: &[Lanes], weights: &[f64]) -> Lanes {
    let (pairs, last) = columns.as_chunks::<2>();
    let mut sums = [Lanes::combine(last, &weights[2 * pairs.len()..]), Lanes::ZERO];
    for (columns, weights) in pairs.iter().zip(weights.as_chunks::<2>().0) {
        one_at_a_time();
        sums = [sums[0] + columns[0] * weights[0], sums[1] + columns[1] * weights[1]];
    }
    sums[0] + sums[1]
}
