//! `OFUL()` and `Thompson()` alone: an explorer on a regression.

use super::Spec;
use crate::Result;
use crate::explore::scoring::{Fit, Rule, Scorer};
use crate::explore::{Explorer, Occasion};
use crate::models::regression::{Form, Prior, Row};
use crate::models::{Bias, MixModel, Prediction, Regression, RegressionChange};
use crate::numeric::{Rng, Rows, Vectors, per_scale};
use crate::round::Calendar;

#[derive(Clone)]
pub struct Modelled {
    pub(crate) explorer: &'static dyn Explorer,
    exploration: f64,
    discount: f64,
    pub(crate) regression: Regression,
    pub(crate) change: RegressionChange,
    pub(crate) bias: Bias,
    pub(crate) calendar: Calendar,
    /// Present if the explorer draws at random.
    pub(crate) rng: Option<Rng>,
}

impl Modelled {
    pub fn new(spec: &Spec, explorer: &'static dyn Explorer, form: Form, rng: Rng) -> Self {
        Self {
            explorer,
            exploration: spec.exploration,
            discount: spec.discount,
            regression: Regression::new(form),
            change: RegressionChange::default(),
            bias: Bias::default(),
            calendar: Calendar::default(),
            rng: explorer.is_random().then(|| spec.stream(rng)),
        }
    }

    /// One like it that knows what `regression` does.
    pub fn with_regression(&self, regression: Regression) -> Self {
        Self {
            regression,
            change: self.change.clone(),
            bias: self.bias.clone(),
            rng: self.rng.clone(),
            ..*self
        }
    }

    /// Has `choose` make a decision on some rows, by the explorer's rule. If they are refused, nothing changes.
    #[inline(always)]
    pub(super) fn decide<T>(
        &mut self,
        rows: Rows,
        choose: impl FnOnce(&Regression, Rule, &mut Rng) -> Result<T>,
    ) -> Result<T> {
        self.regression.admit("vectors", rows)?;
        let mut rng = self.rng.clone().unwrap_or_else(|| Rng::new(self.calendar.decided));
        let occasion =
            Occasion { calendar: &self.calendar, exploration: self.exploration, rng: &mut rng };
        let rule = self.explorer.rule(&self.regression, &occasion);
        let choice = choose(&self.regression, rule, &mut rng)?;
        self.regression.note_offer(rows);
        self.calendar.note_decision();
        self.rng.iter_mut().for_each(|own| own.clone_from(&rng));
        Ok(choice)
    }

    /// The row has been checked.
    #[inline]
    pub fn observe(&mut self, row: Row) {
        if self.discount < 1.0 {
            self.regression.fade(self.discount);
        }
        self.regression.note_features(row.features);
        let deviation = self.regression.noise_to_test(row.block);
        let residual = self.regression.add(row);
        let is_fair = self.discount == 1.0 && self.calendar.takes_turns();
        self.calendar.note_feedback(None);
        let Some(deviation) = deviation else { return };
        let has_arms = self.regression.form.prior == Prior::PerArm;
        let residual = if has_arms { self.bias.remove(residual, deviation) } else { residual };
        if self.change.test(is_fair, residual, deviation) {
            self.regression.restart();
            self.bias = Bias::default();
        }
    }
}

/// The same on the user's own vectors.
#[derive(Clone)]
pub struct OnVectors {
    pub(crate) bandit: Modelled,
    scorer: Scorer,
    /// The regression's revision that the scorer has seen.
    revision: Option<u64>,
}

impl OnVectors {
    pub fn new(bandit: Modelled) -> Self {
        Self { bandit, scorer: Scorer::default(), revision: None }
    }

    #[inline]
    pub fn pick(&mut self, rows: Rows) -> Result<usize> {
        let Self { bandit, scorer, revision } = self;
        bandit.decide(rows, |model, rule, rng| {
            if revision.replace(model.revision()) != *revision {
                scorer.reset();
            }
            match rule {
                Rule::Draw { deviation } => {
                    scorer.best_for_draw(Fit::of(model), deviation, rng, rows)
                }
                Rule::Bound(bonus) => {
                    let index = scorer.best(Fit::of(model), bonus, rows, |_| Ok(()))?;
                    // Before any observation the widest vector is the most outlying, and teaches no more.
                    Ok(if model.count() == 0.0 { 0 } else { index })
                }
            }
        })
    }

    /// The `top` best rows, the best first.
    pub fn rank(&mut self, rows: Rows, top: usize) -> Result<Vec<usize>> {
        let Self { bandit, scorer, .. } = self;
        bandit.decide(rows, |model, rule, rng| {
            let ranking = scorer.rank(Fit::of(model), (rule, rng), rows, top)?;
            let is_blind = model.count() == 0.0 && matches!(rule, Rule::Bound(_));
            Ok(if is_blind { (0..top).collect() } else { ranking })
        })
    }

    #[inline]
    pub fn observe(&mut self, vector: &[f64], utility: f64) {
        self.bandit.observe(Row::plain(vector, utility));
        self.scorer.note_observation();
    }

    pub fn predict(&self, vectors: &Vectors, out: &mut Prediction) {
        let model = &self.bandit.regression;
        if model.count() == 0.0 {
            return out.push_ignorance(vectors.len());
        }
        Fit::of(model).predict_each(vectors, &mut Vec::new(), |mean, variance| {
            out.push(model.level() + model.unit() * mean, model.noise() * variance.sqrt());
        });
    }
}

/// Teaches a mix a `share` of what a regression has learned on utility vectors.
pub fn teach_mix(regression: &Regression, share: f64, mix: &mut dyn MixModel) {
    if regression.unit() == 0.0 {
        return;
    }
    let per_noise = per_scale(regression.deviation() * regression.unit());
    for mut row in regression.raw_rows() {
        let factor = (share * row.weight).sqrt() * per_noise;
        row.entries.pop();
        row.entries.iter_mut().for_each(|entry| *entry *= factor);
        if row.entries.iter().chain([&(row.target * factor)]).all(|entry| entry.abs() < 1e50) {
            mix.update_sum(&row.entries, row.target * factor);
        }
    }
}
