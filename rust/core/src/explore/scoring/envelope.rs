//! A ceiling on every vector's variance that costs `n` steps: `floor + ‖(x - centre) * scale‖²`.
//!
//! If the Gram matrix less `μ` times its own diagonal is still positive definite, then that multiple
//! of the diagonal gives every vector a wider width. Observations only narrow the true widths, so
//! an old envelope stays valid.

use super::Fit;
use crate::numeric::{add_scaled, assign, cholesky, dot, vectorised};

/// Finding an envelope costs about as much as `n + 24` widths. It is done once this many times that
/// work has gone into widths.
const PATIENCE: usize = 8;
const POWER_STEPS: usize = 10;
/// Below this `μ`, rounding could matter, and the envelope would rule little out.
const LEAST_SHARE: f64 = 1e-7;

#[derive(Clone, Default)]
pub struct Envelope {
    pub centre: Vec<f64>,
    /// Empty while there is no envelope.
    pub scale: Vec<f64>,
    pub floor: f64,
    pub renewals: u64,
    /// The widths worked out since the last try.
    widths: usize,
    /// The observations so far, and how many there are to be before the next try.
    observations: usize,
    due: usize,
    gram: Vec<f64>,
    factor: Vec<f64>,
    probe: Vec<f64>,
}

impl Envelope {
    pub fn note_widths(&mut self, count: usize) {
        self.widths = self.widths.saturating_add(count);
    }

    pub fn note_observation(&mut self) {
        self.observations += 1;
    }

    pub fn reset(&mut self) {
        self.scale.clear();
        self.due = 0;
    }

    /// Whether there is an envelope for `count` rows. It first finds a new one, if that should pay.
    pub fn is_ready(&mut self, fit: Fit, count: usize) -> bool {
        self.renew(fit, if self.scale.is_empty() { count } else { 0 });
        !self.scale.is_empty()
    }

    /// For one of many, which keeps no scratch. Returns whether it has looked for a new envelope.
    #[inline(always)]
    pub fn renew_alone(&mut self, fit: Fit) -> bool {
        let is_renewed = self.renew(fit, 0);
        if is_renewed {
            self.gram = Vec::new();
            self.factor = Vec::new();
        }
        is_renewed
    }

    /// `coming` widths are at stake besides those that it has been told of.
    #[inline(always)]
    fn renew(&mut self, fit: Fit, coming: usize) -> bool {
        let is_due = self.observations >= self.due
            && self.widths.saturating_add(coming) >= PATIENCE * (fit.gaussian.dimension() + 24);
        if is_due {
            self.widths = 0;
            self.renewals += 1;
            self.due = self.observations + self.observations / 8 + 1;
            vectorised(
                #[inline(always)]
                || self.find(fit),
            );
        }
        is_due
    }

    /// Turns `θ` into weights on `(x - centre) * scale`, and returns the estimate at the centre.
    pub fn convert(&self, fit: Fit, weights: &mut [f64]) -> f64 {
        let mut constant = if fit.axes.is_some() { weights[self.scale.len()] } else { 0.0 };
        for (j, (weight, &scale)) in weights.iter_mut().zip(&self.scale).enumerate() {
            let (origin, per_unit) = fit.axes.map_or((0.0, 1.0), |a| (a.origin[j], a.per_unit[j]));
            constant += *weight * ((self.centre[j] - origin) * per_unit);
            *weight = if scale > 0.0 { *weight * (per_unit / scale) } else { 0.0 };
        }
        constant
    }

    #[inline(always)]
    fn find(&mut self, fit: Fit) {
        let side = fit.gaussian.dimension();
        let n = side - usize::from(fit.axes.is_some());
        fit.gaussian.gram(&mut self.gram);
        self.centre.clear();
        self.centre.resize(n, 0.0);
        self.floor = 0.0;
        if let Some(axes) = fit.axes {
            self.take_out_intercept(n);
            for (j, centre) in self.centre.iter_mut().enumerate() {
                let origin = axes.origin[j];
                let per_unit = axes.per_unit[j];
                *centre = if per_unit > 0.0 { origin + *centre / per_unit } else { origin };
            }
        }
        self.scale.clear();
        if let Some(share) = self.share_of_diagonal(n) {
            let per_unit = |j| fit.axes.map_or(1.0, |axes| axes.per_unit[j]);
            let scales = (0..n).map(|j| per_unit(j) / (share * self.gram[j * (n + 1)]).sqrt());
            self.scale.extend(scales);
        }
    }

    /// Leaves the Gram matrix about the mean vector, whose own variance is the floor.
    #[inline(always)]
    fn take_out_intercept(&mut self, n: usize) {
        let side = n + 1;
        let count = self.gram[(n + 1) * (n + 1) - 1];
        self.floor = (1.0 + 1e-3) / count;
        (0..n).for_each(|j| self.centre[j] = self.gram[j * side + n] / count);
        for i in 0..n {
            self.gram.copy_within(i * side..i * side + n, i * n);
            let row = &mut self.gram[i * n..][i..n];
            add_scaled(row, -count * self.centre[i], &self.centre[i..]);
        }
    }

    /// `μ`. Inverse iteration guesses the greatest that will do, and a factorisation proves it.
    #[inline(always)]
    fn share_of_diagonal(&mut self, n: usize) -> Option<f64> {
        if !self.is_definite(n, 0.0) {
            return None;
        }
        let Self { gram, factor, probe, .. } = self;
        probe.clear();
        probe.extend(
            (0..n).map(|j| (1.0 + (j * j % 7) as f64) * if j % 3 == 0 { -1.0 } else { 1.0 }),
        );
        let mut share = 0.0;
        for _ in 0..POWER_STEPS {
            let per_length = 1.0 / dot(probe, probe).sqrt();
            let root = |j: usize| gram[j * (n + 1)].sqrt();
            (0..n).for_each(|j| probe[j] *= per_length * root(j));
            cholesky::solve(n, factor, probe);
            (0..n).for_each(|j| probe[j] *= root(j));
            share = 0.94 / dot(probe, probe).sqrt();
        }
        for _ in 0..4 {
            if share >= LEAST_SHARE && self.is_definite(n, share) {
                // The margin covers the rounding of that factorisation.
                return Some(0.999 * share);
            }
            share *= 0.75;
        }
        None
    }

    #[inline(always)]
    fn is_definite(&mut self, n: usize, share: f64) -> bool {
        assign(&mut self.factor, &self.gram[..n * n]);
        self.factor.iter_mut().step_by(n + 1).for_each(|diagonal| *diagonal *= 1.0 - share);
        cholesky::factor(n, &mut self.factor);
        self.factor.iter().step_by(n + 1).all(|&inverse| inverse > 0.0)
    }
}
