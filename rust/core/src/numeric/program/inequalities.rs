//! Inequalities that are written out, and can be switched on and off by the group.

use std::ops::Range;

use super::{FEASIBLE, Separate};
use crate::numeric::{Meter, magnitude, one_at_a_time, per_scale, smaller};

/// A slack below minus this is a violation whatever the terms, and one above it is no tie.
const CLEAR: f64 = 1e-9;
/// Rows are kept side by side in *bundles* of this many.
const BUNDLE: usize = 4;

#[derive(Clone, Default)]
pub struct Inequalities {
    dimension: usize,
    /// Bundle after bundle, coordinate after coordinate. A place without a row holds ones.
    cells: Vec<[f64; BUNDLE]>,
    /// The rows in the last bundle, or zero if it is closed.
    filled: usize,
    /// The bundles that are switched on.
    pub enforced: Vec<usize>,
    /// How many of their rows were tight at the last point that violated none.
    pub tight: usize,
}

impl Inequalities {
    pub fn reset(&mut self, dimension: usize) {
        self.dimension = dimension;
        self.filled = 0;
        self.cells.clear();
        self.enforced.clear();
    }

    pub fn bundle_count(&self) -> usize {
        self.cells.len() / self.dimension
    }

    pub fn truncate(&mut self, bundles: usize) {
        self.cells.truncate(bundles * self.dimension);
    }

    /// Adds a row, scaled by a power of two so that it stays exact.
    pub fn push(&mut self, row: &[f64]) {
        if self.filled == 0 {
            self.cells.resize(self.cells.len() + self.dimension, [1.0; BUNDLE]);
        }
        let unit = f64::from_bits(per_scale(magnitude(row)).to_bits() & 0x7FF << 52);
        let start = self.cells.len() - self.dimension;
        let cells = self.cells[start..].iter_mut().zip(row);
        cells.for_each(|(cell, entry)| cell[self.filled] = entry * unit);
        self.filled = (self.filled + 1) % BUNDLE;
    }

    /// Ends a group of rows that began at bundle `first`, and returns its bundles.
    pub fn close(&mut self, first: usize) -> Range<usize> {
        self.filled = 0;
        first..self.bundle_count()
    }

    /// The row that is violated most, and its slack. With `CAREFUL`, each is judged by its own terms.
    #[inline(always)]
    fn worst<const CAREFUL: bool>(
        &mut self,
        point: &[(usize, f64)],
        below: f64,
    ) -> Option<(usize, usize)> {
        let mut worst = (0, [0.0; BUNDLE]);
        let mut least = below;
        self.tight = 0;
        for &bundle in &self.enforced {
            let cells = &self.cells[bundle * self.dimension..][..self.dimension];
            let mut slacks = [0.0; BUNDLE];
            for &(coordinate, share) in point {
                one_at_a_time();
                for (slack, entry) in slacks.iter_mut().zip(cells[coordinate]) {
                    let term = share * entry;
                    *slack += if CAREFUL { term + FEASIBLE * term.abs() } else { term };
                }
            }
            let lowest = smaller(smaller(slacks[0], slacks[1]), smaller(slacks[2], slacks[3]));
            if lowest < least {
                worst = (bundle, slacks);
                least = lowest;
            }
            if CAREFUL {
                self.tight += slacks.iter().filter(|&&slack| slack < CLEAR).count();
            }
        }
        let lane = worst.1.iter().position(|&slack| slack == least).filter(|_| least < below)?;
        Some((worst.0, lane))
    }
}

impl Separate for Inequalities {
    #[inline(always)]
    fn separate(
        &mut self,
        point: &[(usize, f64)],
        below: f64,
        row: &mut [f64],
        meter: &mut Meter,
    ) -> bool {
        meter.spend(self.enforced.len() * (point.len() + 2));
        let mut worst = self.worst::<false>(point, smaller(below, -CLEAR));
        if worst.is_none() && below == 0.0 {
            worst = self.worst::<true>(point, 0.0);
        }
        let Some((bundle, lane)) = worst else { return false };
        let cells = &self.cells[bundle * self.dimension..];
        row.iter_mut().zip(cells).for_each(|(entry, cell)| *entry = cell[lane % BUNDLE]);
        true
    }
}
