//! The δ-approximate extreme points (Definition 2.4), and what the leader earns at each.
//!
//! An *entry* is a vertex with the responses that can be had there. Entries are scored at the
//! vertex itself, and only one that is played is moved inside its region.

use super::bits;
use super::polyhedron::{MAX_NUMBERS, Polyhedron, too_large};
use super::preferences::{Preferences, Rewards, Ties};
use super::regions::Regions;
use crate::linalg::{Fixed, LANES, Lanes, Size, Vectors, add_scaled, dot, larger, smaller};
use crate::{Result, with_size};

/// Which of a vertex's reachable response profiles become entries.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Listing {
    /// At least the leader's favourite, which no type mix ranks below the others.
    Favourite,
    All,
}

#[derive(Clone, Default)]
struct Entries {
    slots: Vec<u32>,
    points: Vectors,
    /// The responses on offer, in the blocks of `points`: one array per word of the sets.
    offers: Vec<[u64; LANES]>,
}

impl Entries {
    #[inline(always)]
    fn resize(&mut self, len: usize, n: usize, words: usize) {
        self.slots.resize(len, 0);
        self.points.resize(len, n);
        self.offers.resize(len.div_ceil(LANES) * words, [0; LANES]);
    }

    #[inline(always)]
    fn set(&mut self, index: usize, slot: usize, point: &[f64], offer: &[u64]) {
        self.slots[index] = slot as u32;
        self.points.set(index, point);
        for (lanes, &word) in self.offers[index / LANES * offer.len()..].iter_mut().zip(offer) {
            lanes[index % LANES] = word;
        }
    }

    #[inline(always)]
    fn offers(&self, words: impl Size, index: usize, constraint: usize) -> bool {
        self.offers[index / LANES * words.get() + constraint / 64][index % LANES]
            >> (constraint % 64)
            & 1
            == 1
    }
}

#[derive(Clone, Default)]
pub struct ExtremePoints {
    polyhedron: Polyhedron,
    regions: Regions,
    entries: Entries,
    earnings: Vec<Lanes>,
    profile: Vec<u64>,
}

impl ExtremePoints {
    /// Makes later enumerations give up at a tenth of the budget.
    pub fn be_thrifty(&mut self) {
        self.polyhedron.thrifty = true;
    }

    pub fn len(&self) -> usize {
        self.entries.slots.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn enumerate(
        &mut self,
        preferences: &Preferences,
        ties: Ties,
        listing: Listing,
    ) -> Result<()> {
        let Self { polyhedron, regions, entries, .. } = self;
        polyhedron.build(preferences)?;
        let (n, words) = (preferences.dimension(), polyhedron.words);
        let limit = MAX_NUMBERS / (n + words + preferences.types());
        // At a simple vertex every combination of tied actions is reachable.
        if ties == Ties::Leader || (polyhedron.simple && listing == Listing::Favourite) {
            if polyhedron.slots > limit {
                return Err(too_large());
            }
            with_size!(n, |n| {
                entries.resize(polyhedron.slots, n.get(), words);
                let mut len = 0;
                for slot in 0..polyhedron.slots {
                    entries.set(
                        len,
                        slot,
                        polyhedron.point(n, slot),
                        polyhedron.tight(words, slot),
                    );
                    len += usize::from(polyhedron.is_vertex(slot));
                }
                entries.resize(len, n.get(), words);
            });
            return Ok(());
        }
        entries.resize(0, n, words);
        regions.walk(polyhedron, preferences, &mut |profile, slots| {
            let first = entries.slots.len();
            if first + slots.len() > limit {
                return Err(too_large());
            }
            entries.resize(first + slots.len(), n, words);
            for (index, &slot) in (first..).zip(slots) {
                entries.set(index, slot as usize, polyhedron.point(n, slot as usize), profile);
            }
            Ok(())
        })
    }

    /// The entry's exact vertex.
    pub fn vertex(&self, index: usize) -> &[f64] {
        self.polyhedron.point(self.entries.points.dimension(), self.entries.slots[index] as usize)
    }

    /// The lowest action of a type that the entry offers: its only one under [`Listing::All`].
    pub fn response(&self, preferences: &Preferences, index: usize, kind: usize) -> usize {
        let offered = |column| {
            self.entries.offers(self.polyhedron.words, index, preferences.dimension() + column)
        };
        preferences.columns(kind).position(offered).unwrap_or(0)
    }

    /// Each entry's utility against each type, with the leader's favourite among its responses.
    pub fn utilities(&mut self, preferences: &Preferences, rewards: Rewards, out: &mut Vectors) {
        let (entries, words) = (&self.entries, self.polyhedron.words);
        out.resize(entries.slots.len(), preferences.types());
        with_size!(preferences.dimension(), |n| {
            let n = n.get();
            self.earnings.resize(rewards.values.len() / n, Lanes::ZERO);
            for block in 0..out.block_count() {
                let (points, offers) =
                    (&entries.points.block(block)[..n], &entries.offers[block * words..]);
                for (earning, column) in
                    self.earnings.iter_mut().zip(rewards.values.chunks_exact(n))
                {
                    *earning = Lanes::combine(points, column);
                }
                for (kind, utility) in out.block_mut(block).iter_mut().enumerate() {
                    let columns = preferences.columns(kind);
                    let mut best = Lanes::LOWEST;
                    for (earning, column) in
                        self.earnings[rewards.start(columns.start)..].iter().zip(columns)
                    {
                        let (sets, bit) = (&offers[(n + column) / 64], 1 << ((n + column) % 64));
                        let better = earning.max(best);
                        best = Lanes::from_fn(|i| {
                            if sets[i] & bit == 0 { best.0[i] } else { better.0[i] }
                        });
                    }
                    *utility = best;
                }
            }
            out.seal();
        })
    }

    /// Writes the point to play for an entry. Without `rewards` the listing must be [`Listing::All`].
    pub fn realise(
        &mut self,
        preferences: &Preferences,
        ties: Ties,
        rewards: Option<Rewards>,
        index: usize,
        out: &mut [f64],
    ) {
        let Ties::Unknown { delta } = ties else {
            return out.copy_from_slice(self.vertex(index));
        };
        match self.polyhedron.words {
            1 => with_size!(out.len(), |n| self.step_inside(
                (n, Fixed::<1>),
                preferences,
                delta,
                rewards,
                index,
                out
            )),
            words => self.step_inside((out.len(), words), preferences, delta, rewards, index, out),
        }
    }

    /// Moves from the vertex toward the mean of its region's vertices, by at most `delta`.
    #[inline(always)]
    fn step_inside(
        &mut self,
        (n, words): (impl Size, impl Size),
        preferences: &Preferences,
        delta: f64,
        rewards: Option<Rewards>,
        index: usize,
        out: &mut [f64],
    ) {
        let (polyhedron, slot) = (&self.polyhedron, self.entries.slots[index] as usize);
        let (vertex, out) = (polyhedron.point(n, slot), &mut out[..n.get()]);
        bits::reset(&mut self.profile, words.get());
        let (profile, mut tied) = (&mut self.profile[..words.get()], 0);
        for kind in 0..preferences.types() {
            let columns = preferences.columns(kind);
            let (mut favourite, mut most) = (0, f64::NEG_INFINITY);
            for (action, constraint) in (n.get() + columns.start..n.get() + columns.end).enumerate()
            {
                let reward =
                    rewards.map_or(0.0, |r| dot(r.against(n, columns.start, action), vertex));
                let offered = self.entries.offers(words, index, constraint);
                let reward = std::hint::select_unpredictable(offered, reward, f64::NEG_INFINITY);
                favourite = std::hint::select_unpredictable(reward > most, constraint, favourite);
                most = larger(reward, most);
                tied += usize::from(bits::contains(polyhedron.tight(words, slot), constraint));
            }
            bits::insert(profile, favourite);
        }
        if tied == preferences.types() {
            return out.copy_from_slice(vertex);
        }

        out.fill(0.0);
        let mut count = 0.0;
        for other in 0..polyhedron.slots {
            let inside =
                f64::from(u8::from(bits::includes(polyhedron.tight(words, other), profile)));
            add_scaled(out, inside, polyhedron.point(n, other));
            count += inside;
        }
        // `out` becomes `count` times the way to the mean.
        add_scaled(out, -count, vertex);
        let length: f64 = out.iter().map(|part| part.abs()).sum();
        // A little under delta, so that rounding cannot carry the point past it.
        let share = smaller(0.999 * delta / length, 1.0 / count);
        out.iter_mut().zip(vertex).for_each(|(x, v)| *x = v + share * *x);
    }
}
