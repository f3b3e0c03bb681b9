//! The followers' side of a problem, for those who doubt its tables or allow for mistakes.

use super::Problem;
use crate::numeric::Table;
use crate::regions::{Aim, Layout, Spread};
use crate::round::{Choices, Outlook, Pick};

pub trait Followers: Problem {
    fn table(&self) -> &Table;

    fn table_mut(&mut self) -> &mut Table;

    fn layout(&self) -> &Layout;

    /// A copy that assumes nothing about ties.
    fn detach(&self) -> Box<dyn Followers>;

    /// Writes the weights, and any outside options, of the choices that a strategy poses.
    fn choices(&self, strategy: &[f64], out: &mut Choices);

    /// Appends what a well-formed response took. It must not use the current context.
    fn picks(&self, response: &[u32], out: &mut Vec<Pick>);

    /// Writes one of a type's picks into an outlook's responses.
    fn set_answer(&self, responses: &mut [u32], kind: usize, pick: Pick) {
        responses[pick.choice * self.layout().types() + kind] = pick.option as u32;
    }

    /// The most that a choice's weights move, for each unit that the strategy's entries do.
    fn leverage(&self, _strategy: &[f64], _choice: usize) -> f64 {
        1.0
    }

    /// Replaces an outlook's utilities and variances by those under its chances.
    fn average(&self, strategy: &[f64], outlook: &mut Outlook);

    /// Moves a strategy to a nearby one that does better where responses are spread.
    fn hedge(&mut self, aim: Aim, spread: &Spread, strategy: &mut [f64]);

    /// The most that any strategy earns against logit followers, or infinity if nothing is proven.
    /// `best` may be replaced by a strategy that earns more.
    fn bound(&self, _mix: &[f64], _noise: f64, _best: &mut [f64]) -> f64 {
        f64::INFINITY
    }
}

dyn_clone::clone_trait_object!(Followers);
