//! A learner's trust in the followers' tables.

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::beliefs::TableBelief;
use crate::problem::Problem;
use crate::store::record::check_state;
use crate::trust::{self, Doubt, Stance};

#[derive(Serialize, Deserialize)]
pub struct Trust {
    responses: u64,
    standing: Standing,
    watch: Option<Watch>,
    belief: Option<Belief>,
}

#[derive(Serialize, Deserialize)]
enum Standing {
    Unchallenged,
    Suspect,
    Refuted,
}

#[derive(Serialize, Deserialize)]
struct Watch {
    rounds: f64,
    odds: [f64; 4],
    counts: Vec<f64>,
    leanings: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
struct Belief {
    count: f64,
    log_size: f64,
    hypotheses: Vec<Hypothesis>,
}

#[derive(Serialize, Deserialize)]
struct Hypothesis {
    weight: f64,
    /// `None` stands for a number that was not finite.
    mean: Vec<Option<f64>>,
    /// Each row of each block, up to the diagonal.
    covariance: Vec<Option<f64>>,
}

impl Trust {
    /// `None` if it is as it started.
    pub fn of(live: &trust::Trust) -> Option<Self> {
        let trust::Trust { stance, watch, doubt, standing, responses } = live;
        let belief = doubt.as_ref().map(|doubt| &doubt.belief).filter(|belief| belief.is_taught());
        let is_watching = watch.is_some() || *stance != Stance::Watchful;
        (*responses > 0 || belief.is_some() || !is_watching).then(|| Self {
            responses: *responses,
            standing: match standing {
                trust::Standing::Unchallenged => Standing::Unchallenged,
                trust::Standing::Suspect => Standing::Suspect,
                trust::Standing::Refuted => Standing::Refuted,
            },
            watch: watch.clone().map(
                |trust::Watch { rounds, odds, counts, leanings, shares: _ }| Watch {
                    rounds,
                    odds,
                    counts,
                    leanings,
                },
            ),
            belief: belief.map(Belief::of),
        })
    }

    pub fn live(
        saved: Option<Self>,
        problem: &dyn Problem,
        stance: Stance,
    ) -> Result<trust::Trust> {
        let mut live = trust::Trust::new(problem, stance)?;
        let Some(Self { responses, standing, watch, belief }) = saved else { return Ok(live) };
        check_state(responses < 1 << 63 && (watch.is_none() || live.watch.is_some()))?;
        live.responses = responses;
        live.watch = watch.map(|watch| watch.live(problem.shape().types)).transpose()?;
        let challenge = match standing {
            Standing::Unchallenged => None,
            Standing::Suspect => Some(trust::Standing::Suspect),
            Standing::Refuted => Some(trust::Standing::Refuted),
        };
        if let Some(standing) = challenge {
            check_state(matches!(stance, Stance::Wary | Stance::Watchful) && live.watch.is_none())?;
            live.challenge(problem, standing);
        }
        match (belief, live.doubt.as_deref_mut()) {
            (Some(saved), Some(Doubt { belief, .. })) => saved.restore(belief)?,
            (saved, _) => check_state(saved.is_none())?,
        }
        Ok(live)
    }
}

impl Watch {
    fn live(self, types: usize) -> Result<trust::Watch> {
        let Self { rounds, odds, counts, leanings } = self;
        check_state(counts.is_empty() || counts.len() == (odds.len() + 1) * types)?;
        check_state(counts.iter().chain(&leanings).all(|count| (0.0..1e9).contains(count)))?;
        Ok(trust::Watch { rounds, odds, counts, leanings, shares: Vec::new() })
    }
}

impl Belief {
    fn of(live: &TableBelief) -> Self {
        let hypotheses = live.hypotheses.iter().map(|hypothesis| {
            let (filter, block) = (&hypothesis.filter, hypothesis.filter.block);
            let rows = filter.covariance.chunks_exact(block).enumerate();
            let covariance = rows.flat_map(|(i, row)| &row[..=i % block]).copied().map(Some);
            let mean = filter.mean.iter().copied().map(Some).collect();
            Hypothesis { weight: hypothesis.weight, mean, covariance: covariance.collect() }
        });
        Self { count: live.count, log_size: live.log_size, hypotheses: hypotheses.collect() }
    }

    /// `live` is a new belief, which is dropped if this fails.
    fn restore(self, live: &mut TableBelief) -> Result<()> {
        check_state(self.hypotheses.len() == live.hypotheses.len())?;
        check_state(self.count >= 0.0 && self.log_size.abs() < 700.0)?;
        (live.count, live.log_size) = (self.count, self.log_size);
        let was_mended = &mut live.was_mended;
        for (saved, live) in self.hypotheses.into_iter().zip(&mut live.hypotheses) {
            let (errors, block) = (live.filter.mean.len(), live.filter.block);
            check_state(
                saved.mean.len() == errors && 2 * saved.covariance.len() == errors * (block + 1),
            )?;
            let sound = |values: Vec<Option<f64>>| -> Option<Vec<f64>> {
                values.into_iter().map(|value| value.filter(|value| value.abs() < 1e50)).collect()
            };
            let Some((mean, covariance)) = sound(saved.mean).zip(sound(saved.covariance)) else {
                live.weight = f64::MIN_POSITIVE;
                *was_mended = true;
                continue;
            };
            check_state(saved.weight > 0.0 && saved.weight <= 1.0)?;
            let places = (0..errors).flat_map(|i| (i - i % block..=i).map(move |j| (i, j)));
            for ((i, j), value) in places.zip(covariance) {
                live.filter.covariance[i * block + j % block] = value;
                live.filter.covariance[j * block + i % block] = value;
            }
            (live.weight, live.filter.mean) = (saved.weight, mean);
        }
        Ok(())
    }
}
