//! What a strategy asks of a follower, in one form for all problems.
//!
//! A follower scores some *options* and takes the highest. In a game it chooses once, and an action
//! scores its column of payoffs, weighted by the strategy. In persuasion there is a choice for each
//! signal, weighted by the posterior. In an auction there is one for each item, between the
//! threshold and the bid. In a game by coverage each target has weights of its own.

#[derive(Clone, Debug, Default)]
pub struct Choices {
    /// Choice after choice. Those of a choice that never arises are zero.
    pub weights: Vec<f64>,
    /// If not empty, each choice has a column of its own, and a second option with this score.
    pub outside: Vec<f64>,
    /// Scratch for one choice of one type.
    pub scores: Vec<f64>,
    pub contrast: Contrast,
}

#[derive(Clone, Copy)]
pub struct Choice<'a> {
    pub weights: &'a [f64],
    /// Where the first option's column starts among a type's entries.
    pub start: usize,
    pub outside: Option<f64>,
}

impl<'a> Choice<'a> {
    /// One of [`Choices`], where each has `len` weights.
    #[inline]
    pub fn new(weights: &'a [f64], outside: &[f64], len: usize, index: usize) -> Self {
        let outside = outside.get(index).copied();
        let start = if outside.is_some() { index * len } else { 0 };
        Self { weights: &weights[index * len..][..len], start, outside }
    }
}

/// How the gap between two scores depends on a table: a weight for each payoff that it involves.
pub type Contrast = Vec<(usize, f64)>;

/// The option that a follower took in one choice.
#[derive(Clone, Copy, Debug)]
pub struct Pick {
    pub choice: usize,
    pub option: usize,
}
