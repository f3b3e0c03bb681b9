//! What the leader sees after playing a row of a menu.

use crate::error::check_distribution;
use crate::numeric::{Rng, Table, assign};
use crate::round::{Event, Outlook, Pick};
use crate::{Context, Error, Result, ensure};

/// Responses are numbered below this.
const MAX_RESPONSES: u32 = 10_000;

/// Tables go row after row, and within a row type after type.
#[derive(Clone)]
pub enum Responses {
    /// The leader sees its utility alone.
    Unseen,
    /// Each type's one response.
    Certain(Table),
    /// Each type's chance of each outcome.
    Chances { table: Table, outcomes: usize },
}

impl Responses {
    pub(super) fn is_constant(&self) -> bool {
        match self {
            Self::Unseen => true,
            Self::Certain(table) | Self::Chances { table, .. } => table.is_constant(),
        }
    }

    pub(super) fn set_context(&mut self, context: Context) -> Result<()> {
        match self {
            Self::Unseen => Ok(()),
            Self::Certain(table) | Self::Chances { table, .. } => table.set_context(context),
        }
    }

    /// Refuses current values that are not responses, or not chances.
    pub(super) fn check(&self, types: usize) -> Result<()> {
        let name = |place: usize| format!("responses[{}, {}]", place / types, place % types);
        match self {
            Self::Unseen => {}
            Self::Certain(table) => {
                for (place, &value) in table.values().iter().enumerate() {
                    ensure!(
                        f64::from((value as u32).min(MAX_RESPONSES - 1)) == value,
                        "{} must be a whole number from 0 to {}, but is {value:?}; chances need a third axis, for the outcomes",
                        name(place),
                        MAX_RESPONSES - 1
                    );
                }
            }
            Self::Chances { table, outcomes } => {
                for (place, chances) in table.values().chunks_exact(*outcomes).enumerate() {
                    // The name is only written once it is needed.
                    if check_distribution("", chances).is_err() {
                        return check_distribution(
                            &format!("the chances {}", name(place)),
                            chances,
                        );
                    }
                }
            }
        }
        Ok(())
    }

    /// Writes how each type answers a row: for certain, or most likely and with what chances.
    #[inline]
    pub(super) fn describe(&self, row: usize, types: usize, outlook: &mut Outlook) {
        let Outlook { responses, chances, .. } = outlook;
        responses.clear();
        chances.clear();
        match self {
            Self::Unseen => {}
            Self::Certain(table) => {
                let own = &table.values()[row * types..][..types];
                responses.extend(own.iter().map(|&response| response as u32));
            }
            Self::Chances { table, outcomes } => {
                assign(chances, &table.values()[row * types * outcomes..][..types * outcomes]);
                // Rounding may have left a chance just below zero.
                chances.iter_mut().for_each(|chance| *chance = chance.max(0.0));
                responses.extend(chances.chunks_exact(*outcomes).map(likeliest));
            }
        }
    }

    #[inline]
    pub(super) fn draw(&self, outlook: &Outlook, kind: usize, rng: &mut Rng) -> Option<u32> {
        match self {
            Self::Unseen => None,
            Self::Certain(_) => Some(outlook.responses[kind]),
            Self::Chances { outcomes, .. } => Some(outlook.answer(kind, *outcomes, rng)),
        }
    }

    #[inline]
    pub(super) fn explain(
        &self,
        outlook: &Outlook,
        response: &[u32],
        event: &mut Event,
    ) -> Result<()> {
        let count = match self {
            Self::Unseen => {
                return Err(Error::Invalid("response must be None: the problem has none".into()));
            }
            Self::Certain(_) => {
                let highest = outlook.responses.iter().chain(response).max();
                highest.map_or(0, |&highest| highest.min(MAX_RESPONSES - 1)) as usize + 1
            }
            Self::Chances { outcomes, .. } => *outcomes,
        };
        event.set_actions(&outlook.responses, response, count)?;
        if !outlook.chances.is_empty() {
            // An outcome by chance sets no group of types apart, so the utility may tell more.
            event.groups.fill(0);
            assign(&mut event.picks, &[Pick { choice: 0, option: response[0] as usize }]);
            event.set_chances(&outlook.chances, count);
        }
        Ok(())
    }
}

/// The first outcome with the highest chance.
fn likeliest(chances: &[f64]) -> u32 {
    let higher =
        |best: usize, outcome| if chances[outcome] > chances[best] { outcome } else { best };
    (1..chances.len()).fold(0, higher) as u32
}
