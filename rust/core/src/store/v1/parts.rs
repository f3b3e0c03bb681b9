//! Random streams, regressions, beliefs and decisions.

use serde::{Deserialize, Serialize};

use crate::error::{check_distribution, check_numbers};
use crate::store::record::{AnyBelief, Record, Snapshot, check_state, downcast, record};
use crate::{Result, beliefs, numeric, round};

/// `{"state": …, "increment": …}`, which the generator shows through serde alone.
#[derive(Serialize, Deserialize)]
pub struct Rng(rand_pcg::Pcg64Dxsm);

impl Record for Rng {
    type Live = numeric::Rng;

    fn of(live: &numeric::Rng) -> Self {
        Self(live.0.clone())
    }

    fn live(self) -> numeric::Rng {
        numeric::Rng(self.0)
    }
}

record!(Ridge for numeric::Ridge { pivots: Vec<f64>, upper: Vec<f64>, rotated: Vec<f64> });

impl Ridge {
    pub fn check(&self, n: usize) -> Result<()> {
        let shaped = self.pivots.len() == n && self.rotated.len() == n && self.upper.len() == n * n;
        check_state(shaped && self.pivots.iter().all(|&pivot| pivot > 0.0))
    }
}

record!(Forgetting for numeric::Forgetting { discount: f64, next: usize });

impl Forgetting {
    pub fn check(forgetting: &Option<Self>) -> Result<()> {
        check_state(forgetting.iter().all(|f| f.discount > 0.0 && f.discount < 1.0))
    }
}

record!(MixRegression for beliefs::MixRegression {
    ridge: Ridge, centre: Vec<f64>, regularization: f64;
    scratch: row, drawn
});

impl MixRegression {
    pub fn check(&self, types: usize) -> Result<()> {
        check_state(self.centre.len() + 1 == types && self.regularization > 0.0)?;
        self.ridge.check(types - 1)
    }
}

#[derive(Serialize, Deserialize)]
pub struct MixEstimate {
    regression: MixRegression,
    mix: Vec<f64>,
    forgetting: Option<Forgetting>,
    count: f64,
    utility_count: f64,
    scale: f64,
    excess: f64,
}

impl Record for MixEstimate {
    type Live = beliefs::MixEstimate;

    fn of(beliefs::MixEstimate { regression, mix, forgetting, count, noise }: &Self::Live) -> Self {
        let (regression, forgetting) = (Record::of(regression), Record::of(forgetting));
        let &beliefs::UtilityNoise { count: utility_count, scale, excess, .. } = noise;
        Self {
            regression,
            mix: mix.clone(),
            forgetting,
            count: *count,
            utility_count,
            scale,
            excess,
        }
    }

    fn live(self) -> Self::Live {
        let Self { regression, mix, forgetting, count, utility_count, scale, excess } = self;
        let noise =
            beliefs::UtilityNoise { count: utility_count, scale, excess, ..Default::default() };
        let (regression, forgetting) = (regression.live(), forgetting.live());
        beliefs::MixEstimate { regression, mix, forgetting, count, noise }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Belief(MixEstimate);

impl Record for Belief {
    type Live = Box<dyn beliefs::Belief>;

    fn of(live: &Self::Live) -> Self {
        Self(MixEstimate::of(downcast(&**live).expect("every belief has a record")))
    }

    fn live(self) -> Self::Live {
        Box::new(self.0.live())
    }
}

impl AnyBelief for Belief {
    fn check(&self, types: usize) -> Result<()> {
        self.0.check(types)
    }
}

impl MixEstimate {
    pub fn check(&self, types: usize) -> Result<()> {
        let Self { regression, mix, forgetting, count, utility_count, scale, .. } = self;
        check_state(
            mix.len() == types && [count, utility_count, scale].iter().all(|&&v| v >= 0.0),
        )?;
        check_distribution("the saved type mix", mix)?;
        Forgetting::check(forgetting)?;
        regression.check(types)
    }
}

record!(Outlook for round::Outlook {
    utilities: Vec<f64>, variances: Vec<f64>, scale: f64, responses: Vec<u32>;
    scratch: chances, choices
});

record!(Factors for round::Factors {
    types: usize, actions: usize, responses: usize,
    context: Vec<f64>, strategies: Vec<f64>, profiles: Vec<u32>,
});

record!(Decision for round::Decision {
    strategy: Vec<f64>, outlook: Outlook, action: Option<usize>, probability: Option<f64>,
    factors: Option<Factors>, memo: Vec<f64>;
    scratch: features, terms, number, context, ties, patrol
});

/// A decision, after its serial number.
impl Snapshot for (u64, Decision) {
    type Live = (u64, round::Decision);

    fn take((serial, decision): &Self::Live) -> Self {
        (*serial, Decision::of(decision))
    }

    fn restore(self, live: &mut Self::Live) -> Result<()> {
        check_numbers("the saved strategy", &self.1.strategy)?;
        *live = (self.0, self.1.live());
        Ok(())
    }
}

/// The tickets, in order.
#[derive(Serialize, Deserialize)]
pub struct Ledger(Vec<u64>);

impl Snapshot for Ledger {
    type Live = round::Ledger;

    fn take(live: &Self::Live) -> Self {
        Self(live.0.iter().copied().collect())
    }

    fn restore(self, live: &mut Self::Live) -> Result<()> {
        live.0 = self.0.into_iter().collect();
        Ok(())
    }
}
