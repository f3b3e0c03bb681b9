//! The guard, which gives a practical explorer the paper's bound (`docs/theory/guarantee.md`).
//!
//! A strategy is *admissible* if its upper bound over the confidence set is within an allowance of the
//! highest. The allowance falls as `1 / √t`, so OFUL's own proof bounds the regret of any such choice.
//! The guard plays the explorer's choice if that is admissible, and else the best guess among those
//! that are.

use crate::Result;
use crate::models::{ConfidenceSet, Ellipsoid};
use crate::numeric::{Lanes, per_scale, smaller};
use crate::round::Menu;
use crate::settings::SETTINGS;

/// An explorer's choice.
pub struct Proposal<'a> {
    pub index: usize,
    /// The mix that it is best for, if it was chosen so.
    pub best_for: Option<&'a [f64]>,
    pub exploration: f64,
}

/// The place in the menu to play. The menu may be the same in every round.
#[inline]
pub fn review(
    set: &mut ConfidenceSet,
    menu: &mut Menu,
    is_constant: bool,
    Proposal { index: proposed, best_for, exploration }: Proposal,
) -> Result<usize> {
    if set.is_refuted || set.fitted == 0 {
        return Ok(proposed);
    }
    // An explorer that looks around by itself gets more time to.
    let extra = SETTINGS.guard_slack_exploring - SETTINGS.guard_slack;
    let slack = SETTINGS.guard_slack + extra * smaller(exploration, 1.0);
    let radius = set.guard_radius();
    let per_radius = slack / (set.count as f64).sqrt();
    // No strategy loses more than twice the half-range of the payoffs, and the best for a mix at most
    // that times the distance to the true one. Either bound, or the last fit's, may spare a new fit.
    let allowed = per_radius * radius;
    if allowed >= 2.0
        || best_for.is_some_and(|mix| 2.0 * set.distance_from(mix) <= allowed)
        || set.gap(menu, proposed, is_constant)? <= allowed * set.scale
    {
        return Ok(proposed);
    }
    if !set.is_fresh() {
        set.fit();
    }
    let radius = set.guard_radius();
    choose(&set.ellipsoid, radius, per_radius * radius * set.scale, menu, proposed)
}

#[cold]
fn choose(
    set: &Ellipsoid,
    radius: f64,
    allowance: f64,
    menu: &mut Menu,
    proposed: usize,
) -> Result<usize> {
    let types = set.centre.len();
    // Any unit gives the same choice. This one keeps the squares in range.
    let unit = per_scale(menu.vectors.magnitude());
    let upper_bound = |vectors: &[Lanes], scratch: &mut [Lanes]| {
        scratch.iter_mut().zip(vectors).for_each(|(out, &own)| *out = own * unit);
        set.highest(types, radius, scratch)
    };
    menu.score(types, upper_bound);
    let own = menu.score_of(proposed);
    let least = menu.best_scored(types, f64::NEG_INFINITY)?.1 - allowance * unit;
    if own >= least {
        return Ok(proposed);
    }
    menu.best(types, |vectors, scratch| {
        let bound = upper_bound(vectors, scratch);
        let guess = Lanes::combine(vectors, &set.centre);
        Lanes::from_fn(|i| if bound.0[i] >= least { guess.0[i] } else { f64::NEG_INFINITY })
    })
}
