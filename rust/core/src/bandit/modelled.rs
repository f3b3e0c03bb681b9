//! `OFUL()` and `Thompson()` alone: an explorer on a regression.

use super::Spec;
use crate::Result;
use crate::explore::scoring::{Fit, Scorer};
use crate::explore::{Explorer, Occasion};
use crate::models::regression::{Form, Row};
use crate::models::{MixModel, Prediction, Regression, RegressionChange};
use crate::numeric::{Rng, Rows, Vectors, per_scale};
use crate::round::Calendar;

#[derive(Clone)]
pub struct Modelled {
    pub(crate) explorer: &'static dyn Explorer,
    exploration: f64,
    discount: f64,
    pub(crate) regression: Regression,
    pub(crate) change: RegressionChange,
    pub(crate) calendar: Calendar,
    /// Present if the explorer draws at random.
    pub(crate) rng: Option<Rng>,
    scorer: Scorer,
    /// The regression's revision that the scorer has seen.
    revision: Option<u64>,
}

impl Modelled {
    pub fn new(spec: &Spec, explorer: &'static dyn Explorer, rng: Rng) -> Self {
        Self {
            explorer,
            exploration: spec.exploration,
            discount: spec.discount,
            regression: Regression::new(Form::PLAIN),
            change: RegressionChange::default(),
            calendar: Calendar::default(),
            rng: explorer.is_random().then(|| spec.stream(rng)),
            scorer: Scorer::default(),
            revision: None,
        }
    }

    /// A copy that knows what `regression` does.
    pub fn with_regression(&self, regression: Regression) -> Self {
        Self { regression, revision: None, ..self.clone() }
    }

    /// If the rows are refused, nothing changes.
    #[inline]
    pub fn pick(&mut self, rows: Rows) -> Result<usize> {
        self.regression.admit("vectors", rows)?;
        if self.revision.replace(self.regression.revision()) != self.revision {
            self.scorer.reset();
        }
        let mut rng = self.rng.clone().unwrap_or_else(|| Rng::new(self.calendar.decided));
        let occasion =
            Occasion { calendar: &self.calendar, exploration: self.exploration, rng: &mut rng };
        let index = self.explorer.pick(&self.regression, occasion, &mut self.scorer, rows)?;
        self.regression.note_offer(rows);
        self.calendar.note_decision();
        self.rng.iter_mut().for_each(|own| own.clone_from(&rng));
        Ok(index)
    }

    /// The vector and the utility have been checked.
    #[inline]
    pub fn observe(&mut self, vector: &[f64], utility: f64) {
        if self.discount < 1.0 {
            self.regression.fade(self.discount);
        }
        self.regression.note_features(vector);
        let deviation = self.regression.settled_noise();
        let residual = self.regression.add(Row::plain(vector, utility));
        let is_fair = self.discount == 1.0 && self.calendar.takes_turns();
        if self.change.test(is_fair, residual, deviation) {
            self.regression.restart();
        }
        self.scorer.note_observation();
        self.calendar.note_feedback(None);
    }

    pub fn predict(&self, vectors: &Vectors, out: &mut Prediction) {
        let model = &self.regression;
        if model.count() == 0.0 {
            return out.push_ignorance(vectors.len());
        }
        let noise = model.deviation() * if model.unit() > 0.0 { model.unit() } else { 1.0 };
        Fit::of(model).predict_each(vectors, &mut Vec::new(), |mean, variance| {
            out.push(model.level() + model.unit() * mean, noise * variance.sqrt());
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
