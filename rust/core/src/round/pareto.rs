//! Dominance among utility vectors.
//!
//! Type probabilities are non-negative, so no mix prefers a vector that another matches or beats
//! against every type. A vector is struck out by setting its score to minus infinity.

use crate::numeric::{LANES, Lanes, Size, Vectors, magnitude, one_at_a_time};

/// Utilities this close, relative to their size, count as equal.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// The first position of the highest score, or `None` if none is finite.
#[inline(always)]
pub fn argmax(scores: &[Lanes]) -> Option<usize> {
    let (mut best, mut blocks) = (Lanes::LOWEST, Lanes::ZERO);
    let mut block = Lanes::ZERO;
    for score in scores {
        blocks = Lanes::from_fn(|i| if score.0[i] > best.0[i] { block.0[i] } else { blocks.0[i] });
        best = score.max(best);
        block = block - LANES as f64;
    }
    // Positions are negated, so that the greatest is the first.
    let (highest, positions) = (best.greatest(), blocks - Lanes::RANKS);
    let first =
        Lanes::from_fn(|i| if best.0[i] == highest { positions.0[i] } else { f64::NEG_INFINITY })
            .greatest();
    highest.is_finite().then_some(-first as i32 as usize)
}

/// Strikes out the lanes past the last of `len` vectors.
#[inline(always)]
pub fn strike_unused(scores: &mut [Lanes], len: usize) {
    if let Some(last) = scores.last_mut() {
        *last = last.padded(len, f64::NEG_INFINITY);
    }
}

/// Copies one vector to `point`, and returns the tolerance for comparisons with it.
#[inline(always)]
fn take(n: impl Size, vectors: &Vectors, index: usize, point: &mut Vec<f64>) -> f64 {
    point.resize(n.get(), 0.0);
    let (block, point) = (&vectors.block(index / LANES)[..n.get()], &mut point[..n.get()]);
    point.iter_mut().zip(block).for_each(|(value, column)| *value = column.0[index % LANES]);
    ROUNDING * magnitude(point)
}

/// The least and the greatest amount by which each of eight vectors exceeds `point`.
#[inline(always)]
fn excess(n: impl Size, block: &[Lanes], point: &[f64]) -> (Lanes, Lanes) {
    let (block, point) = (&block[..n.get()], &point[..n.get()]);
    let (mut least, mut greatest) = (block[0] - point[0], block[0] - point[0]);
    for j in 1..n.get() {
        (least, greatest) = (least.min(block[j] - point[j]), greatest.max(block[j] - point[j]));
    }
    (least, greatest)
}

/// Strikes out every vector that `point` matches or beats in each coordinate.
#[inline(always)]
fn strike_below(
    n: impl Size,
    vectors: &Vectors,
    point: &[f64],
    tolerance: f64,
    scores: &mut [Lanes],
) {
    for (block, score) in vectors.blocks(n.get()).zip(scores) {
        one_at_a_time();
        let (_, greatest) = excess(n, block, point);
        *score =
            Lanes::from_fn(
                |i| if greatest.0[i] <= tolerance { f64::NEG_INFINITY } else { score.0[i] },
            );
    }
}

/// If a vector still in play dominates vector `index`, strikes out all that it dominates.
#[inline(always)]
pub fn strike_if_dominated(
    n: impl Size,
    vectors: &Vectors,
    index: usize,
    scores: &mut [Lanes],
    point: &mut Vec<f64>,
) -> bool {
    let tolerance = take(n, vectors, index, point);
    // Most winners are the only vector that matches them, which is quicker to count.
    let (mut matches, own) = (Lanes::ZERO, &point[..n.get()]);
    for columns in vectors.blocks(n.get()) {
        let (least, _) = excess(n, columns, own);
        matches = matches + Lanes::from_fn(|i| if least.0[i] >= -tolerance { 1.0 } else { 0.0 });
    }
    if matches.total() == 1.0 {
        return false;
    }
    for (block, (columns, &score)) in vectors.blocks(n.get()).zip(&*scores).enumerate() {
        let (least, greatest) = excess(n, columns, point);
        let rivals = Lanes::from_fn(|i| {
            if (least.0[i] >= -tolerance) & (greatest.0[i] > tolerance) {
                score.0[i]
            } else {
                f64::NEG_INFINITY
            }
        });
        if rivals.greatest() > f64::NEG_INFINITY {
            let lane = argmax(&[rivals]).unwrap_or(0);
            let tolerance = take(n, vectors, block * LANES + lane, point);
            strike_below(n, vectors, point, tolerance, scores);
            scores[block].0[lane] = score.0[lane];
            scores[index / LANES].0[index % LANES] = f64::NEG_INFINITY;
            return true;
        }
    }
    false
}

/// Lists the vectors that none dominates, in order, and one of each set of equals.
#[inline(always)]
pub fn front(
    n: impl Size,
    vectors: &Vectors,
    sums: &mut Vec<Lanes>,
    point: &mut Vec<f64>,
    kept: &mut Vec<u32>,
) {
    sums.resize(vectors.block_count(), Lanes::ZERO);
    for (block, sum) in vectors.blocks(n.get()).zip(&mut *sums) {
        one_at_a_time();
        *sum = block.iter().fold(Lanes::ZERO, |sum, &column| sum + column);
    }
    strike_unused(sums, vectors.len());
    kept.clear();
    // Nothing still in play dominates the vector with the greatest sum.
    while let Some(index) = argmax(sums) {
        kept.push(index as u32);
        let tolerance = take(n, vectors, index, point);
        strike_below(n, vectors, point, tolerance, sums);
    }
    kept.sort_unstable();
}
