//! Learners, and bandits alone.

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::regressions::migrate_payoffs;
use super::{tables, v1, v2};
use crate::Result;
use crate::bandit::{self, teach_mix};
use crate::learner::{self, Stance};
use crate::models::MixModel;
use crate::models::regression::Form;
use crate::models::{ConfidenceSet, MixChange, RegressionChange};
use crate::numeric::larger;
use crate::store::parts::{ExploreThenCommit, Memory, Rng};
use crate::store::record::{Record, Restore, Take, check_state, damaged};
use crate::store::v3::learner::{Player, new_tables};
use crate::store::v3::{self, bandits, models};
use crate::store::{Restored, write};

/// An old bandit, taken apart.
#[derive(Default)]
struct Parts {
    /// Present if it still learns by itself.
    linear: Option<bandits::Bandit>,
    regression: Option<models::Regression>,
    belief: Option<v2::Belief>,
    payoffs: Option<v2::PayoffModel>,
    kronecker: Option<v2::KroneckerOful>,
    rng: Option<Rng>,
}

impl Parts {
    fn new(saved: v2::Bandit) -> Result<Self> {
        use v2::Bandit as Old;
        let none = Self::default();
        let linear = |bandit| Self { linear: Some(bandit), ..Self::default() };
        let factored = |v2::Factored { belief, model, fallback }| Self {
            belief: Some(belief),
            payoffs: Some(model),
            kronecker: Some(fallback),
            ..Self::default()
        };
        Ok(match saved {
            Old::Oful(saved) => linear(bandits::Bandit::Oful(saved)),
            Old::Centred(saved) => Self { regression: Some(saved.migrate()?), ..none },
            Old::PracticalOful { regression } => {
                Self { regression: Some(regression.migrate()), ..none }
            }
            Old::Thompson { regression, rng } => {
                Self { regression: Some(regression.migrate()), rng: Some(rng), ..none }
            }
            Old::MixUcb { belief } => Self { belief: Some(belief), ..none },
            Old::MixThompson { belief, rng } => {
                Self { belief: Some(belief), rng: Some(rng), ..none }
            }
            Old::KroneckerOful(saved) => Self { kronecker: Some(saved), ..none },
            Old::FactoredUcb { learned } => factored(learned),
            Old::FactoredThompson { learned, rng } => Self { rng: Some(rng), ..factored(learned) },
            Old::Ftrl { mut base, bounds, usual, missed } => {
                base.outliers = bounds.migrate();
                base.estimator.usual = usual;
                base.estimator.missed = missed;
                linear(bandits::Bandit::Ftrl(base))
            }
            Old::TheoryFtrl { mut base, predictor } => {
                base.predictor = predictor;
                linear(bandits::Bandit::TheoryFtrl(base))
            }
            Old::External {} => linear(bandits::Bandit::External {}),
        })
    }
}

/// Restores a migrated record, unless the migration has left a number that could not be saved.
fn restore_checked<T: Take + serde::Serialize>(record: T, live: &mut T::Live) -> Result<()>
where
    T::Live: Clone,
{
    let mut draft = live.clone();
    record.restore(&mut draft)?;
    write::<T>(&draft)?;
    *live = draft;
    Ok(())
}

#[derive(Deserialize)]
pub struct Alone<B> {
    bandit: B,
    dimension: Option<usize>,
    labels: Option<Vec<String>>,
}

impl<B: DeserializeOwned + Into<v2::Bandit>> Restore for Alone<B> {
    type Live = bandit::Alone;

    fn restore(self, live: &mut bandit::Alone) -> Result<Restored> {
        let learned = match Parts::new(self.bandit.into())? {
            Parts { linear: Some(bandit), .. } => bandits::Learned::Linear(bandit),
            Parts { regression: Some(regression), rng, .. } => {
                let calendar = v3::Calendar { decided: 0, observed: 0, open: 0, unanswered: 0 };
                bandits::Learned::Modelled(bandits::Modelled {
                    regression,
                    change: Record::of(&RegressionChange::default()),
                    bias: Default::default(),
                    calendar,
                    rng,
                })
            }
            _ => return Err(damaged()),
        };
        restore_checked(
            v3::Alone { learned, dimension: self.dimension, labels: self.labels },
            live,
        )?;
        Ok(Restored::Whole)
    }
}

pub type LearnerV1 = Learner<v1::Bandit, v2::MixEstimate>;
pub type LearnerV2 = Learner<v2::Bandit, v2::Belief>;

#[derive(Deserialize)]
pub struct Learner<B, M> {
    state: State<B, M>,
    memory: Memory,
    /// These three came with version 2.
    trust: Option<Trust>,
    guesser: Option<Guesser>,
    /// The last decision made and the newest observed, where the learner discounts.
    calendar: Option<(u64, u64)>,
}

#[derive(Deserialize)]
struct State<B, M> {
    policy: Policy<B>,
    /// The belief about the mix, beside a bandit that had none.
    tracker: Option<M>,
    rng: Rng,
    serial: u64,
    unexplained: u64,
}

#[derive(Deserialize)]
enum Policy<B> {
    Bandit(B),
    Random,
    Optimal(Vec<f64>),
    ExploreThenCommit(ExploreThenCommit),
}

#[derive(Default, Deserialize)]
struct Trust {
    responses: u64,
    standing: Standing,
    belief: Option<tables::Belief>,
}

#[derive(Default, PartialEq, Deserialize)]
enum Standing {
    #[default]
    Unchallenged,
    /// The tables were doubted, though every response had fitted some type.
    Suspect,
    Refuted,
}

/// The payoffs of an auction or of persuasion.
#[derive(Deserialize)]
struct Guesser {
    model: v2::PayoffModel,
    rounds: u64,
}

impl v2::Belief {
    fn migrate(self, current: &dyn MixModel) -> Result<models::Mix> {
        Ok(match self {
            Self::MixEstimate { base, scales, residuals } => {
                let v2::MixEstimate {
                    regression,
                    mix,
                    forgetting,
                    count,
                    utility_count,
                    scale,
                    excess,
                } = base;
                let residuals = residuals.migrate();
                let noise =
                    models::UtilityNoise { count: utility_count, scale, excess, scales, residuals };
                models::Mix::Steady(models::SteadyMix { regression, mix, forgetting, count, noise })
            }
            Self::SoftmaxMix(saved) => models::Mix::Contextual(
                saved.migrate(models::as_contextual(current).ok_or_else(damaged)?)?,
            ),
        })
    }
}

impl Trust {
    fn migrate(self, live: &learner::Learner) -> Result<(Option<models::Tables>, Restored)> {
        let is_doubting = self.standing != Standing::Unchallenged
            || matches!(live.trust.stance, Stance::Rough(_));
        // Tables that are too large to doubt were played by even once they were refuted.
        let Some(mut tables) = is_doubting.then(|| new_tables(live).ok()).flatten() else {
            return check_state(self.belief.is_none()).map(|()| (None, Restored::Whole));
        };
        let restored =
            self.belief.map_or(Ok(Restored::Whole), |saved| saved.migrate(&mut tables))?;
        Ok((Some(models::Tables::of(&tables)), restored))
    }
}

impl<B, M> Restore for Learner<B, M>
where
    B: DeserializeOwned + Into<v2::Bandit>,
    M: DeserializeOwned + Into<v2::Belief>,
{
    type Live = learner::Learner;

    fn restore(self, live: &mut learner::Learner) -> Result<Restored> {
        let State { policy, tracker, rng, serial, unexplained } = self.state;
        let mut parts = Parts::default();
        let player = match policy {
            Policy::Bandit(saved) => {
                parts = Parts::new(saved.into())?;
                let given_width = parts.kronecker.take_if(|_| live.models.payoffs.is_none());
                let linear = given_width.map(|v2::KroneckerOful { base, .. }| {
                    let v2::KroneckerBase { posterior, forgetting, .. } = base;
                    bandits::Bandit::KroneckerOful(bandits::KroneckerOful { posterior, forgetting })
                });
                linear
                    .or(parts.linear.take())
                    .map_or(Player::Explorer { rng: parts.rng.take() }, Player::Bandit)
            }
            Policy::Random => Player::Random,
            Policy::Optimal(mix) => Player::Optimal(mix),
            Policy::ExploreThenCommit(saved) => Player::ExploreThenCommit(saved),
        };

        let mut mix = live.models.mix.clone();
        if let Some(saved) = parts.belief.or(tracker.map(Into::into)) {
            mix = saved.migrate(&*mix)?.replacing(&*mix)?;
        }
        let estimate = mix.overall().to_vec();
        if let Some(saved) = parts.regression {
            // The bandit had been used alone, and those rounds are news to the mix.
            check_state(saved.features() == estimate.len())?;
            let regression = saved.resume(Form::PLAIN)?;
            let share = larger(1.0 - mix.count() / larger(regression.count(), 1.0), 0.0);
            teach_mix(&regression, share, &mut *mix);
        }

        let rounds = self.guesser.as_ref().map(|guesser| guesser.rounds);
        let saved = (parts.payoffs.or(self.guesser.map(|guesser| guesser.model)), parts.kronecker);
        let current = live.models.payoffs.as_deref();
        check_state(
            current.is_some() == (saved.0.is_some() || saved.1.is_some())
                || !matches!(player, Player::Explorer { .. }),
        )?;
        let mut payoffs =
            current.map(|current| migrate_payoffs(saved, current, &estimate)).transpose()?;
        payoffs.iter_mut().zip(rounds).for_each(|(payoffs, rounds)| payoffs.rounds = rounds);

        let trust = self.trust.unwrap_or_default();
        let responses = trust.responses;
        let is_refuted = trust.standing == Standing::Refuted;
        let (tables, restored) = trust.migrate(live)?;
        let (decided, observed) = self.calendar.unwrap_or_default();
        // The old rounds were not kept with the weights of the proof, so the set starts here.
        let is_provable = live.models.confidence.is_some() && tables.is_none() && unexplained == 0;
        let confidence = is_provable.then(|| Box::new(ConfidenceSet::new(estimate.len())));
        let change = live.models.change.as_ref().map(|_| MixChange::new(estimate.len()));
        let record = v3::Learner {
            confidence: Record::of(&confidence),
            change: Record::of(&change),
            misfits: 0,
            mix: models::Mix::of(&*mix),
            rates: None,
            attacker: None,
            prices: None,
            purse: None,
            payoffs,
            tables,
            player,
            calendar: v3::Calendar { decided, observed, open: 0, unanswered: 0 },
            responses,
            is_refuted,
            unexplained,
            serial,
            rng,
            memory: self.memory,
        };
        restore_checked(record, live)?;
        Ok(restored)
    }
}
