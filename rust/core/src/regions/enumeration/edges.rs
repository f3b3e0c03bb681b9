//! The edges of a simple polyhedron, kept from cut to cut.
//!
//! With many types and few coordinates, a cut lowers about half of all vertices and crosses only a few
//! edges. Testing every pair is then far slower than mending a list. An edge is known by the constraints
//! that are tight along it, so the *loose ends* that a cut leaves are joined by hashing those.

use super::bits;
use super::incidence::Neighbours;
use crate::numeric::{grow, scramble};
use crate::regions::Preferences;

/// What a cut does to a vertex. Most are kept.
const LOWERED: u8 = 1;
const REMOVED: u8 = 2;

#[derive(Clone, Default)]
pub struct Edges {
    /// Whether the list is in use. Once a vertex is degenerate it is not.
    pub are_kept: bool,
    list: Vec<[u32; 2]>,
    /// The first constraint of each type so far.
    firsts: Vec<u64>,
    /// For each constraint, those of its type.
    fields: Vec<std::ops::Range<usize>>,
    fates: Vec<u8>,
    changed: Vec<[u32; 2]>,
    /// Hashes of edges, each with a vertex at one end.
    loose: Vec<(u64, u32)>,
    table: Vec<(u64, u32)>,
    free: Vec<u64>,
}

#[inline(always)]
fn hash(words: usize, word: impl Fn(usize) -> u64) -> u64 {
    let mut hash = 0;
    for index in 0..words {
        hash = scramble(hash ^ word(index));
    }
    hash | 1
}

impl Edges {
    /// Starts from the simplex.
    #[inline(always)]
    pub fn start(&mut self, preferences: &Preferences, words: usize) {
        let n = preferences.dimension();
        self.are_kept = preferences.types() >= 12.max(2 * n);
        if self.are_kept {
            self.list.clear();
            self.list.extend((0..n as u32).flat_map(|to| (0..to).map(move |from| [from, to])));
            bits::reset(&mut self.firsts, words);
            self.fields.clear();
            self.fields.resize(n, 0..0);
            for columns in preferences.all_columns() {
                self.fields.resize(n + columns.end, n + columns.start..n + columns.end);
            }
        }
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    pub fn add_type(&mut self, constraint: usize) {
        bits::insert(&mut self.firsts, self.fields[constraint].start);
    }

    /// Lists the edges that the cut by `constraint` crosses, whose new vertices will follow the first
    /// `slots`. `own` holds the type's earlier constraints. Returns their number.
    #[inline(always)]
    pub fn cross(
        &mut self,
        [tight, cut, own]: [&[u64]; 3],
        constraint: usize,
        slots: usize,
        out: &mut Vec<Neighbours>,
    ) -> usize {
        let Self { list, fates, changed, loose, .. } = self;
        let words = own.len();
        let tight = |slot: u32| &tight[slot as usize * words..][..words];
        fates.clear();
        fates.resize(slots, 0);
        bits::for_each(
            cut,
            #[inline(always)]
            |slot| {
                let best: u32 =
                    tight(slot as u32).iter().zip(own).map(|(t, own)| (t & own).count_ones()).sum();
                fates[slot] = LOWERED + u8::from(best > 1);
            },
        );
        grow(changed, list.len() + 1, [0; 2]);
        let mut stay = 0;
        let mut count = 0;
        let fates = &fates[..];
        let changed = &mut changed[..];
        let edges = &mut list[..];
        for place in 0..edges.len() {
            let edge = edges[place];
            let [from, to] = edge.map(|end| fates[end as usize]);
            edges[stay] = edge;
            changed[count] = edge;
            stay += usize::from((from == to) & (from != REMOVED));
            count += usize::from(from != to);
        }
        list.truncate(stay);
        grow(out, count + 1, Neighbours::default());
        loose.clear();
        let mut crossings = 0;
        for &[from, to] in &changed[..count] {
            let (near, far) =
                if fates[from as usize] < fates[to as usize] { (from, to) } else { (to, from) };
            if fates[near as usize] == 0 {
                out[crossings] =
                    Neighbours { members: 1 << (near % 64), word: near / 64, vertex: far };
                list.push([near, (slots + crossings) as u32]);
                crossings += 1;
            }
            if let Some(&end) = [near, far].iter().find(|&&end| fates[end as usize] == LOWERED) {
                let shared = |word: usize| tight(near)[word] & tight(far)[word] & !own[word];
                let with_new = |word| shared(word) | bits::span(word, constraint..constraint + 1);
                loose.push((hash(words, with_new), end));
            }
        }
        crossings
    }

    /// Joins the loose ends to each other and to the `new` vertices.
    #[inline(always)]
    pub fn mend(
        &mut self,
        words: usize,
        tight: &[u64],
        n: usize,
        constraint: usize,
        new: std::ops::Range<usize>,
    ) {
        let Self { list, firsts, fields, loose, table, free, .. } = self;
        free.resize(words, 0);
        let free = &mut free[..words];
        let firsts = &firsts[..words];
        for slot in new {
            let tight = &tight[slot * words..][..words];
            let mut borrow = false;
            // An edge leaves a zero coordinate, or one of a type's tied actions. Subtracting each
            // type's first bit clears its lowest one, and what is left marks the types with a tie.
            (0..words).for_each(|word| free[word] = bits::span(word, 0..n));
            for word in 0..words {
                let actions = tight[word] & !bits::span(word, 0..n);
                let (less, under) = actions.overflowing_sub(firsts[word]);
                let (less, again) = less.overflowing_sub(u64::from(borrow));
                borrow = under | again;
                bits::for_each(
                    &[actions & less],
                    #[inline(always)]
                    |bit| {
                        let field = &fields[64 * word + bit];
                        (field.start / 64..field.end.div_ceil(64))
                            .for_each(|at| free[at] |= bits::span(at, field.clone()));
                    },
                );
            }
            free.iter_mut().zip(tight).for_each(|(free, tight)| *free &= tight);
            bits::remove(free, constraint);
            bits::for_each(
                free,
                #[inline(always)]
                |left| {
                    let without =
                        |word: usize| tight[word] & !(u64::from(word == left / 64) << (left % 64));
                    loose.push((hash(words, without), slot as u32));
                },
            );
        }
        let mask = (2 * loose.len()).next_power_of_two() - 1;
        let before = list.len();
        table.clear();
        table.resize(mask + 1, (0, 0));
        for &(key, end) in &*loose {
            let mut place = (key >> 32) as usize & mask;
            while table[place].0 != 0 && table[place].0 != key {
                place = (place + 1) & mask;
            }
            match table[place] {
                (0, _) => table[place] = (key, end),
                (_, other) => list.push([other, end]),
            }
        }
        self.are_kept = 2 * (list.len() - before) == loose.len();
    }
}
