//! The square-root-free Cholesky factorisation `M = Uᵀ D U` of a dense symmetric matrix, in place.
//!
//! Matrices are row-major, and only the upper triangle is read. The factor holds `D⁻¹` on the
//! diagonal and the unit triangle `U` above it.

use super::{LANES, Lanes, Size, add_scaled, dot};

/// A pivot below this share of its diagonal entry is rounding error.
const LEAST_PIVOT: f64 = 1e-14;

/// Factors a positive semidefinite matrix. A row that depends on earlier ones gets a zero in
/// `D⁻¹`, which makes the functions below apply a generalised inverse.
#[inline(always)]
pub fn factor(n: impl Size, matrix: &mut [f64]) {
    let n = n.get();
    let matrix = &mut matrix[..n * n];
    for i in 0..n {
        let (above, rest) = matrix.split_at_mut(i * n);
        let row = &mut rest[i..n];
        let diagonal = row[0];
        // Finished rows hold `D U` until the last loop, so that no step divides twice.
        subtract_rows(row, above, n, |k, earlier| earlier[i] * earlier[k]);
        row[0] =
            if row[0] > LEAST_PIVOT * diagonal + f64::MIN_POSITIVE { 1.0 / row[0] } else { 0.0 };
    }
    for i in 0..n {
        let inverse = matrix[i * n + i];
        matrix[i * n + i + 1..(i + 1) * n].iter_mut().for_each(|value| *value *= inverse);
    }
}

/// Subtracts from `out` a weighted sum of the ends of `rows`, which have length `n`.
#[inline(always)]
fn subtract_rows(out: &mut [f64], rows: &[f64], n: usize, weight: impl Fn(usize, &[f64]) -> f64) {
    let len = out.len();
    let count = rows.len() / n;
    if n < LANES {
        for k in 0..count {
            let row = &rows[k * n..][..n];
            add_scaled(out, -weight(k, row), &row[n - len..]);
        }
        return;
    }
    // Eight sums at a time stay in registers. The leftmost block reads columns that it does not use.
    for (block, part) in out.rchunks_mut(LANES).enumerate() {
        let end = n - block * LANES;
        let start = end.saturating_sub(LANES);
        let mut total = Lanes::ZERO;
        for (k, row) in rows.chunks_exact(n).enumerate() {
            let values = &row[start..][..LANES];
            total = total + Lanes::from_fn(|lane| values[lane]) * weight(k, row);
        }
        let first = end - part.len() - start;
        add_scaled(part, -1.0, &total.0[first..]);
    }
}

/// Multiplies `values` by `M⁻¹`.
#[inline(always)]
pub fn solve(n: impl Size, factor: &[f64], values: &mut [f64]) {
    let n = n.get();
    let factor = &factor[..n * n];
    let values = &mut values[..n];
    for i in 0..n {
        let solved = values[i];
        add_scaled(&mut values[i + 1..], -solved, &factor[i * n + i + 1..(i + 1) * n]);
        values[i] = solved * factor[i * n + i];
    }
    for i in (0..n).rev() {
        values[i] -= long_dot(&factor[i * n + i + 1..(i + 1) * n], &values[i + 1..]);
    }
}

/// A dot product in eight running sums, which do not wait for each other.
#[inline(always)]
pub fn long_dot(left: &[f64], right: &[f64]) -> f64 {
    let (blocks, rest) = left.as_chunks();
    let (other_blocks, other_rest) = right.as_chunks();
    if blocks.is_empty() {
        return dot(left, right);
    }
    let mut total = Lanes::ZERO;
    for (&block, &other) in blocks.iter().zip(other_blocks) {
        total = total + Lanes(block) * Lanes(other);
    }
    total.total() + dot(rest, other_rest)
}

/// Writes `U⁻ᵀ v` to `solved` and returns `vᵀ M⁻¹ v`, for eight vectors.
#[inline(always)]
pub fn inverse_form(
    n: impl Size,
    factor: &[f64],
    vectors: &[Lanes],
    solved: &mut [Lanes],
) -> Lanes {
    let n = n.get();
    let factor = &factor[..n * n];
    let vectors = &vectors[..n];
    let solved = &mut solved[..n];
    let mut total = Lanes::ZERO;
    for i in 0..n {
        let mut value = vectors[i];
        for k in 0..i {
            value = value - solved[k] * factor[k * n + i];
        }
        solved[i] = value;
        total = total + value * factor[i * n + i] * value;
    }
    total
}

/// Replaces the factor by the whole of `M⁻¹`, using `row` as scratch.
#[inline(always)]
pub fn invert(n: usize, factor: &mut [f64], row: &mut [f64]) {
    // `U M⁻¹ = D⁻¹ U⁻ᵀ` is lower triangular, which gives each row from those below it.
    for i in (0..n).rev() {
        let (current, below) = factor[i * n..n * n].split_at_mut(n);
        let upper = &mut row[i + 1..n];
        let inverse = &mut current[i + 1..];
        upper.copy_from_slice(inverse);
        inverse.fill(0.0);
        subtract_rows(inverse, below, n, |k, _| upper[k]);
        for (&value, later) in inverse.iter().zip(below.chunks_exact_mut(n)) {
            later[i] = value;
        }
        current[i] -= long_dot(upper, inverse);
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;
    use crate::numeric::Rng;

    #[test]
    fn agrees_with_the_pseudo_inverse_on_the_range() {
        let mut rng = Rng::new(0);
        for (n, rank) in [(1, 1), (4, 4), (9, 9), (21, 21), (6, 3), (5, 0)] {
            // Small integers keep a dependent row's pivot within rounding of zero.
            let root = DMatrix::from_fn(n, rank, |i, j| {
                rng.below(3) as f64 + if i == j { 9.0 } else { 0.0 }
            });
            let matrix = &root * root.transpose();
            let vector = &matrix * DVector::from_fn(n, |_, _| rng.uniform());
            let expected = vector.dot(&(matrix.clone().pseudo_inverse(1e-9).unwrap() * &vector));

            let mut factored = matrix.as_slice().to_vec();
            factor(n, &mut factored);
            let mut solved = vector.clone();
            solve(n, &factored, solved.as_mut_slice());
            assert!((&matrix * solved - &vector).norm() < 1e-7);

            let lanes: Vec<_> = vector.iter().map(|&value| Lanes::splat(value)).collect();
            let form = inverse_form(n, &factored, &lanes, &mut vec![Lanes::ZERO; n]);
            assert!((form.0[0] - expected).abs() < 1e-6);

            invert(n, &mut factored, &mut vec![0.0; n]);
            assert!(
                (&matrix * DMatrix::from_vec(n, n, factored) * &matrix - &matrix).norm() < 1e-7
            );
        }
    }
}
