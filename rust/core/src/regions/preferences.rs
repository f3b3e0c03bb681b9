//! What each type wants, and how it answers a point of the simplex.

use std::hint::select_unpredictable;
use std::ops::Range;
use std::sync::Arc;

use crate::numeric::{Size, Table, dot, larger, one_at_a_time, smaller};
use crate::with_size;

/// Two actions tie when their expected losses agree to this relative tolerance.
pub const TIE: f64 = 1e-9;
/// Differences below this share of the numbers compared are rounding error.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Ties {
    /// Ties go the leader's way.
    #[default]
    Leader,
    /// Nothing is assumed: offered strategies lie within `delta` (L1) of an extreme point and make
    /// every response strictly best.
    Unknown { delta: f64 },
}

impl Ties {
    /// The rule itself if it assumes nothing, and otherwise one with a very small step.
    pub fn unknown(self) -> Self {
        if self == Self::Leader { Self::Unknown { delta: 1e-8 } } else { self }
    }
}

/// Each type's payoffs as losses: how far each action falls short of the best one in its row.
///
/// An expected loss is a sum of non-negative terms, so it has a small relative error. Comparing
/// losses relatively makes ties independent of a table's scale, of shifts of its rows, and of huge
/// penalties elsewhere in it.
#[derive(Clone, Debug, Default)]
pub struct Preferences {
    dimension: usize,
    /// Type `k` owns the columns `offsets[k]..offsets[k + 1]`.
    offsets: Vec<usize>,
    /// Copies share these until one of them is set.
    losses: Arc<Vec<f64>>,
    most_actions: usize,
    scratch: Vec<f64>,
}

impl Preferences {
    pub fn new(dimension: usize, action_counts: &[usize]) -> Self {
        let mut offsets = vec![0];
        for count in action_counts {
            offsets.push(offsets[offsets.len() - 1] + count);
        }
        let losses = Arc::new(vec![0.0; dimension * offsets[action_counts.len()]]);
        Self {
            dimension,
            offsets,
            losses,
            most_actions: action_counts.iter().copied().max().unwrap_or(0),
            scratch: vec![0.0; 2 * dimension],
        }
    }

    /// Takes the payoffs, column after column.
    pub fn set(&mut self, table: &Table) {
        let payoffs = table.values();
        let sizes = table.sizes();
        let all = &mut Arc::make_mut(&mut self.losses)[..];
        with_size!(self.dimension, |size| {
            let n = size.get();
            // Scratch on the stack can live in registers.
            let mut small = [0.0; 12];
            let scratch = if 2 * n > small.len() { &mut self.scratch[..] } else { &mut small[..] };
            let (best, best_size) = scratch[..2 * n].split_at_mut(n);
            for ends in self.offsets.windows(2) {
                best.fill(f64::NEG_INFINITY);
                for column in ends[0]..ends[1] {
                    one_at_a_time();
                    let payoffs = &payoffs[column * n..][..n];
                    let sizes = &sizes[column * n..][..n];
                    for a in 0..n {
                        best_size[a] =
                            select_unpredictable(payoffs[a] > best[a], sizes[a], best_size[a]);
                        best[a] = larger(payoffs[a], best[a]);
                    }
                }
                for column in ends[0]..ends[1] {
                    one_at_a_time();
                    let payoffs = &payoffs[column * n..][..n];
                    let sizes = &sizes[column * n..][..n];
                    let losses = &mut all[column * n..][..n];
                    for a in 0..n {
                        let loss = best[a] - payoffs[a];
                        let size = larger(sizes[a].abs(), best_size[a].abs());
                        losses[a] = select_unpredictable(loss > ROUNDING * size, loss, 0.0);
                    }
                }
            }
        })
    }

    /// Becomes `whole` on the face of the simplex that the coordinates `kept` span.
    pub fn restrict(&mut self, whole: &Self, kept: &[usize]) {
        let columns = whole.losses.chunks_exact(whole.dimension);
        let losses = Arc::make_mut(&mut self.losses);
        losses.clear();
        losses.extend(columns.flat_map(|column| kept.iter().map(|&row| column[row])));
        self.offsets.clone_from(&whole.offsets);
        self.dimension = kept.len();
        self.most_actions = whole.most_actions;
        self.scratch.resize(2 * kept.len(), 0.0);
    }

    /// The number of coordinates of a point: leader actions, or states.
    #[inline(always)]
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    #[inline(always)]
    pub fn types(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline(always)]
    pub fn columns(&self, kind: usize) -> Range<usize> {
        self.offsets[kind]..self.offsets[kind + 1]
    }

    /// Each type's columns in turn.
    #[inline(always)]
    pub fn all_columns(&self) -> impl Iterator<Item = Range<usize>> {
        self.offsets.windows(2).map(|ends| ends[0]..ends[1])
    }

    pub fn column_count(&self) -> usize {
        self.offsets[self.types()]
    }

    /// Multiplies the losses in each coordinate by a positive weight.
    pub fn weigh(&mut self, weights: &[f64]) {
        for column in Arc::make_mut(&mut self.losses).chunks_exact_mut(self.dimension) {
            column.iter_mut().zip(weights).for_each(|(loss, weight)| *loss *= weight);
        }
    }

    /// The largest number of actions that a type has.
    pub fn most_actions(&self) -> usize {
        self.most_actions
    }

    /// The number of actions, where all types have the same, and otherwise zero.
    #[inline(always)]
    pub fn common_actions(&self) -> usize {
        if self.most_actions * self.types() == self.column_count() { self.most_actions } else { 0 }
    }

    #[inline(always)]
    pub fn losses(&self, n: impl Size, column: usize) -> &[f64] {
        &self.losses[column * n.get()..][..n.get()]
    }

    pub fn is_same(&self, other: &Self) -> bool {
        self.losses == other.losses && self.offsets == other.offsets
    }

    /// Whether an earlier type has the same losses, and so the same regions (§3.4, case 1).
    #[inline(always)]
    pub fn repeats_earlier(&self, kind: usize) -> bool {
        let table = |k: usize| {
            &self.losses[self.offsets[k] * self.dimension..self.offsets[k + 1] * self.dimension]
        };
        let own = table(kind);
        for earlier in 0..kind {
            if table(earlier) == own {
                return true;
            }
        }
        false
    }

    /// The columns that are best for a type at `point`, up to a relative `tolerance`.
    #[inline(always)]
    pub fn best_columns(
        &self,
        n: impl Size,
        kind: usize,
        point: &[f64],
        tolerance: f64,
    ) -> impl Iterator<Item = usize> {
        let loss = move |column| dot(self.losses(n, column), &point[..n.get()]);
        let least = self.columns(kind).fold(f64::INFINITY, |least, c| smaller(loss(c), least));
        self.columns(kind).filter(move |&column| loss(column) <= least + tolerance * least)
    }

    /// A type's action at `point`: the lowest index among the best.
    #[inline(always)]
    pub fn respond(&self, n: impl Size, kind: usize, point: &[f64]) -> usize {
        let columns = self.columns(kind);
        least_loss(&self.losses[columns.start * n.get()..columns.end * n.get()], &point[..n.get()])
    }

    /// Every type's action at `point`.
    #[inline(always)]
    pub fn respond_all(&self, n: impl Size, point: &[f64], out: &mut [u32]) {
        if self.common_actions() == n.get() {
            // In a square game the loop over a type's actions unrolls too.
            for (losses, out) in self.losses.chunks_exact(n.get() * n.get()).zip(out) {
                one_at_a_time();
                *out = least_loss(losses, &point[..n.get()]) as u32;
            }
        } else {
            for (kind, out) in out.iter_mut().enumerate() {
                *out = self.respond(n, kind, point) as u32;
            }
        }
    }

    /// A type's action at `point` when ties go the leader's way.
    #[inline(always)]
    pub fn respond_kindly(
        &self,
        n: impl Size,
        kind: usize,
        point: &[f64],
        rewards: Rewards,
    ) -> usize {
        let first = self.offsets[kind];
        let tied = self.best_columns(n, kind, point, TIE).map(|column| column - first);
        rewards.favourite(n, first, tied, point)
    }
}

/// The first of the columns in `losses` that is least at `point`.
#[inline(always)]
fn least_loss(losses: &[f64], point: &[f64]) -> usize {
    let mut action = 0;
    let mut bar = f64::INFINITY;
    for (index, column) in losses.chunks_exact(point.len()).enumerate() {
        let loss = dot(column, point);
        action = select_unpredictable(loss < bar, index, action);
        bar = smaller(loss * (1.0 - 2.0 * ROUNDING), bar);
    }
    action
}

/// The leader's payoffs, column after column: one set of actions for all types, or one per type.
#[derive(Clone, Copy)]
pub struct Rewards<'a> {
    pub values: &'a [f64],
    pub per_type: bool,
}

impl<'a> Rewards<'a> {
    /// Where the payoffs against a type start, given that type's first column.
    #[inline(always)]
    pub fn start(self, first_column: usize) -> usize {
        if self.per_type { first_column } else { 0 }
    }

    #[inline(always)]
    pub fn against(self, n: impl Size, first_column: usize, action: usize) -> &'a [f64] {
        &self.values[(self.start(first_column) + action) * n.get()..][..n.get()]
    }

    /// The first of `actions` that pays the leader most at `point`.
    #[inline(always)]
    pub fn favourite(
        self,
        n: impl Size,
        first_column: usize,
        actions: impl Iterator<Item = usize>,
        point: &[f64],
    ) -> usize {
        let mut favourite = 0;
        let mut most = f64::NEG_INFINITY;
        for action in actions {
            let reward = dot(self.against(n, first_column, action), &point[..n.get()]);
            favourite = select_unpredictable(reward > most, action, favourite);
            most = larger(reward, most);
        }
        favourite
    }
}

/// A game in one context.
#[derive(Clone, Copy)]
pub struct GameTables<'a> {
    pub preferences: &'a Preferences,
    pub rewards: Rewards<'a>,
    pub ties: Ties,
}

impl GameTables<'_> {
    /// What each leader action earns against one of a type's columns.
    pub fn payoffs(&self, kind: usize, column: usize) -> &[f64] {
        let first = self.preferences.columns(kind).start;
        self.rewards.against(self.preferences.dimension(), first, column - first)
    }
}
