//! The last digits of a design, by a primal-dual interior-point method on a working set.
//!
//! With slacks `z_i = λ + c_i - d_i`, each step is Newton's for `p_i z_i = μ` as `μ` falls. Unlike
//! an active set, it is not troubled by repeated vectors or by an optimum that is not unique.

use super::{Design, Hull, Points, entry, entry_mut};
use crate::numeric::{Lanes, add_scaled, assign, cholesky, dot, vectorised};

const MAX_STEPS: usize = 100;
const MAX_WORKING_SETS: usize = 200;
/// A vector with less leverage than this leaves the working set.
const IDLE: f64 = 1e-7;

#[derive(Clone, Debug, Default)]
pub struct Newton {
    members: Vec<usize>,
    /// The problem on the working set alone.
    part: Design,
    part_hull: Hull,
    ranking: Vec<(f64, usize)>,
    /// `p_i z_i`
    products: Vec<f64>,
    system: Vec<f64>,
    /// `Δp_i / p_i`
    step: Vec<f64>,
    weights: Vec<f64>,
    response: Vec<f64>,
}

impl Newton {
    /// Takes a design from [`Design::approach`] to within `tolerance * r` of the optimal value.
    /// Returns the certified bound, which is higher only if rounding stopped the steps.
    pub fn finish(&mut self, design: &mut Design, hull: &mut Hull, tolerance: f64) -> f64 {
        let batch = 2 * hull.rank() + 8;
        if design.len <= 2 * batch {
            return self.descend(design, hull, tolerance);
        }
        assign(&mut self.members, hull.corners());
        let mut part = std::mem::take(&mut self.part);
        let mut part_hull = std::mem::take(&mut self.part_hull);
        let mut gap = f64::INFINITY;
        for _ in 0..MAX_WORKING_SETS {
            self.admit_wanted(design, batch);
            part_hull.select(hull, &self.members);
            part.select(design, &self.members);
            part.approach(&mut part_hull, &[], 0.25);
            self.descend(&mut part, &mut part_hull, 0.5 * tolerance);

            design.weights.fill(Lanes::ZERO);
            for (&member, weight) in self.members.iter().zip(part.probabilities()) {
                *entry_mut(&mut design.weights, member) = weight;
            }
            design.level = part.level;
            gap = design.certify(hull);
            if gap <= tolerance {
                break;
            }
            self.members
                .retain(|&member| member == design.best || entry(&design.leverages, member) > IDLE);
        }
        self.part = part;
        self.part_hull = part_hull;
        gap
    }

    /// Adds the `count` outsiders with the highest `d_i / (λ + c_i)`.
    fn admit_wanted(&mut self, design: &Design, count: usize) {
        let ratio =
            |index| entry(&design.variances, index) / (design.level + entry(&design.costs, index));
        self.members.sort_unstable();
        let outsiders = (0..design.len).filter(|index| self.members.binary_search(index).is_err());
        self.ranking.clear();
        self.ranking.extend(outsiders.map(|index| (ratio(index), index)));
        self.ranking
            .sort_unstable_by(|left, right| right.0.total_cmp(&left.0).then(left.1.cmp(&right.1)));
        self.members.extend(self.ranking.iter().take(count).map(|&(_, index)| index));
    }

    fn descend(&mut self, design: &mut Design, hull: &mut Hull, tolerance: f64) -> f64 {
        let mut gap = design.certify(hull);
        let len = design.len;
        let mean_product = gap.max(tolerance) * hull.rank() as f64 / len as f64;
        self.products.clear();
        self.products.extend((0..len).map(|index| slack_product(design, index).max(mean_product)));
        let mut shrink = 0.1;
        for _ in 0..MAX_STEPS {
            let target =
                (shrink * self.products.iter().sum::<f64>()).max(0.1 * tolerance) / len as f64;
            let rise = self.direct(design, hull, target);
            let Some(length) = self.advance(design, target, rise) else { break };
            // A full step shows that the central path is near, and that μ can fall faster.
            shrink = (1.0 - length).clamp(0.02, 0.5);
            gap = design.certify(hull);
            // The gap can be the square of the error in `p`, so a long step earns one more.
            if gap <= tolerance
                && (design.leverages().zip(&self.step))
                    .all(|(leverage, step)| leverage * step.abs() < 1e-4)
            {
                break;
            }
        }
        gap
    }

    /// Solves `(curvature + diag(p z)) step + p Δλ = μ - p (λ + c - d)` with `<p, step> = 0`.
    /// Returns `Δλ`.
    fn direct(&mut self, design: &Design, hull: &mut Hull, target: f64) -> f64 {
        let len = design.len;
        self.system.resize(len * len, 0.0);
        hull.curvature(&design.weights, &mut self.system);
        for (diagonal, product) in self.system.iter_mut().step_by(len + 1).zip(&self.products) {
            *diagonal += product;
        }
        self.step.clear();
        self.step.extend((0..len).map(|index| target - slack_product(design, index)));
        self.weights.clear();
        self.weights.extend(design.probabilities());
        self.response.clone_from(&self.weights);
        vectorised(
            #[inline(always)]
            || {
                cholesky::factor(len, &mut self.system);
                cholesky::solve(len, &self.system, &mut self.step);
                cholesky::solve(len, &self.system, &mut self.response);
            },
        );
        let rise = dot(&self.weights, &self.step) / dot(&self.weights, &self.response);
        add_scaled(&mut self.step, -rise, &self.response);
        rise
    }

    /// Steps as far as keeps weights, slacks and `λ` positive. Returns the share of the step taken,
    /// or `None` if the step is not finite.
    fn advance(&mut self, design: &mut Design, target: f64, rise: f64) -> Option<f64> {
        // Δz_i / z_i
        let slack_step = |step: f64, product: f64| target / product - 1.0 - step;
        let mut fall = -rise / design.level;
        for (&step, &product) in self.step.iter().zip(&self.products) {
            if !step.is_finite() {
                return None;
            }
            fall = fall.max(-step).max(-slack_step(step, product));
        }
        let length = 0.99 / fall.max(0.99);
        design.level += length * rise;
        for (index, (&step, product)) in self.step.iter().zip(&mut self.products).enumerate() {
            *entry_mut(&mut design.weights, index) *= 1.0 + length * step;
            *product *= (1.0 + length * step) * (1.0 + length * slack_step(step, *product));
        }
        Some(length)
    }
}

/// `p_i (λ + c_i - d_i)`
fn slack_product(design: &Design, index: usize) -> f64 {
    entry(&design.weights, index) * (design.level + entry(&design.costs, index))
        - entry(&design.leverages, index)
}
