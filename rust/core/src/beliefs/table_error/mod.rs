//! What is believed about the errors in the followers' tables.
//!
//! Neither the size of the errors nor whether followers make mistakes is known. So a few
//! *hypotheses* about both each keep a Gaussian [`Filter`], and are weighed by how well they have
//! foretold the responses. The learner goes by the likeliest.

mod filter;
mod loads;

use std::ops::Range;

use filter::Filter;
use loads::Loads;

use crate::numeric::{Context, Table, assign, dot, larger, per_scale, smaller, vectorised};
use crate::problem::{Layout, PER_DEVIATION, Spread, softmax};
use crate::round::{Choice, Choices, LEAST_CHANCE, Pick};
use crate::{Result, ensure};

/// The errors' standard deviation, as a share of the payoffs, that is expected if none is given.
const UNKNOWN_ERROR: f64 = 0.025;
/// The hypotheses' errors over the one that is expected, and their weights at the start.
const ERRORS: [(f64, f64); 6] =
    [(1.0, 1.0), (0.4, 0.3), (0.12, 0.1), (0.025, 0.03), (2.4, 0.4), (6.0, 0.1)];
/// Those in which followers also err: one over their rationality, as a share of a typical payoff.
const NOISES: [(f64, f64); 3] = [(0.02, 0.01), (0.08, 0.01), (0.3, 0.01)];
/// The least error in those.
const ERROR_WITH_NOISE: f64 = 0.05;
/// The chance that a response is recorded wrongly, and so says nothing.
const LAPSE: f64 = 1e-3;
/// The share of the weights that goes back to the start each round, so that none dies out.
const RENEWAL: f64 = 1e-4;
/// The share of the uniform mix in the one by which responses are laid to types.
const CAUTION: f64 = 0.1;
/// An option this many scales behind has no chance worth computing.
const FAR: f64 = 12.0;
/// A variance below this share of the prior's is lost in the rounding of the covariance.
const LEAST_VARIANCE: f64 = 1e-10;
/// The most numbers in all covariances. Past it, errors are taken to stay independent.
const FULL_NUMBERS: usize = 1_500_000;
/// The most numbers in the followers' tables.
const MAX_ERRORS: usize = 1_000_000;

#[derive(Clone)]
pub struct Hypothesis {
    error: f64,
    noise: f64,
    first_weight: f64,
    pub(crate) weight: f64,
    pub(crate) filter: Filter,
}

#[derive(Clone)]
pub struct TableBelief {
    /// The followers' noise as it is known, in the payoffs' units.
    noise: f64,
    loads: Loads,
    pub(crate) hypotheses: Vec<Hypothesis>,
    /// The responses seen, and over them the mean logarithm of a typical payoff.
    pub(crate) count: f64,
    pub(crate) log_size: f64,
    /// Whether a saved hypothesis held numbers that were not finite, and has started again.
    pub(crate) was_mended: bool,
    scratch: Scratch,
}

/// A response, and the table and the choices of the round that it answered.
pub struct Sighting<'a> {
    pub layout: &'a Layout,
    pub table: &'a [f64],
    pub choices: &'a mut Choices,
    pub picks: &'a [Pick],
}

/// For one type, the option that was taken against one that was not.
#[derive(Clone)]
struct Duel {
    /// By how much the first wins under the tables as given, in the loads' unit.
    margin: f64,
    direction: Range<usize>,
    length: f64,
    /// Under the current hypothesis, the chance of the second.
    chance: f64,
}

#[derive(Clone, Default)]
struct Scratch {
    duels: Vec<Duel>,
    directions: Vec<(usize, f64)>,
    /// For each type and pick: its duels, or none if the type has no such option.
    rounds: Vec<Option<Range<usize>>>,
    /// For each of those, the chance that it was no lapse.
    earnest: Vec<f64>,
    logits: Vec<f64>,
    shares: Vec<f64>,
    weights: Vec<f64>,
    gain: Vec<f64>,
}

impl TableBelief {
    /// `error` is the share by which the tables are said to be off, at most.
    pub fn new(table: &Table, layout: &Layout, error: Option<f64>, noise: f64) -> Result<Self> {
        let terms = table.terms().map_or(1, |terms| terms.dimension());
        let most = layout.types() * layout.payoff_count() * terms;
        ensure!(
            most <= MAX_ERRORS,
            "follower_error needs followers' tables of at most {MAX_ERRORS} numbers, and these have {most}"
        );
        let loads = Loads::new(table, layout);
        // An error that is uniform up to a share has this deviation.
        let usual = error.map_or(UNKNOWN_ERROR, |error| error / 3f64.sqrt());
        let sharp = ERRORS.map(|(factor, weight)| (factor * usual, 0.0, weight));
        let erring = NOISES.map(|(noise, weight)| (larger(usual, ERROR_WITH_NOISE), noise, weight));
        let errors = layout.types() * loads.per_type();
        let linked = if layout.is_priced { loads.term_count() } else { loads.per_type() };
        let fits = (sharp.len() + erring.len()) * errors * linked <= FULL_NUMBERS;
        let total: f64 = sharp.iter().chain(&erring).map(|hypothesis| hypothesis.2).sum();
        let hypotheses = sharp.into_iter().chain(erring).map(|(error, noise, weight)| {
            let (filter, weight) =
                (Filter::new(errors, if fits { linked } else { 1 }, error), weight / total);
            Hypothesis { error, noise, first_weight: weight, weight, filter }
        });
        let (count, log_size, scratch) = Default::default();
        let hypotheses = hypotheses.collect();
        Ok(Self { noise, loads, hypotheses, count, log_size, was_mended: false, scratch })
    }

    /// `table` is in that context already.
    pub fn set_context(&mut self, table: &Table, layout: &Layout, context: Context) {
        self.loads.set_context(table, layout, context);
    }

    pub fn is_taught(&self) -> bool {
        self.count > 0.0
    }

    fn likeliest(&self) -> &Hypothesis {
        let heavier = |a, b| if Hypothesis::outweighs(b, a) { b } else { a };
        self.hypotheses[1..].iter().fold(&self.hypotheses[0], heavier)
    }

    /// One over the followers' rationality under a hypothesis.
    fn noise(&self, hypothesis: &Hypothesis) -> f64 {
        if hypothesis.noise == 0.0 {
            return self.noise;
        }
        let size = if self.is_taught() { libm::exp(self.log_size) } else { self.loads.unit };
        libm::hypot(self.noise, hypothesis.noise * size)
    }

    /// Writes the likeliest payoffs in the current context.
    pub fn payoffs(&self, layout: &Layout, table: &[f64], out: &mut Vec<f64>) {
        let (loads, mean) = (&self.loads, &self.likeliest().filter.mean);
        let (terms, least) = (loads.term_count(), if layout.is_priced { 0.0 } else { -1e251 });
        assign(out, table);
        for (kind, ends) in layout.starts.windows(2).enumerate() {
            for (entry, value) in out[ends[0]..ends[1]].iter_mut().enumerate() {
                let first = kind * loads.per_type() + layout.payoff_of(entry) * terms;
                let shift = loads.unit * dot(&loads.values[first..][..terms], &mean[first..]);
                *value = smaller(larger(*value + shift, least), 1e251);
            }
        }
    }

    /// Writes how far from those the true payoffs and the responses may be.
    pub fn spread(&mut self, out: &mut Spread) {
        let mut sum = std::mem::take(&mut self.scratch.gain);
        let (loads, likeliest) = (&self.loads, self.likeliest());
        (out.noise, out.unit) = (self.noise(likeliest), loads.unit);
        out.block = vectorised(
            #[inline(always)]
            || {
                likeliest.filter.project(
                    &loads.values,
                    loads.term_count(),
                    &mut sum,
                    &mut out.covariance,
                )
            },
        );
        self.scratch.gain = sum;
    }

    /// Sets up the duels of a response in the current context. Returns whether some type would give
    /// it under the tables as they were given.
    pub fn read(&mut self, Sighting { layout, table, choices, picks }: Sighting) -> bool {
        let (Scratch { duels, directions, rounds, .. }, loads) = (&mut self.scratch, &self.loads);
        let Choices { weights, outside, scores, contrast } = choices;
        let (terms, per_unit) = (loads.term_count(), per_scale(loads.unit));
        let (slack, mut explained) =
            (self.noise * -libm::log(LEAST_CHANCE) + 1e-12 * loads.unit, false);
        duels.clear();
        directions.clear();
        rounds.clear();
        for kind in 0..layout.types() {
            let mut fits = true;
            for &Pick { choice, option } in picks {
                let (choice, first) =
                    (Choice::new(weights, outside, layout.span(), choice), duels.len());
                let best = layout.score(layout.entries(table, kind), choice, scores);
                let Some(taken) = scores.get(option) else {
                    rounds.push(None);
                    fits = false;
                    continue;
                };
                fits &= scores[best] - taken <= slack;
                for (rival, score) in
                    scores.iter().enumerate().filter(|&(rival, _)| rival != option)
                {
                    let start = directions.len();
                    layout.contrast(choice, [option, rival], contrast);
                    for &(payoff, weight) in &*contrast {
                        let first = kind * loads.per_type() + payoff * terms;
                        directions.extend(
                            (first..first + terms)
                                .filter(|&i| loads.values[i] != 0.0)
                                .map(|i| (i, weight * loads.values[i])),
                        );
                    }
                    let length = directions[start..].iter().map(|(_, w)| w * w).sum::<f64>().sqrt();
                    let margin = ((taken - score) * per_unit).clamp(-1e100, 1e100);
                    duels.push(Duel {
                        margin,
                        direction: start..directions.len(),
                        length,
                        chance: 0.0,
                    });
                }
                rounds.push(Some(first..duels.len()));
            }
            explained |= fits;
        }
        explained
    }

    /// Learns from the response last read.
    pub fn learn(&mut self, mix: &[f64]) {
        let mut weights = std::mem::take(&mut self.scratch.weights);
        weights.clear();
        for index in 0..self.hypotheses.len() {
            let noise =
                smaller(self.noise(&self.hypotheses[index]) * per_scale(self.loads.unit), 1e100);
            let (hypothesis, scratch) = (&mut self.hypotheses[index], &mut self.scratch);
            let evidence = vectorised(
                #[inline(always)]
                || hypothesis.learn(noise, mix, scratch),
            );
            weights.push(libm::log(hypothesis.weight) + evidence);
        }
        softmax(&mut weights);
        for (hypothesis, weight) in self.hypotheses.iter_mut().zip(&weights) {
            hypothesis.weight = weight + RENEWAL * (hypothesis.first_weight - weight);
        }
        self.scratch.weights = weights;
        self.count += 1.0;
        if self.loads.unit > 0.0 {
            self.log_size +=
                (libm::log(larger(self.loads.unit, 1e-300)) - self.log_size) / self.count;
        }
    }
}

impl Hypothesis {
    fn outweighs(&self, other: &Self) -> bool {
        self.weight > other.weight
    }

    /// Updates the filter, and returns the logarithm of the chance that it gave the response.
    #[inline(always)]
    fn learn(&mut self, noise: f64, mix: &[f64], scratch: &mut Scratch) -> f64 {
        let Scratch { duels, directions, rounds, earnest, logits, shares, gain, .. } = scratch;
        let scale = |variance: f64| {
            larger((PER_DEVIATION.powi(2) * variance + noise * noise).sqrt(), 1e-100)
        };
        let picks = rounds.len() / mix.len();
        earnest.clear();
        shares.clear();
        for (share, rounds) in mix.iter().zip(rounds.chunks_exact(picks)) {
            let mut log_chance = libm::log((1.0 - CAUTION) * share + CAUTION / mix.len() as f64);
            for round in rounds {
                let own = &mut duels[round.clone().unwrap_or_default()];
                // The prior's variance stands in for the filter's where the duel is decided anyway.
                logits.clear();
                logits.extend(own.iter().map(|duel| {
                    let margin =
                        duel.margin + self.filter.mean_of(&directions[duel.direction.clone()]);
                    -margin / scale((self.error * duel.length).powi(2))
                }));
                if logits.iter().all(|&logit| logit < FAR) {
                    for (duel, logit) in
                        own.iter().zip(&mut *logits).filter(|(_, logit)| **logit > -FAR)
                    {
                        let variance =
                            self.filter.variance_of(&directions[duel.direction.clone()], gain);
                        *logit *= scale((self.error * duel.length).powi(2)) / scale(variance);
                    }
                }
                logits.push(0.0);
                softmax(logits);
                own.iter_mut().zip(&*logits).for_each(|(duel, &chance)| duel.chance = chance);
                let meant = if round.is_some() { (1.0 - LAPSE) * logits[own.len()] } else { 0.0 };
                let chance = meant + LAPSE / logits.len() as f64;
                earnest.push(meant / chance);
                log_chance += libm::log(chance);
            }
            shares.push(log_chance);
        }
        let top = shares.iter().copied().fold(f64::MIN, larger);
        softmax(shares);
        for (place, (round, earnest)) in rounds.iter().zip(&*earnest).enumerate() {
            // The chance that this type made this pick, and meant it.
            let blame = shares[place / picks] * earnest;
            for duel in
                duels[round.clone().unwrap_or_default()].iter().filter(|d| blame * d.chance > 1e-4)
            {
                let (direction, chance) = (&directions[duel.direction.clone()], duel.chance);
                // Rounding can take a variance to zero while the gain is not. The step is the gain
                // over the deviation, so there it would be without bound.
                let variance = self.filter.variance_of(direction, gain);
                if variance < LEAST_VARIANCE * (self.error * duel.length).powi(2) {
                    continue;
                }
                let per_scale = 1.0 / scale(variance);
                let curvature = blame * chance * (1.0 - chance - (1.0 - blame) * chance);
                self.filter.update(
                    direction,
                    gain,
                    blame * chance * per_scale,
                    curvature * per_scale * per_scale,
                );
            }
        }
        top - libm::log(shares.iter().copied().fold(0.0, larger))
    }
}
