//! The primal simplex method on a small dense tableau that is kept from one program to the next.
//!
//! A search solves hundreds of programs a round that differ in a few constraints. Pivoting on from
//! the last is far quicker than a general solver: `benches/lp_crate` makes the comparison.

use super::{LANES, Lanes, add_scaled, assign, is_overdue, larger, vectorised};

/// Values, and gains per unit, below this count as zero. Callers scale their numbers to about 1.
pub const ZERO: f64 = 1e-11;
/// Smaller entries are not pivoted on.
const PIVOT: f64 = 1e-8;
/// After this many pivots without progress Bland's rule takes over, which cannot cycle.
const STALL: usize = 30;
/// A program with this many rows may take seconds, so it minds a time limit.
pub const LARGE: usize = 200;

#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Row(usize),
    Column(usize),
}

/// Non-negative variables: each row's is `value + Σ_j rate[j] * (column j's)`, and the columns'
/// are zero. Stored column after column with the values last, and the objective as a last row.
#[derive(Clone, Default)]
pub struct Tableau {
    cells: Vec<f64>,
    basic: Vec<usize>,
    nonbasic: Vec<usize>,
    places: Vec<Place>,
    /// The variables that may not leave zero.
    pub held: Vec<bool>,
    /// The pivots that [`Tableau::maximise`] may still make, if they are limited.
    pub allowance: Option<usize>,
    scratch: Vec<f64>,
}

impl Tableau {
    /// Starts a tableau of zeros, in which `is_basic` says which variables have rows.
    pub fn reset(&mut self, variables: usize, is_basic: impl Fn(usize) -> bool) {
        self.basic.clear();
        self.nonbasic.clear();
        self.places.clear();
        for variable in 0..variables {
            if is_basic(variable) {
                self.places.push(Place::Row(self.basic.len()));
                self.basic.push(variable);
            } else {
                self.places.push(Place::Column(self.nonbasic.len()));
                self.nonbasic.push(variable);
            }
        }
        self.held.clear();
        self.held.resize(variables, false);
        self.cells.clear();
        self.cells.resize(self.height() * (self.nonbasic.len() + 1), 0.0);
    }

    /// Like `clone_from`, but keeps the storage.
    pub fn copy_from(&mut self, other: &Self) {
        assign(&mut self.cells, &other.cells);
        assign(&mut self.basic, &other.basic);
        assign(&mut self.nonbasic, &other.nonbasic);
        assign(&mut self.places, &other.places);
        assign(&mut self.held, &other.held);
    }

    fn height(&self) -> usize {
        self.basic.len() + 1
    }

    pub fn basic(&self) -> &[usize] {
        &self.basic
    }

    pub fn nonbasic(&self) -> &[usize] {
        &self.nonbasic
    }

    pub fn place(&self, variable: usize) -> Place {
        self.places[variable]
    }

    /// A column's rates, row by row. The column after the last holds the values.
    #[inline]
    pub fn column(&self, column: usize) -> &[f64] {
        &self.cells[column * self.height()..][..self.basic.len()]
    }

    pub fn column_mut(&mut self, column: usize) -> &mut [f64] {
        let height = self.height();
        &mut self.cells[column * height..][..height - 1]
    }

    #[inline]
    pub fn value(&self, variable: usize) -> f64 {
        match self.places[variable] {
            Place::Row(row) => self.column(self.nonbasic.len())[row],
            Place::Column(_) => 0.0,
        }
    }

    /// How fast a variable grows with a column's.
    pub fn rate(&self, variable: usize, column: usize) -> f64 {
        match self.places[variable] {
            Place::Row(row) => self.column(column)[row],
            Place::Column(own) => f64::from(u8::from(own == column)),
        }
    }

    /// Adds a variable at zero that counts in the equations as `weights[i]` of each variable `i`.
    pub fn add_variable(&mut self, weights: &[f64]) {
        let height = self.height();
        let added = self.nonbasic.len();
        self.cells.extend_from_within(added * height..);
        let (known, rest) = self.cells.split_at_mut(added * height);
        let rates = &mut rest[..height];
        rates.fill(0.0);
        for (&place, &weight) in self.places.iter().zip(weights) {
            match place {
                Place::Row(row) => rates[row] -= weight,
                Place::Column(column) => {
                    add_scaled(rates, weight, &known[column * height..][..height])
                }
            }
        }
        self.nonbasic.push(self.places.len());
        self.places.push(Place::Column(added));
        self.held.push(false);
    }

    /// Makes the objective `Σ weight * variable`.
    pub fn set_objective(&mut self, terms: impl Iterator<Item = (usize, f64)>) {
        let height = self.height();
        self.cells.chunks_exact_mut(height).for_each(|column| column[height - 1] = 0.0);
        for (variable, weight) in terms {
            match self.places[variable] {
                Place::Column(column) => self.cells[(column + 1) * height - 1] += weight,
                Place::Row(row) => {
                    for column in self.cells.chunks_exact_mut(height) {
                        column[height - 1] += weight * column[row];
                    }
                }
            }
        }
    }

    /// Pivots until the objective is at its maximum or above `enough`, and returns it.
    pub fn maximise(&mut self, enough: f64) -> f64 {
        let mut stalled = 0;
        // Far more than a program takes. The limit holds where rounding defeats Bland's rule.
        for _ in 0..20 * self.places.len() {
            let before = self.objective();
            let is_late = self.basic.len() >= LARGE && is_overdue();
            if before > enough || self.allowance == Some(0) || is_late {
                break;
            }
            let Some(column) = self.entering_column(stalled > STALL) else { break };
            let Some(row) = self.leaving_row(column, stalled > STALL) else { break };
            // A value that rounding left below zero would step backwards.
            let value = &mut self.column_mut(self.nonbasic.len())[row];
            *value = larger(*value, 0.0);
            self.pivot(row, column);
            self.allowance = self.allowance.map(|pivots| pivots - 1);
            stalled = if self.objective() > before + ZERO { 0 } else { stalled + 1 };
        }
        self.objective()
    }

    /// Mends what entries too small to pivot on have left of an optimum, where the first basis was
    /// the first variables, each at 1. Dual pivots lift the values that are truly below zero.
    pub fn restore(&mut self) {
        let rows = self.basic.len();
        let values = self.nonbasic.len();
        for row in 0..rows {
            let value = (0..rows).fold(0.0, |sum, variable| match self.places[variable] {
                Place::Row(own) => sum + f64::from(u8::from(own == row)),
                Place::Column(column) => sum - self.column(column)[row],
            });
            if (value - self.column(values)[row]).abs() > ZERO {
                self.column_mut(values)[row] = value;
            }
        }
        for _ in 0..4 * rows {
            let Some(row) = self.column(values).iter().position(|&v| v < -ZERO) else { break };
            let rate = |column: usize| self.column(column)[row];
            let cost = |column: usize| (larger(-self.gain(column), 0.0) + ZERO) / rate(column);
            let lifting = (0..values).filter(|&column| rate(column) > PIVOT);
            let Some(column) = lifting.min_by(|&c, &d| cost(c).total_cmp(&cost(d))) else { break };
            self.pivot(row, column);
        }
    }

    /// How fast the objective grows with a column's variable.
    fn gain(&self, column: usize) -> f64 {
        self.cells[(column + 1) * self.height() - 1]
    }

    /// How fast the objective would grow with a variable: zero if it has a row.
    pub fn reduced_gain(&self, variable: usize) -> f64 {
        match self.places[variable] {
            Place::Row(_) => 0.0,
            Place::Column(column) => self.gain(column),
        }
    }

    fn objective(&self) -> f64 {
        self.cells[self.cells.len() - 1]
    }

    fn entering_column(&self, bland: bool) -> Option<usize> {
        let mut best = None;
        let mut most = f64::NEG_INFINITY;
        for (column, &variable) in self.nonbasic.iter().enumerate() {
            let gain = self.gain(column);
            let merit = if bland { -(variable as f64) } else { gain };
            if gain > 100.0 * ZERO && merit > most && !self.held[variable] {
                best = Some(column);
                most = merit;
            }
        }
        best
    }

    /// The row that reaches zero first. Padding the values favours steep rows among near ties.
    fn leaving_row(&mut self, column: usize, bland: bool) -> Option<usize> {
        let mut paces = std::mem::take(&mut self.scratch);
        paces.resize(self.basic.len().next_multiple_of(LANES), 0.0);
        paces[self.basic.len()..].fill(0.0);
        let rates = self.column(column);
        let values = self.column(self.nonbasic.len());
        let fastest = vectorised(
            #[inline(always)]
            || {
                for ((pace, &rate), &value) in paces.iter_mut().zip(rates).zip(values) {
                    *pace = if rate < -PIVOT { -rate } else { 0.0 }
                        / (larger(value, 0.0) + 0.01 * ZERO);
                }
                let blocks =
                    paces.chunks_exact(LANES).map(|block| Lanes::from_fn(|lane| block[lane]));
                blocks.fold(Lanes::ZERO, Lanes::max).greatest()
            },
        );
        let first = paces.iter().position(|&pace| pace == fastest).filter(|_| fastest > 0.0);
        let row = if bland && first.is_some_and(|row| values[row] <= 0.01 * ZERO) {
            (0..values.len())
                .filter(|&row| paces[row] > 0.0 && values[row] <= 0.01 * ZERO)
                .min_by_key(|&row| self.basic[row])
        } else {
            first
        };
        self.scratch = paces;
        row
    }

    /// Holds a variable that is zero at zero. If it has a row, it first trades places with a free one.
    pub fn hold(&mut self, variable: usize) {
        if let Place::Row(row) = self.places[variable] {
            let free = (0..self.nonbasic.len()).filter(|&column| !self.held[self.nonbasic[column]]);
            let size = |column: usize| self.column(column)[row].abs();
            if let Some(column) =
                free.filter(|&c| size(c) > PIVOT).max_by(|&c, &d| size(c).total_cmp(&size(d)))
            {
                let values = self.nonbasic.len();
                self.column_mut(values)[row] = 0.0;
                self.pivot(row, column);
            }
        }
        self.held[variable] = true;
    }

    fn pivot(&mut self, row: usize, column: usize) {
        let height = self.height();
        let Self { cells, scratch: entering, .. } = self;
        vectorised(
            #[inline(always)]
            || {
                let own = &mut cells[column * height..][..height];
                let inverse = 1.0 / own[row];
                assign(entering, own);
                for other in cells.chunks_exact_mut(height) {
                    let factor = -other[row] * inverse;
                    if factor != 0.0 {
                        add_scaled(other, factor, entering);
                        other[row] = factor;
                    }
                }
                let own = &mut cells[column * height..][..height];
                own.iter_mut().zip(&*entering).for_each(|(cell, rate)| *cell = rate * inverse);
                own[row] = inverse;
            },
        );
        std::mem::swap(&mut self.basic[row], &mut self.nonbasic[column]);
        self.places[self.basic[row]] = Place::Row(row);
        self.places[self.nonbasic[column]] = Place::Column(column);
    }
}
