//! Version 2's belief about the tables: nine hypotheses, each with a mean and a covariance.
//! The likeliest of them take the places of today's fits.

use serde::Deserialize;

use crate::Result;
use crate::models::{Gaussian, TableModel};
use crate::numeric::larger;
use crate::store::Restored;
use crate::store::record::check_state;

/// The first hypotheses' errors, over the expected one. In the others, followers had these noises,
/// and the error was at least `ERROR_WITH_NOISE`.
const ERRORS: [f64; 6] = [1.0, 0.4, 0.12, 0.025, 2.4, 6.0];
const NOISES: [f64; 3] = [0.02, 0.08, 0.3];
const ERROR_WITH_NOISE: f64 = 0.05;
/// The share of the prior's variance that is added to a covariance, which rounding may have spoilt.
const JITTER: f64 = 1e-9;
const BEHIND: f64 = 10.0;

#[derive(Deserialize)]
pub struct Belief {
    count: f64,
    log_size: f64,
    hypotheses: Vec<Hypothesis>,
}

/// `None` stands for a number that was not finite.
#[derive(Deserialize)]
struct Hypothesis {
    weight: Option<f64>,
    mean: Vec<Option<f64>>,
    /// Each row of each block, up to the diagonal.
    covariance: Vec<Option<f64>>,
}

impl Hypothesis {
    fn log_weight(&self) -> f64 {
        libm::log(larger(self.weight.unwrap_or(0.0), 1e-300))
    }

    fn is_sound(&self) -> bool {
        let mut numbers = self.mean.iter().chain(&self.covariance).chain([&self.weight]);
        numbers.all(|number| number.is_some_and(|number| number.abs() < 1e50))
    }
}

impl Belief {
    /// Fills a new model.
    pub fn migrate(self, live: &mut TableModel) -> Result<Restored> {
        let count = live.fits[0].errors.mean.len();
        let block = live.fits[0].errors.block();
        check_state(self.hypotheses.len() == ERRORS.len() + NOISES.len() && self.count >= 0.0)?;
        check_state(self.hypotheses.iter().all(|saved| {
            saved.mean.len() == count && 2 * saved.covariance.len() == count * (block + 1)
        }))?;
        let is_whole = self.hypotheses.iter().all(Hypothesis::is_sound);
        let mut sound: Vec<_> = self.hypotheses.into_iter().enumerate().collect();
        sound.retain(|(_, saved)| saved.is_sound());
        sound.sort_by(|a, b| b.1.log_weight().total_cmp(&a.1.log_weight()));
        live.count = self.count as u64;
        live.log_unit = self.log_size;
        // A fit that has nothing to take over starts behind those that do.
        let top = sound.first().map_or(0.0, |(_, saved)| saved.log_weight());
        live.fits.iter_mut().for_each(|fit| fit.score -= BEHIND);
        for (fit, (index, saved)) in live.fits.iter_mut().zip(sound) {
            fit.score = saved.log_weight() - top;
            (fit.error, fit.noise) = match index.checked_sub(ERRORS.len()) {
                None => (ERRORS[index] * live.expected_error, 0.0),
                Some(index) => (larger(live.expected_error, ERROR_WITH_NOISE), NOISES[index]),
            };
            let prior = fit.error * fit.error;
            let errors = &mut fit.errors;
            errors.mean = saved.mean.into_iter().flatten().collect();
            let mut covariance = saved.covariance.into_iter().flatten();
            for (variance, saved) in errors.variances.iter_mut().zip(&mut covariance) {
                *variance = larger(saved, JITTER * prior);
            }
            for (belief, mean) in errors.blocks.iter_mut().zip(errors.mean.chunks_exact(block)) {
                let mut matrix = vec![0.0; block * block];
                let places = (0..block).flat_map(|i| (0..=i).map(move |j| (i, j)));
                for ((i, j), saved) in places.zip(&mut covariance) {
                    matrix[j * block + i] =
                        if i == j { saved.abs() + JITTER * prior } else { saved };
                }
                *belief = Gaussian::from_covariance(mean, &mut matrix, 1.0 / prior);
            }
        }
        Ok(if is_whole { Restored::Whole } else { Restored::Mended })
    }
}
