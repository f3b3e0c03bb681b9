//! Linear programs over the unit simplex, with bounds that are proven: maximise `<costs, x>` subject
//! to inequalities `<row, x> >= 0`.
//!
//! A branch and bound solves millions of these, and needs of most only that they fall below a cutoff.
//! The dual method shows that within a few pivots. Nothing that a tableau says is taken on trust: each
//! bound is computed again from the inequalities. If it is not good enough, the basis is factored
//! afresh, and failing that the program is solved in twice the precision.

mod dual;
mod real;
mod inequalities;

use dual::{Dual, End};
pub use inequalities::Inequalities;
pub use real::Real;
use real::Wide;

use super::{Meter, larger, vectorised};

/// An inequality holds if it fails by no more than this share of its terms.
pub const FEASIBLE: f64 = 1e-12;

/// A program's inequalities.
pub trait Separate {
    /// Writes one that a point violates, scaled to entries of about 1, if its slack is under `below`.
    /// The point is given by the coordinates that may not be zero.
    fn separate(
        &mut self,
        point: &[(usize, f64)],
        below: f64,
        row: &mut [f64],
        meter: &mut Meter,
    ) -> bool;
}

#[derive(Clone, Copy)]
pub struct Objective<'a> {
    pub costs: &'a [f64],
    /// The maximum is of no interest if it is at most this.
    pub cutoff: f64,
    /// The size of the least costs that matter.
    pub scale: f64,
}

#[derive(Clone, Default)]
pub struct Answer {
    /// No feasible point `x` earns more than `<ceilings, x>`, and so none more than `bound`.
    pub ceilings: Vec<f64>,
    pub bound: f64,
    /// What the inequalities add to each ceiling, in absolute value.
    pub sizes: Vec<f64>,
    /// The best vertex, if the pivots reached it. Otherwise empty.
    pub vertex: Vec<f64>,
    /// If no more inequalities than this are tight there, all of them can hold strictly nearby.
    pub independent: usize,
}

#[derive(Clone, Default)]
pub struct Program {
    quick: Dual<f64>,
    careful: Dual<Wide>,
    pub answer: Answer,
}

impl Program {
    /// Solves with more and more care, until `is_enough` holds of the answer. Returns whether it does.
    #[inline(always)]
    pub fn maximise(
        &mut self,
        objective: Objective,
        source: &mut impl Separate,
        meter: &mut Meter,
        is_enough: impl Fn(&Answer) -> bool,
    ) -> bool {
        let Self { quick, careful, answer } = self;
        let costs = objective.costs;
        let top = costs.iter().fold(f64::MIN, |top, &cost| larger(cost, top));
        let corner = costs.iter().position(|&cost| cost == top).unwrap_or(0);
        quick.start(costs, corner);
        finish(quick, objective, source, meter, answer);
        if is_enough(answer) || meter.is_spent() {
            return is_enough(answer);
        }
        // A cutoff that the tableau met, and its certificate just missed, must not stop it again.
        let objective = Objective { cutoff: f64::NEG_INFINITY, ..objective };
        quick.refactor(costs, meter);
        finish(quick, objective, source, meter, answer);
        if !is_enough(answer) && !meter.is_spent() {
            careful.start(costs, corner);
            finish(careful, objective, source, meter, answer);
        }
        is_enough(answer)
    }
}

fn finish<R: Real>(
    dual: &mut Dual<R>,
    Objective { costs, cutoff, scale }: Objective,
    source: &mut impl Separate,
    meter: &mut Meter,
    answer: &mut Answer,
) {
    vectorised(
        #[inline(always)]
        || {
            let end = dual.run(source, cutoff, scale, meter);
            answer.ceilings.resize(costs.len(), 0.0);
            answer.sizes.resize(costs.len(), 0.0);
            dual.certify(end, costs, &mut answer.ceilings, &mut answer.sizes);
            answer.bound = answer.ceilings.iter().fold(f64::NEG_INFINITY, |top, &c| larger(c, top));
            answer.vertex.clear();
            if end != End::Vertex {
                return;
            }
            let total: f64 = dual.support.iter().map(|entry| entry.1).sum();
            if (total - 1.0).abs() < 1e-6 {
                answer.vertex.resize(costs.len(), 0.0);
                dual.support.iter().for_each(|&(at, value)| answer.vertex[at] = value / total);
                let is_simple = dual.support.iter().all(|entry| entry.1 > 1e-9);
                answer.independent = if is_simple { dual.active_count() } else { 0 };
            }
        },
    )
}
