//! The paper's Ω (§4): the best strategy for each type mix on a grid.

use std::collections::HashSet;

use super::{Candidates, Method, Request, Scope};
use crate::numeric::{per_scale, scramble};
use crate::regions::{Effort, Query, Solution, WarmStart};
use crate::round::{Menu, Outlook};
use crate::{Result, ensure};

/// The most numbers in the strategies kept.
const MAX_NUMBERS: usize = 50_000_000;
/// The most numbers in the mixes and strategies of one solve.
const BATCH_NUMBERS: usize = 10_000_000;
/// Utilities are the same if they agree to one in this many parts of the payoff scale. It is not
/// round, so that round utilities do not fall on the border between two parts.
const PARTS: f64 = std::f64::consts::PI * 1e9;

#[derive(Clone, Default)]
pub struct Grid {
    /// The mixes' shares are multiples of one over this.
    resolution: u64,
    /// The current mix, times the resolution.
    counts: Vec<u64>,
    mixes: Vec<f64>,
    solution: Solution,
    seen: HashSet<u64>,
}

impl Grid {
    pub fn new(resolution: u64) -> Self {
        Self { resolution, ..Self::default() }
    }
}

impl Candidates for Grid {
    fn fill(&mut self, request: Request, menu: &mut Menu) -> Result<Scope> {
        let Request { mut situation, warm, .. } = request;
        let Self { resolution, counts, mixes, solution, seen } = self;
        let shape = situation.problem.shape();
        let mut more = true;
        menu.strategies.clear();
        seen.clear();
        counts.clear();
        counts.resize(shape.types, 0);
        counts[0] = *resolution;
        // The mixes of one solve share its budget, so that a fine grid cannot multiply it.
        let batch = 1.max(BATCH_NUMBERS / (shape.types + shape.strategy_len));
        while more {
            mixes.clear();
            while more && mixes.len() < batch * shape.types {
                mixes.extend(counts.iter().map(|&count| count as f64 / *resolution as f64));
                more = advance(counts);
            }
            let query = Query { mixes, effort: Effort::Exact };
            situation.solve(query, warm, solution)?;
            for (index, strategy) in
                solution.strategies.chunks_exact(shape.strategy_len).enumerate()
            {
                // A strategy that is on no listing is known by what it earns.
                let name =
                    solution.places.get(index).map(|&place| place as u64).unwrap_or_else(|| {
                        situation.problem.assess(strategy, &mut menu.outlook);
                        fingerprint(&menu.outlook)
                    });
                if seen.insert(name) {
                    menu.strategies.extend_from_slice(strategy);
                }
            }
            ensure!(
                menu.strategies.len() <= MAX_NUMBERS,
                "the grid's strategies hold over {MAX_NUMBERS} numbers; lower the resolution"
            );
        }
        situation.offer(true, menu);
        Ok(Scope::Partial)
    }

    fn method(&self, _: &WarmStart) -> Method {
        Method::Solve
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
