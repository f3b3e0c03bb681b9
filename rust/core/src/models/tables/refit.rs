//! Fitting the tables again from the latest responses, each time their number has doubled.
//!
//! Each trial starts from the given tables, with another size of error or of the followers' noise.
//! It is scored by how well it foretold each response before learning from it. The present fit has
//! the score that it earned on the same responses, so a trial replaces it only if it has gone wrong.

use super::fit::TableFit;
use super::gaps::GivenTable;
use super::{LEAST_ERROR, TableModel};
use crate::numeric::{assign, larger};
use crate::problems::Problem;
use crate::round::Pick;
use crate::settings::SETTINGS;

/// The most numbers in the kept responses, and the most errors that a refit goes through.
const MAX_KEPT_NUMBERS: usize = 1_000_000;
const MAX_WORK: usize = 10_000_000;

#[derive(Clone, Default)]
pub struct KeptResponse {
    pub(crate) context: Vec<f64>,
    /// The choices that the strategy posed, and what was taken in them.
    pub(crate) weights: Vec<f64>,
    pub(crate) outside: Vec<f64>,
    pub(crate) picks: Vec<Pick>,
    /// The given table, if the user's code computed it. Otherwise empty.
    pub(crate) table: Vec<f64>,
    /// The estimate of the mix at the time, and the present fit's score on this response.
    pub(crate) mix: Vec<f64>,
    pub(crate) log_chance: f64,
}

#[derive(Clone)]
pub struct TableTrial {
    fit: TableFit,
    log_chances: Vec<f64>,
}

impl TableModel {
    /// How many responses like the last are kept.
    fn capacity(&self) -> usize {
        let KeptResponse { context, weights, table, mix, .. } = &self.last;
        let numbers = context.len() + weights.len() + table.len() + mix.len();
        let affordable = (MAX_KEPT_NUMBERS / numbers).min(MAX_WORK / self.fit.errors.mean.len());
        affordable.clamp(1, SETTINGS.kept_responses as usize)
    }

    /// Returns whether there was room to keep it beside all the others.
    pub(super) fn keep_last(&mut self) -> bool {
        let has_room = self.kept.len() < self.capacity();
        let spare = if has_room { None } else { self.kept.pop_front() };
        self.kept.push_back(std::mem::replace(&mut self.last, spare.unwrap_or_default()));
        has_room
    }

    /// Whether a saved response is one that this model could have kept.
    pub fn could_keep(&self, kept: &KeptResponse) -> bool {
        let layout = self.believed.followers().layout();
        let choices = kept.weights.len() / layout.span();
        let is_computed = !self.table.is_constant() && !self.table.is_linear();
        kept.mix.len() == layout.types()
            && kept.table.len() == if is_computed { layout.starts[layout.types()] } else { 0 }
            && self.table.terms().is_none_or(|terms| terms.dimension() == kept.context.len() + 1)
            && kept.outside.len() == if layout.is_priced { choices } else { 0 }
            && (!layout.is_priced || choices * layout.len == layout.starts[1])
            && !kept.picks.is_empty()
            && kept.picks.iter().all(|pick| pick.choice < choices)
    }

    /// The logarithm of an account's prior weight. Mistakes must show beyond doubt.
    fn log_prior(&self, fit: &TableFit) -> f64 {
        let mistakes = if fit.noise > 0.0 { 0.5 * SETTINGS.significance.powi(2) } else { 0.0 };
        -libm::log(fit.error / self.expected_error).abs() - mistakes
    }

    /// Starts a trial for the present sizes and for their neighbours.
    fn start_trials(&mut self) {
        let TableFit { error, noise, .. } = self.fit;
        let step = SETTINGS.ladder;
        let more_noise = larger(noise * step, SETTINGS.table_error * step);
        let less_noise = if noise > SETTINGS.table_error { noise / step } else { 0.0 };
        let sizes = [
            (error, noise),
            (error / step, noise),
            (error * step, noise),
            (error, more_noise),
            if noise > 0.0 { (error, less_noise) } else { (error / (step * step), 0.0) },
        ];
        let blank = || TableTrial { fit: self.fit.clone(), log_chances: Vec::new() };
        self.trials.resize_with(sizes.len(), blank);
        for (trial, (error, noise)) in self.trials.iter_mut().zip(sizes) {
            trial.fit.error = error.clamp(LEAST_ERROR, 1.0);
            trial.fit.noise = noise.min(1.0);
            trial.fit.errors.reset(trial.fit.error);
            trial.log_chances.resize(self.kept.len(), 0.0);
        }
    }

    #[cold]
    pub(super) fn refit(&mut self) {
        self.start_trials();
        self.is_in_context = false;
        for index in 0..self.kept.len() {
            if !self.read_kept(index) {
                return;
            }
            for TableTrial { fit, log_chances } in &mut self.trials {
                let mix = &self.kept[index].mix;
                log_chances[index] = fit.update(&self.gaps, mix, &mut self.scratch);
            }
        }
        let earned: f64 = self.kept.iter().map(|kept| kept.log_chance).sum();
        let mut best = (None, earned + self.log_prior(&self.fit));
        for (index, trial) in self.trials.iter().enumerate() {
            let score = trial.log_chances.iter().sum::<f64>() + self.log_prior(&trial.fit);
            if score > best.1 {
                best = (Some(index), score);
            }
        }
        if let Some(TableTrial { fit, log_chances }) = best.0.map(|index| &mut self.trials[index]) {
            std::mem::swap(&mut self.fit, fit);
            self.kept.iter_mut().zip(&*log_chances).for_each(|(kept, &new)| kept.log_chance = new);
        }
    }

    /// Writes the gaps of a kept response, without calling the user's code.
    fn read_kept(&mut self, index: usize) -> bool {
        let kept = &self.kept[index];
        let layout = self.believed.followers().layout();
        let context = (!kept.context.is_empty()).then_some(&kept.context[..]);
        let table = if kept.table.is_empty() {
            if self.table.set_context(context).is_err() {
                return false;
            }
            &self.table
        } else {
            self.computed.supply(&kept.table);
            &self.computed
        };
        self.loadings.set_context(table, layout, context);
        assign(&mut self.choices.weights, &kept.weights);
        assign(&mut self.choices.outside, &kept.outside);
        let loadings = &self.loadings;
        let given = GivenTable { layout, table: table.values(), loadings, noise: self.known_noise };
        self.gaps.read(given, &mut self.choices, &kept.picks);
        true
    }
}
