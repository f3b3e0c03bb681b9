//! An upper bound on what any strategy earns against logit followers, by splitting the simplex.
//!
//! On a cell, the logarithm of an action's chance is concave, so the chance is least at a corner. It
//! is at most what the action's best margins over the others allow. With the chances free between
//! these limits, the payoff is convex in the strategy, and so it is greatest at a corner too.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use crate::numeric::{dot, half_range, larger, smaller, softmax};
use crate::regions::SmoothPayoff;

/// The multiplications allowed, which take about a tenth of a second.
const WORK: usize = 20_000_000;
/// A strategy is best once nothing can earn this share of the payoffs' scale more.
const TOLERANCE: f64 = 1e-9;

struct Cell {
    bound: f64,
    corners: Vec<f64>,
}

impl Ord for Cell {
    fn cmp(&self, other: &Self) -> Ordering {
        self.bound.total_cmp(&other.bound)
    }
}

impl PartialOrd for Cell {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Cell {}

struct Logit<'a> {
    smooth: SmoothPayoff<'a>,
    mix: &'a [f64],
    noise: f64,
}

/// Returns minus infinity if `best`, which it may replace, is proven best.
pub fn run(smooth: SmoothPayoff, mix: &[f64], noise: f64, best: &mut [f64]) -> f64 {
    let game = Logit { smooth, mix, noise };
    let n = best.len();
    let width = smooth.layout.width;
    let cost = (mix.len() * n * width).saturating_mul(n + width) + n * n * n;
    if cost > WORK {
        let most = |kind| {
            game.options(kind).flat_map(|b| smooth.payoffs(kind, b)).copied().fold(f64::MIN, larger)
        };
        return mix.iter().enumerate().map(|(kind, share)| share * most(kind)).sum();
    }
    let mut value = game.value(best);
    let slack = TOLERANCE * half_range(smooth.rewards.values);
    let corners = (0..n * n).map(|place| f64::from(u8::from(place % (n + 1) == 0))).collect();
    let mut open = BinaryHeap::from([game.cell(corners, f64::INFINITY)]);
    for _ in 0..WORK / larger(2.0 * cost as f64, 1000.0) as usize {
        let Some(Cell { bound, corners }) = open.pop().filter(|cell| cell.bound > value + slack)
        else {
            return f64::NEG_INFINITY;
        };
        let corner = |i: usize| &corners[i * n..][..n];
        let length = |&(i, j): &(usize, usize)| {
            corner(i).iter().zip(corner(j)).map(|(x, y)| (x - y).powi(2)).sum::<f64>()
        };
        let edges = (0..n).flat_map(|i| (0..=i).map(move |j| (i, j)));
        let (i, j) = edges.max_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or_default();
        let middle: Vec<_> = corner(i).iter().zip(corner(j)).map(|(x, y)| x.midpoint(*y)).collect();
        if game.value(&middle) > value {
            value = game.value(&middle);
            best.copy_from_slice(&middle);
        }
        for end in [i, j] {
            let mut half = corners.clone();
            half[end * n..][..n].copy_from_slice(&middle);
            open.extend(Some(game.cell(half, bound)).filter(|cell| cell.bound > value));
        }
    }
    open.peek().map_or(f64::NEG_INFINITY, |cell| cell.bound)
}

impl Logit<'_> {
    fn options(&self, kind: usize) -> std::ops::Range<usize> {
        let layout = self.smooth.layout;
        0..layout.entries(self.smooth.table, kind).len() / layout.len
    }

    /// Each action's logit, less the highest.
    fn logits(&self, kind: usize, point: &[f64]) -> Vec<f64> {
        let columns = self.smooth.layout.entries(self.smooth.table, kind).chunks_exact(point.len());
        let mut scores: Vec<_> = columns.map(|column| dot(column, point)).collect();
        let top = scores.iter().copied().fold(f64::MIN, larger);
        scores.iter_mut().for_each(|score| *score = larger((*score - top) / self.noise, -1e300));
        scores
    }

    fn value(&self, point: &[f64]) -> f64 {
        let against = |kind| {
            let mut chances = self.logits(kind, point);
            softmax(&mut chances);
            self.options(kind)
                .map(|b| chances[b] * dot(self.smooth.payoffs(kind, b), point))
                .sum::<f64>()
        };
        self.mix.iter().enumerate().map(|(kind, share)| share * against(kind)).sum()
    }

    fn cell(&self, corners: Vec<f64>, parent: f64) -> Cell {
        let n = self.smooth.layout.len;
        let mut bounds = vec![0.0; n];
        for (kind, share) in self.mix.iter().enumerate().filter(|(_, share)| **share > 0.0) {
            let logits: Vec<_> = corners.chunks_exact(n).map(|x| self.logits(kind, x)).collect();
            let mut least = vec![1.0; self.options(kind).len()];
            for mut chances in logits.iter().cloned() {
                softmax(&mut chances);
                least
                    .iter_mut()
                    .zip(chances)
                    .for_each(|(least, chance)| *least = smaller(chance, *least));
            }
            let lead = |c: usize, b: usize| {
                logits.iter().fold(f64::MAX, |low, l| smaller(l[c] - l[b], low))
            };
            let most = |b| 1.0 / self.options(kind).map(|c| libm::exp(lead(c, b))).sum::<f64>();
            let mut actions: Vec<_> = self.options(kind).map(|b| (b, most(b), 0.0)).collect();
            for (bound, corner) in bounds.iter_mut().zip(corners.chunks_exact(n)) {
                actions
                    .iter_mut()
                    .for_each(|(b, _, u)| *u = dot(self.smooth.payoffs(kind, *b), corner));
                actions.sort_by(|a, b| b.2.total_cmp(&a.2));
                let mut spare = 1.0 - least.iter().sum::<f64>();
                for &(b, most, payoff) in &actions {
                    let extra = smaller(most - least[b], spare);
                    spare -= extra;
                    *bound += share * (least[b] + extra) * payoff;
                }
            }
        }
        Cell { bound: smaller(bounds.into_iter().fold(f64::MIN, larger), parent), corners }
    }
}
