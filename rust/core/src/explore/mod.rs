//! How to choose while a model is still unsure. An explorer holds no belief of its own.
//!
//! An [`Explorer`] works on any model of the mix, and on the regression of a bandit alone. The
//! [`guard`] reviews an optimist's choice by a confidence set. Log-det
//! [`ftrl`] assumes no model: it draws from a [`design`] on the menu itself.

mod bids;
pub mod design;
pub mod ftrl;
pub mod guard;
mod optimism;
mod sampling;
pub mod scoring;

pub use bids::explore_bids;
pub use optimism::Optimism;
pub use sampling::{Sampling, sample_attacker, sample_payoffs, table_draw};

use crate::models::{MixModel, Regression};
use crate::numeric::Rng;
use crate::round::Calendar;
use scoring::Rule;

/// What a round's strategy is to be best for.
#[derive(Clone, Copy, PartialEq)]
pub enum Objective {
    /// The expected utility under one mix, which the explorer has written.
    Mix,
    /// The upper confidence bound that is this many standard errors wide.
    UpperBound { radius: f64 },
}

/// What an explorer is told besides its model.
pub struct Occasion<'a> {
    pub calendar: &'a Calendar,
    /// The user's factor on its width or spread.
    pub exploration: f64,
    pub rng: &'a mut Rng,
}

/// A number in (0, 1] that is spread evenly over the decisions: a multiple of the golden ratio.
/// Unlike random numbers, those are as even on every seventh round as on all, in every run.
pub fn sweep(decided: u64) -> f64 {
    const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;
    let phase = decided.wrapping_add(1).wrapping_mul(GOLDEN);
    ((phase >> 11) + 1) as f64 / (1u64 << 53) as f64
}

impl Occasion<'_> {
    fn sweep(&self) -> f64 {
        sweep(self.calendar.decided)
    }
}

pub trait Explorer: Send + Sync {
    /// Whether it draws from a seeded stream. If not, its past fixes its choice.
    fn is_random(&self) -> bool;

    /// In a learner: the round's objective.
    fn objective(&self, model: &mut dyn MixModel, occasion: Occasion, mix: &mut [f64])
    -> Objective;

    /// Alone: how the round's vectors are scored.
    fn rule(&self, model: &Regression, occasion: &Occasion) -> Rule;
}

/// `log(2 + t / d)` after `t` rounds on `d` coefficients. It stands where proofs have `log t`: a mistake
/// can last only as long as they are not explored anyway.
fn confidence(model: &Regression) -> f64 {
    libm::log(2.0 + model.count() / (model.form.blocks * (model.scaler().varying() + 1)) as f64)
}
