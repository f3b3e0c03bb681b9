//! The interface of a bandit.

use std::any::Any;

use dyn_clone::DynClone;

use crate::Result;
use crate::beliefs::Belief;
use crate::problem::Shape;
use crate::round::{Factors, Feedback, Menu};

/// The longest vector. A bandit keeps a square matrix of this side.
pub const MAX_DIMENSION: usize = 4096;

/// A call that fails leaves the bandit as it was.
pub trait Bandit: Any + DynClone + Send + Sync {
    /// Picks a vector. What is written to `memo`, which starts empty, returns with the feedback.
    fn recommend(&mut self, menu: &mut Menu, memo: &mut Vec<f64>) -> Result<Choice>;

    fn observe(&mut self, feedback: &Feedback) -> Result<()>;

    /// The bandit's own belief about the types. A learner keeps one for a bandit that has none.
    fn belief(&self) -> Option<&dyn Belief> {
        None
    }

    /// Whether the bandit is sound only on menus that do not depend on the past.
    fn needs_oblivious_menus(&self) -> bool {
        false
    }

    /// Present if the bandit learns the leader's unknown payoffs one by one.
    fn payoff_guide(&mut self) -> Option<&mut dyn PayoffGuide> {
        None
    }
}

dyn_clone::clone_trait_object!(Bandit);

pub trait PayoffGuide {
    /// Upper confidence bounds on the payoffs in the context of `factors`, for a search to go by.
    fn optimistic_payoffs(&mut self, factors: &Factors) -> Result<&[f64]>;
}

pub struct Choice {
    pub index: usize,
    /// `None` where the bandit does not say.
    pub probability: Option<f64>,
}

impl Choice {
    pub fn certain(index: usize) -> Self {
        Self { index, probability: Some(1.0) }
    }
}

/// What a bandit's vectors stand for.
#[derive(Clone)]
pub enum Setting {
    Alone,
    /// Utilities against this many types, so that `θ` is a distribution.
    Types(usize),
    /// The vectors `h` of Theorem 3.4.
    Unknown(Factors),
}

impl From<Shape> for Setting {
    fn from(shape: Shape) -> Self {
        shape.factors().map_or(Self::Types(shape.types), Self::Unknown)
    }
}
