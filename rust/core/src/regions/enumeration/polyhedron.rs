//! The extreme points of all best-response regions at once, by the double description method.
//!
//! They are the vertices of one polyhedron,
//!
//! ```text
//! { (x, level) : x in the simplex, level[k] <= <x, loss of action b> for every type k and action b }
//! ```
//!
//! which is built by cutting the simplex with one action at a time. A vertex that lies on a cut is
//! treated as just inside it. That is an infinitesimal perturbation which keeps the polyhedron
//! simple, so that adjacency is a count of shared constraints. Afterwards, the copies into which it
//! split a degenerate vertex are merged again.

use std::hint::select_unpredictable;

use super::bits;
use super::edges::Edges;
use super::incidence::{BLOCK, Incidence, Neighbours};
use crate::numeric::{
    Fixed, LANES, Lanes, Size, Vectors, assign, dot, grow, one_at_a_time, smaller,
};
use crate::regions::{Budget, Preferences, TIE};
use crate::{Error, Result, with_size};

/// The enumeration's budget: vertices made, numbers stored, and steps (about half a second's worth).
const MAX_VERTICES: usize = 100_000;
pub(super) const MAX_NUMBERS: usize = 10_000_000;
const MAX_STEPS: usize = 300_000_000;
/// [`Budget::Round`] is this many times smaller.
const ROUNDS_SHARE: usize = 10;

/// The level of a slot that holds no vertex. Losses are non-negative, so no cut touches it.
const VACANT: f64 = -1.0;

#[cold]
pub fn too_large() -> Error {
    Error::TooLarge(format!(
        "the extreme points are too many to list (the budget is {MAX_VERTICES} vertices)"
    ))
}

/// About how many vertices random payoffs of these sizes have. A vertex that mixes `s` coordinates lies
/// on `s - 1` borders, and a type has about `0.6 ln B` of them along an edge.
pub fn expected_vertices(preferences: &Preferences) -> f64 {
    let n = preferences.dimension() as f64;
    let types = preferences.types() as f64;
    let borders = 0.6 * libm::log(preferences.column_count() as f64 / types);
    let most = preferences.dimension().min(preferences.column_count() - preferences.types() + 1);
    let mut count = n;
    let mut total = n;
    for ties in (1..most).map(|ties| ties as f64) {
        count *= (n - ties) / (ties + 1.0) * (types + ties - 1.0) / ties * borders;
        total += count;
    }
    total
}

/// Each vertex ever made has a slot; `alive` says which remain.
#[derive(Clone, Default)]
pub struct Polyhedron {
    /// The words in a set of constraints.
    pub words: usize,
    budget: Budget,
    /// Whether every vertex has just the tight constraints that define it.
    pub simple: bool,
    /// The vertices in blocks, for cutting, and one after another, for interpolating.
    pub points: Vectors,
    rows: Vec<f64>,
    pub incidence: Incidence,
    pub tight: Vec<u64>,
    alive: Vec<u64>,
    /// The current type's least loss at each vertex, and the current cut's loss less that level.
    levels: Vec<[f64; LANES]>,
    slacks: Vec<[f64; LANES]>,
    /// The vertices that the current cut removes or lowers, and the others.
    cut: Vec<u64>,
    kept: Vec<u64>,
    /// The edges that it crosses.
    crossed: Vec<Neighbours>,
    edges: Edges,
    /// The current type's constraints so far, and the total losses of its actions still to come.
    own: Vec<u64>,
    waiting: Vec<f64>,
    order: Vec<u32>,
    steps: usize,
}

impl Polyhedron {
    #[inline(always)]
    fn allowed(&self, budget: usize) -> usize {
        if self.budget == Budget::Round { budget / ROUNDS_SHARE } else { budget }
    }

    #[inline(always)]
    pub fn max_steps(&self) -> usize {
        self.allowed(MAX_STEPS)
    }

    #[inline(always)]
    pub fn tight(&self, words: impl Size, slot: usize) -> &[u64] {
        &self.tight[slot * words.get()..][..words.get()]
    }

    #[inline(always)]
    pub fn point(&self, n: impl Size, slot: usize) -> &[f64] {
        &self.rows[slot * n.get()..][..n.get()]
    }

    /// The slots that hold a vertex.
    #[inline(always)]
    pub fn vertices(&self) -> &[u64] {
        &self.alive[..self.points.len().div_ceil(64)]
    }

    /// Becomes a finished copy of a simple polyhedron that fits one block, or returns `false`.
    pub fn copy_if_small(&mut self, other: &Self) -> bool {
        let slots = other.points.len();
        let words = other.words;
        let is_small = other.simple && slots <= BLOCK && other.steps <= MAX_STEPS / ROUNDS_SHARE;
        if is_small {
            self.words = words;
            self.simple = true;
            self.points.copy_from(&other.points);
            self.incidence.copy_first_block(&other.incidence, words);
            assign(&mut self.rows, &other.rows[..slots * other.points.dimension()]);
            assign(&mut self.tight, &other.tight[..slots * words]);
            assign(&mut self.alive, &other.alive[..BLOCK / 64]);
        }
        is_small
    }

    pub fn build(&mut self, preferences: &Preferences, budget: Budget) -> Result<()> {
        let n = preferences.dimension();
        self.budget = budget;
        self.words = (n + preferences.column_count()).div_ceil(64);
        match self.words {
            1 => with_size!(widely: n, |n| self.cut_all(n, Fixed::<1>, preferences))?,
            words => crate::numeric::vectorised(
                #[inline(always)]
                || self.cut_all(n, words, preferences),
            )?,
        }
        if !self.simple {
            self.merge_copies(preferences)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn cut_all(&mut self, n: impl Size, words: impl Size, preferences: &Preferences) -> Result<()> {
        self.edges.start(preferences, words.get());
        self.start_from_simplex(n.get(), words.get(), n.get() + preferences.column_count())?;
        for kind in 0..preferences.types() {
            if preferences.repeats_earlier(kind) {
                self.simple = false;
                continue;
            }
            let columns = preferences.columns(kind);
            self.waiting.resize(columns.len(), 0.0);
            for (total, column) in self.waiting.iter_mut().zip(columns.clone()) {
                one_at_a_time();
                *total = preferences.losses(n, column).iter().sum();
            }
            for rank in 0..columns.len() {
                let column = columns.start + self.next_action();
                let losses = preferences.losses(n, column);
                let constraint = n.get() + column;
                self.spend(self.points.len() * n.get() / 4 + columns.len())?;
                if rank == 0 {
                    self.lift(n, words, losses, constraint);
                    if self.edges.are_kept {
                        self.edges.add_type(constraint);
                    }
                } else if !self.classify(n, losses) {
                    continue;
                } else if self.edges.are_kept && self.simple {
                    self.cut_along_edges(losses, constraint)?;
                } else {
                    self.edges.are_kept = false;
                    let crossings = self.find_crossed_edges(words, n.get() + kind)?;
                    self.add_crossings(n, words, losses, constraint, crossings)?;
                    self.lower_or_remove(words, constraint, crossings.1);
                }
            }
        }
        Ok(())
    }

    /// The rest of a cut, where the edges are kept.
    #[inline(never)]
    fn cut_along_edges(&mut self, losses: &[f64], constraint: usize) -> Result<()> {
        self.spend(2 * self.edges.len())?;
        match self.words {
            2 => with_size!(losses.len(), |n| self.follow_edges(n, Fixed::<2>, losses, constraint)),
            words => crate::numeric::vectorised(
                #[inline(always)]
                || self.follow_edges(losses.len(), words, losses, constraint),
            ),
        }
    }

    #[inline(always)]
    fn follow_edges(
        &mut self,
        n: impl Size,
        words: impl Size,
        losses: &[f64],
        constraint: usize,
    ) -> Result<()> {
        let first = self.points.len();
        let sets = [&self.tight[..], &self.cut[..first.div_ceil(64)], &self.own[..words.get()]];
        let count = self.edges.cross(sets, constraint, first, &mut self.crossed);
        self.add_crossings(n, words, losses, constraint, (count, first))?;
        self.lower_or_remove(words, constraint, first);
        self.edges.mend(words.get(), &self.tight, n.get(), constraint, first..first + count);
        Ok(())
    }

    /// The action with the least total loss. Taking those first halves the vertices made in vain.
    #[inline(always)]
    fn next_action(&mut self) -> usize {
        let mut next = 0;
        let mut least = f64::INFINITY;
        for (action, &total) in self.waiting.iter().enumerate() {
            next = select_unpredictable(total < least, action, next);
            least = smaller(total, least);
        }
        self.waiting[next] = f64::INFINITY;
        next
    }

    #[inline(always)]
    fn start_from_simplex(&mut self, n: usize, words: usize, constraints: usize) -> Result<()> {
        self.simple = true;
        self.steps = 0;
        self.incidence.reset(constraints);
        self.alive.fill(0);
        self.levels.truncate(0);
        self.set_slots(n, words, n)?;
        for corner in 0..n {
            let tight = &mut self.tight[corner * words..][..words];
            tight.fill(0);
            (0..n).filter(|&a| a != corner).for_each(|a| bits::insert(tight, a));
            for (a, column) in self.points.block_mut(corner / LANES)[..n].iter_mut().enumerate() {
                column.0[corner % LANES] = f64::from(u8::from(a == corner));
                self.rows[corner * n + a] = column.0[corner % LANES];
            }
            self.levels.as_flattened_mut()[corner] = 0.0;
            self.incidence.insert(corner, tight);
            bits::insert(&mut self.alive, corner);
        }
        Ok(())
    }

    #[inline(always)]
    fn set_slots(&mut self, n: usize, words: usize, slots: usize) -> Result<()> {
        // Kept edges make a vertex about three times cheaper.
        let most =
            MAX_VERTICES.min(self.allowed(MAX_VERTICES) * if self.edges.are_kept { 3 } else { 1 });
        if slots > most || slots * (n + words) > MAX_NUMBERS {
            return Err(too_large());
        }
        self.points.resize(slots, n);
        self.levels.resize(slots.div_ceil(LANES), [VACANT; LANES]);
        self.incidence.reserve(words, slots);
        grow(&mut self.rows, slots * n, 0.0);
        grow(&mut self.slacks, slots.div_ceil(LANES), [0.0; LANES]);
        grow(&mut self.tight, slots * words, 0);
        for set in [&mut self.alive, &mut self.cut, &mut self.kept] {
            grow(set, slots.next_multiple_of(BLOCK) / 64, 0);
        }
        Ok(())
    }

    #[inline(always)]
    fn spend(&mut self, steps: usize) -> Result<()> {
        self.steps += steps;
        if self.steps > self.max_steps() { Err(too_large()) } else { Ok(()) }
    }

    /// Starts a type: its first action is best everywhere until another cuts in.
    #[inline(always)]
    fn lift(&mut self, n: impl Size, words: impl Size, losses: &[f64], constraint: usize) {
        let n = n.get();
        let words = words.get();
        let slots = self.points.len();
        bits::reset(&mut self.own, words);
        bits::insert(&mut self.own, constraint);
        for (points, level) in self.points.blocks(n).zip(&mut self.levels) {
            one_at_a_time();
            let loss = Lanes::combine(points, losses);
            *level = Lanes::from_fn(|i| select_unpredictable(level[i] < 0.0, VACANT, loss.0[i])).0;
        }
        self.tight[..slots * words]
            .chunks_exact_mut(words)
            .for_each(|tight| bits::insert(tight, constraint));
        for word in 0..slots.div_ceil(64) {
            *self.incidence.word(words, constraint, word) = self.alive[word];
        }
    }

    /// Finds the vertices at which the new action is strictly better, and whether there are any.
    #[inline(always)]
    fn classify(&mut self, n: impl Size, losses: &[f64]) -> bool {
        let n = n.get();
        let blocks = self.levels.len();
        let mut closest = Lanes::splat(1.0);
        let mut any = 0;
        let points = &self.points.columns()[..blocks * n];
        let losses = &losses[..n];
        let levels = &mut self.levels[..blocks];
        let slacks = &mut self.slacks[..blocks];
        for word in 0..blocks.div_ceil(8) {
            let (mut found, mut members) =
                ([0; LANES], std::array::from_fn::<u64, LANES, _>(|i| 1 << i));
            for block in 8 * word..blocks.min(8 * word + 8) {
                let loss = Lanes::combine(&points[block * n..][..n], losses);
                let level = Lanes(levels[block]);
                let excess = loss - level;
                let clearance = excess.abs() - level * TIE;
                let slack =
                    Lanes::from_fn(|i| if clearance.0[i] > 0.0 { excess.0[i] } else { 0.0 });
                slacks[block] = slack.0;
                levels[block] = loss.min(level).0;
                closest = clearance.min(closest);
                for i in 0..LANES {
                    found[i] |= if slack.0[i] < 0.0 { members[i] } else { 0 };
                    members[i] <<= LANES;
                }
            }
            let cut = found.iter().fold(0, |all, lane| all | lane);
            (self.cut[word], self.kept[word], any) = (cut, self.alive[word] & !cut, any | cut);
        }
        self.simple &= closest.least() > 0.0;
        any != 0
    }

    /// Lists the edges from a cut vertex to a kept one. Returns the entries, and the slots in use.
    #[inline(always)]
    fn find_crossed_edges(&mut self, words: impl Size, degree: usize) -> Result<(usize, usize)> {
        let used = self.points.len().div_ceil(64);
        self.spend(bits::count(&self.cut[..used]) * (degree + used * degree.min(16) / 8))?;
        if used > 2 {
            self.kept[used..used.next_multiple_of(BLOCK / 64)].fill(0);
        }
        let entries = self.incidence.neighbours(
            words.get(),
            &self.tight,
            &self.cut[..used],
            &self.kept,
            &mut self.crossed,
        );
        Ok((entries, self.points.len()))
    }

    /// Puts a vertex where the cut crosses each of those edges.
    #[inline(always)]
    fn add_crossings(
        &mut self,
        n: impl Size,
        words: impl Size,
        losses: &[f64],
        constraint: usize,
        (mut entries, first): (usize, usize),
    ) -> Result<()> {
        let mut count = 0;
        for entry in &self.crossed[..entries] {
            one_at_a_time();
            count += entry.members.count_ones() as usize;
        }
        let n = n.get();
        let words = words.get();
        let end = first + count;
        self.set_slots(n, words, end)?;
        grow(&mut self.crossed, count + 1, Neighbours::default());
        let crossed = &mut self.crossed[..=count];
        let slacks = &self.slacks.as_flattened()[..first];
        let (old_rows, new_rows) = self.rows[..end * n].split_at_mut(first * n);
        let (old_tight, new_tight) = self.tight[..end * words].split_at_mut(first * words);
        // Two loops, so that the divisions of many edges overlap.
        for edge in 0..count {
            // An entry with more members goes to the back of the queue, which needs no branch.
            let entry = crossed[edge];
            crossed[entries] = Neighbours { members: entry.members & (entry.members - 1), ..entry };
            entries += usize::from(crossed[entries].members != 0);
            let kept = 64 * entry.word as usize + entry.members.trailing_zeros() as usize;
            let cut = entry.vertex as usize;

            let inside = slacks[kept];
            let outside = -slacks[cut];
            // Each share has its own division, since 1 - share would lose a small one's digits.
            let shares = [outside / (inside + outside), inside / (inside + outside)];
            let ends = (&old_rows[kept * n..][..n], &old_rows[cut * n..][..n]);
            blend(&mut new_rows[edge * n..][..n], shares, ends.0, ends.1);
            for word in 0..words {
                new_tight[edge * words + word] =
                    old_tight[kept * words + word] & old_tight[cut * words + word];
            }
        }
        let points = self.points.columns_mut();
        let levels = self.levels.as_flattened_mut();
        for edge in 0..count {
            let slot = first + edge;
            let row = &new_rows[edge * n..][..n];
            let block = &mut points[slot / LANES * n..][..n];
            for a in 0..n {
                block[a].0[slot % LANES] = row[a];
            }
            levels[slot] = dot(row, &losses[..n]);
            let tight = &mut new_tight[edge * words..][..words];
            self.incidence.insert(slot, tight);
            bits::insert(tight, constraint);
        }
        for word in first / 64..end.div_ceil(64) {
            let members = bits::span(word, first..end);
            self.alive[word] |= members;
            *self.incidence.word(words, constraint, word) |= members;
        }
        Ok(())
    }

    /// Among the first `slots`, a cut vertex where this type had one best action stays, with the new
    /// action in its place. One that marked a tie between beaten actions goes.
    #[inline(always)]
    fn lower_or_remove(&mut self, words: impl Size, constraint: usize, slots: usize) {
        let (words, own) = (words.get(), &mut self.own[..words.get()]);
        let tight = &mut self.tight[..];
        let levels = self.levels.as_flattened_mut();
        for (word, &cut) in self.cut[..slots.div_ceil(64)].iter().enumerate() {
            let mut once = 0;
            let mut twice = 0;
            bits::for_each(own, |beaten| {
                let set = self.incidence.word(words, beaten, word);
                (once, twice, *set) = (once | *set, twice | once & *set, *set & !cut);
            });
            *self.incidence.word(words, constraint, word) |= cut;
            self.alive[word] &= !(cut & twice);
            bits::for_each(&[cut], |member| {
                let slot = 64 * word + member;
                let tight = &mut tight[slot * words..][..words];
                tight.iter_mut().zip(&*own).for_each(|(tight, own)| *tight &= !own);
                bits::insert(tight, constraint);
                let level = select_unpredictable(
                    twice >> member & 1 == 1,
                    VACANT.to_bits(),
                    levels[slot].to_bits(),
                );
                levels[slot] = f64::from_bits(level);
            });
        }
        bits::insert(own, constraint);
    }

    /// Undoes the perturbation: completes each tight set, and keeps one vertex per set.
    fn merge_copies(&mut self, preferences: &Preferences) -> Result<()> {
        let n = preferences.dimension();
        let words = self.words;
        let slots = self.points.len();
        self.spend(2 * slots * n * preferences.column_count())?;
        self.order.clear();
        bits::for_each(&self.alive, |slot| self.order.push(slot as u32));
        for &slot in &self.order {
            let point = &self.rows[slot as usize * n..][..n];
            let tight = &mut self.tight[slot as usize * words..][..words];
            (0..n).filter(|&a| point[a] == 0.0).for_each(|a| bits::insert(tight, a));
            for kind in 0..preferences.types() {
                preferences
                    .best_columns(n, kind, point, TIE)
                    .for_each(|column| bits::insert(tight, n + column));
            }
            self.incidence.insert(slot as usize, tight);
        }
        let tight = |slot: u32| &self.tight[slot as usize * words..][..words];
        self.order.sort_unstable_by_key(|&slot| (tight(slot), slot));
        for pair in self.order.windows(2).filter(|pair| tight(pair[0]) == tight(pair[1])) {
            bits::remove(&mut self.alive, pair[1] as usize);
        }
        Ok(())
    }
}

#[inline(always)]
fn blend(out: &mut [f64], shares: [f64; 2], first: &[f64], second: &[f64]) {
    for (a, value) in out.iter_mut().enumerate() {
        *value = shares[0] * first[a] + shares[1] * second[a];
    }
}
