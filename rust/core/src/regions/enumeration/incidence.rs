//! For each constraint, the set of vertices at which it is tight.
//!
//! In a simple polyhedron two vertices are adjacent exactly when one has all but one of the other's
//! tight constraints. With the sets as bits, that test takes three instructions per constraint for
//! hundreds of vertices at once. Its cost is quadratic, with so small a constant that
//! with few types it is quicker than keeping the edges.

use super::bits;
use crate::numeric::grow;

/// The words of one set in a block of vertices.
const WIDTH: usize = 8;
pub const BLOCK: usize = 64 * WIDTH;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Set([u64; WIDTH]);

/// Some of the 64 vertices from `64 * word` on, all adjacent to `vertex`.
#[derive(Clone, Copy, Default)]
pub struct Neighbours {
    pub members: u64,
    pub word: u32,
    pub vertex: u32,
}

/// Methods take `words`, the length of a set of constraints. Each block has room for `64 * words`
/// constraints, so where that is a constant, no index needs checking.
#[derive(Clone, Default)]
pub struct Incidence {
    constraints: usize,
    blocks: usize,
    /// Block after block, one set per constraint.
    sets: Vec<Set>,
    listed: Vec<u32>,
}

impl Incidence {
    /// Empties every set.
    #[inline(always)]
    pub fn reset(&mut self, constraints: usize) {
        self.constraints = constraints;
        self.blocks = 0;
    }

    #[inline(always)]
    pub fn reserve(&mut self, words: usize, slots: usize) {
        while self.blocks * BLOCK < slots {
            let start = self.blocks * 64 * words;
            self.sets.resize(self.sets.len().max(start + 64 * words), Set::default());
            self.sets[start..][..self.constraints].fill(Set::default());
            self.blocks += 1;
        }
    }

    pub fn copy_first_block(&mut self, other: &Self, words: usize) {
        self.reset(other.constraints);
        self.reserve(words, 1);
        self.sets[..other.constraints].copy_from_slice(&other.sets[..other.constraints]);
    }

    #[inline(always)]
    fn block(&self, words: usize, word: usize) -> &[Set] {
        &self.sets[word / WIDTH * 64 * words..][..64 * words]
    }

    /// The 64 vertices from `64 * word` on, in one constraint's set.
    #[inline(always)]
    pub fn word(&mut self, words: usize, constraint: usize, word: usize) -> &mut u64 {
        &mut self.sets[word / WIDTH * 64 * words + constraint].0[word % WIDTH]
    }

    /// Enters a vertex under each of these constraints.
    #[inline(always)]
    pub fn insert(&mut self, slot: usize, tight: &[u64]) {
        let block = &mut self.sets[slot / BLOCK * 64 * tight.len()..][..64 * tight.len()];
        let word = slot / 64 % WIDTH;
        let member = 1 << (slot % 64);
        bits::for_each(tight, |constraint| block[constraint].0[word] |= member);
    }

    /// Those of the first vertices, `among`, that have a constraint.
    #[inline(always)]
    pub fn having<const N: usize>(
        &self,
        words: usize,
        constraint: usize,
        among: [u64; N],
    ) -> [u64; N] {
        let set = &self.block(words, 0)[constraint];
        std::array::from_fn(|word| among[word] & set.0[word])
    }

    /// Those of the 64 vertices `among` that have every constraint in `tight`.
    #[inline(always)]
    pub fn having_all(&self, tight: &[u64], word: usize, mut among: u64) -> u64 {
        let block = self.block(tight.len(), word);
        bits::for_each(tight, |constraint| among &= block[constraint].0[word % WIDTH]);
        among
    }

    /// Lists the neighbours that each of `vertices` has in `among`, and returns the entries used.
    /// `among` is as long as `vertices`, then padded to whole blocks.
    #[inline(always)]
    pub fn neighbours(
        &mut self,
        words: usize,
        tight: &[u64],
        vertices: &[u64],
        among: &[u64],
        out: &mut Vec<Neighbours>,
    ) -> usize {
        match vertices.len() {
            1 => self.few_neighbours::<1>(words, tight, vertices, among, out),
            2 => self.few_neighbours::<2>(words, tight, vertices, among, out),
            _ => self.many_neighbours(words, tight, vertices, among, out),
        }
    }

    #[inline(always)]
    fn few_neighbours<const N: usize>(
        &self,
        words: usize,
        tight: &[u64],
        vertices: &[u64],
        among: &[u64],
        out: &mut Vec<Neighbours>,
    ) -> usize {
        grow(out, 64 * N * N + 1, Neighbours::default());
        let block = self.block(words, 0);
        let start = Misses::<N>::new(among);
        let out = &mut out[..];
        let mut count = 0;
        bits::for_each(
            &vertices[..N],
            #[inline(always)]
            |vertex| {
                let mut misses = start;
                bits::for_each(&tight[vertex * words..][..words], |constraint| {
                    misses.meet(&block[constraint])
                });
                count += misses.emit(0, vertex, &mut out[count..]);
            },
        );
        count
    }

    #[inline(always)]
    fn many_neighbours(
        &mut self,
        words: usize,
        tight: &[u64],
        vertices: &[u64],
        among: &[u64],
        out: &mut Vec<Neighbours>,
    ) -> usize {
        let mut count = 0;
        bits::for_each(
            vertices,
            #[inline(always)]
            |vertex| {
                grow(out, count + vertices.len() + WIDTH, Neighbours::default());
                self.listed.clear();
                bits::for_each(&tight[vertex * words..][..words], |constraint| {
                    self.listed.push(constraint as u32)
                });
                let blocks = self.sets.chunks_exact(64 * words).zip(among.chunks_exact(WIDTH));
                'blocks: for (index, (block, among)) in blocks.take(self.blocks).enumerate() {
                    let mut misses = Misses::<WIDTH>::new(among);
                    // With many types, the first few constraints rule out most blocks.
                    for constraints in self.listed.chunks(16) {
                        for &constraint in constraints {
                            misses.meet(
                                &block[if words == 1 { constraint % 64 } else { constraint }
                                    as usize],
                            );
                        }
                        // Passing through memory keeps the loop above in whole registers.
                        misses.at_most_one = std::hint::black_box(Set(misses.at_most_one)).0;
                        if misses.at_most_one == [0; WIDTH] {
                            continue 'blocks;
                        }
                    }
                    count += misses.emit(index * WIDTH, vertex, &mut out[count..]);
                }
            },
        );
        count
    }
}

/// The vertices that have missed none of the constraints so far, and at most one.
#[derive(Clone, Copy)]
struct Misses<const N: usize> {
    none: [u64; N],
    at_most_one: [u64; N],
}

impl<const N: usize> Misses<N> {
    #[inline(always)]
    fn new(among: &[u64]) -> Self {
        let mut none = [0; N];
        none.copy_from_slice(&among[..N]);
        Self { none, at_most_one: none }
    }

    #[inline(always)]
    fn meet(&mut self, set: &Set) {
        for i in 0..N {
            self.at_most_one[i] = self.at_most_one[i] & set.0[i] | self.none[i];
            self.none[i] &= set.0[i];
        }
    }

    /// Writes the words that are not empty, and returns their number.
    #[inline(always)]
    fn emit(self, first_word: usize, vertex: usize, out: &mut [Neighbours]) -> usize {
        let out = &mut out[..N];
        let mut count = 0;
        for (i, members) in self.at_most_one.into_iter().enumerate() {
            out[count] =
                Neighbours { members, word: (first_word + i) as u32, vertex: vertex as u32 };
            count += usize::from(members != 0);
        }
        count
    }
}
