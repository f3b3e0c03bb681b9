//! Climbing the defender's payoff where attacks are spread over the targets.
//!
//! A target's cover moves little but its own chance of attack. So each takes a Newton step of its own,
//! against a common price for the teams, and a step costs only the types times the targets.

use super::followers::write_weights;
use super::{Attackers, Stakes, Teams, expected};
use crate::numeric::{assign, half_range, is_overdue, larger, per_scale, smaller, softmax};
use crate::regions::{Layout, Spread};
use crate::round::{Choice, Contrast};

const MAX_STEPS: usize = 2000;
const CLEARING_STEPS: usize = 6;
/// In one step a target's log odds may rise to `-UNSEEN`, and by `REACH` from there. The slope says
/// nothing of a cliff that is further away.
const UNSEEN: f64 = 5.0;
const REACH: f64 = 2.0;
/// The narrowest cliff, as a share of what cover changes. A narrower one is lost to rounding.
const NARROWEST: f64 = 1e-11;

#[derive(Clone, Copy)]
pub struct SmoothCoverage<'a> {
    pub attackers: &'a Attackers,
    pub teams: &'a Teams,
    pub stakes: Stakes<'a>,
    pub mix: &'a [f64],
}

/// One target's part in a step.
#[derive(Clone, Copy)]
struct Move {
    slope: f64,
    /// The curvature, and then its reciprocal.
    give: f64,
    low: f64,
    high: f64,
}

#[derive(Clone, Default)]
pub struct Hedge {
    unit: f64,
    is_in_doubt: bool,
    /// What is added, in that unit, where a type attacks its pivot.
    bonus: f64,
    /// Each type's best target at the start, and one over the scale of each target's gap to it.
    pivots: Vec<usize>,
    rates: Vec<f64>,
    /// For each type and target, at the last point.
    logits: Vec<f64>,
    chances: Vec<f64>,
    moves: Vec<Move>,
    step: Vec<f64>,
    trial: Vec<f64>,
    contrast: Contrast,
}

impl Hedge {
    /// Climbs until a step promises less than a share `tolerance` of the payoffs' scale.
    pub fn run(
        &mut self,
        ground: SmoothCoverage,
        (layout, spread): (&Layout, &Spread),
        tolerance: f64,
        coverage: &mut [f64],
    ) {
        self.unit = per_scale(half_range(ground.stakes.values.as_flattened()));
        self.is_in_doubt = !spread.covariance.is_empty();
        self.pivots.clear();
        self.rates.clear();
        write_weights(coverage, &mut self.trial);
        let choice = Choice { weights: &self.trial, start: 0, outside: None };
        for kind in 0..ground.mix.len() {
            let attacker = ground.attackers.of(kind);
            let pivot = attacker.respond(coverage);
            self.pivots.push(pivot);
            self.rates.extend((0..coverage.len()).map(|target| {
                let least =
                    NARROWEST * (attacker.falls[target].abs() + attacker.falls[pivot].abs());
                let scale =
                    spread.scale(layout, (kind, choice), [pivot, target], &mut self.contrast);
                if target == pivot { 0.0 } else { per_scale(larger(scale, least)) }
            }));
        }
        // An exact solution leaves many targets tied, and a climb from there would favour whichever is
        // quickest to open up. So under doubt it first makes the intended ones clear.
        if self.is_in_doubt && spread.noise == 0.0 {
            self.bonus = 1.0;
            self.climb(ground, tolerance, CLEARING_STEPS, coverage);
        }
        self.bonus = 0.0;
        self.climb(ground, tolerance, MAX_STEPS, coverage);
    }

    fn climb(
        &mut self,
        ground: SmoothCoverage,
        tolerance: f64,
        steps: usize,
        coverage: &mut [f64],
    ) {
        let mut height = self.height(ground, coverage);
        let mut damping = 1.0;
        for _ in (0..steps).take_while(|_| !is_overdue()) {
            self.find_moves(ground, coverage, damping);
            let promise = self.plan(ground.teams.count as f64 - coverage.iter().sum::<f64>());
            let before = height;
            let mut share = 1.0;
            while share * promise > 0.1 * tolerance && height == before {
                assign(&mut self.step, coverage);
                let mut trial = std::mem::take(&mut self.step);
                for ((cover, step), &limit) in
                    trial.iter_mut().zip(&self.trial).zip(&*ground.teams.limits)
                {
                    *cover = (*cover + share * step).clamp(0.0, limit);
                }
                let reached = self.height(ground, &trial);
                if reached > height {
                    height = reached;
                    coverage.copy_from_slice(&trial);
                }
                self.step = trial;
                share *= 0.3;
            }
            if height == before {
                return;
            }
            damping = if share > 0.2 { larger(0.5 * damping, 1e-3) } else { 3.0 * damping };
        }
    }

    fn earned(&self, ground: SmoothCoverage, kind: usize, target: usize, cover: f64) -> f64 {
        let origin = ground.stakes.values[0][0];
        let stakes = ground.stakes.against(kind)[target].map(|payoff| payoff - origin);
        let earned = self.unit * expected(stakes, cover);
        if target == self.pivots[kind] { earned + self.bonus } else { earned }
    }

    fn height(&mut self, ground: SmoothCoverage, coverage: &[f64]) -> f64 {
        let n = coverage.len();
        let mut height = 0.0;
        self.logits.clear();
        for (kind, (&pivot, rates)) in
            self.pivots.iter().zip(self.rates.chunks_exact(n)).enumerate()
        {
            let attacker = ground.attackers.of(kind);
            self.logits.extend((0..n).map(|target| attacker.lead(target, pivot, coverage).0));
            let logits = &mut self.logits[kind * n..];
            // Under doubt each gap has a scale of its own. Measured from a pivot that has been left
            // behind, they could rank the targets wrongly. Near a tie the pivot stays, as the slopes assume.
            let passes =
                |best: usize, target: usize| self.is_in_doubt && logits[target] > logits[best];
            let best =
                (0..n).fold(pivot, |best, target| if passes(best, target) { target } else { best });
            let best = if logits[best] * rates[best] > REACH { best } else { pivot };
            let top = logits[best];
            for (target, logit) in logits.iter_mut().enumerate() {
                *logit = (*logit - top) * rates[if target == pivot { best } else { target }];
            }
        }
        self.logits.iter_mut().for_each(|logit| *logit = logit.clamp(-1e300, 1e300));
        assign(&mut self.chances, &self.logits);
        self.chances.chunks_exact_mut(n).for_each(softmax);
        for (kind, chances) in self.chances.chunks_exact(n).enumerate() {
            let earned = |target: usize| {
                chances[target] * self.earned(ground, kind, target, coverage[target])
            };
            height += ground.mix[kind] * (0..n).map(earned).sum::<f64>();
        }
        height
    }

    /// The slopes at the point last given to [`Hedge::height`], with every curvature taken as downward.
    fn find_moves(&mut self, ground: SmoothCoverage, coverage: &[f64], damping: f64) {
        let n = coverage.len();
        let mut moves = std::mem::take(&mut self.moves);
        moves.clear();
        let limits = coverage.iter().zip(&*ground.teams.limits);
        moves.extend(limits.map(|(cover, limit)| Move {
            slope: 0.0,
            give: damping,
            low: -cover,
            high: limit - cover,
        }));
        for (kind, &share) in ground.mix.iter().enumerate().filter(|(_, share)| **share > 0.0) {
            let [logits, chances, rates] =
                [&self.logits, &self.chances, &self.rates].map(|all| &all[kind * n..][..n]);
            let falls = ground.attackers.of(kind).falls;
            let pivot = self.pivots[kind];
            let earned = |target: usize| self.earned(ground, kind, target, coverage[target]);
            let mean: f64 = (0..n).map(|target| chances[target] * earned(target)).sum();
            let top = logits.iter().fold(f64::MIN, |top, &logit| larger(logit, top));
            for (target, [covered, open]) in ground.stakes.against(kind).iter().enumerate() {
                let stake = share * chances[target] * (earned(target) - mean);
                let [own, pivots] =
                    [target, pivot].map(|at| (falls[at] * rates[target]).clamp(-1e100, 1e100));
                let room = larger(top - UNSEEN - logits[target], 0.0) + REACH;
                let Move { slope, give, low, high } = &mut moves[target];
                *slope += share * chances[target] * (covered - open) * self.unit - stake * own;
                *give += stake.abs() * own * own;
                if own > 0.0 {
                    *low = larger(-room / own, *low);
                } else if own < 0.0 {
                    *high = smaller(-room / own, *high);
                }
                moves[pivot].slope += stake * pivots;
                moves[pivot].give += stake.abs() * pivots * pivots;
            }
        }
        moves.iter_mut().for_each(|each| each.give = 1.0 / each.give);
        self.moves = moves;
    }

    /// Writes to `trial` the step at the least price that takes no more than `spare` teams, and returns
    /// what it promises.
    fn plan(&mut self, spare: f64) -> f64 {
        let step = |each: &Move, price: f64| {
            smaller(larger((each.slope - price) * each.give, each.low), each.high)
        };
        let dearest = self.moves.iter().fold(0.0, |top, each| larger(each.slope, top));
        let mut cheap = 0.0;
        let mut dear = dearest;
        let mut price = 0.0;
        let spare = larger(spare, 0.0);
        for _ in 0..60 {
            let mut excess = -spare;
            let mut give = 0.0;
            let mut size = spare;
            for each in &self.moves {
                let step = step(each, price);
                excess += step;
                size += step.abs();
                give += if each.low < step && step < each.high { each.give } else { 0.0 };
            }
            *(if excess > 0.0 { &mut cheap } else { &mut dear }) = price;
            if excess <= 0.0 && (price == 0.0 || excess >= -1e-6 * size) {
                break;
            }
            // The total is piecewise linear in the price. Aiming a little low ends on the safe side.
            let newton = price + (excess + 1e-9 * size) / give;
            price = if cheap < newton && newton < dear {
                newton
            } else {
                larger((cheap * dear).sqrt(), dear / 16.0)
            };
        }
        self.trial.clear();
        self.trial.extend(self.moves.iter().map(|each| step(each, dear)));
        self.moves.iter().zip(&self.trial).map(|(each, step)| each.slope * step).sum()
    }
}
