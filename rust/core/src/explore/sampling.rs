//! Posterior sampling (Thompson, 1933): play what is best under one draw from the model.

use super::scoring::Rule;
use super::{Explorer, Objective, Occasion, confidence};
use crate::models::regression::or_constant;
use crate::models::{AttackerModel, MixModel, PayoffModel, Regression, TableDraw, TableModel};
use crate::numeric::{root_log, smaller};
use crate::problems::{UnknownPayoffs, Untabled};
use crate::settings::SETTINGS;

/// The largest share of rounds that is spent on draws of the tables.
const MOST_DRAWS: f64 = 0.25;

pub struct Sampling;

impl Explorer for Sampling {
    fn is_random(&self) -> bool {
        true
    }

    fn objective(
        &self,
        model: &mut dyn MixModel,
        occasion: Occasion,
        mix: &mut [f64],
    ) -> Objective {
        model.sample(occasion.exploration * SETTINGS.mix_spread, occasion.rng, mix);
        Objective::Mix
    }

    /// With many features, the posterior's whole deviation explores far more than pays.
    fn rule(&self, model: &Regression, occasion: &Occasion) -> Rule {
        let spread =
            occasion.exploration * smaller(SETTINGS.spread * confidence(model).sqrt(), 1.0);
        Rule::Draw { deviation: spread * model.deviation() }
    }
}

/// Gives a problem this round's draw of the leader's payoffs, given a mix. Every explorer does so.
///
/// One round in `x²` draws `x` times as widely, so that a payoff which was unlucky at first is tried
/// again. A falling share of rounds take random payoffs, which find one far from those seen so far.
pub fn sample_payoffs(
    model: &mut PayoffModel,
    (context, mix): (&[f64], &[f64]),
    occasion: Occasion,
    problem: &mut dyn UnknownPayoffs,
    scratch: &mut Vec<f64>,
) {
    let sweep = occasion.sweep();
    let Occasion { calendar, exploration, rng } = occasion;
    let unknowns = model.unknowns();
    let rounds = model.rounds() as f64;
    // A lost auction teaches nothing, so one early win that looks bad must not end all bidding.
    let coefficients = unknowns.len * (or_constant(context).len() + 1);
    let is_early = unknowns.are_priced && rounds < 2.0 * coefficients as f64;
    let due =
        |decided: u64| (2.0 * exploration * SETTINGS.random_share * (decided as f64).sqrt()) as u64;
    let is_random = is_early || due(calendar.decided.saturating_add(1)) > due(calendar.decided);
    let spread = exploration * SETTINGS.payoff_spread * root_log(rounds) / sweep.sqrt();
    match if is_random { None } else { model.sample(context, mix, spread, rng) } {
        Some(payoffs) => problem.set_payoffs(payoffs),
        None => {
            scratch.resize(unknowns.len * unknowns.columns, 0.0);
            problem.random_payoffs(rng, scratch);
            problem.set_payoffs(scratch);
        }
    }
}

/// Gives a game this round's draw of an attacker without tables. Every explorer does so.
///
/// Where the model is wrong, a target that it takes for safe would never be visited again. So a falling
/// share of the cover is spread evenly.
pub fn sample_attacker(
    model: &mut AttackerModel,
    context: &[f64],
    occasion: Occasion,
    game: &mut Untabled,
) {
    let Occasion { exploration, rng, .. } = occasion;
    model.write(context, Some((exploration * SETTINGS.attacker_spread, rng)), game);
    game.even_share =
        smaller(exploration * SETTINGS.even_share / (model.rounds() + 1.0).sqrt(), 1.0);
}

/// How this round is to draw the followers' tables, if it is to.
///
/// The best strategy under doubt keeps clear of ties, so it says little of where they lie, and nothing
/// of a region that it never enters. A falling share of rounds play for a draw instead. The first
/// responses need none, since any of them teaches.
///
/// Where rounds come again, a region that is thinner than the doubt would never be entered. There the
/// draw is trusted more once draws are rare: the doubt that is left is a random power of their share.
pub fn table_draw(model: &TableModel, occasion: Occasion) -> Option<TableDraw> {
    let share = SETTINGS.table_draws / (model.count() as f64).sqrt();
    let is_due = share <= MOST_DRAWS && occasion.sweep() <= occasion.exploration * share;
    is_due.then(|| {
        let power = if model.is_fitted_jointly() { 2.0 * occasion.rng.uniform() } else { 0.0 };
        let doubt = libm::pow(smaller(share / MOST_DRAWS.powi(2), 1.0), power);
        TableDraw { spread: SETTINGS.table_spread, doubt }
    })
}
