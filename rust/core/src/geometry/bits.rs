//! Sets of constraints, as slices of words.
//!
//! With `A` coordinates, bit `a` stands for `x[a] = 0`, and bit `A + column` for "this action is a
//! best response".

#[inline(always)]
pub fn contains(set: &[u64], bit: usize) -> bool {
    set[bit / 64] >> (bit % 64) & 1 == 1
}

#[inline(always)]
pub fn insert(set: &mut [u64], bit: usize) {
    set[bit / 64] |= 1 << (bit % 64);
}

#[inline(always)]
pub fn includes(set: &[u64], subset: &[u64]) -> bool {
    set.iter().zip(subset).fold(true, |all, (word, part)| all & (word & part == *part))
}

/// Makes `set` the empty set of `words` words.
#[inline(always)]
pub fn reset(set: &mut Vec<u64>, words: usize) {
    set.resize(words, 0);
    set[..words].fill(0);
}
