//! Learners and baselines.

use std::any::Any;

use serde::{Deserialize, Serialize};

use super::Calendar;
use super::assurance::{ConfidenceSet, MixChange};
use super::bandits::Bandit;
use super::bids::{Prices, Purse};
use super::incidents::{Attacker, Rates};
use super::models::{Mix, Payoffs, Tables};
use crate::Result;
use crate::learner::{self, Chooser, Models, Stance, Streams, Trust};
use crate::models::{MixModel, RateModel, TableModel};
use crate::store::Restored;
use crate::store::parts::{ExploreThenCommit, Memory, Rng};
use crate::store::record::{Record, Restore, Take, check_state, damaged};

#[derive(Serialize, Deserialize)]
pub struct Learner {
    pub mix: Mix,
    pub rates: Option<Rates>,
    pub attacker: Option<Attacker>,
    pub prices: Option<Vec<Prices>>,
    pub purse: Option<Purse>,
    pub payoffs: Option<Payoffs>,
    pub tables: Option<Tables>,
    pub confidence: Option<Box<ConfidenceSet>>,
    pub change: Option<MixChange>,
    pub player: Player,
    pub calendar: Calendar,
    /// The responses seen until the tables were refuted, and whether they were.
    pub responses: u64,
    pub is_refuted: bool,
    pub misfits: u64,
    pub unexplained: u64,
    pub serial: u64,
    pub rng: Rng,
    pub memory: Memory,
}

#[derive(Serialize, Deserialize)]
#[allow(clippy::large_enum_variant, reason = "one exists at a time, briefly")]
pub enum Player {
    Explorer { rng: Option<Rng> },
    Bandit(Bandit),
    Random,
    Optimal(Vec<f64>),
    ExploreThenCommit(ExploreThenCommit),
}

impl Player {
    fn of(live: &learner::Player) -> Self {
        match live {
            learner::Player::Reduction(reduction) => match &reduction.chooser {
                Chooser::Explorer(own) => Self::Explorer { rng: Record::of(&own.rng) },
                Chooser::Bandit(bandit) => Self::Bandit(Bandit::of(bandit)),
            },
            learner::Player::Random => Self::Random,
            learner::Player::Optimal { mix, .. } => Self::Optimal(mix.clone()),
            learner::Player::ExploreThenCommit(live) => Self::ExploreThenCommit(Record::of(live)),
        }
    }

    /// The player that takes the place of the learner's.
    fn replacing(self, live: &learner::Learner) -> Result<learner::Player> {
        let mut player = live.player.clone();
        match (self, &mut player) {
            (saved, learner::Player::Reduction(reduction)) => {
                reduction.discard_menu();
                match (saved, &mut reduction.chooser) {
                    (Self::Explorer { rng }, Chooser::Explorer(own)) => {
                        check_state(rng.is_some() == own.rng.is_some())?;
                        own.rng = rng.live();
                    }
                    (Self::Bandit(saved), Chooser::Bandit(bandit)) => {
                        *bandit = saved.replacing(bandit, &live.problem.shape().into())?;
                    }
                    _ => return Err(damaged()),
                }
            }
            (Self::Random, learner::Player::Random) => {}
            (Self::Optimal(saved), learner::Player::Optimal { mix, planner }) if saved == *mix => {
                *planner = learner::Planner::default();
            }
            (Self::ExploreThenCommit(saved), learner::Player::ExploreThenCommit(baseline)) => {
                saved.check(&*live.problem)?;
                *baseline = saved.live();
            }
            _ => return Err(damaged()),
        }
        Ok(player)
    }
}

/// The model of the tables that a learner starts with, once it doubts them.
pub fn new_tables(live: &learner::Learner) -> Result<Box<TableModel>> {
    let stated = match live.trust.stance {
        Stance::Certain => return Err(damaged()),
        Stance::Wary => None,
        Stance::Rough(error) => Some(error),
    };
    TableModel::new(&*live.problem, stated).map(Box::new)
}

/// A learner's first model of the mix, and any model of the rates that has taken over from it.
fn mix_models(live: &learner::Learner) -> (&dyn MixModel, Option<&RateModel>) {
    let rates: Option<&RateModel> = (&*live.models.mix as &dyn Any).downcast_ref();
    (rates.map_or(&*live.models.mix, |rates| &*rates.start), rates)
}

impl Take for Learner {
    fn take(live: &learner::Learner) -> Self {
        let (mix, rates) = mix_models(live);
        Self {
            mix: Mix::of(mix),
            rates: rates.map(Rates::of),
            attacker: live.models.attacker.as_deref().map(Attacker::of),
            prices: (!live.models.prices.is_empty()).then(|| Record::of(&live.models.prices)),
            purse: live.purse.as_deref().map(Purse::of),
            payoffs: live.models.payoffs.as_deref().map(Payoffs::of),
            tables: live.models.tables.as_deref().map(Tables::of),
            confidence: Record::of(&live.models.confidence),
            change: Record::of(&live.models.change),
            player: Player::of(&live.player),
            calendar: Calendar::of(&live.calendar),
            responses: live.trust.responses,
            is_refuted: live.trust.is_refuted,
            misfits: live.trust.misfits,
            unexplained: live.unexplained,
            serial: live.serial,
            rng: Rng::of(&live.streams.rng),
            memory: Memory::of(&live.streams.warm),
        }
    }

    fn rehearse(self, live: &learner::Learner) -> Result<()> {
        self.restore(&mut live.clone()).map(drop)
    }
}

impl Restore for Learner {
    type Live = learner::Learner;

    fn restore(self, live: &mut learner::Learner) -> Result<Restored> {
        let stance = live.trust.stance;
        check_state(self.payoffs.is_some() == live.models.payoffs.is_some())?;
        check_state(self.tables.is_some() || !matches!(stance, Stance::Rough(_)))?;
        check_state((!self.is_refuted || stance != Stance::Certain) && self.unexplained < 1 << 63)?;
        let types = live.problem.shape().types;
        self.confidence.iter().try_for_each(|set| set.check(types))?;
        check_state(self.change.iter().all(|change| change.on_types.len() == types))?;
        let mut mix = self.mix.replacing(mix_models(live).0)?;
        if let Some(rates) = self.rates {
            mix = rates.resume(mix, &live.assumed)?;
        }
        check_state(self.attacker.is_some() == live.models.attacker.is_some())?;
        let attacker = self.attacker.zip(live.models.attacker.as_deref());
        let attacker = attacker.map(|(saved, current)| saved.replacing(current)).transpose()?;
        let payoffs = self.payoffs.zip(live.models.payoffs.as_deref());
        let payoffs = payoffs.map(|(saved, current)| saved.replacing(current)).transpose()?;
        let prices = self.prices.unwrap_or_default();
        check_state(prices.len() == live.models.prices.len())?;
        prices.iter().try_for_each(Prices::check)?;
        check_state(self.purse.is_some() == live.purse.is_some())?;
        let purse = self.purse.zip(live.purse.as_deref());
        let purse = purse.map(|(saved, current)| saved.replacing(current)).transpose()?;
        let mut tables: Option<Box<TableModel>> = None;
        if let Some(saved) = self.tables {
            saved.restore(tables.insert(new_tables(live)?))?;
        }
        live.player = self.player.replacing(live)?;
        live.models = Models {
            mix,
            payoffs,
            tables,
            attacker,
            prices: prices.live(),
            confidence: self.confidence.live(),
            change: self.change.live(),
        };
        live.write_prices();
        live.purse = purse;
        live.trust = Trust {
            stance,
            responses: self.responses,
            is_refuted: self.is_refuted,
            misfits: self.misfits,
        };
        live.calendar = self.calendar.live();
        live.streams = Streams { rng: self.rng.live(), warm: self.memory.live() };
        live.serial = self.serial;
        live.unexplained = self.unexplained;
        Ok(Restored::Whole)
    }
}
