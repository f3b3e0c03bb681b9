//! The likeliest distribution of a number that is seen exactly, or only to be above or below a level
//! (Turnbull, 1974).
//!
//! ```text
//! maximise  Σ_i (exact_i + prior) log p_i + won_i log F_i + lost_i log(1 - F_i)      F_i = p_0 + … + p_i
//! ```
//!
//! In `F` this is concave with a tridiagonal Hessian, and the prior is a barrier that keeps `F` rising.
//! So a primal-dual Newton step is linear in the levels, and a few reach the maximum.

use crate::numeric::{larger, smaller};

const MAX_STEPS: usize = 40;
/// The steps end once none moves a chance by this much.
const TOLERANCE: f64 = 1e-4;
/// A step goes at most this share of the way to where a chance or its multiplier is zero.
const STRIDE: f64 = 0.99;

/// What has been seen at one price.
#[derive(Clone, Copy, Debug, Default)]
pub struct Level {
    pub(crate) price: f64,
    /// The prices that were above the level before and at most this one.
    pub(crate) exact: f64,
    /// The prices that were only seen to be at most this one, and above it.
    pub(crate) won: f64,
    pub(crate) lost: f64,
    /// The estimate of `p`.
    pub(crate) chance: f64,
}

#[derive(Clone, Copy, Default)]
struct Row {
    /// The estimate of `(exact + prior) / p`.
    multiplier: f64,
    beyond: f64,
    /// The equation of the level before, once all lower ones are eliminated, and the tie to it.
    curvature: f64,
    slope: f64,
    stiffness: f64,
    change: f64,
    multiplier_change: f64,
}

#[derive(Clone, Default)]
pub struct Newton {
    rows: Vec<Row>,
}

impl Newton {
    /// Improves the chances, which are positive and sum to 1. The last level stands for all higher prices.
    pub fn fit(&mut self, levels: &mut [Level], prior: f64) {
        self.rows.clear();
        let start = |level: &Level| (level.exact + prior) / level.chance;
        self.rows.extend(levels.iter().map(|l| Row { multiplier: start(l), ..Row::default() }));
        for _ in 0..MAX_STEPS {
            self.eliminate(levels, prior);
            let (stride, farthest) = self.substitute(levels, prior);
            for (level, row) in levels.iter_mut().zip(&mut self.rows) {
                level.chance += stride * row.change;
                row.multiplier += stride * row.multiplier_change;
            }
            if stride == 1.0 && farthest < TOLERANCE {
                break;
            }
        }
        let total: f64 = levels.iter().map(|level| level.chance).sum();
        levels.iter_mut().for_each(|level| level.chance /= total);
    }

    /// The curvatures combine as springs in series do, so nothing cancels.
    fn eliminate(&mut self, levels: &[Level], prior: f64) {
        let mut beyond = 0.0;
        for (level, row) in levels.iter().zip(&mut self.rows).rev() {
            row.beyond = beyond;
            beyond += level.chance;
        }
        let mut within = 0.0;
        let mut curvature = 0.0;
        let mut slope = 0.0;
        for (index, (level, row)) in levels.iter().zip(&mut self.rows).enumerate() {
            let per_chance = 1.0 / level.chance;
            let pull = (level.exact + prior) * per_chance;
            row.stiffness = row.multiplier * per_chance;
            row.curvature = curvature;
            row.slope = slope - pull;
            if row.beyond == 0.0 {
                break;
            }
            // Below the first level, `F` is fixed at 0.
            let passed = if index == 0 { 0.0 } else { row.stiffness / (curvature + row.stiffness) };
            let held = if index == 0 { row.stiffness } else { passed * curvature };
            within += level.chance;
            let up = level.won / within;
            let down = level.lost / row.beyond;
            curvature = held + up / within + down / row.beyond;
            slope = passed * row.slope + pull + up - down;
        }
    }

    /// Finds the step. Returns the share of it that may be taken, and its largest change of `F`.
    fn substitute(&mut self, levels: &[Level], prior: f64) -> (f64, f64) {
        let mut shift = 0.0;
        let mut farthest = 0.0;
        let mut fall = 0.0;
        for (index, (level, row)) in levels.iter().zip(&mut self.rows).enumerate().rev() {
            row.change = match index {
                0 => shift,
                _ => (row.curvature * shift - row.slope) / (row.curvature + row.stiffness),
            };
            shift -= row.change;
            row.multiplier_change =
                (level.exact + prior) / level.chance - row.multiplier - row.stiffness * row.change;
            farthest = larger(shift.abs(), farthest);
            fall = larger(-row.change / level.chance, fall);
            fall = larger(-row.multiplier_change / row.multiplier, fall);
        }
        (smaller(STRIDE / fall, 1.0), farthest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Rng;

    /// Turnbull's EM shares each censored count among the levels that it allows.
    fn expectation_maximisation(levels: &[Level], prior: f64) -> Vec<f64> {
        let mut chances = vec![1.0 / levels.len() as f64; levels.len()];
        for _ in 0..20_000 {
            let mut counts: Vec<_> = levels.iter().map(|level| level.exact + prior).collect();
            for (index, level) in levels.iter().enumerate() {
                for (count, range) in
                    [(level.won, 0..index + 1), (level.lost, index + 1..levels.len())]
                {
                    let total: f64 = chances[range.clone()].iter().sum();
                    range.for_each(|i| counts[i] += count * chances[i] / total);
                }
            }
            let total: f64 = counts.iter().sum();
            chances = counts.iter().map(|count| count / total).collect();
        }
        chances
    }

    #[test]
    fn agrees_with_turnbulls_em_on_every_mix_of_censoring() {
        let mut rng = Rng::new(0);
        for kinds in 1..8 {
            let mut count = |kind: u32| f64::from(kinds >> kind & 1) * rng.below(30) as f64;
            let mut levels: Vec<_> = (0..8)
                .map(|_| Level {
                    price: 0.0,
                    exact: count(0),
                    won: count(1),
                    lost: count(2),
                    chance: 0.125,
                })
                .collect();
            levels[7] = Level { chance: 0.125, ..Level::default() };
            Newton::default().fit(&mut levels, 0.05);
            for (level, chance) in levels.iter().zip(expectation_maximisation(&levels, 0.05)) {
                assert!((level.chance - chance).abs() < 1e-4, "{kinds}");
            }
        }
    }
}
