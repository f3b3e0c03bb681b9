//! The reduction to linear bandits (Algorithms 1 and 3): list a few strategies, choose among their
//! vectors, and play the strategy behind the choice.

use std::sync::Arc;

use super::{LONG_MENU, Streams};
use crate::bandit::{
    Algorithm, Alone, External, Kind, LinearBandit, OnVectors, Setting, Spec, UserBandit, teach_mix,
};
use crate::candidates::{Automatic, Candidates, Exact, Method, Mixes, Request, Scope, Solved};
use crate::explore::{Explorer, Objective, Occasion, guard, sample_payoffs};
use crate::models::{ConfidenceSet, MixModel, MixPrior, PayoffModel};
use crate::numeric::Rng;
use crate::problems::{Bidding, ListOptions, Problem, Shape, Situation, Varies};
use crate::regions::{Budget, WarmStart};
use crate::round::{Calendar, Decision, Menu, Selection};
use crate::{Result, ensure};

/// A learner's bandit, as the user passes it.
pub enum BanditArgument<'a> {
    New(Spec),
    /// One that has been used alone, to go on from.
    Used(&'a Alone),
    Own(Arc<dyn UserBandit>),
}

/// What chooses from the menu.
#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "a learner has one, and every round reads it")]
pub enum Chooser {
    /// It goes by the learner's models.
    Explorer(OnModels),
    /// It learns from the vectors by itself.
    Bandit(LinearBandit),
}

#[derive(Clone)]
pub struct OnModels {
    pub(crate) explorer: &'static dyn Explorer,
    pub(super) exploration: f64,
    pub(crate) reads_responses: bool,
    /// Present if the explorer draws at random.
    pub(crate) rng: Option<Rng>,
    /// The round's mix, and any random payoffs.
    mix: Vec<f64>,
    payoffs: Vec<f64>,
}

/// A round's menu, and the strategies behind it.
pub trait MenuSource {
    fn menu(&mut self) -> &mut Menu;

    fn strategy(
        &mut self,
        situation: &mut Situation,
        index: usize,
        out: &mut Vec<f64>,
    ) -> Result<()>;
}

impl MenuSource for Menu {
    fn menu(&mut self) -> &mut Menu {
        self
    }

    #[inline]
    fn strategy(
        &mut self,
        situation: &mut Situation,
        index: usize,
        out: &mut Vec<f64>,
    ) -> Result<()> {
        situation.strategy(self, index, out);
        Ok(())
    }
}

/// What a player may use to decide.
pub struct Round<'a> {
    pub situation: Situation<'a>,
    pub mix: &'a mut dyn MixModel,
    pub payoffs: Option<&'a mut PayoffModel>,
    pub confidence: Option<&'a mut ConfidenceSet>,
    pub calendar: &'a Calendar,
    pub streams: &'a mut Streams,
}

impl Round<'_> {
    pub(super) fn lend(&mut self) -> Round<'_> {
        Round {
            situation: self.situation.lend(),
            mix: self.mix,
            payoffs: self.payoffs.as_deref_mut(),
            confidence: self.confidence.as_deref_mut(),
            calendar: self.calendar,
            streams: self.streams,
        }
    }
}

impl Chooser {
    /// Picks the algorithm that serves a bandit. What a used one has learned may go to `mix`.
    pub(super) fn new(
        bandit: BanditArgument,
        problem: &mut dyn Problem,
        (prior, mix): (&MixPrior, &mut dyn MixModel),
        rng: Rng,
    ) -> Result<Self> {
        let shape = problem.shape();
        let mut chooser = match bandit {
            BanditArgument::Own(own) => Self::Bandit(LinearBandit::External(External(own))),
            BanditArgument::New(spec) => match spec.explorer() {
                Some(explorer) => Self::on_models(&spec, explorer, spec.stream(rng)),
                None => Self::Bandit(spec.linear(&Setting::from(shape), prior, rng)?),
            },
            BanditArgument::Used(used) => Self::carry_over(used, shape, mix, rng)?,
        };
        ensure!(
            shape.unknowns.is_none() || matches!(chooser, Self::Explorer(_)),
            "this bandit cannot learn the payoffs of an auction or of persuasion; use ResponseUCB(), Thompson() or OFUL(), or give the payoffs"
        );
        ensure!(
            problem.untabled().is_none() || matches!(chooser, Self::Explorer(_)),
            "this bandit cannot learn attackers without tables; use ResponseUCB(), Thompson() or OFUL()"
        );
        ensure!(
            problem.bidding().and_then(Bidding::market).is_none()
                || matches!(chooser, Self::Explorer(_)),
            "this bandit cannot learn prices without thresholds; use ResponseUCB(), Thompson() or OFUL()"
        );
        if let Self::Explorer(own) = &mut chooser {
            problem.expect_draws();
            // Utilities alone cannot tell the mix from the payoffs.
            own.reads_responses |= problem.shape().unknowns.is_some();
        }
        Ok(chooser)
    }

    fn on_models(spec: &Spec, explorer: &'static dyn Explorer, rng: Rng) -> Self {
        Self::Explorer(OnModels {
            explorer,
            exploration: spec.exploration,
            reads_responses: spec.kind != Kind::Oful,
            rng: explorer.is_random().then_some(rng),
            mix: Vec::new(),
            payoffs: Vec::new(),
        })
    }

    fn carry_over(used: &Alone, shape: Shape, mix: &mut dyn MixModel, rng: Rng) -> Result<Self> {
        let has_learned = !matches!(&used.algorithm, Algorithm::Modelled(own) if own.bandit.regression.count() == 0.0);
        let is_known = shape.unknown_columns.is_none() && shape.unknowns.is_none();
        ensure!(
            used.dimension == Some(shape.types) && (is_known || !has_learned),
            "bandit was used on vectors of length {}, which are not this problem's utility vectors; pass a new one",
            used.dimension.unwrap_or(0)
        );
        Ok(match &used.algorithm {
            Algorithm::Linear(bandit) => Self::Bandit(bandit.clone()),
            Algorithm::Modelled(OnVectors { bandit: own, .. }) => {
                teach_mix(&own.regression, 1.0, mix);
                Self::on_models(&used.spec, own.explorer, own.rng.clone().unwrap_or(rng))
            }
        })
    }
}

impl OnModels {
    /// Settles what the round is played for. Any draw of the payoffs goes to the problem.
    #[inline(always)]
    fn aim(&mut self, round: &mut Round, rng: &mut Rng) -> Objective {
        let Self { exploration, .. } = *self;
        let calendar = round.calendar;
        self.mix.resize(round.mix.mean().len(), 0.0);
        if let Some(model) = &mut round.payoffs
            && let Some(problem) = round.situation.problem.unknown_payoffs()
        {
            // An error in the mix is an error in what past utilities said of the payoffs.
            if model.depends_on_mix() {
                round.mix.sample(exploration, rng, &mut self.mix);
            }
            let given = (round.situation.context.unwrap_or_default(), &self.mix[..]);
            let occasion = Occasion { calendar, exploration, rng };
            sample_payoffs(model, given, occasion, problem, &mut self.payoffs);
        }
        self.explorer.objective(round.mix, Occasion { calendar, exploration, rng }, &mut self.mix)
    }
}

#[derive(Clone)]
pub struct Reduction {
    pub(crate) candidates: Box<dyn Candidates>,
    pub(crate) chooser: Chooser,
    menu: Menu,
    pub(super) scope: Scope,
    chosen: usize,
}

impl Reduction {
    pub(super) fn new(
        shape: Shape,
        candidates: Option<Box<dyn Candidates>>,
        chooser: Chooser,
    ) -> Self {
        let candidates = candidates.unwrap_or_else(|| match &chooser {
            // The vectors `h` come with no payoffs to search by.
            _ if shape.unknown_columns.is_some() => {
                Box::new(Exact(ListOptions::pruned(Budget::Full)))
            }
            Chooser::Explorer(own) if own.explorer.is_random() => Box::new(Solved::default()),
            _ => Box::new(Automatic::default()),
        });
        let menu = Menu::new(shape.factors());
        Self { candidates, chooser, menu, scope: Scope::Round, chosen: 0 }
    }

    /// Whether the last menu holds for every context.
    #[inline]
    fn is_settled(&self, shape: Shape) -> bool {
        shape.varies == Varies::Nothing && self.scope != Scope::Round
    }

    #[inline(always)]
    pub(super) fn decide(
        &mut self,
        mut round: Round,
        listing: Option<&mut dyn MenuSource>,
        decision: &mut Decision,
    ) -> Result<()> {
        // The draws are kept only if the round succeeds. An optimist's follow from its count.
        let mut rng = None;
        let mut objective = Objective::Mix;
        if let Chooser::Explorer(own) = &mut self.chooser {
            let stream = own.rng.clone().unwrap_or_else(|| Rng::new(round.calendar.decided));
            objective = own.aim(&mut round, rng.insert(stream));
        }
        if listing.is_none() {
            self.fill(&mut round, objective)?;
        }
        // A menu that was made for the estimate says nothing of what other mixes would call for.
        let is_fixed = listing.is_some() || self.scope != Scope::Round;
        let source = match listing {
            Some(listing) => listing,
            None => &mut self.menu,
        };
        let menu = source.menu();
        let mut selection = match (&mut self.chooser, objective) {
            (Chooser::Bandit(bandit), _) => bandit.recommend(menu, &mut decision.memo)?,
            (Chooser::Explorer(_), Objective::UpperBound { radius }) => {
                Selection::certain(round.mix.highest_bound(menu, radius)?)
            }
            (Chooser::Explorer(own), Objective::Mix) => {
                let probability = own.rng.is_none().then_some(1.0);
                Selection { index: menu.best_undominated_for(&own.mix)?, probability }
            }
        };
        if let Chooser::Explorer(OnModels { rng: None, exploration, ref mix, .. }) = self.chooser
            && let Some(set) = round.confidence.filter(|_| is_fixed && round.payoffs.is_none())
        {
            let best_for = (objective == Objective::Mix).then_some(&mix[..]);
            let proposal = guard::Proposal { index: selection.index, best_for, exploration };
            let is_constant = round.situation.problem.shape().varies == Varies::Nothing;
            selection.index = guard::review(set, menu, is_constant, proposal)?;
        }
        source.strategy(&mut round.situation, selection.index, &mut decision.strategy)?;
        if let Chooser::Explorer(OnModels { rng: own @ Some(_), .. }) = &mut self.chooser {
            *own = rng;
        }
        self.chosen = selection.index;
        decision.probability = selection.probability;
        Ok(())
    }

    /// Makes the round's menu, unless the last one still holds.
    #[inline(always)]
    fn fill(&mut self, round: &mut Round, objective: Objective) -> Result<()> {
        let shape = round.situation.problem.shape();
        round.situation.carry_over(&mut self.menu);
        if self.is_settled(shape) {
            return Ok(());
        }
        let warm = &mut round.streams.warm;
        ensure!(
            shape.unknown_columns.is_none() || self.candidates.method(warm) != Method::Search,
            "with leader=None, this bandit has no payoffs to guide Search(); use ResponseUCB(), Thompson() or OFUL(), or give candidates of your own"
        );
        let mixes = match &self.chooser {
            Chooser::Explorer(own) if objective == Objective::Mix => Mixes::One(&own.mix),
            Chooser::Bandit(bandit) if bandit.needs_oblivious_menus() => Mixes::Any,
            _ => Mixes::Plausible(round.mix),
        };
        let request = Request { situation: round.situation.lend(), mixes, warm };
        self.scope = self.candidates.fill(request, &mut self.menu)?;
        if self.is_settled(shape) {
            self.menu.prune();
        }
        Ok(())
    }

    #[inline]
    pub(super) fn complete_menu(&mut self) -> Option<(&mut Menu, usize)> {
        (self.scope == Scope::Complete).then_some((&mut self.menu, self.chosen))
    }

    pub(super) fn is_slow(&self, shape: Shape, warm: &WarmStart) -> bool {
        !self.is_settled(shape)
            && (self.candidates.method(warm) != Method::List || self.menu.len() > LONG_MENU)
    }

    /// Forgets the last menu, which may have been made for another belief.
    pub(crate) fn discard_menu(&mut self) {
        self.scope = Scope::Round;
    }
}
