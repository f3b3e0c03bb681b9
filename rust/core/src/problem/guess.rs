//! A problem that is played under a guess at the leader's payoffs.
//!
//! With a guess supplied, it lists and solves as if they were known.

use crate::numeric::Rng;
use crate::round::Lesson;

/// The payoffs that are not given: `columns` of `len`, one after another.
#[derive(Clone, Copy)]
pub struct Unknowns {
    pub columns: usize,
    pub len: usize,
    /// Whether they are weighed against prices. If not, their origin and unit change no choice.
    pub are_priced: bool,
}

pub trait Guess {
    /// Takes these for the leader's payoffs, until others are supposed.
    fn suppose(&mut self, payoffs: &[f64]);

    /// Writes random payoffs, under which any strategy that could be best may be.
    fn imagine(&self, rng: &mut Rng, payoffs: &mut [f64]);

    /// Writes what [`Guess::read`] will need of a strategy in the current context.
    fn terms(&self, strategy: &[f64], out: &mut Vec<f64>);

    /// Finds which payoffs made up the utility that came with a well-formed response.
    fn read(&self, terms: &[f64], response: &[u32], out: &mut Lesson);
}
