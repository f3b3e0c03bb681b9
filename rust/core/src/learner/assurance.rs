//! How sure a learner is: of the mix, and of a decision. Asking changes nothing.

use super::{Learner, context_of};
use crate::models::Ellipsoid;
use crate::numeric::{dot, larger, scramble, smaller};
use crate::problems::{ListOptions, Situation};
use crate::regions::{Budget, Effort, Query, Solution, WarmStart};
use crate::round::{Decision, Menu, Outlook};
use crate::{Error, Result, ensure};

impl Learner {
    /// The mixes that are plausible in the context last set, and the radius of that ellipsoid. They
    /// are the confidence set where its assumptions hold, and else the model's own estimate.
    fn plausible_mixes(&mut self, confidence: f64) -> (Ellipsoid, f64) {
        let failure = 1.0 - confidence;
        if let Some(set) = &mut self.models.confidence {
            set.fit();
            if !set.is_refuted {
                return (set.ellipsoid.clone(), set.radius(failure));
            }
        }
        let tails = 2.0 * self.problem.shape().types as f64;
        (self.models.mix.ellipsoid(), (2.0 * libm::log(tails / failure)).sqrt())
    }

    /// The least and the greatest share of each type.
    pub fn type_intervals(mut self, confidence: f64) -> Vec<[f64; 2]> {
        self.models.mix.set_usual_context();
        let (mut mixes, radius) = self.plausible_mixes(confidence);
        let estimate = self.mix();
        if !self.models.mix.is_steady() {
            mixes.centre.copy_from_slice(estimate);
        }
        let intervals = estimate.iter().enumerate().map(|(kind, &share)| {
            let [low, high] = mixes.interval(kind, radius);
            [smaller(low, share), larger(high, share)]
        });
        intervals.collect()
    }

    /// Whether a decision has the serial number that this learner gave to one of its place.
    pub fn has_made(&self, serial: u64, decision: &Decision) -> bool {
        let since = decision.number.and_then(|number| self.calendar.decided.checked_sub(number));
        since.is_some_and(|since| scramble(self.serial.wrapping_sub(since)) == serial)
    }

    /// The most that a decision loses a round to the best strategy, for any plausible mix.
    pub fn gap(mut self, decision: &Decision, confidence: f64) -> Result<f64> {
        let shape = self.problem.shape();
        ensure!(
            shape.unknowns.is_none() && shape.unknown_columns.is_none(),
            "gap needs the leader's payoffs, and these are unknown"
        );
        ensure!(
            self.models.attacker.is_none(),
            "gap needs the attackers' tables, and this game has none"
        );
        ensure!(self.models.prices.is_empty(), "gap needs thresholds, and this auction has none");
        ensure!(
            self.purse.is_none(),
            "gap is for a learner without a budget, whose rounds stand alone"
        );
        self.problem.check_strategy("decision", &decision.strategy)?;
        self.models.mix.check_context(decision.features())?;
        self.models.mix.set_context(decision.features());
        let (mixes, radius) = self.plausible_mixes(confidence);
        let mut situation = match &mut self.models.tables {
            Some(tables) => tables.situation(context_of(decision))?,
            None => Situation::new(&mut *self.problem, context_of(decision))?,
        };
        let mut outlook = Outlook::default();
        situation.problem.assess(&decision.strategy, &mut outlook);
        let own = &outlook.utilities;
        // Learners that share a seed also share their serial numbers.
        let is_alike = |(then, now): (&f64, &f64)| (then - now).abs() <= 1e-6 * outlook.scale;
        ensure!(
            !outlook.chances.is_empty() || decision.outlook.utilities.iter().zip(own).all(is_alike),
            "decision was not made by this learner"
        );

        let mut menu = Menu::default();
        let is_sharp = !situation.problem.shape().is_blurred();
        match is_sharp.then(|| situation.list(ListOptions::pruned(Budget::Round), &mut menu)) {
            Some(Ok(())) => mixes.gap(radius, &mut menu, own),
            None | Some(Err(Error::TooLarge(_))) => gap_at_corners(situation, &mixes, radius, own),
            Some(Err(error)) => Err(error),
        }
    }
}

/// The loss is convex in the mix. So over the simplex of the mixes that give each type at least its
/// least share, it is greatest at a corner.
fn gap_at_corners(
    mut situation: Situation,
    mixes: &Ellipsoid,
    radius: f64,
    own: &[f64],
) -> Result<f64> {
    let lows: Vec<_> = (0..own.len()).map(|kind| mixes.interval(kind, radius)[0]).collect();
    let total = larger(lows.iter().sum(), 1.0);
    let rest = 1.0 - lows.iter().sum::<f64>() / total;
    let mut solution = Solution::default();
    let mut outlook = Outlook::default();
    let mut warm = WarmStart::new(0);
    let mut gap = 0.0;
    for kind in 0..own.len() {
        let mut corner: Vec<_> = lows.iter().map(|low| low / total).collect();
        corner[kind] += rest;
        situation.solve(Query { mixes: &corner, effort: Effort::Run }, &mut warm, &mut solution)?;
        situation.problem.assess(&solution.strategies, &mut outlook);
        gap = larger(dot(&outlook.utilities, &corner) - dot(own, &corner), gap);
    }
    Ok(gap)
}
