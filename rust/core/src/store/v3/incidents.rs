//! What the models of incidents know.

use serde::{Deserialize, Serialize};

use super::assurance::ChangeTest;
use super::models::UtilityNoise;
use crate::Result;
use crate::error::{check_distribution, check_numbers};
use crate::models::{self, MixModel, MixPrior, poisson, scaler};
use crate::store::parts::{Gaussian, Scaler, SurveySchedule};
use crate::store::record::{Record, check_state, record};

record!(HeldAxes for scaler::HeldAxes {
    scaler: Scaler, schedule: SurveySchedule, origin: Vec<f64>, per_unit: Vec<f64>,
});

impl HeldAxes {
    fn check(&self) -> Result<()> {
        let columns = self.origin.len();
        self.scaler.check()?;
        check_numbers("the saved origin", &self.origin)?;
        check_state([0, columns].contains(&self.scaler.columns.len()))?;
        check_state(self.per_unit.len() == columns && self.per_unit.iter().all(|&per| per >= 0.0))
    }
}

record!(Season for poisson::Season { sums: [[f64; 3]; 4] });
record!(Site for poisson::Site { own: Gaussian, links: Vec<f64> });
record!(Belief for poisson::Belief { shared: Gaussian, sites: Vec<Site>; scratch: scratch });

record!(PoissonRegression for poisson::PoissonRegression {
    axes: Option<HeldAxes>, belief: Belief, count: f64, pending: f64, tests: Vec<ChangeTest>;
    scratch: scratch
});

impl PoissonRegression {
    fn replacing(self, current: &poisson::PoissonRegression) -> Result<poisson::PoissonRegression> {
        let Belief { shared, sites } = &self.belief;
        let width = self.axes.as_ref().map_or(0, |axes| axes.origin.len()) + 1;
        let len = current.effects() * width;
        self.axes.iter().try_for_each(HeldAxes::check)?;
        check_state(
            self.tests.len() == current.tests.len() && sites.len() == current.belief.sites.len(),
        )?;
        check_state(self.count >= 0.0 && (0.0..=1.0).contains(&self.pending))?;
        shared.check(len)?;
        sites.iter().try_for_each(|site| site.own.check(width))?;
        check_state(sites.iter().all(|site| site.links.len() == width * len))?;
        let parts = sites.iter().map(|site| &site.own).chain([shared]);
        let numbers = parts.flat_map(|part| [&part.pivots, &part.upper, &part.rotated]);
        check_state(
            numbers.chain(sites.iter().map(|site| &site.links)).flatten().all(|n| n.abs() < 1e50),
        )?;
        Ok(self.live())
    }
}

/// The learner's model of the mix is the one that this started from.
#[derive(Serialize, Deserialize)]
pub struct Rates {
    worth: f64,
    regression: PoissonRegression,
    overall: Vec<f64>,
    noise: UtilityNoise,
}

impl Rates {
    pub fn of(live: &models::RateModel) -> Self {
        Self {
            worth: live.worth,
            regression: Record::of(&live.regression),
            overall: live.overall.clone(),
            noise: Record::of(&live.noise),
        }
    }

    pub fn resume(self, start: Box<dyn MixModel>, prior: &MixPrior) -> Result<Box<dyn MixModel>> {
        check_state(self.worth >= 0.0 && self.overall.len() == start.overall().len())?;
        check_distribution("the saved type mix", &self.overall)?;
        let mut live = models::RateModel::new(start, prior);
        live.regression = self.regression.replacing(&live.regression)?;
        live.worth = self.worth;
        live.overall = self.overall;
        live.noise = self.noise.live();
        live.set_usual_context();
        Ok(Box::new(live))
    }
}

#[derive(Serialize, Deserialize)]
pub struct Attacker {
    axes: HeldAxes,
    regression: PoissonRegression,
    season: Season,
}

impl Attacker {
    pub fn of(live: &models::AttackerModel) -> Self {
        Self {
            axes: Record::of(&live.axes),
            regression: Record::of(&live.regression),
            season: Record::of(&live.season),
        }
    }

    pub fn replacing(self, current: &models::AttackerModel) -> Result<Box<models::AttackerModel>> {
        self.axes.check()?;
        check_state(self.season.sums.as_flattened().iter().all(|sum| (0.0..1e200).contains(sum)))?;
        check_state(self.axes.origin.len() == current.axes.columns())?;
        let regression = self.regression.replacing(&current.regression)?;
        Ok(Box::new(models::AttackerModel {
            axes: self.axes.live(),
            regression,
            season: self.season.live(),
            scratch: Default::default(),
        }))
    }
}
