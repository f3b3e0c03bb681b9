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
//! simple, so edges can be kept and found by hashing, and the cost follows the output. Afterwards,
//! the copies into which it split a degenerate vertex are merged again.
//!
//! The inner loops write first and advance a counter by a condition, because the side on which a
//! vertex falls cannot be predicted.

use super::bits;
use super::edge_finder::{Edge, EdgeFinder};
use super::preferences::{Preferences, TIE};
use crate::linalg::{Fixed, Size, dot, larger};
use crate::{Error, Result, with_size};

/// The enumeration's budget: vertices, numbers stored, and steps taken (about a second's worth).
pub const MAX_VERTICES: usize = 100_000;
pub(super) const MAX_NUMBERS: usize = 10_000_000;
const MAX_STEPS: usize = 300_000_000;
/// The budget is this many times smaller where a search can stand in, as every round may spend it.
const THRIFT: usize = 10;

/// The level of a slot that holds no vertex. Losses are non-negative, so no cut touches it.
const VACANT: f64 = -1.0;

#[cold]
pub(super) fn too_large() -> Error {
    Error::TooLarge(format!(
        "the extreme points are too many to list (the budget is {MAX_VERTICES} vertices)"
    ))
}

/// A list whose storage only grows, so that loops can write past its end without a branch.
#[derive(Clone, Default)]
struct List<T> {
    items: Vec<T>,
    len: usize,
}

impl<T: Copy + Default> List<T> {
    /// The storage past the end, with room for `more` items.
    #[inline(always)]
    fn spare(&mut self, more: usize) -> &mut [T] {
        grow(&mut self.items, self.len + more + 1);
        &mut self.items[self.len..]
    }

    #[inline(always)]
    fn filled(&self) -> &[T] {
        &self.items[..self.len]
    }
}

#[inline(always)]
fn grow<T: Copy + Default>(items: &mut Vec<T>, len: usize) {
    if items.len() < len {
        items.resize(len.next_power_of_two(), T::default());
    }
}

/// Vertices live in slots. A vacant slot has an empty tight set.
#[derive(Clone, Default)]
pub struct Polyhedron {
    pub words: usize,
    pub slots: usize,
    pub thrifty: bool,
    /// Whether every vertex has just the tight constraints that define it.
    pub simple: bool,
    points: Vec<f64>,
    tight: Vec<u64>,
    /// The current type's least loss at each vertex, and the current cut's loss less that level.
    levels: Vec<f64>,
    slacks: Vec<f64>,
    edges: List<Edge>,
    vacant: List<u32>,
    cut_off: List<u32>,
    /// Edges that the cut crosses, with the kept end first.
    crossed: List<Edge>,
    facet: List<u32>,
    /// The current type's constraints.
    own: Vec<u64>,
    finder: EdgeFinder,
    steps: usize,
}

impl Polyhedron {
    #[inline(always)]
    fn allowed(&self, budget: usize) -> usize {
        if self.thrifty { budget / THRIFT } else { budget }
    }

    #[inline(always)]
    pub fn max_steps(&self) -> usize {
        self.allowed(MAX_STEPS)
    }

    #[inline(always)]
    pub fn point(&self, n: impl Size, slot: usize) -> &[f64] {
        &self.points[slot * n.get()..][..n.get()]
    }

    #[inline(always)]
    pub fn tight(&self, words: impl Size, slot: usize) -> &[u64] {
        &self.tight[slot * words.get()..][..words.get()]
    }

    #[inline(always)]
    pub fn is_vertex(&self, slot: usize) -> bool {
        self.levels[slot] != VACANT
    }

    pub fn build(&mut self, preferences: &Preferences) -> Result<()> {
        let n = preferences.dimension();
        self.words = (n + preferences.column_count()).div_ceil(64);
        match self.words {
            1 => with_size!(n, |n| self.cut_all(n, Fixed::<1>, preferences))?,
            words => self.cut_all(n, words, preferences)?,
        }
        if !self.simple {
            self.merge_copies(preferences)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn cut_all(&mut self, n: impl Size, words: impl Size, preferences: &Preferences) -> Result<()> {
        self.start_from_simplex(n.get())?;
        let mut degree = n.get() - 1;
        for kind in 0..preferences.types() {
            if preferences.repeats_earlier(kind) {
                self.simple = false;
                continue;
            }
            let columns = preferences.columns(kind);
            self.lift(n, words, preferences.losses(n, columns.start), n.get() + columns.start);
            for column in columns.start + 1..columns.end {
                let (losses, constraint) = (preferences.losses(n, column), n.get() + column);
                self.classify(n, losses)?;
                if self.cut_off.len == 0 {
                    continue;
                }
                self.split_edges();
                self.add_crossings(n, words, losses, constraint)?;
                self.lower_or_remove(n, words, losses, constraint);
                if column + 1 < preferences.column_count() {
                    self.connect_facet(words, constraint, degree)?;
                }
            }
            degree += 1;
        }
        Ok(())
    }

    #[inline(always)]
    fn start_from_simplex(&mut self, n: usize) -> Result<()> {
        (self.simple, self.steps, self.edges.len, self.vacant.len) = (true, 0, 0, 0);
        self.set_slots(n, n)?;
        self.points[..n * n].fill(0.0);
        self.tight[..n * self.words].fill(0);
        let (edges, mut count) = (self.edges.spare(n * (n - 1) / 2), 0);
        for corner in 0..n {
            (self.points[corner * n + corner], self.levels[corner]) = (1.0, 0.0);
            for other in 0..corner {
                bits::insert(&mut self.tight[corner * self.words..], other);
                bits::insert(&mut self.tight[other * self.words..], corner);
                edges[count] = [corner as u32, other as u32];
                count += 1;
            }
        }
        self.edges.len = count;
        Ok(())
    }

    #[inline(always)]
    fn set_slots(&mut self, n: usize, slots: usize) -> Result<()> {
        if slots > self.allowed(MAX_VERTICES) || slots * (n + self.words) > MAX_NUMBERS {
            return Err(too_large());
        }
        self.slots = slots;
        grow(&mut self.points, slots * n);
        grow(&mut self.tight, slots * self.words);
        grow(&mut self.levels, slots);
        grow(&mut self.slacks, slots);
        Ok(())
    }

    #[inline(always)]
    fn spend(&mut self, steps: usize) -> Result<()> {
        self.steps += steps;
        if self.steps > self.max_steps() || steps > 2 * MAX_NUMBERS {
            Err(too_large())
        } else {
            Ok(())
        }
    }

    /// Starts a type: its first action is best everywhere until another cuts in.
    #[inline(always)]
    fn lift(&mut self, n: impl Size, words: impl Size, losses: &[f64], constraint: usize) {
        let (n, words) = (n.get(), words.get());
        bits::reset(&mut self.own, words);
        bits::insert(&mut self.own, constraint);
        let vertices = self.points.chunks_exact(n).zip(self.tight.chunks_exact_mut(words));
        for ((point, tight), level) in vertices.zip(&mut self.levels[..self.slots]) {
            *level = dot(point, losses);
            bits::insert(tight, constraint);
        }
        for &slot in self.vacant.filled() {
            self.levels[slot as usize] = VACANT;
            self.tight[slot as usize * words + constraint / 64] = 0;
        }
    }

    /// Lists the vertices at which the new action is strictly better. Only they get a negative slack.
    #[inline(always)]
    fn classify(&mut self, n: impl Size, losses: &[f64]) -> Result<()> {
        self.spend(self.slots * n.get())?;
        self.cut_off.len = 0;
        let (cut_off, mut count, mut touched) = (self.cut_off.spare(self.slots), 0, false);
        let vertices = self.points.chunks_exact(n.get()).zip(&self.levels[..self.slots]);
        for (slot, ((point, level), slack)) in vertices.zip(&mut self.slacks).enumerate() {
            let excess = dot(point, losses) - level;
            let ties = excess.abs() <= TIE * level;
            *slack = std::hint::select_unpredictable(ties, 0.0, excess);
            touched |= ties;
            cut_off[count] = slot as u32;
            count += usize::from(slack.is_sign_negative());
        }
        self.cut_off.len = count;
        self.simple &= !touched;
        Ok(())
    }

    /// Keeps the edges that the cut misses, and lists those that it crosses.
    #[inline(always)]
    fn split_edges(&mut self) {
        self.crossed.len = 0;
        let crossed = self.crossed.spare(self.edges.len);
        let edges = &mut self.edges.items[..self.edges.len];
        let (mut kept, mut crossings) = (0, 0);
        for index in 0..edges.len() {
            let edge = edges[index];
            let [first_cut, second_cut] =
                edge.map(|end| self.slacks[end as usize].is_sign_negative());
            edges[kept] = edge;
            kept += usize::from(!(first_cut | second_cut));
            crossed[crossings] =
                std::hint::select_unpredictable(first_cut, [edge[1], edge[0]], edge);
            crossings += usize::from(first_cut ^ second_cut);
        }
        (self.edges.len, self.crossed.len) = (kept, crossings);
    }

    /// Puts a vertex where the cut crosses each edge.
    #[inline(always)]
    fn add_crossings(
        &mut self,
        n: impl Size,
        words: impl Size,
        losses: &[f64],
        constraint: usize,
    ) -> Result<()> {
        let (n, words, count) = (n.get(), words.get(), self.crossed.len);
        let (reused, first_fresh) = (count.min(self.vacant.len), self.slots);
        self.set_slots(n, first_fresh + count - reused)?;
        self.vacant.len -= reused;
        self.facet.len = 0;
        let facet = &mut self.facet.spare(count)[..count];
        facet[..reused].copy_from_slice(&self.vacant.items[self.vacant.len..][..reused]);
        facet[reused..]
            .iter_mut()
            .zip(first_fresh as u32..)
            .for_each(|(slot, fresh)| *slot = fresh);

        let edges = self.edges.spare(count);
        for ((&[kept, cut], &slot), edge) in self.crossed.filled().iter().zip(&*facet).zip(edges) {
            *edge = [kept, slot];
            let (kept, cut, slot) = (kept as usize, cut as usize, slot as usize);
            let (inside, outside) = (self.slacks[kept], -self.slacks[cut]);
            // Each share has its own division, since 1 - share would lose a small one's digits.
            let shares = [outside / (inside + outside), inside / (inside + outside)];
            let ranges = [kept, cut, slot].map(|vertex| vertex * n..vertex * n + n);
            if let Ok([from, to, point]) = self.points.get_disjoint_mut(ranges) {
                for a in 0..n {
                    point[a] = shares[0] * from[a] + shares[1] * to[a];
                }
                self.levels[slot] = larger(dot(point, losses), 0.0);
            }
            for word in 0..words {
                self.tight[slot * words + word] =
                    self.tight[kept * words + word] & self.tight[cut * words + word];
            }
            bits::insert(&mut self.tight[slot * words..][..words], constraint);
        }
        self.edges.len += count;
        self.facet.len = count;
        Ok(())
    }

    /// A cut vertex where this type had one best action stays, with the new action in its place.
    /// One that marked a tie between two beaten actions goes.
    #[inline(always)]
    fn lower_or_remove(
        &mut self,
        n: impl Size,
        words: impl Size,
        losses: &[f64],
        constraint: usize,
    ) {
        let (n, words) = (n.get(), words.get());
        let (facet, vacant) =
            (self.facet.spare(self.cut_off.len), self.vacant.spare(self.cut_off.len));
        let (own, mut lowered, mut removed) = (&mut self.own[..words], 0, 0);
        for &slot in self.cut_off.filled() {
            let tight = &mut self.tight[slot as usize * words..][..words];
            let stays =
                tight.iter().zip(&*own).map(|(t, o)| (t & o).count_ones()).sum::<u32>() == 1;
            bits::insert(tight, constraint);
            tight
                .iter_mut()
                .zip(&*own)
                .for_each(|(t, o)| *t &= !o & u64::from(stays).wrapping_neg());
            let level = dot(&self.points[slot as usize * n..][..n], losses);
            self.levels[slot as usize] = std::hint::select_unpredictable(stays, level, VACANT);
            (facet[lowered], vacant[removed]) = (slot, slot);
            lowered += usize::from(stays);
            removed += usize::from(!stays);
        }
        bits::insert(own, constraint);
        self.facet.len += lowered;
        self.vacant.len += removed;
    }

    #[inline(always)]
    fn connect_facet(&mut self, words: impl Size, constraint: usize, degree: usize) -> Result<()> {
        let keys = self.facet.len * degree;
        self.spend(4 * keys + self.edges.len)?;
        let out = self.edges.spare(keys);
        self.edges.len +=
            self.finder.connect(words, &self.tight, self.facet.filled(), (constraint, degree), out);
        Ok(())
    }

    /// Undoes the perturbation: completes each tight set, and keeps one vertex per set.
    fn merge_copies(&mut self, preferences: &Preferences) -> Result<()> {
        let (n, words) = (preferences.dimension(), self.words);
        self.steps += 2 * self.slots * n * preferences.column_count();
        self.spend(0)?;
        self.facet.len = 0;
        self.facet.spare(self.slots);
        for slot in 0..self.slots {
            if self.is_vertex(slot) {
                let (point, tight) =
                    (&self.points[slot * n..][..n], &mut self.tight[slot * words..]);
                (0..n).filter(|&a| point[a] == 0.0).for_each(|a| bits::insert(tight, a));
                for kind in 0..preferences.types() {
                    preferences
                        .best_columns(n, kind, point, TIE)
                        .for_each(|c| bits::insert(tight, n + c));
                }
                self.facet.items[self.facet.len] = slot as u32;
                self.facet.len += 1;
            }
        }
        let (order, tight) = (&mut self.facet.items[..self.facet.len], &mut self.tight);
        let range = |slot: u32| slot as usize * words..(slot as usize + 1) * words;
        order.sort_unstable_by(|&a, &b| tight[range(a)].cmp(&tight[range(b)]).then(a.cmp(&b)));
        for pair in order.windows(2).rev() {
            if tight[range(pair[0])] == tight[range(pair[1])] {
                tight[range(pair[1])].fill(0);
                self.levels[pair[1] as usize] = VACANT;
            }
        }
        Ok(())
    }
}
