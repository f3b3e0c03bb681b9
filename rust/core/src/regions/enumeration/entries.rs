//! Vertices with the responses that can be had at each, and their utility vectors.

use super::bits;
use super::polyhedron::Polyhedron;
use crate::numeric::{Fixed, LANES, Lanes, Size, Vectors, assign, grow, one_at_a_time, vectorised};
use crate::regions::{Preferences, Rewards};
use crate::with_size;

/// `1 << (i % 64)`. Loading one into a vector register is quicker than computing it there.
const BITS: [u64; 128] = {
    let mut bits = [0; 128];
    let mut i = 0;
    while i < 128 {
        bits[i] = 1 << (i % 64);
        i = i + 1;
    }
    bits
};

#[derive(Clone, Default)]
pub struct Entries {
    /// Each entry's place in the polyhedron.
    pub slots: Vec<u32>,
    pub points: Vectors,
    /// The responses on offer: one set of `words` words of constraints per entry.
    offers: Vec<u64>,
    words: usize,
    earnings: Vec<Lanes>,
}

impl Entries {
    pub fn clear(&mut self, n: usize, words: usize) {
        self.slots.clear();
        self.points.resize(0, n);
        self.offers.clear();
        self.words = words;
    }

    /// Adds some vertices, each with one offer.
    #[inline(always)]
    pub fn push(&mut self, slots: &[u32], offer: &[u64]) {
        for &slot in slots {
            self.slots.push(slot);
            offer.iter().for_each(|&word| self.offers.push(word));
        }
    }

    /// Goes before [`Entries::utilities`], which alone needs the points of pushed vertices.
    #[inline]
    pub fn fetch_points(&mut self, polyhedron: &Polyhedron) {
        if self.points.len() == self.slots.len() {
            return;
        }
        self.points.resize(self.slots.len(), self.points.dimension());
        with_size!(self.points.dimension(), |n| {
            let blocks = self.points.columns_mut().chunks_exact_mut(n.get());
            for (block, slots) in blocks.zip(self.slots.chunks(LANES)) {
                for (lane, &slot) in slots.iter().enumerate() {
                    let point = polyhedron.point(n, slot as usize);
                    (0..n.get()).for_each(|a| block[a].0[lane % LANES] = point[a]);
                }
            }
        });
        self.points.seal();
    }

    /// One entry per vertex, which offers every tied action. The last vertices fill vacant slots.
    pub fn copy_vertices(&mut self, polyhedron: &Polyhedron) {
        let words = polyhedron.words;
        let mut len = polyhedron.points.len();
        self.points.copy_from(&polyhedron.points);
        assign(&mut self.offers, &polyhedron.tight[..len * words]);
        self.slots.clear();
        self.slots.extend(0..len as u32);
        for (word, alive) in polyhedron.vertices().iter().enumerate().rev() {
            let mut vacant = !alive & bits::span(word, 0..len);
            while vacant != 0 {
                let hole = 64 * word + vacant.ilog2() as usize;
                vacant ^= 1 << (hole % 64);
                len -= 1;
                self.slots.swap_remove(hole);
                self.points.copy_within(len, hole);
                for word in 0..words {
                    self.offers[hole * words + word] = self.offers[len * words + word];
                }
            }
        }
        self.points.resize(len, polyhedron.points.dimension());
        self.words = words;
    }

    /// Fills the last block with copies of its first entry, so that its utilities come out sealed.
    pub fn seal(&mut self) {
        let len = self.slots.len();
        let words = self.words;
        self.points.seal();
        self.offers.resize(len.next_multiple_of(LANES) * words, 0);
        for word in 0..words {
            for index in len..len.next_multiple_of(LANES) {
                self.offers[index * words + word] = self.offers[len / LANES * LANES * words + word];
            }
        }
    }

    #[inline(always)]
    pub fn offer(&self, words: impl Size, index: usize) -> &[u64] {
        &self.offers[index * words.get()..][..words.get()]
    }

    /// For each entry, the first action on offer of the type whose constraints begin at `start`.
    #[inline(always)]
    pub fn write_responses<'a>(
        &self,
        words: impl Size,
        start: usize,
        out: impl Iterator<Item = &'a mut u32>,
    ) {
        for (response, offer) in out.zip(self.offers.chunks_exact(words.get())) {
            *response = bits::distance_to_next(offer, start) as u32;
        }
    }

    /// Each entry's utility against each type, with the leader's favourite among its responses.
    #[inline(always)]
    pub fn utilities(&mut self, preferences: &Preferences, rewards: Rewards, out: &mut Vectors) {
        let n = preferences.dimension();
        let types = preferences.types();
        let words = self.words;
        let columns =
            if rewards.per_type { preferences.column_count() } else { preferences.most_actions() };
        out.resize(self.slots.len(), types);
        // Earnings are kept for as many blocks at a time as fit in the cache.
        let blocks = self.points.block_count();
        let batch = if columns <= 32 { 8 } else { 1 };
        grow(&mut self.earnings, batch * columns, Lanes::ZERO);
        let mut start = 0;
        while start < blocks {
            let end = blocks.min(start + batch);
            let points = &self.points.columns()[start * n..end * n];
            let earnings = &mut self.earnings[..];
            with_size!(widely: n, |n| earn(n, points, &rewards.values[..columns * n.get()], earnings));
            let offers = &self.offers[start * LANES * words..end * LANES * words];
            let batch = Batch { earnings, columns, offers, rewards, preferences };
            let out = &mut out.columns_mut()[start * types..end * types];
            match words {
                1 => with_size!(widely: preferences.common_actions(), |count| batch
                    .select(count, Fixed::<1>, out)),
                _ => vectorised(
                    #[inline(always)]
                    || batch.select(0, words, out),
                ),
            }
            start = end;
        }
    }
}

/// What each block of points earns against each column of rewards.
#[inline(always)]
fn earn(n: impl Size, points: &[Lanes], rewards: &[f64], mut out: &mut [Lanes]) {
    for points in points.chunks_exact(n.get()) {
        let earnings;
        (earnings, out) = out.split_at_mut(rewards.len() / n.get());
        for (column, earning) in rewards.chunks_exact(n.get()).zip(earnings) {
            one_at_a_time();
            *earning = Lanes::combine(points, column);
        }
    }
}

/// Some blocks of entries, with `columns` earnings each.
#[derive(Clone, Copy)]
struct Batch<'a> {
    earnings: &'a [Lanes],
    columns: usize,
    offers: &'a [u64],
    rewards: Rewards<'a>,
    preferences: &'a Preferences,
}

impl Batch<'_> {
    /// Writes the best earning on offer against each type. A fixed `count` is every type's number of
    /// actions.
    #[inline(always)]
    fn select<N: Size>(self, count: N, words: impl Size, mut out: &mut [Lanes]) {
        let Self { mut earnings, columns, offers, rewards, preferences } = self;
        let n = preferences.dimension();
        let types = preferences.types();
        let words = words.get();
        for offers in offers.chunks_exact(LANES * words) {
            let (block, utilities);
            (block, earnings) = earnings.split_at(columns);
            (utilities, out) = out.split_at_mut(types);
            let mut first = 0;
            let mut loaded = (usize::MAX, [0; LANES]);
            for (kind, utility) in utilities.iter_mut().enumerate() {
                one_at_a_time();
                let count = if N::IS_FIXED { count.get() } else { preferences.columns(kind).len() };
                let mut best = Lanes::LOWEST;
                for (action, earning) in block[rewards.start(first)..][..count].iter().enumerate() {
                    let constraint = n + first + action;
                    let (word, bit) = match words {
                        1 => (0, BITS[(n + first) % 64 + action % 64]),
                        _ => (constraint / 64, BITS[constraint % 64]),
                    };
                    if words > 1 && loaded.0 != word {
                        loaded = (word, std::array::from_fn(|i| offers[i * words + word]));
                    }
                    let offer = |i: usize| if words > 1 { loaded.1[i] } else { offers[i] };
                    // An action that is not on offer earns NaN, which is never the larger.
                    let withheld = |i: usize| u64::from(offer(i) & bit == 0).wrapping_neg();
                    best = Lanes::from_fn(|i| f64::from_bits(earning.0[i].to_bits() | withheld(i)))
                        .max(best);
                }
                *utility = best;
                first += count;
            }
        }
    }
}
