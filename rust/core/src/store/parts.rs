//! The records that every format version shares, and the checks that loaded ones must pass.

use serde::{Deserialize, Serialize};

use super::Restored;
use super::record::{Record, Restore, Take, check_state, record};
use crate::error::check_numbers;
use crate::explore::ftrl;
use crate::models::{self, mix, scaler};
use crate::problems::Problem;
use crate::regions::{Listing, Stage, WarmStart};
use crate::{Result, learner, numeric, paper, round};

/// `{"state": …, "increment": …}`, which the generator shows through serde alone.
#[derive(Serialize, Deserialize)]
pub struct Rng(rand_pcg::Pcg64Dxsm);

impl Record for Rng {
    type Live = numeric::Rng;

    fn of(live: &numeric::Rng) -> Self {
        Self(live.0.clone())
    }

    fn live(self) -> numeric::Rng {
        numeric::Rng(self.0)
    }
}

record!(Gaussian for models::Gaussian { pivots: Vec<f64>, upper: Vec<f64>, rotated: Vec<f64> });

impl Gaussian {
    pub fn check(&self, n: usize) -> Result<()> {
        let shaped = self.pivots.len() == n && self.rotated.len() == n && self.upper.len() == n * n;
        check_state(shaped && self.pivots.iter().all(|&pivot| pivot > 0.0))
    }
}

record!(Forgetting for models::Forgetting { discount: f64, next: usize });

impl Forgetting {
    pub fn check(forgetting: &Option<Self>) -> Result<()> {
        check_state(forgetting.iter().all(|f| f.discount > 0.0 && f.discount < 1.0))
    }
}

record!(SimplexGaussian for mix::SimplexGaussian {
    ridge as gaussian: Gaussian, centre: Vec<f64>, regularization: f64;
    scratch: row, drawn
});

impl SimplexGaussian {
    pub fn check(&self, types: usize) -> Result<()> {
        check_state(self.centre.len() + 1 == types && self.regularization > 0.0)?;
        self.ridge.check(types - 1)
    }
}

/// Oldest first.
#[derive(Serialize, Deserialize)]
pub struct Sample(Vec<f64>);

impl Record for Sample {
    type Live = scaler::Sample;

    fn of(live: &Self::Live) -> Self {
        Self(live.values().to_vec())
    }

    fn live(self) -> Self::Live {
        let mut sample = scaler::Sample::default();
        self.0.into_iter().for_each(|value| _ = sample.push(value));
        sample
    }
}

record!(Span for scaler::Span { low: f64, middle: f64, high: f64 });
record!(UsualRange for scaler::UsualRange { sample: Sample, seen: u64, fresh: u64, span: Option<Span> });
record!(Column for scaler::Column { sample: Sample, filled: u64, pattern: u64 });
record!(SurveySchedule for scaler::SurveySchedule { wait: u64, surveys: u64 });
record!(Scaler for scaler::Scaler {
    columns: Vec<Column>, rows: u64, origin: Vec<f64>, per_unit: Vec<f64>, usual: Vec<f64>,
    blank: Vec<usize>,
});

impl Scaler {
    pub fn check(&self) -> Result<()> {
        let Self { columns, origin, per_unit, usual, blank, .. } = self;
        let n = columns.len();
        check_state([origin.len(), per_unit.len(), usual.len()] == [n; 3])?;
        check_state(blank.iter().copied().eq((0..n).filter(|&j| per_unit[j] == 0.0)))?;
        check_state(per_unit.iter().all(|&per_unit| per_unit >= 0.0))?;
        check_numbers("the saved origin", origin)
    }
}

record!(Moments for models::regression::Moments { side: usize, sums: Vec<f64> });
record!(NoiseLevel for paper::NoiseLevel { count: f64, peak: f64, squares: f64 });
record!(InverseGram for paper::InverseGram {
    mean: Vec<f64>, covariance: Vec<f64>, information: f64;
    scratch: gain
});

#[derive(Serialize, Deserialize)]
pub enum Frame {
    Types(Vec<f64>),
    Alone(Vec<f64>),
    Unknown,
}

impl Record for Frame {
    type Live = ftrl::Frame;

    fn of(live: &Self::Live) -> Self {
        match live {
            ftrl::Frame::Types(mix) => Self::Types(mix.clone()),
            ftrl::Frame::Alone(origin) => Self::Alone(origin.clone()),
            ftrl::Frame::Unknown => Self::Unknown,
        }
    }

    fn live(self) -> Self::Live {
        match self {
            Self::Types(mix) => ftrl::Frame::Types(mix),
            Self::Alone(origin) => ftrl::Frame::Alone(origin),
            Self::Unknown => ftrl::Frame::Unknown,
        }
    }
}

record!(Factors for round::Factors {
    types: usize, actions: usize, responses: usize,
    context: Vec<f64>, strategies: Vec<f64>, profiles: Vec<u32>,
});

/// The tickets, in order.
#[derive(Serialize, Deserialize)]
pub struct Ledger(Vec<u64>);

impl Take for Ledger {
    fn take(live: &Self::Live) -> Self {
        Self(live.0.iter().copied().collect())
    }
}

impl Restore for Ledger {
    type Live = round::Ledger;

    fn restore(self, live: &mut Self::Live) -> Result<Restored> {
        live.0 = self.0.into_iter().collect();
        Ok(Restored::Whole)
    }
}

record!(ExploreThenCommit for learner::ExploreThenCommit {
    spanner: Vec<Vec<f64>>, explore_rounds: u64, explored: u64,
    regression: SimplexGaussian, mix: Vec<f64>;
    scratch: planner
});

impl ExploreThenCommit {
    pub fn check(&self, problem: &dyn Problem) -> Result<()> {
        check_state(self.mix.len() == problem.shape().types)?;
        self.spanner
            .iter()
            .try_for_each(|strategy| problem.check_strategy("a saved strategy", strategy))?;
        self.regression.check(self.mix.len())
    }
}

/// A warm start.
#[derive(Serialize, Deserialize)]
pub struct Memory {
    search: Search,
    fell_back: bool,
}

#[derive(Serialize, Deserialize)]
struct Search {
    rng: Rng,
    starts: Vec<u32>,
    gave_up: bool,
    begun: bool,
}

impl Memory {
    pub fn of(WarmStart { rng, starts, stage, listing }: &WarmStart) -> Self {
        let gave_up = *stage == Stage::Local;
        let begun = *stage != Stage::Fresh;
        let search = Search { rng: Rng::of(rng), starts: starts.clone(), gave_up, begun };
        Self { search, fell_back: *listing == Listing::TooLarge }
    }

    pub fn live(self) -> WarmStart {
        let stage = match (self.search.gave_up, self.search.begun) {
            (true, _) => Stage::Local,
            (false, true) => Stage::Begun,
            (false, false) => Stage::Fresh,
        };
        let listing = if self.fell_back { Listing::TooLarge } else { Listing::Fits };
        WarmStart { rng: self.search.rng.live(), starts: self.search.starts, stage, listing }
    }
}
