//! The usual range of a stream of numbers, which a few outliers do not move.

use crate::numeric::{larger, smaller};

/// The latest distinct values of a stream. A code for "missing" counts once, however often it comes.
#[derive(Clone, Debug, Default)]
pub struct Sample {
    /// Oldest first.
    values: [f64; Self::CAPACITY],
    len: usize,
}

/// An interval that holds the usual values.
#[derive(Clone, Copy, Debug, Default)]
pub struct Span {
    pub low: f64,
    pub middle: f64,
    pub high: f64,
}

impl Span {
    pub fn width(self) -> f64 {
        self.high - self.low
    }
}

impl Sample {
    pub const CAPACITY: usize = 32;

    pub fn values(&self) -> &[f64] {
        &self.values[..self.len]
    }

    /// Returns whether the value is new.
    #[inline]
    pub fn push(&mut self, value: f64) -> bool {
        if self.values().iter().fold(false, |found, &held| found | (held == value)) {
            return false;
        }
        if self.len == Self::CAPACITY {
            self.values.copy_within(1.., 0);
            self.len -= 1;
        }
        self.values[self.len] = value;
        self.len += 1;
        true
    }

    /// The shortest interval that holds two thirds of the values, widened by its length on
    /// each side, but not past the last value. Without outliers that is about their whole range.
    pub fn span(&self) -> Option<Span> {
        let mut sorted = self.values;
        let sorted = &mut sorted[..self.len];
        sorted.sort_unstable_by(f64::total_cmp);
        let &least = sorted.first()?;
        let &greatest = sorted.last()?;
        let left_out = self.len / 3;
        let length = |run: &[f64]| run[run.len() - 1] - run[0];
        let run =
            sorted.windows(self.len - left_out).min_by(|a, b| length(a).total_cmp(&length(b)))?;
        let margin = length(run);
        let low = larger(run[0] - margin, least);
        let high = smaller(run[run.len() - 1] + margin, greatest);
        Some(Span { low, middle: run[run.len() / 2], high })
    }
}

/// A [`Sample`] whose span is kept up to date, for a model that judges each value as it comes.
#[derive(Clone, Debug, Default)]
pub struct UsualRange {
    pub(crate) sample: Sample,
    /// The values seen, and the new ones since `span` was found.
    pub(crate) seen: u64,
    pub(crate) fresh: u64,
    pub(crate) span: Option<Span>,
}

impl UsualRange {
    /// The span is first found from this many distinct values, or twice as many of any kind.
    const FIRST: u64 = Sample::CAPACITY as u64 / 4;

    #[inline]
    pub fn push(&mut self, value: f64) {
        self.seen = self.seen.saturating_add(1);
        self.fresh = self.fresh.saturating_add(u64::from(self.sample.push(value)));
        let is_due = match self.sample.values().len() {
            Sample::CAPACITY => self.fresh >= Sample::CAPACITY as u64,
            _ => self.fresh >= Self::FIRST || (self.seen >= 2 * Self::FIRST && self.fresh > 0),
        };
        if is_due {
            self.span = self.sample.span();
            self.fresh = 0;
        }
    }

    /// How far from zero the usual values go. It is infinite while that is not known.
    #[inline]
    pub fn reach(&self) -> f64 {
        let reach = self.span.map_or(0.0, |span| larger(span.high, -span.low));
        if reach > 0.0 { reach } else { f64::INFINITY }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Rng;

    #[test]
    fn a_span_covers_the_bulk_and_no_outlier() {
        let mut rng = Rng::new(0);
        for _ in 0..200 {
            let mut sample = Sample::default();
            let count = 10 + rng.below(60);
            for step in 0..count {
                sample.push(if step % 3 == 0 { -9999.0 } else { 2020.0 + rng.uniform() });
            }
            let span = sample.span().unwrap();
            let inside = sample.values().iter().filter(|v| (span.low..=span.high).contains(v));
            assert!(span.low > 2019.0 && span.high <= 2021.0);
            assert!(3 * inside.count() >= 2 * sample.values().len());
        }
    }
}
