//! Solving by listing every strategy that matters, and picking the best for each mix.

use super::driver::Task;
use crate::problems::{Enumerate, ListOptions, Problem};
use crate::regions::{Budget, Effort, Listing, Query, Solution};
use crate::{Error, Result};

/// Returns `false`, with `out` still empty, if the effort allows no listing of this size.
pub fn solve(
    problem: &mut (impl Problem + Enumerate),
    Task { query, warm, out, .. }: &mut Task,
) -> Result<bool> {
    let Query { mixes, effort } = *query;
    let Solution { strategies, places, listing } = out;
    if !effort.may_list() || warm.listing == Listing::TooLarge {
        return Ok(false);
    }
    let shape = problem.shape();
    let is_round = matches!(effort, Effort::Round | Effort::Run);
    let budget =
        if is_round || effort.is_brief() || effort.clock().is_some_and(|clock| !clock.has(1.0)) {
            Budget::Round
        } else {
            Budget::Full
        };
    match problem.list(ListOptions::pruned(budget), listing) {
        Err(Error::TooLarge(_)) if effort.is_exact() => return Ok(false),
        Err(Error::TooLarge(_)) => {
            warm.listing = Listing::TooLarge;
            return Ok(false);
        }
        result => result?,
    }
    listing.refresh(true);
    // Pruning pays for itself only where the listing serves many mixes or many rounds.
    if effort.is_exact() || matches!(effort, Effort::Run) {
        listing.prune();
    }
    for mix in mixes.chunks_exact(shape.types) {
        let place = listing.best_for(mix)?;
        let start = strategies.len();
        if !places.contains(&place) {
            places.push(place);
            strategies.resize(start + shape.strategy_len, 0.0);
            problem.realise(listing.origin(place), &mut strategies[start..]);
        }
    }
    Ok(true)
}
