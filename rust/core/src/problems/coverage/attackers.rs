//! What each type of attacker wants, and which target it picks.
//!
//! Targets are compared by differences of payoffs, so that ties do not depend on a table's origin.

use super::Teams;
use crate::regions::TIE;

/// Differences below this share of their terms are rounding error.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

#[derive(Clone, Default)]
pub struct Attackers {
    targets: usize,
    open: Vec<f64>,
    falls: Vec<f64>,
    per_fall: Vec<f64>,
    /// Each type's undeterred targets are `undeterred[starts[k]..starts[k + 1]]`.
    undeterred: Vec<usize>,
    starts: Vec<usize>,
}

/// One type. Its slices go by target.
#[derive(Clone, Copy)]
pub struct Attacker<'a> {
    /// The payoff without cover, and how far full cover lowers it. That is zero out of reach.
    pub open: &'a [f64],
    pub falls: &'a [f64],
    /// One over a positive fall, and otherwise zero.
    pub per_fall: &'a [f64],
    /// The targets whose fall is not positive.
    pub undeterred: &'a [usize],
}

impl Attackers {
    pub fn set(&mut self, table: &[f64], teams: &Teams) {
        let Self { targets, open, falls, per_fall, undeterred, starts } = self;
        *targets = teams.targets();
        for values in [&mut *open, falls, per_fall] {
            values.clear();
        }
        undeterred.clear();
        starts.clear();
        starts.push(0);
        for payoffs in table.as_chunks::<2>().0.chunks_exact(*targets) {
            for (target, (&[covered, uncovered], &limit)) in
                payoffs.iter().zip(&*teams.limits).enumerate()
            {
                let fall = uncovered - covered;
                let counts =
                    limit > 0.0 && fall.abs() > ROUNDING * uncovered.abs() + f64::MIN_POSITIVE;
                let deters = counts && fall > 0.0;
                open.push(uncovered);
                falls.push(if counts { fall } else { 0.0 });
                per_fall.push(if deters { 1.0 / fall } else { 0.0 });
                undeterred.extend((!deters).then_some(target));
            }
            starts.push(undeterred.len());
        }
    }

    pub fn types(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub fn of(&self, kind: usize) -> Attacker<'_> {
        let own = |values| &<[f64]>::split_at(values, kind * self.targets).1[..self.targets];
        let undeterred = &self.undeterred[self.starts[kind]..self.starts[kind + 1]];
        Attacker {
            open: own(&self.open),
            falls: own(&self.falls),
            per_fall: own(&self.per_fall),
            undeterred,
        }
    }
}

impl Attacker<'_> {
    /// How much more one target pays than another, and the size of the terms of that.
    #[inline]
    pub fn lead(self, target: usize, other: usize, coverage: &[f64]) -> (f64, f64) {
        let gap = self.open[target] - self.open[other];
        let own = self.falls[target] * coverage[target];
        let others = self.falls[other] * coverage[other];
        (gap - own + others, gap.abs() + own.abs() + others.abs())
    }

    #[inline]
    fn beats(self, target: usize, other: usize, coverage: &[f64]) -> bool {
        let (lead, size) = self.lead(target, other, coverage);
        lead > ROUNDING * size
    }

    /// The first of the best targets.
    #[inline]
    pub fn respond(self, coverage: &[f64]) -> usize {
        (1..coverage.len())
            .fold(0, |best, target| if self.beats(target, best, coverage) { target } else { best })
    }

    /// Whether a target is as good as the best, up to the tolerance of ties.
    #[inline]
    pub fn ties(self, target: usize, best: usize, coverage: &[f64]) -> bool {
        let (lead, size) = self.lead(target, best, coverage);
        lead >= -TIE * size - ROUNDING * self.open[best].abs()
    }

    /// Whether no cover changes the order of two targets.
    #[inline]
    pub fn are_fixed(self, target: usize, other: usize) -> bool {
        self.falls[target] == 0.0 && self.falls[other] == 0.0
    }

    /// Whether a target beats every other, but for later ones that always pay the same.
    pub fn is_strict(self, target: usize, coverage: &[f64]) -> bool {
        let repeats = |other| {
            other > target && self.are_fixed(target, other) && self.open[other] == self.open[target]
        };
        (0..coverage.len())
            .all(|other| other == target || self.beats(target, other, coverage) || repeats(other))
    }
}
