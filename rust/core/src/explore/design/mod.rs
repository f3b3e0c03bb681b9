//! The inner problem of log-det FTRL: D-optimal design with a linear term.
//!
//! Find the distribution `p` over a set of vectors that maximises `logdet H(p) + <s, p>`, where
//! `H(p) = Σ p_i ã_i ã_iᵀ` and `ã = (a, 1)`, taken in the set's affine hull.
//!
//! | Symbol | Name | Meaning |
//! | --- | --- | --- |
//! | `p_i` | `weights` | |
//! | `c_i` | `costs` | `max s - s_i` |
//! | `d_i` | `variances` | `ã_iᵀ H⁻¹ ã_i` |
//! | `p_i d_i` | `leverages` | these sum to the rank `r` of `H` |
//! | `λ` | `level` | at the optimum `d_i <= λ + c_i`, with equality where `p_i > 0` |

mod cells;
mod exact;
mod hull;
mod newton;
#[cfg(test)]
mod tests;

pub use cells::Cells;
pub use exact::{ExactDesign, optimal_design};
pub use hull::{Hull, second_moments};

use crate::numeric::{LANES, Lanes, Rng, larger, vectorised};
use crate::round::Selection;

/// The longest vector. A round may factor a square matrix of this side, which takes 0.2 s.
pub const MAX_DIMENSION: usize = 1024;

/// Far more steps than a loose tolerance takes. It only guards against rounding.
const MAX_STEPS: usize = 500;
/// Higher costs count as this one, which keeps every weight a normal number.
const MAX_COST: f64 = 1e250;

/// A set of vectors, as the solver sees it.
pub trait Points {
    /// The rank of `H`, or a bound on it.
    fn rank(&self) -> usize;

    /// Writes each `d_i`, and zero in the lanes past the last vector.
    fn variances(&mut self, weights: &[Lanes], out: &mut [Lanes]);
}

/// A distribution on its way to the optimum. Lanes past the last vector have no weight.
#[derive(Clone, Debug, Default)]
pub struct Design {
    len: usize,
    /// A vector of no cost.
    best: usize,
    level: f64,
    costs: Vec<Lanes>,
    weights: Vec<Lanes>,
    variances: Vec<Lanes>,
    leverages: Vec<Lanes>,
}

impl Design {
    /// Starts a problem with `s = rate * scores`. The first `len` scores must be finite.
    pub fn pose(&mut self, scores: &[Lanes], len: usize, rate: f64) {
        let mut best = 0;
        let mut highest = f64::NEG_INFINITY;
        for (index, score) in entries(scores, len).enumerate() {
            if score > highest {
                best = index;
                highest = score;
            }
        }
        self.resize(len);
        self.best = best;
        for (block, (cost, &score)) in self.costs.iter_mut().zip(scores).enumerate() {
            let scaled = ((Lanes::splat(highest) - score) * rate).max(Lanes::ZERO);
            *cost = scaled.min(Lanes::splat(MAX_COST)) * presence(block, len);
        }
    }

    /// Starts the problem of `whole` on `members` alone, which must include its best vector.
    fn select(&mut self, whole: &Self, members: &[usize]) {
        self.resize(members.len());
        self.costs.fill(Lanes::ZERO);
        for (index, &member) in members.iter().enumerate() {
            *entry_mut(&mut self.costs, index) = entry(&whole.costs, member);
            if member == whole.best {
                self.best = index;
            }
        }
    }

    fn resize(&mut self, len: usize) {
        self.len = len;
        for list in [&mut self.costs, &mut self.weights, &mut self.variances, &mut self.leverages] {
            list.resize(len.div_ceil(LANES), Lanes::ZERO);
        }
    }

    /// Brings the weights within `tolerance * r` of the optimal value. `start` is the
    /// [`leverages`](Self::leverages) of a similar problem on the same vectors, or empty.
    ///
    /// By concavity `logdet H(q) >= logdet H(p) + Σ p_i d_i log(q_i / p_i)`, and each step
    /// maximises that bound plus the linear term. The linear term is treated exactly, so its size
    /// does not slow the steps. They gain the first digit quickly and later ones slowly: [`ExactDesign`]
    /// takes over for those.
    pub fn approach(&mut self, points: &mut impl Points, start: &[f64], tolerance: f64) {
        vectorised(
            #[inline(always)]
            || {
                self.begin(points.rank() as f64, start);
                for _ in 0..MAX_STEPS {
                    self.reweigh();
                    if self.certify(points) <= tolerance {
                        break;
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn begin(&mut self, rank: f64, start: &[f64]) {
        let len = self.len;
        if start.len() == len {
            // A step multiplies, so a vector that was left with nothing could never return.
            let least = 1e-3 / len as f64;
            self.leverages.fill(Lanes::ZERO);
            for (index, &leverage) in start.iter().enumerate() {
                *entry_mut(&mut self.leverages, index) = larger(leverage, least);
            }
        } else {
            let share = larger(rank - 1.0, 1e-3) / len as f64;
            for (block, leverage) in self.leverages.iter_mut().enumerate() {
                *leverage = presence(block, len) * share;
            }
            *entry_mut(&mut self.leverages, self.best) += 1.0;
        }
        self.level = 1.0;
    }

    /// Sets `p_i = leverage_i / (λ + c_i)`, with the `λ` that makes these sum to 1.
    #[inline(always)]
    fn reweigh(&mut self) {
        let least = entry(&self.leverages, self.best);
        let mut total = 1.0;
        for _ in 0..MAX_STEPS {
            let mut sums = Lanes::ZERO;
            let mut slopes = Lanes::ZERO;
            for ((weight, &leverage), &cost) in
                self.weights.iter_mut().zip(&self.leverages).zip(&self.costs)
            {
                let inverse = Lanes::splat(1.0) / (cost + self.level);
                *weight = leverage * inverse;
                sums = sums + *weight;
                slopes = slopes + *weight * inverse;
            }
            total = sums.total();
            if (total - 1.0).abs() <= 0.01 {
                break;
            }
            // Newton's method on 1 / total, which is concave in λ and nearly linear.
            self.level = larger(self.level + total * (total - 1.0) / slopes.total(), least);
        }
        let scale = 1.0 / total;
        self.weights.iter_mut().for_each(|weight| *weight = *weight * scale);
    }

    /// Updates the variances and leverages, and bounds the distance to the optimal value, over `r`.
    ///
    /// With `ρ = max d_i / (λ + c_i)`, the matrix `H⁻¹ / ρ` is feasible in the dual, for any `λ > 0`.
    /// So the gap is at most `r (ρ - 1) + λ + <c, p> - r`. Being a ratio, this certificate needs no
    /// more digits of `d_i` when the costs are huge.
    #[inline(always)]
    fn certify(&mut self, points: &mut impl Points) -> f64 {
        points.variances(&self.weights, &mut self.variances);
        let mut ratios = Lanes::ZERO;
        let mut ranks = Lanes::ZERO;
        let mut spent = Lanes::ZERO;
        for (block, leverage) in self.leverages.iter_mut().enumerate() {
            let weight = self.weights[block];
            let variance = self.variances[block];
            let cost = self.costs[block];
            *leverage = weight * variance;
            ratios = ratios.max(variance / (cost + self.level));
            ranks = ranks + *leverage;
            spent = spent + weight * cost;
        }
        ratios.greatest() + (self.level + spent.total()) / ranks.total() - 2.0
    }

    pub fn weights(&self) -> &[Lanes] {
        &self.weights
    }

    pub fn probabilities(&self) -> impl Iterator<Item = f64> {
        entries(&self.weights, self.len)
    }

    pub fn leverages(&self) -> impl Iterator<Item = f64> {
        entries(&self.leverages, self.len)
    }
}

/// 1 in the lanes of a block that hold one of `len` vectors, and 0 in the rest.
#[inline(always)]
pub fn presence(block: usize, len: usize) -> Lanes {
    (Lanes::splat((len - block * LANES) as f64) - Lanes::RANKS)
        .max(Lanes::ZERO)
        .min(Lanes::splat(1.0))
}

/// The first `len` numbers of a list of blocks.
#[inline(always)]
pub fn entries(blocks: &[Lanes], len: usize) -> impl Iterator<Item = f64> {
    (0..len).map(|index| entry(blocks, index))
}

#[inline(always)]
pub fn entry(blocks: &[Lanes], index: usize) -> f64 {
    blocks[index / LANES].0[index % LANES]
}

#[inline(always)]
pub fn entry_mut(blocks: &mut [Lanes], index: usize) -> &mut f64 {
    &mut blocks[index / LANES].0[index % LANES]
}

/// Draws a vector from a design.
pub fn draw(design: &Design, probabilities: &mut Vec<f64>, rng: &mut Rng) -> Selection {
    probabilities.clear();
    probabilities.extend(design.probabilities());
    let index = rng.choose(probabilities);
    Selection { index, probability: Some(probabilities[index].min(1.0)) }
}
