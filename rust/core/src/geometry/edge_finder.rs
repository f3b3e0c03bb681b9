//! Finds the edges among a facet's vertices in time linear in their number.
//!
//! In a simple polyhedron two vertices are adjacent exactly when their tight sets differ in one
//! constraint. So each vertex files itself under its set minus each constraint in turn, and two
//! vertices that meet under one key share an edge.

use crate::linalg::Size;
use crate::random::scramble;

pub type Edge = [u32; 2];

#[derive(Clone, Copy, Default)]
struct Slot {
    key: u64,
    vertex: u32,
    /// A slot is in use when this is the finder's stamp, so the table never needs clearing.
    stamp: u32,
}

#[derive(Clone, Default)]
pub struct EdgeFinder {
    slots: Vec<Slot>,
    stamp: u32,
}

impl EdgeFinder {
    /// Writes the edges among `facet` to `out` and returns their number. Every vertex has the
    /// constraint `shared` and `others` more; `out` has room for one edge per key.
    #[inline(always)]
    pub fn connect(
        &mut self,
        words: impl Size,
        tight: &[u64],
        facet: &[u32],
        (shared, others): (usize, usize),
        out: &mut [Edge],
    ) -> usize {
        let words = words.get();
        let capacity = (facet.len() * others * 2).next_power_of_two().max(1024);
        if self.slots.len() < capacity || self.stamp == u32::MAX {
            self.slots.clear();
            self.slots.resize(capacity, Slot::default());
            self.stamp = 0;
        }
        self.stamp += 1;
        let (slots, stamp) = (&mut self.slots[..capacity], self.stamp);
        let shift = 64 - capacity.trailing_zeros();
        // One word is its own key. Longer sets XOR a random word per member: two differ but for 2⁻⁶⁴.
        let code = |word: usize, bit: u64| {
            if words == 1 {
                bit
            } else {
                scramble(word as u64 * 64 + u64::from(bit.trailing_zeros()))
            }
        };

        let mut count = 0;
        for &vertex in facet {
            let set = &tight[vertex as usize * words..][..words];
            let members =
                |word: usize| set[word] & !(u64::from(word == shared / 64) << (shared % 64));
            let mut whole = members(0);
            if words > 1 {
                whole = 0;
                for word in 0..words {
                    singletons(members(word)).for_each(|bit| whole ^= code(word, bit));
                }
            }
            let mut budget = others;
            for word in 0..words {
                for bit in singletons(members(word)) {
                    if budget == 0 {
                        break;
                    }
                    budget -= 1;
                    let key = whole ^ code(word, bit);
                    let mut at = (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> shift) as usize
                        & (capacity - 1);
                    // One rare branch, in place of two that cannot be predicted.
                    while std::hint::select_unpredictable(
                        slots[at].stamp == stamp,
                        slots[at].key ^ key,
                        0,
                    ) != 0
                    {
                        at = (at + 1) & (capacity - 1);
                    }
                    out[count] = [slots[at].vertex, vertex];
                    count += usize::from(slots[at].stamp == stamp);
                    slots[at] = Slot { key, vertex, stamp };
                }
            }
        }
        count
    }
}

/// Each set bit of `word`, alone.
#[inline(always)]
fn singletons(mut word: u64) -> impl Iterator<Item = u64> {
    std::iter::from_fn(move || {
        let lowest = word & word.wrapping_neg();
        word ^= lowest;
        (lowest != 0).then_some(lowest)
    })
}
