//! The usual size of a stream of numbers, which a few odd ones do not move.

use super::{larger, smaller};

/// A number is *odd* if it lies this many times further out than the usual ones.
pub const ODD: f64 = 8.0;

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
    /// each side, but not past the last value. Without odd values that is about their whole range.
    pub fn span(&self) -> Option<Span> {
        let mut sorted = self.values;
        let sorted = &mut sorted[..self.len];
        sorted.sort_unstable_by(f64::total_cmp);
        let (&least, &greatest) = (sorted.first()?, sorted.last()?);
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

/// The three greatest sizes ever seen. A size that has come three times is no accident, so what is
/// judged by the third is lost at most twice, however rare it is.
#[derive(Clone, Debug, Default)]
pub struct Extremes(pub [f64; 3]);

impl Extremes {
    #[inline]
    pub fn push(&mut self, size: f64) {
        let mut size = size;
        for held in &mut self.0 {
            (*held, size) = (larger(*held, size), smaller(*held, size));
        }
    }

    /// The least of them that is not zero, if there is one.
    pub fn confirmed(&self) -> f64 {
        self.0.iter().rev().copied().find(|&size| size > 0.0).unwrap_or(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Rng;

    #[test]
    fn a_span_covers_the_bulk_and_no_odd_value() {
        let mut rng = Rng::new(0);
        for _ in 0..200 {
            let (mut sample, count) = (Sample::default(), 10 + rng.below(60));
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
