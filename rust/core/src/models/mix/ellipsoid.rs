//! The mixes that lie within some radius of an estimate.

use super::simplex::unreflect;
use crate::models::Gaussian;
use crate::numeric::{Lanes, Size, larger, per_scale, smaller};
use crate::round::Menu;
use crate::{Result, with_size};

/// The mixes `centre + Σ a_i axes[i]` with `‖a‖ ≤ radius`. Each axis sums to zero.
#[derive(Clone, Debug, Default)]
pub struct Ellipsoid {
    pub centre: Vec<f64>,
    pub axes: Vec<f64>,
}

impl Ellipsoid {
    /// Takes a belief whose first `K - 1` coordinates are those of [`super::reflect`].
    pub fn set(&mut self, types: usize, belief: &Gaussian) {
        self.centre.resize(types, 0.0);
        belief.solve(belief.dimension(), &mut self.centre);
        unreflect(&mut self.centre);
        self.axes.clear();
        self.axes.resize((types - 1) * types, 0.0);
        for (i, axis) in self.axes.chunks_exact_mut(types).enumerate() {
            axis[i] = 1.0;
            belief.perturb(&mut axis[..belief.dimension()]);
            unreflect(axis);
            axis.iter_mut().zip(&self.centre).for_each(|(end, centre)| *end -= centre);
        }
    }

    /// The least and the greatest share of a type, between 0 and 1.
    pub fn interval(&self, kind: usize, radius: f64) -> [f64; 2] {
        let steps = self.axes.iter().skip(kind).step_by(self.centre.len());
        let reach = radius * steps.map(|step| step * step).sum::<f64>().sqrt();
        [-reach, reach].map(|step| smaller(larger(self.centre[kind] + step, 0.0), 1.0))
    }

    /// The most that each of eight vectors earns against a true mix in it. They are used as scratch.
    #[inline(always)]
    pub fn highest(&self, types: impl Size, radius: f64, vectors: &mut [Lanes]) -> Lanes {
        let best = vectors[..types.get()].iter().fold(Lanes::LOWEST, |best, &own| best.max(own));
        upper_bound(types, (&self.centre, &self.axes), radius, vectors).min(best)
    }

    /// The most that a vector of the menu beats `own` by, against a true mix in it.
    #[inline]
    pub fn gap(&self, radius: f64, menu: &mut Menu, own: &[f64]) -> Result<f64> {
        // Any unit gives the same. This one keeps the squares in range.
        let unit = per_scale(menu.vectors.magnitude());
        let (_, gap) = with_size!(own.len(), |types| {
            menu.score(
                types,
                #[inline(always)]
                |vectors, scratch| {
                    for ((gain, &vector), &own) in scratch.iter_mut().zip(vectors).zip(own) {
                        *gain = (vector - own) * unit;
                    }
                    self.highest(types, radius, scratch)
                },
            );
            menu.best_scored(types, 0.0)
        })?;
        Ok(larger(gap / unit, 0.0))
    }
}

/// The vector of a menu that earns most against some point of an ellipsoid, with its centre and axes.
pub(super) fn highest_bound(
    shape: (&[f64], &[f64]),
    radius: f64,
    menu: &mut Menu,
) -> Result<usize> {
    let unit = per_scale(menu.vectors.magnitude());
    with_size!(shape.0.len(), |types| {
        menu.best(
            types,
            #[inline(always)]
            |vectors, scratch| {
                scratch.iter_mut().zip(vectors).for_each(|(out, &own)| *out = own * unit);
                upper_bound(types, shape, radius, scratch)
            },
        )
    })
}

/// [`Ellipsoid::highest`] over the whole of an ellipsoid, which may reach past the simplex.
#[inline(always)]
fn upper_bound(
    types: impl Size,
    (centre, axes): (&[f64], &[f64]),
    radius: f64,
    vectors: &mut [Lanes],
) -> Lanes {
    // Measuring from the first type keeps an offset in the payoffs out of the sums.
    let vectors = &mut vectors[..types.get()];
    let first = vectors[0];
    vectors.iter_mut().for_each(|vector| *vector = *vector - first);
    let mut variance = Lanes::ZERO;
    for axis in axes.chunks_exact(types.get()) {
        let change = Lanes::combine(vectors, axis);
        variance = variance + change * change;
    }
    first + Lanes::combine(vectors, centre) + variance.sqrt() * radius
}
