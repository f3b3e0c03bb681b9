//! Coordinates for a set of vectors in its own affine hull, where `H` has full rank.

use super::{Design, Points, entry, presence};
use crate::numeric::{LANES, Lanes, Size, Vectors, assign, cholesky, vectorised};
use crate::with_size;

/// A vector this close to a flat, as a share of the set's width, lies in it.
const FLAT: f64 = 1e-9;

#[derive(Clone, Debug, Default)]
pub struct Hull {
    rank: usize,
    /// The origin and the vector behind each axis.
    corners: Vec<usize>,
    /// Each `ã`: a 1, then the coordinates. Only the first `rank` columns are in use.
    lifted: Vectors,
    /// The factor of `H`, for the last weights given.
    factor: Vec<f64>,
    /// The part of each vector that the axes so far leave out, and its squared length.
    residuals: Vectors,
    lengths: Vec<Lanes>,
    axis: Vec<f64>,
    scratch: Vec<Lanes>,
}

impl Hull {
    /// Finds the coordinates by Gram-Schmidt, from the best vector.
    ///
    /// A vector of cost `c` gets a weight near `1 / c`, so the next axis is the longest residual
    /// under those weights. `H` is then well conditioned once its diagonal is scaled, however
    /// far apart the costs are.
    pub fn span(&mut self, vectors: &Vectors, design: &Design) {
        let most = vectors.dimension().min(vectors.len() - 1) + 1;
        self.lifted.resize(vectors.len(), most);
        self.residuals.resize(vectors.len(), vectors.dimension());
        self.lengths.resize(vectors.block_count(), Lanes::ZERO);
        self.axis.resize(vectors.dimension(), 0.0);
        with_size!(vectors.dimension(), |n| {
            self.centre(n, vectors, design.best);
            self.rank = 1;
            assign(&mut self.corners, &[design.best]);
            while self.rank < most
                && let Some(pivot) = self.longest(&design.costs)
            {
                self.add_axis(n, pivot);
            }
        });
        self.factor.resize(self.rank * self.rank, 0.0);
        self.scratch.resize(self.rank, Lanes::ZERO);
    }

    /// Moves the origin to one vector and scales the set to a width of 1.
    #[inline(always)]
    fn centre(&mut self, n: impl Size, vectors: &Vectors, origin: usize) {
        let n = n.get();
        let origin =
            &vectors.block(origin / LANES)[..n].iter().map(|column| column.0[origin % LANES]);
        let mut widths = Lanes::splat(f64::MIN_POSITIVE);
        for block in 0..vectors.block_count() {
            let present = presence(block, vectors.len());
            self.lifted.block_mut(block)[0] = present;
            let columns = vectors.block(block)[..n].iter().zip(origin.clone());
            for (residual, (&column, start)) in
                self.residuals.block_mut(block)[..n].iter_mut().zip(columns)
            {
                *residual = (column - start) * present;
                widths = widths.max(residual.abs());
            }
        }
        let scale = 1.0 / widths.greatest();
        for (block, length) in self.lengths.iter_mut().enumerate() {
            *length = Lanes::ZERO;
            for residual in &mut self.residuals.block_mut(block)[..n] {
                *residual = *residual * scale;
                *length = *length + *residual * *residual;
            }
        }
    }

    #[inline(always)]
    fn longest(&self, costs: &[Lanes]) -> Option<usize> {
        let mut longest = None;
        let mut most = 0.0;
        for (block, (&length, &cost)) in self.lengths.iter().zip(costs).enumerate() {
            let weighted = outside(length, length) / (cost + 1.0);
            let greatest = weighted.greatest();
            if greatest > most {
                let lane = weighted.0.iter().position(|&value| value == greatest);
                longest = lane.map(|lane| block * LANES + lane);
                most = greatest;
            }
        }
        longest
    }

    #[inline(always)]
    fn add_axis(&mut self, n: impl Size, pivot: usize) {
        let axis = &mut self.axis[..n.get()];
        for (value, column) in axis.iter_mut().zip(&self.residuals.block(pivot / LANES)[..n.get()])
        {
            *value = column.0[pivot % LANES];
        }
        let scale = 1.0 / entry(&self.lengths, pivot);
        for (block, length) in self.lengths.iter_mut().enumerate() {
            let residuals = &mut self.residuals.block_mut(block)[..n.get()];
            let coordinate = outside(*length, Lanes::combine(residuals, axis) * scale);
            self.lifted.block_mut(block)[self.rank] = coordinate;
            *length = Lanes::ZERO;
            for (residual, &value) in residuals.iter_mut().zip(&*axis) {
                *residual = *residual - coordinate * value;
                *length = *length + *residual * *residual;
            }
        }
        self.rank += 1;
        self.corners.push(pivot);
    }

    /// Vectors that span the hull, the best among them.
    pub fn corners(&self) -> &[usize] {
        &self.corners
    }

    /// Makes this the part of `whole` that `members` lists, in the same coordinates.
    pub fn select(&mut self, whole: &Self, members: &[usize]) {
        self.rank = whole.rank;
        self.lifted.resize(members.len(), self.rank);
        self.lifted.block_mut((members.len() - 1) / LANES).fill(Lanes::ZERO);
        for (to, &from) in members.iter().enumerate() {
            for (column, value) in
                self.lifted.block_mut(to / LANES).iter_mut().zip(whole.lifted.row(from))
            {
                column.0[to % LANES] = value;
            }
        }
        self.factor.resize(self.rank * self.rank, 0.0);
        self.scratch.resize(self.rank, Lanes::ZERO);
    }

    /// Writes `√(p_i p_j) ã_iᵀ H⁻¹ ã_j`, squared, to the upper triangle of `out`. This is minus the
    /// Hessian of `logdet H` in relative changes of the weights, which must be the last ones given.
    pub fn curvature(&mut self, weights: &[Lanes], out: &mut [f64]) {
        let len = self.lifted.len();
        let rank = self.rank;
        let whitened = &mut self.residuals;
        whitened.resize(len, rank);
        self.axis.resize(rank, 0.0);
        vectorised(
            #[inline(always)]
            || {
                for (block, weight) in weights.iter().enumerate() {
                    let columns = whitened.block_mut(block);
                    cholesky::inverse_form(rank, &self.factor, self.lifted.block(block), columns);
                    let root = weight.sqrt();
                    for (j, column) in columns.iter_mut().enumerate() {
                        *column = *column * root * self.factor[j * rank + j].sqrt();
                    }
                }
                for (i, row) in out.chunks_exact_mut(len).take(len).enumerate() {
                    self.axis.iter_mut().zip(whitened.row(i)).for_each(|(to, from)| *to = from);
                    for (block, part) in row.chunks_mut(LANES).enumerate().skip(i / LANES) {
                        let product = Lanes::combine(whitened.block(block), &self.axis);
                        part.iter_mut().zip(product.0).for_each(|(to, from)| *to = from * from);
                    }
                }
            },
        );
    }
}

impl Points for Hull {
    fn rank(&self) -> usize {
        self.rank
    }

    fn variances(&mut self, weights: &[Lanes], out: &mut [Lanes]) {
        with_size!(self.rank, |r| {
            second_moments(r, &self.lifted, weights, &mut self.factor);
            cholesky::factor(r, &mut self.factor);
            // Scratch on the stack can live in registers.
            let mut small = [Lanes::ZERO; 6];
            let scratch =
                if r.get() > small.len() { &mut self.scratch[..] } else { &mut small[..] };
            for (block, variance) in out.iter_mut().enumerate() {
                *variance =
                    cholesky::inverse_form(r, &self.factor, self.lifted.block(block), scratch);
            }
        });
    }
}

/// `values` for the vectors that are still outside the flat, and exactly zero for the others.
#[inline(always)]
fn outside(lengths: Lanes, values: Lanes) -> Lanes {
    Lanes::from_fn(|lane| if lengths.0[lane] > FLAT * FLAT { values.0[lane] } else { 0.0 })
}

/// Writes the upper triangle of `Σ p_i v_i v_iᵀ`, over the first `n` coordinates.
#[inline(always)]
pub fn second_moments(n: impl Size, vectors: &Vectors, weights: &[Lanes], out: &mut [f64]) {
    let n = n.get();
    let out = &mut out[..n * n];
    for i in 0..n {
        for j in i..n {
            let mut total = Lanes::ZERO;
            for (block, &weight) in weights.iter().enumerate() {
                let columns = &vectors.block(block)[..n];
                total = total + weight * columns[i] * columns[j];
            }
            out[i * n + j] = total.total();
        }
    }
}
