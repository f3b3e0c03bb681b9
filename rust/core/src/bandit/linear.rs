//! The black box of the paper's reduction: it picks a vector, and later learns its utility.

use super::External;
use crate::explore::ftrl::Ftrl;
use crate::models::Prediction;
use crate::numeric::{Rng, Rows, Vectors};
use crate::paper::{KroneckerOful, Oful, TheoryFtrl};
use crate::round::{Age, Factors, Menu, Observation, Selection};
use crate::{Error, Result, ensure};

const MAX_RANKED: usize = 20_000_000;

/// A call that fails leaves the bandit as it was.
#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "a learner has one, and every round reads it")]
pub enum LinearBandit {
    Oful(Oful),
    KroneckerOful(KroneckerOful),
    Ftrl(Ftrl),
    TheoryFtrl(TheoryFtrl),
    External(External),
}

fn factors(factors: &Option<Factors>) -> Result<&Factors> {
    factors.as_ref().ok_or_else(|| Error::Invalid("decision was made by another learner".into()))
}

impl LinearBandit {
    /// Whether it calls [`Menu::prune`] on the menus that it is given.
    pub fn prunes_menus(&self) -> bool {
        matches!(self, Self::Ftrl(_) | Self::TheoryFtrl(_) | Self::External(_))
    }

    /// What is written to `memo`, which starts empty, returns with the feedback.
    #[inline]
    pub fn recommend(&mut self, menu: &mut Menu, memo: &mut Vec<f64>) -> Result<Selection> {
        match self {
            Self::Oful(bandit) => bandit.recommend(menu),
            Self::KroneckerOful(bandit) => bandit.recommend(factors(&menu.factors)?),
            Self::Ftrl(bandit) => bandit.recommend(menu, memo),
            Self::TheoryFtrl(bandit) => bandit.recommend(menu, memo),
            Self::External(bandit) => bandit.recommend(menu),
        }
    }

    #[inline]
    pub fn observe(&mut self, observation: &Observation) -> Result<()> {
        let Observation { decision, utility, age, .. } = *observation;
        match self {
            Self::Oful(bandit) => bandit.observe(&decision.outlook.utilities, utility, age),
            Self::KroneckerOful(bandit) => {
                bandit.observe(factors(&decision.factors)?, utility, age)
            }
            Self::Ftrl(bandit) => bandit.observe(observation),
            Self::TheoryFtrl(bandit) => bandit.observe(&decision.memo, utility),
            Self::External(bandit) => bandit.observe(observation),
        }
    }

    /// Picks one of the user's own vectors, which are yet to be checked. The rest is scratch.
    #[inline]
    pub fn pick(&mut self, rows: Rows, menu: &mut Menu, memo: &mut Vec<f64>) -> Result<usize> {
        if let Self::Oful(bandit) = self {
            return bandit.pick(rows);
        }
        menu.load("vectors", rows)?;
        memo.clear();
        self.recommend(menu, memo).map(|selection| menu.origin(selection.index))
    }

    /// Picks `top` of them in turn, each from those that are left.
    pub fn rank(
        &mut self,
        rows: Rows,
        top: usize,
        menu: &mut Menu,
        memo: &mut Vec<f64>,
    ) -> Result<Vec<usize>> {
        let work = (top - 1) * rows.values.len();
        ensure!(
            work <= MAX_RANKED,
            "this bandit picks one row at a time, so top - 1 times the numbers in vectors must be at most {MAX_RANKED}, not {work}"
        );
        let dimension = rows.dimension;
        let mut values = rows.values.to_vec();
        let mut left: Vec<_> = (0..rows.count()).collect();
        let mut ranking = Vec::new();
        for _ in 0..top {
            let index = self.pick(Rows { values: &values, dimension }, menu, memo)?;
            values.drain(index * dimension..(index + 1) * dimension);
            ranking.push(left.remove(index));
        }
        Ok(ranking)
    }

    /// Learns from one of the user's own vectors.
    #[inline]
    pub fn observe_vector(&mut self, vector: &[f64], utility: f64) -> Result<()> {
        match self {
            Self::Oful(bandit) => bandit.observe(vector, utility, Age::NEXT),
            Self::Ftrl(bandit) => bandit.observe_vector(vector, utility),
            Self::TheoryFtrl(bandit) => bandit.observe_vector(vector, utility),
            Self::KroneckerOful(_) | Self::External(_) => {
                Err(Error::Invalid("this bandit works only inside a Learner".into()))
            }
        }
    }

    /// Appends what is expected of each vector.
    pub fn predict(&self, vectors: &Vectors, out: &mut Prediction) {
        match self {
            Self::Oful(bandit) => bandit.predict(vectors, out),
            Self::Ftrl(bandit) => bandit.predict(vectors, out),
            Self::TheoryFtrl(bandit) => bandit.predict(vectors, out),
            Self::KroneckerOful(_) | Self::External(_) => out.push_ignorance(vectors.len()),
        }
    }

    /// The stream of a bandit that draws at random.
    pub fn stream(&mut self) -> Option<&mut Rng> {
        match self {
            Self::Ftrl(bandit) => Some(&mut bandit.rng),
            Self::TheoryFtrl(bandit) => Some(&mut bandit.rng),
            _ => None,
        }
    }

    /// Whether the bandit is sound only on menus that do not depend on the past.
    pub fn needs_oblivious_menus(&self) -> bool {
        matches!(self, Self::Ftrl(_) | Self::TheoryFtrl(_))
    }

    pub fn has_capped_loss(&self) -> bool {
        matches!(self, Self::Ftrl(bandit) if bandit.outliers.has_capped_loss)
    }
}
