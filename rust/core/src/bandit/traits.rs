//! The interface of a bandit.

use std::any::Any;

use dyn_clone::DynClone;

use crate::Result;
use crate::beliefs::Belief;
use crate::numeric::{Rng, Rows, Vectors};
use crate::problem::Shape;
use crate::round::{Factors, Feedback, Menu};

/// The longest vector. A bandit keeps a square matrix of this side.
pub const MAX_DIMENSION: usize = 4096;

/// A call that fails leaves the bandit as it was.
pub trait Bandit: Any + DynClone + Send + Sync {
    /// Picks a vector. What is written to `memo`, which starts empty, returns with the feedback.
    fn recommend(&mut self, menu: &mut Menu, memo: &mut Vec<f64>) -> Result<Choice>;

    fn observe(&mut self, feedback: &Feedback) -> Result<()>;

    /// [`Bandit::recommend`] for the user's own vectors, which are yet to be checked. `menu` is scratch.
    fn pick(&mut self, rows: Rows, menu: &mut Menu, memo: &mut Vec<f64>) -> Result<usize> {
        menu.load("vectors", rows)?;
        self.recommend(menu, memo).map(|choice| menu.origin(choice.index))
    }

    /// Appends what is expected of each vector. Only a bandit that works alone knows anything.
    fn predict(&self, vectors: &Vectors, out: &mut Prediction) {
        out.push_ignorance(vectors.len());
    }

    /// The stream of a bandit that draws at random.
    fn stream(&mut self) -> Option<&mut Rng> {
        None
    }

    /// The bandit's own belief about the types. A learner keeps one for a bandit that has none.
    fn belief(&self) -> Option<&dyn Belief> {
        None
    }

    fn belief_mut(&mut self) -> Option<&mut dyn Belief> {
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

    /// Present if the bandit plays what is best under a draw from its beliefs.
    fn sampler(&mut self) -> Option<&mut dyn Sampler> {
        None
    }
}

dyn_clone::clone_trait_object!(Bandit);

pub trait PayoffGuide {
    /// Upper confidence bounds on the payoffs in the context of `factors`, for a search to go by.
    fn optimistic_payoffs(&mut self, factors: &Factors) -> Result<&[f64]>;
}

pub trait Sampler {
    /// This round's draw, which advances the bandit's stream. `factors` gives the context where the
    /// leader's payoffs are unknown; its strategies are not read.
    fn draw(&mut self, factors: Option<&Factors>) -> Result<Draw<'_>>;
}

pub struct Draw<'a> {
    pub mix: &'a [f64],
    /// Laid out as [`PayoffGuide`]'s. Empty where the payoffs are known.
    pub payoffs: &'a [f64],
}

/// [`Bandit::recommend`] by way of [`Bandit::pick`]. `rows` is scratch.
pub fn pick_from_menu(
    bandit: &mut impl Bandit,
    menu: &mut Menu,
    rows: &mut Vec<f64>,
) -> Result<usize> {
    menu.prune();
    rows.clear();
    rows.extend(menu.vectors.row_major());
    let rows = Rows { values: rows, dimension: menu.vectors.dimension() };
    bandit.pick(rows, &mut Menu::default(), &mut Vec::new())
}

/// Expected utilities, and their standard errors.
#[derive(Default)]
pub struct Prediction {
    pub means: Vec<f64>,
    pub errors: Vec<f64>,
}

impl Prediction {
    pub fn push(&mut self, mean: f64, error: f64) {
        self.means.push(mean);
        self.errors.push(error);
    }

    /// What stands for `count` vectors before any utility has given a scale.
    pub fn push_ignorance(&mut self, count: usize) {
        (0..count).for_each(|_| self.push(0.0, 1.0));
    }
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
