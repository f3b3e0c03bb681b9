//! A problem whose leader learns its payoffs.
//!
//! Each round it is given a draw of them, and then lists and solves as if they were known.

use crate::numeric::Rng;
use crate::round::{Decision, UtilityTerms};
use crate::{Error, Result};

/// The payoffs that are not given: `columns` of `len`, one after another.
#[derive(Clone, Copy)]
pub struct Unknowns {
    pub columns: usize,
    pub len: usize,
    /// Whether they are weighed against prices. If not, their origin and unit change no choice.
    pub are_priced: bool,
}

pub trait UnknownPayoffs {
    /// Takes these for the leader's payoffs, until others are set.
    fn set_payoffs(&mut self, payoffs: &[f64]);

    /// Writes random payoffs, under which any strategy that could be best may be.
    fn random_payoffs(&self, rng: &mut Rng, payoffs: &mut [f64]) {
        payoffs.fill_with(|| rng.uniform());
    }

    /// Writes what [`UnknownPayoffs::read`] will need of a strategy in the current context.
    fn terms(&self, _strategy: &[f64], _out: &mut Vec<f64>) {}

    /// Finds which payoffs made up a past decision's utility. The response is well formed.
    fn read(
        &self,
        decision: &Decision,
        response: Option<&[u32]>,
        out: &mut UtilityTerms,
    ) -> Result<()>;
}

/// The response, in a problem whose utility cannot be read without it.
pub(super) fn needed(response: Option<&[u32]>) -> Result<&[u32]> {
    let reason = "response is needed: with unknown payoffs, a utility means nothing without the bundle won, or the signal and the action";
    response.ok_or_else(|| Error::Invalid(reason.into()))
}
