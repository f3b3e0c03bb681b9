//! Barycentric explore-then-commit (Harris, Wu and Balcan, 2024): the O(T^(2/3)) baseline.
//!
//! For a strategy and a follower action, let `g` mark the types that answer with that action, so
//! that the action's frequency is `<g, p>`. Exploration plays, in turn, the strategies behind a
//! barycentric spanner of all such vectors. Least squares on the frequencies then gives the mix,
//! and every later round is greedy for it.

use std::collections::BTreeMap;

use super::Planner;
use crate::models::mix::SimplexGaussian;
use crate::numeric::{add_scaled, assign};
use crate::problems::{Actions, ListOptions, Shape, Situation, Varies};
use crate::regions::{Budget, WarmStart};
use crate::round::{Decision, Menu, Observation, Outlook};
use crate::{Error, Result, ensure};

/// The memo of a greedy round, which is not learned from.
const GREEDY: [f64; 1] = [0.0];
/// Next to nothing: it only settles the directions that no response reveals.
const REGULARIZATION: f64 = 1e-9;

#[derive(Clone)]
pub struct ExploreThenCommit {
    /// The strategies to explore with; none until the first round.
    pub(crate) spanner: Vec<Vec<f64>>,
    pub(crate) explore_rounds: u64,
    pub(crate) explored: u64,
    pub(crate) regression: SimplexGaussian,
    pub(crate) mix: Vec<f64>,
    pub(crate) planner: Planner,
}

impl ExploreThenCommit {
    pub fn new(shape: Shape, explore_rounds: u64) -> Result<Self> {
        ensure!(
            shape.varies != Varies::Responses,
            "ExploreThenCommit needs followers whose responses ignore the context (plain arrays, and ties=\"unknown\" if the \
             leader's payoffs vary): it counts their responses to a few fixed strategies"
        );
        ensure!(
            !shape.is_blurred(),
            "ExploreThenCommit needs followers who give their best response, but this game has a rationality"
        );
        let mix = vec![1.0 / shape.types as f64; shape.types];
        let regression = SimplexGaussian::new(&mix, REGULARIZATION);
        let planner = Planner::default();
        Ok(Self { spanner: Vec::new(), explore_rounds, explored: 0, regression, mix, planner })
    }

    pub(super) fn decide(
        &mut self,
        situation: &mut Situation,
        warm: &mut WarmStart,
        decision: &mut Decision,
    ) -> Result<()> {
        let strategy = if self.explored >= self.explore_rounds {
            assign(&mut decision.memo, &GREEDY);
            self.planner.best(situation, &self.mix, warm)?
        } else {
            if self.spanner.is_empty() {
                self.spanner = spanning_strategies(situation)?;
            }
            self.explored += 1;
            &self.spanner[((self.explored - 1) % self.spanner.len() as u64) as usize]
        };
        assign(&mut decision.strategy, strategy);
        decision.probability = Some(1.0);
        Ok(())
    }

    /// Takes another's estimate, unless the round was greedy.
    pub(super) fn follow(&mut self, decision: &Decision, mix: &[f64]) {
        if decision.memo != GREEDY {
            assign(&mut self.mix, mix);
        }
    }

    /// Counts the response to a round of exploration, or to a logged round.
    pub(super) fn observe(&mut self, observation: &Observation) -> Result<()> {
        if observation.decision.memo == GREEDY || observation.incidents.is_some() {
            return Ok(());
        }
        let missing =
            "response is needed: ExploreThenCommit learns from the follower's actions alone";
        let event = observation.events.first().ok_or_else(|| Error::Invalid(missing.into()))?;
        if event.seen.is_some() {
            self.regression.add_event(self.mix.len(), event, |_| 1.0);
            self.regression.solve(self.mix.len(), &mut self.mix);
        }
        Ok(())
    }
}

fn spanning_strategies(situation: &mut Situation) -> Result<Vec<Vec<f64>>> {
    let mut points = Menu::default();
    let options = ListOptions { prune: false, actions: Actions::All, budget: Budget::Full };
    situation.list(options, &mut points)?;

    // Each vector g, with the strategy that shows it and separates the most types besides.
    let mut shown: BTreeMap<Vec<bool>, (usize, Vec<f64>)> = BTreeMap::new();
    let mut strategy = Vec::new();
    let mut outlook = Outlook::default();
    for index in 0..points.len() {
        situation.strategy(&points, index, &mut strategy);
        situation.problem.assess(&strategy, &mut outlook);
        let mut actions = outlook.responses.clone();
        actions.sort_unstable();
        actions.dedup();
        for action in &actions {
            let best =
                shown.entry(outlook.responses.iter().map(|r| r == action).collect()).or_default();
            if actions.len() > best.0 {
                *best = (actions.len(), strategy.clone());
            }
        }
    }
    let vectors: Vec<Vec<f64>> = shown
        .keys()
        .map(|g| g.iter().map(|&member| f64::from(u8::from(member))).collect())
        .collect();
    let strategies: Vec<Vec<f64>> = shown.into_values().map(|(_, strategy)| strategy).collect();
    Ok(barycentric_spanner(vectors).into_iter().map(|member| strategies[member].clone()).collect())
}

/// A basis among `vectors` in which every one of them has coefficients in [-1, 1].
fn barycentric_spanner(mut vectors: Vec<Vec<f64>>) -> Vec<usize> {
    // The vectors are kept as coefficients in the current basis, which starts as the unit vectors.
    // Swapping in one whose coefficient exceeds 1 enlarges the determinant, so the swaps end.
    let mut members = vec![None; vectors[0].len()];
    loop {
        let bar = |place: usize| if members[place].is_some() { 1.0 + 1e-9 } else { 1e-9 };
        let entries = (0..vectors.len())
            .flat_map(|index| (0..members.len()).map(move |place| (index, place)));
        let swap = entries
            .map(|(index, place)| (vectors[index][place].abs() / bar(place), index, place))
            .max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, index, place)) = swap.filter(|swap| swap.0 > 1.0) else {
            return members.into_iter().flatten().collect();
        };
        let pivot = vectors[index].clone();
        for vector in &mut vectors {
            let coefficient = vector[place] / pivot[place];
            add_scaled(vector, -coefficient, &pivot);
            vector[place] = coefficient;
        }
        members[place] = Some(index);
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;
    use crate::numeric::Rng;

    #[test]
    fn every_vector_has_small_coefficients_in_the_spanner() {
        let mut rng = Rng::new(0);
        for case in 0..100 {
            let dimension = 1 + case % 7;
            let count = 1 + rng.below(20);
            let mut vectors: Vec<Vec<f64>> =
                (0..count).map(|_| (0..dimension).map(|_| rng.below(2) as f64).collect()).collect();
            vectors.push(vec![1.0; dimension]);
            let members = barycentric_spanner(vectors.clone());
            let basis = DMatrix::from_fn(dimension, members.len(), |i, j| vectors[members[j]][i]);
            let inverse = (basis.transpose() * &basis).try_inverse().unwrap() * basis.transpose();
            for vector in vectors.into_iter().map(DVector::from_vec) {
                let coefficients = &inverse * &vector;
                assert!((&basis * &coefficients - vector).amax() < 1e-9);
                assert!(coefficients.amax() <= 1.0 + 1e-6);
            }
        }
    }
}
