//! The best coverage: by a search of the levels, then by branch and bound under the tie rule, or where
//! those cost too much, by changing one type's target at a time.

use super::levels::LevelSearch;
use super::needs::{self, CoverBounds};
use super::tree::{CoverageTree, Scratch};
use super::{Coverage, Stakes};
use crate::Result;
use crate::numeric::{Clock, Meter, assign};
use crate::problems::driver::{Methods, Task};
use crate::regions::branching::RussianDollSearch;
use crate::regions::{Effort, Listing, Query, ROUND_WORK, Stage, Status};

/// A round's local searches together may take this share of the work of an exact one.
const SEARCH_SHARE: usize = 8;
/// The work of one linear program, for each type and target.
const PROGRAM_WORK: usize = 10;

#[derive(Clone, Default)]
pub struct Solver {
    levels: LevelSearch,
    dolls: RussianDollSearch,
    needs: needs::State,
    scratch: Scratch,
    starts: Vec<u32>,
    random: Vec<f64>,
}

impl Coverage {
    fn tree(&mut self) -> (CoverageTree<'_>, &mut RussianDollSearch, &mut LevelSearch) {
        let Self { teams, attackers, solver, .. } = self;
        let Solver { levels, dolls, needs, scratch, .. } = solver;
        let stakes = Stakes::new(&self.defender, teams);
        let needs = CoverBounds { attackers, teams, state: needs };
        (CoverageTree { needs, stakes, ties: self.ties, scratch }, dolls, levels)
    }
}

impl Methods for Coverage {
    fn solve_exactly(&mut self, Task { query, warm, out, .. }: &mut Task) -> bool {
        let Query { mixes, effort } = *query;
        if warm.stage != Stage::Fresh || effort.budget().is_some() || effort.clock().is_some() {
            return false;
        }
        let mut wanted = mixes.chunks_exact(self.attackers.types()).take(effort.exact_mixes());
        let [mut on_levels, mut meter] = [(); 2].map(|()| Meter::new(effort.work(), None));
        let (mut tree, dolls, levels) = self.tree();
        levels.prepare(tree.needs.attackers, tree.stakes, tree.needs.teams);
        wanted.all(|mix| {
            let is_proven = dolls.confirm(&mut tree, mix, levels.run(mix, &mut on_levels))
                || dolls.run(&mut tree, mix, &warm.starts, &mut meter) == Status::Optimal;
            if is_proven {
                warm.remember(dolls.profile.iter().copied());
                out.add(&dolls.strategy);
            }
            is_proven
        })
    }

    fn search(&mut self, Task { query, warm, out, .. }: &mut Task) -> Result<()> {
        let Query { mixes, effort } = *query;
        out.strategies.clear();
        if !matches!(effort, Effort::Search(_)) {
            warm.listing = Listing::TooLarge;
        }
        let types = self.attackers.types();
        let targets = self.teams.targets();
        let usual = if effort.clock().is_some() { ROUND_WORK } else { ROUND_WORK / SEARCH_SHARE };
        let work = effort
            .budget()
            .map_or(usual, |programs| programs.saturating_mul(PROGRAM_WORK * types * targets));
        let mut starts = std::mem::take(&mut self.solver.starts);
        let mut random = std::mem::take(&mut self.solver.random);
        for (index, mix) in mixes.chunks_exact(types).enumerate() {
            // The responses to a coverage in general position can always be had.
            random.resize(targets, 0.0);
            self.teams.random_coverage(&mut warm.rng, &mut random);
            random.iter_mut().for_each(|cover| *cover *= 1.0 - 1e-3 * warm.rng.uniform());
            assign(&mut starts, &warm.starts);
            let response = |kind| self.attackers.of(kind).respond(&random);
            starts.extend((0..types).map(|kind| (kind * targets + response(kind)) as u32));
            let meter = &mut Meter::new(work / (mixes.len() / types), None);
            let (mut tree, dolls, _) = self.tree();
            dolls.improve(&mut tree, mix, &starts, meter);
            if index == 0 && !dolls.strategy.is_empty() {
                warm.remember(dolls.profile.iter().copied());
            }
            out.add(if dolls.strategy.is_empty() { &random } else { &dolls.strategy });
        }
        self.solver.starts = starts;
        self.solver.random = random;
        Ok(())
    }

    fn prove(&mut self, clock: &Clock, Task { query, warm, out, .. }: &mut Task) -> Status {
        let mix = query.mixes;
        let meter = || Meter::new(ROUND_WORK, Some(clock));
        let (mut tree, dolls, levels) = self.tree();
        levels.prepare(tree.needs.attackers, tree.stakes, tree.needs.teams);
        let proposal = levels.run(mix, &mut meter());
        let ceiling = proposal.ceiling;
        let status = if dolls.confirm(&mut tree, mix, proposal) {
            Status::Optimal
        } else {
            warm.starts.extend_from_slice(proposal.profile);
            dolls.run(&mut tree, mix, &warm.starts, &mut meter())
        };
        if !dolls.strategy.is_empty() {
            assign(&mut out.strategies, &dolls.strategy);
        }
        match status {
            Status::Unproven { bound } => {
                Status::Unproven { bound: bound.min(ceiling).min(self.ceiling(mix)) }
            }
            proven => proven,
        }
    }
}
