//! Regression on features that need no scaling. It serves the bandits alone, the leader's unknown
//! payoffs, and a mix that follows the context.
//!
//! ```text
//! (y - level) / unit = Σ_a share[a] <θ_a, (z̃, 1)> + <slopes, q> / unit + noise
//! ```
//!
//! Here `z̃` is the features in the [`Scaler`]'s units, and `q` holds any nuisance coefficients. An
//! observation is one update of a [`Gaussian`]. Now and then all is fitted again from the
//! [`Moments`], in the units of the day and under the likeliest ridge.
//!
//! A row whose features or target are outliers is *held* apart, and each new fit weighs it anew.
//! The first rows are all held, since nothing yet tells what is usual.

mod moments;
mod raw;
mod refit;
mod reshape;
mod weight;

pub use moments::Moments;
pub use raw::{RawRow, Summary};
use weight::Placed;

use super::Gaussian;
use super::outliers::Outliers;
use super::scaler::{Sample, Scaler, SurveySchedule};
use crate::error::{check_length, check_numbers};
use crate::numeric::{Rows, Size, add_scaled, assign, larger, per_scale};
use crate::settings::SETTINGS;
use crate::{Result, with_size};

/// How the coefficients are arranged.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Form {
    /// Regressions that share their units and their noise, and no coefficient.
    pub blocks: usize,
    /// The shares in a row.
    pub shares: usize,
    pub nuisances: usize,
    pub prior: Prior,
}

/// What is expected of the coefficients. Slopes are always expected near zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Prior {
    /// Nothing is expected of the intercept, nor of any arm's own.
    FreeIntercept,
    /// Intercepts are near the median of the first targets. Shares sum to 1.
    AroundLevel,
    /// The same where each block is an arm. There may be many, so they are kept small and fitted seldom.
    PerArm,
    AroundZero,
    /// Targets have the unit 1, weights are precisions, and so are these.
    Fixed {
        intercept: f64,
        slope: f64,
    },
}

/// One observation, in the user's units.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub features: &'a [f64],
    pub block: usize,
    pub shares: &'a [f64],
    /// One for each nuisance coefficient.
    pub slopes: &'a [f64],
    pub target: f64,
    pub weight: f64,
}

impl<'a> Row<'a> {
    /// A row of [`Form::PLAIN`].
    pub fn plain(features: &'a [f64], target: f64) -> Self {
        Self { features, block: 0, shares: &[1.0], slopes: &[], target, weight: 1.0 }
    }
}

impl Form {
    /// One slope for each feature, and an intercept.
    pub const PLAIN: Self =
        Self { blocks: 1, shares: 1, nuisances: 0, prior: Prior::FreeIntercept };

    /// The same for each of some arms.
    pub fn arms(count: usize) -> Self {
        Self { blocks: count, prior: Prior::PerArm, ..Self::PLAIN }
    }
}

#[derive(Clone, Debug, Default)]
pub struct HeldRow {
    pub(crate) features: Vec<f64>,
    pub(crate) block: usize,
    pub(crate) shares: Vec<f64>,
    pub(crate) slopes: Vec<f64>,
    pub(crate) target: f64,
    pub(crate) weight: f64,
    /// Scratch for sorting.
    pub(crate) rank: (f64, usize),
}

impl HeldRow {
    fn row(&self) -> Row<'_> {
        let Self { features, block, shares, slopes, target, weight, .. } = self;
        Row { features, block: *block, shares, slopes, target: *target, weight: *weight }
    }
}

/// All that a regression knows. It has no columns until the first features are seen.
#[derive(Clone, Default)]
pub struct Knowledge {
    pub(crate) scaler: Scaler,
    pub(crate) offered: SurveySchedule,
    pub(crate) played: SurveySchedule,
    /// For each block, the rows less those that are `held`.
    pub(crate) moments: Vec<Moments>,
    pub(crate) held: Vec<HeldRow>,
    /// Whether the first rows have gone to the moments.
    pub(crate) is_settled: bool,
    /// Targets are measured from `level`, in a `unit` that is zero while they are all alike.
    pub(crate) level: f64,
    pub(crate) unit: f64,
    /// The sizes of the targets in `moments`.
    pub(crate) outliers: Outliers,
    /// The fits to all rows, their penalised sum of squares, and their ridge.
    pub(crate) fits: Vec<Gaussian>,
    pub(crate) squares: f64,
    pub(crate) ridge: f64,
    /// The discounted number of rows.
    pub(crate) count: f64,
    /// The share that a discount has taken since the last fit. Moments and held rows await it.
    pub(crate) faded: f64,
    /// The rows between the last fit and the next, and how many are still to come.
    pub(crate) pause: usize,
    pub(crate) wait: usize,
}

#[derive(Clone)]
pub struct Regression {
    pub(crate) form: Form,
    pub(crate) known: Knowledge,
    /// Changes whenever a fit does, other than by gaining a row.
    revision: u64,
    /// The times that all has been fitted again.
    refits: u64,
    row: Vec<f64>,
    spare: Vec<HeldRow>,
    scratch: refit::Scratch,
}

impl Regression {
    pub fn new(form: Form) -> Self {
        Self::resume(form, Knowledge::default())
    }

    pub fn resume(form: Form, known: Knowledge) -> Self {
        Self {
            form,
            known,
            revision: 0,
            refits: 0,
            row: Vec::new(),
            spare: Vec::new(),
            scratch: refit::Scratch::default(),
        }
    }

    /// The number of features, once any have been seen.
    #[inline]
    pub fn features(&self) -> Option<usize> {
        Some(self.known.scaler.columns.len()).filter(|&count| count > 0)
    }

    /// The coordinates of one share: the features and a 1.
    #[inline]
    pub fn width(&self) -> usize {
        self.known.scaler.columns.len() + 1
    }

    /// The coordinates of a block, less the nuisances that follow them.
    #[inline]
    pub fn coefficients(&self) -> usize {
        self.form.shares * self.width()
    }

    #[inline]
    fn dimension(&self) -> usize {
        self.coefficients() + self.form.nuisances
    }

    pub fn scaler(&self) -> &Scaler {
        &self.known.scaler
    }

    pub fn fits(&self) -> &[Gaussian] {
        &self.known.fits
    }

    pub fn count(&self) -> f64 {
        self.known.count
    }

    pub fn level(&self) -> f64 {
        self.known.level
    }

    pub fn unit(&self) -> f64 {
        self.known.unit
    }

    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn refits(&self) -> u64 {
        self.refits
    }

    pub fn ridge(&self) -> f64 {
        self.known.ridge
    }

    /// The share of the last fit, and of its prior, that a discount has left.
    pub fn retention(&self) -> f64 {
        1.0 - self.known.faded
    }

    pub fn has_capped_loss(&self) -> bool {
        self.known.outliers.has_capped_loss
    }

    /// The deviation of the noise in a row of weight 1, in the targets' unit.
    #[inline]
    pub fn deviation(&self) -> f64 {
        deviation(self.known.squares, self.known.count)
    }

    /// The same in the user's units, which are taken to be 1 while all targets are alike.
    pub fn noise(&self) -> f64 {
        self.deviation() * if self.known.unit > 0.0 { self.known.unit } else { 1.0 }
    }

    /// The same, or zero until the rows have shown it beyond what the coefficients
    /// could have absorbed.
    #[inline]
    pub fn settled_noise(&self) -> f64 {
        let is_settled = self.known.count >= (Sample::CAPACITY + 2 * self.dimension()) as f64;
        if is_settled { self.deviation() * self.known.unit } else { 0.0 }
    }

    /// The same as a test for change is to take it in one block, or `None` if that is too young to test.
    ///
    /// Arms are many and learned one by one, and a young one is off for a long time with no change at all.
    /// Their noise also grows as better ones are found, if rewards are clicks, but not past a share of the unit.
    #[inline]
    pub fn noise_to_test(&self, block: usize) -> Option<f64> {
        let noise = self.settled_noise();
        if self.form.prior != Prior::PerArm || noise == 0.0 {
            return Some(noise);
        }
        let rows = self.known.moments[block].square(self.width() - 1);
        let enough = SETTINGS.significance.powi(2) * (self.known.scaler.varying() + 1) as f64;
        (rows >= enough).then(|| larger(noise, self.known.unit / SETTINGS.significance))
    }

    /// Takes in the features that these rows are the first to show, or refuses them.
    #[inline]
    pub fn admit(&mut self, name: &str, rows: Rows) -> Result<()> {
        if let Some(first) = self.features() {
            check_length(name, rows.dimension, first)?;
            if !self.known.scaler.has_news(rows) {
                return Ok(());
            }
        }
        check_numbers(name, rows.values)?;
        self.widen(rows);
        Ok(())
    }

    #[cold]
    fn widen(&mut self, rows: Rows) {
        let is_first = self.features().is_none();
        if is_first {
            self.start(Scaler::new(rows.row(0)));
        }
        self.known.scaler.survey(rows);
        self.known.scaler.wake(rows);
        self.known.offered = SurveySchedule::default();
        self.known.played = SurveySchedule::default();
        self.revision += 1;
        if is_first {
            self.refit();
        }
    }

    fn start(&mut self, scaler: Scaler) {
        self.known.scaler = scaler;
        self.known.moments = vec![self.no_moments(); self.form.blocks];
        self.known.ridge = SETTINGS.ridge;
    }

    fn no_moments(&self) -> Moments {
        let new = if self.form.prior == Prior::PerArm { Moments::packed } else { Moments::new };
        new(self.dimension())
    }

    /// Lets the units learn from rows that were on offer. They have been admitted.
    #[inline]
    pub fn note_offer(&mut self, rows: Rows) {
        if self.known.offered.tick() {
            self.known.scaler.survey(rows);
        }
    }

    /// Lets the units learn from a round's features, which have been checked. Its rows follow.
    #[inline]
    pub fn note_features(&mut self, features: &[f64]) {
        let rows = Rows { values: features, dimension: features.len() };
        if self.features().is_none() || self.known.scaler.is_news(features) {
            self.widen(rows);
        }
        if self.known.played.tick() {
            self.known.scaler.survey(rows);
        }
    }

    /// [`Regression::note_features`] for a model that goes by the fit in these features before it
    /// learns from them. While the units rest on few values, it takes them anew.
    pub fn note_context(&mut self, context: &[f64]) {
        self.note_features(context);
        self.row.resize(self.dimension() + 1, 0.0);
        let scaler = &self.known.scaler;
        if scaler.rows <= Sample::CAPACITY as u64 && scaler.place(context, &mut self.row) > 1.0 {
            self.refit();
        }
    }

    /// Multiplies the weight of all rows so far. The prior fades too, until the next fit.
    pub fn fade(&mut self, retention: f64) {
        let known = &mut self.known;
        known.fits.iter_mut().for_each(|fit| fit.fade(retention));
        known.squares *= retention;
        known.count *= retention;
        known.faded = 1.0 - (1.0 - known.faded) * retention;
        self.revision += 1;
        if known.faded > 0.5 && !known.fits.is_empty() {
            self.refit();
        }
    }

    /// Forgets all rows, and keeps the units of the features.
    #[cold]
    pub fn restart(&mut self) {
        let Knowledge { scaler, offered, played, outliers, .. } = std::mem::take(&mut self.known);
        self.known.offered = offered;
        self.known.played = played;
        self.known.outliers.has_capped_loss = outliers.has_capped_loss;
        self.start(scaler);
        self.refit();
    }

    /// Learns from a row, whose features were the last noted. Returns its error under the fit before,
    /// scaled so that its deviation should be the noise's.
    #[inline]
    pub fn add(&mut self, row: Row) -> f64 {
        let Knowledge { level, unit, .. } = self.known;
        self.known.count += 1.0;
        self.known.wait = self.known.wait.saturating_sub(1);
        let mut placed = std::mem::take(&mut self.row);
        placed.resize(self.dimension() + 1, 0.0);
        let residual = with_size!(self.dimension(), |n| self.add_sized(n, row, &mut placed));
        self.row = placed;
        if residual.is_none() || self.known.wait == 0 {
            self.refit();
        }
        residual.map_or(row.target - level, |residual| residual * unit)
    }

    /// Keeps a row. Updates the fit too, and returns the residual, unless the target is too large for
    /// today's unit.
    #[inline(always)]
    fn add_sized(&mut self, size: impl Size, row: Row, out: &mut [f64]) -> Option<f64> {
        let n = size.get();
        let out = &mut out[..=n];
        let placed = self.place(row, out);
        let fits = placed.size <= 2.0 * self.known.unit;
        let kept_weight = row.weight / (1.0 - self.known.faded);
        if !self.known.is_settled || placed.is_far() || !fits {
            self.hold(Row { weight: kept_weight, ..row });
        } else {
            self.known.moments[row.block].add(out, kept_weight);
            self.known.outliers.push(placed.size);
        }
        if !fits {
            return None;
        }
        let weight = if placed.is_far() { self.weigh_now(placed, row, out) } else { row.weight };
        let target = out[n];
        let residual = self.known.fits[row.block].add_sized(size, out, target, weight);
        self.known.squares += residual * residual;
        Some(residual)
    }

    #[cold]
    fn hold(&mut self, row: Row) {
        let mut held = self.spare.pop().unwrap_or_default();
        assign(&mut held.features, row.features);
        assign(&mut held.shares, row.shares);
        assign(&mut held.slopes, row.slopes);
        held.block = row.block;
        held.target = row.target;
        held.weight = row.weight;
        self.known.held.push(held);
    }

    /// Writes a row's coordinates, and then its target.
    #[inline(always)]
    pub fn place(&self, row: Row, out: &mut [f64]) -> Placed {
        let Knowledge { scaler, level, unit, .. } = &self.known;
        let distance = larger(scaler.place(row.features, out), 1.0);
        let (first, rest) = out.split_at_mut(row.features.len() + 1);
        let (others, rest) = rest.split_at_mut((row.shares.len() - 1) * first.len());
        if row.shares != [1.0] {
            others.fill(0.0);
            for (group, &share) in others.chunks_exact_mut(first.len()).zip(&row.shares[1..]) {
                add_scaled(group, share, first);
            }
            first.iter_mut().for_each(|coordinate| *coordinate *= row.shares[0]);
        }
        let per_unit = per_scale(*unit);
        for (coordinate, slope) in rest.iter_mut().zip(row.slopes) {
            *coordinate = (slope * per_unit).clamp(-weight::STEEPEST, weight::STEEPEST);
        }
        rest[row.slopes.len()] = (row.target - level) * per_unit;
        let size = if self.has_fixed_prior() { 0.0 } else { (row.target - level).abs() / distance };
        Placed { distance, size }
    }

    #[inline(always)]
    fn has_fixed_prior(&self) -> bool {
        matches!(self.form.prior, Prior::Fixed { .. })
    }
}

/// One large residual is made up, since the first few may all be small.
#[inline]
fn deviation(squares: f64, count: f64) -> f64 {
    ((squares + SETTINGS.prior_noise) / (count + 1.0)).sqrt()
}

/// What stands for a context that has no features.
pub fn or_constant(context: &[f64]) -> &[f64] {
    if context.is_empty() { &[1.0] } else { context }
}
