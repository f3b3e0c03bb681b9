//! One program for a game in which every type wants the leader to earn least.
//!
//! Each type gets a coordinate `t`, which is at most its share of the leader's payoff against any of its
//! actions. The strategy and these sum to 1 together, so the value is `T / (1 - T)`, for their total `T`.

use super::russian_doll::is_tight;
use super::simplex_tree::is_strict;
use crate::numeric::program::{Inequalities, Objective, Program};
use crate::numeric::{Meter, Rng, assign, half_range, per_scale, smaller};
use crate::regions::{GameTables, TIE, Ties};

#[derive(Clone, Default)]
pub struct ZeroSum {
    rows: Inequalities,
    program: Program,
    costs: Vec<f64>,
    row: Vec<f64>,
}

/// Whether in each row the leader's payoffs rise with a type's losses, at one rate.
fn opposes(game: GameTables, kind: usize) -> bool {
    let n = game.preferences.dimension();
    let columns = game.preferences.columns(kind);
    let first = game.payoffs(kind, columns.start);
    let base = game.preferences.losses(n, columns.start);
    let changes = || {
        columns.clone().flat_map(|column| {
            let payoffs = game.payoffs(kind, column);
            let losses = game.preferences.losses(n, column);
            (0..n).map(move |row| (payoffs[row] - first[row], losses[row] - base[row], row))
        })
    };
    if changes().any(|(gain, loss, _)| gain != 0.0 && loss != 0.0 && (gain > 0.0) != (loss > 0.0)) {
        return false;
    }
    let widest = changes().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
    let rate = widest.map_or(0.0, |(gain, loss, _)| if loss == 0.0 { 0.0 } else { gain / loss });
    changes().all(|(gain, loss, row)| {
        (gain - rate * loss).abs() <= 1e-13 * (gain.abs() + first[row].abs() + rate * base[row])
    })
}

impl ZeroSum {
    /// Returns whether the game is of this kind, and `strategy` is proven best.
    pub fn solve(
        &mut self,
        game: GameTables,
        mix: &[f64],
        meter: &mut Meter,
        strategy: &mut Vec<f64>,
    ) -> bool {
        let Self { rows, program, costs, row } = self;
        let preferences = game.preferences;
        let n = preferences.dimension();
        let types = mix.len();
        let values = game.rewards.values;
        if !(0..types).all(|kind| mix[kind] == 0.0 || opposes(game, kind)) {
            return false;
        }
        let unit = per_scale(half_range(values));
        let least = values.iter().copied().fold(f64::MAX, smaller);
        rows.reset(n + types);
        for (kind, share) in mix.iter().enumerate() {
            for column in preferences.columns(kind) {
                row.clear();
                row.extend(
                    game.payoffs(kind, column).iter().map(|payoff| (payoff - least) * unit * share),
                );
                row.extend((0..types).map(|own| -f64::from(u8::from(own == kind))));
                rows.push(row);
            }
        }
        let bundles = rows.close(0);
        rows.enforced.extend(bundles);
        costs.clear();
        costs.extend((0..n + types).map(|place| f64::from(u8::from(place >= n))));
        let objective = Objective { costs, cutoff: f64::NEG_INFINITY, scale: 1e-3 };
        if !program.maximise(objective, rows, meter, |answer| is_tight(answer, costs, 1e-3)) {
            return false;
        }
        assign(strategy, &program.answer.vertex[..n]);
        let total: f64 = strategy.iter().sum();
        strategy.iter_mut().for_each(|share| *share /= total);
        let Ties::Unknown { delta } = game.ties else { return true };
        if (0..types).all(|kind| preferences.best_columns(n, kind, strategy, TIE).count() == 1) {
            return true;
        }
        // The payoff is continuous, so any point nearby in general position will do.
        costs.truncate(n);
        Rng::new(0).simplex(costs);
        strategy.iter_mut().zip(&*costs).for_each(|(x, to)| *x += 0.499 * delta * (to - *x));
        (0..types).all(|kind| {
            let column = preferences.columns(kind).start + preferences.respond(n, kind, strategy);
            is_strict(preferences, kind, column, strategy, row)
        })
    }
}
