//! The tree of a game whose strategies are all mixes of the leader's actions.

use std::ops::Range;

use super::interior::STRICT;
use super::zero_sum::ZeroSum;
use super::{Depth, Interior, Placement, Proposal, RussianDollSearch, Tree, step_inside};
use crate::numeric::program::{Answer, Inequalities, Separate};
use crate::numeric::{Meter, assign, dot, larger, magnitude};
use crate::regions::{GameTables, Preferences, Status, TIE, Ties, WarmStart};

/// Every response keeps its inequalities, if all of them together have at most this many numbers.
const KEPT: usize = 2_000_000;

/// Scratch only: what lasts from round to round is in [`WarmStart`].
#[derive(Clone, Default)]
pub struct Branching {
    dolls: RussianDollSearch,
    state: State,
    zero_sum: ZeroSum,
}

#[derive(Clone, Default)]
struct State {
    rows: Inequalities,
    /// Empty if inequalities are not kept. Otherwise each column's, once they are written.
    groups: Vec<Option<Group>>,
    /// The types that are fixed, their columns, and the bundles that were enforced before each.
    fixed: Vec<(usize, usize, usize)>,
    strict: Inequalities,
    interior: Interior,
    row: Vec<f64>,
}

/// A response's bundles of inequalities, or `None` if the tie rule forbids it.
type Group = Option<Range<usize>>;

struct SimplexTree<'a> {
    game: GameTables<'a>,
    state: &'a mut State,
}

impl Branching {
    /// Finds the best strategy for a mix, starting from past winners, and adds to those if it is proven.
    /// There is no search if a proposal is confirmed.
    pub fn run(
        &mut self,
        game: GameTables,
        mix: &[f64],
        proposal: Option<Proposal>,
        warm: &mut WarmStart,
        meter: &mut Meter,
    ) -> Status {
        let n = game.preferences.dimension();
        let columns = game.preferences.column_count();
        if self.zero_sum.solve(game, mix, meter, &mut self.dolls.strategy) {
            return Status::Optimal;
        }
        let state = &mut self.state;
        state.rows.reset(n);
        state.groups.clear();
        if columns * (game.preferences.most_actions() + 3) * n <= KEPT {
            state.groups.resize(columns, None);
        }
        let tree = &mut SimplexTree { game, state };
        let status = match proposal {
            Some(proposal) if self.dolls.confirm(tree, mix, proposal) => Status::Optimal,
            _ => self.dolls.run(tree, mix, &warm.starts, meter),
        };
        if status == Status::Optimal {
            warm.remember(self.dolls.profile.iter().copied());
        }
        status
    }

    /// The best that the last run found. It is empty if that found none.
    pub fn strategy(&self) -> &[f64] {
        &self.dolls.strategy
    }
}

/// Writes by how much a rival loses more than a column. Returns whether they differ at all.
fn write_gaps(preferences: &Preferences, column: usize, rival: usize, row: &mut Vec<f64>) -> bool {
    let n = preferences.dimension();
    let losses = preferences.losses(n, rival).iter().zip(preferences.losses(n, column));
    row.clear();
    row.extend(
        losses
            .map(|(other, own)| if (other - own).abs() > STRICT * own { other - own } else { 0.0 }),
    );
    row.iter().any(|&gap| gap != 0.0)
}

/// Whether at a point a column is the response, and beats by more than rounding each that differs.
pub fn is_strict(
    preferences: &Preferences,
    kind: usize,
    column: usize,
    point: &[f64],
    row: &mut Vec<f64>,
) -> bool {
    let n = point.len();
    let columns = preferences.columns(kind);
    let loss = |column| dot(preferences.losses(n, column), point);
    let bar = loss(column) * (1.0 + 16.0 * f64::EPSILON);
    columns.into_iter().all(|rival| {
        loss(rival) > bar || (rival >= column && !write_gaps(preferences, column, rival, row))
    })
}

fn are_strict(
    preferences: &Preferences,
    fixed: &[(usize, usize, usize)],
    point: &[f64],
    row: &mut Vec<f64>,
) -> bool {
    fixed.iter().all(|&(kind, column, _)| is_strict(preferences, kind, column, point, row))
}

impl SimplexTree<'_> {
    fn write_group(&mut self, kind: usize, column: usize, meter: &mut Meter) -> Group {
        let State { rows, row, .. } = &mut *self.state;
        let preferences = self.game.preferences;
        let first = rows.bundle_count();
        let mut is_possible = true;
        for rival in preferences.columns(kind).filter(|&rival| rival != column) {
            let differs = write_gaps(preferences, column, rival, row);
            if differs {
                rows.push(row);
            }
            // Of equal actions the first is played.
            is_possible &= row.iter().any(|&gap| gap > 0.0) || (!differs && column < rival);
        }
        meter.spend(3 * preferences.columns(kind).len() * row.len());
        let bundles = rows.close(first);
        if is_possible || self.game.ties == Ties::Leader {
            return Some(bundles);
        }
        rows.truncate(first);
        None
    }

    /// Looks for a point where the fixed responses are strictly best. Each gap must be as wide as the
    /// others, or with a `vertex`, as wide beside the rounding error that it has there.
    fn deepest(&mut self, vertex: Option<&[f64]>, meter: &mut Meter) -> Depth {
        let State { fixed, strict, interior, row, .. } = &mut *self.state;
        let preferences = self.game.preferences;
        let n = preferences.dimension();
        strict.reset(n + 1);
        for &(kind, column, _) in &*fixed {
            for rival in preferences.columns(kind) {
                if write_gaps(preferences, column, rival, row) {
                    let width = vertex.map_or(magnitude(row), |vertex| {
                        let gap = dot(row, vertex);
                        let loss = dot(preferences.losses(n, rival), vertex);
                        larger(if gap <= TIE * loss { loss } else { 0.0 }, 1e-18 * magnitude(row))
                    });
                    row.push(-width);
                    strict.push(row);
                }
            }
            meter.spend(4 * preferences.columns(kind).len() * n);
        }
        let bundles = strict.close(0);
        strict.enforced.extend(bundles);
        if strict.enforced.is_empty() { Depth::Unknown } else { interior.find(n, strict, meter) }
    }
}

impl Tree for SimplexTree<'_> {
    fn dimension(&self) -> usize {
        self.game.preferences.dimension()
    }

    fn options(&self, kind: usize) -> Range<usize> {
        self.game.preferences.columns(kind)
    }

    fn payoffs(&self, kind: usize, option: usize, out: &mut Vec<f64>) {
        out.extend_from_slice(self.game.payoffs(kind, option));
    }

    #[inline]
    fn fix(&mut self, kind: usize, option: usize, meter: &mut Meter) -> bool {
        let group = match self.state.groups.get(option) {
            Some(Some(group)) => group.clone(),
            _ => self.write_group(kind, option, meter),
        };
        let State { rows, groups, fixed, .. } = &mut *self.state;
        if let Some(kept) = groups.get_mut(option) {
            *kept = Some(group.clone());
        }
        let Some(bundles) = group else { return false };
        fixed.push((kind, option, rows.enforced.len()));
        rows.enforced.extend(bundles);
        true
    }

    #[inline]
    fn release(&mut self) {
        let State { rows, groups, fixed, .. } = &mut *self.state;
        let before = fixed.pop().map_or(0, |(.., before)| before);
        rows.enforced.truncate(before);
        if groups.is_empty() {
            rows.truncate(before);
        }
    }

    fn inequalities(&mut self) -> &mut impl Separate {
        &mut self.state.rows
    }

    fn is_forbidden(&mut self, answer: &Answer, meter: &mut Meter) -> bool {
        let is_simple = !answer.vertex.is_empty() && self.state.rows.tight <= answer.independent;
        self.game.ties != Ties::Leader && !is_simple && self.deepest(None, meter) == Depth::Flat
    }

    fn place(&mut self, vertex: &[f64], meter: &mut Meter, strategy: &mut Vec<f64>) -> Placement {
        assign(strategy, vertex);
        let Ties::Unknown { delta } = self.game.ties else {
            let is_best = |&(kind, column, _): &(usize, usize, usize)| {
                self.game
                    .preferences
                    .best_columns(vertex.len(), kind, vertex, TIE)
                    .any(|best| best == column)
            };
            return if self.state.fixed.iter().all(is_best) {
                Placement::Near
            } else {
                Placement::Failed
            };
        };
        let State { rows, fixed, row, .. } = &mut *self.state;
        if rows.tight == 0 && are_strict(self.game.preferences, fixed, vertex, row) {
            return Placement::Near;
        }
        let mut placement = Placement::Failed;
        for weights in [None, Some(vertex)] {
            if placement != Placement::Near && self.deepest(weights, meter) == Depth::Deep {
                let State { fixed, row, interior, .. } = &mut *self.state;
                let is_strict =
                    |point: &[f64]| are_strict(self.game.preferences, fixed, point, row);
                placement = step_inside([vertex, &interior.point], delta, strategy, is_strict);
            }
        }
        placement
    }
}
