//! The two precisions in which a program is solved.

use std::ops::{Add, Mul, Neg};

pub trait Real:
    Copy + Default + From<f64> + Add<Output = Self> + Mul<Output = Self> + Neg<Output = Self>
{
    /// A bound on the relative error of a short sum of products.
    const ROUNDING: f64;
    /// What is left of two terms that cancel is rounding error, up to this share of them.
    const NOISE: f64;
    /// The cost of an operation, in those of `f64`.
    const COST: usize;

    fn rounded(self) -> f64;

    fn reciprocal(self) -> Self;

    /// A sum that is exactly zero where its terms cancel. So no test for zero needs a scale.
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        let sum = self + other;
        if sum.rounded().abs() > Self::NOISE * other.rounded().abs() {
            sum
        } else {
            Self::default()
        }
    }
}

impl Real for f64 {
    const ROUNDING: f64 = 2e-15;
    const NOISE: f64 = 1e-13;
    const COST: usize = 1;

    #[inline(always)]
    fn rounded(self) -> f64 {
        self
    }

    #[inline(always)]
    fn reciprocal(self) -> Self {
        1.0 / self
    }
}

/// The unevaluated sum of two numbers, good to about 31 digits (Dekker, 1971). It needs no fused
/// multiply-add, so it rounds alike on every CPU.
#[derive(Clone, Copy, Default)]
pub struct Wide(f64, f64);

impl Wide {
    /// The exact sum.
    #[inline(always)]
    fn sum(left: f64, right: f64) -> Self {
        let sum = left + right;
        let part = sum - left;
        Self(sum, (left - (sum - part)) + (right - part))
    }

    /// The exact product.
    #[inline(always)]
    fn product(left: f64, right: f64) -> Self {
        let [(a, b), (c, d)] = [left, right].map(|value| {
            let spread = value * 134_217_729.0;
            let high = spread - (spread - value);
            (high, value - high)
        });
        Self(left * right, ((a * c - left * right) + a * d + b * c) + b * d)
    }
}

impl From<f64> for Wide {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self(value, 0.0)
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let high = Self::sum(self.0, other.0);
        Self::sum(high.0, high.1 + (self.1 + other.1))
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let high = Self::product(self.0, other.0);
        Self::sum(high.0, high.1 + (self.0 * other.1 + self.1 * other.0))
    }
}

impl Neg for Wide {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0, -self.1)
    }
}

impl Real for Wide {
    const ROUNDING: f64 = 1e-30;
    const NOISE: f64 = 1e-27;
    const COST: usize = 12;

    #[inline(always)]
    fn rounded(self) -> f64 {
        self.0
    }

    #[inline(always)]
    fn reciprocal(self) -> Self {
        let first = Self::from(1.0 / self.0);
        first + first * (Self::from(1.0) + -(self * first))
    }
}
