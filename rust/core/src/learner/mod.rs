//! The paper's protocol, from the leader's side: see a context, commit, and learn from the outcome.
//!
//! The learner owns the [`Models`], and its [`Player`] chooses by them. `commit.rs` and `observe.rs`
//! are the two halves of a round, and `incidents.rs` is the second half where many followers may come.

mod assurance;
mod bids;
mod commit;
mod explore_then_commit;
mod incidents;
mod observe;
mod planner;
mod player;
mod purse;
mod reduction;
mod teams;
mod trust;

pub use bids::Bill;
pub use explore_then_commit::ExploreThenCommit;
pub use planner::Planner;
pub use player::{Baseline, Player};
pub use purse::{Account, Allowance, Purse};
pub use reduction::{BanditArgument, Chooser, MenuSource, Reduction};
pub use trust::{Stance, Trust};

use crate::candidates::Candidates;
use crate::error::check_numbers;
use crate::models::{
    AttackerModel, ConfidenceSet, MixChange, MixModel, MixPrior, PayoffModel, PriceModel,
    TableModel,
};
use crate::numeric::{Rng, scramble};
use crate::problems::{Bidding, Problem};
use crate::regions::WarmStart;
use crate::round::{Calendar, Decision, Event, UtilityTerms};
use crate::{Context, Result, ensure};

/// A menu of more vectors than this takes long enough that other threads should run meanwhile.
const LONG_MENU: usize = 2000;
/// The coefficients of a model whose fit takes long.
const LARGE_MODEL: usize = 400;

/// All that a learner has learned.
#[derive(Clone)]
pub struct Models {
    pub(crate) mix: Box<dyn MixModel>,
    /// Present where the leader's payoffs are unknown, and are drawn each round.
    pub(crate) payoffs: Option<Box<PayoffModel>>,
    /// Present while the followers' tables are doubted.
    pub(crate) tables: Option<Box<TableModel>>,
    /// Present where attackers have no tables, and one is drawn each round.
    pub(crate) attacker: Option<Box<AttackerModel>>,
    /// One for each item of an auction whose rivals are not listed.
    pub(crate) prices: Vec<PriceModel>,
    /// Present where the mix is steady and the tables are trusted.
    pub(crate) confidence: Option<Box<ConfidenceSet>>,
    /// Present unless a discount does the forgetting.
    pub(crate) change: Option<MixChange>,
}

impl Models {
    /// Refuses a context that a model could not learn from.
    #[inline]
    fn check_context(&self, context: &[f64]) -> Result<()> {
        self.mix.check_context(context)?;
        self.attacker.iter().try_for_each(|attacker| attacker.check_context(context))?;
        self.payoffs.as_ref().map_or(Ok(()), |payoffs| payoffs.check_context(context))
    }
}

/// The learner's draws: its own, and those of its solver.
#[derive(Clone)]
pub struct Streams {
    pub rng: Rng,
    pub warm: WarmStart,
}

/// A learner's arguments, besides its problem and its bandit.
pub struct Options {
    /// `None` leaves them to the problem's size and to the bandit.
    pub candidates: Option<Box<dyn Candidates>>,
    pub prior: MixPrior,
    pub stance: Stance,
    pub allowance: Option<Allowance>,
}

#[derive(Clone)]
pub struct Learner {
    pub(crate) problem: Box<dyn Problem>,
    pub(crate) models: Models,
    pub(crate) player: Player,
    pub(crate) trust: Trust,
    /// Present under a budget.
    pub(crate) purse: Option<Box<Purse>>,
    pub(crate) calendar: Calendar,
    pub(crate) assumed: MixPrior,
    /// The mix that was expected, and the rounds of revealed types that it is worth.
    prior: (Vec<f64>, f64),
    pub(crate) streams: Streams,
    /// Counts the decisions, from a start that differs from seed to seed.
    pub(crate) serial: u64,
    /// The responses seen that no type would have given.
    pub(crate) unexplained: u64,
    /// The warm start as this round found it, to go back to if the round fails.
    backup: WarmStart,
    event: Event,
    terms: UtilityTerms,
}

/// A learner's draws, apart from those of a simulation that has the same seed.
fn stream(seed: u64) -> Rng {
    Rng::new(seed ^ u64::from_le_bytes(*b"learner "))
}

impl Learner {
    pub fn new(
        mut problem: Box<dyn Problem>,
        bandit: BanditArgument,
        Options { candidates, prior, stance, allowance }: Options,
        seed: u64,
    ) -> Result<Self> {
        let mut rng = stream(seed);
        let mut mix = prior.model(problem.shape().types);
        let chooser = Chooser::new(bandit, &mut *problem, (&prior, &mut *mix), rng.split())?;
        if allowance.is_some() {
            problem.bidding().ok_or_else(purse::no_auction)?.expect_paces();
            ensure!(
                !matches!(&chooser, Chooser::Bandit(bandit) if bandit.needs_oblivious_menus()),
                "LogDetFTRL cannot keep a budget, since a pace makes its menus depend on the past; use ResponseUCB(), Thompson() or OFUL()"
            );
        }
        let shape = problem.shape();
        let payoffs =
            shape.unknowns.map(|unknowns| Box::new(PayoffModel::new(unknowns, shape.types)));
        let tables = match stance {
            Stance::Rough(error) => Some(Box::new(TableModel::new(&*problem, Some(error))?)),
            Stance::Certain | Stance::Wary => None,
        };
        let player = Player::Reduction(Reduction::new(shape, candidates, chooser));
        let attacker = attacker_model(&mut *problem);
        let prices = price_models(&mut *problem);
        let is_provable =
            mix.is_steady() && tables.is_none() && attacker.is_none() && prices.is_empty();
        let confidence = is_provable.then(|| Box::new(ConfidenceSet::new(shape.types)));
        let change = (prior.discount == 1.0).then(|| MixChange::new(shape.types));
        let models = Models { mix, payoffs, tables, attacker, prices, confidence, change };
        Ok(Self {
            trust: Trust::new(stance),
            purse: allowance.map(|allowance| Box::new(Purse::new(allowance))),
            prior: prior.expected(shape.types),
            assumed: prior,
            ..Self::assemble(problem, models, player, rng)
        })
    }

    /// It takes the tables at their word, and keeps a model of the mix only to report it.
    pub fn baseline(mut problem: Box<dyn Problem>, baseline: Baseline, seed: u64) -> Result<Self> {
        let shape = problem.shape();
        let mix = MixPrior::NONE.model(shape.types);
        let attacker = attacker_model(&mut *problem);
        let prices = price_models(&mut *problem);
        let models = Models {
            mix,
            payoffs: None,
            tables: None,
            attacker,
            prices,
            confidence: None,
            change: None,
        };
        Ok(Self::assemble(problem, models, Player::baseline(baseline, shape)?, stream(seed)))
    }

    fn assemble(problem: Box<dyn Problem>, models: Models, player: Player, mut rng: Rng) -> Self {
        let warm = WarmStart::new(rng.bits());
        Self {
            problem,
            models,
            player,
            trust: Trust::new(Stance::Certain),
            purse: None,
            calendar: Calendar::default(),
            assumed: MixPrior::NONE,
            prior: (Vec::new(), 0.0),
            serial: rng.bits(),
            unexplained: 0,
            backup: warm.clone(),
            streams: Streams { rng, warm },
            event: Event::default(),
            terms: UtilityTerms::default(),
        }
    }

    /// Takes the streams that a new learner would make of `seed`, where it was made with `before`.
    /// The count of decisions runs on, so that no serial number comes twice. A bandit with a seed of
    /// its own may keep its stream.
    pub fn reseed(&mut self, before: u64, seed: u64, with_bandit: bool) {
        let has_bandit = matches!(self.player, Player::Reduction(_));
        let start = |seed| {
            let mut rng = stream(seed);
            let bandit = has_bandit.then(|| rng.split());
            let warm = WarmStart::new(rng.bits()).rng;
            (bandit, warm, rng.bits(), rng)
        };
        let count = self.serial.wrapping_sub(start(before).2);
        let (bandit, warm, serial, rng) = start(seed);
        self.streams.rng = rng;
        self.streams.warm.rng = warm;
        self.serial = serial.wrapping_add(count);
        if let Some((own, new)) = self.player.stream().zip(bandit).filter(|_| with_bandit) {
            *own = new;
        }
    }

    /// Draws from here on as another learner would.
    pub fn take_draws(&mut self, mut other: Self) {
        if self.table_size() == other.table_size() && self.mix().len() == other.mix().len() {
            self.streams.warm.copy_from(&other.streams.warm);
        }
        self.streams.warm.rng = other.streams.warm.rng.clone();
        self.streams.rng = other.streams.rng.clone();
        self.serial = other.serial;
        if let Some((own, others)) = self.player.stream().zip(other.player.stream()) {
            *own = others.clone();
        }
    }

    /// The current estimate of the type mix, over all contexts.
    pub fn mix(&self) -> &[f64] {
        self.player.own_mix().unwrap_or_else(|| self.models.mix.overall())
    }

    /// The same in one context.
    pub fn mix_at(&mut self, context: Context) -> Result<&[f64]> {
        let context = context.unwrap_or_default();
        check_numbers("context", context)?;
        self.models.mix.check_context(context)?;
        self.models.mix.set_context(context);
        Ok(self.player.own_mix().unwrap_or_else(|| self.models.mix.mean()))
    }

    pub fn unexplained_responses(&self) -> u64 {
        self.unexplained
    }

    /// The responses that no type would have given under any error within the stated one.
    pub fn misfits(&self) -> u64 {
        self.trust.misfits
    }

    /// The number of the response that refuted the tables, or their stated error, if one has.
    pub fn refuted_at(&self) -> Option<u64> {
        self.trust.refuted_at()
    }

    #[inline]
    pub fn doubts_tables(&self) -> bool {
        self.models.tables.is_some()
    }

    /// Whether a loss has been so far out that what the learner plays by has cut it short.
    pub fn has_capped_loss(&self) -> bool {
        let Player::Reduction(reduction) = &self.player else { return false };
        match &reduction.chooser {
            Chooser::Bandit(bandit) => bandit.has_capped_loss(),
            Chooser::Explorer(_) => {
                self.models.mix.noise().residuals.has_capped_loss
                    || self.models.payoffs.iter().any(|model| model.regression.has_capped_loss())
            }
        }
    }

    /// A number that tells the last decision from the learner's others.
    pub fn serial(&self) -> u64 {
        scramble(self.serial)
    }

    /// Whether a listing was too large, so that a search has taken its place.
    pub fn fell_back(&self) -> bool {
        self.streams.warm.fell_back()
    }

    /// The numbers in the followers' tables.
    pub fn table_size(&self) -> usize {
        self.problem.followers().and_then(|own| own.layout().starts.last().copied()).unwrap_or(0)
    }

    /// Whether learning from a round with this many features can take a good part of a second.
    #[inline]
    pub fn has_large_models(&self, features: usize) -> bool {
        let shape = self.problem.shape();
        let follows_context = !self.models.mix.is_steady() || shape.unknown_columns.is_some();
        let weights = if follows_context { shape.types * (features + 1) } else { shape.types };
        let payoffs = shape.unknowns.map_or(0, |own| own.columns * own.len * (features + 1));
        let attacker = self.models.attacker.as_ref();
        let effects = attacker.map_or(0, |own| own.regression.effects() * (features + 1));
        weights.max(payoffs).max(effects) >= LARGE_MODEL
            || (self.doubts_tables() && self.table_size() >= LARGE_MODEL.pow(2))
    }

    /// Whether the next commit is likely to take more than a fraction of a millisecond.
    pub fn is_slow(&self) -> bool {
        let shape = self.problem.shape();
        if !self.models.prices.is_empty() || self.models.attacker.is_some() {
            return shape.strategy_len > LARGE_MODEL;
        }
        self.doubts_tables() || shape.is_blurred() || self.player.is_slow(shape, &self.streams.warm)
    }
}

fn attacker_model(problem: &mut dyn Problem) -> Option<Box<AttackerModel>> {
    let targets = problem.shape().strategy_len;
    problem.untabled().map(|game| Box::new(AttackerModel::new(targets, game.feature_count())))
}

fn price_models(problem: &mut dyn Problem) -> Vec<PriceModel> {
    let items = problem.bidding().and_then(Bidding::market).map_or(0, |market| market.curves.len());
    vec![PriceModel::default(); items]
}

/// An empty context stands for none.
fn context_of(decision: &Decision) -> Context<'_> {
    decision.context.as_deref().filter(|context| !context.is_empty())
}
