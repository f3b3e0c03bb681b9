//! Where a walk starts, and starts again.

use super::faces::Faces;
use crate::numeric::{Rng, dot};
use crate::regions::GameTables;

/// The shares of restarts that shake the best profile so far, and that go to a pure strategy. The
/// rest wish for a good response from every type. Each of the three alone does worse.
const SHAKEN: f64 = 0.6;
const PURE: f64 = 0.2;
/// A shake changes this many types' responses.
const SHAKE: usize = 3;
/// A wished-for response is the leader's favourite among this many drawn.
const DRAWS: usize = 12;

#[derive(Clone, Default)]
pub struct Starts {
    /// The pure strategies not yet tried, with their values, the best last.
    corners: Vec<(f64, usize)>,
    point: Vec<f64>,
}

impl Starts {
    /// Ranks the pure strategies for a mix, and returns the best.
    pub fn rank(&mut self, game: GameTables, mix: &[f64]) -> usize {
        let actions = game.preferences.dimension();
        let earned = |kind: usize, action: usize| {
            let mut columns = game.preferences.columns(kind);
            let best =
                columns.find(|&column| game.preferences.losses(actions, column)[action] == 0.0);
            best.map_or(0.0, |column| mix[kind] * game.payoffs(kind, column)[action])
        };
        self.corners.clear();
        self.corners.extend(
            (0..actions)
                .map(|action| ((0..mix.len()).map(|kind| earned(kind, action)).sum(), action)),
        );
        self.corners
            .sort_unstable_by(|left, right| left.0.total_cmp(&right.0).then(left.1.cmp(&right.1)));
        self.point.resize(actions, 0.0);
        self.corners[actions - 1].1
    }

    /// Writes the responses near the best pure strategy not yet tried, or else at a random mix.
    /// The point is in general position, so their region has an interior.
    pub fn pure(&mut self, game: GameTables, regions: &Faces, rng: &mut Rng, target: &mut [usize]) {
        rng.simplex(&mut self.point);
        if let Some((_, corner)) = self.corners.pop() {
            self.point[corner] += 1e3;
        }
        for (kind, variable) in target.iter_mut().enumerate() {
            let response = game.preferences.respond(self.point.len(), kind, &self.point);
            *variable = regions.variable(kind, game.preferences.columns(kind).start + response);
        }
    }

    /// Writes a profile to aim for, given the best profile and strategy so far. Its region may be empty.
    pub fn again(
        &mut self,
        game: GameTables,
        regions: &Faces,
        mix: &[f64],
        best: Option<(&[usize], &[f64])>,
        rng: &mut Rng,
        target: &mut [usize],
    ) {
        let wish = |kind: usize, point: &[f64], rng: &mut Rng| {
            let variables = regions.variables(kind);
            let drawn = (0..DRAWS).map(|_| variables.start + rng.below(variables.len()));
            let scored = drawn.map(|variable| {
                (dot(game.payoffs(kind, regions.column(variable)), point), variable)
            });
            scored
                .max_by(|left, right| left.0.total_cmp(&right.0))
                .map_or(variables.start, |(_, variable)| variable)
        };
        let draw = rng.uniform();
        match best {
            Some((profile, strategy)) if draw < SHAKEN => {
                target.copy_from_slice(profile);
                for _ in 0..SHAKE {
                    let kind = rng.choose(mix);
                    target[kind] = wish(kind, strategy, rng);
                }
            }
            Some(_) if draw >= SHAKEN + PURE => {
                rng.simplex(&mut self.point);
                target
                    .iter_mut()
                    .enumerate()
                    .for_each(|(kind, variable)| *variable = wish(kind, &self.point, rng));
            }
            _ => self.pure(game, regions, rng, target),
        }
    }
}
