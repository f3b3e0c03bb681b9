//! The first half of a round: from a context to a decision.

use super::reduction::Round;
use super::{Chooser, Learner, MenuSource, Models, Player, bids, context_of};
use crate::candidates::Scope;
use crate::explore::{Occasion, sample_attacker, table_draw};
use crate::numeric::Rng;
use crate::problems::{ListOptions, Problem, Situation, Varies};
use crate::round::{Decision, Menu};
use crate::{Context, Result, ensure};

impl Learner {
    /// Chooses a strategy for a context. `decision` is overwritten, and its storage reused.
    pub fn commit(&mut self, context: Context, decision: &mut Decision) -> Result<()> {
        self.decide(context, None, decision)
    }

    /// The listing that the next commits will each start with, if it depends on the context alone.
    #[inline]
    pub fn listing(&self) -> Option<ListOptions> {
        let Player::Reduction(reduction) = &self.player else { return None };
        let shape = self.problem.shape();
        let is_plain = shape.varies != Varies::Nothing
            && !shape.is_blurred()
            && shape.unknowns.is_none()
            && self.purse.is_none()
            && !self.doubts_tables();
        // The scope of a listing is known once one has been made here.
        (is_plain && reduction.scope != Scope::Round)
            .then(|| reduction.candidates.listing(&self.streams.warm))
            .flatten()
    }

    /// Whether a commit leaves its listing pruned.
    #[inline]
    pub fn prunes_menus(&self) -> bool {
        let Player::Reduction(reduction) = &self.player else { return false };
        matches!(&reduction.chooser, Chooser::Bandit(bandit) if bandit.prunes_menus())
    }

    /// [`Learner::commit`] on that listing. The learner's problem must be in the context already.
    pub fn commit_on(
        &mut self,
        context: Context,
        listing: &mut dyn MenuSource,
        decision: &mut Decision,
    ) -> Result<()> {
        self.decide(context, Some(listing), decision)
    }

    /// The place chosen in the last menu, if that holds the best strategy for every mix. It comes
    /// with the learner's own menu, which is that one unless a listing was supplied.
    #[inline]
    pub fn complete_menu(&mut self) -> Option<(&mut Menu, usize, &mut dyn Problem)> {
        let (menu, chosen) = self.player.complete_menu()?;
        Some((menu, chosen, &mut *self.problem))
    }

    #[inline(always)]
    fn decide(
        &mut self,
        context: Context,
        listing: Option<&mut dyn MenuSource>,
        decision: &mut Decision,
    ) -> Result<()> {
        let Models { mix, payoffs, tables, attacker, prices, confidence, .. } = &mut self.models;
        let mut draw = None;
        let mut situation = match tables {
            _ if listing.is_some() => Situation { problem: &mut *self.problem, context },
            Some(tables) => {
                let rng = &mut Rng::new(self.serial);
                let exploration = self.player.exploration();
                draw = table_draw(tables, Occasion { calendar: &self.calendar, exploration, rng });
                match draw {
                    Some(draw) => tables.sample(context, draw, rng)?,
                    None => tables.situation(context)?,
                }
            }
            None => Situation::new(&mut *self.problem, context)?,
        };
        let features = context.unwrap_or_default();
        mix.check_context(features)?;
        payoffs.iter().try_for_each(|payoffs| payoffs.check_context(features))?;
        if let Some(model) = attacker.as_mut()
            && let Some(game) = situation.problem.untabled()
        {
            model.check_context(features)?;
            let rng = &mut Rng::new(self.serial);
            let exploration = self.player.exploration();
            sample_attacker(
                model,
                features,
                Occasion { calendar: &self.calendar, exploration, rng },
                game,
            );
        }
        mix.set_context(features);
        decision.memo.clear();
        self.backup.copy_from(&self.streams.warm);
        let round = Round {
            situation: situation.lend(),
            mix: &mut **mix,
            payoffs: payoffs.as_deref_mut(),
            calendar: &self.calendar,
            confidence: confidence.as_deref_mut(),
            streams: &mut self.streams,
        };
        let decided = if self.purse.is_some() || !prices.is_empty() {
            let bidder = (&mut self.player, self.purse.as_deref_mut(), &prices[..]);
            bids::decide(bidder, self.serial, round, decision)
        } else {
            self.player.decide(round, listing, decision)
        };
        if let Err(error) = decided {
            self.streams.warm.copy_from(&self.backup);
            return Err(error);
        }
        situation.problem.rules().draw_action(decision, &mut self.streams.rng);
        // What rests on a draw must not pass for knowledge.
        if let Some(model) = attacker
            && let Some(game) = situation.problem.untabled()
        {
            model.write(features, None, game);
        }
        situation.describe(decision);
        if let Some(tables) = tables.as_deref_mut().filter(|_| draw.is_some()) {
            tables.situation(context)?.describe(decision);
        }
        self.serial = self.serial.wrapping_add(1);
        decision.number = Some(self.calendar.note_decision());
        Ok(())
    }

    /// Counts a recalled round as a decision of its own, for a history that is played again.
    pub fn adopt(&mut self, decision: &mut Decision) -> Result<()> {
        self.models.check_context(decision.features())?;
        self.models.mix.set_context(decision.features());
        if let Some(purse) = &mut self.purse {
            let Models { mix, payoffs, tables, .. } = &mut self.models;
            let context = decision.clone();
            let situation = match tables {
                Some(tables) => tables.situation(context_of(&context))?,
                None => Situation::new(&mut *self.problem, context_of(&context))?,
            };
            let round = &mut Round {
                situation,
                mix: &mut **mix,
                payoffs: payoffs.as_deref_mut(),
                confidence: None,
                calendar: &self.calendar,
                streams: &mut self.streams,
            };
            purse.pace(round)?;
            purse.reserve(round, decision);
        }
        self.serial = self.serial.wrapping_add(1);
        decision.number = Some(self.calendar.note_decision());
        Ok(())
    }

    /// The decision that a logged round stands for, ready to be observed.
    pub fn recall(
        &mut self,
        context: Context,
        strategy: &[f64],
        action: Option<usize>,
    ) -> Result<Decision> {
        let mut situation = match &mut self.models.tables {
            Some(tables) => tables.situation(context)?,
            None => Situation::new(&mut *self.problem, context)?,
        };
        situation.problem.check_strategy("strategy", strategy)?;
        let actions = strategy.len();
        ensure!(action.is_none_or(|action| action < actions), "action must be below {actions}");
        let mut decision = Decision { strategy: strategy.to_vec(), action, ..Decision::default() };
        situation.describe(&mut decision);
        Ok(decision)
    }
}
