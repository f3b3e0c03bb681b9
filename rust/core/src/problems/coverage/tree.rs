//! The tree of a game by coverage: a type's options are the targets.

use std::ops::Range;

use super::Stakes;
use super::needs::CoverBounds;
use crate::numeric::program::{Answer, Separate};
use crate::numeric::{Meter, assign};
use crate::regions::Ties;
use crate::regions::branching::{Depth, Interior, Placement, Tree, step_inside};

pub struct CoverageTree<'a> {
    pub needs: CoverBounds<'a>,
    pub stakes: Stakes<'a>,
    pub ties: Ties,
    pub scratch: &'a mut Scratch,
}

#[derive(Clone, Default)]
pub struct Scratch {
    interior: Interior,
    /// Whether the node in hand was found to have an interior.
    is_deep: bool,
    vertex: Vec<f64>,
    deep: Vec<f64>,
}

impl CoverageTree<'_> {
    /// Writes the coverage at a point. Teams that it leaves idle go where they can only help.
    fn write_coverage(needs: &mut CoverBounds, point: &[f64], out: &mut Vec<f64>) {
        needs.move_to(point.iter().copied().enumerate());
        needs.write_coverage(out);
        let is_harmless =
            |target| {
                needs.state.fixed.iter().all(|&(kind, own)| {
                    own != target && needs.attackers.of(kind).falls[target] >= 0.0
                })
            };
        needs.teams.use_spare(out, is_harmless);
    }
}

impl Tree for CoverageTree<'_> {
    fn dimension(&self) -> usize {
        self.needs.attackers.types() + 1
    }

    fn options(&self, kind: usize) -> Range<usize> {
        kind * self.stakes.targets..(kind + 1) * self.stakes.targets
    }

    fn payoffs(&self, kind: usize, option: usize, out: &mut Vec<f64>) {
        let [covered, open] = self.stakes.against(kind)[option % self.stakes.targets];
        let start = out.len();
        out.resize(start + self.dimension(), open);
        out[start + 1 + kind] += self.needs.span() * (covered - open);
    }

    fn fix(&mut self, kind: usize, option: usize, meter: &mut Meter) -> bool {
        let attacker = self.needs.attackers.of(kind);
        let own = option % self.stakes.targets;
        let is_ahead = |&rival: &usize| {
            let is_first = rival < own
                && self.ties != Ties::Leader
                && attacker.open[rival] == attacker.open[own];
            attacker.are_fixed(own, rival)
                && (is_first || attacker.open[rival] > attacker.open[own])
        };
        meter.spend(attacker.undeterred.len());
        let is_possible = !attacker.undeterred.iter().any(is_ahead);
        self.needs.state.fixed.extend(is_possible.then_some((kind, own)));
        is_possible
    }

    fn release(&mut self) {
        self.needs.state.fixed.pop();
    }

    fn inequalities(&mut self) -> &mut impl Separate {
        &mut self.needs
    }

    fn is_forbidden(&mut self, _: &Answer, meter: &mut Meter) -> bool {
        if self.ties == Ties::Leader {
            return false;
        }
        let depth = self.scratch.interior.find(self.dimension(), &mut self.needs, meter);
        self.scratch.is_deep = depth == Depth::Deep;
        depth == Depth::Flat
    }

    fn place(&mut self, vertex: &[f64], _: &mut Meter, strategy: &mut Vec<f64>) -> Placement {
        let needs = &mut self.needs;
        let Scratch { interior, is_deep, vertex: corner, deep } = &mut *self.scratch;
        Self::write_coverage(needs, vertex, strategy);
        let Ties::Unknown { delta } = self.ties else {
            let is_best = |&(kind, own): &(usize, usize)| {
                let attacker = needs.attackers.of(kind);
                attacker.ties(own, attacker.respond(strategy), strategy)
            };
            return if needs.state.fixed.iter().all(is_best) {
                Placement::Near
            } else {
                Placement::Failed
            };
        };
        let is_clear = |&(kind, own): &(usize, usize)| {
            let attacker = needs.attackers.of(kind);
            (0..strategy.len()).all(|rival| {
                rival == own
                    || attacker.are_fixed(own, rival)
                    || !attacker.ties(rival, own, strategy)
            })
        };
        if needs.state.fixed.iter().all(is_clear) {
            return Placement::Near;
        }
        if !*is_deep {
            return Placement::Failed;
        }
        assign(corner, strategy);
        Self::write_coverage(needs, interior.with_margin(), deep);
        let is_strict = |point: &[f64]| {
            needs
                .state
                .fixed
                .iter()
                .all(|&(kind, own)| needs.attackers.of(kind).is_strict(own, point))
        };
        step_inside([corner, deep], delta, strategy, is_strict)
    }
}
