//! What draws attackers to a target, where they have no tables: one logit attacker, as in SUQR
//! (Nguyen et al., 2013).
//!
//! ```text
//! s_j = level + <weights, features_j> + own_j          incidents at j under no cover = exp s_j
//! incidents at j = Σ_i exp s_i × softmax(s - β cover)_j
//! ```
//!
//! Cover moves attacks, and does not end them. The level, the weights, each target's own term and the
//! deterrence `β` all follow the context. The level also follows a [`Season`].

use super::poisson::{PoissonRegression, Season, Terms, bounded_exp};
use super::scaler::{HeldAxes, Rescaling};
use crate::Result;
use crate::numeric::{Rng, assign, dot, larger, softmax};
use crate::problems::{LogitAttacker, Untabled};
use crate::round::{Age, Incidents, Visit};
use crate::settings::SETTINGS;

#[derive(Clone)]
pub struct AttackerModel {
    pub(crate) axes: HeldAxes,
    /// Its effects are the weights, the level and the deterrence.
    pub(crate) regression: PoissonRegression,
    pub(crate) season: Season,
    pub(crate) scratch: Scratch,
}

#[derive(Clone, Default)]
pub struct Scratch {
    /// Each target's features, as loadings.
    features: Vec<f64>,
    effects: Vec<f64>,
    own: Vec<f64>,
    chances: Vec<f64>,
    /// The cover that an attack meets on average, and the logarithm of the factor by which attacks that
    /// are driven off some targets add to each.
    met_cover: f64,
    log_displacement: f64,
    loadings: Vec<f64>,
}

/// `log Σ exp`, where `chances` is the softmax of the values.
fn log_sum_exp(values: impl Iterator<Item = f64>, chances: &[f64]) -> f64 {
    let pairs = values.zip(chances.iter().copied());
    let (top, chance) =
        pairs.fold((0.0, 0.0), |best, next| if next.1 > best.1 { next } else { best });
    top - libm::log(chance)
}

impl AttackerModel {
    pub fn new(targets: usize, features: usize) -> Self {
        let regression = PoissonRegression::new(features + 2, targets);
        Self {
            axes: HeldAxes::new(features),
            regression,
            season: Season::default(),
            scratch: Scratch::default(),
        }
    }

    /// The rounds that it has learned from, after any forgetting.
    pub fn rounds(&self) -> f64 {
        self.regression.count
    }

    pub fn check_context(&self, context: &[f64]) -> Result<()> {
        self.regression.check_context(context)
    }

    /// Together the features are expected to move a score by so much, over their usual ranges.
    fn feature_scale(&self) -> f64 {
        SETTINGS.feature_effect / (self.axes.columns() as f64).sqrt()
    }

    /// Writes the estimate, or a draw at some share of the deviation, into a problem in this context.
    pub fn write(
        &mut self,
        context: &[f64],
        draw: Option<(f64, &mut Rng)>,
        problem: &mut Untabled,
    ) {
        let scale = self.feature_scale();
        let count = self.axes.columns();
        let (given, attacker) = problem.features_and_attacker();
        let Scratch { features, effects, own, .. } = &mut self.scratch;
        features.clear();
        for row in given.chunks_exact(count) {
            features.extend((0..count).map(|i| scale * self.axes.coordinate(i, row[i])));
        }
        self.regression.set_context(context);
        self.regression.evaluate(draw, effects, own);
        // At first one incident a round is expected.
        let level = SETTINGS.level_deviation * effects[count]
            + libm::log(self.season.factor() / own.len() as f64);
        let rows = features.chunks_exact(count).zip(&*own);
        attacker.scores.clear();
        attacker.scores.extend(rows.map(|(row, own)| level + dot(row, effects) + own));
        attacker.deterrence =
            (SETTINGS.deterrence * effects[count + 1]).clamp(0.0, SETTINGS.most_deterrence);
    }

    /// Finds how the estimate last written spreads its attacks under a coverage.
    fn displace(&mut self, attacker: &LogitAttacker, coverage: &[f64]) {
        let Scratch { chances, met_cover, log_displacement, .. } = &mut self.scratch;
        *log_displacement = 0.0;
        for (deterrence, sign) in [(0.0, 1.0), (attacker.deterrence, -1.0)] {
            let logits = || attacker.scores.iter().zip(coverage).map(|(s, c)| s - deterrence * c);
            chances.clear();
            chances.extend(logits());
            softmax(chances);
            *log_displacement += sign * log_sum_exp(logits(), chances);
        }
        *met_cover = dot(chances, coverage);
    }

    /// Writes the slopes of the logarithm of a target's incidents, and returns that logarithm. How the
    /// scores move the displacement is left out, which keeps the targets apart.
    fn linearise(&mut self, attacker: &LogitAttacker, target: usize, cover: f64) -> f64 {
        let count = self.axes.columns();
        let Scratch { features, met_cover, log_displacement, loadings, .. } = &mut self.scratch;
        assign(loadings, &features[target * count..][..count]);
        loadings.extend([SETTINGS.level_deviation, SETTINGS.deterrence * (*met_cover - cover)]);
        attacker.scores[target] - attacker.deterrence * cover + *log_displacement
    }

    /// For each target, the incidents expected and the variance of that number's logarithm.
    pub fn forecast(
        &mut self,
        context: &[f64],
        coverage: &[f64],
        problem: &mut Untabled,
    ) -> Vec<(f64, f64)> {
        self.write(context, None, problem);
        self.displace(&problem.attacker, coverage);
        let each = coverage.iter().enumerate().map(|(target, &cover)| {
            let log_mean = self.linearise(&problem.attacker, target, cover);
            let terms = Terms { loadings: &self.scratch.loadings, site: Some(target) };
            (bounded_exp(log_mean), self.regression.predict(terms).1)
        });
        each.collect()
    }

    /// The deterrence in a usual context, and its standard error.
    pub fn deterrence(&mut self) -> (f64, f64) {
        self.regression.set_context(&[]);
        self.select_deterrence();
        let terms = Terms { loadings: &self.scratch.loadings, site: None };
        let (mean, variance) = self.regression.predict(terms);
        (larger(SETTINGS.deterrence * mean, 0.0), SETTINGS.deterrence * variance.sqrt())
    }

    fn select_deterrence(&mut self) {
        self.scratch.loadings.clear();
        self.scratch.loadings.resize(self.axes.columns() + 1, 0.0);
        self.scratch.loadings.push(1.0);
    }

    /// The problem is in the round's context.
    pub fn update(
        &mut self,
        (context, coverage): (&[f64], &[f64]),
        incidents: &Incidents,
        (age, discount): (Age, f64),
        problem: &mut Untabled,
    ) {
        self.regression.begin(context, age, discount);
        let per_level = self.feature_scale() / SETTINGS.level_deviation;
        let level = self.axes.columns();
        self.axes.survey(problem.features_and_attacker().0, |change| {
            self.regression.rescale(Rescaling { shift: change.shift * per_level, ..change }, level);
        });
        self.write(context, None, problem);
        self.displace(&problem.attacker, coverage);
        let mut found = 0.0;
        let mut expected = 0.0;
        for Visit { place, count, effort } in incidents.visits() {
            let log_mean =
                libm::log(effort) + self.linearise(&problem.attacker, place, coverage[place]);
            let Scratch { loadings, effects, own, .. } = &self.scratch;
            let offset = log_mean - dot(loadings, effects) - own[place];
            self.regression.add_count(Terms { loadings, site: Some(place) }, offset, count);
            found += count;
            expected += bounded_exp(log_mean);
        }
        self.season.update(found, expected / self.season.factor());
        self.select_deterrence();
        let terms = Terms { loadings: &self.scratch.loadings, site: None };
        self.regression.hold_between(terms, 0.0, SETTINGS.most_deterrence / SETTINGS.deterrence);
        self.regression.finish();
    }
}
