//! Good schemes where the posteriors are too many to enumerate: column generation.
//!
//! The best split of the points known so far puts a price on each state. The point that gains most
//! over its price is the best commitment in a game whose leader pays those prices, so the walk of
//! [`crate::regions`] looks for it.

use super::program::Program;
use super::receivers::Receivers;
use super::splits::Part;
use crate::Result;
use crate::numeric::{assign, dot};
use crate::problem::{Pace, Query, WarmStart};
use crate::regions::{Landscape, Rewards, TIE, Ties, Walk, Work};

/// The programs of one walk. Many short walks beat a few long ones, as the prices move in between.
const PROGRAMS: usize = 4;
/// The walks of a round for each state, and the most walks times the square of the states.
const WALKS: usize = 15;
const MAX_WORK: usize = 20_000_000;

#[derive(Clone, Default)]
pub struct ColumnGeneration {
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

impl ColumnGeneration {
    /// Writes a scheme for each of `mixes`. The first gets half the walks, and all share the points.
    pub fn run(
        &mut self,
        receivers: &Receivers,
        Query { mixes, effort, .. }: Query,
        pace: Pace,
        warm: &mut WarmStart,
        schemes: &mut [f64],
    ) -> Result<()> {
        let (n, types) = (receivers.support.len(), receivers.weighted.types());
        let (walks, work) = plan(receivers, effort.budget(), pace);
        let count = mixes.len() / types;
        let share = walks / 2 / (count - 1).max(1);
        self.start(receivers, warm);
        let schemes = schemes.chunks_exact_mut(schemes.len() / count);
        for (index, (mix, scheme)) in mixes.chunks_exact(types).zip(schemes).enumerate() {
            self.scores.clear();
            self.scores.extend(self.utilities.chunks_exact(types).map(|row| dot(row, mix)));
            self.program.solve(n, |place| &self.points[place * n..][..n], &self.scores);
            for _ in 0..if index == 0 { walks - share * (count - 1) } else { share } {
                self.generate(receivers, mix, work, warm)?;
            }
            self.program.split(&mut self.parts);
            receivers.write_scheme(&self.points, &self.parts, scheme);
        }
        Ok(())
    }

    /// Starts from the points that reveal each state, and the one that reveals nothing.
    fn start(&mut self, receivers: &Receivers, warm: &mut WarmStart) {
        let n = receivers.support.len();
        self.utilities.clear();
        self.points.clear();
        self.points.extend((0..n * n).map(|place| f64::from(place / n == place % n)));
        self.points.extend(std::iter::repeat_n(1.0 / n as f64, n));
        self.scores.resize(n, 0.0);
        for place in 0..=n {
            let point = &mut self.points[place * n..][..n];
            let is_tied = |kind| receivers.weighted.best_columns(n, kind, point, TIE).count() > 1;
            if let Ties::Unknown { delta } = receivers.ties
                && (0..receivers.weighted.types()).any(is_tied)
            {
                // A point in general position makes every response strictly best.
                warm.rng.simplex(&mut self.scores);
                point
                    .iter_mut()
                    .zip(&self.scores)
                    .for_each(|(x, to)| *x += 0.499 * delta * (to - *x));
            }
            self.assess(receivers, place);
        }
    }

    fn assess(&mut self, receivers: &Receivers, place: usize) {
        let point = &self.points[place * receivers.support.len()..][..receivers.support.len()];
        let earned = |kind| receivers.reward(receivers.respond(kind, point), point);
        self.utilities.extend((0..receivers.weighted.types()).map(earned));
    }

    /// Walks from the region of one point of the split, and adds the point found if it gains.
    fn generate(
        &mut self,
        receivers: &Receivers,
        mix: &[f64],
        work: Work,
        warm: &mut WarmStart,
    ) -> Result<()> {
        let (n, preferences, place) =
            (receivers.support.len(), &receivers.weighted, self.scores.len());
        assign(&mut self.surplus, receivers.rewards().values);
        for column in self.surplus.chunks_exact_mut(n) {
            column
                .iter_mut()
                .enumerate()
                .for_each(|(row, reward)| *reward -= self.program.price(row));
        }
        self.program.split(&mut self.parts);
        warm.starts.clear();
        let from = &self.points[self.parts[warm.rng.below(self.parts.len())].0 as usize * n..][..n];
        let column =
            |kind| (preferences.columns(kind).start + receivers.respond(kind, from)) as u32;
        warm.starts.extend((0..mix.len()).map(column));

        let rewards = Rewards { values: &self.surplus, per_type: false };
        let game = Landscape { preferences, rewards, ties: receivers.ties };
        self.walk.run_within(work, game, mix, warm, &mut self.points)?;
        self.assess(receivers, place);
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

/// The number of walks, and the work of each.
fn plan(receivers: &Receivers, budget: Option<usize>, pace: Pace) -> (usize, Work) {
    let n = receivers.support.len();
    if let Some(programs) = budget {
        return (
            programs.div_ceil(PROGRAMS),
            Work { programs: programs.min(PROGRAMS), pivots: None },
        );
    }
    let wanted = (WALKS * n).min(MAX_WORK / n.pow(2)) * if pace == Pace::Hurried { 1 } else { 5 };
    let whole = Work::at_most(wanted * PROGRAMS, &receivers.weighted);
    let walks = whole.programs.div_ceil(PROGRAMS);
    (walks, Work { programs: PROGRAMS, pivots: whole.pivots.map(|pivots| pivots / walks) })
}
