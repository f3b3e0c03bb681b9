//! Good schemes where the posteriors are too many to enumerate: column generation.
//!
//! The best split of the points known so far puts a price on each state. The point that gains most
//! over its price is the best commitment in a game whose leader pays those prices, so the walk of
//! [`crate::regions`] looks for it, and its branch and bound proves that none is left.

use super::program::SplitProgram;
use super::receivers::Receivers;
use super::splits::Part;
use crate::Result;
use crate::numeric::{Clock, Meter, assign, dot, is_overdue, larger, magnitude, smaller};
use crate::regions::branching::Branching;
use crate::regions::{
    GameTables, Patience, Query, ROUND_WORK, Rewards, Status, TIE, Ties, Walk, WarmStart, Work,
};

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
    program: SplitProgram,
    walk: Walk,
    branching: Branching,
}

impl ColumnGeneration {
    /// Writes a scheme for each of `mixes`. The first gets half the walks, and all share the points.
    pub fn run(
        &mut self,
        receivers: &Receivers,
        Query { mixes, effort, .. }: Query,
        patience: Patience,
        warm: &mut WarmStart,
        schemes: &mut [f64],
    ) -> Result<()> {
        let n = receivers.support.len();
        let types = receivers.weighted.types();
        let (walks, work) = plan(receivers, effort.budget(), patience);
        let count = mixes.len() / types;
        let share = walks / 2 / (count - 1).max(1);
        self.start(receivers, warm);
        let schemes = schemes.chunks_exact_mut(schemes.len() / count);
        for (index, (mix, scheme)) in mixes.chunks_exact(types).zip(schemes).enumerate() {
            self.scores.clear();
            self.scores.extend(self.utilities.chunks_exact(types).map(|row| dot(row, mix)));
            if !is_overdue() {
                self.program.solve(n, |place| &self.points[place * n..][..n], &self.scores);
            }
            if is_overdue() {
                // Revealing nothing is always a scheme.
                receivers.write_scheme(&self.points, &[(n as u32, n as f64)], scheme);
                continue;
            }
            let own = if index == 0 { walks - share * (count - 1) } else { share };
            for _ in (0..own).take_while(|_| !is_overdue()) {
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
        for place in (0..=n).take_while(|_| !is_overdue()) {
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
        let n = receivers.support.len();
        let preferences = &receivers.weighted;
        self.set_surplus(receivers);
        self.program.split(&mut self.parts);
        warm.starts.clear();
        let from = &self.points[self.parts[warm.rng.below(self.parts.len())].0 as usize * n..][..n];
        let column =
            |kind| (preferences.columns(kind).start + receivers.respond(kind, from)) as u32;
        warm.starts.extend((0..mix.len()).map(column));

        let rewards = Rewards { values: &self.surplus, per_type: false };
        let game = GameTables { preferences, rewards, ties: receivers.ties };
        self.walk.run_within(work, game, mix, warm, &mut self.points)?;
        self.keep_if_gaining(receivers, mix);
        Ok(())
    }

    /// Goes on from a run for one mix, until no point gains or the time is up.
    pub fn prove(
        &mut self,
        receivers: &Receivers,
        mix: &[f64],
        clock: &Clock,
        warm: &mut WarmStart,
        scheme: &mut [f64],
    ) -> Status {
        let n = receivers.support.len();
        if is_overdue() {
            return Status::UNBOUNDED;
        }
        let mut meter = Meter::new(ROUND_WORK, Some(clock));
        let mut bound = f64::INFINITY;
        let status = loop {
            self.set_surplus(receivers);
            let rewards = Rewards { values: &self.surplus, per_type: false };
            let game =
                GameTables { preferences: &receivers.weighted, rewards, ties: receivers.ties };
            let status = self.branching.run(game, mix, None, warm, &mut meter);
            let point = self.branching.strategy();
            let prices = (0..n).map(|row| self.program.price(row));
            let surplus = if let Status::Unproven { bound } = status {
                bound
            } else {
                let earned =
                    |kind| mix[kind] * receivers.reward(receivers.respond(kind, point), point);
                (0..mix.len()).map(earned).sum::<f64>()
                    - prices.clone().zip(point).map(|(p, x)| p * x).sum::<f64>()
            };
            // The weights of a split sum to `n`, and none of its points is more than this above its price.
            bound = smaller(
                receivers.base + prices.sum::<f64>() + n as f64 * larger(surplus, 0.0),
                bound,
            );
            if status != Status::Optimal {
                break Status::Unproven { bound };
            }
            meter.spend(10 * self.points.len() * n);
            let is_known = self.points.chunks_exact(n).any(|known| known == point);
            self.points.extend_from_slice(point);
            match (self.keep_if_gaining(receivers, mix), is_known) {
                (false, _) => break Status::Optimal,
                // The split has no use for a gain within its own tolerance.
                (true, true) if surplus > 1e-8 * magnitude(&self.scores) => {
                    break Status::Unproven { bound };
                }
                (true, true) => break Status::Optimal,
                (true, false) => {}
            }
        };
        self.program.split(&mut self.parts);
        receivers.write_scheme(&self.points, &self.parts, scheme);
        status
    }

    fn set_surplus(&mut self, receivers: &Receivers) {
        assign(&mut self.surplus, receivers.rewards().values);
        for column in self.surplus.chunks_exact_mut(receivers.support.len()) {
            column
                .iter_mut()
                .enumerate()
                .for_each(|(row, reward)| *reward -= self.program.price(row));
        }
    }

    /// Adds the last of the points to the program if it earns more than its price, or else drops it.
    fn keep_if_gaining(&mut self, receivers: &Receivers, mix: &[f64]) -> bool {
        let n = receivers.support.len();
        let place = self.scores.len();
        self.assess(receivers, place);
        let point = &self.points[place * n..];
        let score = dot(&self.utilities[place * mix.len()..], mix);
        let price: f64 = (0..n).map(|row| point[row] * self.program.price(row)).sum();
        let gains = score > price + 1e-9 * price.abs();
        if gains {
            self.scores.push(score);
            self.program.add(point, &self.scores);
        } else {
            self.points.truncate(place * n);
            self.utilities.truncate(place * mix.len());
        }
        gains
    }
}

/// The number of walks, and the work of each.
fn plan(receivers: &Receivers, budget: Option<usize>, patience: Patience) -> (usize, Work) {
    let n = receivers.support.len();
    if let Some(programs) = budget {
        return (
            programs.div_ceil(PROGRAMS),
            Work { programs: programs.min(PROGRAMS), pivots: None },
        );
    }
    let wanted =
        (WALKS * n).min(MAX_WORK / n.pow(2)) * if patience == Patience::Hurried { 1 } else { 5 };
    let whole = Work::at_most(wanted * PROGRAMS, &receivers.weighted);
    let walks = whole.programs.div_ceil(PROGRAMS);
    (walks, Work { programs: PROGRAMS, pivots: whole.pivots.map(|pivots| pivots / walks) })
}
