//! Every best-response region as a face of one polyhedron, so that one tableau serves them all.
//!
//! Each follower action has a *slack* `loss(x, action) - v[type] >= 0`. The region of a response
//! profile is where the slacks of its actions are zero. The variables are `x`, then the slacks,
//! then a margin that only [`Faces::step_inside`] uses.

use std::ops::Range;

use crate::numeric::simplex::{Place, Tableau, ZERO};
use crate::numeric::{add_scaled, dot, magnitude, smaller};
use crate::regions::{Preferences, TIE};
use crate::{Result, ensure};

/// The most numbers in a tableau.
const MAX_CELLS: usize = 60_000_000;
/// A region has an interior if its actions can all be best by this margin, as a share of a loss.
const INTERIOR: f64 = 1e-9;
/// Two expected losses that agree to this share may differ by rounding alone.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

#[derive(Clone, Copy)]
struct Slack {
    column: usize,
    /// The loss that a slack of 1 stands for, so that one huge penalty does not drown the rest.
    unit: f64,
}

/// A vertex of the polyhedron, and the region that it is being seen as a vertex of.
#[derive(Clone, Default)]
pub struct Faces {
    actions: usize,
    slacks: Vec<Slack>,
    /// Type `k` owns the variables `starts[k]..starts[k + 1]`.
    starts: Vec<usize>,
    /// For each type, the variable that is the slack of its response.
    pub profile: Vec<usize>,
    tableau: Tableau,
    spare: Tableau,
    rates: Vec<f64>,
}

impl Faces {
    /// The size of the tableau, which is the cost of a pivot.
    pub fn cells(preferences: &Preferences) -> usize {
        let types = preferences.types();
        (preferences.column_count() - types + 2) * (preferences.dimension() + types + 1)
    }

    /// Takes the payoffs. With `distinct`, an action that repeats an earlier one is left out.
    pub fn set(&mut self, preferences: &Preferences, distinct: bool) -> Result<()> {
        let n = preferences.dimension();
        let types = preferences.types();
        let cells = Self::cells(preferences);
        ensure!(
            cells <= MAX_CELLS,
            "this game is too large to search: it needs {cells} numbers, and the limit is {MAX_CELLS}; give candidates of your own"
        );
        self.actions = n;
        self.slacks.clear();
        self.starts.clear();
        for kind in 0..types {
            let first = self.slacks.len();
            self.starts.push(n + first);
            for column in preferences.columns(kind) {
                let losses = preferences.losses(n, column);
                let unit = magnitude(losses);
                let alike =
                    |(left, right): (&f64, &f64)| (left - right).abs() <= 0.1 * INTERIOR * left;
                let repeats = |other: &Slack| {
                    losses.iter().zip(preferences.losses(n, other.column)).all(alike)
                };
                if !(distinct && self.slacks[first..].iter().any(repeats)) {
                    self.slacks.push(Slack { column, unit });
                }
            }
            let own = &mut self.slacks[first..];
            let least =
                own.iter().map(|slack| slack.unit).filter(|&unit| unit > 0.0).reduce(smaller);
            own.iter_mut()
                .filter(|slack| slack.unit == 0.0)
                .for_each(|slack| slack.unit = least.unwrap_or(1.0));
        }
        self.starts.push(n + self.slacks.len());
        Ok(())
    }

    /// Writes the tableau afresh, free of rounding error, at the pure strategy `corner`.
    pub fn start_at(&mut self, preferences: &Preferences, corner: usize) {
        let n = self.actions;
        let margin = self.margin();
        let Self { slacks, starts, profile, tableau, .. } = self;
        let losses = |variable: usize| preferences.losses(n, slacks[variable - n].column);
        profile.clear();
        profile.extend(
            starts.windows(2).map(|ends| {
                (ends[0]..ends[1]).find(|&v| losses(v)[corner] == 0.0).unwrap_or(ends[0])
            }),
        );
        tableau.reset(margin + 1, |v| {
            v == corner || ((n..margin).contains(&v) && profile.binary_search(&v).is_err())
        });
        tableau.held[margin] = true;

        // The columns are the other `n - 1` actions, the types' responses, the margin and the values.
        let values = n + profile.len();
        let others = || (0..n).filter(|&action| action != corner).enumerate();
        others().for_each(|(column, _)| tableau.column_mut(column)[0] = -1.0);
        tableau.column_mut(values)[0] = 1.0;
        let mut row = 1;
        for (kind, &response) in profile.iter().enumerate() {
            for variable in (starts[kind]..starts[kind + 1]).filter(|&v| v != response) {
                let own = losses(variable);
                let best = losses(response);
                let per_unit = 1.0 / slacks[variable - n].unit;
                for (column, action) in others() {
                    tableau.column_mut(column)[row] =
                        (own[action] - best[action] - own[corner]) * per_unit;
                }
                tableau.column_mut(n - 1 + kind)[row] = slacks[response - n].unit * per_unit;
                tableau.column_mut(values)[row] = own[corner] * per_unit;
                row += 1;
            }
        }
    }

    /// Limits the pivots of all later programs together.
    pub fn allow(&mut self, pivots: Option<usize>) {
        self.tableau.allowance = pivots;
    }

    pub fn is_spent(&self) -> bool {
        self.tableau.allowance == Some(0)
    }

    fn margin(&self) -> usize {
        self.actions + self.slacks.len()
    }

    /// The slack variables of a type.
    pub fn variables(&self, kind: usize) -> Range<usize> {
        self.starts[kind]..self.starts[kind + 1]
    }

    /// The column of [`Preferences`] that a slack variable belongs to.
    pub fn column(&self, variable: usize) -> usize {
        self.slacks[variable - self.actions].column
    }

    /// The slack variable of a type's column, or of the nearest one before it that has any.
    pub fn variable(&self, kind: usize, column: usize) -> usize {
        let mut variables = self.variables(kind);
        variables.rfind(|&variable| self.column(variable) <= column).unwrap_or(self.starts[kind])
    }

    /// The actions of a type that are best at the vertex.
    fn tied(&self, kind: usize) -> impl Iterator<Item = usize> {
        self.variables(kind).filter(|&variable| self.tableau.value(variable) <= ZERO)
    }

    /// Moves to the region of `target`, or if that is empty, to one that comes close.
    pub fn enter(&mut self, target: &[usize]) {
        self.profile.iter().for_each(|&variable| self.tableau.held[variable] = false);
        self.tableau.set_objective(target.iter().map(|&variable| (variable, -1.0)));
        self.tableau.maximise(-ZERO);
        for (kind, &wanted) in target.iter().enumerate() {
            let reached = self.tableau.value(wanted) <= ZERO;
            self.profile[kind] =
                if reached { wanted } else { self.tied(kind).next().unwrap_or(wanted) };
            self.tableau.hold(self.profile[kind]);
        }
    }

    /// Moves to the vertex of the region that maximises `<payoffs, x>`, and writes it.
    pub fn optimise(&mut self, payoffs: &[f64], vertex: &mut [f64]) {
        self.tableau.set_objective(payoffs.iter().copied().enumerate());
        self.tableau.maximise(f64::INFINITY);
        read_point(&self.tableau, vertex);
    }

    /// Lists the `(type, slack)` of every action that is best at the vertex but is not the response.
    pub fn rivals(&self, out: &mut Vec<(usize, usize)>) {
        out.clear();
        for (kind, &response) in self.profile.iter().enumerate() {
            out.extend(
                self.tied(kind)
                    .filter(|&variable| variable != response)
                    .map(|variable| (kind, variable)),
            );
        }
    }

    /// Changes `profile` for the other types that turn on the boundary where `variable` becomes
    /// best: no open region lies between their turning and its.
    pub fn turn_together(&self, variable: usize, rivals: &[(usize, usize)], profile: &mut [usize]) {
        let Place::Column(column) = self.tableau.place(variable) else { return };
        // Crossing lowers the column's variable, and with it each slack whose rate is positive.
        let fall = |slack: usize| {
            self.tableau.rate(slack, column) * self.slacks[slack - self.actions].unit
        };
        for &(kind, rival) in rivals {
            if self.tableau.rate(rival, column) > INTERIOR && fall(rival) > fall(profile[kind]) {
                profile[kind] = rival;
            }
        }
    }

    /// Whether each response beats its rivals at `point` by over `share` of its loss. This reads
    /// the losses themselves, as beside a huge penalty the tableau cannot tell a gap from a tie.
    fn is_strict(&self, preferences: &Preferences, point: &[f64], share: f64) -> bool {
        let loss = |variable| dot(preferences.losses(self.actions, self.column(variable)), point);
        self.profile.iter().enumerate().all(|(kind, &response)| {
            let bar = loss(response) * (1.0 + share);
            self.variables(kind).all(|variable| variable == response || loss(variable) > bar)
        })
    }

    /// Writes a point within `delta` of `vertex` where the profile's actions are strictly best.
    /// Returns false if it finds none.
    pub fn step_inside(
        &mut self,
        preferences: &Preferences,
        vertex: &[f64],
        delta: f64,
        point: &mut [f64],
    ) -> bool {
        if (0..self.profile.len()).all(|kind| self.tied(kind).count() == 1)
            && self.is_strict(preferences, vertex, TIE)
        {
            point.copy_from_slice(vertex);
            return true;
        }
        // Writing each rival action's slack as `margin + rest` gives the margin's column.
        let margin = self.margin();
        let Self { tableau, spare, rates, actions, .. } = self;
        let is_rival = |variable: usize| variable >= *actions && !tableau.held[variable];
        rates.clear();
        rates.extend(
            tableau.basic().iter().map(|&variable| if is_rival(variable) { -1.0 } else { 0.0 }),
        );
        for (column, _) in
            tableau.nonbasic().iter().enumerate().filter(|&(_, &variable)| is_rival(variable))
        {
            add_scaled(rates, 1.0, tableau.column(column));
        }
        spare.copy_from(tableau);
        spare.column_mut(tableau.nonbasic().len() - 1).copy_from_slice(rates);
        spare.held[margin] = false;
        spare.set_objective([(margin, 1.0)].into_iter());
        if spare.maximise(1e3 * INTERIOR) <= INTERIOR {
            return false;
        }
        read_point(spare, point);
        let length: f64 = point.iter().zip(vertex).map(|(p, v)| (p - v).abs()).sum();
        // A little under delta, so that rounding cannot carry the point past it.
        let share = smaller(0.999 * delta / length, 1.0);
        point.iter_mut().zip(vertex).for_each(|(p, v)| *p = v + share * (*p - v));
        self.is_strict(preferences, point, ROUNDING)
    }
}

/// Ties among losses of zero hold only where the zeros of a strategy are exact.
fn read_point(tableau: &Tableau, point: &mut [f64]) {
    for (action, share) in point.iter_mut().enumerate() {
        *share = Some(tableau.value(action)).filter(|&value| value > 0.01 * ZERO).unwrap_or(0.0);
    }
    let total: f64 = point.iter().sum();
    point.iter_mut().for_each(|share| *share /= total);
}
