//! The dual simplex method over the unit simplex, with inequalities that are asked for as needed.
//!
//! Only the coordinates in the *support* have rows in the tableau, so a pivot costs the size of the
//! support times the dimension, however many inequalities there are. A column stands for a coordinate
//! that is zero, or for the slack of an *active* inequality.

use super::Separate;
use super::real::Real;
use crate::numeric::{Meter, larger, scramble};

/// Rows are padded to a multiple of this, so that their loops have no remainder.
const STEP: usize = 4;
/// After this many pivots without progress the costs are shaken, which breaks a cycle.
const STALL: usize = 100;

/// Where the pivots ended.
#[derive(Clone, Copy, PartialEq)]
pub enum End {
    Vertex,
    /// The objective fell to the cutoff, or the method stopped short.
    Early,
    /// `rates` is a row that no column can lift to zero: a new inequality's, or a coordinate's.
    Empty {
        is_inequality: bool,
    },
}

#[derive(Clone, Default)]
pub struct Dual<R> {
    width: usize,
    /// Each column's coordinate, or the dimension if it has none.
    owners: Vec<usize>,
    /// The coordinates that have rows, with their values as last rounded.
    pub support: Vec<(usize, f64)>,
    values: Vec<R>,
    cells: Vec<R>,
    /// The objective, and how fast it grows with each column. No gain is positive.
    objective: R,
    gains: Vec<R>,
    /// The columns of the active inequalities, and those inequalities, each followed by a zero.
    active: Vec<usize>,
    rows: Vec<f64>,
    /// The inequality that is being brought in, and the row that is being pivoted on.
    row: Vec<f64>,
    rates: Vec<R>,
    merits: Vec<f64>,
    sums: Vec<R>,
}

/// `out += factor * values`
#[inline(always)]
fn add_row<R: Real>(out: &mut [R], factor: R, values: &[R]) {
    for (out, values) in out.as_chunks_mut::<STEP>().0.iter_mut().zip(values.as_chunks::<STEP>().0)
    {
        crate::numeric::one_at_a_time();
        let before = *out;
        let values = *values;
        for lane in 0..STEP {
            out[lane] = before[lane].plus(factor * values[lane]);
        }
    }
}

impl<R: Real> Dual<R> {
    pub fn active_count(&self) -> usize {
        self.active.len()
    }

    /// Starts at a corner, with no inequality. That is optimal so far if no cost is higher.
    #[inline(always)]
    pub fn start(&mut self, costs: &[f64], corner: usize) {
        let n = costs.len();
        let width = costs.len().next_multiple_of(STEP);
        if self.row.len() != n + 1 {
            self.width = width;
            self.row = vec![0.0; n + 1];
            self.gains = vec![R::default(); width];
            self.rates = vec![R::default(); width];
            self.owners = vec![n; width];
            self.merits = vec![0.0; width];
        }
        self.cells.clear();
        self.cells.resize(width, R::default());
        self.objective = costs[corner].into();
        let columns = self.owners.iter_mut().zip(&mut self.gains).zip(&mut self.cells);
        for (column, (((owner, gain), cell), &cost)) in columns.zip(costs).enumerate() {
            *owner = column;
            *gain = R::from(cost) + -self.objective;
            *cell = R::from(-1.0);
        }
        self.owners[corner] = n;
        self.cells[corner] = R::default();
        self.support.clear();
        self.support.push((corner, 1.0));
        self.values.clear();
        self.values.push(1.0.into());
        self.active.clear();
        self.rows.clear();
    }

    /// Writes the same basis afresh from the inequalities, which sheds the error of past pivots.
    pub fn refactor(&mut self, costs: &[f64], meter: &mut Meter) {
        let rows = self.rows.clone();
        let mut is_wanted = vec![false; costs.len() + 1];
        self.support.iter().for_each(|&(coordinate, _)| is_wanted[coordinate] = true);
        let corner = self.support.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |top| top.0);
        self.start(costs, corner);
        for row in rows.chunks_exact(costs.len() + 1) {
            self.row.copy_from_slice(row);
            let value = self.express();
            let size = |column: &usize| self.rates[*column].rounded().abs();
            let wanted = (0..costs.len()).filter(|&c| is_wanted[self.owners[c]] && size(&c) > 0.0);
            if let Some(column) = wanted.max_by(|a, b| size(a).total_cmp(&size(b))) {
                self.pivot(column, value, None);
            }
            meter.spend(self.cells.len() * R::COST);
        }
    }

    /// Pivots until no inequality is violated, or the objective is at most `cutoff`. Costs below
    /// `scale` by many digits count as ties.
    #[inline(always)]
    pub fn run(
        &mut self,
        source: &mut impl Separate,
        cutoff: f64,
        scale: f64,
        meter: &mut Meter,
    ) -> End {
        let n = self.row.len() - 1;
        let width = self.width;
        let mut stalled = 0;
        let pad = R::NOISE * scale;
        for _ in 0..1000 + 100 * n {
            let before = self.objective.rounded();
            let mut lowest = 0;
            let mut least = 0.0;
            for (place, (entry, value)) in self.support.iter_mut().zip(&self.values).enumerate() {
                entry.1 = value.rounded();
                if entry.1 < least {
                    lowest = place;
                    least = entry.1;
                }
            }
            if !(cutoff.next_up()..).contains(&before) || meter.is_spent() {
                break;
            }
            meter.spend(50 + (self.cells.len() / 2 + 2 * width) * R::COST);
            let is_inequality = source.separate(&self.support, least, &mut self.row[..n], meter);
            let value = if is_inequality {
                self.express()
            } else if least < 0.0 {
                self.rates.copy_from_slice(&self.cells[lowest * width..][..width]);
                self.values[lowest]
            } else {
                return End::Vertex;
            };
            let Some(column) = self.entering_column(pad) else {
                return End::Empty { is_inequality };
            };
            self.pivot(column, value, (!is_inequality).then_some(lowest));
            stalled = if self.objective.rounded() < before { 0 } else { stalled + 1 };
            if stalled % STALL == STALL - 1 {
                for (gain, index) in self.gains.iter_mut().zip(stalled as u64..) {
                    *gain = *gain + (-pad * (1.0 + (scramble(index) >> 54) as f64 / 1024.0)).into();
                }
            }
        }
        End::Early
    }

    /// Writes the rates of the new inequality's slack, and returns its value.
    #[inline(always)]
    fn express(&mut self) -> R {
        let mut total = R::default();
        self.rates
            .iter_mut()
            .zip(&self.owners)
            .for_each(|(rate, &owner)| *rate = self.row[owner].into());
        for (place, (&(coordinate, _), &value)) in self.support.iter().zip(&self.values).enumerate()
        {
            let factor = R::from(self.row[coordinate]);
            add_row(&mut self.rates, factor, &self.cells[place * self.width..][..self.width]);
            total = total.plus(factor * value);
        }
        total
    }

    /// The column that lifts the row at the least cost. The padding favours steep ones among ties.
    #[inline(always)]
    fn entering_column(&mut self, pad: f64) -> Option<usize> {
        let mut most = [0.0; STEP];
        let columns = self.rates.as_chunks::<STEP>().0.iter().zip(self.gains.as_chunks::<STEP>().0);
        for (merits, (&rates, &gains)) in
            self.merits.as_chunks_mut::<STEP>().0.iter_mut().zip(columns)
        {
            crate::numeric::one_at_a_time();
            for lane in 0..STEP {
                merits[lane] = rates[lane].rounded() / (larger(-gains[lane].rounded(), 0.0) + pad);
                most[lane] = larger(merits[lane], most[lane]);
            }
        }
        let most = larger(larger(most[0], most[1]), larger(most[2], most[3]));
        self.merits.iter().position(|&merit| merit == most).filter(|_| most > 0.0)
    }

    /// Trades a column for the row in `rates`: the new inequality's, or the one at `leaving`.
    #[inline(always)]
    fn pivot(&mut self, column: usize, value: R, leaving: Option<usize>) {
        let Self { owners, support, values, cells, gains, active, rows, row, rates, .. } = self;
        let n = row.len() - 1;
        let width = self.width;
        let inverse = rates[column].reciprocal();
        let step = -(value * inverse);
        rates.iter_mut().for_each(|rate| *rate = -(*rate * inverse));
        let gain = gains[column];
        add_row(gains, gain, rates);
        gains[column] = gain * inverse;
        self.objective = self.objective.plus(gain * step);
        for (place, value) in values.iter_mut().enumerate() {
            let cells = &mut cells[place * width..][..width];
            let factor = cells[column];
            add_row(cells, factor, rates);
            cells[column] = factor * inverse;
            *value = value.plus(factor * step);
        }
        let entering =
            std::mem::replace(&mut owners[column], leaving.map_or(n, |place| support[place].0));
        let slot = || active.iter().position(|&own| own == column).unwrap_or(0);
        match (entering < n, leaving) {
            (true, None) => {
                support.push((entering, 0.0));
                values.push(step);
                cells.extend_from_slice(rates);
                cells[(values.len() - 1) * width + column] = inverse;
                active.push(column);
                rows.extend_from_slice(row);
            }
            (true, Some(place)) => {
                support[place].0 = entering;
                values[place] = step;
                cells[place * width..][..width].copy_from_slice(rates);
                cells[place * width + column] = inverse;
            }
            (false, None) => rows[slot() * (n + 1)..][..=n].copy_from_slice(row),
            (false, Some(place)) => {
                let slot = slot();
                support.swap_remove(place);
                values.swap_remove(place);
                cells.copy_within(values.len() * width.., place * width);
                cells.truncate(values.len() * width);
                active.swap_remove(slot);
                rows.copy_within(active.len() * (n + 1).., slot * (n + 1));
                rows.truncate(active.len() * (n + 1));
            }
        }
    }

    /// Writes the costs plus a non-negative combination of inequalities, rounded up. No feasible point
    /// `x` earns more than `<out, x>`, whatever errors the tableau holds. All are minus infinity if it
    /// is shown that there is no such point.
    #[inline(always)]
    pub fn certify(&mut self, end: End, costs: &[f64], out: &mut [f64], sizes: &mut [f64]) {
        if let End::Empty { is_inequality } = end {
            self.sums.clear();
            self.sums.extend(
                self.row.iter().map(|&entry| R::from(if is_inequality { entry } else { 0.0 })),
            );
            combine(&mut self.sums, &self.active, &self.rows, &self.rates, out, sizes);
            if out.iter().all(|&sum| sum < 0.0) {
                return out.fill(f64::NEG_INFINITY);
            }
        }
        self.sums.clear();
        self.sums.extend(costs.iter().map(|&cost| R::from(cost)));
        combine(&mut self.sums, &self.active, &self.rows, &self.gains, out, sizes);
    }
}

/// Adds the active inequalities to `sums`, each times minus its column's entry in `weights`, and writes
/// upper bounds on the results, and the sizes of their terms.
#[inline(always)]
fn combine<R: Real>(
    sums: &mut [R],
    active: &[usize],
    rows: &[f64],
    weights: &[R],
    out: &mut [f64],
    sizes: &mut [f64],
) {
    sizes.fill(0.0);
    for (slot, &column) in
        active.iter().enumerate().filter(|&(_, &column)| weights[column].rounded() < 0.0)
    {
        let row = &rows[slot * (out.len() + 1)..];
        for ((sum, size), &entry) in sums.iter_mut().zip(&mut *sizes).zip(row) {
            let term = -weights[column] * entry.into();
            *sum = *sum + term;
            *size += term.rounded().abs();
        }
    }
    for ((out, sum), size) in out.iter_mut().zip(sums).zip(sizes) {
        let bound = sum.rounded() + R::ROUNDING * *size;
        *out = if bound.is_finite() { bound } else { f64::INFINITY };
    }
}
