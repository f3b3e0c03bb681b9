//! The dual simplex method on levels and earnings, with a tableau for each depth of the search.
//!
//! A column stands for an active inequality. Nothing that a tableau says is taken on trust: its
//! multipliers put a price on each level, and any prices give a bound (Lagrangian relaxation).

use super::relaxation::{Relaxation, Violation};
use crate::numeric::{Meter, Size, larger};
use crate::with_size;

/// Rows are padded to a multiple of this, so that their loops have no remainder.
const STEP: usize = 4;
/// A bound's rounding error is within this share of its terms.
const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// Above the leaves, a program ends once it overdraws the teams by no more than this share.
const OVERDRAFT: f64 = 2e-2;

#[derive(Clone, Copy, PartialEq)]
pub enum End {
    Vertex,
    /// The objective fell to the cutoff, or the method gave up.
    Stopped,
}

#[derive(Clone, Default)]
pub struct Program {
    types: usize,
    /// One [`Tableau`] after another.
    cells: Vec<f64>,
    rates: Vec<f64>,
    /// What the last bound paid for each type's level.
    pub prices: Vec<f64>,
}

struct Tableau<'a> {
    /// The levels, the earnings and the objective.
    point: &'a mut [f64],
    /// For each of those, how it moves with the slack of each column.
    moves: &'a mut [f64],
    /// Each column's inequality if it is shared, or else zeros. Then the one that is being brought in.
    rows: &'a mut [f64],
}

#[inline(always)]
fn width(types: usize) -> usize {
    (2 * types).next_multiple_of(STEP)
}

impl<'a> Tableau<'a> {
    #[inline(always)]
    fn len(types: usize) -> usize {
        (2 * types + 1) * (1 + width(types) + types + 1)
    }

    #[inline(always)]
    fn at(cells: &'a mut [f64], types: usize, depth: usize) -> Self {
        let own = &mut cells[depth * Self::len(types)..][..Self::len(types)];
        let (point, rest) = own.split_at_mut(2 * types + 1);
        let (moves, rows) = rest.split_at_mut((2 * types + 1) * width(types));
        Self { point, moves, rows }
    }

    /// Writes how a violated inequality's slack moves with each column, and returns its shortfall.
    #[inline(always)]
    fn express(&mut self, k: usize, violation: Violation, rates: &mut [f64]) -> f64 {
        let width = width(k);
        let row = &mut self.rows[2 * k * (k + 1)..][..k + 1];
        let moves = |coordinate: usize| &self.moves[coordinate * width..][..width];
        match violation {
            Violation::Own { kind, on_level, on_earned, shortfall } => {
                row.fill(0.0);
                let (level, earned) = (moves(kind), moves(k + kind));
                for column in 0..width {
                    rates[column] = on_level * level[column] + on_earned * earned[column];
                }
                shortfall
            }
            Violation::Shared { shortfall } => {
                rates.fill(0.0);
                for (kind, &factor) in row[..k].iter().enumerate() {
                    let level = moves(kind);
                    for column in 0..width {
                        rates[column] += factor * level[column];
                    }
                }
                shortfall
            }
        }
    }

    /// The column that lifts the inequality at the least cost. The padding favours steep ones among ties.
    #[inline(always)]
    fn entering_column(&self, k: usize, rates: &[f64]) -> Option<usize> {
        let gains = &self.moves[2 * k * width(k)..][..width(k)];
        let mut entering = usize::MAX;
        let mut most = 0.0;
        for column in 0..2 * k {
            let merit = (rates[column] - 1e-11) / (larger(-gains[column], 0.0) + 1e-15);
            entering = if merit > most { column } else { entering };
            most = larger(merit, most);
        }
        (most > 0.0).then_some(entering)
    }

    #[inline(always)]
    fn pivot(&mut self, k: usize, column: usize, shortfall: f64, rates: &mut [f64]) {
        let width = width(k);
        let inverse = 1.0 / rates[column];
        for (value, moves) in self.point.iter_mut().zip(self.moves.chunks_exact_mut(width)) {
            let factor = moves[column] * inverse;
            for place in 0..width {
                moves[place] -= factor * rates[place];
            }
            moves[column] = factor;
            *value += factor * shortfall;
        }
        self.rows.copy_within(2 * k * (k + 1).., column * (k + 1));
    }
}

impl Program {
    /// Starts with each type at its lowest level, and the defender at its highest earnings.
    pub fn start(&mut self, relaxation: &Relaxation, mix: &[f64]) {
        let k = mix.len();
        let width = width(k);
        self.types = k;
        self.cells.resize((k + 1) * Tableau::len(k), 0.0);
        self.cells[..Tableau::len(k)].fill(0.0);
        self.rates.resize(width, 0.0);
        self.prices.resize(k, 0.0);
        let Tableau { point, moves, .. } = Tableau::at(&mut self.cells, k, 0);
        for (kind, &share) in mix.iter().enumerate() {
            point[kind] = relaxation.shape(kind)[0].level;
            point[k + kind] = relaxation.most(kind, 1.0, 0.0);
            point[2 * k] += share * point[k + kind];
            moves[kind * width + kind] = 1.0;
            moves[(k + kind) * width + k + kind] = -1.0;
            moves[2 * k * width + k + kind] = -share;
        }
    }

    /// Starts the next depth from where this one ended.
    #[inline]
    pub fn descend(&mut self, depth: usize) {
        let len = Tableau::len(self.types);
        self.cells.copy_within(depth * len..(depth + 1) * len, (depth + 1) * len);
    }

    /// What the defender earns against each type, where a depth ended.
    pub fn earnings(&self, depth: usize) -> &[f64] {
        &self.cells[depth * Tableau::len(self.types) + self.types..][..self.types]
    }

    /// Pivots until nothing is violated or the objective is at most `cutoff`, and returns a bound.
    pub fn solve(
        &mut self,
        depth: usize,
        relaxation: &Relaxation,
        mix: &[f64],
        cutoff: f64,
        meter: &mut Meter,
    ) -> (End, f64) {
        with_size!(self.types, |types| self
            .solve_sized(types, depth, relaxation, mix, cutoff, meter))
    }

    #[inline(always)]
    fn solve_sized(
        &mut self,
        types: impl Size,
        depth: usize,
        relaxation: &Relaxation,
        mix: &[f64],
        cutoff: f64,
        meter: &mut Meter,
    ) -> (End, f64) {
        let k = types.get();
        let mut tableau = Tableau::at(&mut self.cells, k, depth);
        let rates = &mut self.rates[..width(k)];
        let overdraft = if depth < k { OVERDRAFT } else { 0.0 };
        let mut end = End::Stopped;
        // The multiplier of an inequality that no column can lift.
        let mut unmet = 0.0;
        for _ in 0..100 * (k + 1) {
            meter.spend(40 + Tableau::len(k) / 3 + relaxation.work());
            let (levels, rest) = tableau.point.split_at(k);
            if rest[k] < cutoff - 1e-9 || meter.is_spent() {
                break;
            }
            let row = &mut tableau.rows[2 * k * (k + 1)..][..k + 1];
            let Some(violation) = relaxation.separate(types, [levels, rest], overdraft, row) else {
                end = End::Vertex;
                break;
            };
            let shortfall = tableau.express(k, violation, rates);
            let Some(column) = tableau.entering_column(k, rates) else {
                unmet = (1.0 + tableau.point[2 * k] - cutoff) / shortfall;
                break;
            };
            tableau.pivot(k, column, shortfall, rates);
        }
        let gains = &tableau.moves[2 * k * width(k)..];
        let prices = &mut self.prices[..k];
        prices.fill(0.0);
        let (mut bound, mut size) = (0.0, 1.0);
        for (column, row) in tableau.rows.chunks_exact(k + 1).enumerate() {
            let multiplier = if column < 2 * k {
                larger(-gains[column] - unmet * rates[column], 0.0)
            } else {
                unmet
            };
            for kind in 0..k {
                prices[kind] += multiplier * row[kind];
            }
            bound -= multiplier * row[k];
            size += multiplier * row.iter().map(|term| term.abs()).sum::<f64>();
        }
        for kind in 0..k {
            bound += relaxation.most(kind, mix[kind], prices[kind]);
        }
        (end, bound + ROUNDING * size)
    }
}
