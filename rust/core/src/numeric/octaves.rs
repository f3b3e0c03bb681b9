//! A scale that needs no unit: each doubling is cut into `2^BITS` equal cells.
//!
//! A cell is the leading bits of a float, so zero and small whole numbers are edges.

pub struct Octaves<const BITS: u32>;

impl<const BITS: u32> Octaves<BITS> {
    pub const CELLS: u64 = 1 << BITS;
    const SHIFT: u32 = 52 - BITS;

    /// The cell with the least edge that reaches a number, which must not be negative.
    #[inline(always)]
    pub fn cell(value: f64) -> u64 {
        value.abs().to_bits().div_ceil(1 << Self::SHIFT)
    }

    /// A cell's upper edge.
    #[inline(always)]
    pub fn edge(cell: u64) -> f64 {
        f64::from_bits(cell << Self::SHIFT)
    }

    /// The greatest edge that does not pass a number.
    pub fn floor(value: f64) -> f64 {
        Self::edge(value.abs().to_bits() >> Self::SHIFT)
    }
}
