//! Dominance among utility vectors.
//!
//! Type probabilities are non-negative, so no mix prefers a vector that another matches or beats
//! against every type. A vector is struck out by setting its score to minus infinity.

use crate::numeric::{LANES, Lanes, Size, Vectors, larger, magnitude, one_at_a_time, per_scale};

/// Utilities this close, relative to their size, count as equal.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// Up to this many vectors, comparing all pairs is quicker, as no step waits for another.
pub const SHORT: usize = 256;
const WIDE: usize = 2 * LANES;

/// One coordinate of sixteen vectors, in steps of a grid.
pub type Coarse = [i16; WIDE];

/// Entry `i` keeps vector `i` from being compared with itself. The last keeps none.
static CEILINGS: [Coarse; WIDE + 1] = {
    let mut ceilings = [[i16::MAX; WIDE]; WIDE + 1];
    let mut i = 0;
    while i < WIDE {
        ceilings[i][i] = i16::MIN;
        i = i + 1;
    }
    ceilings
};

/// The first position of the highest score, or `None` if none is finite.
#[inline(always)]
pub fn argmax(scores: &[Lanes]) -> Option<usize> {
    let mut best = Lanes::LOWEST;
    let mut blocks = Lanes::ZERO;
    let mut block = Lanes::ZERO;
    for score in scores {
        blocks = Lanes::from_fn(|i| if score.0[i] > best.0[i] { block.0[i] } else { blocks.0[i] });
        best = score.max(best);
        block = block - LANES as f64;
    }
    // Positions are negated, so that the greatest is the first.
    let highest = best.greatest();
    let positions = blocks - Lanes::RANKS;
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
    let block = &vectors.block(index / LANES)[..n.get()];
    let point = &mut point[..n.get()];
    point.iter_mut().zip(block).for_each(|(value, column)| *value = column.0[index % LANES]);
    ROUNDING * magnitude(point)
}

/// The least and the greatest amount by which each of eight vectors exceeds `point`.
#[inline(always)]
fn excess(n: impl Size, block: &[Lanes], point: &[f64]) -> (Lanes, Lanes) {
    let block = &block[..n.get()];
    let point = &point[..n.get()];
    let mut least = block[0] - point[0];
    let mut greatest = block[0] - point[0];
    for j in 1..n.get() {
        least = least.min(block[j] - point[j]);
        greatest = greatest.max(block[j] - point[j]);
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
    let mut matches = Lanes::ZERO;
    let own = &point[..n.get()];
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
    (point, grid): (&mut Vec<f64>, &mut Vec<Coarse>),
    kept: &mut Vec<u32>,
) {
    sums.resize(vectors.block_count(), Lanes::ZERO);
    for (block, sum) in vectors.blocks(n.get()).zip(&mut *sums) {
        one_at_a_time();
        *sum = block.iter().fold(Lanes::ZERO, |sum, &column| sum + column);
    }
    strike_unused(sums, vectors.len());
    kept.clear();
    if vectors.len() <= SHORT {
        return front_by_pairs(n, vectors, sums, (point, grid), kept);
    }
    // Nothing still in play dominates the vector with the greatest sum.
    while let Some(index) = argmax(sums) {
        kept.push(index as u32);
        let tolerance = take(n, vectors, index, point);
        strike_below(n, vectors, point, tolerance, sums);
    }
    kept.sort_unstable();
}

/// Whether each `kept` vector beats every other by `margin` somewhere, and each of the rest is matched
/// by a kept one as [`strike_if_dominated`] would find.
#[inline(always)]
pub fn is_clear(
    n: impl Size,
    vectors: &Vectors,
    kept: &[u32],
    margin: f64,
    shortfalls: &mut [Lanes],
    point: &mut Vec<f64>,
) -> bool {
    shortfalls.fill(Lanes::splat(f64::INFINITY));
    for &index in kept {
        take(n, vectors, index as usize, point);
        let mut rivals = Lanes::ZERO;
        for (block, (columns, shortfall)) in
            vectors.blocks(n.get()).zip(&mut *shortfalls).enumerate()
        {
            let (mut least, greatest) = excess(n, columns, point);
            if block + 1 == vectors.block_count() {
                least = least.padded(vectors.len(), f64::NEG_INFINITY);
            }
            rivals = rivals + Lanes::from_fn(|i| if least.0[i] >= -margin { 1.0 } else { 0.0 });
            *shortfall = greatest.min(*shortfall);
        }
        if rivals.total() != 1.0 {
            return false;
        }
    }
    vectors.blocks(n.get()).zip(shortfalls).all(|(columns, shortfall)| {
        let sizes = columns.iter().fold(Lanes::ZERO, |size, column| column.abs().max(size));
        (*shortfall - sizes * ROUNDING).greatest() <= 0.0
    })
}

/// A vector goes if one that comes before it, by its sum and then by its place, matches it. Nearly all
/// are settled on a coarse grid, sixteen at a time.
#[inline(always)]
fn front_by_pairs(
    n: impl Size,
    vectors: &Vectors,
    sums: &[Lanes],
    (point, grid): (&mut Vec<f64>, &mut Vec<Coarse>),
    kept: &mut Vec<u32>,
) {
    let len = vectors.len();
    let size = n.get();
    let (mut low, mut high) = (Lanes::splat(f64::MAX), Lanes::LOWEST);
    for &column in &vectors.columns()[..vectors.block_count() * size] {
        (low, high) = (column.min(low), column.max(high));
    }
    let (low, high) = (low.least(), high.greatest());
    // One step of the grid is far more than any tolerance.
    let unit = per_scale(larger((high - low) / 16_000.0, 1e3 * ROUNDING * larger(high, -low)));
    grid.resize(len.div_ceil(WIDE) * size, [0; WIDE]);
    for (block, columns) in vectors.blocks(size).enumerate() {
        for (j, &column) in columns.iter().enumerate() {
            // Adding 2⁵² leaves the nearest whole number in the lowest bits.
            let steps = (column - low) * unit + 4_503_599_627_370_496.0;
            grid[block / 2 * size + j][block % 2 * LANES..][..LANES]
                .copy_from_slice(&steps.0.map(|step| step.to_bits() as i16));
        }
    }
    kept.resize(len + 1, 0);
    let mut count = 0;
    for (block, own) in grid.chunks_exact(size).enumerate() {
        // For each vector, the most by which another is ahead of it in every coordinate.
        let mut margins = [i16::MIN; WIDE];
        for (other, rivals) in grid.chunks_exact(size).enumerate() {
            for rank in 0..WIDE.min(len - other * WIDE) {
                one_at_a_time();
                let mut least = CEILINGS[if other == block { rank } else { WIDE }];
                for j in 0..size {
                    let rival = rivals[j][rank];
                    let own = own[j];
                    for lane in 0..WIDE {
                        least[lane] = least[lane].min(rival.wrapping_sub(own[lane]));
                    }
                }
                for lane in 0..WIDE {
                    margins[lane] = margins[lane].max(least[lane]);
                }
            }
        }
        for (index, margin) in (block * WIDE..len).zip(std::hint::black_box(margins)) {
            let is_kept = if (-1..=1).contains(&margin) {
                !is_preceded(n, vectors, sums, index, point)
            } else {
                margin < 0
            };
            kept[count] = index as u32;
            count += usize::from(is_kept);
        }
    }
    kept.truncate(count);
}

#[cold]
fn is_preceded(
    n: impl Size,
    vectors: &Vectors,
    sums: &[Lanes],
    index: usize,
    point: &mut Vec<f64>,
) -> bool {
    let sum = |index: usize| sums[index / LANES].0[index % LANES];
    take(n, vectors, index, point);
    vectors.blocks(n.get()).enumerate().any(|(block, columns)| {
        let (least, _) = excess(n, columns, point);
        let sizes = columns.iter().fold(Lanes::ZERO, |size, column| column.abs().max(size));
        (0..LANES).any(|lane| {
            let other = block * LANES + lane;
            let comes_first =
                sum(other) > sum(index) || (sum(other) == sum(index) && other < index);
            least.0[lane] >= -ROUNDING * sizes.0[lane] && comes_first
        })
    })
}
