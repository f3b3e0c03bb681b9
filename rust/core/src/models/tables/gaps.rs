//! A response as a set of comparisons: for each type, the option taken against each that was not.

use std::ops::Range;

use super::loadings::Loadings;
use crate::numeric::per_scale;
use crate::regions::Layout;
use crate::round::{Choice, Choices, LEAST_CHANCE, Pick};

/// For one type, the score of the option that was taken less that of another.
#[derive(Clone)]
pub struct PairwiseGap {
    /// Its value under the tables as given, in the loadings' unit.
    pub margin: f64,
    /// How the errors move it, and the length of that vector.
    pub direction: Range<usize>,
    pub length: f64,
}

#[derive(Clone, Default)]
pub struct Gaps {
    pub gaps: Vec<PairwiseGap>,
    pub directions: Vec<(usize, f64)>,
    /// For each type and pick: its gaps, or none if the type has no such option.
    pub comparisons: Vec<Option<Range<usize>>>,
    /// The option that each of those sets against the others.
    pub taken: Vec<usize>,
    /// The followers' known noise, in the loadings' unit.
    pub noise: f64,
    /// A typical payoff over all contexts, in that unit.
    pub usual_unit: f64,
    /// The share of a gap's prior variance that is added to its own.
    pub blur: f64,
}

/// The followers' table as it was given, in one context.
#[derive(Clone, Copy)]
pub struct GivenTable<'a> {
    pub layout: &'a Layout,
    pub table: &'a [f64],
    pub loadings: &'a Loadings,
    /// One over the followers' rationality, if that is known.
    pub noise: f64,
}

impl Gaps {
    /// Reads a response. Returns whether some type would give it under the tables as given.
    pub fn read(&mut self, given: GivenTable, choices: &mut Choices, picks: &[Pick]) -> bool {
        self.read_answers(given, choices, picks, |place, _| Some(picks[place % picks.len()].option))
    }

    /// The same where each type has answers of its own in the choices of `picks`, or none. `answer`
    /// takes the place among the comparisons, and the best option under the tables as given.
    #[inline(always)]
    pub fn read_answers(
        &mut self,
        given: GivenTable,
        choices: &mut Choices,
        picks: &[Pick],
        answer: impl Fn(usize, usize) -> Option<usize>,
    ) -> bool {
        let GivenTable { layout, table, loadings, noise } = given;
        let Choices { weights, outside, scores, contrast } = choices;
        let terms = loadings.term_count();
        let per_unit = per_scale(loadings.unit);
        let slack = noise * -libm::log(LEAST_CHANCE) + 1e-12 * loadings.unit;
        let mut is_explained = false;
        self.noise = (noise * per_unit).min(1e100);
        self.gaps.clear();
        self.directions.clear();
        self.comparisons.clear();
        self.taken.clear();
        for kind in 0..layout.types() {
            let mut fits = true;
            for pick in picks {
                let choice = Choice::new(weights, outside, layout.span(), pick.choice);
                let best = layout.score(layout.entries(table, kind), choice, scores);
                let option = answer(self.comparisons.len(), best).unwrap_or(usize::MAX);
                self.taken.push(option);
                let Some(taken) = scores.get(option) else {
                    self.comparisons.push(None);
                    fits = false;
                    continue;
                };
                fits &= scores[best] - taken <= slack;
                let first_gap = self.gaps.len();
                for (rival, score) in scores.iter().enumerate().filter(|(i, _)| *i != option) {
                    let start = self.directions.len();
                    layout.contrast(choice, [option, rival], contrast);
                    for &(payoff, weight) in &*contrast {
                        let first = kind * loadings.per_type() + payoff * terms;
                        let places = (first..first + terms).filter(|&i| loadings.values[i] != 0.0);
                        self.directions.extend(places.map(|i| (i, weight * loadings.values[i])));
                    }
                    let square: f64 = self.directions[start..].iter().map(|(_, w)| w * w).sum();
                    self.gaps.push(PairwiseGap {
                        margin: ((taken - score) * per_unit).clamp(-1e100, 1e100),
                        direction: start..self.directions.len(),
                        length: square.sqrt(),
                    });
                }
                self.comparisons.push(Some(first_gap..self.gaps.len()));
            }
            is_explained |= fits;
        }
        is_explained
    }

    /// Whether some type might give the response, if each number that was given is off by at most
    /// `share` of its true value.
    pub fn fits_within(&self, share: f64, loadings: &Loadings, types: usize) -> bool {
        let slack = self.noise * -libm::log(LEAST_CHANCE) + 1e-9;
        let may_hold = |gap: &PairwiseGap| {
            let terms = self.direction(gap).iter();
            let reach: f64 = terms.map(|&(i, weight)| weight.abs() * loadings.given[i]).sum();
            share >= 1.0 || gap.margin + share / (1.0 - share) * reach >= -slack
        };
        let may_pick = |comparison: &Option<Range<usize>>| {
            comparison.clone().is_some_and(|range| self.gaps[range].iter().all(may_hold))
        };
        let mut by_type = self.comparisons.chunks_exact(self.comparisons.len() / types);
        by_type.any(|comparisons| comparisons.iter().all(may_pick))
    }

    pub fn direction(&self, gap: &PairwiseGap) -> &[(usize, f64)] {
        &self.directions[gap.direction.clone()]
    }
}
