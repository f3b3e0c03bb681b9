//! OFUL on plain vectors. In this version one struct served all widths.

use serde::{Deserialize, Serialize};

use super::bandit::{FeatureSizes, NoiseLevel, Width};
use super::parts::{Forgetting, Ridge};
use crate::Result;
use crate::bandit::practical_oful::PracticalOful;
use crate::bandit::regression::Summary;
use crate::bandit::{self, calibration, oful};
use crate::error::check_numbers;
use crate::store::record::{Record, check_state, downcast};

/// The practical width's regularization, for a feature whose reach is 1.
const REGULARIZATION: f64 = 1e-4;

#[derive(Serialize, Deserialize)]
pub struct Oful {
    width: Width,
    ridge: Ridge,
    centre: Vec<f64>,
    mean_vector: Vec<f64>,
    mean_utility: f64,
    forgetting: Option<Forgetting>,
    sizes: FeatureSizes,
    noise: NoiseLevel,
}

impl Oful {
    pub fn of(live: &oful::Oful) -> Self {
        let n = live.ridge.dimension();
        Self {
            width: Width::of(&live.width),
            ridge: Ridge::of(&live.ridge),
            centre: live.centre.clone(),
            mean_vector: vec![0.0; n],
            mean_utility: 0.0,
            forgetting: Record::of(&live.forgetting),
            sizes: FeatureSizes::of(&calibration::FeatureSizes::new(n)),
            noise: NoiseLevel::of(&calibration::NoiseLevel::default()),
        }
    }

    pub fn replacing(self, current: &dyn bandit::Bandit) -> Result<Box<dyn bandit::Bandit>> {
        let n = self.ridge.pivots.len();
        check_state(n == 0 || [self.centre.len(), self.mean_vector.len()] == [n; 2])?;
        self.width.check()?;
        Forgetting::check(&self.forgetting)?;
        self.sizes.check(n)?;
        self.ridge.check(n)?;
        if matches!(self.width, Width::Practical) {
            check_state(downcast::<PracticalOful>(current).is_some())?;
            return Ok(Box::new(self.practical()?));
        }
        check_state(downcast::<oful::Oful>(current).is_some())?;
        let (width, ridge, forgetting) =
            (self.width.live(), self.ridge.live(), self.forgetting.live());
        Ok(Box::new(oful::Oful {
            width,
            ridge,
            centre: self.centre,
            forgetting,
            ..Default::default()
        }))
    }

    /// Today's default, having made the same observations.
    fn practical(self) -> Result<PracticalOful> {
        let (FeatureSizes { per_unit, reach }, NoiseLevel { count, peak, squares }) =
            (self.sizes, self.noise);
        check_state([count, peak, squares].iter().chain(&per_unit).all(|&size| size >= 0.0))?;
        check_numbers("the saved means", &self.mean_vector)?;
        if count == 0.0 || per_unit.is_empty() {
            return Ok(PracticalOful::default());
        }
        let summary = Summary {
            count,
            mean_vector: self.mean_vector,
            mean_utility: self.mean_utility,
            per_unit,
            ridge: self.ridge.live(),
            precisions: reach.iter().map(|reach| REGULARIZATION * reach * reach).collect(),
            peak,
            squares,
        };
        let regression = summary.resume(REGULARIZATION);
        check_state(regression.is_finite())?;
        Ok(PracticalOful { regression, ..Default::default() })
    }
}
