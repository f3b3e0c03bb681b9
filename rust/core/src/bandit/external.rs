//! The user's own bandit, which sees plain dense vectors.

use std::sync::Arc;

use crate::round::{Menu, Observation, Selection};
use crate::{Result, ensure};

/// The most numbers handed over in one round.
const MAX_NUMBERS: usize = 50_000_000;

pub trait UserBandit: Send + Sync {
    /// Picks a row of a row-major table. The result is a valid row.
    fn recommend(&self, rows: Vec<f64>, dimension: usize) -> Result<usize>;

    fn observe(&self, vector: Vec<f64>, utility: f64) -> Result<()>;
}

/// Its state is the user's to save.
#[derive(Clone)]
pub struct External(pub Arc<dyn UserBandit>);

impl External {
    pub fn recommend(&self, menu: &mut Menu) -> Result<Selection> {
        menu.prune();
        let mut rows: Vec<f64> = menu.vectors.row_major().collect();
        if let Some(factors) = &menu.factors {
            let numbers = factors.len() * factors.dimension();
            ensure!(
                numbers <= MAX_NUMBERS,
                "the menu has {numbers} numbers, and a bandit of your own can be given {MAX_NUMBERS}"
            );
            (0..factors.len()).for_each(|index| factors.append_dense(index, &mut rows));
        }
        let dimension = rows.len() / menu.len();
        Ok(Selection { index: self.0.recommend(rows, dimension)?, probability: None })
    }

    pub fn observe(&self, observation: &Observation) -> Result<()> {
        let mut vector = observation.decision.outlook.utilities.clone();
        if let Some(factors) = &observation.decision.factors {
            factors.append_dense(0, &mut vector);
        }
        self.0.observe(vector, observation.utility)
    }
}
