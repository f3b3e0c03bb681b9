//! The user's own bandit, which sees plain dense vectors.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Bandit, Choice, Feedback, Setting};
use crate::menu::Menu;
use crate::{Result, ensure};

/// The most numbers handed over in one round.
const MAX_NUMBERS: usize = 50_000_000;

pub trait UserBandit: Send + Sync {
    /// Picks a row of a row-major table. The result is a valid row.
    fn recommend(&self, rows: Vec<f64>, dimension: usize) -> Result<usize>;

    fn observe(&self, vector: Vec<f64>, utility: f64) -> Result<()>;
}

/// Its state is the user's to save, so loaded state gets the object from the learner it replaces.
#[derive(Clone, Serialize, Deserialize)]
pub struct External {
    #[serde(skip)]
    user: Option<Arc<dyn UserBandit>>,
}

impl External {
    pub fn new(user: Arc<dyn UserBandit>) -> Self {
        Self { user: Some(user) }
    }

    fn user(&self) -> &dyn UserBandit {
        self.user.as_deref().expect("loaded state takes over the user's object")
    }
}

impl Bandit for External {
    fn recommend(&mut self, menu: &mut Menu, _memo: &mut Vec<f64>) -> Result<Choice> {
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
        Ok(Choice { index: self.user().recommend(rows, dimension)?, probability: None })
    }

    fn observe(&mut self, feedback: &Feedback) -> Result<()> {
        let mut vector = feedback.decision.outlook.utilities.clone();
        if let Some(factors) = &feedback.decision.factors {
            factors.append_dense(0, &mut vector);
        }
        self.user().observe(vector, feedback.utility)
    }

    fn check(&self, _setting: &Setting) -> Result<()> {
        Ok(())
    }
}
