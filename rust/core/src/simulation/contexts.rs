//! Where a simulation's contexts come from.

use std::sync::Arc;

use crate::Result;
use crate::numeric::{Rng, assign};

/// Contexts that can be read only once.
pub trait Feed: Send + Sync {
    /// Writes the next context, or returns `false` at the end.
    fn next(&self, out: &mut Vec<f64>) -> Result<bool>;
}

/// Tables are row-major, with at least one row and one column.
#[derive(Clone)]
pub enum Contexts {
    None,
    Table {
        rows: Arc<Vec<f64>>,
        features: usize,
    },
    /// Rows of a table, drawn with replacement.
    Resample {
        rows: Arc<Vec<f64>>,
        features: usize,
    },
    Uniform {
        low: Vec<f64>,
        high: Vec<f64>,
    },
    Feed(Arc<dyn Feed>),
}

impl Contexts {
    /// Writes a round's context, which is empty if there is none. Returns `false` at the end.
    #[inline]
    pub fn draw(&self, round: u64, rng: &mut Rng, out: &mut Vec<f64>) -> Result<bool> {
        match self {
            Self::None => out.clear(),
            Self::Table { rows, features } => {
                match rows.chunks_exact(*features).nth(round as usize) {
                    Some(row) => assign(out, row),
                    None => return Ok(false),
                }
            }
            Self::Resample { rows, features } => {
                assign(out, &rows[rng.below(rows.len() / features) * features..][..*features]);
            }
            Self::Uniform { low, high } => {
                out.clear();
                out.extend(
                    low.iter().zip(high).map(|(low, high)| low + (high - low) * rng.uniform()),
                );
            }
            Self::Feed(feed) => return feed.next(out),
        }
        Ok(true)
    }
}
