//! The paper's Ω (§4): the best strategy for each type mix on a grid.

use std::collections::HashSet;

use super::Search;
use crate::linalg::per_scale;
use crate::menu::Menu;
use crate::problem::{Outlook, Problem};
use crate::random::scramble;
use crate::{Error, Result, ensure};

/// The most numbers in the strategies kept.
const MAX_NUMBERS: usize = 50_000_000;
/// The most numbers in the mixes and strategies of one search.
const BATCH_NUMBERS: usize = 10_000_000;
/// Utilities are the same if they agree to one in this many parts of the payoff scale. It is not
/// round, so that round utilities do not fall on the border between two parts.
const PARTS: f64 = std::f64::consts::PI * 1e9;

#[derive(Clone, Default)]
pub struct Grid {
    /// The current mix, times the resolution.
    counts: Vec<u64>,
    mixes: Vec<f64>,
    found: Vec<f64>,
    seen: HashSet<u64>,
    outlook: Outlook,
}

impl Grid {
    /// Appends the distinct best strategies. `menu` is scratch.
    pub fn collect(
        &mut self,
        resolution: u64,
        problem: &mut dyn Problem,
        menu: &mut Menu,
        search: &mut Search,
        strategies: &mut Vec<f64>,
    ) -> Result<()> {
        let listed = !problem.is_slow_to_list()?
            && match problem.list(true, menu) {
                Err(Error::TooLarge(_)) if problem.search_is_exact(search) => false,
                result => result.map(|()| true)?,
            };
        if listed {
            menu.refresh(true);
            menu.prune();
        }
        self.seen.clear();
        self.counts.clear();
        self.counts.resize(problem.types(), 0);
        self.counts[0] = resolution;
        let (types, len, mut more) = (problem.types(), problem.strategy_len(), true);
        while more {
            // The mixes of one search share its budget, so that a fine grid cannot multiply it.
            let batch = if listed { 1 } else { 1.max(BATCH_NUMBERS / (types + len)) };
            self.mixes.clear();
            while more && self.mixes.len() < batch * types {
                self.mixes
                    .extend(self.counts.iter().map(|&count| count as f64 / resolution as f64));
                more = advance(&mut self.counts);
            }
            if listed {
                let (index, start) = (menu.best_for(&self.mixes)?, strategies.len());
                if self.seen.insert(index as u64) {
                    strategies.resize(start + len, 0.0);
                    problem.realise(menu.origin(index), &mut strategies[start..]);
                }
            } else {
                self.search(problem, search, strategies)?;
            }
            ensure!(
                strategies.len() <= MAX_NUMBERS,
                "the grid's strategies hold over {MAX_NUMBERS} numbers; lower the resolution"
            );
        }
        Ok(())
    }

    /// Appends the best strategy for each of `self.mixes`, unless an earlier one earns the same.
    fn search(
        &mut self,
        problem: &mut dyn Problem,
        search: &mut Search,
        strategies: &mut Vec<f64>,
    ) -> Result<()> {
        self.found.clear();
        search.insists = true;
        problem.search(&self.mixes, search, &mut self.found)?;
        for strategy in self.found.chunks_exact(problem.strategy_len()) {
            problem.assess(strategy, &mut self.outlook);
            if self.seen.insert(fingerprint(&self.outlook)) {
                strategies.extend_from_slice(strategy);
            }
        }
        Ok(())
    }
}

fn fingerprint(outlook: &Outlook) -> u64 {
    let unit = per_scale(outlook.scale);
    // Adding zero makes -0 and 0 the same.
    let parts = outlook.utilities.iter().map(|utility| (utility * unit * PARTS).round() + 0.0);
    parts.fold(0, |hash, part| scramble(hash ^ part.to_bits()))
}

/// Steps to the next way to split the same total, or returns `false` after the last.
fn advance(counts: &mut [u64]) -> bool {
    let Some(first) = counts[..counts.len() - 1].iter().position(|&count| count > 0) else {
        return false;
    };
    counts[0] = std::mem::take(&mut counts[first]) - 1;
    counts[first + 1] += 1;
    true
}
