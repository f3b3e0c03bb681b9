//! The leader's unknown payoffs `W(z)`, which are linear in the context: a [`Regression`].
//!
//! ```text
//! utility = <shares, W(z)[column]> - price + noise
//! ```
//!
//! In a game the shares mark the leader's action, and the column is the response. In persuasion
//! they are the posterior over states. In an auction they mark the items won.
//!
//! A price, or a column that was not seen, depends on the type, so the utility is linear in the mix
//! `p` as well, near its estimate. The regression then has `p` as nuisance coefficients. Payoffs are
//! drawn given a mix, and what they leave unexplained teaches the mix in turn.

use super::regression::{Form, Prior, Regression, Row, or_constant};
use super::{MAX_DIMENSION, MixModel};
use crate::error::{check_length, check_numbers};
use crate::numeric::{Rng, add_scaled, assign, dot, larger, magnitude, per_scale, smaller};
use crate::problems::Unknowns;
use crate::round::{Observation, UtilityTerms};
use crate::settings::SETTINGS;
use crate::{Result, ensure};

/// The most numbers in the fits together.
const MAX_NUMBERS: usize = 1 << 24;

#[derive(Clone)]
pub struct PayoffModel {
    unknowns: Unknowns,
    types: usize,
    pub(crate) regression: Regression,
    /// The rounds observed, with those that said nothing.
    pub(crate) rounds: u64,
    scratch: Scratch,
}

#[derive(Clone, Default)]
struct Scratch {
    shares: Vec<f64>,
    /// For each type, its share in the mix at which the row is made linear, and the row's slope.
    mix: Vec<f64>,
    slopes: Vec<f64>,
    coordinates: Vec<f64>,
    row: Vec<f64>,
    table: Vec<f64>,
}

impl PayoffModel {
    pub fn new(unknowns: Unknowns, types: usize) -> Self {
        let regression = Regression::new(first_form(unknowns, types));
        Self { unknowns, types, regression, rounds: 0, scratch: Scratch::default() }
    }

    /// The form that the regression starts with: a block for each column.
    pub fn first_form(&self) -> Form {
        first_form(self.unknowns, self.types)
    }

    pub fn unknowns(&self) -> Unknowns {
        self.unknowns
    }

    pub fn rounds(&self) -> u64 {
        self.rounds
    }

    /// Whether a draw of the payoffs is given a mix.
    pub fn depends_on_mix(&self) -> bool {
        self.regression.form.nuisances > 0
    }

    /// The form that the regression takes once a row has spanned its columns.
    pub fn joined_form(&self) -> Form {
        let shares = self.unknowns.columns * self.unknowns.len;
        Form { blocks: 1, shares, nuisances: self.types, ..self.regression.form }
    }

    /// Refuses a context that cannot be learned from.
    pub fn check_context(&self, context: &[f64]) -> Result<()> {
        let features = or_constant(context).len();
        if let Some(first) = self.regression.features() {
            return check_length("context", features, first);
        }
        let n = self.unknowns.len * (features + 1);
        let numbers = self.unknowns.columns.saturating_mul(n.saturating_mul(n));
        ensure!(
            numbers <= MAX_NUMBERS,
            "learning these payoffs needs {numbers} numbers, and the limit is {MAX_NUMBERS}; use fewer features or actions"
        );
        Ok(())
    }

    /// Refuses a context in which rounds without a response cannot be learned from.
    pub fn check_unseen_column(&self, context: &[f64]) -> Result<()> {
        let Unknowns { columns, len, .. } = self.unknowns;
        let size = self.types * len * columns * or_constant(context).len();
        ensure!(
            size <= MAX_DIMENSION,
            "response is needed: with unknown payoffs, learning without it needs types × actions × responses × features of at most {MAX_DIMENSION}, not {size}"
        );
        Ok(())
    }

    /// A draw of the payoffs in a context, given a mix, with the posterior's deviation multiplied by
    /// `spread`. `None` until some utility has given the payoffs a size.
    pub fn sample(
        &mut self,
        context: &[f64],
        mix: &[f64],
        spread: f64,
        rng: &mut Rng,
    ) -> Option<&[f64]> {
        if self.regression.unit() == 0.0 {
            return None;
        }
        // A payoff that was never seen is not drawn as an outlier.
        let widest = SETTINGS.outlier_factor * self.regression.known.ridge.sqrt();
        let deviation = spread * smaller(self.regression.deviation(), widest);
        self.tabulate(or_constant(context), mix, |noise| rng.normals(deviation, noise));
        let table = &self.scratch.table;
        check_numbers("payoffs", table).is_ok().then_some(table)
    }

    /// Writes the payoffs to the scratch, with each fit moved by some noise.
    fn tabulate(&mut self, context: &[f64], mix: &[f64], mut add_noise: impl FnMut(&mut [f64])) {
        let regression = &self.regression;
        let Scratch { coordinates, row, table, .. } = &mut self.scratch;
        let free = regression.coefficients();
        coordinates.resize(regression.width(), 0.0);
        regression.scaler().place(context, coordinates);
        table.clear();
        for fit in regression.fits() {
            row.clear();
            row.resize(free, 0.0);
            add_noise(row);
            let uniform = 1.0 / mix.len() as f64;
            row.extend(mix.iter().take(regression.form.nuisances).map(|share| share - uniform));
            fit.perturb_given(free, row);
            let payoff = |own| regression.level() + regression.unit() * dot(own, coordinates);
            table.extend(row[..free].chunks_exact(coordinates.len()).map(payoff));
        }
    }

    /// Learns from a round that `mix` has observed, and teaches it what the payoffs do not explain.
    pub fn update(&mut self, observation: &Observation, discount: f64, mix: &mut dyn MixModel) {
        let Some(terms) = observation.terms else { return };
        let context = or_constant(observation.decision.features());
        self.rounds = self.rounds.saturating_add(1);
        self.regression.note_context(context);
        if terms.shares.iter().all(|&share| share == 0.0) {
            return;
        }
        // No type is taken to be absent while the estimate may still be wrong.
        let doubt = 1.0 / (self.rounds as f64).sqrt();
        let blend = |share: &f64| (1.0 - doubt) * share + doubt / self.types as f64;
        self.scratch.mix.clear();
        self.scratch.mix.extend(mix.mean().iter().map(blend));
        self.scratch.slopes.clear();

        let mut weight = 1.0;
        let mut target = observation.utility;
        let column = terms.column.or_else(|| self.only_column(terms));
        let block = self.write_shares(terms, column);
        let mut variance = 1.0 - dot(&self.scratch.shares, &self.scratch.shares);
        if self.unknowns.are_priced {
            let price;
            (price, variance) = self.expected_price(observation, &terms.prices);
            target += price;
            // Under a mix that moves, the error of a price cannot be put right later, and rounds
            // that share an error do not average it out.
            if !mix.is_steady() {
                variance *= self.rounds as f64;
            }
        } else if column.is_none() {
            // What such rounds say of the payoffs holds only for the mix of their time.
            if discount < 1.0 {
                self.regression.fade(observation.age.retention(discount));
                weight = observation.age.weight;
            }
            self.write_type_slopes(context, terms);
        }
        weight *= SETTINGS.payoff_noise / (SETTINGS.payoff_noise + larger(variance, 0.0));
        self.add(context, block, target, weight, mix);
    }

    /// The column of a response that was not seen, if all types would give the same.
    fn only_column(&self, terms: &UtilityTerms) -> Option<usize> {
        let columns = self.unknowns.columns;
        (0..columns)
            .find(|&b| terms.chances[b..].iter().step_by(columns).all(|&chance| chance == 1.0))
    }

    /// Writes a row's shares, and returns its block.
    fn write_shares(&mut self, terms: &UtilityTerms, column: Option<usize>) -> usize {
        let Unknowns { columns, len, .. } = self.unknowns;
        if column.is_none() && self.regression.form != self.joined_form() {
            self.regression.join(self.types);
        }
        let Scratch { shares, mix, .. } = &mut self.scratch;
        if let Some(column) = column.filter(|_| self.regression.form.blocks == columns) {
            assign(shares, &terms.shares);
            return column;
        }
        shares.clear();
        shares.resize(columns * len, 0.0);
        for (b, own) in shares.chunks_exact_mut(len).enumerate() {
            let by_type = || terms.chances[b..].iter().step_by(columns).zip(&*mix);
            let chance = match column {
                Some(column) => f64::from(u8::from(b == column)),
                None => by_type().map(|(chance, share)| chance * share).sum(),
            };
            add_scaled(own, chance, &terms.shares);
        }
        0
    }

    /// The mean of the price given the response, and its variance in the unit of the utilities.
    /// Writes how the utility moves with each type's share.
    fn expected_price(&mut self, observation: &Observation, prices: &[f64]) -> (f64, f64) {
        let Scratch { mix, slopes, .. } = &mut self.scratch;
        let likelihood =
            |kind| observation.events.iter().map(|e| e.likelihood(kind)).product::<f64>();
        slopes.extend((0..self.types).map(likelihood));
        let per_chance = per_scale(dot(slopes, mix));
        let per_unit = per_scale(larger(self.regression.unit(), magnitude(prices)));
        let posterior = || slopes.iter().zip(&*mix).map(|(own, share)| own * share * per_chance);
        let mean: f64 = posterior().zip(prices).map(|(share, price)| share * price).sum();
        let squares = prices.iter().map(|price| ((price - mean) * per_unit).powi(2));
        let variance = posterior().zip(squares).map(|(share, square)| share * square).sum();
        slopes.iter_mut().zip(prices).for_each(|(own, price)| *own *= per_chance * (mean - price));
        (mean, variance)
    }

    /// Writes how much more than the mean each type is estimated to pay the leader.
    fn write_type_slopes(&mut self, context: &[f64], terms: &UtilityTerms) {
        let mix = std::mem::take(&mut self.scratch.mix);
        self.tabulate(context, &mix, |_| {});
        let Scratch { slopes, table, .. } = &mut self.scratch;
        for chances in terms.chances.chunks_exact(self.unknowns.columns) {
            let columns = table.chunks_exact(self.unknowns.len).map(|own| dot(own, &terms.shares));
            slopes.push(columns.zip(chances).map(|(payoff, chance)| payoff * chance).sum());
        }
        let mean = dot(slopes, &mix);
        slopes.iter_mut().for_each(|slope| *slope -= mean);
        if check_numbers("slopes", slopes).is_err() {
            slopes.clear();
        }
        self.scratch.mix = mix;
    }

    /// Adds the row `target = <shares, W> + <slopes, p>`, whose last term is zero at the estimate.
    fn add(
        &mut self,
        features: &[f64],
        block: usize,
        target: f64,
        weight: f64,
        mix: &mut dyn MixModel,
    ) {
        let regression = &mut self.regression;
        let Scratch { shares, slopes, row: placed, .. } = &mut self.scratch;
        slopes.resize(regression.form.nuisances, 0.0);
        // The nuisance coefficients are `p` less the uniform mix.
        let at_uniform = slopes.iter().sum::<f64>() / self.types as f64;
        slopes.iter_mut().for_each(|slope| *slope -= at_uniform);
        let row = Row { features, block, shares, slopes, target: target - at_uniform, weight };
        let depends_on_mix = slopes.iter().any(|&slope| slope != 0.0);
        let teaches = mix.is_steady() || !self.unknowns.are_priced;
        if depends_on_mix && teaches && regression.unit() > 0.0 {
            teach_mix(regression, row, placed, mix);
        }
        if mix.is_steady() {
            regression.add(row);
            return;
        }
        slopes.fill(0.0);
        regression.add(Row { features, block, shares, slopes, target, weight });
    }
}

fn first_form(Unknowns { columns, len, are_priced }: Unknowns, types: usize) -> Form {
    Form {
        blocks: columns,
        shares: len,
        nuisances: if are_priced { types } else { 0 },
        prior: if are_priced { Prior::AroundZero } else { Prior::AroundLevel },
    }
}

/// Tells the mix what a row says of it, whatever the payoffs are.
fn teach_mix(regression: &Regression, row: Row, placed: &mut Vec<f64>, mix: &mut dyn MixModel) {
    let free = regression.coefficients();
    let n = free + row.slopes.len();
    placed.resize(n + 1, 0.0);
    if regression.place(row, placed).is_far() {
        return;
    }
    let residual = placed[n] - regression.fits()[row.block].eliminate(0..free, &mut placed[..n]);
    let (whitened, values) = placed[..n].split_at_mut(free);
    let error = regression.deviation() * (1.0 / row.weight + dot(whitened, whitened)).sqrt();
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter_mut().for_each(|value| *value = (*value - mean) / error);
    let expected = dot(values, mix.mean());
    let limit = SETTINGS.outlier_factor + magnitude(values);
    let surprise = (residual / error - expected).clamp(-limit, limit);
    mix.update_sum(values, expected + surprise);
}
