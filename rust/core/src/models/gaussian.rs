//! A Gaussian belief about `θ`, from weighted linear observations: ridge regression.
//!
//! ```text
//! V = λ I + Σ w x xᵀ        θ = V⁻¹ (λ θ₀ + Σ w x y)
//! ```
//!
//! The precision is kept as `V = Uᵀ D U`, with `U` unit upper triangular and `D` diagonal, and
//! updated by Gentleman's square-root-free rotations. An observation adds non-negative terms to `D`, so
//! no variance can turn negative. One may have a negative weight `w` if `w xᵀ V⁻¹ x` is well above -1.

use crate::numeric::cholesky::{self, long_dot};
use crate::numeric::{LANES, Lanes, Size, add_scaled, assign, dot, one_at_a_time, vectorised};
use crate::with_size;

/// The coordinates that a long substitution takes at once.
const TILE: usize = 4;

#[derive(Clone, Debug, Default)]
pub struct Gaussian {
    /// `D`
    pub(crate) pivots: Vec<f64>,
    /// `U` above the diagonal and `D⁻¹` on it, row-major.
    pub(crate) upper: Vec<f64>,
    /// `U θ`
    pub(crate) rotated: Vec<f64>,
}

impl Gaussian {
    /// The regression before any data: `V = regularization * I`, and `θ = centre`.
    pub fn new(centre: Vec<f64>, regularization: f64) -> Self {
        let n = centre.len();
        let mut gaussian = Self { pivots: vec![1.0; n], upper: vec![0.0; n * n], rotated: centre };
        gaussian.scale_pivots(regularization);
        gaussian
    }

    /// Takes a factor of `[V, V θ]` from [`cholesky::factor`], whose side is one more than `θ`'s.
    /// Where rounding has left no pivot, `fallback` gives the coordinate's precision.
    pub fn set_factor(&mut self, side: usize, factor: &[f64], fallback: impl Fn(usize) -> f64) {
        let n = side - 1;
        self.pivots.resize(n, 0.0);
        self.rotated.resize(n, 0.0);
        self.upper.clear();
        self.upper.resize(n * n, 0.0);
        for (i, line) in factor.chunks_exact(side).take(n).enumerate() {
            let has_pivot = line[i] > 0.0;
            self.pivots[i] = if has_pivot { 1.0 / line[i] } else { fallback(i) };
            self.rotated[i] = if has_pivot { line[n] } else { 0.0 };
            if has_pivot {
                self.upper[i * n..][i..n].copy_from_slice(&line[i..n]);
            }
        }
        self.scale_pivots(1.0);
    }

    /// The belief with this mean and covariance, which is used as scratch.
    pub fn from_covariance(mean: &[f64], covariance: &mut [f64], fallback: f64) -> Self {
        let n = mean.len();
        cholesky::factor(n, covariance);
        cholesky::invert(n, covariance, &mut vec![0.0; n]);
        let mut matrix = vec![0.0; (n + 1) * (n + 1)];
        for (line, precisions) in matrix.chunks_exact_mut(n + 1).zip(covariance.chunks_exact(n)) {
            line[..n].copy_from_slice(precisions);
        }
        cholesky::factor(n + 1, &mut matrix);
        let mut gaussian = Self::default();
        gaussian.set_factor(n + 1, &matrix, |_| fallback);
        for (i, line) in gaussian.upper.chunks_exact(n).enumerate() {
            gaussian.rotated[i] = mean[i] + dot(&line[i + 1..], &mean[i + 1..]);
        }
        gaussian
    }

    /// Observations that together say all that this belief does, as `(x, y, w)`.
    pub fn rows(&self) -> impl Iterator<Item = (Vec<f64>, f64, f64)> {
        let n = self.dimension();
        (0..n).map(move |i| {
            let mut row = vec![0.0; n];
            row[i] = 1.0;
            row[i + 1..].copy_from_slice(&self.upper[i * n..][i + 1..n]);
            (row, self.rotated[i], self.pivots[i])
        })
    }

    fn scale_pivots(&mut self, factor: f64) {
        let diagonal = self.upper.iter_mut().step_by(self.pivots.len() + 1);
        for (pivot, inverse) in self.pivots.iter_mut().zip(diagonal) {
            *pivot *= factor;
            *inverse = 1.0 / *pivot;
        }
    }

    #[inline(always)]
    pub fn dimension(&self) -> usize {
        self.pivots.len()
    }

    /// Adds the observation `<row, θ> = target`, using `row` as scratch. Returns the residual whose
    /// square is the growth of the weighted sum of squares.
    pub fn add(&mut self, row: &mut [f64], target: f64, weight: f64) -> f64 {
        with_size!(self.dimension(), |n| self.add_sized(n, row, target, weight))
    }

    #[inline(always)]
    pub fn add_sized(&mut self, size: impl Size, row: &mut [f64], target: f64, weight: f64) -> f64 {
        let n = size.get();
        let row = &mut row[..n];
        let upper = &mut self.upper[..n * n];
        let pivots = &mut self.pivots[..n];
        let rotated = &mut self.rotated[..n];
        let mut residual = target;
        let mut weight = weight;
        size.each(
            #[inline(always)]
            |i| {
                let lead = row[i];
                if lead == 0.0 {
                    return;
                }
                let pivot = pivots[i] + weight * lead * lead;
                let (keep, take) = (pivots[i] / pivot, weight * lead / pivot);
                pivots[i] = pivot;
                upper[i * n + i] = 1.0 / pivot;
                weight *= keep;
                for (value, factor) in
                    row[i + 1..].iter_mut().zip(&mut upper[i * n + i + 1..(i + 1) * n])
                {
                    (*value, *factor) = (*value - lead * *factor, keep * *factor + take * *value);
                }
                (residual, rotated[i]) =
                    (residual - lead * rotated[i], keep * rotated[i] + take * residual);
            },
        );
        residual * weight.sqrt()
    }

    /// Pulls one coordinate of `θ` toward `centre`, as `weight` more regularization on it would.
    pub fn regularize(&mut self, coordinate: usize, centre: f64, weight: f64, row: &mut Vec<f64>) {
        row.clear();
        row.resize(self.dimension(), 0.0);
        row[coordinate] = 1.0;
        self.add(row, centre, weight);
    }

    /// Discounts all observations once. `prior` gives a coordinate's centre and regularization.
    pub fn forget(
        &mut self,
        forgetting: &mut Forgetting,
        prior: impl Fn(usize) -> (f64, f64),
        row: &mut Vec<f64>,
    ) {
        self.scale_pivots(forgetting.discount);
        let (coordinates, share) = forgetting.step(self.dimension());
        for coordinate in coordinates {
            let (centre, regularization) = prior(coordinate);
            self.regularize(coordinate, centre, share * regularization, row);
        }
    }

    /// Discounts observations and regularization alike.
    pub fn fade(&mut self, discount: f64) {
        self.scale_pivots(discount);
    }

    /// Becomes a copy of `other`, keeping its own storage.
    pub fn copy_from(&mut self, other: &Self) {
        assign(&mut self.pivots, &other.pivots);
        assign(&mut self.upper, &other.upper);
        assign(&mut self.rotated, &other.rotated);
    }

    /// Returns `<v, θ>` for a vector that is zero before `start`. It leaves `D^(-1/2) U⁻ᵀ v` in its
    /// place, and the dot product of two of those is `vᵀ V⁻¹ w`.
    #[inline(always)]
    pub fn whiten(&self, start: usize, vector: &mut [f64]) -> f64 {
        self.eliminate(start..self.dimension(), vector)
    }

    /// The mean and the deviation of `<v, θ>`.
    #[inline(always)]
    pub fn moments(&self, vector: &[f64], scratch: &mut Vec<f64>) -> (f64, f64) {
        if let ([entry], [rotated], [variance]) = (vector, &self.rotated[..], &self.upper[..]) {
            return (entry * rotated, entry.abs() * variance.sqrt());
        }
        assign(scratch, vector);
        let mean = self.whiten(0, scratch);
        (mean, dot(scratch, scratch).sqrt())
    }

    /// [`Gaussian::whiten`] for eight vectors.
    #[inline(always)]
    pub fn whiten_lanes(&self, start: usize, vectors: &mut [Lanes]) {
        let n = self.dimension();
        self.substitute_long(start, vectors);
        for (i, solved) in vectors.iter_mut().enumerate().skip(start) {
            one_at_a_time();
            *solved = *solved * self.upper[i * (n + 1)].sqrt();
        }
    }

    /// [`Gaussian::whiten`] on some leading coordinates. Given the later ones, `<v, θ>` is then the
    /// result plus their product with what is left of `v` in their places.
    #[inline(always)]
    pub fn eliminate(&self, coordinates: std::ops::Range<usize>, vector: &mut [f64]) -> f64 {
        let n = self.dimension();
        let mut mean = 0.0;
        let mut first = coordinates.start;
        while first + TILE <= coordinates.end && n - first >= 2 * LANES {
            self.eliminate_tile(first, &mut vector[..n], &mut mean);
            first += TILE;
        }
        for i in first..coordinates.end {
            let solved = vector[i];
            if solved != 0.0 {
                let line = &self.upper[i * n..][i..n];
                add_scaled(&mut vector[i + 1..], -solved, &line[1..]);
                mean += solved * self.rotated[i];
                vector[i] = solved * line[0].sqrt();
            }
        }
        mean
    }

    /// Eliminates a few coordinates in one pass over the later ones, with the same sums.
    #[inline(always)]
    fn eliminate_tile(&self, first: usize, vector: &mut [f64], mean: &mut f64) {
        let n = vector.len();
        let (tile, later) = vector[first..].split_at_mut(TILE);
        let len = later.len();
        let lines: [&[f64]; TILE] =
            std::array::from_fn(|i| &self.upper[(first + i) * n + first..][..TILE + len]);
        let mut solved: [f64; TILE] = std::array::from_fn(|i| tile[i]);
        if solved == [0.0; TILE] {
            return;
        }
        for i in 0..TILE {
            for j in i + 1..TILE {
                solved[j] -= solved[i] * lines[i][j];
            }
            *mean += solved[i] * self.rotated[first + i];
            tile[i] = solved[i] * lines[i][i].sqrt();
        }
        let lines = lines.map(|line| &line[TILE..][..len]);
        // Whole blocks are counted from the end, so that each pass loads what the last one stored.
        let (head, blocks) = later.as_rchunks_mut::<LANES>();
        for (j, value) in head.iter_mut().enumerate() {
            one_at_a_time();
            *value = (0..TILE).fold(*value, |left, i| left - solved[i] * lines[i][j]);
        }
        let count = blocks.len();
        let lines = lines.map(|line| &line.as_rchunks::<LANES>().1[..count]);
        for (j, block) in blocks.iter_mut().enumerate() {
            one_at_a_time();
            let mut left = Lanes(*block);
            for i in 0..TILE {
                left = left - Lanes(lines[i][j]) * solved[i];
            }
            *block = left.0;
        }
    }

    /// Turns what [`Gaussian::whiten`] made of `v` into `V⁻¹ v`.
    pub fn colour(&self, whitened: &mut [f64]) {
        whitened.iter_mut().zip(&self.pivots).for_each(|(value, pivot)| *value /= pivot.sqrt());
        self.unrotate(self.dimension(), whitened, dot);
    }

    /// Adds `step * V⁻¹ v` to `θ`, given what [`Gaussian::whiten`] made of `v`. Returns the new `<v, θ>`.
    #[inline(always)]
    pub fn shift(&mut self, whitened: &mut [f64], step: f64) -> f64 {
        for ((rotated, value), pivot) in
            self.rotated.iter_mut().zip(&mut *whitened).zip(&self.pivots)
        {
            let root = pivot.sqrt();
            *rotated += step * *value / root;
            *value *= root;
        }
        long_dot(whitened, &self.rotated)
    }

    /// The sum of each coordinate's variance given the later ones: at most the trace of `V⁻¹`.
    #[inline(always)]
    pub fn total_variance(&self) -> f64 {
        self.upper.iter().step_by(self.dimension() + 1).sum()
    }

    /// `<v, θ>` and `vᵀ V⁻¹ v` for eight vectors, which are used as scratch.
    ///
    /// With `y = U⁻ᵀ v`, these are `<y, U θ>` and `Σ y² / D`.
    #[inline(always)]
    pub fn predict<N: Size>(&self, size: N, vectors: &mut [Lanes]) -> (Lanes, Lanes) {
        let n = size.get();
        let mut sums = (Lanes::ZERO, Lanes::ZERO);
        if N::IS_FIXED {
            self.substitute(size, vectors, &mut sums);
            return sums;
        }
        self.substitute_long(0, vectors);
        let inverses = self.upper.iter().step_by(n + 1);
        for ((&solved, &rotated), &inverse) in vectors.iter().zip(&self.rotated).zip(inverses) {
            one_at_a_time();
            sums = (sums.0 + solved * rotated, sums.1 + solved * inverse * solved);
        }
        // Passing the sums through memory keeps their loop at full width.
        std::hint::black_box(sums)
    }

    /// Finds a long `y` that is zero before `first`. It takes four entries at a time, which stay in
    /// registers while they are subtracted from the later ones.
    #[inline(always)]
    fn substitute_long(&self, first: usize, vectors: &mut [Lanes]) {
        let n = self.dimension();
        let tiled = n - (n - first) % 4;
        for start in (first..tiled).step_by(4) {
            let (tile, later) = vectors[start..n].split_at_mut(4);
            let upper = &self.upper[start * n + start..];
            let len = later.len();
            let line = |i: usize| &upper[i * n..][..4 + len];
            let (a, b, c, d) = (line(0), line(1), line(2), line(3));
            let lead = tile[0];
            let second = tile[1] - lead * a[1];
            let third = tile[2] - lead * a[2] - second * b[2];
            let fourth = tile[3] - lead * a[3] - second * b[3] - third * c[3];
            tile[1] = second;
            tile[2] = third;
            tile[3] = fourth;
            let (a, b, c, d) = (&a[4..][..len], &b[4..][..len], &c[4..][..len], &d[4..][..len]);
            for (j, value) in later.iter_mut().enumerate() {
                one_at_a_time();
                *value = *value - lead * a[j] - second * b[j] - third * c[j] - fourth * d[j];
            }
        }
        for i in tiled..n {
            for j in i + 1..n {
                one_at_a_time();
                vectors[j] = vectors[j] - vectors[i] * self.upper[i * n + j];
            }
        }
    }

    /// Finds a short `y`, and adds its terms to the two sums.
    #[inline(always)]
    fn substitute(
        &self,
        len: impl Size,
        values: &mut [Lanes],
        (mean, variance): &mut (Lanes, Lanes),
    ) {
        let n = len.get();
        let values = &mut values[..n];
        let upper = &self.upper[..n * n];
        let rotated = &self.rotated[..n];
        len.each(
            #[inline(always)]
            |i| {
                let solved = values[i];
                let row = &upper[i * n..][..n];
                for j in i + 1..n {
                    values[j] = values[j] - solved * row[j];
                }
                *mean = *mean + solved * rotated[i];
                *variance = *variance + solved * row[i] * solved;
            },
        );
    }

    /// Writes `θ`.
    #[inline(always)]
    pub fn solve(&self, n: impl Size, out: &mut [f64]) {
        out[..n.get()].copy_from_slice(&self.rotated[..n.get()]);
        self.unrotate(n, out, dot);
    }

    /// The same, with long sums in another order.
    pub fn solve_quickly(&self, out: &mut [f64]) {
        out.copy_from_slice(&self.rotated);
        self.unrotate_quickly(out);
    }

    /// Turns independent noise of variance 1 into `θ` plus noise of covariance `V⁻¹`.
    pub fn perturb(&self, noise: &mut [f64]) {
        self.perturb_rotated(noise);
        self.unrotate(self.dimension(), noise, dot);
    }

    /// The same for the first `free` coordinates, given the values that the others hold.
    pub fn perturb_given(&self, free: usize, values: &mut [f64]) {
        let n = self.dimension();
        self.perturb_rotated(&mut values[..free]);
        vectorised(
            #[inline(always)]
            || {
                for i in (0..free).rev() {
                    values[i] -= long_dot(&self.upper[i * n..][i + 1..n], &values[i + 1..n]);
                }
            },
        );
    }

    /// Becomes a copy of `other` whose `θ` is what [`Gaussian::perturb`] makes of `noise`.
    pub fn become_perturbed(&mut self, other: &Self, noise: &[f64]) {
        self.copy_from(other);
        self.rotated.copy_from_slice(&noise[..other.dimension()]);
        other.perturb_rotated(&mut self.rotated);
    }

    fn perturb_rotated(&self, noise: &mut [f64]) {
        for ((value, pivot), rotated) in noise.iter_mut().zip(&self.pivots).zip(&self.rotated) {
            *value = rotated + *value / pivot.sqrt();
        }
    }

    #[allow(
        clippy::redundant_closure,
        reason = "only a closure is sure to be inlined, and so vectorised"
    )]
    fn unrotate_quickly(&self, values: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                self.unrotate(
                    self.dimension(),
                    values,
                    #[inline(always)]
                    |a, b| long_dot(a, b),
                )
            },
        );
    }

    /// Multiplies by `U⁻¹`.
    #[inline(always)]
    fn unrotate(&self, size: impl Size, values: &mut [f64], dot: impl Fn(&[f64], &[f64]) -> f64) {
        let n = size.get();
        let values = &mut values[..n];
        let upper = &self.upper[..n * n];
        size.each(
            #[inline(always)]
            |step| {
                let i = n - 1 - step;
                values[i] -= dot(&upper[i * n + i + 1..(i + 1) * n], &values[i + 1..]);
            },
        );
    }

    /// Writes the upper triangle of `V`.
    #[inline(always)]
    pub fn gram(&self, out: &mut Vec<f64>) {
        let n = self.dimension();
        out.clear();
        out.resize(n * n, 0.0);
        for (k, (line, &pivot)) in self.upper.chunks_exact(n).zip(&self.pivots).enumerate() {
            out[k * (n + 1)] += pivot;
            add_scaled(&mut out[k * n..][k + 1..n], pivot, &line[k + 1..]);
            for i in (k + 1..n).filter(|&i| line[i] != 0.0) {
                add_scaled(&mut out[i * n..][i..n], pivot * line[i], &line[i..]);
            }
        }
    }

    pub fn log_determinant(&self) -> f64 {
        self.pivots.iter().map(|&pivot| libm::log(pivot)).sum()
    }
}

/// The schedule of a discounted regression.
///
/// Discounting fades the regularization with the data, and after many rounds on one vector nothing
/// would hold the other directions. So each step restores a few coordinates in turn, often enough
/// that none falls below half of its regularization.
#[derive(Clone, Debug)]
pub struct Forgetting {
    pub discount: f64,
    pub(crate) next: usize,
}

impl Forgetting {
    /// `None` where nothing is forgotten.
    pub fn new(discount: f64) -> Option<Self> {
        (discount < 1.0).then_some(Self { discount, next: 0 })
    }

    /// The coordinates to restore in this step, and the share of their regularization to add.
    pub fn step(&mut self, dimension: usize) -> (impl Iterator<Item = usize> + use<>, f64) {
        let half_life = (0.5 / (1.0 - self.discount)) as usize;
        let period = half_life.min(dimension).max(1);
        let first = self.next % period;
        self.next = first + 1;
        ((first..dimension).step_by(period), 1.0 - libm::pow(self.discount, period as f64))
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;
    use crate::numeric::Rng;

    #[test]
    fn agrees_with_the_normal_equations_in_every_kernel() {
        let mut rng = Rng::new(0);
        for n in (1..=13).chain([64]) {
            let mut draw = || DVector::from_fn(n, |_, _| rng.uniform() - 0.5);
            let centre = draw();
            let probe = draw();
            let mut gaussian = Gaussian::new(centre.as_slice().to_vec(), 2.0);
            let mut gram = DMatrix::identity(n, n) * 2.0;
            let mut moment = centre * 2.0;
            for step in 0..3 * n {
                let mut row = draw();
                let target = step as f64;
                let weight = 1.0 + (step % 3) as f64;
                gram += &row * row.transpose() * weight;
                moment += &row * target * weight;
                gaussian.add(row.as_mut_slice(), target, weight);
            }
            assert!((gaussian.log_determinant() - gram.determinant().ln()).abs() < 1e-9);
            let solved = gram.try_inverse().unwrap() * &probe;
            let mut lanes: Vec<_> = probe.iter().map(|&value| Lanes::splat(value)).collect();
            let (mean, variance) = with_size!(n, |n| gaussian.predict(n, &mut lanes));
            assert!((mean.0[7] - solved.dot(&moment)).abs() < 1e-9, "{n}");
            assert!((variance.0[7] - solved.dot(&probe)).abs() < 1e-12, "{n}");
        }
    }
}
