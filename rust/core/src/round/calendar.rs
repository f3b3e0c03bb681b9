//! A learner's count of its decisions: how old each is, and how many await feedback.
//!
//! A round ages from when it was decided. Its weight is `discount` to the power of the decisions
//! between it and the newest one observed, in whatever order the outcomes came.

use crate::numeric::larger;

/// What has faded by `exp(-FORGOTTEN)` is lost to rounding, and needs no more steps.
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

#[derive(Clone, Copy, Debug, Default)]
pub struct Calendar {
    /// The numbers of the last decision made, and of the newest one observed.
    pub(crate) decided: u64,
    pub(crate) observed: u64,
    /// The decisions that have had no feedback, and those made since any feedback last came.
    pub(crate) open: u64,
    pub(crate) unanswered: u64,
}

impl Calendar {
    /// Returns the number of a new decision.
    #[inline]
    pub fn note_decision(&mut self) -> u64 {
        self.decided = self.decided.saturating_add(1);
        self.open = self.open.saturating_add(1);
        self.unanswered = self.unanswered.saturating_add(1);
        self.decided
    }

    /// A logged round has no number.
    #[inline]
    pub fn note_feedback(&mut self, number: Option<u64>) {
        self.observed = self.observed.max(number.unwrap_or(0));
        self.open = self.open.saturating_sub(1);
        self.unanswered = 0;
    }

    /// Whether one decision has been made since the last feedback. A log or a batch may be sorted by its
    /// outcomes, which would look like a change.
    #[inline]
    pub fn takes_turns(&self) -> bool {
        self.unanswered == 1
    }

    /// Whether `batch` decisions in a row have had no feedback, or as many are open and they are over
    /// the root of all. So one that is dropped counts for less and less.
    #[inline]
    pub fn is_behind(&self, batch: f64) -> bool {
        let open = self.open as f64;
        self.unanswered as f64 >= batch || (open >= batch && open * open > self.decided as f64)
    }

    #[inline]
    pub fn age(&self, number: Option<u64>, discount: f64) -> Age {
        let Some(number) = number.filter(|_| discount < 1.0) else { return Age::NEXT };
        let most = (FORGOTTEN / (1.0 - discount)) as u64;
        match number.checked_sub(self.observed) {
            Some(steps) => Age { steps: steps.min(most), weight: 1.0 },
            None => {
                let weight = libm::pow(discount, (self.observed - number) as f64);
                Age { steps: 0, weight: larger(weight, libm::exp(-FORGOTTEN)) }
            }
        }
    }
}
