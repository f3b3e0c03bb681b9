//! Follow the regularized leader with a log-determinant barrier (Liu, Wei and Zimmert, 2023).
//!
//! Each round draws a vector from the [`design`] that trades the estimated total utility against
//! spread, and turns the one utility seen into an unbiased estimate of that round's `θ`. Nothing
//! is assumed about how `θ` moves, so the types may be an adversary's.
//!
//! [`theory`] is the algorithm that the paper's Algorithm 2 wraps; [`practical`] is the default.

mod design;
mod estimator;
mod features;
mod practical;
#[cfg(test)]
mod tests;
mod theory;

pub use design::optimal_design;
pub(crate) use estimator::Estimator;
pub(crate) use features::Frame;
pub use practical::Ftrl;
pub use theory::TheoryFtrl;

use super::Choice;
use crate::numeric::Rng;
use crate::round::Decision;
use crate::{Result, ensure};
use design::Design;

/// The longest vector. A round may factor a square matrix of this side, which takes 0.2 s.
pub(crate) const MAX_DIMENSION: usize = 1024;

/// Draws a vector from a design.
fn draw(design: &Design, probabilities: &mut Vec<f64>, rng: &mut Rng) -> Choice {
    probabilities.clear();
    probabilities.extend(design.probabilities());
    let index = rng.choose(probabilities);
    Choice { index, probability: Some(probabilities[index].min(1.0)) }
}

/// Whether feedback is for a bandit used alone, whose vector need not be the one last drawn.
fn is_alone(decision: &Decision) -> bool {
    decision.strategy.is_empty()
}

/// Refuses feedback on a vector that the bandit did not draw.
fn check_drawn(decision: &Decision) -> Result<()> {
    let remedy = if is_alone(decision) {
        "call recommend before observe"
    } else {
        "give logged rounds to a ResponseUCB learner, and pass its type_probabilities as the prior"
    };
    ensure!(
        !decision.memo.is_empty(),
        "LogDetFTRL learns only from its own random choices; {remedy}"
    );
    Ok(())
}
