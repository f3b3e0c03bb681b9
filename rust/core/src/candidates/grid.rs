//! The paper's Ω (§4): the best strategy for each type mix on a grid.

use std::collections::HashSet;

use super::Search;
use crate::menu::Menu;
use crate::problem::{Outlook, Problem, per_scale};
use crate::random::scramble;
use crate::{Error, Result, ensure};

/// The most numbers in the strategies kept.
const MAX_NUMBERS: usize = 50_000_000;
/// Utilities are the same if they agree to one in this many parts of the payoff scale. It is not
/// round, so that round utilities do not fall on the border between two parts.
const PARTS: f64 = std::f64::consts::PI * 1e9;

#[derive(Clone, Default)]
pub struct Grid {
    /// The current mix, times the resolution.
    counts: Vec<u64>,
    mix: Vec<f64>,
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
                Err(Error::TooLarge(_)) if problem.search_is_exact() => false,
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
        loop {
            self.mix.clear();
            self.mix.extend(self.counts.iter().map(|&count| count as f64 / resolution as f64));
            let start = strategies.len();
            if listed {
                let index = menu.best_for(&self.mix)?;
                if self.seen.insert(index as u64) {
                    strategies.resize(start + problem.strategy_len(), 0.0);
                    problem.realise(menu.origin(index), &mut strategies[start..]);
                }
            } else {
                problem.search(&self.mix, search, strategies)?;
                if std::mem::take(&mut search.gave_up) {
                    return Err(Error::TooLarge(
                        "the best strategy for each mix of the grid takes too long to find".into(),
                    ));
                }
                problem.assess(&strategies[start..], &mut self.outlook);
                if !self.seen.insert(fingerprint(&self.outlook)) {
                    strategies.truncate(start);
                }
            }
            ensure!(
                strategies.len() <= MAX_NUMBERS,
                "the grid's strategies hold over {MAX_NUMBERS} numbers; lower the resolution"
            );
            if !advance(&mut self.counts) {
                return Ok(());
            }
        }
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
