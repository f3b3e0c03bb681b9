//! What each model knows.

use std::any::Any;

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::error::{check_distribution, check_numbers};
use crate::models::regression::{self, Form, Prior};
use crate::models::{self, MixModel, mix, outliers, tables};
use crate::store::parts::{
    Forgetting, Gaussian, Moments, Scaler, SimplexGaussian, SurveySchedule, UsualRange,
};
use crate::store::record::{Record, check_state, damaged, default_records, record};

record!(Outliers for outliers::Outliers { largest: [f64; 3], count: u64, has_capped_loss: bool });

default_records!(Outliers, KeptRounds);

record!(HeldRow for regression::HeldRow {
    features: Vec<f64>, block: usize, shares: Vec<f64>, slopes: Vec<f64>, target: f64, weight: f64;
    scratch: rank
});

record!(Regression for regression::Knowledge {
    scaler: Scaler, offered: SurveySchedule, played: SurveySchedule, moments: Vec<Moments>,
    held: Vec<HeldRow>, is_settled: bool, level: f64, unit: f64, outliers: Outliers,
    fits: Vec<Gaussian>, squares: f64, ridge: f64, count: f64, faded: f64, pause: usize, wait: usize,
});

impl Regression {
    pub fn features(&self) -> usize {
        self.scaler.columns.len()
    }

    pub fn resume(self, form: Form) -> Result<models::Regression> {
        let features = self.features();
        let blocks = if features == 0 { 0 } else { form.blocks };
        let n = form.shares * (features + 1) + form.nuisances;
        self.scaler.check()?;
        check_state(self.moments.len() == blocks && self.fits.len() == blocks)?;
        let sums = if form.prior == Prior::PerArm { (n + 1) * (n + 2) / 2 } else { (n + 1).pow(2) };
        check_state(self.moments.iter().all(|m| m.side == n + 1 && m.sums.len() == sums))?;
        self.fits.iter().try_for_each(|fit| fit.check(n))?;
        check_state(self.held.iter().all(|held| {
            let lengths = [held.features.len(), held.shares.len(), held.slopes.len()];
            lengths == [features, form.shares, form.nuisances]
                && held.block < blocks
                && held.weight >= 0.0
        }))?;
        let sizes = [self.unit, self.squares, self.count, self.faded];
        check_state(sizes.iter().chain(&self.outliers.largest).all(|&size| size >= 0.0))?;
        check_state(if features == 0 { self.count + self.unit == 0.0 } else { self.ridge > 0.0 })?;
        check_state(self.pause.max(self.wait) <= 1 << 20 && self.faded <= 0.5)?;
        Ok(models::Regression::resume(form, self.live()))
    }
}

record!(UtilityNoise for mix::UtilityNoise {
    count: f64, scale: f64, excess: f64, scales: UsualRange, residuals: Outliers;
    scratch: surprise
});

record!(SteadyMix for mix::SteadyMix {
    regression: SimplexGaussian, mix: Vec<f64>, forgetting: Option<Forgetting>, count: f64,
    noise: UtilityNoise,
});

#[derive(Serialize, Deserialize)]
pub struct ContextualMix {
    pub regression: Regression,
    pub count: f64,
    pub next_fading: f64,
    pub overall: Vec<f64>,
    pub noise: UtilityNoise,
}

#[derive(Serialize, Deserialize)]
#[allow(clippy::large_enum_variant, reason = "one exists at a time, briefly")]
pub enum Mix {
    Steady(SteadyMix),
    Contextual(ContextualMix),
}

pub fn as_contextual(model: &dyn MixModel) -> Option<&mix::ContextualMix> {
    (model as &dyn Any).downcast_ref()
}

impl Mix {
    pub fn of(live: &dyn MixModel) -> Self {
        let Some(live) = as_contextual(live) else {
            let steady = (live as &dyn Any).downcast_ref().expect("every model has a record");
            return Self::Steady(SteadyMix::of(steady));
        };
        Self::Contextual(ContextualMix {
            regression: Regression::of(&live.regression.known),
            count: live.count,
            next_fading: live.next_fading,
            overall: live.overall.clone(),
            noise: UtilityNoise::of(&live.noise),
        })
    }

    /// The model that takes the place of `current`.
    pub fn replacing(self, current: &dyn MixModel) -> Result<Box<dyn MixModel>> {
        let types = current.overall().len();
        let (mix, count, noise) = match &self {
            Self::Steady(saved) => (&saved.mix, saved.count, &saved.noise),
            Self::Contextual(saved) => (&saved.overall, saved.count, &saved.noise),
        };
        check_state(
            mix.len() == types && [count, noise.count, noise.scale].iter().all(|&v| v >= 0.0),
        )?;
        check_distribution("the saved type mix", mix)?;
        match (self, as_contextual(current)) {
            (Self::Steady(saved), None) => {
                Forgetting::check(&saved.forgetting)?;
                saved.regression.check(types)?;
                Ok(Box::new(saved.live()))
            }
            (Self::Contextual(saved), Some(current)) => {
                let mut live = current.clone();
                let form = live.form(saved.regression.features());
                live.regression = saved.regression.resume(form)?;
                live.count = saved.count;
                live.next_fading = saved.next_fading;
                live.overall = saved.overall;
                live.noise = saved.noise.live();
                Ok(Box::new(live))
            }
            _ => Err(damaged()),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Payoffs {
    pub regression: Regression,
    /// Whether the regression spans all columns in one block.
    pub is_joined: bool,
    pub rounds: u64,
}

impl Payoffs {
    pub fn of(live: &models::PayoffModel) -> Self {
        let regression = Regression::of(&live.regression.known);
        Self {
            regression,
            is_joined: live.regression.form != live.first_form(),
            rounds: live.rounds,
        }
    }

    pub fn replacing(self, current: &models::PayoffModel) -> Result<Box<models::PayoffModel>> {
        let mut live = Box::new(current.clone());
        let form = if self.is_joined { live.joined_form() } else { live.first_form() };
        live.regression = self.regression.resume(form)?;
        live.rounds = self.rounds;
        Ok(live)
    }
}

#[derive(Serialize, Deserialize)]
pub struct TableFit {
    pub error: f64,
    pub noise: f64,
    pub score: f64,
    pub mean: Vec<f64>,
    pub blocks: Vec<Gaussian>,
    pub variances: Vec<f64>,
}

impl TableFit {
    fn of(live: &tables::TableFit) -> Self {
        let tables::TableFit { error, noise, errors, score } = live;
        Self {
            error: *error,
            noise: *noise,
            score: *score,
            mean: errors.mean.clone(),
            blocks: Record::of(&errors.blocks),
            variances: errors.variances.clone(),
        }
    }

    fn restore(self, live: &mut tables::TableFit) -> Result<()> {
        let errors = &mut live.errors;
        check_state(
            self.mean.len() == errors.mean.len() && self.blocks.len() == errors.blocks.len(),
        )?;
        check_state(self.variances.len() == errors.variances.len())?;
        check_state(
            self.error >= 1e-100 && self.noise >= 0.0 && self.variances.iter().all(|&v| v >= 0.0),
        )?;
        check_numbers("the saved errors", &self.mean)?;
        self.blocks.iter().try_for_each(|block| block.check(errors.block()))?;
        errors.mean = self.mean;
        errors.blocks = self.blocks.live();
        errors.variances = self.variances;
        live.error = self.error;
        live.noise = self.noise;
        live.score = self.score;
        Ok(())
    }
}

record!(Cell for tables::Cell {
    key: u64, context: Vec<f64>, table: Vec<f64>, weights: Vec<f64>, outside: Vec<f64>,
    choices: Vec<usize>, options: Vec<usize>, counts: Vec<f64>,
});

record!(KeptRounds for tables::KeptRounds { cells: Vec<Cell>, seen: u64, fitted: u64, blamed: u64; scratch: spare });

#[derive(Serialize, Deserialize)]
pub struct Tables {
    pub fits: Vec<TableFit>,
    pub count: u64,
    pub log_unit: f64,
    #[serde(default)]
    pub kept: KeptRounds,
    #[serde(default)]
    pub samples: Vec<f64>,
}

impl Tables {
    pub fn of(live: &models::TableModel) -> Self {
        let fits = live.fits.iter().map(TableFit::of).collect();
        let kept = KeptRounds::of(&live.kept);
        Self {
            fits,
            count: live.count,
            log_unit: live.log_unit,
            kept,
            samples: live.samples.clone(),
        }
    }

    /// Fills a new model.
    pub fn restore(self, live: &mut models::TableModel) -> Result<()> {
        check_state(self.fits.len() == live.fits.len() && self.log_unit.abs() < 750.0)?;
        live.kept = self.kept.live();
        check_state(live.kept.cells.iter().all(|cell| cell.is_sound() && live.could_keep(cell)))?;
        check_state(self.samples.len().is_multiple_of(live.fits[0].errors.mean.len()))?;
        check_numbers("the saved errors", &self.samples)?;
        live.samples = self.samples;
        live.count = self.count;
        live.log_unit = self.log_unit;
        self.fits.into_iter().zip(&mut live.fits).try_for_each(|(saved, fit)| saved.restore(fit))
    }
}
