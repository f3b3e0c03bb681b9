//! The best coverage: by branch and bound, or where that costs too much, by changing one type's
//! target at a time.

use super::needs::{self, Needs};
use super::tree::{CoverageTree, Scratch};
use super::{Coverage, Stakes};
use crate::Result;
use crate::numeric::{Meter, assign};
use crate::problem::{
    Effort, Listing, Query, ROUND_WORK, Solution, Solve, Stage, Status, WarmStart,
};
use crate::regions::branching::Dolls;

/// A round's local searches together may take this share of the work of an exact one.
const SEARCH_SHARE: usize = 8;
/// The work of one linear program, for each type and target.
const PROGRAM_WORK: usize = 10;

#[derive(Clone, Default)]
pub struct Solver {
    dolls: Dolls,
    needs: needs::State,
    scratch: Scratch,
    starts: Vec<u32>,
    random: Vec<f64>,
}

impl Solve for Coverage {
    fn solve(
        &mut self,
        Query { mixes, effort, .. }: Query,
        warm: &mut WarmStart,
        out: &mut Solution,
    ) -> Result<Status> {
        let Self {
            teams, attackers, solver: Solver { dolls, needs, scratch, starts, random }, ..
        } = self;
        let (types, targets, stakes) =
            (attackers.types(), teams.targets(), Stakes::new(&self.defender, teams));
        let needs = Needs { attackers, teams, state: needs };
        let tree = &mut CoverageTree { needs, stakes, ties: self.ties, scratch };
        let mut meter = Meter::new(effort.work(), None);
        let is_tried =
            warm.stage == Stage::Fresh && effort.budget().is_none() && effort.clock().is_none();
        let solve = |mix| {
            let is_proven = dolls.run(tree, mix, &warm.starts, &mut meter) == Status::Optimal;
            if is_proven {
                warm.remember(dolls.profile.iter().copied());
                out.add(&dolls.strategy);
            }
            is_proven
        };
        if is_tried && mixes.chunks_exact(types).take(effort.exact_mixes()).all(solve) {
            return Ok(Status::Optimal);
        }
        if effort.is_exact() || effort.is_brief() {
            warm.give_up(effort)?;
        }
        warm.begin(effort);
        if !matches!(effort, Effort::Search(_)) {
            warm.listing = Listing::TooLarge;
        }
        out.strategies.clear();
        let usual = if effort.clock().is_some() { ROUND_WORK } else { ROUND_WORK / SEARCH_SHARE };
        let work = effort
            .budget()
            .map_or(usual, |programs| programs.saturating_mul(PROGRAM_WORK * types * targets));
        for (index, mix) in mixes.chunks_exact(types).enumerate() {
            // The responses to a coverage in general position can always be had.
            random.resize(targets, 0.0);
            teams.random_coverage(&mut warm.rng, random);
            random.iter_mut().for_each(|cover| *cover *= 1.0 - 1e-3 * warm.rng.uniform());
            assign(starts, &warm.starts);
            starts.extend(
                (0..types).map(|kind| (kind * targets + attackers.of(kind).respond(random)) as u32),
            );
            dolls.improve(tree, mix, starts, &mut Meter::new(work / (mixes.len() / types), None));
            if index == 0 && !dolls.strategy.is_empty() {
                warm.remember(dolls.profile.iter().copied());
            }
            out.add(if dolls.strategy.is_empty() { random } else { &dolls.strategy });
        }
        let Some(clock) = effort.clock() else { return Ok(Status::UNBOUNDED) };
        let status = dolls.run(tree, mixes, &warm.starts, &mut Meter::new(ROUND_WORK, Some(clock)));
        if !dolls.strategy.is_empty() {
            assign(&mut out.strategies, &dolls.strategy);
        }
        Ok(match status {
            Status::Unproven { bound } => {
                Status::Unproven { bound: bound.min(self.ceiling(mixes)) }
            }
            proven => proven,
        })
    }
}
