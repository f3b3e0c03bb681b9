//! Unknown payoffs in auctions and persuasion, which the paper leaves open.
//!
//! Each round the payoffs are drawn from the [`PayoffModel`] that games use, and the policy plays the
//! problem as if they were true. Responses teach it the mix.
//!
//! A utility in an auction is a value less a price, and the price depends on the type. An error in the
//! mix is then an error in the values, which bids that those values favour may never correct. So each
//! draw reckons all past prices anew, under a mix drawn from the present belief, and what the
//! values leave unexplained teaches the mix in turn. Together that is one regression on both.

use crate::bandit::payoff_model::{PayoffModel, Sum};
use crate::beliefs::Belief;
use crate::numeric::{Rng, larger, magnitude, per_scale, root_log};
use crate::problem::{Guess, Unknowns};
use crate::round::{Decision, Evidence, Factors, Lesson};
use crate::{Context, Result};

/// Payoffs are drawn with at least this share of the posterior's deviation, times `√log t`. One round
/// in `x²` draws `x` times as widely, so that a payoff which was unlucky at first is tried again.
const SPREAD: f64 = 0.22;
/// The same where there are contexts, whose variety explores as well.
const SPREAD_IN_CONTEXT: f64 = 0.05;
/// After `t` rounds, this over `√t` of them are played for random payoffs. That finds a payoff which
/// lies far outside those seen so far.
const EXPLORATION: f64 = 0.03;
/// The same where the mix moves, so that only fresh rounds can put right a misjudged price.
const EXPLORATION_OF_PRICES: f64 = 0.15;
/// After `t` rounds, a price is reckoned under the estimate plus this over `√t` of the uniform mix.
const CAUTION: f64 = 3.0;

#[derive(Clone)]
pub struct Guesser {
    pub(crate) model: PayoffModel,
    /// The rounds observed.
    pub(crate) rounds: u64,
    /// The sizes of the model, and a context.
    pub(crate) factors: Factors,
    are_priced: bool,
    lesson: Lesson,
    imagined: Vec<f64>,
    /// A number for each type.
    by_type: Vec<f64>,
}

impl Guesser {
    pub fn new(Unknowns { columns, len, are_priced }: Unknowns) -> Self {
        let (model, rounds, lesson, imagined, by_type) = Default::default();
        Self {
            model,
            rounds,
            factors: Factors::new(0, len, columns),
            are_priced,
            lesson,
            imagined,
            by_type,
        }
    }

    /// Gives a problem, which is in this context, the round's payoffs. It changes nothing learned.
    pub fn suppose(
        &mut self,
        problem: &mut dyn Guess,
        belief: &mut dyn Belief,
        context: Context,
        rng: &mut Rng,
    ) -> Result<()> {
        let Self { model, factors, imagined, by_type: mix, .. } = self;
        factors.set_context(context);
        model.check(factors)?;
        mix.clear();
        let mut exploration = EXPLORATION;
        if self.are_priced && belief.is_steady() {
            mix.resize(belief.mix().len(), 0.0);
            belief.draw(1.0, rng, mix);
        } else if self.are_priced {
            exploration = EXPLORATION_OF_PRICES;
        }
        // A lost auction teaches nothing. One early win that looks bad must not end all bidding, so
        // the first rounds are random: two for each unknown.
        let unknowns = factors.actions * (factors.context.len() + 1);
        let explores = rng.uniform() * (self.rounds as f64).sqrt() < exploration
            || (self.are_priced && self.rounds < 2 * unknowns as u64);
        let least = if context.is_some_and(|z| !z.is_empty()) { SPREAD_IN_CONTEXT } else { SPREAD };
        let spread = least * root_log(self.rounds as f64) / (1.0 - rng.uniform()).sqrt();
        match if explores { None } else { model.glimpse(&factors.context, spread, mix, rng) } {
            Some(payoffs) => problem.suppose(payoffs),
            None => {
                imagined.resize(factors.actions * factors.responses, 0.0);
                problem.imagine(rng, imagined);
                problem.suppose(imagined);
            }
        }
        Ok(())
    }

    /// Takes in a round's context, or refuses it. The result is for [`Guesser::learn`].
    pub fn read(
        &mut self,
        problem: &dyn Guess,
        decision: &Decision,
        response: &[u32],
    ) -> Result<f64> {
        problem.read(&decision.terms, response, &mut self.lesson);
        self.factors.set_context(Some(&decision.features));
        self.model.admit(&self.factors)
    }

    /// Learns from the round last read, which the belief has observed.
    pub fn learn(
        &mut self,
        factor: f64,
        utility: f64,
        evidence: &Evidence,
        belief: &mut dyn Belief,
    ) {
        let (Lesson { column, shares, prices }, factors) = (&self.lesson, &self.factors);
        self.rounds = self.rounds.saturating_add(1);
        if shares.iter().all(|&share| share == 0.0) {
            return;
        }
        if !self.are_priced {
            return self.model.learn_draw(factors, factor, *column, shares, utility);
        }
        // The price is known only as far as the response tells the type.
        let (mix, slopes, top) = (belief.mix(), &mut self.by_type, magnitude(prices));
        let (extra, unit) =
            (CAUTION / (self.rounds as f64).sqrt() / mix.len() as f64, per_scale(top));
        slopes.clear();
        slopes.extend((0..mix.len()).map(|kind| evidence.likelihood(kind)));
        let mut sums = [0.0; 3];
        for ((price, share), likelihood) in prices.iter().zip(mix).zip(&*slopes) {
            let (odds, price) = ((share + extra) * likelihood, price * unit);
            sums = [sums[0] + odds, sums[1] + odds * price, sums[2] + odds * price * price];
        }
        let per_chance = per_scale(sums[0]);
        let (mean, square) = (sums[1] * per_chance, sums[2] * per_chance);
        for (slope, price) in slopes.iter_mut().zip(prices) {
            *slope = *slope * per_chance * (price - top * mean);
        }
        let (total, mut error) =
            (utility + top * mean, top * larger(square - mean * mean, 0.0).sqrt());
        // A mix that moves, with the context or with time, says nothing of an earlier round's. Its
        // error then stays in the prices, and rounds that share an error do not average it out.
        if !belief.is_steady() {
            slopes.clear();
            error *= (self.rounds as f64).sqrt();
        }
        let left = self.model.learn_sum(factors, factor, Sum { shares, total, error, slopes });
        if let Some(target) = left.filter(|_| !slopes.is_empty()) {
            belief.observe_sum(slopes, target);
        }
    }
}
