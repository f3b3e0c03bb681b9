//! Russian doll search (Verfaillie, Lemaître and Schiex, 1996).
//!
//! A node fixes the responses of the first few types, weightiest first, and a linear program gives the
//! most that those can bring. The other types bring at most what they would if they were alone. So the
//! last type is solved by itself, then the last two, and so on: each *doll* bounds the next.

use std::ops::Range;

use crate::numeric::program::{Answer, Objective, Program, Separate};
use crate::numeric::{Meter, assign, dot, half_range, larger, per_scale, smaller};
use crate::regions::Status;

/// A strategy is best if none earns more by this share of the payoffs at stake.
pub const TOLERANCE: f64 = 1e-11;

/// A problem whose strategies are points of a simplex. Each response of a type, an *option*, confines
/// them to a polyhedron, on which the leader's payoff against that type is linear.
pub trait Tree {
    fn dimension(&self) -> usize;

    /// A type's options. They are numbered across all types, in order.
    fn options(&self, kind: usize) -> Range<usize>;

    /// Appends the leader's payoff at each corner of the simplex, against an option.
    fn payoffs(&self, kind: usize, option: usize, out: &mut Vec<f64>);

    /// Confines the strategies to an option's. Returns `false`, and changes nothing, if it is plain
    /// that there are none.
    fn fix(&mut self, kind: usize, option: usize, meter: &mut Meter) -> bool;

    /// Undoes the last [`Tree::fix`].
    fn release(&mut self);

    fn inequalities(&mut self) -> &mut impl Separate;

    /// Whether it is proven that the tie rule forbids the fixed options, given their best vertex.
    fn is_forbidden(&mut self, answer: &Answer, meter: &mut Meter) -> bool;

    /// With every type fixed, writes the strategy to play for a vertex, and checks it against the tables.
    fn place(&mut self, vertex: &[f64], meter: &mut Meter, strategy: &mut Vec<f64>) -> Placement;
}

#[derive(Clone, Copy, PartialEq)]
pub enum Placement {
    /// It is the vertex, up to the tie rule's step.
    Near,
    /// It had to go this share of the way to another point.
    Far(f64),
    Failed,
}

/// What a search of a relaxation has found.
#[derive(Clone, Copy)]
pub struct Proposal<'a> {
    /// Each type's option at the best point, or nothing.
    pub profile: &'a [u32],
    /// No strategy earns more.
    pub ceiling: f64,
}

#[derive(Clone, Default)]
pub struct RussianDollSearch {
    /// The best strategy found, if any, and each type's option.
    pub strategy: Vec<f64>,
    pub profile: Vec<u32>,
    /// The types in the order in which they are fixed, after their weights.
    order: Vec<(f64, usize)>,
    /// Each option's payoffs, less an origin, over their range, times its type's share.
    gains: Vec<f64>,
    /// The same under the option's own inequalities: its ceilings as the first of a doll.
    alone: Vec<f64>,
    scale: f64,
    /// For each depth, the most that the types from there on can bring.
    rests: Vec<f64>,
    /// For each depth, the gains of the options above it, and their program's ceilings.
    costs: Vec<f64>,
    ceilings: Vec<f64>,
    /// The options still to try at each depth, after their bounds.
    queue: Vec<(f64, usize)>,
    /// Each type's option at this node.
    path: Vec<u32>,
    /// The current doll's first depth, its best value, and the options that earn it.
    first: usize,
    best: f64,
    winners: Vec<u32>,
    /// The highest bound of a profile that could be neither played nor ruled out.
    doubted: f64,
    program: Program,
    scratch: Vec<f64>,
}

impl RussianDollSearch {
    /// `starts` are profiles to try first, one after another. Any content is safe.
    pub fn run(
        &mut self,
        tree: &mut impl Tree,
        mix: &[f64],
        starts: &[u32],
        meter: &mut Meter,
    ) -> Status {
        let types = mix.len();
        let (origin, range) = self.begin(tree, mix, starts, meter);
        let whole = (self.best, self.doubted);
        self.winners.clear();
        for first in (0..types).rev() {
            (self.best, self.doubted) =
                if first == 0 { whole } else { (f64::NEG_INFINITY, f64::NEG_INFINITY) };
            self.first = first;
            if !self.winners.is_empty() {
                self.reconsider(tree, first, meter);
            }
            self.clear_above(tree.dimension());
            self.branch(tree, first, meter);
            if meter.is_spent() {
                return Status::Unproven { bound: origin + range * self.loose_bound(tree) };
            }
            self.rests[first] = larger(self.best, self.doubted);
        }
        match self.strategy.is_empty() {
            true => Status::Unproven { bound: f64::INFINITY },
            false if self.doubted <= self.bar() => {
                // Solved once more as a start is, so that the last bits do not depend on the way here.
                self.best = f64::NEG_INFINITY;
                self.path.copy_from_slice(&self.profile);
                self.follow_path(tree, types, &mut Meter::new(usize::MAX, None));
                Status::Optimal
            }
            false => Status::Unproven { bound: origin + range * self.doubted },
        }
    }

    /// Finds the best strategy with a proposal's options, and returns whether it reaches the ceiling.
    /// It is then, to the last bit, what [`Self::run`] gives where it ends on those options.
    pub fn confirm(&mut self, tree: &mut impl Tree, mix: &[f64], proposal: Proposal) -> bool {
        let meter = &mut Meter::new(usize::MAX, None);
        let (origin, range) = self.begin(tree, mix, proposal.profile, meter);
        let bar = self.bar();
        !self.strategy.is_empty() && self.doubted <= bar && proposal.ceiling <= origin + range * bar
    }

    /// A local search: from the best of `starts`, changes one type's option at a time while that gains.
    pub fn improve(
        &mut self,
        tree: &mut impl Tree,
        mix: &[f64],
        starts: &[u32],
        meter: &mut Meter,
    ) {
        self.begin(tree, mix, starts, meter);
        let mut idle = 0;
        for depth in (0..mix.len()).cycle() {
            if idle == mix.len() || self.strategy.is_empty() || meter.is_spent() {
                return;
            }
            let before = self.best;
            self.reconsider(tree, depth, meter);
            idle = if self.best > before { 1 } else { idle + 1 };
        }
    }

    /// Tries the starts on the whole problem. Returns the origin and the unit of the gains.
    fn begin(
        &mut self,
        tree: &mut impl Tree,
        mix: &[f64],
        starts: &[u32],
        meter: &mut Meter,
    ) -> (f64, f64) {
        let frame = self.prepare(tree, mix);
        self.first = 0;
        self.best = f64::NEG_INFINITY;
        self.doubted = f64::NEG_INFINITY;
        for start in starts.chunks_exact(mix.len()).rev() {
            if start
                .iter()
                .enumerate()
                .all(|(kind, &own)| tree.options(kind).contains(&(own as usize)))
            {
                self.path.copy_from_slice(start);
                self.follow_path(tree, mix.len(), meter);
            }
        }
        meter.spend(4 * self.gains.len());
        frame
    }

    fn prepare(&mut self, tree: &impl Tree, mix: &[f64]) -> (f64, f64) {
        let n = tree.dimension();
        let types = mix.len();
        let gains = &mut self.gains;
        gains.clear();
        (0..types).for_each(|kind| {
            tree.options(kind).for_each(|option| tree.payoffs(kind, option, gains))
        });
        // Medians keep a few huge penalties from setting the precision of all the rest.
        let unit = per_scale(half_range(gains));
        let stride = (gains.len() / 64) | 1;
        self.scratch.clear();
        self.scratch.extend(gains.iter().step_by(stride));
        let origin = median(&mut self.scratch);
        self.scratch.iter_mut().for_each(|payoff| *payoff = (*payoff - origin).abs() * unit);
        self.scale = larger(median(&mut self.scratch), 1e-6);
        self.order.clear();
        for (kind, share) in mix.iter().enumerate() {
            let own = &mut gains[tree.options(kind).start * n..tree.options(kind).end * n];
            own.iter_mut().for_each(|gain| *gain = (*gain - origin) * unit * share);
            self.order.push((half_range(own), kind));
        }
        self.order.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        assign(&mut self.alone, gains);
        self.strategy.clear();
        self.rests.clear();
        self.rests.resize(types + 1, 0.0);
        self.costs.resize((types + 1) * n, 0.0);
        self.ceilings.resize((types + 1) * n, 0.0);
        self.path.resize(types, 0);
        (origin * mix.iter().sum::<f64>(), 1.0 / unit)
    }

    fn clear_above(&mut self, n: usize) {
        self.costs[self.first * n..][..n].fill(0.0);
        self.ceilings[self.first * n..][..n].fill(0.0);
    }

    /// What a node must be able to earn to be of interest.
    #[inline]
    fn bar(&self) -> f64 {
        self.best + TOLERANCE * (self.scale + smaller(self.best.abs(), 2.0))
    }

    /// The last finished doll, plus what the other types would bring if each answered as wished.
    fn loose_bound(&self, tree: &impl Tree) -> f64 {
        let n = tree.dimension();
        let at = |corner: usize, kind| {
            tree.options(kind).fold(f64::MIN, |top, o| larger(self.gains[o * n + corner], top))
        };
        let total =
            |corner| self.order[..=self.first].iter().map(|&(_, kind)| at(corner, kind)).sum();
        (0..n).map(total).fold(f64::MIN, larger) + self.rests[self.first + 1]
    }

    /// Writes the costs below a depth, where its type takes the option on the path.
    #[inline]
    fn extend_costs(&mut self, n: usize, depth: usize) {
        let gains = &self.gains[self.path[self.order[depth].1] as usize * n..];
        let (above, below) = self.costs[depth * n..].split_at_mut(n);
        below.iter_mut().zip(above).zip(gains).for_each(|((sum, cost), gain)| *sum = *cost + gain);
    }

    /// Fixes the current doll's types above the depth `end` as on the path, and searches from there.
    fn follow_path(&mut self, tree: &mut impl Tree, end: usize, meter: &mut Meter) {
        let n = tree.dimension();
        let mut depth = self.first;
        self.clear_above(n);
        while depth < end
            && tree.fix(self.order[depth].1, self.path[self.order[depth].1] as usize, meter)
        {
            self.extend_costs(n, depth);
            depth += 1;
        }
        if depth == end {
            self.visit(tree, end, meter);
        }
        (self.first..depth).for_each(|_| tree.release());
    }

    /// Tries each option of the type at a depth, while the others keep those of the last winner.
    fn reconsider(&mut self, tree: &mut impl Tree, depth: usize, meter: &mut Meter) {
        let last = self.order.len() - 1;
        let rest = std::mem::replace(&mut self.rests[last], f64::INFINITY);
        self.order.swap(depth, last);
        self.path.copy_from_slice(&self.winners);
        self.follow_path(tree, last, meter);
        self.order.swap(depth, last);
        self.rests[last] = rest;
    }

    /// Tries each option of the type at a depth, the most promising first.
    fn branch(&mut self, tree: &mut impl Tree, depth: usize, meter: &mut Meter) {
        let n = tree.dimension();
        let kind = self.order[depth].1;
        let start = self.queue.len();
        let ceilings = &self.ceilings[depth * n..][..n];
        let rest = self.rests[depth + 1];
        let bar = self.bar();
        for option in tree.options(kind) {
            let with = |own: &[f64]| highest_sum(ceilings, &own[option * n..][..n]);
            let bound = smaller(with(&self.gains), with(&self.alone)) + rest;
            if bound > bar {
                self.queue.push((bound, option));
            }
        }
        meter.spend(50 + tree.options(kind).len() * n);
        self.queue[start..].sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        for place in start..self.queue.len() {
            let (bound, option) = self.queue[place];
            if bound <= self.bar() || meter.is_spent() {
                break;
            }
            if tree.fix(kind, option, meter) {
                self.path[kind] = option as u32;
                self.extend_costs(n, depth);
                self.visit(tree, depth + 1, meter);
                tree.release();
            }
        }
        self.queue.truncate(start);
    }

    /// Solves the program of the options above a depth, and goes on from there.
    fn visit(&mut self, tree: &mut impl Tree, depth: usize, meter: &mut Meter) {
        let n = tree.dimension();
        let scale = self.scale;
        let cutoff = self.bar() - self.rests[depth];
        let costs = &self.costs[depth * n..][..n];
        // An option's own program is solved to the end, as it bounds that option in every later doll.
        let is_alone = depth == self.first + 1 && self.first > 0;
        let is_solved = self.program.maximise(
            Objective { costs, cutoff: if is_alone { f64::NEG_INFINITY } else { cutoff }, scale },
            tree.inequalities(),
            meter,
            |answer| answer.bound <= cutoff || is_tight(answer, costs, scale),
        );
        let answer = &self.program.answer;
        if is_alone {
            let option = self.path[self.order[self.first].1] as usize;
            self.alone[option * n..][..n].copy_from_slice(&answer.ceilings);
        }
        if answer.bound <= larger(cutoff, f64::MIN)
            || meter.is_spent()
            || tree.is_forbidden(answer, meter)
        {
            return;
        }
        if depth < self.order.len() {
            self.ceilings[depth * n..][..n].copy_from_slice(&answer.ceilings);
            return self.branch(tree, depth, meter);
        }
        let placement = match (answer.vertex.is_empty(), self.first) {
            (true, _) => Placement::Failed,
            (false, 0) => tree.place(&answer.vertex, meter, &mut self.scratch),
            (false, _) => Placement::Near,
        };
        let earned = dot(costs, &answer.vertex);
        let value = match placement {
            Placement::Near if is_solved => answer.bound,
            Placement::Near => earned,
            Placement::Far(share) => {
                earned + share * (costs.iter().copied().fold(f64::MAX, smaller) - earned)
            }
            Placement::Failed => f64::NEG_INFINITY,
        };
        if value < answer.bound {
            self.doubted = larger(answer.bound, self.doubted);
        }
        if value > self.best {
            self.best = value;
            assign(&mut self.winners, &self.path);
            if self.first == 0 {
                assign(&mut self.strategy, &self.scratch);
                assign(&mut self.profile, &self.path);
            }
        }
    }
}

/// Whether an answer's vertex earns its bound.
#[inline]
pub fn is_tight(answer: &Answer, costs: &[f64], scale: f64) -> bool {
    let size =
        || costs.iter().zip(&answer.vertex).map(|(cost, share)| cost.abs() * share).sum::<f64>();
    !answer.vertex.is_empty()
        && answer.bound - dot(costs, &answer.vertex) <= 0.5 * TOLERANCE * (scale + size())
}

fn median(values: &mut [f64]) -> f64 {
    *values.select_nth_unstable_by(values.len() / 2, f64::total_cmp).1
}

#[inline(always)]
fn highest_sum(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).fold(f64::MIN, |top, (left, right)| larger(left + right, top))
}
