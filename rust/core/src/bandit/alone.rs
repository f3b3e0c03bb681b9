//! A bandit used on its own, on the user's vectors.

use super::{Bandit, MAX_DIMENSION, Setting, Spec};
use crate::beliefs::Prior;
use crate::error::{MAX_MAGNITUDE, check_length, check_numbers};
use crate::numeric::{Rng, assign};
use crate::round::{Decision, Feedback, Menu};
use crate::{Result, ensure};

#[derive(Clone)]
pub struct Alone {
    pub(crate) bandit: Box<dyn Bandit>,
    /// The length of the first vector seen.
    pub(crate) dimension: Option<usize>,
    /// Carries the memo of the last recommendation.
    pub(crate) decision: Decision,
    pub(crate) menu: Menu,
    pub(crate) memo: Vec<f64>,
}

impl Alone {
    pub fn new(spec: &Spec, seed: u64) -> Result<Self> {
        let bandit = spec.build(&Setting::Alone, &Prior::NONE, Rng::new(seed))?;
        let (dimension, decision, menu, memo) = Default::default();
        Ok(Self { bandit, dimension, decision, menu, memo })
    }

    pub fn is_used(&self) -> bool {
        self.dimension.is_some()
    }

    /// A copy of the bandit, to go on learning inside a learner.
    pub fn carry_over(&self, setting: &Setting) -> Result<Box<dyn Bandit>> {
        ensure!(
            matches!(*setting, Setting::Types(types) if self.dimension == Some(types)),
            "bandit was used on vectors of length {}, which are not this problem's utility vectors; pass a new one",
            self.dimension.unwrap_or(0)
        );
        Ok(self.bandit.clone())
    }

    fn check_dimension(&self, name: &str, dimension: usize) -> Result<()> {
        check_length(name, dimension, self.dimension.unwrap_or(dimension))?;
        ensure!(
            (1..=MAX_DIMENSION).contains(&dimension),
            "{name} must have a length from 1 to {MAX_DIMENSION}, not {dimension}"
        );
        Ok(())
    }

    /// Picks a row of a row-major table.
    pub fn recommend(&mut self, rows: &[f64], dimension: usize) -> Result<usize> {
        ensure!(!rows.is_empty(), "vectors is empty; it must hold at least one vector");
        self.check_dimension("each of vectors", dimension)?;
        let bound = self.menu.vectors.set_rows(rows, dimension);
        if !(..=MAX_MAGNITUDE).contains(&bound) {
            check_numbers("vectors", rows)?;
        }
        self.menu.refresh(false);
        self.memo.clear();
        let choice = self.bandit.recommend(&mut self.menu, &mut self.memo)?;
        std::mem::swap(&mut self.decision.memo, &mut self.memo);
        self.dimension = Some(dimension);
        Ok(self.menu.origin(choice.index))
    }

    pub fn observe(&mut self, vector: &[f64], utility: f64) -> Result<()> {
        self.check_dimension("vector", vector.len())?;
        check_numbers("vector", vector)?;
        check_numbers("utility", &[utility])?;
        assign(&mut self.decision.outlook.utilities, vector);
        let result =
            self.bandit.observe(&Feedback { decision: &self.decision, utility, response: None });
        self.decision.outlook.utilities.clear();
        result.map(|()| self.dimension = Some(vector.len()))
    }
}
