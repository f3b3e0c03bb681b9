//! Optimism: play what has the highest upper confidence bound.
//!
//! An optimist that hears nothing would make the same choice again and again. So while feedback is
//! far behind, it samples instead. It also does where it counts incidents: to hope that a type is
//! absent is to leave its target unvisited, and so never to learn better.

use super::scoring::{Bonus, Rule};
use super::{Explorer, Objective, Occasion, Sampling, confidence};
use crate::models::{MixModel, Regression};
use crate::numeric::larger;
use crate::settings::SETTINGS;

pub struct Optimism;

fn is_in_batch(occasion: &Occasion) -> bool {
    occasion.calendar.is_behind(SETTINGS.batch)
}

impl Explorer for Optimism {
    fn is_random(&self) -> bool {
        false
    }

    /// While every direction of the mix is being learned at the pace `1 / t`, the best guess explores
    /// by itself. Otherwise the squared radius is spread exponentially over the rounds, so a strategy
    /// that looks `z` standard errors worse gets a share `exp(-z² / mix_radius)` of them.
    fn objective(
        &self,
        model: &mut dyn MixModel,
        occasion: Occasion,
        mix: &mut [f64],
    ) -> Objective {
        if is_in_batch(&occasion) || model.rates().is_some() {
            return Sampling.objective(model, occasion, mix);
        }
        if occasion.exploration == 0.0 || model.variance() * model.count() <= SETTINGS.neglect {
            mix.copy_from_slice(model.mean());
            return Objective::Mix;
        }
        let radius =
            occasion.exploration * (SETTINGS.mix_radius * -libm::log(occasion.sweep())).sqrt();
        Objective::UpperBound { radius }
    }

    fn rule(&self, model: &Regression, occasion: &Occasion) -> Rule {
        if is_in_batch(occasion) {
            return Sampling.rule(model, occasion);
        }
        let confidence = confidence(model);
        let is_settled = confidence >= SETTINGS.settled;
        Rule::Bound(Bonus {
            radius: occasion.exploration * SETTINGS.width * confidence.sqrt() * model.deviation(),
            range: occasion.exploration * SETTINGS.range_width,
            // Residuals may all come from quiet vectors. This brings back a noisy one that was unlucky.
            neglect: occasion.exploration
                * 0.5
                * larger(confidence - SETTINGS.settled, 0.0).powi(2),
            // At first, usual vectors teach the slopes at far less risk than an outlier.
            caution: if is_settled { 0.0 } else { 1.0 / SETTINGS.outlier_factor },
        })
    }
}
