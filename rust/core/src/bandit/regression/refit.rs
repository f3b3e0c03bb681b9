//! Fitting again: new units, a verdict on the utilities held apart, and the likeliest ridge.

use super::gauge::Block;
use super::{Regression, deviation};
use crate::numeric::{Ridge, larger, per_scale, smaller};

/// A utility is suspect if it is this many times further from the level than the third furthest.
const SUSPECT: f64 = 4.0;
/// The precision of a coefficient that is all but free.
const FREE: f64 = 1e-12;
/// No unit is so small that a past observation lies further out than this.
const MOST_UNITS: f64 = 1e7;
/// The ridge starts at its greatest, and moves by `STEP` at a time.
pub(super) const RIDGE: f64 = 0.3;
const STEP: f64 = 3.0;
const LEAST_RIDGE: f64 = 1e-6;

/// The most odd observations that a fit leaves held apart.
const MOST_HELD: usize = 8;

/// A fit under one ridge.
struct Trial {
    ridge: Ridge,
    squares: f64,
    regularization: f64,
    /// The weight and the target that each held observation got.
    verdicts: Vec<(f64, f64)>,
    /// Minus twice the log of its posterior probability, up to a constant.
    cost: f64,
}

impl Regression {
    #[cold]
    pub(crate) fn refit(&mut self) {
        let blocks = self.gauge.blocks();
        self.change_units(&blocks);
        // Fitting from the moments costs `n³`, and adding what is held `n²` each.
        let settles = !self.is_early() || self.held.len() >= (self.dimension() / 8).max(32);
        let usual = self.sort_held();
        if settles {
            self.settle(usual, None);
        }
        let mut best = self.try_ridge(self.regularization, &blocks);
        for step in [1.0 / STEP, STEP] {
            let next = self.regularization * step;
            if self.unit > 0.0 && (LEAST_RIDGE..=1.01 * RIDGE).contains(&next) {
                let other = self.try_ridge(next, &blocks);
                if other.cost < best.cost {
                    best = other;
                    break;
                }
            }
        }
        if settles {
            self.settle(self.held.len().saturating_sub(MOST_HELD), Some(&best.verdicts));
        }
        (self.ridge, self.squares, self.regularization) =
            (best.ridge, best.squares, best.regularization);
        if self.wait == 0 {
            self.pause = (self.pause + self.pause / 2 + 1).min(512 + 8 * self.dimension());
            self.wait = self.pause;
        }
        self.scratch.scorer.reset();
    }

    /// Takes new units for the features and the utilities, and converts the moments to them.
    /// The utilities' unit is the greatest size that is not suspect.
    fn change_units(&mut self, blocks: &[Block]) {
        let (n, is_early) = (self.dimension(), self.is_early());
        let (origin, per_unit) = (self.gauge.origin.clone(), self.gauge.per_unit.clone());
        self.gauge.calibrate(blocks, |j, new_origin| {
            let past = || self.moments.size(j) / per_unit[j] + (origin[j] - new_origin).abs();
            if is_early { 0.0 } else { past() / MOST_UNITS }
        });
        if is_early && !self.held.is_empty() {
            let mut utilities: Vec<_> = self.held.iter().map(|held| held.utility).collect();
            let middle = (utilities.len() - 1) / 2;
            self.level = *utilities.select_nth_unstable_by(middle, f64::total_cmp).1;
        }
        let mut row = vec![0.0; n + 2];
        let sizes: Vec<_> = self
            .held
            .iter()
            .map(|held| self.place(&held.vector, held.utility, &mut row).size)
            .collect();
        let mut extremes = self.extremes.clone();
        sizes.iter().for_each(|&size| extremes.push(size));
        let believed = sizes.into_iter().filter(|&size| size <= SUSPECT * extremes.confirmed());
        let unit = believed.fold(self.extremes.0[0], larger);
        if !is_early {
            let (mut ratios, mut shifts) = (vec![1.0; n + 2], vec![0.0; n + 2]);
            for j in (0..n).filter(|&j| per_unit[j] > 0.0) {
                ratios[j] = self.gauge.per_unit[j] / per_unit[j];
                shifts[j] = (origin[j] - self.gauge.origin[j]) * self.gauge.per_unit[j];
            }
            ratios[n + 1] = smaller(self.unit * per_scale(unit), 1.0);
            self.moments.convert(&ratios, &shifts);
        }
        self.unit = unit;
    }

    /// Puts the usual observations first, then the far ones by distance, and last those whose
    /// utilities are suspect. Returns how many are usual.
    fn sort_held(&mut self) -> usize {
        let mut row = vec![0.0; self.dimension() + 2];
        let mut ranked: Vec<_> = std::mem::take(&mut self.held)
            .into_iter()
            .map(|held| {
                let placed = self.place(&held.vector, held.utility, &mut row);
                let oddness = if placed.is_far() { placed.distance } else { 0.0 };
                (if placed.size > self.unit { f64::MAX } else { oddness }, held)
            })
            .collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let usual = ranked.partition_point(|&(oddness, _)| oddness == 0.0);
        self.held = ranked.into_iter().map(|(_, held)| held).collect();
        usual
    }

    /// Moves the first `count` held observations to the moments, where they stay as they were judged.
    fn settle(&mut self, count: usize, verdicts: Option<&[(f64, f64)]>) {
        let (n, rest) = (self.dimension(), self.held.split_off(count));
        let mut row = vec![0.0; n + 2];
        for (index, held) in std::mem::replace(&mut self.held, rest).iter().enumerate() {
            let (size, mut weight) = (self.place(&held.vector, held.utility, &mut row).size, 1.0);
            if let Some(verdicts) = verdicts {
                (weight, row[n + 1]) = verdicts[index];
            }
            self.moments.add(&row, weight);
            self.extremes.push(size);
        }
    }

    /// The prior holds each slope near zero. The intercept is free, and a block's own is measured at
    /// the block's usual values, so no feature's origin matters.
    fn prior(&mut self, regularization: f64, blocks: &[Block]) -> (Ridge, f64) {
        let n = self.dimension();
        let mut precisions = vec![regularization; n + 1];
        precisions[n] = FREE.sqrt() * regularization;
        for j in blocks.iter().filter_map(|block| block.intercept) {
            precisions[j] = FREE * regularization;
        }
        let (mut ridge, mut squares) = self.moments.fit(&precisions, &mut self.scratch.factor);
        let mut row = vec![0.0; n + 1];
        for block in blocks {
            row.fill(0.0);
            block.columns.iter().for_each(|&j| row[j] = self.gauge.usual[j]);
            squares += ridge.add(&mut row, 0.0, regularization).powi(2);
        }
        (ridge, squares)
    }

    fn try_ridge(&mut self, regularization: f64, blocks: &[Block]) -> Trial {
        let n = self.dimension();
        let (mut ridge, mut squares) = self.prior(regularization, blocks);
        let mut row = vec![0.0; n + 2];
        let (mut verdicts, mut count) = (Vec::new(), self.count - self.held.len() as f64);
        for held in &self.held {
            let (placed, mut weight) = (self.place(&held.vector, held.utility, &mut row), 1.0);
            if placed.is_far() || placed.size > self.unit {
                weight = placed.judge(&ridge, deviation(squares, larger(count, 0.0)), &mut row);
            }
            let target = row[n + 1];
            squares += ridge.add(&mut row, target, weight).powi(2);
            verdicts.push((weight, target));
            count += 1.0;
        }
        // The marginal likelihood, with the noise's level integrated out, and a log-normal prior.
        let (log, count) = (libm::log(regularization), larger(self.count - 1.0, 0.0));
        let cost = count * libm::log(squares + 1e-12 * self.count) + ridge.log_determinant()
            - (n + 1) as f64 * log
            + (log - libm::log(RIDGE)).powi(2);
        Trial { ridge, squares, regularization, verdicts, cost }
    }
}
