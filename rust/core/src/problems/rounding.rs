//! Reading a logged round whose numbers were rounded.
//!
//! A commitment lies a hair inside a tie, and rounding loses which side. So wherever options tie
//! within the rounding, the type is taken to answer as the leader would have had it. A leader who
//! does not know its payoffs could have meant either, so there the options count as one.

use super::Followers;
use crate::numeric::{LANES, Table};
use crate::regions::Layout;
use crate::round::{Choice, Decision, Outlook, Pick};

/// The most by which a strategy's entries, and each feature, may be off.
pub struct Rounding {
    pub strategy: f64,
    pub context: Vec<f64>,
}

/// For one choice of one type, the options that may have been best, and the one that is taken.
struct NearTie {
    options: Vec<usize>,
    answer: usize,
}

impl Rounding {
    /// Rewrites what a decision brings against each type. `picks` are those of the response seen.
    pub fn restore_responses(&self, followers: &dyn Followers, picks: &[Pick], out: &mut Decision) {
        let layout = followers.layout();
        let Decision { strategy, outlook, .. } = out;
        let types = layout.types();
        let mut cases = self.cases(followers, strategy, outlook);
        if cases.iter().all(|case| case.options.len() == 1) {
            return;
        }
        let knows_payoffs = !outlook.utilities.is_empty();
        if layout.is_priced {
            // No one bids a price exactly in order to lose.
            cases.iter_mut().for_each(|case| case.answer = *case.options.last().unwrap_or(&0));
        } else if knows_payoffs {
            favour_leader(followers, strategy, outlook, &mut cases);
        } else {
            picks.iter().for_each(|p| merge(p.option, &mut cases[p.choice * types..][..types]));
        }
        let case = |kind: usize, pick: &Pick| pick.choice * types + kind;
        if !(0..types).any(|k| picks.iter().all(|p| cases[case(k, p)].answer == p.option)) {
            for kind in 0..types {
                let allows = |p: &Pick| cases[case(kind, p)].allows(p.option);
                if picks.iter().all(allows) {
                    picks.iter().for_each(|p| cases[case(kind, p)].answer = p.option);
                }
            }
        }
        if knows_payoffs {
            evaluate(followers, strategy, outlook, &cases);
        }
        for (index, case) in cases.iter().enumerate() {
            let pick = Pick { choice: index / types, option: case.answer };
            followers.set_answer(&mut outlook.responses, index % types, pick);
        }
    }

    /// Choice after choice, a case for each type. A choice that never arises has no options.
    fn cases(
        &self,
        followers: &dyn Followers,
        strategy: &[f64],
        out: &mut Outlook,
    ) -> Vec<NearTie> {
        let layout = followers.layout();
        let table = followers.table();
        let choices = &mut out.choices;
        followers.choices(strategy, choices);
        let slack = self.slack(table);
        let mut cases = Vec::new();
        for index in 0..choices.weights.len() / layout.span() {
            let choice = Choice::new(&choices.weights, &choices.outside, layout.span(), index);
            let arises = choice.weights.iter().any(|&weight| weight > 0.0);
            let step = self.strategy * followers.leverage(strategy, index);
            for kind in 0..layout.types() {
                let entries = layout.entries(table.values(), kind);
                let mut shifts = Vec::new();
                let unpriced = Choice { outside: choice.outside.map(|_| 0.0), ..choice };
                layout.score(layout.entries(&slack, kind), unpriced, &mut shifts);
                let answer = layout.score(entries, choice, &mut choices.scores);
                let may_be_best = |&option: &usize| {
                    let moved = step * slope(layout, entries, [answer, option]);
                    let gap = choices.scores[answer] - choices.scores[option];
                    arises && gap <= moved + shifts[answer] + shifts[option]
                };
                let options = (0..choices.scores.len()).filter(may_be_best).collect();
                cases.push(NearTie { options, answer });
            }
        }
        cases
    }

    /// How far the context's rounding may have moved each entry. Only a linear table tells.
    fn slack(&self, table: &Table) -> Vec<f64> {
        let moved = |entry: usize| {
            let Some(terms) = table.terms() else { return 0.0 };
            let weights =
                terms.columns()[entry / LANES * terms.dimension()..][1..terms.dimension()].iter();
            weights.zip(&self.context).map(|(w, step)| w.0[entry % LANES].abs() * step).sum()
        };
        (0..table.values().len()).map(moved).collect()
    }
}

impl NearTie {
    fn allows(&self, option: usize) -> bool {
        self.options.is_empty() || self.options.contains(&option)
    }
}

/// The most that the gap between two options changes as each of their weights moves by 1.
fn slope(layout: &Layout, entries: &[f64], options: [usize; 2]) -> f64 {
    if layout.is_priced {
        return 1.0;
    }
    let [first, second] = options.map(|option| &entries[option * layout.len..][..layout.len]);
    if layout.stride == 0 {
        return first.iter().zip(second).map(|(a, b)| (a - b).abs()).sum();
    }
    // A target's two weights are its cover and the rest.
    (first[0] - first[1]).abs() + (second[0] - second[1]).abs()
}

/// Writes the utilities and variances under these answers.
fn evaluate(followers: &dyn Followers, strategy: &[f64], outlook: &mut Outlook, cases: &[NearTie]) {
    let width = followers.layout().width;
    outlook.chances.resize(cases.len() * width, 0.0);
    cases
        .iter()
        .enumerate()
        .for_each(|(index, case)| outlook.chances[index * width + case.answer] = 1.0);
    // From one centre, types that answer alike get the very same utility.
    let centre = outlook.utilities[0];
    outlook.utilities.fill(centre);
    followers.average(strategy, outlook);
    outlook.chances.clear();
}

/// Gives each case the answer that pays the leader most. Types and choices add up apart.
fn favour_leader(
    followers: &dyn Followers,
    strategy: &[f64],
    outlook: &mut Outlook,
    cases: &mut [NearTie],
) {
    let types = outlook.utilities.len();
    for start in (0..cases.len()).step_by(types) {
        let ranks = cases[start..][..types].iter().map(|case| case.options.len()).max();
        let mut best: Vec<_> =
            cases[start..][..types].iter().map(|c| (f64::MIN, c.answer)).collect();
        for rank in 0..ranks.filter(|&ranks| ranks > 1).unwrap_or(0) {
            for case in &mut cases[start..][..types] {
                case.answer = case.options.get(rank).copied().unwrap_or(case.answer);
            }
            evaluate(followers, strategy, outlook, cases);
            for (kind, &utility) in outlook.utilities.iter().enumerate() {
                if utility > best[kind].0 {
                    best[kind] = (utility, cases[start + kind].answer);
                }
            }
        }
        cases[start..].iter_mut().zip(best).for_each(|(case, (_, answer))| case.answer = answer);
    }
}

/// Gives one answer to all types whose options are linked. Those linked to `seen` give that.
fn merge(seen: usize, cases: &mut [NearTie]) {
    let mut is_merged = vec![false; cases.len()];
    let firsts: Vec<_> = cases.iter().map(|case| case.answer).collect();
    for answer in [seen].into_iter().chain(firsts) {
        let mut linked = vec![answer];
        while let Some(option) = linked.pop() {
            for (case, is_merged) in cases.iter_mut().zip(&mut is_merged) {
                if !*is_merged && case.options.contains(&option) {
                    case.answer = answer;
                    *is_merged = true;
                    linked.extend(&case.options);
                }
            }
        }
    }
}
