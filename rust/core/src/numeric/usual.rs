//! Telling odd values from usual ones as they come, for a model that cannot take one back.

use super::{Extremes, ODD, Sample, Span, larger, smaller};

/// Nothing is odd before this many distinct values, or twice as many of any kind.
const LEAST_VALUES: u64 = 8;
/// A model that has learned from no more rounds than this starts again, if it took in what later
/// proves odd. An older one has more to lose.
pub const YOUTH: f64 = 64.0;

/// The same under a discount, which keeps the count of rounds from growing far.
pub fn youth(discount: f64) -> f64 {
    smaller(YOUTH, 0.5 / (1.0 - discount))
}

/// The usual values of a feature.
#[derive(Clone, Debug, Default)]
pub struct Usual {
    pub(crate) sample: Sample,
    /// The values seen, and the new ones since `span` was found.
    pub(crate) seen: u64,
    pub(crate) fresh: u64,
    pub(crate) span: Option<Span>,
}

impl Usual {
    #[inline]
    pub fn push(&mut self, value: f64) {
        self.seen = self.seen.saturating_add(1);
        self.fresh = self.fresh.saturating_add(u64::from(self.sample.push(value)));
        let is_due = match self.sample.values().len() {
            Sample::CAPACITY => self.fresh >= Sample::CAPACITY as u64,
            _ => self.fresh >= LEAST_VALUES || (self.seen >= 2 * LEAST_VALUES && self.fresh > 0),
        };
        if is_due {
            (self.span, self.fresh) = (self.sample.span(), 0);
        }
    }

    pub fn span(&self) -> Option<Span> {
        self.span
    }

    /// Whether the usual values vary, and an origin is odd beside them.
    pub fn is_far_from(&self, origin: f64) -> bool {
        self.span.is_some_and(|span| {
            span.width() > 0.0 && (origin - span.middle).abs() > ODD * span.width()
        })
    }

    /// How far from an origin the usual values go. It is infinite while that is not known.
    #[inline]
    pub fn reach(&self, origin: f64) -> f64 {
        let reach = self.span.map_or(0.0, |span| larger(span.high - origin, origin - span.low));
        if reach > 0.0 { reach } else { f64::INFINITY }
    }
}

/// The factor that brings an odd size back to the usual `reach`, and 1 for any other.
#[inline]
pub fn taming(size: f64, reach: f64) -> f64 {
    if size > ODD * reach { reach / size } else { 1.0 }
}

/// The range of the utilities, as far as three of them have gone each way.
#[derive(Clone, Debug, Default)]
pub struct Bounds {
    pub(crate) highest: Extremes,
    /// Negated.
    pub(crate) lowest: Extremes,
    pub(crate) count: u64,
}

/// What a utility turns out to be.
#[derive(Clone, Copy, PartialEq)]
pub enum Reading {
    Usual,
    Odd,
    /// One of the first utilities was odd, which shows only now.
    Misled,
}

impl Bounds {
    const FIRST: u64 = 2 * LEAST_VALUES;

    pub fn read(&mut self, utility: f64) -> Reading {
        if self.count == 0 {
            (self.highest, self.lowest) = (Extremes([f64::MIN; 3]), Extremes([f64::MIN; 3]));
        }
        self.count = self.count.saturating_add(1);
        self.highest.push(utility);
        self.lowest.push(-utility);
        let (low, high) = (-self.lowest.0[2], self.highest.0[2]);
        let is_odd =
            |value: f64| high > low && larger(value - high, low - value) > 0.5 * ODD * (high - low);
        if self.count == Self::FIRST && (is_odd(self.highest.0[0]) || is_odd(-self.lowest.0[0])) {
            Reading::Misled
        } else if self.count > Self::FIRST && is_odd(utility) {
            Reading::Odd
        } else {
            Reading::Usual
        }
    }

    /// The largest absolute utility.
    pub fn farthest(&self) -> f64 {
        larger(self.highest.0[0], self.lowest.0[0])
    }

    /// A usual utility, once [`Reading::Misled`] has come.
    pub fn middle(&self) -> f64 {
        0.5 * (self.highest.0[2] - self.lowest.0[2])
    }
}
