//! The interface of a belief, and what it starts from.

use std::any::Any;

use dyn_clone::DynClone;

use crate::Result;
use crate::numeric::Rng;
use crate::round::{Feedback, Menu};

/// What has been learned about who the follower is.
pub trait Belief: Any + DynClone + Send + Sync {
    /// The estimate of the type mix, in the context last set or observed.
    fn mix(&self) -> &[f64];

    /// The same, averaged over the contexts that have come.
    fn overall(&self) -> &[f64] {
        self.mix()
    }

    /// Whether the mix depends on the context, which decisions must then carry.
    fn is_contextual(&self) -> bool {
        false
    }

    /// Whether all rounds are taken to share one mix.
    fn is_steady(&self) -> bool {
        false
    }

    /// Refuses a context that may be neither set nor observed. An empty one stands for none.
    fn check_context(&self, _context: &[f64]) -> Result<()> {
        Ok(())
    }

    /// Turns estimates, draws and bounds to a context. It changes nothing that was learned.
    fn set_context(&mut self, _context: &[f64]) {}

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

    /// Learns that `<values, mix>` is `target`, up to noise of variance 1. Only a steady belief does.
    fn observe_sum(&mut self, _values: &[f64], _target: f64) {}
}

dyn_clone::clone_trait_object!(Belief);

/// What is assumed about the types before any round.
#[derive(Clone, Debug)]
pub struct Prior {
    /// The expected mix, and how many rounds of revealed types it is worth.
    pub mix: Option<(Vec<f64>, f64)>,
    /// The weight that an observation keeps with each later one; 1 forgets nothing.
    pub discount: f64,
    /// Whether the mix may depend on the context.
    pub is_contextual: bool,
}

impl Prior {
    pub const NONE: Self = Self { mix: None, discount: 1.0, is_contextual: false };

    pub fn is_none(&self) -> bool {
        self.mix.is_none() && self.discount == 1.0
    }
}
