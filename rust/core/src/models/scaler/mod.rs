//! The origin and the unit of each feature, from a sample of the vectors.
//!
//! A unit is about the range of a feature's usual values, as if the user had scaled it to [0, 1].
//! Zeros get a reading of their own. Where each arm has a block of columns, a zero says that the row
//! is another arm's, so columns that are zero in the same rows form a *block*, and each is measured
//! by its other values. A constant column in a block is that arm's intercept.

mod held;
mod range;

pub use held::{HeldAxes, Rescaling};
pub use range::{Sample, Span, UsualRange};

use crate::numeric::{Rows, larger, per_scale, scramble, smaller};

/// A column that is zero in more than this share of the rows may belong to one arm's block.
const SPARSE: f64 = 0.1;

/// Coordinates are held to this size, so that their squares stay finite.
pub const FARTHEST: f64 = 1e60;
/// A survey ends after this many rows, or this many values for each column. The first reads more.
const MOST_ROWS: usize = 256;
const VALUES: usize = 2;
const FIRST_VALUES: usize = Sample::CAPACITY;
/// Surveys grow sparser, until there are this many calls between them.
const LONGEST_PAUSE: u64 = 64;

/// Coordinates `(x - origin) * per_unit`, followed by a 1.
#[derive(Clone, Copy)]
pub struct Axes<'a> {
    pub origin: &'a [f64],
    pub per_unit: &'a [f64],
    /// A usual value of each coordinate, beside zero.
    pub usual: &'a [f64],
}

#[derive(Clone, Debug, Default)]
pub struct Column {
    /// The values other than zero, the rows that had one, and a hash of which rows those were.
    pub(crate) sample: Sample,
    pub(crate) filled: u64,
    pub(crate) pattern: u64,
}

/// Says when the next survey is due.
#[derive(Clone, Debug, Default)]
pub struct SurveySchedule {
    pub(crate) wait: u64,
    pub(crate) surveys: u64,
}

impl SurveySchedule {
    /// Counts a call, and returns whether it is to survey.
    #[inline]
    pub fn tick(&mut self) -> bool {
        if self.wait > 0 {
            self.wait -= 1;
            return false;
        }
        self.surveys = self.surveys.saturating_add(1);
        self.wait = (self.surveys / 16).saturating_pow(2).min(LONGEST_PAUSE);
        true
    }
}

#[derive(Clone, Debug, Default)]
pub struct Scaler {
    pub(crate) columns: Vec<Column>,
    /// The rows surveyed.
    pub(crate) rows: u64,
    pub(crate) origin: Vec<f64>,
    /// Zero for a *blank* column, which has never left its origin.
    pub(crate) per_unit: Vec<f64>,
    /// The coordinate of a usual value: not zero in a block.
    pub(crate) usual: Vec<f64>,
    pub(crate) blank: Vec<usize>,
}

/// Columns that are zero in the same rows.
pub struct ArmBlock {
    pub columns: Vec<usize>,
    /// One of them that is constant in the other rows.
    pub intercept: Option<usize>,
}

impl Scaler {
    pub fn new(first: &[f64]) -> Self {
        let n = first.len();
        Self {
            columns: vec![Column::default(); n],
            rows: 0,
            origin: first.to_vec(),
            per_unit: vec![0.0; n],
            usual: vec![0.0; n],
            blank: (0..n).collect(),
        }
    }

    /// A scaler for features that are known to lie about `reaches` either side of `centres`.
    pub fn around(centres: &[f64], reaches: &[f64]) -> Self {
        let mut scaler = Self::new(centres);
        for side in [-1.0, 0.0, 1.0] {
            let values: Vec<_> = centres.iter().zip(reaches).map(|(c, r)| c + side * r).collect();
            let rows = Rows { values: &values, dimension: values.len() };
            scaler.survey(rows);
            scaler.wake(rows);
        }
        scaler
    }

    /// Adds blank columns, which have been zero so far.
    pub fn add_columns(&mut self, count: usize) {
        let n = self.columns.len() + count;
        self.blank.extend(self.columns.len()..n);
        self.columns.resize(n, Column::default());
        for values in [&mut self.origin, &mut self.per_unit, &mut self.usual] {
            values.resize(n, 0.0);
        }
    }

    pub fn axes(&self) -> Axes<'_> {
        Axes { origin: &self.origin, per_unit: &self.per_unit, usual: &self.usual }
    }

    /// The number of columns that vary.
    pub fn varying(&self) -> usize {
        self.columns.len() - self.blank.len()
    }

    /// Whether a row leaves the origin in a blank column.
    #[inline]
    pub fn is_news(&self, row: &[f64]) -> bool {
        self.blank.iter().fold(false, |found, &j| found | (row[j] != self.origin[j]))
    }

    #[inline]
    pub fn has_news(&self, rows: Rows) -> bool {
        !self.blank.is_empty()
            && rows.values.chunks_exact(rows.dimension).any(|row| self.is_news(row))
    }

    /// Samples some of the rows, evenly spread.
    pub fn survey(&mut self, rows: Rows) {
        let count = rows.count();
        let mut wanted = rows.dimension * if self.rows == 0 { FIRST_VALUES } else { VALUES };
        // A prime step visits every row once.
        let mut index = (scramble(self.rows) % count as u64) as usize;
        let step = 2_654_435_761 % count;
        for _ in 0..count.min(MOST_ROWS) {
            wanted = wanted.saturating_sub(self.read(rows.row(index)));
            index = (index + step) % count;
            if wanted == 0 {
                break;
            }
        }
    }

    /// Gives a first unit to each blank column that these rows leave.
    pub fn wake(&mut self, rows: Rows) {
        for row in rows.values.chunks_exact(rows.dimension) {
            if !self.is_news(row) {
                continue;
            }
            self.read(row);
            let Self { blank, columns, origin, per_unit, .. } = self;
            blank.retain(|&j| {
                if row[j] != origin[j] {
                    let width = columns[j].sample.span().map_or(0.0, |span| span.width());
                    let unit = if width > 0.0 { width } else { (row[j] - origin[j]).abs() };
                    per_unit[j] = per_scale(unit);
                }
                per_unit[j] == 0.0
            });
        }
    }

    /// Returns how many values were not zero.
    fn read(&mut self, row: &[f64]) -> usize {
        self.rows = self.rows.wrapping_add(1);
        let mark = scramble(self.rows);
        let mut values = 0;
        for (column, &value) in self.columns.iter_mut().zip(row).filter(|(_, value)| **value != 0.0)
        {
            column.sample.push(value);
            column.filled = column.filled.saturating_add(1);
            column.pattern ^= mark;
            values += 1;
        }
        values
    }

    fn is_dense(&self, j: usize) -> bool {
        self.columns[j].filled as f64 > (1.0 - SPARSE) * self.rows as f64
    }

    pub fn arm_blocks(&self) -> Vec<ArmBlock> {
        let is_sparse = |&j: &usize| self.columns[j].filled > 0 && !self.is_dense(j);
        let mut sparse: Vec<_> = (0..self.columns.len()).filter(is_sparse).collect();
        sparse.sort_by_key(|&j| self.columns[j].pattern);
        let is_constant = |&j: &usize| self.columns[j].sample.values().len() == 1;
        sparse
            .chunk_by(|&i, &j| self.columns[i].pattern == self.columns[j].pattern)
            .filter(|run| run.len() > 1)
            .map(|run| ArmBlock {
                columns: run.to_vec(),
                intercept: run.iter().copied().rfind(is_constant),
            })
            .collect()
    }

    /// Sets origins and units from the samples. `least_unit` takes a column and its new origin.
    pub fn calibrate(&mut self, blocks: &[ArmBlock], least_unit: impl Fn(usize, f64) -> f64) {
        for j in 0..self.columns.len() {
            let in_block = blocks.iter().any(|block| block.columns.contains(&j));
            let Some(span) = self.columns[j].sample.span() else { continue };
            if self.per_unit[j] == 0.0 {
                continue;
            }
            let is_dense = self.is_dense(j);
            let with_zero = larger(span.high, 0.0) - smaller(span.low, 0.0);
            let varies = (is_dense || in_block) && span.width() > 0.0;
            self.origin[j] = if is_dense { span.middle } else { 0.0 };
            let unit = if varies { span.width() } else { with_zero };
            self.per_unit[j] = per_scale(larger(unit, least_unit(j, self.origin[j])));
            self.usual[j] = if in_block { span.middle * self.per_unit[j] } else { 0.0 };
        }
    }

    /// Writes a vector's coordinates and a 1. Returns how many units it is from the usual ones.
    #[inline(always)]
    pub fn place(&self, vector: &[f64], row: &mut [f64]) -> f64 {
        let n = vector.len();
        let origin = &self.origin[..n];
        let per_unit = &self.per_unit[..n];
        let usual = &self.usual[..n];
        let mut distance = 0.0;
        for j in 0..n {
            row[j] = larger(smaller((vector[j] - origin[j]) * per_unit[j], FARTHEST), -FARTHEST);
            distance = larger(smaller(row[j].abs(), (row[j] - usual[j]).abs()), distance);
        }
        row[n] = 1.0;
        distance
    }
}
