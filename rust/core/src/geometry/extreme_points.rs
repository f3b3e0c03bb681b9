//! The δ-approximate extreme points (Definition 2.4), and what the leader earns at each.
//!
//! An *entry* is a vertex with the responses that can be had there. Entries are scored at the
//! vertex itself, and only one that is played is moved inside its region.

use std::hint::select_unpredictable;

use super::bits;
use super::polyhedron::{MAX_NUMBERS, Polyhedron, too_large};
use super::preferences::{Preferences, Rewards, Ties};
use super::regions::Regions;
use crate::linalg::{
    Fixed, LANES, Lanes, Size, Vectors, add_scaled, assign, dot, larger, smaller, vectorised,
};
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
    /// The responses on offer: one set of constraints per entry, padded to whole blocks.
    offers: Vec<u64>,
}

impl Entries {
    fn clear(&mut self, n: usize) {
        self.slots.clear();
        self.points.resize(0, n);
        self.offers.clear();
    }

    fn push(&mut self, slot: u32, point: &[f64], offer: &[u64]) {
        self.slots.push(slot);
        self.points.resize(self.slots.len(), point.len());
        self.points.set(self.slots.len() - 1, point);
        self.offers.extend_from_slice(offer);
    }

    /// One entry per vertex, which offers every tied action. The last vertices fill vacant slots.
    fn copy_vertices(&mut self, polyhedron: &Polyhedron) {
        let (words, mut len) = (polyhedron.words, polyhedron.points.len());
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
                (0..words)
                    .for_each(|w| self.offers[hole * words + w] = self.offers[len * words + w]);
            }
        }
        self.points.resize(len, polyhedron.points.dimension());
    }

    #[inline(always)]
    fn offer(&self, words: impl Size, index: usize) -> &[u64] {
        &self.offers[index * words.get()..][..words.get()]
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
            if polyhedron.points.len() > limit {
                return Err(too_large());
            }
            entries.copy_vertices(polyhedron);
        } else {
            entries.clear(n);
            regions.walk(polyhedron, preferences, &mut |profile, slots| {
                if entries.slots.len() + slots.len() > limit {
                    return Err(too_large());
                }
                slots.iter().for_each(|&slot| {
                    entries.push(slot, polyhedron.point(n, slot as usize), profile)
                });
                Ok(())
            })?;
        }
        entries.offers.resize(entries.slots.len().next_multiple_of(LANES) * words, 0);
        Ok(())
    }

    /// The entry's exact vertex.
    pub fn vertex(&self, index: usize) -> &[f64] {
        self.polyhedron.point(self.entries.points.dimension(), self.entries.slots[index] as usize)
    }

    /// The lowest action of a type that the entry offers: its only one under [`Listing::All`].
    pub fn response(&self, preferences: &Preferences, index: usize, kind: usize) -> usize {
        let offer = self.entries.offer(self.polyhedron.words, index);
        let offered = |column| bits::contains(offer, preferences.dimension() + column);
        preferences.columns(kind).position(offered).unwrap_or(0)
    }

    /// Each entry's utility against each type, with the leader's favourite among its responses.
    pub fn utilities(&mut self, preferences: &Preferences, rewards: Rewards, out: &mut Vectors) {
        let n = preferences.dimension();
        out.resize(self.len(), preferences.types());
        self.earnings.resize(rewards.values.len() / n, Lanes::ZERO);
        match self.polyhedron.words {
            1 => {
                with_size!(n, |n| self.utilities_sized((n, Fixed::<1>), preferences, rewards, out))
            }
            words => vectorised(
                #[inline(always)]
                || self.utilities_sized((n, words), preferences, rewards, out),
            ),
        }
    }

    #[inline(always)]
    fn utilities_sized(
        &mut self,
        (n, words): (impl Size, impl Size),
        preferences: &Preferences,
        rewards: Rewards,
        out: &mut Vectors,
    ) {
        let (n, words, earnings) = (n.get(), words.get(), &mut self.earnings[..]);
        let blocks =
            self.entries.points.blocks(n).zip(self.entries.offers.chunks_exact(LANES * words));
        for ((points, offers), utilities) in
            blocks.zip(out.columns_mut().chunks_exact_mut(preferences.types()))
        {
            earn(n, points, rewards.values, earnings);
            for (utility, columns) in utilities.iter_mut().zip(preferences.all_columns()) {
                let mut best = Lanes::LOWEST;
                let earnings = &earnings[rewards.start(columns.start)..][..columns.len()];
                for (earning, constraint) in earnings.iter().zip(n + columns.start..) {
                    let (word, better) =
                        (if words == 1 { 0 } else { constraint / 64 }, earning.max(best));
                    // The sign bit is the one that a blend instruction tests.
                    let offered = |i: usize| {
                        ((offers[i * words + word] << (63 - constraint % 64)) as i64) < 0
                    };
                    best = Lanes::from_fn(|i| if offered(i) { better.0[i] } else { best.0[i] });
                }
                *utility = best;
            }
        }
        out.seal();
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
        let profile = &mut self.profile[..words.get()];
        let offer = self.entries.offer(words, index);
        for columns in preferences.all_columns() {
            let first = n.get() + columns.start;
            let (mut favourite, mut most) = (first, f64::NEG_INFINITY);
            for action in (0..columns.len()).filter(|action| bits::contains(offer, first + action))
            {
                let reward =
                    rewards.map_or(0.0, |r| dot(r.against(n, columns.start, action), vertex));
                (favourite, most) = (
                    select_unpredictable(reward > most, first + action, favourite),
                    larger(reward, most),
                );
            }
            bits::insert(profile, favourite);
        }
        // A corner where no type is torn needs no step.
        let zeros = vertex.iter().filter(|&&share| share == 0.0).count();
        if bits::count(polyhedron.tight(words, slot)) <= zeros + preferences.types()
            && zeros + 1 == n.get()
        {
            return out.copy_from_slice(vertex);
        }

        out.fill(0.0);
        let mut count = 0.0;
        for (word, &alive) in polyhedron.vertices().iter().enumerate() {
            bits::for_each(
                &[polyhedron.incidence.having_all(profile, word, alive)],
                #[inline(always)]
                |member| {
                    add_scaled(out, 1.0, polyhedron.point(n, 64 * word + member));
                    count += 1.0;
                },
            );
        }
        // `out` becomes `count` times the way to the mean.
        add_scaled(out, -count, vertex);
        let length: f64 = out.iter().map(|part| part.abs()).sum();
        // A little under delta, so that rounding cannot carry the point past it.
        let share = smaller(0.999 * delta / length, 1.0 / count);
        out.iter_mut().zip(vertex).for_each(|(x, v)| *x = v + share * *x);
    }
}

/// What eight points earn against each column of rewards.
#[inline(always)]
fn earn(n: usize, points: &[Lanes], rewards: &[f64], out: &mut [Lanes]) {
    for (earning, column) in out.iter_mut().zip(rewards.chunks_exact(n)) {
        *earning = Lanes::combine(&points[..n], column);
    }
}
