//! A bandit used on its own, on the user's vectors.

use super::{Kind, LinearBandit, Modelled, OnVectors, Setting, Spec, stream};
use crate::error::{check_length, check_numbers};
use crate::models::regression::Form;
use crate::models::{MAX_DIMENSION, MixPrior, Prediction};
use crate::numeric::{Rng, Rows};
use crate::round::Menu;
use crate::{Result, ensure};

#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "a bandit has one, and every round reads it")]
pub enum Algorithm {
    Modelled(OnVectors),
    Linear(LinearBandit),
}

#[derive(Clone)]
pub struct Alone {
    pub(crate) spec: Spec,
    pub(crate) algorithm: Algorithm,
    /// The length of the first vector seen.
    pub(crate) dimension: Option<usize>,
    /// The first labels seen on the columns. Python matches later ones to them.
    pub labels: Option<Vec<String>>,
    menu: Menu,
    memo: Vec<f64>,
}

impl Alone {
    pub fn new(spec: Spec, seed: u64) -> Result<Self> {
        ensure!(
            spec.kind != Kind::ResponseUcb,
            "ResponseUCB learns from responses, so it works only inside a Learner"
        );
        let prior = MixPrior { discount: spec.discount, ..MixPrior::NONE };
        let algorithm = match spec.explorer() {
            Some(explorer) => {
                let bandit = Modelled::new(&spec, explorer, Form::PLAIN, Rng::new(seed));
                Algorithm::Modelled(OnVectors::new(bandit))
            }
            None => Algorithm::Linear(spec.linear(&Setting::Alone, &prior, Rng::new(seed))?),
        };
        let menu = Menu::default();
        Ok(Self { spec, algorithm, dimension: None, labels: None, menu, memo: Vec::new() })
    }

    pub fn is_used(&self) -> bool {
        self.dimension.is_some()
    }

    /// Whether a loss has been so far out that it was cut short.
    #[inline]
    pub fn has_capped_loss(&self) -> bool {
        match &self.algorithm {
            Algorithm::Modelled(own) => own.bandit.regression.has_capped_loss(),
            Algorithm::Linear(bandit) => bandit.has_capped_loss(),
        }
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
        let index = match &mut self.algorithm {
            Algorithm::Modelled(bandit) => bandit.pick(rows),
            Algorithm::Linear(bandit) => bandit.pick(rows, &mut self.menu, &mut self.memo),
        }?;
        self.dimension = Some(rows.dimension);
        Ok(index)
    }

    /// The `top` best rows, the best first.
    pub fn rank(&mut self, rows: Rows, top: usize) -> Result<Vec<usize>> {
        self.check_table(rows)?;
        let count = rows.count();
        ensure!((1..=count).contains(&top), "top is {top}, but vectors has {count} rows");
        let ranking = match &mut self.algorithm {
            Algorithm::Modelled(bandit) => bandit.rank(rows, top),
            Algorithm::Linear(bandit) => bandit.rank(rows, top, &mut self.menu, &mut self.memo),
        }?;
        self.dimension = Some(rows.dimension);
        Ok(ranking)
    }

    pub fn predict(&mut self, rows: Rows) -> Result<Prediction> {
        self.check_dimension("each of vectors", rows.dimension)?;
        let mut prediction = Prediction::default();
        // A few rows at a time stay in the cache.
        for values in rows.values.chunks(64 * rows.dimension) {
            self.menu.load("vectors", Rows { values, ..rows })?;
            match &self.algorithm {
                Algorithm::Modelled(bandit) => bandit.predict(&self.menu.vectors, &mut prediction),
                Algorithm::Linear(bandit) => bandit.predict(&self.menu.vectors, &mut prediction),
            }
        }
        prediction.check()?;
        Ok(prediction)
    }

    /// Draws from here on as a new bandit with this seed would.
    pub fn reseed(&mut self, seed: u64) {
        let own = match &mut self.algorithm {
            Algorithm::Modelled(own) => own.bandit.rng.as_mut(),
            Algorithm::Linear(bandit) => bandit.stream(),
        };
        own.into_iter().for_each(|rng| *rng = stream(seed));
    }

    /// Observes each row in turn, or none if one is refused or `poll` fails.
    pub fn observe_many(
        &mut self,
        rows: Rows,
        utilities: &[f64],
        mut poll: impl FnMut() -> Result<()>,
    ) -> Result<()> {
        self.check_dimension("each of vectors", rows.dimension)?;
        let count = rows.count();
        let given = utilities.len();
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
        match &mut self.algorithm {
            Algorithm::Modelled(bandit) => bandit.observe(vector, utility),
            Algorithm::Linear(bandit) => bandit.observe_vector(vector, utility)?,
        }
        self.dimension = Some(vector.len());
        Ok(())
    }
}
