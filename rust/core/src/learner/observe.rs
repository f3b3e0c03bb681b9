//! The second half of a round: from an outcome to an [`Observation`], and on to each model.
//!
//! All that can fail comes first, so an outcome that is refused changes nothing.

use super::{Bill, Learner, Models, Stance, context_of};
use crate::error::check_numbers;
use crate::models::{MixBelief, MixChange, TableModel};
use crate::problems::{Problem, Rounding};
use crate::round::{Calendar, Decision, Event, Observation};
use crate::{Result, ensure};

/// A wrong prior looks like a change, until the rounds outweigh it this many times.
const PRIOR_OUTWEIGHED: f64 = 100.0;

impl Models {
    /// Tests the mix on a round that it has just learned from, and forgets it if it has changed.
    #[inline(always)]
    fn test_for_change(
        &mut self,
        observation: &Observation,
        calendar: &Calendar,
        prior: &(Vec<f64>, f64),
    ) {
        let Some(change) = &mut self.change else { return };
        let is_fair = calendar.takes_turns() && self.mix.count() >= PRIOR_OUTWEIGHED * prior.1;
        let is_alarm = is_fair && change.bet(observation, &*self.mix);
        if is_alarm || !is_fair {
            change.reset();
        }
        if is_alarm {
            self.answer_alarm(prior);
        }
    }

    #[cold]
    fn answer_alarm(&mut self, prior: &(Vec<f64>, f64)) {
        let mix = MixBelief { model: &mut *self.mix, prior, is_suspect: true };
        if !self.tables.as_mut().is_some_and(|tables| tables.takes_blame(mix)) {
            self.mix.forget_down_to(prior.0.len() as f64);
            self.confidence.iter_mut().for_each(|set| set.note_change());
        }
    }
}

/// Finds which types would give a response.
#[inline]
fn read_event(
    problem: &dyn Problem,
    decision: &Decision,
    response: &[u32],
    event: &mut Event,
) -> Result<()> {
    event.chances.clear();
    problem.rules().explain(&decision.outlook, response, event)?;
    if !decision.outlook.chances.is_empty()
        && let Some(followers) = problem.followers()
    {
        event.picks.clear();
        followers.picks(response, &mut event.picks);
        event.set_chances(&decision.outlook.chances, followers.layout().width);
    }
    Ok(())
}

impl Learner {
    /// Learns from a decision's outcome, however long ago it was made.
    #[inline]
    pub fn observe(
        &mut self,
        decision: &Decision,
        utility: f64,
        response: Option<&[u32]>,
    ) -> Result<()> {
        if self.is_bidder() {
            return self.observe_bids(
                decision,
                Bill { utility: Some(utility), won: response, prices: &[] },
            );
        }
        self.observe_response(decision, utility, response)
    }

    #[inline(always)]
    pub(super) fn observe_response(
        &mut self,
        decision: &Decision,
        utility: f64,
        response: Option<&[u32]>,
    ) -> Result<()> {
        check_numbers("utility", &[utility])?;
        self.models.check_context(decision.features())?;
        let Some(response) = response else {
            ensure!(
                self.models.attacker.is_none(),
                "incidents or a response is needed: a utility alone does not say where attackers went"
            );
            return self.learn(decision, None, utility, None);
        };
        if self.models.count_incidents() {
            return self.observe_as_incident(decision, utility, response);
        }
        read_event(&*self.problem, decision, response, &mut self.event)?;
        let is_explained = self.event.seen.is_some();
        if self.doubts_tables() || (!is_explained && self.trust.is_at_stake()) {
            return self.observe_in_doubt(decision, utility, response);
        }
        self.learn(decision, None, utility, Some(response))?;
        self.note_response(is_explained);
        Ok(())
    }

    #[inline]
    fn note_response(&mut self, is_explained: bool) {
        self.unexplained += u64::from(!is_explained);
        self.trust.note_response(is_explained);
    }

    /// The same for tables that are doubted, or that this response refutes. Those that are too large
    /// to doubt go on being played by.
    #[inline(never)]
    fn observe_in_doubt(
        &mut self,
        decision: &Decision,
        utility: f64,
        response: &[u32],
    ) -> Result<()> {
        let was_doubting = self.doubts_tables();
        if !was_doubting {
            self.models.tables = TableModel::new(&*self.problem, None).ok().map(Box::new);
        }
        let result = self.learn_with_tables(!was_doubting, decision, utility, response);
        if result.is_err() && !was_doubting {
            self.models.tables = None;
        }
        // The response that starts the doubt refutes the tables, however near a tie it lay.
        result.map(|is_explained| self.note_response(is_explained && was_doubting))
    }

    /// Returns whether some type would give the response under the tables as they were given.
    fn learn_with_tables(
        &mut self,
        is_refutation: bool,
        decision: &Decision,
        utility: f64,
        response: &[u32],
    ) -> Result<bool> {
        let Self { problem, models, event, .. } = self;
        let Some(tables) = models.tables.as_mut().filter(|_| decision.context.is_some()) else {
            let is_explained = event.seen.is_some();
            return self.learn(decision, None, utility, Some(response)).map(|()| is_explained);
        };
        // A decision from before the doubt took each type's answer for certain.
        let mut reassessed = None;
        if decision.outlook.chances.is_empty() {
            let copy = reassessed.insert(decision.clone());
            tables.situation(context_of(decision))?.describe(copy);
            read_event(&**problem, copy, response, event)?;
        }
        let is_explained = tables.read(decision.features(), &decision.strategy, &event.picks)?;
        let fits = match self.trust.stance {
            Stance::Rough(error) => Some(tables.fits_within(error)),
            Stance::Certain | Stance::Wary => None,
        };
        // The responses so far were laid to the wrong types. They stay worth one for each type.
        let trusting = is_refutation.then(|| models.mix.clone());
        if is_refutation {
            models.mix.forget_down_to(problem.shape().types as f64);
        }
        if let Err(error) = self.learn(decision, reassessed.as_ref(), utility, Some(response)) {
            trusting.into_iter().for_each(|mix| self.models.mix = mix);
            return Err(error);
        }
        fits.into_iter().for_each(|fits| self.trust.note_rough_response(fits));
        self.update_tables();
        Ok(is_explained)
    }

    /// Has the tables learn from the response that they have read.
    fn update_tables(&mut self) {
        let Models { mix, tables: Some(tables), confidence, change, .. } = &mut self.models else {
            return;
        };
        *confidence = None;
        let is_suspect = change.as_ref().is_some_and(MixChange::is_suspect);
        tables.update(
            &self.event.picks,
            MixBelief { model: &mut **mix, prior: &self.prior, is_suspect },
        );
    }

    /// Hands the outcome to the player, and then to the models of the mix and of the payoffs.
    /// `self.event` holds any response.
    #[inline(always)]
    pub(super) fn learn(
        &mut self,
        decision: &Decision,
        reassessed: Option<&Decision>,
        utility: f64,
        response: Option<&[u32]>,
    ) -> Result<()> {
        let response = response.filter(|_| self.player.reads_responses());
        let believed = reassessed.unwrap_or(decision);
        let mut terms = None;
        if let Some(model) = &self.models.payoffs
            && let Some(problem) = self.problem.unknown_payoffs()
        {
            problem.read(believed, response, &mut self.terms)?;
            if response.is_none() {
                model.check_unseen_column(decision.features())?;
            }
            terms = Some(&self.terms);
        }
        let events = if response.is_some() { std::slice::from_ref(&self.event) } else { &[] };
        let age = self.calendar.age(decision.number, self.assumed.discount);
        let observation = Observation { decision, utility, events, incidents: None, terms, age };
        self.player.observe(&observation)?;

        let observation = Observation { decision: believed, ..observation };
        if self.player.own_mix().is_none() {
            self.models.mix.update(&observation);
        }
        if let Some(payoffs) = &mut self.models.payoffs {
            payoffs.update(&observation, self.assumed.discount, &mut *self.models.mix);
        }
        if let Some(set) = &mut self.models.confidence {
            set.update(&observation, self.calendar.takes_turns());
        }
        self.models.test_for_change(&observation, &self.calendar, &self.prior);
        self.calendar.note_feedback(decision.number);
        Ok(())
    }

    /// Reads the round just recalled as it was before its numbers were rounded. Chances move too
    /// little to matter, so a blurred problem needs none of this.
    pub fn allow_for(
        &mut self,
        rounding: &Rounding,
        decision: &mut Decision,
        response: Option<&[u32]>,
    ) -> Result<()> {
        let is_sharp = decision.outlook.chances.is_empty();
        let Some(followers) = self.problem.followers().filter(|_| is_sharp) else { return Ok(()) };
        let mut picks = Vec::new();
        if let Some(response) = response {
            self.problem.rules().explain(&decision.outlook, response, &mut self.event)?;
            followers.picks(response, &mut picks);
        }
        rounding.restore_responses(followers, &picks, decision);
        Ok(())
    }
}
