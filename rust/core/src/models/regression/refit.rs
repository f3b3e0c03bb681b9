//! Fitting again: new units, new weights for the held rows, and the likeliest ridge.

use super::weight::Reference;
use super::{Form, HeldRow, Knowledge, Prior, Regression, deviation};
use crate::models::Gaussian;
use crate::models::outliers::Outliers;
use crate::models::scaler::{ArmBlock, Sample};
use crate::numeric::{assign, larger, per_scale, smaller};
use crate::settings::SETTINGS;

/// The precision of a coefficient that is all but free, over the ridge.
const FREE: f64 = 1e-12;
/// No unit is so small that a past row lies further out than this.
const MOST_UNITS: f64 = 1e7;
/// A smaller ridge would be lost in the rounding of the moments.
const LEAST_RIDGE: f64 = 1e-6;
/// The most outlying rows that a fit leaves held.
const MOST_HELD: usize = 8;
/// The most arms on which ridges are compared.
const MOST_COMPARED: usize = 4;

/// A fit under one ridge.
#[derive(Clone, Default)]
struct Trial {
    fits: Vec<Gaussian>,
    squares: f64,
    ridge: f64,
    /// The weight and the target that each held row got.
    weighed: Vec<(f64, f64)>,
    outliers: Outliers,
    /// Minus twice the log of its posterior probability, up to a constant.
    cost: f64,
}

#[derive(Clone, Default)]
pub struct Scratch {
    best: Trial,
    other: Trial,
    origin: Vec<f64>,
    per_unit: Vec<f64>,
    numbers: Vec<f64>,
    row: Vec<f64>,
    factor: Vec<f64>,
    pub whitened: Vec<f64>,
}

impl Regression {
    #[cold]
    pub(crate) fn refit(&mut self) {
        let mut scratch = std::mem::take(&mut self.scratch);
        scratch.row.resize(self.dimension() + 1, 0.0);
        let has_arms = self.form.prior == Prior::FreeIntercept;
        let arms = if has_arms { self.known.scaler.arm_blocks() } else { Vec::new() };
        self.apply_fading();
        self.change_units(&arms, &mut scratch);
        // Fitting from the moments costs `n³`, and adding what is held `n²` each.
        let enough = (self.dimension() / 8).max(Sample::CAPACITY);
        let settles = self.known.is_settled || self.known.held.len() >= enough;
        let usual = self.sort_held(&mut scratch.row);
        if settles {
            self.settle(usual, None, &mut scratch.row);
        }
        let is_many = self.form.prior == Prior::PerArm;
        if is_many {
            // The fits are written in place, so that no second copy of them is held.
            let ridge = self.ridge_of_busiest_blocks();
            scratch.other.fits = std::mem::take(&mut self.known.fits);
            self.try_ridge(ridge, &[], &mut scratch);
            std::mem::swap(&mut scratch.best, &mut scratch.other);
        } else {
            self.choose_ridge(&arms, &mut scratch);
        }
        let best = &mut scratch.best;
        self.known.outliers.has_capped_loss |= best.outliers.has_capped_loss;
        if settles {
            let oldest = self.known.held.len().saturating_sub(MOST_HELD);
            self.settle(oldest, Some(&best.weighed), &mut scratch.row);
        }
        std::mem::swap(&mut self.known.fits, &mut best.fits);
        self.known.squares = best.squares;
        self.known.ridge = best.ridge;
        if self.known.wait == 0 {
            let pause = self.known.pause;
            self.known.pause = if is_many {
                (2 * pause + 1).max(self.form.blocks).min(512 + 64 * self.dimension())
            } else {
                (pause + pause / 2 + 1).min(512 + 8 * self.dimension())
            };
            self.known.wait = self.known.pause;
        }
        self.revision += 1;
        self.refits += 1;
        self.scratch = scratch;
    }

    fn apply_fading(&mut self) {
        let retention = 1.0 - std::mem::take(&mut self.known.faded);
        if retention < 1.0 {
            self.known.moments.iter_mut().for_each(|moments| moments.scale(retention));
            self.known.held.iter_mut().for_each(|held| held.weight *= retention);
        }
    }

    /// Leaves in `scratch.best` the likeliest of the present ridge and its neighbours.
    fn choose_ridge(&self, arms: &[ArmBlock], scratch: &mut Scratch) {
        self.try_ridge(self.known.ridge, arms, scratch);
        std::mem::swap(&mut scratch.best, &mut scratch.other);
        if self.has_fixed_prior() || self.known.unit == 0.0 {
            return;
        }
        for ridge in [self.known.ridge / SETTINGS.ladder, self.known.ridge * SETTINGS.ladder] {
            if (LEAST_RIDGE..=1.01 * SETTINGS.ridge).contains(&ridge) {
                self.try_ridge(ridge, arms, scratch);
                if scratch.other.cost < scratch.best.cost {
                    return std::mem::swap(&mut scratch.best, &mut scratch.other);
                }
            }
        }
    }

    /// The ridge that [`Regression::choose_ridge`] takes for the blocks that have most rows.
    fn ridge_of_busiest_blocks(&self) -> f64 {
        let known = &self.known;
        let mut rows: Vec<_> =
            known.moments.iter().map(|own| own.square(self.width() - 1)).collect();
        known.held.iter().for_each(|held| rows[held.block] += held.weight);
        let mut blocks: Vec<_> = (0..rows.len()).collect();
        blocks.sort_by(|&a, &b| rows[b].total_cmp(&rows[a]));
        blocks.truncate(MOST_COMPARED);
        let renumbered = |held: &HeldRow| {
            let block = blocks.iter().position(|&block| block == held.block)?;
            Some(HeldRow { block, ..held.clone() })
        };
        let sample = Knowledge {
            scaler: known.scaler.clone(),
            moments: blocks.iter().map(|&block| known.moments[block].clone()).collect(),
            held: known.held.iter().filter_map(renumbered).collect(),
            level: known.level,
            unit: known.unit,
            outliers: known.outliers.clone(),
            ridge: known.ridge,
            count: blocks.iter().map(|&block| rows[block]).sum(),
            ..Knowledge::default()
        };
        let mut scratch = Scratch { row: vec![0.0; self.dimension() + 1], ..Scratch::default() };
        Self::resume(Form::arms(blocks.len()), sample).choose_ridge(&[], &mut scratch);
        scratch.best.ridge
    }

    /// Takes new units for the features and the targets, and converts the moments to them.
    fn change_units(&mut self, arms: &[ArmBlock], scratch: &mut Scratch) {
        let width = self.width();
        let coefficients = self.coefficients();
        let known = &mut self.known;
        assign(&mut scratch.origin, &known.scaler.origin);
        assign(&mut scratch.per_unit, &known.scaler.per_unit);
        let squares = |j: usize| -> f64 {
            let places = (j..coefficients).step_by(width);
            places.flat_map(|j| known.moments.iter().map(move |moments| moments.square(j))).sum()
        };
        let per_weight = per_scale(squares(width - 1));
        known.scaler.calibrate(arms, |j, new_origin| {
            let size = smaller(squares(j) * per_weight, MOST_UNITS.powi(4)).sqrt();
            let past = size / scratch.per_unit[j] + (scratch.origin[j] - new_origin).abs();
            if known.is_settled { past / MOST_UNITS } else { 0.0 }
        });
        let unit = self.unit_of_targets(scratch);
        let known = &mut self.known;
        let ratio = smaller(known.unit * per_scale(unit), 1.0);
        known.unit = unit;
        if !known.is_settled {
            return;
        }
        // Each coordinate is stretched by the first of these, and shifted by the second.
        let Scratch { per_unit: stretches, origin: shifts, .. } = scratch;
        for (j, (stretch, shift)) in stretches.iter_mut().zip(&mut *shifts).enumerate() {
            let per_unit = known.scaler.per_unit[j];
            let was_blank = *stretch == 0.0;
            *shift = if was_blank { 0.0 } else { (*shift - known.scaler.origin[j]) * per_unit };
            *stretch = if was_blank { 1.0 } else { per_unit / *stretch };
        }
        let convert = |row: &mut [f64]| {
            for group in row[..coefficients].chunks_exact_mut(width) {
                let one = group[width - 1];
                for ((entry, stretch), shift) in group.iter_mut().zip(&*stretches).zip(&*shifts) {
                    *entry = *entry * stretch + shift * one;
                }
            }
            row[coefficients..].iter_mut().for_each(|entry| *entry *= ratio);
        };
        known.moments.iter_mut().for_each(|moments| moments.convert(convert));
    }

    /// The greatest size of a target that is no outlier. It also sets the level, while that is free.
    fn unit_of_targets(&mut self, Scratch { numbers, row, .. }: &mut Scratch) -> f64 {
        let has_level = match self.form.prior {
            Prior::Fixed { .. } => return 1.0,
            Prior::AroundZero => false,
            Prior::FreeIntercept | Prior::AroundLevel | Prior::PerArm => true,
        };
        if has_level && !self.known.is_settled && !self.known.held.is_empty() {
            numbers.clear();
            numbers.extend(self.known.held.iter().map(|held| held.target));
            let middle = (numbers.len() - 1) / 2;
            self.known.level = *numbers.select_nth_unstable_by(middle, f64::total_cmp).1;
        }
        numbers.clear();
        numbers.extend(self.known.held.iter().map(|held| self.place(held.row(), row).size));
        let mut outliers = self.known.outliers.clone();
        numbers.iter().for_each(|&size| outliers.push(size));
        let believed = numbers.iter().copied().filter(|&size| size <= outliers.limit());
        believed.fold(self.known.outliers.largest[0], larger)
    }

    /// Puts the usual rows first, then the far ones by distance, and last those whose targets are
    /// outliers. Returns how many are usual.
    fn sort_held(&mut self, row: &mut [f64]) -> usize {
        for index in 0..self.known.held.len() {
            let placed = self.place(self.known.held[index].row(), row);
            let distance = if placed.is_far() { placed.distance } else { 0.0 };
            let rank = if placed.size > self.known.unit { f64::MAX } else { distance };
            self.known.held[index].rank = (rank, index);
        }
        let held = &mut self.known.held;
        held.sort_unstable_by(|a, b| a.rank.0.total_cmp(&b.rank.0).then(a.rank.1.cmp(&b.rank.1)));
        held.partition_point(|held| held.rank.0 == 0.0)
    }

    /// Moves the first `count` held rows to the moments, where they stay as they were weighed.
    fn settle(&mut self, count: usize, weighed: Option<&[(f64, f64)]>, row: &mut [f64]) {
        for index in 0..count {
            let held = self.known.held[index].row();
            let size = self.place(held, row).size;
            let mut weight = held.weight;
            if let Some(weighed) = weighed {
                (weight, row[row.len() - 1]) = weighed[index];
            }
            self.known.moments[held.block].add(row, weight);
            self.known.outliers.push(size);
            self.known.is_settled = true;
        }
        self.spare.extend(self.known.held.drain(..count));
    }

    /// Writes each coordinate's prior precision. An arm's own intercept is left free here.
    fn precisions(&self, ridge: f64, arms: &[ArmBlock], out: &mut Vec<f64>) {
        let (intercept, slope) = match self.form.prior {
            Prior::Fixed { intercept, slope } => (intercept, slope),
            Prior::FreeIntercept => (FREE.sqrt() * ridge, ridge),
            Prior::AroundLevel | Prior::PerArm | Prior::AroundZero => (ridge, ridge),
        };
        out.clear();
        out.resize(self.dimension(), slope);
        let width = self.width();
        out[..self.coefficients()]
            .chunks_exact_mut(width)
            .for_each(|own| own[width - 1] = intercept);
        arms.iter().filter_map(|arm| arm.intercept).for_each(|j| out[j] = FREE * ridge);
    }

    /// Writes `scratch.other`.
    fn try_ridge(&self, ridge: f64, arms: &[ArmBlock], scratch: &mut Scratch) {
        let Scratch { other: trial, numbers, row, factor, whitened, .. } = scratch;
        let known = &self.known;
        let n = self.dimension();
        self.precisions(ridge, arms, numbers);
        trial.fits.resize_with(self.form.blocks, Gaussian::default);
        trial.ridge = ridge;
        trial.squares = 0.0;
        for (moments, fit) in known.moments.iter().zip(&mut trial.fits) {
            trial.squares += moments.fit(numbers, factor, fit);
        }
        // An arm's level is measured at its usual features, so no feature's origin matters.
        for arm in arms {
            row.fill(0.0);
            arm.columns.iter().for_each(|&j| row[j] = known.scaler.usual[j]);
            trial.squares += trial.fits[0].add(row, 0.0, ridge).powi(2);
        }
        trial.weighed.clear();
        trial.outliers = known.outliers.clone();
        let mut count = larger(known.count - known.held.len() as f64, 0.0);
        for held in &known.held {
            let placed = self.place(held.row(), row);
            let fit = &mut trial.fits[held.block];
            let mut weight = held.weight;
            trial.outliers.count += 1;
            if placed.is_far() || placed.size > known.unit {
                let deviation = (!self.has_fixed_prior()).then(|| deviation(trial.squares, count));
                let outliers = &mut trial.outliers;
                weight *=
                    placed.weigh(Reference { fit, deviation, outliers, scratch: whitened }, row);
            }
            let target = row[n];
            trial.squares += fit.add(row, target, weight).powi(2);
            trial.weighed.push((weight, target));
            count += 1.0;
        }
        // The marginal likelihood, with the noise's level integrated out, and a log-normal prior.
        let misfit = larger(known.count - 1.0, 0.0) * libm::log(trial.squares + FREE * known.count);
        let information: f64 = trial.fits.iter().map(Gaussian::log_determinant).sum();
        let log_ridge = libm::log(ridge);
        trial.cost = misfit + information - (n * self.form.blocks) as f64 * log_ridge
            + (log_ridge - libm::log(SETTINGS.ridge)).powi(2);
    }

    /// Fits under next to no prior, which leaves what the rows alone say.
    pub(super) fn fit_rows_alone(&self) -> Vec<Gaussian> {
        let mut scratch = Scratch::default();
        let mut copy = self.clone();
        copy.apply_fading();
        scratch.row.resize(self.dimension() + 1, 0.0);
        copy.try_ridge(LEAST_RIDGE, &[], &mut scratch);
        scratch.other.fits
    }
}
