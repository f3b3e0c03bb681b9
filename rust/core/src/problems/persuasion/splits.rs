//! The ways to split the prior into posteriors: weights `w ≥ 0` with `Σ w[i] point[i] = (1, …, 1)`.
//!
//! The sender's utility is linear in `w`, so only the basic solutions matter, those whose points
//! are linearly independent. [`Splits`] lists them all.

use crate::numeric::larger;

/// Smaller weights and residuals are rounding error.
pub const ZERO: f64 = 1e-12;
/// A point this close to the span of others depends on them.
const DEPENDENT: f64 = 1e-11;

/// Two points that turn less than this about the prior may turn either way.
const UNSURE: f64 = 1e-9;

/// A point's number, and its weight.
pub type Part = (u32, f64);

/// The number of ways to choose `n` of `count` points.
pub fn subsets(count: usize, n: usize) -> f64 {
    (0..n).fold(1.0, |ways, i| ways * (count - i) as f64 / (i + 1) as f64)
}

/// A depth-first walk over sets of points, which shares one Gaussian elimination among all the
/// sets that start alike.
#[derive(Clone, Default)]
pub struct Splits {
    n: usize,
    /// The number of points. The right-hand side is the column after them.
    count: usize,
    /// For each depth, the equations that are left; and the one that was pivoted on, scaled to 1.
    remaining: Vec<Vec<f64>>,
    pivots: Vec<f64>,
    path: Vec<Part>,
    /// `n` parts for each split, the unused ones of weight zero.
    parts: Vec<Part>,
    limit: usize,
    /// With three states, for each point: those that may lie to its left as seen from the prior, and
    /// those that may lie to its right. Otherwise empty.
    sides: Vec<[u64; 2]>,
}

impl Splits {
    pub fn len(&self) -> usize {
        self.parts.len() / self.n
    }

    #[inline(always)]
    pub fn parts(&self, index: usize) -> &[Part] {
        &self.parts[index * self.n..][..self.n]
    }

    /// Lists each basic solution once. Returns `false` if there are more than `limit`.
    pub fn list<'a>(
        &mut self,
        n: usize,
        count: usize,
        point: impl Fn(usize) -> &'a [f64],
        limit: usize,
    ) -> bool {
        self.n = n;
        self.count = count;
        self.limit = limit;
        self.remaining.resize_with(n.max(self.remaining.len()), Vec::new);
        self.remaining[0].clear();
        for row in 0..n {
            self.remaining[0].extend((0..count).map(|index| point(index)[row]).chain([1.0]));
        }
        self.pivots.resize(n * (count + 1), 0.0);
        self.path.resize(n, (0, 0.0));
        self.parts.clear();
        self.find_sides();
        self.extend(0, 0);
        self.len() <= limit
    }

    fn find_sides(&mut self) {
        let count = self.count;
        let equations = &self.remaining[0];
        self.sides.clear();
        if self.n != 3 || count > 64 {
            return;
        }
        let mut plane = [[0.0; 64]; 2];
        for (row, offsets) in plane.iter_mut().enumerate() {
            let ends =
                equations[row * (count + 1)..].iter().zip(&equations[2 * (count + 1)..][..count]);
            offsets.iter_mut().zip(ends).for_each(|(offset, (own, last))| *offset = own - last);
        }
        self.sides.resize(count, [0; 2]);
        let [xs, ys] = &plane;
        for (index, sides) in self.sides.iter_mut().enumerate() {
            for other in (index + 1..count).rev() {
                let turn = xs[index] * ys[other] - ys[index] * xs[other];
                *sides = [
                    2 * sides[0] + u64::from(turn > -UNSURE),
                    2 * sides[1] + u64::from(turn < UNSURE),
                ];
            }
            *sides = sides.map(|members| members << index << 1);
        }
    }

    /// [`Splits::extend`] for the last two of three points. A triangle holds the prior only if its
    /// corners all turn one way about it, so the others are not tried.
    fn extend_to_triangles(&mut self, corner: usize) {
        let count = self.count;
        let width = self.count + 1;
        let [left, right] = self.sides[corner];
        let rows = self.remaining[1].split_at(width);
        let above = &self.pivots[..width];
        for second in corner + 1..count {
            let on = |side: u64| (side >> second & 1).wrapping_neg();
            let [further, back] = self.sides[second];
            let mut thirds = (on(left) & further & right) | (on(right) & back & left);
            if thirds | (on(left) & on(right)) == 0 {
                continue;
            }
            let (chosen, other) =
                if rows.1[second].abs() > rows.0[second].abs() { (rows.1, rows.0) } else { rows };
            if chosen[second].abs() <= DEPENDENT {
                continue;
            }
            let inverse = 1.0 / chosen[second];
            let factor = other[second];
            let own = chosen[count] * inverse;
            let side = other[count] - factor * own;
            if side.abs() <= ZERO {
                let first = above[count] - above[second] * own;
                if first > ZERO && own > ZERO {
                    self.parts.extend([(corner as u32, first), (second as u32, own), (0, 0.0)]);
                }
                continue;
            }
            while thirds != 0 {
                let third = thirds.trailing_zeros() as usize;
                thirds &= thirds - 1;
                let scaled = chosen[third] * inverse;
                let entry = other[third] - factor * scaled;
                let last = side / entry;
                let middle = own - scaled * last;
                let first = above[count] - above[second] * middle - above[third] * last;
                if (entry * side.signum() > DEPENDENT)
                    & (last > ZERO)
                    & (middle > ZERO)
                    & (first > ZERO)
                {
                    self.parts.extend_from_slice(&[
                        (corner as u32, first),
                        (second as u32, middle),
                        (third as u32, last),
                    ]);
                }
            }
        }
    }

    /// Tries each point from `first` on as the next of the set.
    fn extend(&mut self, depth: usize, first: usize) {
        let count = self.count;
        let width = self.count + 1;
        let rows = self.n - depth;
        if rows == 1 {
            let side = self.remaining[depth][count];
            for index in first..count {
                let entry = self.remaining[depth][index];
                if entry * side.signum() > DEPENDENT {
                    self.finish(depth, index, side / entry);
                }
            }
            return;
        }
        for index in first..count {
            let (known, deeper) = self.remaining.split_at_mut(depth + 1);
            let equations = &known[depth];
            let next = &mut deeper[0];
            let size = |row: usize| equations[row * width + index].abs();
            let chosen =
                (1..rows).fold(0, |best, row| if size(row) > size(best) { row } else { best });
            if size(chosen) <= DEPENDENT {
                continue;
            }
            let tail = |row: usize| &equations[row * width..][index..width];
            let pivot = &mut self.pivots[depth * width..][index..width];
            let inverse = 1.0 / tail(chosen)[0];
            pivot
                .iter_mut()
                .zip(tail(chosen))
                .for_each(|(scaled, entry)| *scaled = entry * inverse);
            next.resize((rows - 1) * width, 0.0);
            let mut residual = 0.0;
            for (out, row) in
                next.chunks_exact_mut(width).zip((0..rows).filter(|&row| row != chosen))
            {
                let factor = tail(row)[0];
                for ((out, entry), scaled) in out[index..].iter_mut().zip(tail(row)).zip(&*pivot) {
                    *out = entry - factor * scaled;
                }
                residual = larger(out[count].abs(), residual);
            }
            if residual <= ZERO {
                // These points span the prior already, so any other would get no weight.
                self.finish(depth, index, self.pivots[depth * width + count]);
            } else if !self.sides.is_empty() {
                self.extend_to_triangles(index);
            } else if self.parts.len() <= self.limit * self.n {
                self.path[depth].0 = index as u32;
                self.extend(depth + 1, index + 1);
            }
        }
    }

    /// Substitutes back from the last point's weight, and keeps the split if all are positive.
    #[inline(always)]
    fn finish(&mut self, last: usize, index: usize, weight: f64) {
        self.path[last] = (index as u32, weight);
        let path = &mut self.path[..=last];
        for depth in (0..last).rev() {
            let pivot = &self.pivots[depth * (self.count + 1)..];
            let later = path[depth + 1..].iter();
            path[depth].1 =
                later.fold(pivot[self.count], |rest, &(i, w)| rest - pivot[i as usize] * w);
            if path[depth].1 <= ZERO {
                return;
            }
        }
        if weight > ZERO {
            self.parts.extend_from_slice(path);
            self.parts.extend((last + 1..self.n).map(|_| (0, 0.0)));
        }
    }
}
