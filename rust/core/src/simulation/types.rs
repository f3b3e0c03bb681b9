//! Where a simulation's follower types come from: chance, a script, or an adversary.

use std::sync::Arc;

use super::{Crowd, Phases};
use crate::numeric::{Rng, Table, assign, softmax};
use crate::{Context, Result};

/// The user's own adversary. It reads the past from the run's [`super::Journal`].
pub trait Adversary: Send + Sync {
    /// The result is a valid type.
    fn next(&self) -> Result<usize>;
}

#[derive(Clone)]
pub enum Types {
    Categorical(Vec<f64>),
    /// Drawn from the softmax of `logits`. `mix` is that of the context last set.
    Softmax {
        logits: Table,
        mix: Vec<f64>,
    },
    /// One type per round, over and over.
    Sequence(Arc<Vec<u16>>),
    /// Each mix in turn for `period` rounds, over and over.
    Switching {
        mixes: Vec<Vec<f64>>,
        period: u64,
    },
    /// From each mix to the next in a straight line over `period` rounds, over and over.
    Drifting {
        mixes: Vec<Vec<f64>>,
        period: u64,
    },
    /// The type against which past strategies did worst, each round keeping `retention` of its weight.
    WorstCase {
        retention: f64,
    },
    External(Arc<dyn Adversary>),
    Phases(Phases),
    /// Any number in a round, and not one.
    Crowd(Crowd),
}

impl Types {
    /// Whether the types depend on what the learner does.
    pub fn is_adaptive(&self) -> bool {
        match self {
            Self::WorstCase { .. } | Self::External(_) => true,
            Self::Phases(all) => all.phases.iter().any(|phase| phase.types.is_adaptive()),
            _ => false,
        }
    }

    /// Whether a draw needs the round's context.
    pub(super) fn reads_context(&self) -> bool {
        match self {
            Self::Softmax { .. } | Self::Crowd(_) => true,
            Self::Phases(all) => all.phases.iter().any(|phase| phase.types.reads_context()),
            _ => false,
        }
    }

    /// How many numbers [`Types::watch`] keeps.
    pub(super) fn memory_len(&self, type_count: usize) -> usize {
        match self {
            Self::WorstCase { .. } => type_count,
            Self::Phases(all) => all.phases.last().map_or(0, |phase| phase.memory.end),
            _ => 0,
        }
    }

    /// The mix that this round's type is drawn from, where regret can be measured against it.
    #[inline]
    pub fn true_mix(&self) -> Option<&[f64]> {
        match self {
            Self::Categorical(mix) | Self::Softmax { mix, .. } => Some(mix),
            Self::Crowd(crowd) => Some(&crowd.mix),
            _ => None,
        }
    }

    /// The followers that this round is expected to bring.
    #[inline]
    pub fn rate(&self) -> f64 {
        if let Self::Crowd(crowd) = self { crowd.total } else { 1.0 }
    }

    /// Goes before a round's draw.
    #[inline]
    pub fn set_context(&mut self, round: u64, context: Context) -> Result<()> {
        match self {
            Self::Softmax { logits, mix } => {
                logits.set_context(context)?;
                assign(mix, logits.values());
                softmax(mix);
            }
            Self::Phases(all) => {
                let (place, played) = all.locate(round);
                all.phases[place].types.set_context(played, context)?;
            }
            Self::Crowd(crowd) => crowd.set_context(context)?,
            _ => {}
        }
        Ok(())
    }

    /// `past` is what [`Types::watch`] has kept.
    #[inline]
    pub fn draw(&self, round: u64, rng: &mut Rng, past: &[f64]) -> Result<usize> {
        let phase = |mixes: &[Vec<f64>], period: u64, ahead: bool| {
            ((round / period + u64::from(ahead)) % mixes.len() as u64) as usize
        };
        Ok(match self {
            Self::Categorical(mix) | Self::Softmax { mix, .. } => rng.choose(mix),
            Self::Sequence(types) => usize::from(types[(round % types.len() as u64) as usize]),
            Self::Switching { mixes, period } => rng.choose(&mixes[phase(mixes, *period, false)]),
            Self::Drifting { mixes, period } => {
                let ahead = rng.uniform() * (*period as f64) < (round % period) as f64;
                rng.choose(&mixes[phase(mixes, *period, ahead)])
            }
            Self::WorstCase { .. } => {
                (0..past.len()).min_by(|&a, &b| past[a].total_cmp(&past[b])).unwrap_or(0)
            }
            Self::Crowd(_) => 0,
            Self::External(adversary) => adversary.next()?,
            Self::Phases(all) => {
                let (place, played) = all.locate(round);
                let own = &all.phases[place];
                own.types.draw(played, rng, &past[own.memory.clone()])?
            }
        })
    }

    /// Takes in the utilities of the strategy just played. A phase watches out of its turn too.
    #[inline]
    pub fn watch(&self, utilities: &[f64], past: &mut [f64]) {
        match self {
            Self::WorstCase { retention } => past
                .iter_mut()
                .zip(utilities)
                .for_each(|(sum, utility)| *sum = retention * *sum + utility),
            Self::Phases(all) => {
                for phase in all.phases.iter().filter(|phase| !phase.memory.is_empty()) {
                    phase.types.watch(utilities, &mut past[phase.memory.clone()]);
                }
            }
            _ => {}
        }
    }
}
