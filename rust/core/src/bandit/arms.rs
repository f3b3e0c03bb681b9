//! A bandit with a model for each arm, and one context a round.
//!
//! The arms are the blocks of one regression. So they share the context's units, the ridge and the
//! noise, and no coefficient.

use super::{Modelled, Spec, stream};
use crate::error::{check_length, check_numbers};
use crate::explore::scoring::{ArmScorer, Fit, Request};
use crate::models::Prediction;
use crate::models::regression::{Form, Row};
use crate::numeric::{Rng, Rows, Vectors, assign};
use crate::round::Menu;
use crate::{Error, Result, ensure};

pub const MAX_ARMS: usize = 100_000;
pub const MAX_FEATURES: usize = 1024;
/// The most arms times the square of their coefficients, which is about a gigabyte and a half.
const MAX_ENTRIES: usize = 100_000_000;

#[derive(Clone)]
pub struct Arms {
    pub(crate) bandit: Modelled,
    /// The length of a context. The regression may have more features, which are zero and wait for use.
    pub(crate) features: usize,
    pub(crate) scorer: ArmScorer,
    padded: Vec<f64>,
}

fn check_size(arms: usize, features: usize) -> Result<()> {
    ensure!(arms <= MAX_ARMS, "too many arms: {arms}, and the limit is {MAX_ARMS}");
    ensure!(
        features <= MAX_FEATURES,
        "too many features, counting each category: {features}, and the limit is {MAX_FEATURES}"
    );
    let entries = arms * (features + 1).pow(2);
    ensure!(
        entries <= MAX_ENTRIES,
        "arms × (features + 1)² is {entries} with {arms} arms and {features} features, counting each category, and the limit is {MAX_ENTRIES}"
    );
    Ok(())
}

impl Arms {
    pub fn new(count: usize, spec: &Spec, seed: u64) -> Result<Self> {
        check_size(count, 0)?;
        let refusal = || Error::Invalid("Arms takes OFUL() or Thompson()".into());
        let explorer = spec.explorer().ok_or_else(refusal)?;
        let bandit = Modelled::new(spec, explorer, Form::arms(count), Rng::new(seed));
        Ok(Self { bandit, features: 0, scorer: ArmScorer::default(), padded: Vec::new() })
    }

    pub fn count(&self) -> usize {
        self.bandit.regression.form.blocks
    }

    pub fn features(&self) -> usize {
        self.features
    }

    /// The features that the regression has, or will start with.
    fn capacity(&self) -> usize {
        self.bandit.regression.features().unwrap_or(self.features.max(1))
    }

    /// About the arithmetic in fitting all arms again, which one observation may call for.
    pub fn fitting_work(&self) -> usize {
        self.count() * (self.capacity() + 8).pow(3)
    }

    pub fn has_capped_loss(&self) -> bool {
        self.bandit.regression.has_capped_loss()
    }

    /// The standard error that a feature adds before any round has had it.
    pub fn prior_error(&self) -> f64 {
        let model = &self.bandit.regression;
        if model.count() == 0.0 { 0.0 } else { model.noise() / model.ridge().sqrt() }
    }

    pub fn reseed(&mut self, seed: u64) {
        self.bandit.rng.iter_mut().for_each(|rng| *rng = stream(seed));
    }

    pub fn add(&mut self) -> Result<()> {
        check_size(self.count() + 1, self.features)?;
        self.bandit.regression.add_block();
        self.scorer.note_new_arm();
        Ok(())
    }

    pub fn remove(&mut self, arm: usize) -> Result<()> {
        self.check_arm(arm)?;
        self.bandit.regression.remove_block(arm);
        self.scorer.note_removal(arm);
        Ok(())
    }

    /// Refuses a length of context that it could not [`Arms::widen`] to.
    pub fn check_width(&self, features: usize) -> Result<()> {
        check_size(self.count(), features)
    }

    /// Lengthens the contexts. The new features were zero in all rounds so far.
    pub fn widen(&mut self, features: usize) -> Result<()> {
        self.check_width(features)?;
        if let Some(capacity) = self.bandit.regression.features().filter(|&own| own < features) {
            // Categories come one at a time, and each growth costs a fit.
            let roomy = features + features / 8 + 2;
            let wanted = if self.check_width(roomy).is_ok() { roomy } else { features };
            self.bandit.regression.add_features(wanted - capacity);
        }
        self.features = self.features.max(features);
        Ok(())
    }

    fn check_arm(&self, arm: usize) -> Result<()> {
        ensure!(arm < self.count(), "there is no arm number {arm}");
        Ok(())
    }

    /// Checks a context, and copies it to `padded`.
    #[inline]
    fn read(&mut self, context: &[f64]) -> Result<()> {
        check_length("context", context.len(), self.features)?;
        check_numbers("context", context)?;
        assign(&mut self.padded, context);
        self.padded.resize(self.capacity(), 0.0);
        Ok(())
    }

    /// Appends the best arms in a context, the best first.
    #[inline]
    pub fn recommend(
        &mut self,
        context: &[f64],
        request: Request,
        out: &mut Vec<usize>,
    ) -> Result<()> {
        let Request { top, available } = request;
        let closed = available.iter().filter(|&&is_available| !is_available).count();
        let open = self.count().saturating_sub(closed);
        ensure!(open > 0, "no arm is available");
        ensure!((1..=open).contains(&top), "top is {top}, but {open} arms are available");
        self.read(context)?;
        let Self { bandit, scorer, padded, .. } = self;
        bandit.decide(Rows { values: padded, dimension: padded.len() }, |model, rule, rng| {
            scorer.rank(model, (rule, rng), padded, request, out);
            Ok(())
        })
    }

    #[inline]
    pub fn observe(&mut self, context: &[f64], arm: usize, utility: f64) -> Result<()> {
        self.check_arm(arm)?;
        check_numbers("utility", &[utility])?;
        self.read(context)?;
        self.bandit.observe(Row { block: arm, ..Row::plain(&self.padded, utility) });
        self.scorer.note_observation(arm);
        Ok(())
    }

    /// Context after context, what each arm is expected to earn; and its standard error if that is wanted.
    pub fn predict(
        &mut self,
        count: usize,
        contexts: &[f64],
        with_errors: bool,
    ) -> Result<Prediction> {
        check_length("contexts", contexts.len(), count * self.features)?;
        let arms = self.count();
        let mut found = Prediction::default();
        let mut table = Vec::new();
        for index in 0..count {
            self.read(&contexts[index * self.features..][..self.features])?;
            table.extend_from_slice(&self.padded);
        }
        let model = &self.bandit.regression;
        if model.count() == 0.0 || count == 0 {
            found.push_ignorance(count * arms);
            return Ok(found);
        }
        let rows = Rows { values: &table, dimension: self.capacity() };
        (0..count).for_each(|index| self.scorer.estimate(model, rows.row(index), &mut found.means));
        found.means.iter_mut().for_each(|mean| *mean = model.level() + model.unit() * *mean);
        if with_errors {
            let mut menu = Menu::default();
            menu.load("contexts", rows)?;
            found.errors = self.standard_errors(&menu.vectors);
        }
        found.check()?;
        Ok(found)
    }

    fn standard_errors(&self, contexts: &Vectors) -> Vec<f64> {
        let model = &self.bandit.regression;
        let arms = self.count();
        let mut errors = vec![0.0; contexts.len() * arms];
        let mut scratch = Vec::new();
        for (arm, gaussian) in model.fits().iter().enumerate() {
            let mut places = (arm..).step_by(arms);
            let fit = Fit { gaussian, axes: Some(model.scaler().axes()) };
            fit.predict_each(contexts, &mut scratch, |_, variance| {
                errors[places.next().unwrap_or_default()] = model.noise() * variance.sqrt();
            });
        }
        errors
    }
}
