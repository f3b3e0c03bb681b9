//! Eight numbers that move together.
//!
//! Each lane belongs to another vector and no sum crosses lanes, so results do not depend on the
//! width of the CPU's registers.

use std::ops::{Add, Div, Mul, Sub};

use super::{larger, smaller};

pub const LANES: usize = 8;

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; LANES]);
    pub const LOWEST: Self = Self([f64::NEG_INFINITY; LANES]);

    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn from_fn(mut value: impl FnMut(usize) -> f64) -> Self {
        let mut out = Self::ZERO;
        for lane in 0..LANES {
            out.0[lane] = value(lane);
        }
        out
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self::from_fn(|i| larger(self.0[i], other.0[i]))
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self::from_fn(|i| smaller(self.0[i], other.0[i]))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self::from_fn(|i| self.0[i].abs())
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self::from_fn(|i| self.0[i].sqrt())
    }

    /// The sum of the lanes, in an order that is the same on every CPU.
    #[inline(always)]
    pub fn total(self) -> f64 {
        let four: [f64; 4] = std::array::from_fn(|i| self.0[i] + self.0[i + 4]);
        (four[0] + four[2]) + (four[1] + four[3])
    }

    /// The greatest lane.
    #[inline(always)]
    pub fn greatest(self) -> f64 {
        let four: [f64; 4] = std::array::from_fn(|i| larger(self.0[i], self.0[i + 4]));
        larger(larger(four[0], four[2]), larger(four[1], four[3]))
    }

    /// `Σ_j columns[j] * weights[j]`
    #[inline(always)]
    pub fn combine(columns: &[Self], weights: &[f64]) -> Self {
        let mut total = columns[0] * weights[0];
        for j in 1..columns.len() {
            total = total + columns[j] * weights[j];
        }
        total
    }
}

macro_rules! lanewise {
    ($operator:ident, $method:ident) => {
        impl $operator for Lanes {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(|i| self.0[i].$method(other.0[i]))
            }
        }

        impl $operator<f64> for Lanes {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                Self::from_fn(|i| self.0[i].$method(other))
            }
        }
    };
}

lanewise!(Add, add);
lanewise!(Sub, sub);
lanewise!(Mul, mul);
lanewise!(Div, div);
