//! The posterior of the errors and the mix together, given the kept rounds.
//!
//! A type that goes the wrong way at a tie can pass for another. Tables and a mix that are each fitted
//! given the other then confirm the mistake. Here the errors are sampled with the mix integrated out,
//! so a step that flips a type's answer is judged with the mix that suits it.
//!
//! One [`Chain`] starts from the present belief, and the others are annealed from the tables as given.
//! Those that end far less likely than the best are dropped, and the rest are pooled.

mod answers;
mod chain;
mod evidence;

use answers::Answers;
use chain::Chain;
pub use chain::Start;
pub use evidence::MAX_TYPES;

use super::least_score;
use crate::numeric::{Rng, add_scaled, dot, larger};

/// The effort: a chain has as many stages of warming up as samples, and sweeps the types this often in each.
const CHAINS: usize = 4;
const SAMPLES: usize = 16;
const SWEEPS: usize = 4;
/// It sweeps less, or gives up, sooner than do more work than this, in units of about a nanosecond.
const MOST_WORK: usize = 200_000_000;

/// The level of its tests: the share of samples, or of rounds, that may disagree with an answer.
const DISSENT: f64 = 0.1;

/// What one chain has found.
#[derive(Default)]
struct Findings {
    /// The mean logarithms of the posterior's density, and of the likelihood under the best mix.
    height: f64,
    likelihood: f64,
    /// Sample after sample.
    errors: Vec<f64>,
    answers: Vec<usize>,
    /// The sums of `p` and of `p pᵀ`.
    means: Vec<f64>,
    squares: Vec<f64>,
}

pub struct JointFit {
    pub answers: Answers,
    findings: Vec<Findings>,
}

impl JointFit {
    /// `prior` holds the parameters of the mix's Dirichlet prior.
    pub fn new(prior: Vec<f64>) -> Self {
        Self { answers: Answers::new(prior), findings: Vec::new() }
    }

    /// `answers` has taken in the cells. Returns `false` if sampling would cost too much.
    pub fn run(&mut self, start: Start, rng: &mut Rng) -> bool {
        let types = self.answers.types();
        let rounds: f64 = start.cells.iter().map(|cell| cell.rounds()).sum();
        let mut sweeps = SWEEPS;
        for index in 0..CHAINS {
            let is_annealed = index > 0;
            let mut chain = Chain::new(start, &mut self.answers, is_annealed);
            if index == 0 {
                let work = chain.sweep(1.0, rng) * CHAINS * 2 * SAMPLES;
                sweeps = SWEEPS.min(MOST_WORK / work.max(1));
                if sweeps == 0 {
                    return false;
                }
            }
            for stage in (0..SAMPLES).rev() {
                let heat = if is_annealed { stage as f64 / SAMPLES as f64 } else { 0.0 };
                (0..sweeps).for_each(|_| _ = chain.sweep(libm::pow(rounds, -heat), rng));
            }
            let means = vec![0.0; types];
            let mut found =
                Findings { means, squares: vec![0.0; types * types], ..Findings::default() };
            for _ in 0..SAMPLES {
                (0..sweeps).for_each(|_| _ = chain.sweep(1.0, rng));
                let Chain { answers, errors, .. } = &mut chain;
                let height = answers.evidence.logarithm() - 0.5 * dot(errors, errors);
                found.height += height / SAMPLES as f64;
                found.likelihood += answers.evidence.likelihood / SAMPLES as f64;
                answers.evidence.add_moments(&mut found.means, &mut found.squares);
                found.errors.extend(errors.iter().map(|error| error * start.error));
                found.answers.extend_from_slice(&answers.answers);
            }
            self.findings.push(found);
        }
        let top = self.findings.iter().fold(f64::MIN, |top, found| larger(found.height, top));
        self.findings.retain(|found| found.height >= top + least_score());
        !self.findings.is_empty()
    }

    pub fn log_likelihood(&self) -> f64 {
        self.findings.iter().fold(f64::MIN, |top, found| larger(found.likelihood, top))
    }

    /// The mean and the covariance of the mix.
    pub fn mix(&self) -> (Vec<f64>, Vec<f64>) {
        let types = self.answers.types();
        let mut mean = vec![0.0; types];
        let mut covariance = vec![0.0; types * types];
        let share = 1.0 / (self.findings.len() * SAMPLES) as f64;
        for found in &self.findings {
            add_scaled(&mut mean, share, &found.means);
            add_scaled(&mut covariance, share, &found.squares);
        }
        for (line, &own) in covariance.chunks_exact_mut(types).zip(&mean) {
            add_scaled(line, -own, &mean);
        }
        (mean, covariance)
    }

    /// For each place in [`Answers::answers`], the answer if next to all samples agree on it.
    pub fn sure_answers(&self) -> Vec<Option<usize>> {
        let len = self.answers.answers.len();
        let samples: Vec<_> =
            self.findings.iter().flat_map(|found| found.answers.chunks_exact(len)).collect();
        let most_against = (DISSENT * samples.len() as f64) as usize;
        let sure_answer = |place: usize| {
            let answers = || samples.iter().map(|sample| sample[place]);
            let is_sure =
                |&own: &usize| answers().filter(|&other| other != own).count() <= most_against;
            answers().take(most_against + 1).find(is_sure)
        };
        (0..len).map(sure_answer).collect()
    }

    /// Whether the mean of the belief that it started from gives the sure answers in next to all rounds.
    pub fn upholds(&mut self, start: Start, sure: &[Option<usize>]) -> bool {
        Chain::new(start, &mut self.answers, false);
        let mut excess = 0.0;
        for (index, cell) in start.cells.iter().enumerate() {
            let mut places = self.answers.span(index);
            let differs = places.any(|place| sure[place] != Some(self.answers.answers[place]));
            excess += cell.rounds() * (f64::from(u8::from(differs)) - DISSENT);
        }
        excess < 0.0
    }

    /// The errors, sample after sample.
    pub fn errors(&self) -> Vec<f64> {
        self.findings.iter().flat_map(|found| &found.errors).copied().collect()
    }
}
