//! The decisions that still await their feedback.
//!
//! An optimist that hears nothing would make the same choice again and again. So while many decisions
//! are open, it makes its own choice only as often as would double that choice's observations, and
//! otherwise a scattered one. The numbers that scatter it are the same in every run.

use crate::numeric::Rng;

/// Fewer open decisions than this cost little however they are spent. Asking again for a choice, as
/// one does to look at it, then gives the optimist's own.
const FEW: u64 = 8;

#[derive(Clone, Debug, Default)]
pub struct Backlog {
    pub(crate) open: u64,
    /// The decisions that were made while many were open.
    pub(crate) hurried: u64,
}

impl Backlog {
    /// The numbers with which to scatter this decision, if it is to be. `variance` gives that of the
    /// optimist's choice, which is about one over its observations.
    #[inline]
    pub fn scatter(&self, variance: impl FnOnce() -> f64) -> Option<Rng> {
        if self.open < FEW {
            return None;
        }
        let (doublings, mut rng) = (self.open as f64 * variance(), Rng::new(self.hurried));
        (rng.uniform() * doublings > 1.0).then_some(rng)
    }

    #[inline]
    pub fn note_decision(&mut self) {
        self.hurried = self.hurried.wrapping_add(u64::from(self.open >= FEW));
        self.open = self.open.saturating_add(1);
    }

    #[inline]
    pub fn note_feedback(&mut self) {
        self.open = self.open.saturating_sub(1);
    }
}
