//! The plain data of a round: the menu, the decision made from it, and the feedback.

mod decision;
mod factors;
mod feedback;
mod ledger;
mod menu;
mod pareto;

pub use decision::{Decision, Outlook};
pub use factors::Factors;
pub use feedback::{Evidence, Feedback};
pub use ledger::Ledger;
pub use menu::Menu;
