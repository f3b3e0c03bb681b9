//! The interface of a belief, and what it starts from.

use std::any::Any;

use dyn_clone::DynClone;

use crate::Result;
use crate::numeric::Rng;
use crate::round::{Feedback, Menu};

/// What has been learned about who the follower is.
pub trait Belief: Any + DynClone + Send + Sync {
    /// The estimate of the type mix.
    fn mix(&self) -> &[f64];

    /// The number of observations, after any discount.
    fn count(&self) -> f64;

    /// Writes a random mix about `spread` standard errors from the estimate.
    fn sample(&self, spread: f64, rng: &mut Rng, mix: &mut [f64]);

    /// Writes a draw from the posterior, with its deviation multiplied by `spread`. Unlike a
    /// [sample](Self::sample), it may fall anywhere in the simplex.
    fn draw(&mut self, spread: f64, rng: &mut Rng, mix: &mut [f64]);

    /// The vector with the highest upper confidence bound, `radius` standard errors wide.
    fn most_promising(&self, menu: &mut Menu, radius: f64) -> Result<usize>;

    fn observe(&mut self, feedback: &Feedback);
}

dyn_clone::clone_trait_object!(Belief);

/// What is assumed about the types before any round.
#[derive(Clone, Debug)]
pub struct Prior {
    /// The expected mix, and how many rounds of revealed types it is worth.
    pub mix: Option<(Vec<f64>, f64)>,
    /// The weight that an observation keeps with each later one; 1 forgets nothing.
    pub discount: f64,
}

impl Prior {
    pub const NONE: Self = Self { mix: None, discount: 1.0 };

    pub fn is_none(&self) -> bool {
        self.mix.is_none() && self.discount == 1.0
    }
}
