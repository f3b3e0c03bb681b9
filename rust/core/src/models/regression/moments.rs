//! The sums of products of past rows, from which a regression can be fitted again under another
//! prior, and in other units.

use std::ops::Range;

use crate::models::Gaussian;
use crate::numeric::{add_scaled, assign, cholesky, larger, vectorised};

/// The share added to the diagonal, which keeps a factorisation clear of its own rounding.
const JITTER: f64 = 1e-13;

/// The upper triangle of `Σ w r rᵀ`, where `r` is a row's coordinates and then its target.
///
/// It is kept in a square, which is quicker, or else *packed*, with nothing below the diagonal.
#[derive(Clone, Debug, Default)]
pub struct Moments {
    pub(crate) side: usize,
    pub(crate) sums: Vec<f64>,
}

impl Moments {
    pub fn new(coordinates: usize) -> Self {
        let side = coordinates + 1;
        Self { side, sums: vec![0.0; side * side] }
    }

    pub fn packed(coordinates: usize) -> Self {
        let side = coordinates + 1;
        Self { side, sums: vec![0.0; side * (side + 1) / 2] }
    }

    #[inline(always)]
    fn is_packed(&self) -> bool {
        self.sums.len() < self.side * self.side
    }

    /// The places of row `i`, from the diagonal on.
    #[inline(always)]
    fn line(&self, i: usize) -> Range<usize> {
        let left_out = if self.is_packed() { i * (i + 1) / 2 } else { 0 };
        i * (self.side + 1) - left_out..(i + 1) * self.side - left_out
    }

    /// Writes the sums as a square.
    fn unpack(&self, out: &mut Vec<f64>) {
        if !self.is_packed() {
            return assign(out, &self.sums);
        }
        out.clear();
        for i in 0..self.side {
            out.resize(out.len() + i, 0.0);
            out.extend_from_slice(&self.sums[self.line(i)]);
        }
    }

    fn is_empty(&self) -> bool {
        (0..self.side).all(|j| self.square(j) == 0.0)
    }

    /// The weighted sum of the squares of one entry of `r`.
    pub fn square(&self, j: usize) -> f64 {
        larger(self.sums[self.line(j).start], 0.0)
    }

    /// The same of the products of entry `i` and a later entry `j`.
    pub fn product(&self, i: usize, j: usize) -> f64 {
        self.sums[self.line(i).start + j - i]
    }

    #[inline(always)]
    pub fn add(&mut self, row: &[f64], weight: f64) {
        let side = row.len();
        if self.is_packed() {
            for (i, &entry) in row.iter().enumerate().filter(|(_, entry)| **entry != 0.0) {
                let line = self.line(i);
                add_scaled(&mut self.sums[line], weight * entry, &row[i..]);
            }
            return;
        }
        for (i, line) in self.sums.chunks_exact_mut(side).enumerate() {
            if row[i] != 0.0 {
                // Starting at a multiple of four leaves whole registers. It fills entries below the
                // diagonal, which nothing reads.
                let start = side - (side - i).next_multiple_of(4).min(side);
                add_scaled(&mut line[start..], weight * row[i], &row[start..]);
            }
        }
    }

    /// Adds the rows of `other`, whose entry `j` goes to `place(j)`. Places must keep their order.
    pub fn include(&mut self, other: &Self, place: impl Fn(usize) -> usize) {
        for i in 0..other.side {
            let start = self.line(place(i)).start;
            for (j, sum) in (i..).zip(&other.sums[other.line(i)]) {
                self.sums[start + place(j) - place(i)] += sum;
            }
        }
    }

    pub fn scale(&mut self, factor: f64) {
        // Flushing keeps the sums of a feature that has vanished from turning subnormal.
        let scaled = |sum: f64| if sum.abs() > 1e-200 { sum * factor } else { 0.0 };
        self.sums.iter_mut().for_each(|sum| *sum = scaled(*sum));
    }

    /// Replaces each row `r` by its image under a linear map: the sums `M` become `T M Tᵀ`.
    pub fn convert(&mut self, map: impl Fn(&mut [f64])) {
        if self.is_packed() && !self.is_empty() {
            let mut square = Self { side: self.side, sums: Vec::new() };
            self.unpack(&mut square.sums);
            square.convert_square(map);
            for i in 0..self.side {
                let line = self.line(i);
                self.sums[line].copy_from_slice(&square.sums[square.line(i)]);
            }
        } else if !self.is_packed() {
            self.convert_square(map);
        }
    }

    fn convert_square(&mut self, map: impl Fn(&mut [f64])) {
        let side = self.side;
        let pairs = || (0..side).flat_map(|i| (0..i).map(move |j| (i * side + j, j * side + i)));
        pairs().for_each(|(lower, upper)| self.sums[lower] = self.sums[upper]);
        self.sums.chunks_exact_mut(side).for_each(&map);
        pairs().for_each(|(lower, upper)| self.sums.swap(lower, upper));
        self.sums.chunks_exact_mut(side).for_each(&map);
    }

    /// Writes the fit under a prior with these precisions, and returns its penalised sum of squares.
    pub fn fit(&self, precisions: &[f64], factor: &mut Vec<f64>, out: &mut Gaussian) -> f64 {
        let side = self.side;
        self.unpack(factor);
        for (j, diagonal) in factor.iter_mut().step_by(side + 1).enumerate() {
            *diagonal = larger(*diagonal, 0.0) * (1.0 + JITTER) + precisions.get(j).unwrap_or(&0.0);
        }
        if self.is_empty() {
            factor.fill(0.0);
        } else {
            vectorised(
                #[inline(always)]
                || cholesky::factor(side, factor),
            );
        }
        out.set_factor(side, factor, |j| precisions[j]);
        let last = factor[side * side - 1];
        if last > 0.0 { 1.0 / last } else { 0.0 }
    }
}
