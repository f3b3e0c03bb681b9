//! `Thompson()` alone (Thompson, 1933; Agrawal and Goyal, 2013): it draws coefficients from a
//! [`Regression`]'s posterior, and plays the vector that is best under them.

use super::regression::{Doubt, Regression};
use super::{Bandit, Choice, Prediction, pick_from_menu};
use crate::Result;
use crate::numeric::{Rng, Rows, Vectors, smaller};
use crate::round::{Feedback, Menu};

/// The draws' share of the posterior's deviation, in units of the root of [`Doubt::confidence`].
/// With many features, the whole of it explores far more than pays.
const SPREAD: f64 = 0.35;

/// The best row under one draw.
pub(super) fn choose(
    regression: &mut Regression,
    Doubt { deviation, confidence }: Doubt,
    rng: &mut Rng,
    rows: Rows,
) -> Result<usize> {
    let spread = SPREAD * confidence.sqrt();
    regression.best_for_draw(smaller(spread, 1.0) * deviation, rng, rows)
}

#[derive(Clone)]
pub struct Thompson {
    pub(crate) regression: Regression,
    pub(crate) rng: Rng,
    pub(crate) rows: Vec<f64>,
}

impl Thompson {
    pub fn new(rng: Rng) -> Self {
        Self { regression: Regression::default(), rng, rows: Vec::new() }
    }
}

impl Bandit for Thompson {
    fn recommend(&mut self, menu: &mut Menu, _memo: &mut Vec<f64>) -> Result<Choice> {
        let mut rows = std::mem::take(&mut self.rows);
        let index = pick_from_menu(self, menu, &mut rows);
        self.rows = rows;
        Ok(Choice { index: index?, probability: None })
    }

    fn pick(&mut self, rows: Rows, _menu: &mut Menu, _memo: &mut Vec<f64>) -> Result<usize> {
        let mut rng = self.rng.clone();
        let index = self
            .regression
            .consider(rows, |regression, doubt| choose(regression, doubt, &mut rng, rows))?;
        self.rng = rng;
        Ok(index)
    }

    fn observe(&mut self, feedback: &Feedback) -> Result<()> {
        self.regression.observe(&feedback.decision.outlook.utilities, feedback.utility)
    }

    fn predict(&self, vectors: &Vectors, out: &mut Prediction) {
        self.regression.predict(vectors, out);
    }

    fn stream(&mut self) -> Option<&mut Rng> {
        Some(&mut self.rng)
    }
}
