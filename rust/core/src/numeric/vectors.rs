//! A set of vectors, laid out so that eight are scored at once.

use super::{LANES, Lanes, Size, one_at_a_time};
use crate::with_size;

/// Block `i` holds vectors `8i..8i + 8`, one [`Lanes`] per coordinate. Once sealed, lanes
/// past the last vector repeat the block's first.
#[derive(Clone, Debug, Default)]
pub struct Vectors {
    dimension: usize,
    len: usize,
    columns: Vec<Lanes>,
}

impl Vectors {
    #[inline(always)]
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Makes room for `len` vectors. Those already there stay if the dimension does.
    #[inline(always)]
    pub fn resize(&mut self, len: usize, dimension: usize) {
        self.len = len;
        self.dimension = dimension;
        self.columns.resize(len.div_ceil(LANES) * dimension, Lanes::ZERO);
    }

    /// Replaces the set by the rows of a row-major table. Returns a bound on their absolute values,
    /// which is NaN if one of them is.
    pub fn set_rows(&mut self, rows: &[f64], dimension: usize) -> f64 {
        self.resize(rows.len() / dimension, dimension);
        with_size!(dimension, |n| {
            let n = n.get();
            let mut sizes = Lanes::ZERO;
            for (block, rows) in self.columns.chunks_exact_mut(n).zip(rows.chunks(LANES * n)) {
                transpose(|i| &rows[if i * n < rows.len() { i * n } else { 0 }..], block);
                for column in block {
                    one_at_a_time();
                    sizes = sizes + column.abs();
                }
            }
            sizes.total()
        })
    }

    /// Overwrites the leftovers in the unused lanes, so that no result depends on them.
    #[inline(always)]
    pub fn seal(&mut self) {
        let len = self.len;
        let last = self.columns.len().saturating_sub(self.dimension);
        for column in &mut self.columns[last..] {
            one_at_a_time();
            *column = column.padded(len, column.0[0]);
        }
    }

    pub fn push(&mut self, vector: &[f64]) {
        self.resize(self.len + 1, vector.len());
        self.set(self.len - 1, vector);
        self.seal();
    }

    #[inline(always)]
    pub fn set(&mut self, index: usize, vector: &[f64]) {
        let block = &mut self.columns[index / LANES * vector.len()..][..vector.len()];
        for (column, &value) in block.iter_mut().zip(vector) {
            column.0[index % LANES] = value;
        }
    }

    /// Becomes a copy of `other`, keeping its own storage.
    pub fn copy_from(&mut self, other: &Self) {
        self.len = other.len;
        self.dimension = other.dimension;
        super::assign(&mut self.columns, &other.columns);
    }

    /// Overwrites vector `to` with vector `from`.
    #[inline(always)]
    pub fn copy_within(&mut self, from: usize, to: usize) {
        let source = from / LANES * self.dimension;
        let target = to / LANES * self.dimension;
        for j in 0..self.dimension {
            self.columns[target + j].0[to % LANES] = self.columns[source + j].0[from % LANES];
        }
    }

    /// The coordinates of one vector.
    #[inline(always)]
    pub fn row(&self, index: usize) -> impl Iterator<Item = f64> {
        self.block(index / LANES).iter().map(move |column| column.0[index % LANES])
    }

    /// Every coordinate, vector after vector.
    pub fn row_major(&self) -> impl Iterator<Item = f64> {
        (0..self.len).flat_map(|index| self.row(index))
    }

    /// The largest absolute coordinate, rounded down to a power of two so that scaling by it is exact.
    pub fn magnitude(&self) -> f64 {
        let most = super::vectorised(
            #[inline(always)]
            || {
                self.columns
                    .iter()
                    .fold(Lanes::ZERO, |most, column| most.max(column.abs()))
                    .greatest()
            },
        );
        f64::from_bits(most.to_bits() & f64::INFINITY.to_bits())
    }

    /// Writes the largest absolute value of each coordinate.
    pub fn extents(&self, out: &mut Vec<f64>) {
        out.clear();
        out.resize(self.dimension, 0.0);
        super::vectorised(
            #[inline(always)]
            || {
                // A few blocks at a time stay in the cache.
                for blocks in self.columns.chunks(8 * self.dimension.max(1)) {
                    for (j, extent) in out.iter_mut().enumerate() {
                        let mut most = Lanes::splat(*extent);
                        let mut index = j;
                        while let Some(column) = blocks.get(index) {
                            most = most.max(column.abs());
                            index += self.dimension;
                        }
                        *extent = most.greatest();
                    }
                }
            },
        );
    }

    /// All blocks, one after another.
    #[inline(always)]
    pub fn columns(&self) -> &[Lanes] {
        &self.columns
    }

    #[inline(always)]
    pub fn columns_mut(&mut self) -> &mut [Lanes] {
        &mut self.columns
    }

    /// Each block in turn. `n` is the dimension, which a kernel may know at compile time.
    #[inline(always)]
    pub fn blocks(&self, n: usize) -> impl Iterator<Item = &[Lanes]> {
        self.columns.chunks_exact(n)
    }

    #[inline(always)]
    pub fn block_count(&self) -> usize {
        self.len.div_ceil(LANES)
    }

    #[inline(always)]
    pub fn block(&self, index: usize) -> &[Lanes] {
        &self.columns[index * self.dimension..][..self.dimension]
    }

    #[inline(always)]
    pub fn block_mut(&mut self, index: usize) -> &mut [Lanes] {
        &mut self.columns[index * self.dimension..][..self.dimension]
    }
}

/// Lays eight rows out as one block.
#[inline(always)]
pub fn transpose<'a>(row: impl Fn(usize) -> &'a [f64], block: &mut [Lanes]) {
    let row = |i| &row(i)[..block.len()];
    let rows = [row(0), row(1), row(2), row(3), row(4), row(5), row(6), row(7)];
    let (tiles, rest) = block.as_chunks_mut::<4>();
    let whole = tiles.len();
    for half in [0, 4] {
        let tiled = |i: usize| &rows[half + i].as_chunks::<4>().0[..whole];
        let (a, b, c, d) = (tiled(0), tiled(1), tiled(2), tiled(3));
        for (t, tile) in tiles.iter_mut().enumerate() {
            one_at_a_time();
            let (a, b, c, d) = (a[t], b[t], c[t], d[t]);
            for j in 0..4 {
                tile[j].0[half..half + 4].copy_from_slice(&[a[j], b[j], c[j], d[j]]);
            }
        }
    }
    for (j, column) in rest.iter_mut().enumerate() {
        one_at_a_time();
        *column = Lanes::from_fn(|i| rows[i][4 * whole + j]);
    }
}
