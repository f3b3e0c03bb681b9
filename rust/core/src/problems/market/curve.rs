//! One item's price, as the chance that each bid wins.

use crate::problems::{Payment, Prospect, Step};

/// A prospect's value is its chance to win, so a step's pace is the item value from which it pays.
#[derive(Clone, Default)]
pub struct PriceCurve {
    levels: Vec<Prospect>,
    /// The levels that are best for some value, and the steps from each to the next.
    hull: Vec<Prospect>,
    pub(super) steps: Vec<Step>,
}

impl PriceCurve {
    /// Takes the possible prices in rising order, each with its chance.
    pub fn set(&mut self, payment: Payment, prices: impl Iterator<Item = (f64, f64)>) {
        let Self { levels, hull, steps } = self;
        levels.clear();
        hull.clear();
        steps.clear();
        let mut level = Prospect::default();
        hull.push(level);
        for (price, chance) in prices {
            level.bid = price;
            level.value += chance;
            if payment == Payment::First {
                level.spend = level.value * price;
                level.join(hull);
            } else {
                level.spend += chance * price;
                steps.push(Step { pace: price, spend: chance * price });
            }
            levels.push(level);
        }
        steps.extend(hull.windows(2).map(|pair| pair[1].above(pair[0])));
    }

    pub fn is_empty(&self) -> bool {
        self.levels.is_empty()
    }

    pub fn prospect(&self, payment: Payment, bid: f64) -> Prospect {
        let reached = self.levels.partition_point(|level| level.bid <= bid);
        let level = reached.checked_sub(1).map_or_else(Prospect::default, |top| self.levels[top]);
        let spend = if payment == Payment::First { level.value * bid } else { level.spend };
        Prospect { bid, spend, ..level }
    }

    /// At first price, the best bid for a value, unless none is expected to gain.
    pub fn best_bid(&self, value: f64) -> Option<f64> {
        let taken = self.steps.partition_point(|step| step.pace < value);
        (taken > 0).then(|| self.hull[taken].bid)
    }
}
