//! The best-first walk over regions.

use super::faces::Faces;
use super::frontier::Frontier;
use super::starts::Starts;
use crate::Result;
use crate::numeric::{Rng, add_scaled, assign, dot, half_range, per_scale};
use crate::regions::{GameTables, Preferences, Query, TIE, Ties, WarmStart};

/// A walk starts again after this many programs without a gain.
const PATIENCE: usize = 6;
/// The tableau is written afresh after this many programs, before rounding errors add up.
const REFRESH: usize = 64;
/// The tableau cells that the pivots of a default round may update.
const MAX_WORK: usize = 1_000_000_000;

/// The best strategy found for one mix.
#[derive(Clone, Default)]
struct Incumbent {
    value: Option<f64>,
    profile: Vec<usize>,
    strategy: Vec<f64>,
}

/// Scratch only: what lasts from round to round is in [`WarmStart`].
#[derive(Clone, Default)]
pub struct Walk {
    regions: Faces,
    frontier: Frontier,
    starts: Starts,
    incumbents: Vec<Incumbent>,
    /// Those of earlier calls with more mixes, kept for their storage.
    spare: Vec<Incumbent>,
    /// Utilities are compared as `(utility - origin) * unit`.
    origin: f64,
    unit: f64,
    target: Vec<usize>,
    rivals: Vec<(usize, usize)>,
    vertex: Vec<f64>,
    point: Vec<f64>,
    utilities: Vec<f64>,
}

/// The work that a search may do.
#[derive(Clone, Copy)]
pub struct Work {
    pub programs: usize,
    /// The most pivots in all. One program on a huge tableau could take minutes.
    pub pivots: Option<usize>,
}

impl Work {
    /// `wanted` programs, or fewer where they would take over about a second.
    pub fn at_most(wanted: usize, preferences: &Preferences) -> Self {
        let cells = Faces::cells(preferences);
        Self { programs: wanted.min(MAX_WORK / 50 / cells).max(2), pivots: Some(MAX_WORK / cells) }
    }
}

impl Walk {
    /// Appends the best strategy found for each mix, within a round's budget.
    pub fn run(
        &mut self,
        game: GameTables,
        query: Query,
        warm: &mut WarmStart,
        strategies: &mut Vec<f64>,
    ) -> Result<()> {
        // More types make more local optima, and a first round has no winners to start from.
        let usual = (3 * game.preferences.types().pow(2)).clamp(75, 400);
        let wanted = if warm.starts.is_empty() { 10 * usual } else { usual };
        let work = match query.effort.budget() {
            Some(programs) => Work { programs, pivots: None },
            None => Work::at_most(wanted, game.preferences),
        };
        self.run_within(work, game, query.mixes, warm, strategies)
    }

    /// The first mix gets half the programs.
    pub fn run_within(
        &mut self,
        work: Work,
        game: GameTables,
        mixes: &[f64],
        warm: &mut WarmStart,
        strategies: &mut Vec<f64>,
    ) -> Result<()> {
        let actions = game.preferences.dimension();
        let types = game.preferences.types();
        self.regions.set(game.preferences, game.ties != Ties::Leader)?;
        self.origin = game.rewards.values[0];
        self.unit = per_scale(half_range(game.rewards.values));
        self.target.resize(types, 0);
        self.utilities.resize(types, 0.0);
        self.vertex.resize(actions, 0.0);
        self.point.resize(actions, 0.0);
        let count = mixes.len() / types;
        self.spare.extend(self.incumbents.drain(count.min(self.incumbents.len())..));
        self.incumbents.resize_with(count, || self.spare.pop().unwrap_or_default());
        self.incumbents.iter_mut().for_each(|incumbent| incumbent.value = None);

        self.regions.allow(work.pivots);
        let others = self.incumbents.len() - 1;
        let share = work.programs / 2 / others.max(1);
        let corner = self.starts.rank(game, &mixes[..types]);
        for index in 0..=others {
            let programs = if index == 0 { work.programs - share * others } else { share };
            self.frontier.reset();
            if index == 0 {
                self.queue_starts(game, warm, programs.div_ceil(4));
            } else if self.incumbents[index].value.is_some() {
                self.frontier.push(f64::INFINITY, &self.incumbents[index].profile);
            }
            self.climb(game, mixes, index, corner, programs, &mut warm.rng);
        }

        if let (None, Ties::Unknown { delta }) = (self.incumbents[0].value, game.ties) {
            // No region visited had an interior. A point in general position is strict anyway.
            warm.rng.simplex(&mut self.point);
            let step = 0.499 * delta.min(1.0);
            self.point.iter_mut().for_each(|share| *share *= step);
            self.point[corner] += 1.0 - step;
            strategies.extend_from_slice(&self.point);
        } else if self.incumbents[0].value.is_none() {
            strategies.extend((0..actions).map(|action| f64::from(action == corner)));
        } else {
            self.incumbents
                .iter()
                .for_each(|incumbent| strategies.extend_from_slice(&incumbent.strategy));
            warm.remember(
                self.incumbents[0].profile.iter().map(|&slack| self.regions.column(slack) as u32),
            );
        }
        Ok(())
    }

    /// Queues up to `most` starts: past winners, the latest first, then the best pure strategy.
    fn queue_starts(&mut self, game: GameTables, warm: &mut WarmStart, most: usize) {
        let winners = warm.starts.chunks_exact(self.target.len());
        if winners.len() < most {
            self.starts.pure(game, &self.regions, &mut warm.rng, &mut self.target);
            self.frontier.push(f64::INFINITY, &self.target);
        }
        let skipped = winners.len().saturating_sub(most);
        for columns in winners.skip(skipped) {
            for (kind, &column) in columns.iter().enumerate() {
                self.target[kind] = self.regions.variable(kind, column as usize);
            }
            self.frontier.push(f64::INFINITY, &self.target);
        }
    }

    /// Walks for one of the mixes. Every vertex reached is offered to all of them.
    fn climb(
        &mut self,
        game: GameTables,
        mixes: &[f64],
        index: usize,
        corner: usize,
        programs: usize,
        rng: &mut Rng,
    ) {
        let mix = &mixes[index * self.target.len()..][..self.target.len()];
        let mut peak = f64::NEG_INFINITY;
        let mut idle = 0;
        // Even a short walk must get to start again, or every round would retrace the last.
        let starts = self.frontier.len();
        let patience = PATIENCE.min(programs.div_ceil(4));
        for program in 0..programs {
            if program % REFRESH == 0 && (index == 0 || programs > REFRESH) {
                self.regions.start_at(game.preferences, corner);
            }
            if idle >= patience || !self.frontier.pop(&mut self.target) {
                let incumbent = &self.incumbents[index];
                let best =
                    incumbent.value.map(|_| (&incumbent.profile[..], &incumbent.strategy[..]));
                self.starts.again(game, &self.regions, mix, best, rng, &mut self.target);
                self.frontier.abandon();
                peak = f64::NEG_INFINITY;
                idle = 0;
            }
            idle += usize::from(program >= starts);
            self.regions.enter(&self.target);
            if self.regions.is_spent() {
                return;
            }
            if self.frontier.visit(&self.regions.profile) {
                let value = self.solve(game, mix);
                if self.offer(game, mixes) {
                    self.queue_neighbours(game, mix, value);
                    if value > peak + 1e-9 {
                        peak = value;
                        idle = 0;
                    }
                }
            }
        }
    }

    /// Finds the current region's best vertex for a mix, and returns its value.
    fn solve(&mut self, game: GameTables, mix: &[f64]) -> f64 {
        self.point.fill(0.0);
        for (kind, &variable) in self.regions.profile.iter().enumerate() {
            add_scaled(
                &mut self.point,
                mix[kind],
                game.payoffs(kind, self.regions.column(variable)),
            );
        }
        self.point.iter_mut().for_each(|payoff| *payoff = (*payoff - self.origin) * self.unit);
        self.regions.optimise(&self.point, &mut self.vertex);
        for kind in 0..mix.len() {
            self.utilities[kind] = self.utility(game, kind, self.regions.profile[kind]);
        }
        dot(mix, &self.utilities)
    }

    fn utility(&self, game: GameTables, kind: usize, variable: usize) -> f64 {
        (dot(game.payoffs(kind, self.regions.column(variable)), &self.vertex) - self.origin)
            * self.unit
    }

    /// Queues the regions that meet at the vertex, each with what the vertex is worth there.
    fn queue_neighbours(&mut self, game: GameTables, mix: &[f64], value: f64) {
        self.regions.rivals(&mut self.rivals);
        let degenerate = self.rivals.len()
            + self.vertex.iter().filter(|&&share| share == 0.0).count()
            >= self.vertex.len();
        for &(kind, variable) in &self.rivals {
            self.target.copy_from_slice(&self.regions.profile);
            if degenerate && game.ties != Ties::Leader {
                self.regions.turn_together(variable, &self.rivals, &mut self.target);
            }
            self.target[kind] = variable;
            let turned = (0..mix.len()).filter(|&k| self.target[k] != self.regions.profile[k]);
            let gain: f64 = turned
                .map(|k| mix[k] * (self.utility(game, k, self.target[k]) - self.utilities[k]))
                .sum();
            self.frontier.push(value + gain, &self.target);
        }
    }

    /// Keeps the vertex for each mix whose incumbent it beats. Returns false if it cannot be played.
    fn offer(&mut self, game: GameTables, mixes: &[f64]) -> bool {
        let mut placed = false;
        for (index, mix) in mixes.chunks_exact(self.target.len()).enumerate() {
            let value = dot(mix, &self.utilities);
            if self.incumbents[index].value.is_none_or(|incumbent| value > incumbent + 1e-12) {
                if !(placed || self.place(game)) {
                    return false;
                }
                let incumbent = &mut self.incumbents[index];
                incumbent.value = Some(value);
                placed = true;
                assign(&mut incumbent.profile, &self.regions.profile);
                assign(&mut incumbent.strategy, &self.point);
            }
        }
        true
    }

    /// Writes the point to play for the vertex, and checks its responses against the payoffs.
    fn place(&mut self, game: GameTables) -> bool {
        if let Ties::Unknown { delta } = game.ties {
            return self.regions.step_inside(
                game.preferences,
                &self.vertex,
                delta,
                &mut self.point,
            );
        }
        self.point.copy_from_slice(&self.vertex);
        self.regions.profile.iter().enumerate().all(|(kind, &variable)| {
            let mut best = game.preferences.best_columns(self.point.len(), kind, &self.point, TIE);
            best.any(|column| column == self.regions.column(variable))
        })
    }
}
