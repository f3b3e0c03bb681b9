//! A bandit used on its own, on the user's vectors.

use super::spec::stream;
use super::{Bandit, MAX_DIMENSION, Prediction, Setting, Spec};
use crate::beliefs::Prior;
use crate::error::{check_length, check_numbers};
use crate::numeric::{Rng, Rows, assign};
use crate::round::{Age, Decision, Feedback, Menu};
use crate::{Result, ensure};

#[derive(Clone)]
pub struct Alone {
    pub(crate) bandit: Box<dyn Bandit>,
    /// The length of the first vector seen.
    pub(crate) dimension: Option<usize>,
    /// The first labels seen on the columns. Python matches later ones to them.
    pub labels: Option<Vec<String>>,
    /// Carries the memo of the last recommendation.
    pub(crate) decision: Decision,
    pub(crate) menu: Menu,
    pub(crate) memo: Vec<f64>,
}

impl Alone {
    pub fn new(spec: &Spec, seed: u64) -> Result<Self> {
        let bandit = spec.build(&Setting::Alone, &Prior::NONE, Rng::new(seed))?;
        let (dimension, labels, decision, menu, memo) = Default::default();
        Ok(Self { bandit, dimension, labels, decision, menu, memo })
    }

    pub fn is_used(&self) -> bool {
        self.dimension.is_some()
    }

    /// A copy of the bandit, to go on learning inside a learner.
    pub fn carry_over(&self, setting: &Setting) -> Result<Box<dyn Bandit>> {
        ensure!(
            matches!(*setting, Setting::Types(types) if self.dimension == Some(types)),
            "bandit was used on vectors of length {}, which are not this problem's utility vectors; pass a new one",
            self.dimension.unwrap_or(0)
        );
        Ok(self.bandit.clone())
    }

    fn check_dimension(&self, name: &str, dimension: usize) -> Result<()> {
        check_length(name, dimension, self.dimension.unwrap_or(dimension))?;
        ensure!(
            (1..=MAX_DIMENSION).contains(&dimension),
            "{name} must have a length from 1 to {MAX_DIMENSION}, not {dimension}"
        );
        Ok(())
    }

    fn check_table(&self, rows: Rows) -> Result<()> {
        ensure!(!rows.values.is_empty(), "vectors is empty; it must hold at least one vector");
        self.check_dimension("each of vectors", rows.dimension)
    }

    pub fn recommend(&mut self, rows: Rows) -> Result<usize> {
        self.check_table(rows)?;
        self.memo.clear();
        let index = self.bandit.pick(rows, &mut self.menu, &mut self.memo)?;
        std::mem::swap(&mut self.decision.memo, &mut self.memo);
        self.dimension = Some(rows.dimension);
        Ok(index)
    }

    pub fn predict(&mut self, rows: Rows) -> Result<Prediction> {
        self.check_dimension("each of vectors", rows.dimension)?;
        let mut prediction = Prediction::default();
        // A few rows at a time stay in the cache.
        for values in rows.values.chunks(64 * rows.dimension) {
            self.menu.load("vectors", Rows { values, ..rows })?;
            self.bandit.predict(&self.menu.vectors, &mut prediction);
        }
        let is_finite = prediction.means.iter().chain(&prediction.errors).all(|v| v.is_finite());
        ensure!(is_finite, "the predictions overflow; rescale the vectors or the utilities");
        Ok(prediction)
    }

    /// Draws from here on as a new bandit with this seed would.
    pub fn reseed(&mut self, seed: u64) {
        self.bandit.stream().into_iter().for_each(|rng| *rng = stream(seed));
    }

    /// Observes each row in turn, or none if one is refused or `poll` fails.
    pub fn observe_many(
        &mut self,
        rows: Rows,
        utilities: &[f64],
        mut poll: impl FnMut() -> Result<()>,
    ) -> Result<()> {
        self.check_dimension("each of vectors", rows.dimension)?;
        let (count, given) = (rows.count(), utilities.len());
        ensure!(count == given, "vectors has {count} rows, but utilities has {given} entries");
        let mut draft = self.clone();
        for (index, &utility) in utilities.iter().enumerate() {
            poll()?;
            draft.observe(rows.row(index), utility).map_err(|error| {
                crate::Error::Invalid(format!("in row {index}, {error}; no row was learned"))
            })?;
        }
        *self = draft;
        Ok(())
    }

    pub fn observe(&mut self, vector: &[f64], utility: f64) -> Result<()> {
        self.check_dimension("vector", vector.len())?;
        check_numbers("vector", vector)?;
        check_numbers("utility", &[utility])?;
        assign(&mut self.decision.outlook.utilities, vector);
        let result = self.bandit.observe(&Feedback {
            decision: &self.decision,
            utility,
            response: None,
            age: Age::NEXT,
        });
        self.decision.outlook.utilities.clear();
        result.map(|()| self.dimension = Some(vector.len()))
    }
}
