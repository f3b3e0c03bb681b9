//! Sets of constraints or of vertices, as slices of words.
//!
//! With `A` coordinates, constraint `a` is `x[a] = 0`, and constraint `A + column` is "this action
//! is a best response".

/// Where a set is known to be one word, this spares the check of the index.
#[inline(always)]
fn word(set: &[u64], member: usize) -> usize {
    if set.len() == 1 { 0 } else { member / 64 }
}

#[inline(always)]
pub fn contains(set: &[u64], member: usize) -> bool {
    set[word(set, member)] >> (member % 64) & 1 == 1
}

#[inline(always)]
pub fn insert(set: &mut [u64], member: usize) {
    set[word(set, member)] |= 1 << (member % 64);
}

#[inline(always)]
pub fn remove(set: &mut [u64], member: usize) {
    set[word(set, member)] &= !(1 << (member % 64));
}

#[inline(always)]
pub fn remove_below(set: &mut [u64], end: usize) {
    set.iter_mut().enumerate().for_each(|(word, members)| *members &= !span(word, 0..end));
}

#[inline(always)]
pub fn count(set: &[u64]) -> usize {
    set.iter().map(|word| word.count_ones() as usize).sum()
}

/// One word of the set whose members are `range`.
#[inline(always)]
pub fn span(word: usize, range: std::ops::Range<usize>) -> u64 {
    let below = |end: usize| !u64::MAX.unbounded_shl(end.saturating_sub(64 * word).min(64) as u32);
    below(range.end) & !below(range.start)
}

/// Visits the members in increasing order.
#[inline(always)]
pub fn for_each(set: &[u64], mut visit: impl FnMut(usize)) {
    for (index, &word) in set.iter().enumerate() {
        let mut rest = word;
        while rest != 0 {
            visit(64 * index + rest.trailing_zeros() as usize);
            rest &= rest - 1;
        }
    }
}

/// Makes `set` the empty set of `words` words.
#[inline(always)]
pub fn reset(set: &mut Vec<u64>, words: usize) {
    set.resize(words, 0);
    set[..words].fill(0);
}

/// How far it is from `start` to the first member that is no less. There must be one.
#[inline(always)]
pub fn distance_to_next(set: &[u64], start: usize) -> usize {
    let mut word = start / 64;
    let mut rest = set[start / 64] >> (start % 64);
    let mut distance = 0;
    while rest == 0 {
        word += 1;
        rest = set[word];
        distance = 64 * word - start;
    }
    distance + rest.trailing_zeros() as usize
}
