//! At first price, a bid that is only won or lost says nothing of other bids. So a falling share of
//! them is moved at random.

use super::Occasion;
use crate::models::PriceModel;
use crate::numeric::{larger, smaller};
use crate::problems::{Market, Payment, PriceScale};
use crate::settings::SETTINGS;

/// A move is from one level to this many octaves, evenly on a logarithmic scale.
const OCTAVES: f64 = 2.0;
const MOST_MOVES: f64 = 0.5;

/// No bid passes its item's value at the current pace, and none rises from nothing past `opening`.
pub fn explore_bids(
    models: &[PriceModel],
    market: &Market,
    opening: f64,
    Occasion { exploration, rng, .. }: Occasion,
    bids: &mut [f64],
) {
    let levels = PriceScale::CELLS as f64;
    for (item, (model, bid)) in models.iter().zip(bids).enumerate() {
        if market.curves[item].is_empty() {
            *bid = market.round_down(smaller(*bid, opening));
            continue;
        }
        let unseen = model.censored / larger(model.rounds, f64::MIN_POSITIVE);
        let share = unseen * SETTINGS.bid_moves / libm::cbrt(model.rounds + 1.0);
        if rng.uniform() >= smaller(exploration * share, MOST_MOVES) {
            continue;
        }
        let ceiling = market.ceiling(item);
        let cells = libm::pow(OCTAVES * levels, rng.uniform()) as u64;
        let cell = PriceScale::cell(*bid);
        // A bid that seldom loses has little to gain from a rise.
        let chance = market.curves[item].prospect(Payment::First, *bid).value;
        let moved = if *bid == 0.0 {
            smaller(rng.uniform() * ceiling, opening)
        } else if rng.uniform() < larger(chance, 0.5) {
            PriceScale::edge(cell.saturating_sub(cells))
        } else {
            PriceScale::edge(cell + cells)
        };
        // A move that would pass the value ends somewhere below it.
        let within = if moved > ceiling { *bid + rng.uniform() * (ceiling - *bid) } else { moved };
        *bid = market.round_down(smaller(within, ceiling));
    }
}
