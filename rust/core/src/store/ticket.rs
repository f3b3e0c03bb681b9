//! The number by which a ledger knows a decision.

use crate::numeric::scramble;
use crate::round::Decision;

/// A hash of the serial number and of what the decision says, so that one which another learner
/// made, or which was changed, is not in the ledger.
///
/// Ledgers are stored, so this recipe is part of every format. A part that decisions gain later
/// goes at its end, and adds no word where it is absent.
pub fn ticket(serial: u64, decision: &Decision) -> u64 {
    let mut hash = serial;
    let mut add = |word: u64| hash = scramble(hash ^ word);
    let outlook = &decision.outlook;
    for numbers in [&decision.strategy, &outlook.utilities, &outlook.variances, &decision.memo] {
        numbers.iter().for_each(|number| add(number.to_bits()));
        add(numbers.len() as u64);
    }
    outlook.responses.iter().for_each(|&response| add(response.into()));
    decision.action.into_iter().for_each(|action| add(action as u64));
    if let Some(h) = &decision.factors {
        [h.types, h.actions, h.responses, h.context.len()].into_iter().for_each(|n| add(n as u64));
        h.context.iter().chain(&h.strategies).for_each(|number| add(number.to_bits()));
        h.profiles.iter().for_each(|&response| add(response.into()));
    }
    add(outlook.scale.to_bits());
    outlook.chances.iter().for_each(|chance| add(chance.to_bits()));
    decision.ties.iter().for_each(|&bits| add(bits));
    decision.patrol.iter().for_each(|&target| add(target.into()));
    if let Some(context) = &decision.context {
        context.iter().for_each(|feature| add(feature.to_bits()));
        add(context.len() as u64);
    }
    decision.features.iter().chain(&decision.terms).for_each(|number| add(number.to_bits()));
    decision.number.into_iter().for_each(add);
    hash
}
