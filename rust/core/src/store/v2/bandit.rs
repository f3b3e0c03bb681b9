//! Bandits.

use std::mem::discriminant;

use serde::{Deserialize, Serialize};

use super::belief::Belief;
use super::ftrl::{Ftrl, TheoryFtrl};
use super::regression::Regression;
use super::unknown::{FactoredThompson, FactoredUcb, KroneckerOful};
use crate::Result;
use crate::bandit::{
    self, Setting, backlog, mix_thompson, mix_ucb, oful, practical_oful, thompson,
};
use crate::store::record::{AnyBandit, AnyBelief, Record, Snapshot, check_state, downcast, record};
use crate::store::v1::{self, Forgetting, NoiseLevel, Ridge, Rng, Sweep, Width};

/// Defines [`Bandit`] from each record, and the check that it must pass in a setting.
macro_rules! bandits {
    ($($name:ident: |$saved:ident, $setting:pat_param| $check:expr,)+) => {
        #[derive(Serialize, Deserialize)]
        #[allow(clippy::large_enum_variant, reason = "one exists at a time, briefly")]
        pub enum Bandit {
            $($name($name),)+
            /// Its state is the user's to save.
            External {},
        }

        impl AnyBandit for Bandit {
            type Belief = Belief;

            fn of(live: &dyn bandit::Bandit) -> Self {
                None$(.or_else(|| downcast(live).map($name::of).map(Self::$name)))+
                    .or_else(|| downcast(live).map(|_: &bandit::External| Self::External {}))
                    .expect("every bandit has a record")
            }

            fn replacing(
                self,
                current: &dyn bandit::Bandit,
                setting: &Setting,
            ) -> Result<Box<dyn bandit::Bandit>> {
                check_state(discriminant(&self) == discriminant(&Self::of(current)))?;
                Ok(match self {
                    $(Self::$name($saved) => {
                        let $setting = setting;
                        $check?;
                        Box::new($saved.live())
                    })+
                    Self::External {} => dyn_clone::clone_box(current),
                })
            }
        }
    };
}

bandits! {
    Oful: |saved, _| saved.check(),
    PracticalOful: |saved, _| saved.regression.check(),
    Thompson: |saved, _| saved.regression.check(),
    MixUcb: |saved, setting| check_belief(&saved.belief, setting),
    MixThompson: |saved, setting| check_belief(&saved.belief, setting),
    KroneckerOful: |saved, setting| saved.check(setting),
    FactoredUcb: |saved, setting| saved.learned.check(setting),
    FactoredThompson: |saved, setting| saved.learned.check(setting),
    Ftrl: |saved, setting| saved.check(setting),
    TheoryFtrl: |saved, _| saved.check(),
}

fn check_belief(belief: &Belief, setting: &Setting) -> Result<()> {
    let &Setting::Types(types) = setting else { return check_state(false) };
    belief.check(types)
}

/// It has gained the labels of its columns.
#[derive(Serialize, Deserialize)]
pub struct Alone {
    bandit: Bandit,
    dimension: Option<usize>,
    decision: v1::Decision,
    labels: Option<Vec<String>>,
}

impl Snapshot for Alone {
    type Live = bandit::Alone;

    fn take(live: &bandit::Alone) -> Self {
        let v1::Alone { bandit, dimension, decision } = Snapshot::take(live);
        Self { bandit, dimension, decision, labels: live.labels.clone() }
    }

    fn restore(self, live: &mut bandit::Alone) -> Result<()> {
        let Self { bandit, dimension, decision, labels } = self;
        check_state(labels.as_ref().is_none_or(|labels| Some(labels.len()) == dimension))?;
        v1::Alone { bandit, dimension, decision }.restore(live)?;
        live.labels = labels;
        Ok(())
    }
}

record!(Backlog for backlog::Backlog { open: u64, hurried: u64 });

record!(PracticalOful for practical_oful::PracticalOful {
    regression: Regression, backlog: Backlog;
    scratch: rows
});

record!(Thompson for thompson::Thompson { regression: Regression, rng: Rng; scratch: rows });

record!(Oful for oful::Oful {
    width: Width, ridge: Ridge, centre: Vec<f64>, forgetting: Option<Forgetting>, noise: NoiseLevel;
    scratch: row, scorer
});

impl Oful {
    pub fn check(&self) -> Result<()> {
        let n = self.ridge.pivots.len();
        check_state((n == 0 || self.centre.len() == n) && !matches!(self.width, Width::Practical))?;
        self.width.check()?;
        Forgetting::check(&self.forgetting)?;
        self.ridge.check(n)
    }
}

record!(MixUcb for mix_ucb::MixUcb { belief: Belief, sweep: Option<Sweep>, backlog: Backlog; scratch: mix });
record!(MixThompson for mix_thompson::MixThompson { belief: Belief, rng: Rng; scratch: mix });
