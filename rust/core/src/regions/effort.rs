//! What a solve is asked, what it may spend, and what it leaves for the next.

use crate::numeric::{Clock, Rng};
use crate::round::Menu;

/// The past winners that are kept as starts.
const REMEMBERED: usize = 4;

/// The work that one round may spend on branching: under a tenth of a second.
pub const ROUND_WORK: usize = 40_000_000;
/// A round's menu is solved exactly for this many of its mixes: the estimate, and one drawn near it.
const EXACT_MIXES: usize = 2;

#[derive(Clone, Copy)]
pub struct Query<'a> {
    /// One after another, the likeliest first.
    pub mixes: &'a [f64],
    pub effort: Effort<'a>,
}

/// What a solve may spend. In a run it is counted in work and not in time, so that a seed fixes it.
#[derive(Clone, Copy)]
pub enum Effort<'a> {
    /// Seconds, for a batch of mixes. Nothing but the best will do, so past that it is an error.
    Exact,
    /// Milliseconds, for a first try at one mix. Past that it is [`crate::Error::TooLarge`].
    Brief,
    /// What a round may, and then the time on the clock. The gap that is left must be known.
    Once(&'a Clock),
    /// What one of many rounds can afford. The first may take seconds.
    Round,
    /// A little more, for a result that will serve every round.
    Run,
    /// Milliseconds, with no listing.
    Menu,
    /// The same, where a local search is asked for. It gets the user's budget, if there is one.
    Search(Option<usize>),
}

impl<'a> Effort<'a> {
    pub fn may_list(self) -> bool {
        !matches!(self, Self::Menu | Self::Search(_))
    }

    pub fn is_exact(self) -> bool {
        matches!(self, Self::Exact)
    }

    /// The work that branching may take.
    pub fn work(self) -> usize {
        match self {
            Self::Exact => 50 * ROUND_WORK,
            Self::Brief => ROUND_WORK / 2,
            Self::Run => 5 * ROUND_WORK,
            _ => ROUND_WORK,
        }
    }

    /// How many of a query's mixes are worth branching for.
    pub fn exact_mixes(self) -> usize {
        if let Self::Menu = self { EXACT_MIXES } else { usize::MAX }
    }

    pub fn is_brief(self) -> bool {
        matches!(self, Self::Brief)
    }

    pub fn clock(self) -> Option<&'a Clock> {
        if let Self::Once(clock) = self { Some(clock) } else { None }
    }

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

impl Solution {
    /// Adds a strategy, unless it is there already.
    pub fn add(&mut self, strategy: &[f64]) {
        if self.strategies.chunks_exact(strategy.len()).all(|known| known != strategy) {
            self.strategies.extend_from_slice(strategy);
        }
    }
}

/// What one solve leaves for the next.
#[derive(Clone, PartialEq)]
pub struct WarmStart {
    pub rng: Rng,
    /// Recent winners to start from, in the problem's own layout. Any content must be safe.
    pub starts: Vec<u32>,
    pub stage: Stage,
    pub listing: Listing,
}

/// How far the solves that do not list have come. In a game these are the searches, so one that is
/// past listing is solved exactly for as long as it stays `Fresh`.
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
pub enum Patience {
    Patient,
    Hurried,
}

impl WarmStart {
    pub fn new(seed: u64) -> Self {
        let stage = Stage::Fresh;
        let listing = Listing::Fits;
        Self { rng: Rng::new(seed), starts: Vec::new(), stage, listing }
    }

    /// Becomes a copy of `other`, keeping its own storage.
    #[inline]
    pub fn copy_from(&mut self, Self { rng, starts, stage, listing }: &Self) {
        self.starts.clone_from(starts);
        self.rng = rng.clone();
        self.stage = *stage;
        self.listing = *listing;
    }

    /// Whether no method has run past its budget so far.
    pub fn is_exact(&self) -> bool {
        self.stage != Stage::Local && !self.fell_back()
    }

    /// Whether a search has taken the place of a listing.
    pub fn fell_back(&self) -> bool {
        self.listing == Listing::TooLarge && self.stage != Stage::Fresh
    }

    /// Puts a winning profile last among the starts.
    pub fn remember(&mut self, winner: impl ExactSizeIterator<Item = u32> + Clone) {
        let starts = &mut self.starts;
        let types = winner.len();
        let known =
            starts.chunks_exact(types).position(|start| start.iter().copied().eq(winner.clone()));
        if let Some(index) = known.or((starts.len() >= REMEMBERED * types).then_some(0)) {
            starts.drain(index * types..(index + 1) * types);
        }
        starts.extend(winner);
    }

    /// How long the methods that do not list may take in this solve.
    pub fn patience(&self, effort: Effort) -> Patience {
        let has_time = effort.clock().is_none_or(|clock| clock.has(2.0));
        let is_first = self.stage == Stage::Fresh && effort.may_list() && !effort.is_brief();
        if effort.is_exact() || (is_first && has_time) {
            Patience::Patient
        } else {
            Patience::Hurried
        }
    }

    /// Notes that a first solve has had its patience.
    pub fn begin(&mut self, effort: Effort) {
        if self.stage == Stage::Fresh && !effort.is_exact() {
            self.stage = Stage::Begun;
        }
    }
}

/// How soon a listing gives up.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Budget {
    #[default]
    Full,
    /// Once it costs more than every round can afford, since a search can stand in.
    Round,
}
