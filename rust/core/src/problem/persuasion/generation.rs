//! Good schemes where the posteriors are too many to enumerate: column generation.
//!
//! The best split of the points known so far puts a price on each state. The point that gains most
//! over its price is the best commitment in a game whose leader pays those prices, so the walk of
//! [`crate::search`] looks for it.

use super::beliefs::Beliefs;
use super::program::Program;
use super::splits::Part;
use crate::Result;
use crate::candidates::Search;
use crate::geometry::{Rewards, TIE, Ties};
use crate::linalg::{assign, dot};
use crate::search::{Budget, Landscape, Walk};

/// The programs of one walk. Many short walks beat a few long ones, as the prices move in between.
const PROGRAMS: usize = 4;
/// The walks of a round for each state, and the most walks times the square of the states.
const WALKS: usize = 15;
const MAX_WORK: usize = 20_000_000;

#[derive(Clone, Default)]
pub struct Generation {
    /// Likelihoods that are ready to play, and what each earns against each type.
    points: Vec<f64>,
    utilities: Vec<f64>,
    scores: Vec<f64>,
    /// The sender's rewards less the prices.
    surplus: Vec<f64>,
    parts: Vec<Part>,
    program: Program,
    walk: Walk,
}

impl Generation {
    /// Writes a scheme for each of `mixes`. The first gets half the walks, and all share the points.
    pub fn search(
        &mut self,
        beliefs: &Beliefs,
        mixes: &[f64],
        search: &mut Search,
        schemes: &mut [f64],
    ) -> Result<()> {
        let (n, types) = (beliefs.support.len(), beliefs.weighted.types());
        let (walks, budget) = plan(beliefs, search);
        let count = mixes.len() / types;
        let share = walks / 2 / (count - 1).max(1);
        self.start(beliefs, search);
        let schemes = schemes.chunks_exact_mut(schemes.len() / count);
        for (index, (mix, scheme)) in mixes.chunks_exact(types).zip(schemes).enumerate() {
            self.scores.clear();
            self.scores.extend(self.utilities.chunks_exact(types).map(|row| dot(row, mix)));
            self.program.solve(n, |place| &self.points[place * n..][..n], &self.scores);
            for _ in 0..if index == 0 { walks - share * (count - 1) } else { share } {
                self.generate(beliefs, mix, budget, search)?;
            }
            self.program.split(&mut self.parts);
            beliefs.write_scheme(&self.points, &self.parts, scheme);
        }
        Ok(())
    }

    /// Starts from the points that reveal each state, and the one that reveals nothing.
    fn start(&mut self, beliefs: &Beliefs, search: &mut Search) {
        let n = beliefs.support.len();
        self.utilities.clear();
        self.points.clear();
        self.points.extend((0..n * n).map(|place| f64::from(place / n == place % n)));
        self.points.extend(std::iter::repeat_n(1.0 / n as f64, n));
        self.scores.resize(n, 0.0);
        for place in 0..=n {
            let point = &mut self.points[place * n..][..n];
            let is_tied = |kind| beliefs.weighted.best_columns(n, kind, point, TIE).count() > 1;
            if let Ties::Unknown { delta } = beliefs.ties
                && (0..beliefs.weighted.types()).any(is_tied)
            {
                // A point in general position makes every response strictly best.
                search.rng.simplex(&mut self.scores);
                point
                    .iter_mut()
                    .zip(&self.scores)
                    .for_each(|(x, to)| *x += 0.499 * delta * (to - *x));
            }
            self.assess(beliefs, place);
        }
    }

    fn assess(&mut self, beliefs: &Beliefs, place: usize) {
        let point = &self.points[place * beliefs.support.len()..][..beliefs.support.len()];
        let earned = |kind| beliefs.reward(beliefs.respond(kind, point), point);
        self.utilities.extend((0..beliefs.weighted.types()).map(earned));
    }

    /// Walks from the region of one point of the split, and adds the point found if it gains.
    fn generate(
        &mut self,
        beliefs: &Beliefs,
        mix: &[f64],
        budget: Budget,
        search: &mut Search,
    ) -> Result<()> {
        let (n, preferences, place) = (beliefs.support.len(), &beliefs.weighted, self.scores.len());
        assign(&mut self.surplus, beliefs.rewards().values);
        for column in self.surplus.chunks_exact_mut(n) {
            column
                .iter_mut()
                .enumerate()
                .for_each(|(row, reward)| *reward -= self.program.price(row));
        }
        self.program.split(&mut self.parts);
        search.starts.clear();
        let from =
            &self.points[self.parts[search.rng.below(self.parts.len())].0 as usize * n..][..n];
        let column = |kind| (preferences.columns(kind).start + beliefs.respond(kind, from)) as u32;
        search.starts.extend((0..mix.len()).map(column));

        let rewards = Rewards { values: &self.surplus, per_type: false };
        let game = Landscape { preferences, rewards, ties: beliefs.ties };
        self.walk.search_within(budget, game, mix, search, &mut self.points)?;
        self.assess(beliefs, place);
        let (point, score) =
            (&self.points[place * n..], dot(&self.utilities[place * mix.len()..], mix));
        let price: f64 = (0..n).map(|row| point[row] * self.program.price(row)).sum();
        if score > price + 1e-9 * price.abs() {
            self.scores.push(score);
            self.program.add(point, &self.scores);
        } else {
            self.points.truncate(place * n);
            self.utilities.truncate(place * mix.len());
        }
        Ok(())
    }
}

/// The number of walks, and the budget of each.
fn plan(beliefs: &Beliefs, search: &Search) -> (usize, Budget) {
    let n = beliefs.support.len();
    if let Some(programs) = search.budget {
        return (
            programs.div_ceil(PROGRAMS),
            Budget { programs: programs.min(PROGRAMS), pivots: None },
        );
    }
    let wanted = (WALKS * n).min(MAX_WORK / n.pow(2)) * if search.hurried { 1 } else { 5 };
    let whole = Budget::at_most(wanted * PROGRAMS, &beliefs.weighted);
    let walks = whole.programs.div_ceil(PROGRAMS);
    (walks, Budget { programs: PROGRAMS, pivots: whole.pivots.map(|pivots| pivots / walks) })
}
