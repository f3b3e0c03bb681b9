//! Finding the best strategy for a type mix.

use crate::numeric::Rng;
use crate::round::Menu;
use crate::{Result, ensure};

pub trait Solve {
    /// Fills `out`, which starts empty, with a strategy for each mix. Mixes may share one.
    fn solve(&mut self, query: Query, warm: &mut WarmStart, out: &mut Solution) -> Result<Status>;
}

#[derive(Clone, Copy)]
pub struct Query<'a> {
    /// One after another, the likeliest first.
    pub mixes: &'a [f64],
    pub effort: Effort,
    /// A guess at the leader's payoffs, where those are unknown. It may be empty.
    pub payoffs: &'a [f64],
}

/// What a solve may spend. It is counted in work and not in time, so that a seed fixes a run.
#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    /// Seconds, for a batch of mixes. Nothing but the best will do, so past that it is an error.
    Exact,
    /// Seconds, and then a local search.
    Once,
    /// What one of many rounds can afford. The first may take seconds.
    Round,
    /// Milliseconds, with no listing. A local search gets the user's budget, if there is one.
    Search(Option<usize>),
}

impl Effort {
    /// The user's limit on a local search, in linear programs or climbs.
    pub fn budget(self) -> Option<usize> {
        if let Self::Search(budget) = self { budget } else { None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    /// Each strategy is proven best for its mix.
    Optimal,
    /// They are the best that was found. No strategy earns more than `bound` against the first mix.
    Unproven { bound: f64 },
}

impl Status {
    /// The end of a local search.
    pub const UNBOUNDED: Self = Self::Unproven { bound: f64::INFINITY };
}

#[derive(Clone, Default)]
pub struct Solution {
    /// One after another.
    pub strategies: Vec<f64>,
    /// If they were picked from a complete listing, their places in it. Otherwise empty.
    pub places: Vec<usize>,
    pub listing: Menu,
}

/// What one solve leaves for the next.
#[derive(Clone)]
pub struct WarmStart {
    pub rng: Rng,
    /// Recent winners to start from, in the problem's own layout. Any content must be safe.
    pub starts: Vec<u32>,
    pub stage: Stage,
    pub listing: Listing,
}

/// How far the solves that do not list have come.
#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    Fresh,
    Begun,
    /// An exact method ran past its budget, and is not tried again.
    Local,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Listing {
    Fits,
    /// A listing ran past its budget, and is not tried again.
    TooLarge,
}

/// Whether a method may take seconds, or only milliseconds.
#[derive(Clone, Copy, PartialEq)]
pub enum Pace {
    Patient,
    Hurried,
}

impl WarmStart {
    pub fn new(seed: u64) -> Self {
        let (stage, listing) = (Stage::Fresh, Listing::Fits);
        Self { rng: Rng::new(seed), starts: Vec::new(), stage, listing }
    }

    /// Becomes a copy of `other`, keeping its own storage.
    #[inline]
    pub fn copy_from(&mut self, Self { rng, starts, stage, listing }: &Self) {
        self.starts.clone_from(starts);
        (self.rng, self.stage, self.listing) = (rng.clone(), *stage, *listing);
    }

    /// Whether no method has run past its budget so far.
    pub fn is_exact(&self) -> bool {
        self.stage != Stage::Local && self.listing == Listing::Fits
    }

    /// Starts a solve that does not list.
    pub fn begin(&mut self, effort: Effort) -> Pace {
        match (effort, self.stage) {
            (Effort::Exact, _) => Pace::Patient,
            (_, Stage::Fresh) => {
                self.stage = Stage::Begun;
                if let Effort::Search(_) = effort { Pace::Hurried } else { Pace::Patient }
            }
            _ => Pace::Hurried,
        }
    }

    /// Notes that an exact method ran past its budget, or fails if no other is of use.
    pub fn give_up(&mut self, effort: Effort) -> Result<()> {
        ensure!(
            effort != Effort::Exact,
            "the best strategy for each mix of the grid takes too long to find; lower the resolution, or use candidates=Search()"
        );
        self.stage = Stage::Local;
        Ok(())
    }
}
