//! What tells odd values from usual ones.

use serde::{Deserialize, Serialize};

use crate::numeric;
use crate::store::record::{Record, record};

/// Oldest first.
#[derive(Serialize, Deserialize)]
pub struct Sample(Vec<f64>);

impl Record for Sample {
    type Live = numeric::Sample;

    fn of(live: &Self::Live) -> Self {
        Self(live.values().to_vec())
    }

    fn live(self) -> Self::Live {
        let mut sample = numeric::Sample::default();
        self.0.into_iter().for_each(|value| _ = sample.push(value));
        sample
    }
}

#[derive(Serialize, Deserialize)]
pub struct Extremes(pub [f64; 3]);

impl Record for Extremes {
    type Live = numeric::Extremes;

    fn of(live: &Self::Live) -> Self {
        Self(live.0)
    }

    fn live(self) -> Self::Live {
        numeric::Extremes(self.0)
    }
}

record!(Span for numeric::Span { low: f64, middle: f64, high: f64 });
record!(Usual for numeric::Usual { sample: Sample, seen: u64, fresh: u64, span: Option<Span> });
record!(Bounds for numeric::Bounds { highest: Extremes, lowest: Extremes, count: u64 });
