//! `OFUL()` alone: optimism on a [`Regression`], with a width that follows the noise.

use super::backlog::Backlog;
use super::regression::{Doubt, Regression};
use super::scoring::Bonus;
use super::{Bandit, Choice, Prediction, pick_from_menu, thompson};
use crate::Result;
use crate::numeric::{ODD, Rows, Vectors, larger};
use crate::round::{Feedback, Menu};

/// The multiple of a standard error, in units of the root of [`Doubt::confidence`].
const WIDTH: f64 = 0.9;
/// The weight of a variance, as in Bernstein's bound: where rewards are rare, few residuals show them.
const RANGE_WIDTH: f64 = 0.15;
/// Residuals may all come from quiet vectors. A third term brings back a noisy one that was unlucky
/// at first. It starts at a confidence of `SETTLED`, when the vectors in use are well known.
const NEGLECT_WIDTH: f64 = 0.5;
const SETTLED: f64 = 2.5;

fn bonus(Doubt { deviation, confidence }: Doubt) -> Bonus {
    let neglect = NEGLECT_WIDTH * larger(confidence - SETTLED, 0.0).powi(2);
    // Until then, usual vectors teach the slopes at far less risk than an odd one.
    let caution = if confidence < SETTLED { 1.0 / ODD } else { 0.0 };
    Bonus { radius: WIDTH * confidence.sqrt() * deviation, range: RANGE_WIDTH, neglect, caution }
}

#[derive(Clone, Default)]
pub struct PracticalOful {
    pub(crate) regression: Regression,
    pub(crate) backlog: Backlog,
    pub(crate) rows: Vec<f64>,
}

impl Bandit for PracticalOful {
    fn recommend(&mut self, menu: &mut Menu, _memo: &mut Vec<f64>) -> Result<Choice> {
        let mut rows = std::mem::take(&mut self.rows);
        let index = pick_from_menu(self, menu, &mut rows);
        self.rows = rows;
        index.map(Choice::certain)
    }

    fn pick(&mut self, rows: Rows, _menu: &mut Menu, _memo: &mut Vec<f64>) -> Result<usize> {
        let index = self.regression.consider(rows, |regression, doubt| {
            let index = regression.most_promising(bonus(doubt), rows)?;
            // Before any observation the widest vector is the oddest, and teaches no more than others.
            let index = if regression.count == 0.0 { 0 } else { index };
            match self.backlog.scatter(|| regression.variance(rows.row(index))) {
                Some(mut rng) => thompson::choose(regression, doubt, &mut rng, rows),
                None => Ok(index),
            }
        })?;
        self.backlog.note_decision();
        Ok(index)
    }

    fn observe(&mut self, feedback: &Feedback) -> Result<()> {
        self.regression.observe(&feedback.decision.outlook.utilities, feedback.utility)?;
        self.backlog.note_feedback();
        Ok(())
    }

    fn predict(&self, vectors: &Vectors, out: &mut Prediction) {
        self.regression.predict(vectors, out);
    }
}
