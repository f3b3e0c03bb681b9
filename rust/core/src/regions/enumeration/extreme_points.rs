//! The δ-approximate extreme points (Definition 2.4), and what the leader earns at each.
//!
//! Entries are scored at the vertex itself, and only one that is played is moved inside its region.

use std::hint::select_unpredictable;

use super::bits;
use super::entries::Entries;
use super::polyhedron::{MAX_NUMBERS, Polyhedron, too_large};
use super::profiles::Regions;
use crate::numeric::{Fixed, Size, Vectors, add_scaled, dot, smaller, vectorised};
use crate::regions::{Budget, Preferences, Rewards, Ties};
use crate::round::Factors;
use crate::{Result, with_size};

/// Which of a vertex's reachable response profiles become entries.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Profiles {
    /// At least the leader's favourite, which no type mix ranks below the others.
    Favourite,
    All,
}

#[derive(Clone, Default)]
pub struct ExtremePoints {
    polyhedron: Polyhedron,
    regions: Regions,
    entries: Entries,
    profile: Vec<u64>,
}

impl ExtremePoints {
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
        profiles: Profiles,
        budget: Budget,
    ) -> Result<()> {
        self.polyhedron.build(preferences, budget)?;
        self.make_entries(preferences, ties, profiles)
    }

    /// Lists [`Profiles::Favourite`] from another's polyhedron of the same preferences, if that is simple
    /// and well within any budget.
    pub fn borrow(&mut self, other: &Self, preferences: &Preferences, ties: Ties) -> bool {
        self.polyhedron.copy_if_small(&other.polyhedron)
            && self.make_entries(preferences, ties, Profiles::Favourite).is_ok()
    }

    #[inline(always)]
    fn make_entries(
        &mut self,
        preferences: &Preferences,
        ties: Ties,
        profiles: Profiles,
    ) -> Result<()> {
        let Self { polyhedron, regions, entries, .. } = self;
        let n = preferences.dimension();
        let words = polyhedron.words;
        let limit = MAX_NUMBERS / (n + words + preferences.types());
        // In general position, the types' ties can be broken independently of each other.
        if ties == Ties::Leader || (polyhedron.simple && profiles == Profiles::Favourite) {
            if polyhedron.points.len() > limit {
                return Err(too_large());
            }
            entries.copy_vertices(polyhedron);
        } else {
            entries.clear(n, words);
            regions.walk(polyhedron, preferences, &mut |profile, slots| {
                if entries.slots.len() + slots.len() > limit {
                    return Err(too_large());
                }
                entries.push(slots, profile);
                Ok(())
            })?;
        }
        entries.seal();
        Ok(())
    }

    /// The entry's exact vertex.
    pub fn vertex(&self, index: usize) -> &[f64] {
        self.polyhedron.point(self.entries.points.dimension(), self.entries.slots[index] as usize)
    }

    /// Writes each entry's vertex and responses. The listing must be [`Profiles::All`].
    pub fn write_factors(&self, preferences: &Preferences, out: &mut Factors) {
        let types = preferences.types();
        let words = self.polyhedron.words;
        let len = self.len();
        out.profiles.resize(len * types, 0);
        with_size!(preferences.dimension(), |n| {
            out.strategies.resize(len * n.get(), 0.0);
            for (strategy, &slot) in
                out.strategies.chunks_exact_mut(n.get()).zip(&self.entries.slots)
            {
                strategy.copy_from_slice(self.polyhedron.point(n, slot as usize));
            }
        });
        for (kind, columns) in preferences.all_columns().enumerate() {
            let start = preferences.dimension() + columns.start;
            let responses = out.profiles.chunks_exact_mut(types).map(|profile| &mut profile[kind]);
            match words {
                1 => vectorised(
                    #[inline(always)]
                    || self.entries.write_responses(Fixed::<1>, start % 64, responses),
                ),
                _ => self.entries.write_responses(words, start, responses),
            }
        }
    }

    /// Each entry's utility against each type, with the leader's favourite among its responses.
    pub fn utilities(&mut self, preferences: &Preferences, rewards: Rewards, out: &mut Vectors) {
        self.entries.fetch_points(&self.polyhedron);
        self.entries.utilities(preferences, rewards, out);
    }

    /// Writes the point to play for an entry. Without `rewards` the listing must be [`Profiles::All`].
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

    /// Takes a step of up to `delta` along the line to the region's centroid.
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
        let polyhedron = &self.polyhedron;
        let slot = self.entries.slots[index] as usize;
        let vertex = polyhedron.point(n, slot);
        let out = &mut out[..n.get()];
        self.profile.resize(words.get(), 0);
        let profile = &mut self.profile[..words.get()];
        let offer = self.entries.offer(words, index);
        profile.copy_from_slice(offer);
        bits::remove_below(profile, n.get());
        if let Some(rewards) = rewards {
            keep_favourites(n, preferences, rewards, vertex, profile);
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

/// Of each type's actions in `profile`, keeps the first that pays the leader most at `point`.
#[inline(always)]
fn keep_favourites(
    n: impl Size,
    preferences: &Preferences,
    rewards: Rewards,
    point: &[f64],
    profile: &mut [u64],
) {
    let mut types = preferences.all_columns();
    let mut columns = 0..0;
    let mut favourite = 0;
    for word in 0..profile.len() {
        bits::for_each(
            &[profile[word]],
            #[inline(always)]
            |member| {
                let column = 64 * word + member - n.get();
                // Every type has an action on offer, so a later column starts the next type.
                if column >= columns.end {
                    columns = types.next().unwrap_or(column..column);
                    favourite = column;
                    return;
                }
                let reward = |column: usize| {
                    dot(rewards.against(n, columns.start, column - columns.start), point)
                };
                let better = reward(column) > reward(favourite);
                bits::remove(profile, n.get() + select_unpredictable(better, favourite, column));
                favourite = select_unpredictable(better, column, favourite);
            },
        );
    }
}
