//! A problem that is given as its menu: a row of utilities for each strategy, with one for each type.
//!
//! The reduction needs no more than that, so any setting with finitely many types fits. A strategy
//! is one number, that of its row.

mod list;
mod responses;
mod solve;

pub use responses::Responses;

use crate::numeric::{Rng, Table};
use crate::problems::{Enumerate, Followers, Play, Problem, Rules, Shape, Solve, Varies};
use crate::round::{Decision, Event, Outlook};
use crate::{Context, Result, ensure};

#[derive(Clone)]
pub struct MenuProblem {
    shape: Shape,
    rows: usize,
    /// Type after type, so that eight rows of a type lie side by side, as in a menu's vectors.
    utilities: Table,
    responses: Responses,
}

impl MenuProblem {
    pub fn new(rows: usize, types: usize, utilities: Table, responses: Responses) -> Result<Self> {
        let varies = match (responses.is_constant(), utilities.is_constant()) {
            (true, true) => Varies::Nothing,
            (true, false) => Varies::Utilities,
            (false, _) => Varies::Responses,
        };
        if responses.is_constant() {
            responses.check(types)?;
        }
        let shape = Shape { types, strategy_len: 1, varies, ..Shape::default() };
        Ok(Self { shape, rows, utilities: utilities.without_sizes(), responses })
    }
}

impl Problem for MenuProblem {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn set_context(&mut self, context: Context) -> Result<()> {
        self.utilities.set_context(context)?;
        if self.shape.varies == Varies::Responses {
            self.responses.set_context(context)?;
            self.responses.check(self.shape.types)?;
        }
        Ok(())
    }

    fn check_strategy(&self, name: &str, strategy: &[f64]) -> Result<()> {
        let is_row = |row: f64| row.fract() == 0.0 && (0.0..self.rows as f64).contains(&row);
        ensure!(
            matches!(strategy, &[row] if is_row(row)),
            "{name} must be one of the problem's {} rows",
            self.rows
        );
        Ok(())
    }

    fn assess(&self, strategy: &[f64], outlook: &mut Outlook) {
        let row = strategy[0] as usize;
        let types = self.shape.types;
        let values = self.utilities.values();
        outlook.scale = self.utilities.half_range();
        outlook.utilities.clear();
        outlook.utilities.extend((0..types).map(|kind| values[kind * self.rows + row]));
        outlook.variances.clear();
        outlook.variances.resize(types, 0.0);
        self.responses.describe(row, types, outlook);
    }

    fn rules(&self) -> &dyn Rules {
        self
    }

    fn followers(&self) -> Option<&dyn Followers> {
        None
    }

    fn solver(&mut self) -> &mut dyn Solve {
        self
    }

    fn enumerator(&mut self) -> Option<&mut dyn Enumerate> {
        Some(self)
    }
}

impl Rules for MenuProblem {
    fn random_strategy(&self, rng: &mut Rng, strategy: &mut [f64]) {
        strategy[0] = rng.below(self.rows) as f64;
    }

    fn draw_action(&self, decision: &mut Decision, _: &mut Rng) {
        decision.action = Some(decision.strategy[0] as usize);
    }

    fn play(&self, play: Play, rng: &mut Rng, response: &mut Vec<u32>) -> f64 {
        response.clear();
        response.extend(self.responses.draw(play.outlook, play.kind, rng));
        play.outlook.utilities[play.kind]
    }

    fn explain(&self, outlook: &Outlook, response: &[u32], event: &mut Event) -> Result<()> {
        self.responses.explain(outlook, response, event)
    }
}
