//! The old regressions, as today's one [`Regression`].
//!
//! A fit of `n` coefficients says as much as `n` rows do. Those are taken out of the old coordinates,
//! and handed over as raw rows.

use super::{v1, v2};
use crate::Result;
use crate::error::check_numbers;
use crate::models::mix::{ContextualMix, reflect};
use crate::models::regression::{Form, RawRow, Summary};
use crate::models::scaler::Scaler;
use crate::models::{Gaussian, PayoffModel, Regression};
use crate::numeric::{add_scaled, dot, larger};
use crate::settings::SETTINGS;
use crate::store::record::{Record, check_state};
use crate::store::v3::models;

/// Coordinates `(z - origin) * per_unit`, for features that lay within `reach` of `centre`.
struct OldAxes {
    origin: Vec<f64>,
    per_unit: Vec<f64>,
    centre: Vec<f64>,
    reach: Vec<f64>,
}

fn unscaled(coordinate: f64, per_unit: f64) -> f64 {
    if per_unit > 0.0 { coordinate / per_unit } else { 0.0 }
}

impl OldAxes {
    /// `origin` may be empty, for zero.
    fn new(sizes: &v2::FeatureSizes, origin: &[f64], features: usize) -> Result<Self> {
        check_state(sizes.per_unit.len() >= features && sizes.reach.len() >= features)?;
        check_state(features > 0 && (origin.is_empty() || origin.len() == features))?;
        let origin = if origin.is_empty() { vec![0.0; features] } else { origin.to_vec() };
        let per_unit = sizes.per_unit[..features].to_vec();
        let reach = sizes.reach.iter().zip(&per_unit).map(|(&r, &p)| unscaled(r, p)).collect();
        Ok(Self { centre: origin.clone(), origin, per_unit, reach })
    }

    fn scaler(&self) -> Result<Scaler> {
        check_numbers("the saved origin", &self.centre)?;
        check_numbers("the saved units", &self.reach)?;
        Ok(Scaler::around(&self.centre, &self.reach))
    }

    /// Appends the raw entries of one share.
    fn append_raw(&self, coordinates: impl Iterator<Item = f64>, share: f64, out: &mut Vec<f64>) {
        let axes = self.origin.iter().zip(&self.per_unit);
        out.extend(
            coordinates
                .zip(axes)
                .map(|(c, (origin, &per_unit))| unscaled(c, per_unit) + origin * share),
        );
        out.push(share);
    }
}

impl v2::Regression {
    pub fn migrate(self) -> models::Regression {
        let has_started = !self.gauge.columns.is_empty();
        let constant =
            self.moments.side.saturating_sub(2).saturating_mul(self.moments.side.saturating_add(1));
        let held = |v2::HeldRow { vector, utility }| models::HeldRow {
            features: vector,
            block: 0,
            shares: vec![1.0],
            slopes: Vec::new(),
            target: utility,
            weight: 1.0,
        };
        models::Regression {
            is_settled: self.moments.sums.get(constant).is_some_and(|&weight| weight > 0.0),
            scaler: self.gauge,
            offered: self.menus,
            played: self.played,
            moments: has_started.then_some(self.moments).into_iter().collect(),
            held: self.held.into_iter().map(held).collect(),
            level: self.level,
            unit: self.unit,
            outliers: models::Outliers {
                largest: self.extremes,
                count: self.count as u64,
                has_capped_loss: false,
            },
            fits: has_started.then_some(self.ridge).into_iter().collect(),
            squares: self.squares,
            ridge: self.regularization,
            count: self.count,
            faded: 0.0,
            pause: self.pause,
            wait: self.wait,
        }
    }
}

impl v1::Oful {
    pub fn migrate(self) -> Result<models::Regression> {
        let n = self.mean_vector.len();
        let mut regression = Regression::new(Form::PLAIN);
        if self.noise.count > 0.0 && n > 0 {
            self.ridge.check(n)?;
            let mut axes = OldAxes::new(&self.sizes, &self.mean_vector, n)?;
            let fit = self.ridge.live();
            let mut gram = Vec::new();
            fit.gram(&mut gram);
            // A feature that is uniform within its reach has a third of that squared as its variance.
            for (j, reach) in axes.reach.iter_mut().enumerate() {
                *reach =
                    unscaled((3.0 * gram[j * (n + 1)] / self.noise.count).sqrt(), axes.per_unit[j]);
            }
            let raw = |coordinates: Vec<f64>, share, target, weight| {
                let mut entries = Vec::new();
                axes.append_raw(coordinates.into_iter(), share, &mut entries);
                RawRow { block: 0, entries, target, weight }
            };
            let means = raw(vec![0.0; n], 1.0, self.mean_utility, self.noise.count);
            let rows = fit.rows().map(|(row, target, weight)| raw(row, 0.0, target, weight));
            let summary = Summary {
                scaler: axes.scaler()?,
                count: self.noise.count,
                level: self.mean_utility,
                unit: self.noise.peak,
                squares: self.noise.squares,
            };
            regression = Regression::from_raw(Form::PLAIN, summary, rows.chain([means]));
        }
        Ok(Record::of(&regression.known))
    }
}

impl v2::SoftmaxMix {
    pub fn migrate(self, current: &ContextualMix) -> Result<models::ContextualMix> {
        let free = current.centre.len() - 1;
        let mut regression = Regression::new(current.form(0));
        if let Some(v2::Standardiser { features }) = self.features.filter(|_| free > 0) {
            let width = features.len() + 1;
            self.data.check(free * width)?;
            // No context stands as one constant feature.
            let constant = [v2::Feature { origin: 1.0, per_unit: 0.0, mean: 0.0, variance: 0.0 }];
            let features = if features.is_empty() { &constant } else { &features[..] };
            let each = |part: fn(&v2::Feature) -> f64| features.iter().map(part).collect();
            let axes = OldAxes {
                origin: each(|f| f.origin),
                per_unit: each(|f| f.per_unit),
                centre: each(|f| f.origin + unscaled(f.mean, f.per_unit)),
                reach: each(|f| unscaled((3.0 * f.variance).sqrt(), f.per_unit)),
            };
            let raw = |(row, mut target, weight): (Vec<f64>, f64, f64)| {
                // For each old coordinate, the row's slope in every type's logit, and then reflected.
                let mut slopes: Vec<Vec<f64>> = Vec::new();
                for j in 0..width {
                    let mut own: Vec<f64> = row[j..].iter().step_by(width).copied().collect();
                    own.push(-own.iter().sum::<f64>());
                    target -= if j == 0 { dot(&own, &current.centre) } else { 0.0 };
                    reflect(&mut own);
                    slopes.push(own);
                }
                let mut entries = Vec::new();
                for i in 0..free {
                    let coordinates = slopes[1..].iter().map(|own| own[i]).chain([0.0]);
                    axes.append_raw(coordinates, slopes[0][i], &mut entries);
                }
                RawRow { block: 0, entries, target, weight }
            };
            let summary = Summary {
                scaler: axes.scaler()?,
                count: self.count,
                level: 0.0,
                unit: 1.0,
                squares: 0.0,
            };
            regression = Regression::from_raw(
                current.form(features.len()),
                summary,
                self.data.live().rows().map(raw),
            );
        }
        let v2::UtilityNoise { count, scale, excess, scales, residuals } = self.noise;
        Ok(models::ContextualMix {
            regression: Record::of(&regression.known),
            count: self.count,
            next_fading: 1.5 * self.count,
            overall: self.overall,
            noise: models::UtilityNoise {
                count,
                scale,
                excess,
                scales,
                residuals: residuals.migrate(),
            },
        })
    }
}

/// What an old model knew of the payoffs. Each row is for one column, or else spans them all.
struct Taught {
    axes: OldAxes,
    rows: Vec<(Option<usize>, RawRow)>,
    count: f64,
    level: f64,
    unit: f64,
    squares: f64,
}

impl v2::PayoffModel {
    fn taught(self, current: &PayoffModel, mix: &[f64]) -> Result<Option<Taught>> {
        if self.payoffs.is_empty() || self.noise.count <= 0.0 {
            return Ok(None);
        }
        let form = current.first_form();
        let axes = OldAxes::new(&self.sizes, &self.screen.origin, self.sizes.per_unit.len())?;
        let width = axes.origin.len() + 1;
        let n = form.shares * width;
        let constant = if self.screen.origin.is_empty() { 1.0 } else { std::f64::consts::SQRT_2 };
        let level = self.origin.unwrap_or(0.0);
        check_state(self.payoffs.len() == form.blocks)?;
        let mut rows = Vec::new();
        for (column, saved) in self.payoffs.into_iter().enumerate() {
            saved.check(n)?;
            let mut fit = saved.live();
            let mut shift = vec![0.0; n];
            self.slopes
                .chunks_exact(n)
                .zip(mix)
                .for_each(|(own, &share)| add_scaled(&mut shift, share, own));
            fit.whiten(0, &mut shift);
            fit.shift(&mut shift, 1.0);
            for (row, mut target, weight) in fit.rows() {
                let mut entries = Vec::new();
                for own in row.chunks_exact(width) {
                    let share = own[width - 1] / constant;
                    target += level * share;
                    axes.append_raw(own.iter().copied(), share, &mut entries);
                }
                rows.push((Some(column), RawRow { block: column, entries, target, weight }));
            }
        }
        let noise = self.noise;
        Ok(Some(Taught {
            axes,
            rows,
            count: noise.count,
            level,
            unit: noise.peak,
            squares: noise.squares,
        }))
    }
}

impl v2::KroneckerOful {
    /// Its coefficient for a type, an action, a response and a feature is that type's share times a
    /// payoff's.
    fn taught(self, current: &PayoffModel, mix: &[f64]) -> Result<Option<Taught>> {
        let v2::KroneckerBase { mut posterior, sizes, noise, .. } = self.base;
        if posterior.mean.is_empty() || noise.count <= 0.0 {
            return Ok(None);
        }
        let Form { blocks: columns, shares: actions, .. } = current.first_form();
        let cells = mix.len() * actions * columns;
        let has_constant = !self.screen.origin.is_empty();
        let terms = sizes.per_unit.len();
        let n = cells * terms;
        check_state(posterior.mean.len() == n && posterior.covariance.len() == n * n)?;
        let axes = OldAxes::new(&sizes, &self.screen.origin, terms - usize::from(has_constant))?;
        let width = axes.origin.len() + 1;
        // Today such a round weighs less, since the column of its utility is in doubt.
        let worth = SETTINGS.payoff_noise / (SETTINGS.payoff_noise + 0.5);
        let mut rows = Vec::new();
        for (row, target, weight) in
            Gaussian::from_covariance(&posterior.mean, &mut posterior.covariance, 1.0).rows()
        {
            let mut entries = Vec::new();
            for (column, action) in (0..columns).flat_map(|b| (0..actions).map(move |a| (b, a))) {
                let mixed = |term: usize| -> f64 {
                    let own = row[term * cells + action * columns + column..].iter();
                    own.step_by(actions * columns)
                        .zip(mix)
                        .map(|(entry, share)| entry * share)
                        .sum()
                };
                let share = if has_constant {
                    unscaled(mixed(terms - 1), sizes.per_unit[terms - 1])
                } else {
                    0.0
                };
                axes.append_raw((0..width - 1).map(mixed), share, &mut entries);
            }
            rows.push((None, RawRow { block: 0, entries, target, weight: worth * weight }));
        }
        // Without a constant term, each payoff was taken to be zero at the origin.
        for payoff in (0..columns * actions).filter(|_| !has_constant) {
            let mut entries = vec![0.0; columns * actions * width];
            entries[(payoff + 1) * width - 1] = 1.0;
            rows.push((
                None,
                RawRow { block: 0, entries, target: 0.0, weight: worth * noise.count },
            ));
        }
        Ok(Some(Taught {
            axes,
            rows,
            count: noise.count,
            level: 0.0,
            unit: noise.peak,
            squares: worth * noise.squares,
        }))
    }
}

/// Pools the rounds with a response and those without.
pub fn migrate_payoffs(
    (model, kronecker): (Option<v2::PayoffModel>, Option<v2::KroneckerOful>),
    current: &PayoffModel,
    mix: &[f64],
) -> Result<models::Payoffs> {
    let by_column = model.map_or(Ok(None), |saved| saved.taught(current, mix))?;
    let spanning = kronecker.map_or(Ok(None), |saved| saved.taught(current, mix))?;
    let is_joined = spanning.is_some();
    let form = if is_joined { current.joined_form() } else { current.first_form() };
    let parts: Vec<Taught> = by_column.into_iter().chain(spanning).collect();
    let Some(first) = parts.first() else {
        return Ok(models::Payoffs {
            regression: Record::of(&Default::default()),
            is_joined,
            rounds: 0,
        });
    };
    check_state(parts.iter().all(|part| part.axes.origin.len() == first.axes.origin.len()))?;
    let unit = parts.iter().fold(0.0, |unit, part| larger(part.unit, unit));
    let count = parts.iter().map(|part| part.count).sum();
    let squares = parts.iter().map(|part| part.squares * unscaled(part.unit, unit).powi(2)).sum();
    let summary =
        Summary { scaler: first.axes.scaler()?, count, level: first.level, unit, squares };
    let rows = parts.into_iter().flat_map(|part| part.rows).map(|(column, mut row)| {
        if let Some(column) = column.filter(|_| is_joined) {
            row.entries.splice(..0, vec![0.0; column * row.entries.len()]);
            row.block = 0;
        }
        row
    });
    let regression = Record::of(&Regression::from_raw(form, summary, rows).known);
    Ok(models::Payoffs { regression, is_joined, rounds: count as u64 })
}
