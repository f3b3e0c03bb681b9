//! A quick branch and bound on the attackers' *levels*: the payoff of each type's best target.
//!
//! The levels fix the cover that every target needs, so the teams confine them to a convex set. Against
//! one type at one target, the defender's payoff is a segment over that type's level. A type whose
//! target is still open counts with the concave envelope of its segments. So every node's program has
//! all types compete for the teams, and a child's program is its parent's with a few more rows.
//!
//! The programs are relaxations: they let ties go the defender's way and teams stay idle. The search
//! therefore only proposes each type's target, with a ceiling on what any strategy earns. The caller
//! places a strategy there, and if that reaches the ceiling it is the best.

mod program;
mod relaxation;

use program::{End, Program};
use relaxation::Relaxation;

use super::{Attackers, Stakes, Teams};
use crate::numeric::{Meter, assign, dot, larger};
use crate::regions::branching::Proposal;

/// The search keeps a tableau for each depth, so its memory grows with the cube of the types.
const MAX_TYPES: usize = 48;
/// A node is of interest if it may beat the best leaf by this share of the payoffs' range.
const MARGIN: f64 = 1e-13;

#[derive(Clone, Default)]
pub struct LevelSearch {
    relaxation: Relaxation,
    program: Program,
    /// The types in the order in which they are fixed, after their weights.
    order: Vec<(f64, usize)>,
    /// The segments still to try at each depth, after their bounds.
    queue: Vec<(f64, usize)>,
    /// Each type's target at this node, numbered across all types.
    path: Vec<u32>,
    /// The best leaf: its bound, its targets, and what it earns against each type.
    best: f64,
    profile: Vec<u32>,
    earnings: Vec<f64>,
}

impl LevelSearch {
    /// Goes before the searches in one context, with one set of teams.
    pub(super) fn prepare(&mut self, attackers: &Attackers, stakes: Stakes, teams: &Teams) {
        self.profile.clear();
        self.path.resize(attackers.types(), 0);
        self.relaxation.is_safe = false;
        if attackers.types() <= MAX_TYPES {
            self.relaxation.set(attackers, stakes, teams);
        }
    }

    /// The targets may be missing, and the ceiling far above them, if the search was cut short.
    pub fn run(&mut self, mix: &[f64], meter: &mut Meter) -> Proposal<'_> {
        let ceiling = if self.relaxation.is_safe { self.search(mix, meter) } else { f64::INFINITY };
        Proposal { profile: &self.profile, ceiling }
    }

    fn search(&mut self, mix: &[f64], meter: &mut Meter) -> f64 {
        let total: f64 = mix.iter().sum();
        // No payoff is below -1, and the last mix's winner can still be had.
        self.best = if self.profile.is_empty() { -2.0 * total } else { dot(&self.earnings, mix) };
        self.order.clear();
        self.order.extend(mix.iter().copied().zip(0..));
        self.order.sort_unstable_by(highest_first);
        self.queue.clear();
        self.program.start(&self.relaxation, mix);
        let (bound, is_finished) = self.visit(0, mix, meter);
        let is_finished = is_finished && !self.profile.is_empty();
        let ceiling = if is_finished { self.best + MARGIN } else { larger(self.best, bound) };
        self.relaxation.in_payoffs(ceiling, total)
    }

    /// Searches below a node. Returns its bound, and whether all that lies below has been settled.
    fn visit(&mut self, depth: usize, mix: &[f64], meter: &mut Meter) -> (f64, bool) {
        let cutoff = self.best + MARGIN;
        let (end, bound) = self.program.solve(depth, &self.relaxation, mix, cutoff, meter);
        if bound <= cutoff {
            return (bound, true);
        }
        if end == End::Stopped || !bound.is_finite() {
            return (f64::INFINITY, false);
        }
        let Some(&(share, kind)) = self.order.get(depth) else {
            self.best = bound;
            assign(&mut self.profile, &self.path);
            assign(&mut self.earnings, self.program.earnings(depth));
            return (bound, true);
        };
        let price = self.program.prices[kind];
        let others = bound - self.relaxation.most(kind, share, price);
        let start = self.queue.len();
        for (place, segment) in self.relaxation.segments(kind) {
            let own = others + segment.most(share, price);
            if own > cutoff {
                self.queue.push((own, place));
            }
        }
        self.queue[start..].sort_unstable_by(highest_first);
        for index in start..self.queue.len() {
            let (own, place) = self.queue[index];
            if own <= self.best + MARGIN {
                break;
            }
            let before = self.relaxation.fix(kind, place);
            self.path[kind] = self.relaxation.option(kind, place);
            self.program.descend(depth);
            let (_, is_finished) = self.visit(depth + 1, mix, meter);
            self.relaxation.release(kind, place, before);
            if !is_finished {
                return (bound, false);
            }
        }
        self.queue.truncate(start);
        (bound, true)
    }
}

fn highest_first(left: &(f64, usize), right: &(f64, usize)) -> std::cmp::Ordering {
    right.0.total_cmp(&left.0).then(left.1.cmp(&right.1))
}
