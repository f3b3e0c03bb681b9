//! The best coverage against one logit attacker (Yang, Ordóñez and Tambe, 2012).
//!
//! With `u_j(c) = open_j + gain_j c`, a coverage earns at least `r` exactly if
//!
//! ```text
//! Σ_j exp(s_j - β c_j) (u_j(c_j) - r) ≥ 0
//! ```
//!
//! Each term is concave for as long as it rises. So at the optimum, where `r` is the best value, all
//! targets that are partly covered have one slope, which is the price of a team:
//!
//! ```text
//! s_j - β c_j + log h_j = log price            h_j = gain_j + β (r - u_j(c_j))
//! ```
//!
//! Newton's method solves these together, while `r` follows the best value so far (Dinkelbach, 1967).

use super::LogitAttacker;
use crate::numeric::{Table, dot, larger, per_scale, smaller};
use crate::problems::Teams;

const MAX_STEPS: usize = 200;
/// The steps end once none moves a log odds of attack, or a cover, by this much.
const TOLERANCE: f64 = 1e-4;
/// Odds that sum to less have lost digits.
const LEAST_ODDS: f64 = 1e-6;
/// Less deterrence changes no plan, and would make the steps infinite.
const LEAST_DETERRENCE: f64 = 1e-4;
/// A step goes at most this share of the way to where `h` is zero.
const STRIDE: f64 = 0.95;

/// A target's next cover is `cover + (log_slope - log price) × give`, from 0 to `most`.
#[derive(Clone, Copy, Default)]
struct Demand {
    cover: f64,
    log_slope: f64,
    give: f64,
    most: f64,
}

impl Demand {
    #[inline(always)]
    fn at(self, log_price: f64) -> f64 {
        smaller(larger(self.cover + (self.log_slope - log_price) * self.give, 0.0), self.most)
    }
}

#[derive(Clone, Default)]
pub struct Newton {
    /// Each target's `open` and `gain`, over half the payoffs' range.
    stakes: Vec<[f64; 2]>,
    /// Each target's chance of an attack under no cover, and a multiple of that under the current one.
    uncovered: Vec<f64>,
    chances: Vec<f64>,
    earnings: Vec<f64>,
    demands: Vec<Demand>,
}

impl Newton {
    /// Where cover lowers the defender's payoff at a target, it is valued for its deterrence alone.
    pub fn run(
        &mut self,
        attacker: &LogitAttacker,
        defender: &Table,
        teams: &Teams,
        coverage: &mut Vec<f64>,
    ) {
        let unit = per_scale(defender.half_range());
        let origin = defender.values()[0];
        self.stakes.clear();
        self.stakes.extend(
            defender.values().as_chunks().0.iter().map(|&[covered, open]| {
                [(open - origin) * unit, larger(covered - open, 0.0) * unit]
            }),
        );
        coverage.clear();
        coverage.resize(teams.targets(), 0.0);
        attacker.chances(coverage, &mut self.uncovered);
        let deterrence = larger(attacker.deterrence, LEAST_DETERRENCE);
        let mut best = f64::MIN;
        let mut log_price = 0.0;
        for _ in 0..MAX_STEPS {
            best = larger(self.value(attacker, coverage), best);
            self.linearise((&attacker.scores, deterrence), best, teams, coverage);
            log_price = self.clear_market(teams.count as f64, log_price);
            let mut change = 0.0;
            for (cover, demand) in coverage.iter_mut().zip(&self.demands) {
                *cover = demand.at(log_price);
                change = larger((*cover - demand.cover).abs(), change);
            }
            if change * larger(deterrence, 1.0) < TOLERANCE {
                break;
            }
        }
    }

    fn value(&mut self, attacker: &LogitAttacker, coverage: &[f64]) -> f64 {
        // Most targets have no cover, and need no exponential.
        let deterred = |c: f64| if c > 0.0 { libm::exp(-attacker.deterrence * c) } else { 1.0 };
        self.chances.clear();
        self.chances
            .extend(self.uncovered.iter().zip(coverage).map(|(odds, &c)| odds * deterred(c)));
        let mut total = self.chances.iter().sum();
        if total < LEAST_ODDS {
            attacker.chances(coverage, &mut self.chances);
            total = 1.0;
        }
        self.earnings.clear();
        self.earnings
            .extend(self.stakes.iter().zip(coverage).map(|([open, gain], c)| open + gain * c));
        dot(&self.chances, &self.earnings) / total
    }

    fn linearise(
        &mut self,
        (scores, deterrence): (&[f64], f64),
        best: f64,
        teams: &Teams,
        coverage: &[f64],
    ) {
        self.demands.clear();
        self.demands.extend(coverage.iter().enumerate().map(|(target, &cover)| {
            let gain = self.stakes[target][1];
            let h = gain + deterrence * (best - self.earnings[target]);
            if h <= f64::EPSILON {
                // Past its peak a term falls, so the cover stays.
                return Demand { cover, most: cover, ..Demand::default() };
            }
            Demand {
                cover,
                log_slope: scores[target] - deterrence * cover + libm::log(h),
                give: h / (deterrence * (h + gain)),
                most: smaller(cover + STRIDE * h / (deterrence * gain), teams.limits[target]),
            }
        }));
    }

    /// The least price, as a logarithm, at which no more teams are wanted than there are.
    fn clear_market(&self, teams: f64, guess: f64) -> f64 {
        let mut cheap = f64::MAX;
        let mut dear = f64::MIN;
        for demand in self.demands.iter().filter(|demand| demand.give > 0.0) {
            cheap = smaller(demand.log_slope - (demand.most - demand.cover) / demand.give, cheap);
            dear = larger(demand.log_slope + demand.cover / demand.give, dear);
        }
        if cheap > dear {
            return 0.0;
        }
        if self.demands.iter().map(|demand| demand.most).sum::<f64>() <= teams {
            return cheap;
        }
        // The total is piecewise linear in the price. Aiming a little low ends on the safe side.
        let slack = 1e-10 * teams;
        let mut price = guess.clamp(cheap, dear);
        for _ in 0..MAX_STEPS {
            let mut excess = -teams;
            let mut give = 0.0;
            for demand in &self.demands {
                let cover = demand.at(price);
                excess += cover;
                give += if 0.0 < cover && cover < demand.most { demand.give } else { 0.0 };
            }
            *(if excess > 0.0 { &mut cheap } else { &mut dear }) = price;
            if (-2.0 * slack..=0.0).contains(&excess) {
                break;
            }
            let newton = price + (excess + slack) / give;
            price = if cheap < newton && newton < dear { newton } else { cheap.midpoint(dear) };
        }
        dear
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Rng;

    #[test]
    fn no_coverage_on_a_grid_earns_more() {
        let mut rng = Rng::new(0);
        for case in 0..300 {
            let mut scores = vec![0.0; 3];
            rng.normals([0.3, 2.0, 10.0][case % 3], &mut scores);
            let attacker =
                LogitAttacker { scores, deterrence: [0.0, 0.5, 4.0, 12.0, 60.0][case % 5] };
            let mut payoffs = Vec::new();
            for _ in 0..3 {
                let open = -10.0 * rng.uniform();
                payoffs.extend([open + rng.below(4) as f64 * 3.0 * rng.uniform(), open]);
            }
            let limits: Vec<_> = (0..3).map(|_| [0.0, 0.5, 1.0, 1.0][rng.below(4)]).collect();
            let teams = Teams::new(rng.below(3), &limits);
            let value = |coverage: &[f64]| {
                let mut chances = Vec::new();
                attacker.chances(coverage, &mut chances);
                let earned = |j: usize| {
                    coverage[j] * payoffs[2 * j] + (1.0 - coverage[j]) * payoffs[2 * j + 1]
                };
                (0..3).map(|j| chances[j] * earned(j)).sum::<f64>()
            };
            let mut found = Vec::new();
            let defender = Table::constant("defender", payoffs.clone());
            Newton::default().run(&attacker, &defender, &teams, &mut found);
            teams.check("found", &found).unwrap();
            for point in 0..11 * 11 * 11 {
                let coverage =
                    [point / 121, point / 11 % 11, point % 11].map(|tenths| tenths as f64 / 10.0);
                let is_allowed = teams.check("point", &coverage).is_ok();
                assert!(!is_allowed || value(&coverage) <= value(&found) + 1e-3, "{case}");
            }
        }
    }
}
