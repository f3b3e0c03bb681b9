//! The reduction to linear bandits (Algorithms 1 and 3): list a few strategies, hand their vectors
//! to a bandit, and play the one that it picks.

use super::shelf::Shelf;
use super::{LONG_MENU, Policy, Repeats, Streams};
use crate::bandit::Bandit;
use crate::beliefs::{self, Belief, Prior};
use crate::candidates::{Automatic, Candidates, Exact, Method, Request, Scope};
use crate::numeric::{Rng, assign};
use crate::problem::{Budget, ListOptions, Shape, Situation, Varies, WarmStart};
use crate::round::{Decision, Feedback, Menu};
use crate::{Result, ensure};

#[derive(Clone)]
pub struct MenuPolicy {
    pub(crate) candidates: Box<dyn Candidates>,
    pub(crate) bandit: Box<dyn Bandit>,
    /// The belief about the types, for a bandit that has none of its own.
    pub(crate) tracker: Option<Box<dyn Belief>>,
    varies: Varies,
    menu: Menu,
    scope: Scope,
    /// Whether `menu` was listed elsewhere, for the next decision.
    is_adopted: bool,
    /// It is used only while contexts may repeat.
    shelf: Shelf,
    repeats: Repeats,
    chosen: usize,
    payoffs: Vec<f64>,
}

impl MenuPolicy {
    pub fn new(
        shape: Shape,
        candidates: Option<Box<dyn Candidates>>,
        mut bandit: Box<dyn Bandit>,
        prior: &Prior,
    ) -> Self {
        let candidates = candidates.unwrap_or_else(|| {
            // Falling back on a search that the bandit cannot guide would fail in every later round.
            if shape.unknown_columns.is_some() && bandit.payoff_guide().is_none() {
                return Box::new(Exact(ListOptions::pruned(Budget::Full)));
            }
            Box::new(Automatic::default())
        });
        let tracker = bandit.belief().is_none().then(|| beliefs::initial(shape.types, prior));
        let (menu, varies, scope) = (Menu::new(shape.factors()), shape.varies, Scope::Round);
        let (is_adopted, shelf, chosen, payoffs) = Default::default();
        let repeats = Repeats::Never;
        Self {
            candidates,
            bandit,
            tracker,
            varies,
            menu,
            scope,
            is_adopted,
            shelf,
            repeats,
            chosen,
            payoffs,
        }
    }

    /// Whether the last menu holds for every context.
    fn is_settled(&self) -> bool {
        self.varies == Varies::Nothing && self.scope != Scope::Round
    }

    /// Finds the round's menu on the shelf. Failing that, it makes one or takes the adopted one, and
    /// offers it to the shelf.
    #[inline(always)]
    fn obtain(
        &mut self,
        situation: &mut Situation,
        warm: &mut WarmStart,
        is_adopted: bool,
    ) -> Result<()> {
        let (Repeats::Maybe { least_share }, Some(context)) = (self.repeats, situation.context)
        else {
            return if is_adopted { Ok(()) } else { self.fill(situation, warm) };
        };
        let shape = situation.problem.shape();
        let may_keep = !shape.is_blurred() && shape.guessed.is_none();
        if !is_adopted {
            if may_keep && self.candidates.listing(warm).is_some() && self.shelf.find(context) {
                return Ok(());
            }
            self.fill(situation, warm)?;
        }
        // Asked again, as the listing may just have proved too large.
        if let Some(options) = self.candidates.listing(warm).filter(|_| may_keep) {
            self.shelf.offer(context, options, &mut self.menu, shape.strategy_len, least_share);
        }
        Ok(())
    }

    #[inline(always)]
    fn fill(&mut self, situation: &mut Situation, warm: &mut WarmStart) -> Result<()> {
        let Self { candidates, bandit, tracker, menu, payoffs, .. } = self;
        payoffs.clear();
        if let Some(factors) = &menu.factors {
            let searches = candidates.method(warm) == Method::Search;
            // The guide learns from responses alone, so without any it would mislead a solver.
            let is_taught = bandit.belief().is_some_and(|belief| belief.count() > 0.0);
            match bandit.payoff_guide() {
                Some(guide)
                    if searches || (is_taught && situation.problem.shape().is_blurred()) =>
                {
                    assign(payoffs, guide.optimistic_payoffs(factors)?);
                }
                _ => {
                    ensure!(
                        !searches,
                        "with leader=None, only ResponseUCB can guide Search(); use it, or give candidates of your own"
                    );
                }
            }
        }
        let belief = tracker.as_deref().or_else(|| bandit.belief());
        let belief = belief.filter(|_| !bandit.needs_oblivious_menus());
        self.scope = candidates
            .fill(Request { situation: situation.lend(), belief, payoffs, warm }, menu)?;
        if self.is_settled() {
            self.menu.prune();
        }
        Ok(())
    }
}

impl Policy for MenuPolicy {
    fn decide(
        &mut self,
        situation: &mut Situation,
        streams: &mut Streams,
        decision: &mut Decision,
    ) -> Result<()> {
        let is_adopted = std::mem::take(&mut self.is_adopted);
        situation.carry_over(&mut self.menu);
        // A learner that comes to doubt its tables brings another problem.
        self.varies = situation.problem.shape().varies;
        self.shelf.pass();
        if !self.is_settled() {
            self.obtain(situation, &mut streams.warm, is_adopted)?;
        }
        let menu = self.shelf.menu().unwrap_or(&mut self.menu);
        let choice = self.bandit.recommend(menu, &mut decision.memo)?;
        self.realise(situation, choice.index, &mut decision.strategy)?;
        (self.chosen, decision.probability) = (choice.index, choice.probability);
        Ok(())
    }

    fn observe(&mut self, feedback: &Feedback) -> Result<()> {
        self.bandit.observe(feedback)?;
        self.tracker.iter_mut().for_each(|tracker| tracker.observe(feedback));
        Ok(())
    }

    fn mix(&self) -> &[f64] {
        let belief = self.tracker.as_deref().or_else(|| self.bandit.belief());
        belief.expect("a bandit with no belief has a tracker").mix()
    }

    fn complete_menu(&mut self) -> Option<(&mut Menu, usize)> {
        (self.scope == Scope::Complete)
            .then(|| (self.shelf.menu().unwrap_or(&mut self.menu), self.chosen))
    }

    #[inline]
    fn realise(
        &mut self,
        situation: &mut Situation,
        index: usize,
        out: &mut Vec<f64>,
    ) -> Result<()> {
        self.shelf.strategy(situation, &mut self.menu, index, out)
    }

    fn expect(&mut self, repeats: Repeats) {
        if std::mem::replace(&mut self.repeats, repeats) != repeats {
            self.shelf = Shelf::default();
        }
    }

    fn listing(&self, warm: &WarmStart) -> Option<ListOptions> {
        // The scope of a listing is known once one has been made here.
        let is_wanted = self.varies == Varies::Responses && self.scope != Scope::Round;
        self.candidates.listing(warm).filter(|_| is_wanted && !self.shelf.is_useful())
    }

    fn adopt(&mut self, menu: &mut Menu) {
        std::mem::swap(&mut self.menu, menu);
        self.is_adopted = true;
    }

    fn belief(&self) -> Option<&dyn Belief> {
        self.bandit.belief()
    }

    fn belief_mut(&mut self) -> Option<&mut dyn Belief> {
        self.bandit.belief_mut()
    }

    fn stream(&mut self) -> Option<&mut Rng> {
        self.bandit.stream()
    }

    fn is_slow(&self, warm: &WarmStart) -> bool {
        !self.is_settled()
            && (self.candidates.method(warm) != Method::List || self.menu.len() > LONG_MENU)
    }
}
