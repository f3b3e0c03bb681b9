//! Finding the vector with the highest upper confidence bound.
//!
//! A vector's estimate costs `n` steps and its width `n²`. So one pass over the rows finds each
//! estimate and an [`envelope`] of each width, and only the rows that could still win get an exact
//! score, unless one that is [`known`] from an earlier round rules them out. The choice is that of scoring them all.

mod arms;
mod envelope;
mod known;
mod tiles;

pub use arms::{ArmScorer, Request};
use envelope::Envelope;
use known::KnownRows;

use crate::error::{MAX_MAGNITUDE, check_numbers};
use crate::models::scaler::{Axes, FARTHEST};
use crate::models::{Gaussian, Regression};
use crate::numeric::{
    LANES, Lanes, OneLess, Pass, Rng, Rows, Size, Vectors, dot, larger, magnitude, one_at_a_time,
    smaller, transpose, vectorised, widely,
};
use crate::round::{Menu, overflow};
use crate::{Result, with_size};

/// Up to this many vectors, or this length, scoring them all is as quick as finding which to skip.
const FEW_VECTORS: usize = 32;
const SHORT: usize = 5;
/// Room for rounding, between a row's estimate in the pass and in its exact score.
const SLACK: f64 = 1e-6;

/// A regression, on the vectors themselves or on their coordinates.
#[derive(Clone, Copy)]
pub struct Fit<'a> {
    pub gaussian: &'a Gaussian,
    pub axes: Option<Axes<'a>>,
}

/// What is added to an estimate of variance `v`: `radius √v + (range u + neglect u √u) / r²`. Here `u`
/// is `v` up to 1, and `r`, at least 1, is how many units the vector lies from the usual ones. A far
/// vector's variance is large because it is far, and not because it was neglected.
#[derive(Clone, Copy, Default)]
pub struct Bonus {
    pub radius: f64,
    pub range: f64,
    pub neglect: f64,
    /// With [`Axes`], the first term is divided by `(r caution)²` where that is above 1.
    pub caution: f64,
}

impl Bonus {
    /// The most that it adds to a vector whose variance is at most this.
    #[inline(always)]
    fn at_most(self, variance: f64) -> f64 {
        let root = variance.sqrt();
        let capped = smaller(root, 1.0);
        self.radius * root + capped * capped * (capped * self.neglect + self.range)
    }

    #[inline(always)]
    fn add(self, mean: Lanes, variance: Lanes, distance: Lanes) -> Lanes {
        let root = variance.sqrt();
        let excess = (distance * self.caution).max(Lanes::splat(1.0));
        let bound = mean + root * self.radius / (excess * excess);
        let root = root.min(Lanes::splat(1.0));
        let near = root / distance;
        bound + near * near * (root * self.neglect + self.range)
    }
}

/// How an explorer scores a regression's vectors.
#[derive(Clone, Copy)]
pub enum Rule {
    Bound(Bonus),
    /// By coefficients that are drawn as if the noise had this deviation.
    Draw {
        deviation: f64,
    },
}

impl<'a> Fit<'a> {
    /// That of a regression which has seen a vector.
    #[inline]
    pub fn of(regression: &'a Regression) -> Self {
        Self { gaussian: &regression.fits()[0], axes: Some(regression.scaler().axes()) }
    }

    /// The estimates of eight vectors, and their variances per unit of noise. `size` is the gaussian's.
    #[inline(always)]
    fn predict(self, size: impl Size, vectors: &[Lanes], scratch: &mut [Lanes]) -> (Lanes, Lanes) {
        let scratch = &mut scratch[..size.get()];
        if let Some(Axes { origin, per_unit, .. }) = self.axes {
            let n = OneLess(size).get();
            let vectors = &vectors[..n];
            let origin = &origin[..n];
            let per_unit = &per_unit[..n];
            for j in 0..n {
                one_at_a_time();
                let far = (vectors[j] - origin[j]) * per_unit[j];
                scratch[j] = far.min(Lanes::splat(FARTHEST)).max(Lanes::splat(-FARTHEST));
            }
            scratch[n] = Lanes::splat(1.0);
        } else {
            scratch.copy_from_slice(&vectors[..size.get()]);
        }
        self.gaussian.predict(size, scratch)
    }

    #[inline(always)]
    fn score(self, size: impl Size, bonus: Bonus, block: &[Lanes], scratch: &mut [Lanes]) -> Lanes {
        let prediction = self.predict(size, block, scratch);
        self.add_bonus(size, bonus, block, prediction)
    }

    #[inline(always)]
    fn add_bonus(
        self,
        size: impl Size,
        bonus: Bonus,
        block: &[Lanes],
        (mean, variance): (Lanes, Lanes),
    ) -> Lanes {
        let Some(Axes { origin, per_unit, usual }) = self.axes else {
            return mean + variance.sqrt() * bonus.radius;
        };
        let n = OneLess(size).get();
        let mut distance = Lanes::splat(1.0);
        let block = &block[..n];
        let origin = &origin[..n];
        let per_unit = &per_unit[..n];
        let usual = &usual[..n];
        for j in 0..n {
            one_at_a_time();
            let place = (block[j] - origin[j]) * per_unit[j];
            distance = place.abs().min((place - usual[j]).abs()).max(distance);
        }
        bonus.add(mean, variance, distance)
    }

    /// The best of a menu, with every vector scored.
    pub fn best(self, bonus: Bonus, menu: &mut Menu) -> Result<usize> {
        macro_rules! best {
            ($fit:expr, |$size:ident| $length:expr) => {
                with_size!(widely: self.gaussian.dimension(), |$size| {
                    menu.best(
                        $length,
                        #[inline(always)]
                        |block: &[Lanes], scratch: &mut [Lanes]| {
                            $fit.score($size, bonus, block, scratch)
                        },
                    )
                })
            };
        }
        match self.axes {
            Some(axes) => best!(Self { axes: Some(axes), ..self }, |size| OneLess(size)),
            None => best!(Self { axes: None, ..self }, |size| size),
        }
    }

    /// Hands over each vector's estimate, and its variance per unit of noise.
    pub fn predict_each(
        self,
        vectors: &Vectors,
        scratch: &mut Vec<Lanes>,
        mut take: impl FnMut(f64, f64),
    ) {
        let n = self.gaussian.dimension();
        scratch.resize(n, Lanes::ZERO);
        for block in 0..vectors.block_count() {
            let (means, variances) = vectorised(
                #[inline(always)]
                || self.predict(n, vectors.block(block), scratch),
            );
            let used = (vectors.len() - block * LANES).min(LANES);
            (0..used).for_each(|lane| take(means.0[lane], variances.0[lane]));
        }
    }
}

/// Scores rows. It is all scratch: what it holds changes the work, and never a choice.
#[derive(Clone, Default)]
pub struct Scorer {
    envelope: Envelope,
    known: KnownRows,
    /// The renewals of the envelope that those rows are marked by.
    renewals: u64,
    menu: Menu,
    weights: Vec<f64>,
    ceilings: Vec<f64>,
    squares: Vec<f64>,
    lanes: Vec<Lanes>,
}

impl Scorer {
    /// To be called when the regression gains an observation, which only narrows the widths.
    pub fn note_observation(&mut self) {
        self.envelope.note_observation();
    }

    /// To be called when it changes in any other way.
    pub fn reset(&mut self) {
        self.envelope.reset();
    }

    /// The first row with the highest score. `check` may refuse the size of the largest entry.
    pub fn best(
        &mut self,
        fit: Fit,
        bonus: Bonus,
        rows: Rows,
        check: impl FnOnce(f64) -> Result<()>,
    ) -> Result<usize> {
        let is_large = rows.count() > FEW_VECTORS && rows.dimension > SHORT;
        if is_large && self.envelope.is_ready(fit, rows.count()) {
            if std::mem::replace(&mut self.renewals, self.envelope.renewals) != self.renewals {
                self.known.reset(rows.count(), rows.dimension);
            }
            let largest = self.bound(fit, bonus, rows);
            check_rows(rows, largest, &self.ceilings)?;
            check(largest)?;
            return self.best_under_ceilings(fit, bonus, rows);
        }
        self.menu.load("vectors", rows)?;
        if fit.axes.is_none() {
            self.menu.vectors.extents(&mut self.squares);
            check(magnitude(&self.squares))?;
        }
        self.envelope.note_widths(rows.count());
        fit.best(bonus, &mut self.menu)
    }

    /// The first row that is best under coefficients drawn as if the noise had this deviation.
    pub fn best_for_draw(
        &mut self,
        Fit { gaussian, axes }: Fit,
        deviation: f64,
        rng: &mut Rng,
        rows: Rows,
    ) -> Result<usize> {
        let axes = axes.expect("only a scaled regression is sampled");
        self.weights.resize(gaussian.dimension(), 0.0);
        rng.normals(deviation, &mut self.weights);
        gaussian.perturb_given(gaussian.dimension(), &mut self.weights);
        let pass = Pass { origin: axes.origin, scale: axes.per_unit, weights: &self.weights };
        let largest = rows.measure(pass, &mut self.ceilings, &mut self.squares);
        check_rows(rows, largest, &self.ceilings)?;
        let mut best = (0, f64::NEG_INFINITY);
        for (index, &product) in self.ceilings[..rows.count()].iter().enumerate() {
            if product > best.1 {
                best = (index, product);
            }
        }
        Ok(best.0)
    }

    /// The rows with the `top` highest scores, the best first. Of two that tie, the earlier wins.
    pub fn rank(
        &mut self,
        fit: Fit,
        (rule, rng): (Rule, &mut Rng),
        rows: Rows,
        top: usize,
    ) -> Result<Vec<usize>> {
        match rule {
            Rule::Draw { deviation } => _ = self.best_for_draw(fit, deviation, rng, rows)?,
            Rule::Bound(bonus) => self.score_all(fit, bonus, rows)?,
        }
        let scores = &self.ceilings[..rows.count()];
        if scores.iter().any(|score| score.is_nan()) {
            return Err(overflow());
        }
        let order =
            |a: &usize, b: &usize| (scores[*b] + 0.0).total_cmp(&(scores[*a] + 0.0)).then(a.cmp(b));
        let mut ranking: Vec<_> = (0..scores.len()).collect();
        ranking.select_nth_unstable_by(top - 1, order);
        ranking.truncate(top);
        ranking.sort_unstable_by(order);
        Ok(ranking)
    }

    /// Writes each row's score as its ceiling.
    fn score_all(&mut self, fit: Fit, bonus: Bonus, rows: Rows) -> Result<()> {
        let Self { menu, lanes, ceilings, .. } = self;
        let n = fit.gaussian.dimension();
        menu.load("vectors", rows)?;
        lanes.resize(n, Lanes::ZERO);
        ceilings.clear();
        for block in 0..menu.vectors.block_count() {
            let scores = vectorised(
                #[inline(always)]
                || fit.score(n, bonus, menu.vectors.block(block), lanes),
            );
            ceilings.extend(scores.0);
        }
        Ok(())
    }

    /// Writes a ceiling on each row's score, and returns the largest absolute entry.
    fn bound(&mut self, fit: Fit, bonus: Bonus, rows: Rows) -> f64 {
        let Self { envelope, weights, ceilings, squares, .. } = self;
        weights.resize(fit.gaussian.dimension(), 0.0);
        fit.gaussian.solve_quickly(weights);
        let constant = envelope.convert(fit, weights);
        let pass = Pass { origin: &envelope.centre, scale: &envelope.scale, weights };
        let largest = rows.measure(pass, ceilings, squares);
        let norm = dot(&weights[..rows.dimension], weights).sqrt();
        let floor = envelope.floor;
        let constant = constant + SLACK * constant.abs();
        let bonus = Bonus { radius: bonus.radius + SLACK * norm, ..bonus };
        vectorised(
            #[inline(always)]
            || {
                for (ceiling, square) in ceilings.iter_mut().zip(&*squares) {
                    *ceiling += constant + bonus.at_most(floor + square);
                }
            },
        );
        largest
    }

    /// Scores eight promising rows, and then those whose ceilings reach the best score so far.
    fn best_under_ceilings(&mut self, fit: Fit, bonus: Bonus, rows: Rows) -> Result<usize> {
        let count = rows.count();
        let mut best = (usize::MAX, f64::NEG_INFINITY);
        let mut batch = highest_of_each_lane(&self.ceilings[..count]);
        self.score_batch(fit, bonus, rows, &batch, &mut best);
        let first = batch;
        let mut len = 0;
        let mut next = 0;
        while let Some(skipped) = first_to_reach(&self.ceilings[next..count], best.1) {
            let index = next + skipped;
            next = index + 1;
            if first[index % LANES] == index || self.known_ceiling(bonus, rows, index) < best.1 {
                continue;
            }
            batch[len] = index;
            len += 1;
            if len == LANES {
                self.score_batch(fit, bonus, rows, &batch, &mut best);
                len = 0;
            }
        }
        if len > 0 {
            self.score_batch(fit, bonus, rows, &batch, &mut best);
        }
        if best.1.is_finite() { Ok(best.0) } else { Err(overflow()) }
    }

    /// A row's ceiling under the variance that it last had, or infinity.
    #[inline(always)]
    fn known_ceiling(&self, bonus: Bonus, rows: Rows, index: usize) -> f64 {
        let square = self.squares[index];
        let Some(variance) = self.known.variance(square, rows.row(index)) else {
            return f64::INFINITY;
        };
        let saved = bonus.at_most(self.envelope.floor + square) - bonus.at_most(variance);
        let ceiling = self.ceilings[index];
        ceiling + SLACK * (ceiling.abs() + bonus.at_most(variance)) - (1.0 - SLACK) * saved
    }

    fn score_batch(
        &mut self,
        fit: Fit,
        bonus: Bonus,
        rows: Rows,
        batch: &[usize; LANES],
        best: &mut (usize, f64),
    ) {
        let n = fit.gaussian.dimension();
        let Self { menu, lanes, .. } = &mut *self;
        lanes.resize(n, Lanes::ZERO);
        menu.vectors.resize(LANES, rows.dimension);
        let (scores, variances) = widely(
            #[inline(always)]
            || {
                let block = menu.vectors.block_mut(0);
                transpose(|lane| rows.row(batch[lane]), block);
                let prediction = fit.predict(n, block, lanes);
                (fit.add_bonus(n, bonus, block, prediction), prediction.1)
            },
        );
        for ((&index, score), variance) in batch.iter().zip(scores.0).zip(variances.0) {
            self.known.keep(self.squares[index], rows.row(index), variance);
            if score > best.1 || (score == best.1 && index < best.0) {
                *best = (index, score);
            }
        }
        self.envelope.note_widths(LANES);
    }
}

/// The first ceiling that does not rule its row out. One that has overflowed rules out nothing.
#[inline]
fn first_to_reach(ceilings: &[f64], score: f64) -> Option<usize> {
    let is_below = |&ceiling: &f64| (ceiling < score) & (ceiling > f64::NEG_INFINITY);
    let blocks = ceilings.as_chunks::<LANES>().0.iter();
    let start =
        LANES * blocks.take_while(|b| b.iter().fold(true, |all, c| all & is_below(c))).count();
    ceilings[start..].iter().position(|ceiling| !is_below(ceiling)).map(|found| start + found)
}

/// For each remainder of an index by eight, the index with the highest value.
fn highest_of_each_lane(values: &[f64]) -> [usize; LANES] {
    let mut highest = Lanes::LOWEST;
    let mut starts = Lanes::ZERO;
    let mut start = 0.0;
    vectorised(
        #[inline(always)]
        || {
            for block in values.as_chunks::<LANES>().0 {
                starts =
                    Lanes::from_fn(|i| if block[i] > highest.0[i] { start } else { starts.0[i] });
                highest = Lanes::from_fn(|i| larger(block[i], highest.0[i]));
                start += LANES as f64;
            }
        },
    );
    std::array::from_fn(|lane| starts.0[lane] as usize + lane)
}

/// Refuses bad entries, given the largest and what a pass made of each row.
fn check_rows(rows: Rows, largest: f64, results: &[f64]) -> Result<()> {
    let has_nan = vectorised(
        #[inline(always)]
        || results.iter().fold(false, |found, result| found | result.is_nan()),
    );
    if has_nan || largest > MAX_MAGNITUDE { check_numbers("vectors", rows.values) } else { Ok(()) }
}

#[cfg(test)]
mod tests;
