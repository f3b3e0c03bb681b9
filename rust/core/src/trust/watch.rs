//! Noticing wrong tables whose responses all fit some type.
//!
//! A commitment leaves some types all but indifferent, so a small error sends them the other way.
//! Where another type would go that way too, nothing looks amiss in any one round. Over several it
//! does, and a sequential test tells two accounts apart. In one the tables are right. In the other,
//! each type has a leaning of its own at each of its near ties. Both learn the mix as they go.

use crate::numeric::{larger, stir};
use crate::problem::{Followers, Layout};
use crate::round::{Choice, Choices, Decision, Evidence, Pick};

/// Options nearly tie within this share of the table's range.
const NEAR: f64 = 1e-4;
/// The log odds at which the tables are refuted, and at which they are let be.
const REFUTED: f64 = 9.0;
const UPHELD: f64 = -12.0;
/// The most responses that are watched.
const MOST: f64 = 1000.0;
/// The leanings are counted in a hash table of this size.
pub const SLOTS: usize = 256;
/// What a round's count keeps with each later one, in each of the estimates of the mix. A mix that
/// moves must not pass for a leaning, so the account of right tables may follow it at any pace.
pub const PACES: [f64; 4] = [1.0, 0.97, 0.85, 0.4];

#[derive(Clone, Default)]
pub struct Watch {
    pub(crate) rounds: f64,
    /// The log likelihood of the leanings' account, less that of the other at each pace.
    pub(crate) odds: [f64; PACES.len()],
    /// The types' counts at each pace, and then under the leanings. Empty at first.
    pub(crate) counts: Vec<f64>,
    pub(crate) leanings: Vec<f64>,
    pub(crate) shares: Vec<f64>,
}

impl Watch {
    /// Writes a decision's ties.
    pub fn note(followers: &dyn Followers, decision: &mut Decision) {
        let (layout, table, choices) =
            (followers.layout(), followers.table(), &mut decision.outlook.choices);
        followers.choices(&decision.strategy, choices);
        let Choices { weights, outside, scores, .. } = choices;
        for index in 0..weights.len() / layout.span() {
            let choice = Choice::new(weights, outside, layout.span(), index);
            for kind in 0..layout.types() {
                let best = layout.score(layout.entries(table.values(), kind), choice, scores);
                let bar = scores[best] - NEAR * table.half_range();
                let near = scores.iter().enumerate().filter(|(_, score)| **score >= bar);
                decision.ties.push(near.fold(0, |bits, (option, _)| bits | 1 << (option % 64)));
            }
        }
    }

    /// Takes in a response that some type would give. Returns whether the tables are wrong, once
    /// that is decided.
    pub fn observe(&mut self, layout: &Layout, ties: &[u64], evidence: &Evidence) -> Option<bool> {
        let Self { counts, leanings, shares, .. } = self;
        let types = layout.types();
        counts.resize((PACES.len() + 1) * types, 0.0);
        leanings.resize(SLOTS, 0.0);
        let bits = |kind, pick: &Pick| ties[pick.choice * types + kind];
        let slot = |kind: usize, pick: &Pick, option: usize| {
            let column = if layout.is_priced { pick.choice } else { 0 };
            let key = [kind as u64, column as u64, bits(kind, pick), option as u64 % 64];
            (key.into_iter().fold(1, stir) >> 56) as usize % SLOTS
        };
        let leaning = |kind, pick: &Pick| match bits(kind, pick) {
            tied if tied >> (pick.option % 64) & 1 == 0 => 0.0,
            tied if tied.is_power_of_two() => 1.0,
            tied => {
                let count = |option| leanings[slot(kind, pick, option)] + 0.5;
                let options = (0..layout.width.min(64)).filter(|option| tied >> option & 1 == 1);
                count(pick.option) / options.map(count).sum::<f64>()
            }
        };
        let (steady, leaned) = counts.split_at_mut(PACES.len() * types);
        let fits = |kind: usize| f64::from(u8::from(evidence.seen == Some(evidence.groups[kind])));
        let mut chances = [0.0; PACES.len()];
        for ((counts, pace), chance) in steady.chunks_exact_mut(types).zip(PACES).zip(&mut chances)
        {
            *chance = attribute(counts, pace, fits, shares);
        }
        let chance = attribute(
            leaned,
            1.0,
            |kind| evidence.picks.iter().map(|p| leaning(kind, p)).product(),
            shares,
        );
        for (kind, share) in shares.iter().enumerate() {
            for pick in evidence.picks.iter().filter(|pick| !bits(kind, pick).is_power_of_two()) {
                leanings[slot(kind, pick, pick.option)] += share;
            }
        }
        self.odds
            .iter_mut()
            .zip(chances)
            .for_each(|(odds, other)| *odds += libm::log(chance / other));
        self.rounds += 1.0;
        let odds = self.odds.into_iter().fold(f64::MAX, f64::min);
        if odds > REFUTED {
            return Some(true);
        }
        (odds < UPHELD || self.rounds >= MOST).then_some(false)
    }
}

/// Shares a response among the types, adds that to their counts, and returns the chance it had.
fn attribute(
    counts: &mut [f64],
    pace: f64,
    chance: impl Fn(usize) -> f64,
    shares: &mut Vec<f64>,
) -> f64 {
    let (prior, mut total) = (pace * pace, 0.0);
    shares.clear();
    shares.extend(counts.iter().enumerate().map(|(kind, count)| {
        total += count + prior;
        (count + prior) * chance(kind)
    }));
    let sum = larger(shares.iter().sum(), 1e-100);
    for (count, share) in counts.iter_mut().zip(shares) {
        *share /= sum;
        *count = pace * *count + *share;
    }
    sum / total
}
