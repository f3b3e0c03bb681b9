//! Eight numbers that move together.
//!
//! Each lane belongs to another vector, and a sum across lanes has a fixed order, so results do not
//! depend on the width of the CPU's registers.

use std::ops::{Add, Div, Mul, Sub};

use super::{larger, smaller};

pub const LANES: usize = 8;

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; LANES]);
    pub const LOWEST: Self = Self([f64::NEG_INFINITY; LANES]);
    pub const RANKS: Self = Self([0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);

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

    /// As the last block of `len` numbers, with `filler` in the lanes past them.
    #[inline(always)]
    pub fn padded(self, len: usize, filler: f64) -> Self {
        const MASKS: [u64; 2 * LANES] = [!0, !0, !0, !0, !0, !0, !0, !0, 0, 0, 0, 0, 0, 0, 0, 0];
        let used = &MASKS[len.wrapping_neg() % LANES..][..LANES];
        Self::from_fn(|i| {
            f64::from_bits(self.0[i].to_bits() & used[i] | filler.to_bits() & !used[i])
        })
    }

    /// The sum of the lanes, in an order that is the same on every CPU.
    #[inline(always)]
    pub fn total(self) -> f64 {
        self.reduce(|left, right| left + right)
    }

    /// The greatest lane.
    #[inline(always)]
    pub fn greatest(self) -> f64 {
        self.reduce(larger)
    }

    #[inline(always)]
    pub fn least(self) -> f64 {
        self.reduce(smaller)
    }

    #[inline(always)]
    fn reduce(self, join: impl Fn(f64, f64) -> f64) -> f64 {
        // The compiler picks a register width from how a value is used. Passing it through memory
        // keeps the work before this at full width.
        let Self(all) = std::hint::black_box(self);
        let four: [f64; 4] = std::array::from_fn(|i| join(all[i], all[i + 4]));
        join(join(four[0], four[2]), join(four[1], four[3]))
    }

    /// `Σ_j columns[j] * weights[j]`
    #[inline(always)]
    pub fn combine(columns: &[Self], weights: &[f64]) -> Self {
        let Some(&first) = columns.first() else { return Self::ZERO };
        let mut total = first * weights[0];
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
