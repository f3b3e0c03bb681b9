//! The plain data of a round: the menu, the decision made from it, and the feedback.

mod age;
mod choices;
mod decision;
mod factors;
mod feedback;
mod ledger;
mod menu;
mod pareto;

pub use age::{Age, Calendar};
pub use choices::{Choice, Choices, Contrast, Pick};
pub use decision::{Decision, Outlook};
pub use factors::Factors;
pub use feedback::{Evidence, Feedback, LEAST_CHANCE, Lesson};
pub use ledger::Ledger;
pub use menu::{Menu, overflow};
