//! How well the kept rounds fit some tables, with the mix integrated out.
//!
//! Given the tables, each response is one that some group `g` of the types would give. So
//!
//! ```text
//! evidence = ∫ Π_g <g, p>^n(g) Dirichlet(p; α) dp × lapse^n(∅)
//! ```
//!
//! It is found by Laplace's method in the logarithms of the shares. With `N` the sum of all exponents,
//! the peak is that of `Σ n(g) log <g, p> + Σ α log p - N Σ p`, which needs no constraint.

use crate::numeric::{assign, cholesky, dot, larger};
use crate::settings::SETTINGS;

/// A group is a set of bits.
pub type Group = u64;
pub const MAX_TYPES: usize = Group::BITS as usize;

const MOST_STEPS: usize = 50;
/// Newton's method stops when a step promises less than this, in the logarithm of the evidence.
const TOLERANCE: f64 = 1e-2;

#[derive(Clone, Default)]
pub struct Evidence {
    /// The responses that each group would give. Counts are whole, so they cancel exactly.
    counts: Vec<(Group, f64)>,
    /// `α`
    prior: Vec<f64>,
    /// The last peak, and the factor of minus the Hessian there.
    mix: Vec<f64>,
    factor: Vec<f64>,
    gradient: Vec<f64>,
    step: Vec<f64>,
    /// The logarithm of the likelihood there.
    pub likelihood: f64,
    /// A count of the arithmetic done.
    pub work: usize,
}

fn members(group: Group) -> impl Iterator<Item = usize> {
    let rest = |bits: &Group| Some(bits & (bits - 1)).filter(|&bits| bits != 0);
    std::iter::successors(Some(group).filter(|&bits| bits != 0), rest)
        .map(|bits| bits.trailing_zeros() as usize)
}

impl Evidence {
    /// It has no responses yet.
    pub fn new(prior: Vec<f64>) -> Self {
        let total: f64 = prior.iter().sum();
        Self { mix: prior.iter().map(|own| own / total).collect(), prior, ..Self::default() }
    }

    /// A negative count takes responses back.
    pub fn add(&mut self, group: Group, count: f64) {
        match self.counts.iter().position(|&(own, _)| own == group) {
            Some(place) if self.counts[place].1 == -count => _ = self.counts.swap_remove(place),
            Some(place) => self.counts[place].1 += count,
            None => self.counts.push((group, count)),
        }
    }

    /// The logarithm of the evidence, up to a constant.
    pub fn logarithm(&mut self) -> f64 {
        let lapses = self.counts.iter().find(|(group, _)| *group == 0).map_or(0.0, |own| own.1);
        let total = self.total();
        for _ in 0..MOST_STEPS {
            self.expand(total);
            assign(&mut self.step, &self.gradient);
            cholesky::solve(self.mix.len(), &self.factor, &mut self.step);
            if dot(&self.step, &self.gradient) < TOLERANCE {
                break;
            }
            // A share that falls does so by a factor, so it stays positive.
            for (share, &step) in self.mix.iter_mut().zip(&self.step) {
                *share = if step > 0.0 { *share + step } else { *share / (1.0 - step / *share) };
            }
            let per_total = 1.0 / self.mix.iter().sum::<f64>();
            self.mix.iter_mut().for_each(|share| *share *= per_total);
        }
        let mut sum = lapses * libm::log(SETTINGS.lapse);
        for &(group, count) in self.counts.iter().filter(|(group, _)| *group != 0) {
            sum += count * libm::log(members(group).map(|kind| self.mix[kind]).sum());
        }
        self.likelihood = sum;
        let inverse_pivots = self.factor.iter().step_by(self.mix.len() + 1);
        for ((share, prior), &inverse) in self.mix.iter().zip(&self.prior).zip(inverse_pivots) {
            sum += (prior - 1.0) * libm::log(*share) + 0.5 * libm::log(larger(inverse, 1e-300));
        }
        sum
    }

    /// `N`
    fn total(&self) -> f64 {
        let explained = self.counts.iter().filter(|(group, _)| *group != 0);
        explained.map(|(_, count)| count).chain(&self.prior).sum()
    }

    /// Finds the gradient, and factors minus the Hessian.
    fn expand(&mut self, total: f64) {
        let Self { counts, prior, mix, factor, gradient, work, .. } = self;
        let types = mix.len();
        factor.clear();
        factor.resize(types * types, 0.0);
        gradient.clear();
        for (kind, (share, prior)) in mix.iter().zip(&*prior).enumerate() {
            gradient.push(prior / share - total);
            factor[kind * (types + 1)] = prior / (share * share);
        }
        for &(group, count) in counts.iter().filter(|(group, _)| *group != 0) {
            let per_chance = 1.0 / members(group).map(|kind| mix[kind]).sum::<f64>();
            for i in members(group) {
                gradient[i] += count * per_chance;
                for j in members(group >> i) {
                    factor[i * types + i + j] += count * per_chance * per_chance;
                }
            }
        }
        cholesky::factor(types, factor);
        *work += 40 + types * types * (counts.len() + types);
    }

    /// Adds the mean of `p` and of `p pᵀ` under the posterior whose [logarithm](Self::logarithm) was
    /// last found.
    pub fn add_moments(&mut self, means: &mut [f64], squares: &mut [f64]) {
        let types = self.mix.len();
        let per_total = 1.0 / self.total();
        cholesky::invert(types, &mut self.factor, &mut self.step);
        for (i, &share) in self.mix.iter().enumerate() {
            means[i] += share;
            for (j, other) in self.mix.iter().enumerate() {
                let place = i * types + j;
                // The sum of the shares has the variance `1 / N` here, and none on the simplex.
                squares[place] += self.factor[place] + share * other * (1.0 - per_total);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::add_scaled;

    /// The logarithm of the integral, and the mean and the variance of the first share, on a grid.
    fn by_quadrature(counts: &[(Group, f64)]) -> [f64; 3] {
        const STEPS: usize = 600;
        let mut sums = [0.0; 3];
        for (i, j) in (0..STEPS).flat_map(|i| (0..STEPS - i - 1).map(move |j| (i, j))) {
            let [first, second] = [i, j].map(|step| (step as f64 + 0.5) / STEPS as f64);
            let mix = [first, second, 1.0 - first - second];
            let chance = |group| members(group).map(|kind| mix[kind]).sum::<f64>();
            let density: f64 = counts.iter().map(|&(group, n)| chance(group).powf(n)).product();
            add_scaled(&mut sums, density, &[1.0, first, first * first]);
        }
        let mean = sums[1] / sums[0];
        [(sums[0] / (STEPS * STEPS) as f64).ln(), mean, sums[2] / sums[0] - mean * mean]
    }

    #[test]
    fn agrees_with_quadrature() {
        let cases: [&[(Group, f64)]; 3] = [
            &[(0b001, 30.0), (0b010, 50.0), (0b100, 20.0)],
            &[(0b011, 80.0), (0b100, 25.0), (0b001, 12.0), (0b110, 30.0)],
            &[(0b001, 60.0), (0b110, 40.0), (0b111, 500.0), (0b010, 9.0), (0b101, 21.0)],
        ];
        for counts in cases {
            let mut evidence = Evidence::new(vec![1.0; 3]);
            counts.iter().for_each(|&(group, count)| evidence.add(group, count));
            let [logarithm, mean, variance] = by_quadrature(counts);
            // The constant that is left out: Laplace's factor, and the direction of the shares' sum.
            let constant = (2.0 * std::f64::consts::PI).ln() + 0.5 * evidence.total().ln();
            // Laplace's method is itself 0.126 low in the last case, whose peak is near an edge.
            assert!((evidence.logarithm() + constant - logarithm).abs() < 0.15, "{counts:?}");
            let mut means = [0.0; 3];
            let mut squares = [0.0; 9];
            evidence.add_moments(&mut means, &mut squares);
            assert!((means[0] - mean).abs() < 0.01);
            assert!(((squares[0] - means[0].powi(2)) / variance - 1.0).abs() < 0.1);
        }
    }
}
