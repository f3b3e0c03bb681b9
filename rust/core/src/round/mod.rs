//! The plain data of a round: the menu, the decision made from it, and what is observed.

mod calendar;
mod choices;
mod decision;
mod factors;
mod incidents;
mod ledger;
mod menu;
mod observation;
mod pareto;

pub use calendar::{Age, Calendar};
pub use choices::{Choice, Choices, Contrast, Pick};
pub use decision::{Decision, Outlook};
pub use factors::Factors;
pub use incidents::{Incidents, Visit};
pub use ledger::Ledger;
pub use menu::{Menu, Selection, overflow};
pub use observation::{Event, LEAST_CHANCE, Observation, UtilityTerms};
