//! The split of the prior with the highest total of weight times score: a linear program with a row
//! for each state.

use super::splits::{Part, ZERO};
use crate::numeric::simplex::{LARGE, Tableau};
use crate::numeric::{is_overdue, magnitude, per_scale};

/// The score of an exact corner of the simplex. The corners are the first basis, and as they score
/// less than any point, they leave it.
const PENALTY: f64 = -1.0;

/// The variables are the corners' weights, then the points'.
#[derive(Clone, Default)]
pub struct SplitProgram {
    tableau: Tableau,
    unit: f64,
}

impl SplitProgram {
    /// Solves for points of `n` coordinates. Scores are non-negative, and each corner of the
    /// simplex is at or near some point.
    pub fn solve<'a>(&mut self, n: usize, point: impl Fn(usize) -> &'a [f64], scores: &[f64]) {
        self.tableau.reset(n + scores.len(), |variable| variable < n);
        for index in 0..scores.len() {
            let rates = self.tableau.column_mut(index).iter_mut();
            rates.zip(point(index)).for_each(|(rate, x)| *rate = -x);
        }
        self.tableau.column_mut(scores.len()).fill(1.0);
        self.maximise(scores);
    }

    /// Solves again with one more point, whose score is the last.
    pub fn add(&mut self, point: &[f64], scores: &[f64]) {
        self.tableau.add_variable(point);
        self.maximise(scores);
    }

    fn maximise(&mut self, scores: &[f64]) {
        self.unit = per_scale(magnitude(scores));
        let corners = std::iter::repeat_n(PENALTY, self.tableau.basic().len());
        let points = scores.iter().map(|score| score * self.unit);
        self.tableau.set_objective(corners.chain(points).enumerate());
        self.tableau.maximise(f64::INFINITY);
        // Weights that miss the prior by 1e-8 would move the posteriors off their ties.
        if self.tableau.basic().len() < LARGE || !is_overdue() {
            self.tableau.restore();
        }
    }

    /// A coordinate's dual price. A new point gains only if its score is above its price.
    pub fn price(&self, row: usize) -> f64 {
        (PENALTY - self.tableau.reduced_gain(row)) / self.unit
    }

    /// Writes the solution, in the order of the points.
    pub fn split(&self, out: &mut Vec<Part>) {
        let basic = self.tableau.basic();
        out.clear();
        for &variable in basic {
            let weight = self.tableau.value(variable);
            if variable >= basic.len() && weight > ZERO {
                out.push(((variable - basic.len()) as u32, weight));
            }
        }
        out.sort_unstable_by_key(|&(index, _)| index);
    }
}
