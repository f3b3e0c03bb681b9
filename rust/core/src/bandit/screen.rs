//! Keeps odd contexts and utilities from a regression on unknown payoffs.
//!
//! An odd context is scaled down to a usual size, with its utility. That changes no choice, and
//! leaves the observation true. An odd utility is left out.

use super::calibration::FeatureSizes;
use crate::numeric::{Bounds, ODD, Span, Usual, smaller, taming};

#[derive(Clone, Debug, Default)]
pub struct Screen {
    pub(crate) features: Vec<Usual>,
    pub(crate) utilities: Bounds,
    /// From where features are measured; empty for zero.
    pub(crate) origin: Vec<f64>,
}

impl Screen {
    fn origin(&self, feature: usize) -> f64 {
        self.origin.get(feature).copied().unwrap_or(0.0)
    }

    pub fn note(&mut self, context: &[f64]) {
        self.features.resize_with(context.len(), Usual::default);
        self.features.iter_mut().zip(context).for_each(|(usual, &value)| usual.push(value));
    }

    /// Writes a context less the origin, and scaled down if it is odd. Returns the factor.
    pub fn tame(&self, context: &[f64], out: &mut Vec<f64>) -> f64 {
        out.clear();
        out.extend(context.iter().enumerate().map(|(j, value)| value - self.origin(j)));
        let factors = self.features.iter().zip(&*out).enumerate();
        let factor = factors.fold(1.0, |least, (j, (usual, value))| {
            smaller(taming(value.abs(), usual.reach(self.origin(j))), least)
        });
        out.iter_mut().for_each(|value| *value *= factor);
        factor
    }

    /// Whether a regression has taken its origin or its units from a context that now looks odd.
    pub fn finds_misled(&self, sizes: &FeatureSizes) -> bool {
        self.features.iter().enumerate().any(|(j, usual)| {
            (!self.origin.is_empty() && usual.is_far_from(self.origin(j)))
                || sizes.largest(j) > ODD * usual.reach(self.origin(j))
        })
    }

    /// Whether there is no origin, and a feature varies little beside its distance from zero.
    pub fn finds_far_from_zero(&self) -> bool {
        let is_far =
            |span: Span| span.width() > 0.0 && span.middle.abs() > 0.5 * ODD * span.width();
        self.origin.is_empty() && self.features.iter().filter_map(Usual::span).any(is_far)
    }

    /// Moves the origin, if there is one, to the middle of the usual contexts.
    pub fn recentre(&mut self) {
        for (origin, usual) in self.origin.iter_mut().zip(&self.features) {
            *origin = usual.span().map_or(*origin, |span| span.middle);
        }
    }
}
