//! The one test for change: a CUSUM of fair bets against a model.
//!
//! ```text
//! wealth ← max(1, wealth × payout)        E[payout] ≤ 1 while the model holds
//! ```
//!
//! By Ville's inequality a false alarm then takes at least [`ODDS`] rounds on average, however skewed or
//! long-tailed the outcomes are. Eight bets run side by side, for changes of different sizes.

use super::MixModel;
use crate::numeric::{LANES, Lanes, larger, one_at_a_time, smaller, vectorised};
use crate::round::{Event, Observation};
use crate::settings::SETTINGS;

const ODDS: f64 = 1e9;
/// No one round multiplies the wealth by more, so a few wild ones raise no alarm.
const MOST_PAYOUT: f64 = 2.0;
/// The shifts of a standardised residual, and the shares that move to one type, that are bet on.
const SHIFTS: Lanes = Lanes([1.0, -1.0, 0.4, -0.4, 0.16, -0.16, 0.064, -0.064]);
const MOVES: Lanes = Lanes([0.8, 0.5, 0.32, 0.2, 0.13, 0.08, 0.05, 0.03]);
/// Some vectors are noisier than others, so a bet on the noise is fair up to this many times its
/// deviation. It stakes this share of its wealth.
const NOISIER: f64 = 1.5;
const NOISE_STAKE: f64 = 0.25;

#[derive(Clone, Debug)]
pub struct ChangeTest {
    pub(crate) wealth: [f64; LANES],
}

impl Default for ChangeTest {
    fn default() -> Self {
        Self { wealth: [1.0; LANES] }
    }
}

impl ChangeTest {
    /// Bets on a residual whose mean should be 0 and whose variance at most 1. Returns whether the
    /// model is refuted. With `x = shift × residual`, the payout is `(1 + x + x²/3) / (1 + shift²/3)`.
    #[inline(always)]
    pub fn bet_on_residual(&mut self, residual: f64) -> bool {
        let payouts = Lanes::from_fn(|i| {
            let shift = SHIFTS.0[i];
            let x = shift * residual;
            let payout = (1.0 + x + x * x * (1.0 / 3.0)) * (1.0 / (1.0 + shift * shift / 3.0));
            // Past its lowest point the parabola would reward a residual of the wrong sign.
            if x > -1.5 { payout } else { 0.0 }
        });
        self.stake(payouts).greatest() > ODDS
    }

    /// Returns the wealth.
    #[inline(always)]
    fn stake(&mut self, payouts: Lanes) -> Lanes {
        let wealth = Lanes(self.wealth) * payouts.min(Lanes::splat(MOST_PAYOUT));
        self.wealth = wealth.max(Lanes::splat(1.0)).0;
        wealth
    }
}

/// Tests for a change in a regression: in what it expects, and in the size of its noise.
#[derive(Clone, Debug, Default)]
pub struct RegressionChange {
    pub(crate) on_level: ChangeTest,
    /// The wealth of a bet on larger noise, and the deviation when that was last at its floor.
    /// A model that took in the larger noise would end the bet before it was won.
    pub(crate) on_noise: f64,
    pub(crate) deviation: f64,
}

impl RegressionChange {
    /// Returns whether a model is refuted by a residual, whose deviation it took to be `deviation`.
    /// The test then starts again, as it does after a round that is no fair bet or has no deviation.
    #[inline(always)]
    pub fn test(&mut self, is_fair: bool, residual: f64, deviation: f64) -> bool {
        let is_fair = is_fair && deviation > 0.0;
        let is_refuted = is_fair && self.bet(residual, deviation);
        if is_refuted || !is_fair {
            *self = Self::default();
        }
        is_refuted
    }

    #[inline(always)]
    fn bet(&mut self, residual: f64, deviation: f64) -> bool {
        if self.on_noise <= 1.0 {
            self.deviation = deviation;
        }
        let square = (residual / (NOISIER * self.deviation)).powi(2);
        let payout = smaller(1.0 + NOISE_STAKE * (square - 1.0), MOST_PAYOUT.powi(2));
        self.on_noise = larger(larger(self.on_noise, 1.0) * payout, 1.0);
        self.on_level.bet_on_residual(residual / deviation) | (self.on_noise > ODDS)
    }
}

/// The running mean of a model's residuals.
///
/// Where rewards are not linear in the context, the arms that are chosen are off to one side for good,
/// with no change at all. So their residuals are tested against their own recent past.
#[derive(Clone, Debug, Default)]
pub struct Bias {
    pub(crate) mean: f64,
    pub(crate) rounds: u64,
}

impl Bias {
    /// The rounds that it rests on, at first and at most.
    const MEMORY: [u64; 2] = [100, 500];

    /// Returns a residual less the mean so far. It moves that mean by no more than a few deviations would.
    #[inline]
    pub fn remove(&mut self, residual: f64, deviation: f64) -> f64 {
        let centred = residual - self.mean;
        let most = SETTINGS.significance * deviation;
        self.rounds = self.rounds.saturating_add(1).clamp(Self::MEMORY[0], Self::MEMORY[1]);
        self.mean += larger(smaller(centred, most), -most) / self.rounds as f64;
        centred
    }
}

/// Tests for a change in the type mix: one on the utilities, and one for each type's rise.
#[derive(Clone, Debug)]
pub struct MixChange {
    pub(crate) on_utilities: ChangeTest,
    pub(crate) on_types: Vec<ChangeTest>,
    pub(crate) likelihoods: Vec<f64>,
}

impl MixChange {
    pub fn new(types: usize) -> Self {
        let on_types = vec![ChangeTest::default(); types];
        Self { on_utilities: ChangeTest::default(), on_types, likelihoods: Vec::new() }
    }

    pub fn reset(&mut self) {
        self.on_utilities = ChangeTest::default();
        self.on_types.fill(ChangeTest::default());
    }

    /// Whether the responses have gone halfway to refuting the model.
    pub fn is_suspect(&self) -> bool {
        self.on_types.iter().flat_map(|test| test.wealth).any(|wealth| wealth * wealth > ODDS)
    }

    /// Returns whether a model is refuted by the round that it has just learned from.
    #[inline]
    pub fn bet(&mut self, observation: &Observation, model: &dyn MixModel) -> bool {
        vectorised(
            #[inline(always)]
            || {
                let mut is_refuted = observation.utility_tells_type()
                    && self.on_utilities.bet_on_residual(model.noise().surprise);
                for event in observation.explained() {
                    is_refuted |= self.bet_on_event(event, model.mean());
                }
                is_refuted
            },
        )
    }

    #[inline(always)]
    fn bet_on_event(&mut self, event: &Event, mix: &[f64]) -> bool {
        let likelihoods = &mut self.likelihoods;
        likelihoods.resize(mix.len(), 0.0);
        let mut chance = f64::MIN_POSITIVE;
        for (kind, (likelihood, share)) in likelihoods.iter_mut().zip(mix).enumerate() {
            *likelihood = event.likelihood(kind);
            chance += *likelihood * share;
        }
        let per_chance = 1.0 / chance;
        let mut most = Lanes::ZERO;
        for (test, likelihood) in self.on_types.iter_mut().zip(&*likelihoods) {
            one_at_a_time();
            // The likelihood ratio has the mean 1.
            most = most.max(test.stake(MOVES * (likelihood * per_chance - 1.0) + 1.0));
        }
        most.greatest() > ODDS
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Rng;

    fn rounds_to_alarm(most: usize, mut residual: impl FnMut() -> f64) -> Option<usize> {
        let mut test = ChangeTest::default();
        (0..most).find(|_| test.bet_on_residual(residual()))
    }

    #[test]
    fn rare_clicks_raise_no_alarm_and_a_shift_soon_does() {
        let mut rng = Rng::new(0);
        for rate in [0.5f64, 0.02, 0.001] {
            let deviation = (rate * (1.0 - rate)).sqrt();
            let click = || (f64::from(u8::from(rng.uniform() < rate)) - rate) / deviation;
            assert_eq!(rounds_to_alarm(300_000, click), None);
        }
        for (shift, most) in [(5.0, 40), (-1.0, 150), (0.3, 2500)] {
            let shifted = || shift + 12f64.sqrt() * (rng.uniform() - 0.5);
            assert!(rounds_to_alarm(most, shifted).is_some(), "{shift}");
        }
    }
}
