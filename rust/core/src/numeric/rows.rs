//! Vectors as the user hands them over, one after another, and the one pass that reads them so.

use super::{larger, one_at_a_time, widely};

/// A row-major table.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub values: &'a [f64],
    pub dimension: usize,
}

/// What a pass finds of each row `x`, with `y = (x - origin) * scale`: `<y, weights>` and `‖y‖²`.
#[derive(Clone, Copy)]
pub struct Pass<'a> {
    pub origin: &'a [f64],
    pub scale: &'a [f64],
    pub weights: &'a [f64],
}

type Four = [f64; 4];

#[inline(always)]
fn each(value: impl Fn(usize) -> f64) -> Four {
    [value(0), value(1), value(2), value(3)]
}

impl<'a> Rows<'a> {
    #[inline(always)]
    pub fn count(self) -> usize {
        self.values.len() / self.dimension
    }

    #[inline(always)]
    pub fn row(self, index: usize) -> &'a [f64] {
        &self.values[index * self.dimension..][..self.dimension]
    }

    /// Writes the two numbers of each row, and returns the largest absolute entry. A NaN shows in
    /// its row's numbers. The outputs are lengthened to a multiple of four, by repeating the last row.
    pub fn measure(self, pass: Pass, products: &mut Vec<f64>, squares: &mut Vec<f64>) -> f64 {
        let count = self.count();
        let n = self.dimension;
        products.resize(count.next_multiple_of(4), 0.0);
        squares.resize(products.len(), 0.0);
        let origin = &pass.origin[..n];
        let scale = &pass.scale[..n];
        let weights = &pass.weights[..n];
        let quarter = count.div_ceil(4);
        let products = &mut products[..];
        let squares = &mut squares[..];
        widely(
            #[inline(always)]
            || {
                let mut most = [0.0; 4];
                // The four come from the table's quarters, so memory is read in four long runs.
                for step in 0..quarter {
                    let row = |i: usize| self.row((i * quarter + step).min(count - 1));
                    let rows = [row(0), row(1), row(2), row(3)];
                    let found = four_rows(rows, origin, scale, weights, &mut most);
                    for i in 0..4 {
                        products[i * quarter + step] = found.0[i];
                        squares[i * quarter + step] = found.1[i];
                    }
                }
                most.into_iter().fold(0.0, larger)
            },
        )
    }
}

/// Four rows share each load of the three vectors, and their sums do not wait for each other.
#[inline(always)]
fn four_rows(
    rows: [&[f64]; 4],
    origin: &[f64],
    scale: &[f64],
    weights: &[f64],
    most: &mut Four,
) -> (Four, Four) {
    let whole = origin.len() / 4;
    let tiles = |values| &<[f64]>::as_chunks::<4>(values).0[..whole];
    let origins = tiles(origin);
    let scales = tiles(scale);
    let all_weights = tiles(weights);
    let tiled = [tiles(rows[0]), tiles(rows[1]), tiles(rows[2]), tiles(rows[3])];
    let mut products = [[0.0; 4]; 4];
    let mut squares = [[0.0; 4]; 4];
    let mut largest = *most;
    for j in 0..whole {
        one_at_a_time();
        let origin = origins[j];
        let scale = scales[j];
        let weights = all_weights[j];
        let x = [tiled[0][j], tiled[1][j], tiled[2][j], tiled[3][j]];
        for r in 0..4 {
            let y = each(|i| (x[r][i] - origin[i]) * scale[i]);
            products[r] = each(|i| products[r][i] + y[i] * weights[i]);
            squares[r] = each(|i| squares[r][i] + y[i] * y[i]);
        }
        let pair = |a: usize, i: usize| larger(x[a][i].abs(), x[a + 1][i].abs());
        largest = each(|i| larger(larger(pair(0, i), pair(2, i)), largest[i]));
    }
    // Passing the sums through memory keeps the loop above at full width.
    let (products, squares, mut largest) = std::hint::black_box((products, squares, largest));
    let total = |sums: [Four; 4]| each(|r| (sums[r][0] + sums[r][1]) + (sums[r][2] + sums[r][3]));
    let mut products = total(products);
    let mut squares = total(squares);
    for j in 4 * whole..origin.len() {
        one_at_a_time();
        let x = each(|r| rows[r][j]);
        let y = each(|r| (x[r] - origin[j]) * scale[j]);
        products = each(|r| products[r] + y[r] * weights[j]);
        squares = each(|r| squares[r] + y[r] * y[r]);
        largest = each(|r| larger(x[r].abs(), largest[r]));
    }
    *most = largest;
    (products, squares)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::{Rng, dot, magnitude};

    #[test]
    fn a_pass_agrees_with_plain_sums() {
        let mut rng = Rng::new(0);
        for (count, n) in (1..12).flat_map(|count| (1..14).map(move |n| (count, n))) {
            let mut draw = |len| (0..len).map(|_| rng.uniform() - 0.5).collect::<Vec<_>>();
            let values = draw(count * n);
            let origin = draw(n);
            let scale = draw(n);
            let weights = draw(n);
            let rows = Rows { values: &values, dimension: n };
            let mut products = vec![];
            let mut squares = vec![];
            let pass = Pass { origin: &origin, scale: &scale, weights: &weights };
            assert_eq!(rows.measure(pass, &mut products, &mut squares), magnitude(&values));
            for (index, row) in values.chunks(n).enumerate() {
                let y: Vec<_> = (0..n).map(|j| (row[j] - origin[j]) * scale[j]).collect();
                assert!((products[index] - dot(&y, &weights)).abs() < 1e-14);
                assert!((squares[index] - dot(&y, &y)).abs() < 1e-14);
            }
        }
    }
}
