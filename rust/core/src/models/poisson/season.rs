//! A factor on all counts that moves with time, for seasons that no context describes.
//!
//! ```text
//! factor = (Σ δ^age × found + 1) / (Σ δ^age × expected + 1)
//! ```
//!
//! Several discounts `δ` run side by side. The one that has forecast best is used, if it has done
//! significantly better than no factor at all.

use crate::numeric::larger;
use crate::settings::SETTINGS;

/// The rounds that each factor remembers, and the rounds by which they are judged.
const MEMORIES: [f64; 4] = [4.0, 16.0, 64.0, 256.0];
const JUDGED: f64 = 1024.0;
/// It only keeps the sums finite. Where the model does not fit, the factor and the regression's level
/// drift apart, and a bound that they reached would pass for a surprise in every round.
const FARTHEST: f64 = 1e30;

#[derive(Clone, Debug, Default)]
pub struct Season {
    /// For each memory, the discounted sums of what was found and expected, and of the log likelihood
    /// ratios of its factor.
    pub(crate) sums: [[f64; 3]; MEMORIES.len()],
}

fn factor([found, expected, _]: [f64; 3]) -> f64 {
    ((found + 1.0) / (expected + 1.0)).clamp(1.0 / FARTHEST, FARTHEST)
}

impl Season {
    pub fn factor(&self) -> f64 {
        let bar = [0.0, 0.0, SETTINGS.significance.powi(2)];
        factor(self.sums.iter().fold(bar, |best, &own| if own[2] > best[2] { own } else { best }))
    }

    /// Takes a round's total, and what was expected of it before any factor.
    pub fn update(&mut self, found: f64, expected: f64) {
        for (sums, memory) in self.sums.iter_mut().zip(MEMORIES) {
            let factor = factor(*sums);
            let log_ratio = found * libm::log(factor) - (factor - 1.0) * expected;
            // No one wild round decides.
            let log_ratio = log_ratio.clamp(-SETTINGS.significance, SETTINGS.significance);
            let discount = 1.0 - 1.0 / memory;
            // A long steady past must not hide a season that starts now.
            let evidence = larger((1.0 - 1.0 / JUDGED) * sums[2] + log_ratio, 0.0);
            *sums = [discount * sums[0] + found, discount * sums[1] + expected, evidence];
        }
    }
}
