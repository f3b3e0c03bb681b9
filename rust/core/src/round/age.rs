//! How old a round is when its outcome comes, for a learner that discounts.
//!
//! A round ages from when it was decided. Its weight is `discount` to the power of the decisions
//! between it and the newest one observed, in whatever order the outcomes came.

use crate::numeric::larger;

/// What has faded by `exp(-FORGOTTEN)` is gone, and needs no more steps.
const FORGOTTEN: f64 = 40.0;

#[derive(Clone, Copy)]
pub struct Age {
    /// How often all that was learned is discounted first.
    pub steps: u64,
    /// The weight of this round.
    pub weight: f64,
}

impl Age {
    /// That of a round which directly follows the last one observed.
    pub const NEXT: Self = Self { steps: 1, weight: 1.0 };

    /// What the earlier rounds keep.
    #[inline]
    pub fn retention(self, discount: f64) -> f64 {
        if self.steps == 1 { discount } else { libm::pow(discount, self.steps as f64) }
    }
}

#[derive(Clone, Copy)]
pub struct Calendar {
    discount: f64,
    /// The numbers of the last decision made, and of the newest one observed.
    pub(crate) decided: u64,
    pub(crate) observed: u64,
}

impl Calendar {
    /// `None` where nothing is forgotten.
    pub fn new(discount: f64) -> Option<Self> {
        (discount < 1.0).then_some(Self { discount, decided: 0, observed: 0 })
    }

    /// The number of a new decision.
    pub fn stamp(&mut self) -> u64 {
        self.decided = self.decided.saturating_add(1);
        self.decided
    }

    pub fn age(&self, number: u64) -> Age {
        let most = (FORGOTTEN / (1.0 - self.discount)) as u64;
        match number.checked_sub(self.observed) {
            Some(steps) => Age { steps: steps.min(most), weight: 1.0 },
            None => {
                let weight = libm::pow(self.discount, (self.observed - number) as f64);
                Age { steps: 0, weight: larger(weight, libm::exp(-FORGOTTEN)) }
            }
        }
    }

    pub fn note_observed(&mut self, number: u64) {
        self.observed = self.observed.max(number);
    }
}
