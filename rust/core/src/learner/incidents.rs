//! Rounds with any number of followers, who are seen only where someone looked.
//!
//! All that can fail comes first, so an outcome that is refused changes nothing.

use super::{Chooser, Learner, Models, Player, Reduction, Stance, context_of};
use crate::error::check_numbers;
use crate::models::{MixModel, RateModel, TableModel};
use crate::problems::{Situation, Teams};
use crate::round::{Decision, Incidents, LEAST_CHANCE, Observation, Outlook, Pick, Visit};
use crate::{Context, Error, Result, ensure};

impl Models {
    /// Whether rounds are taken to bring a Poisson number of followers.
    #[inline]
    pub(super) fn count_incidents(&mut self) -> bool {
        self.attacker.is_some() || self.mix.rates().is_some()
    }
}

/// Whether some type would go to a place.
fn is_explained(outlook: &Outlook, place: usize) -> bool {
    (0..outlook.responses.len()).any(|kind| outlook.chance(kind, place) >= LEAST_CHANCE)
}

impl Learner {
    /// The targets, or the follower's actions.
    fn places(&self) -> usize {
        let shape = self.problem.shape();
        self.problem.followers().map_or(shape.strategy_len, |followers| followers.layout().width)
    }

    fn check_payoffs_are_known(&self) -> Result<()> {
        let shape = self.problem.shape();
        ensure!(
            shape.unknowns.is_none() && shape.unknown_columns.is_none(),
            "incidents need the leader's payoffs, but this game has leader=None"
        );
        Ok(())
    }

    /// Learns from what a decision's visits found. Only a bandit that has no model needs the utility,
    /// which is the sum over all followers.
    pub fn observe_incidents(
        &mut self,
        decision: &Decision,
        utility: Option<f64>,
        incidents: &Incidents,
    ) -> Result<()> {
        self.check_payoffs_are_known()?;
        incidents.check(self.places())?;
        check_numbers("utility", utility.as_slice())?;
        ensure!(
            utility.is_some()
                || !matches!(
                    self.player,
                    Player::Reduction(Reduction { chooser: Chooser::Bandit(_), .. })
                ),
            "utility is needed: this bandit learns from the sum over all followers. ResponseUCB(), Thompson() and OFUL() learn from incidents alone"
        );
        let utility = utility.unwrap_or(0.0);
        self.models.check_context(decision.features())?;
        if self.models.attacker.is_some() {
            self.learn_attacker(decision, utility, incidents)
        } else {
            self.learn_rates(decision, utility, incidents)
        }
    }

    /// To a learner that counts incidents, a response is a round in which all was seen, and one follower came.
    #[inline(never)]
    pub(super) fn observe_as_incident(
        &mut self,
        decision: &Decision,
        utility: f64,
        response: &[u32],
    ) -> Result<()> {
        self.problem.rules().explain(&decision.outlook, response, &mut self.event)?;
        let mut incidents = Incidents::default();
        incidents.reset(self.places(), 1.0);
        incidents.counts[response[0] as usize] = 1.0;
        self.observe_incidents(decision, Some(utility), &incidents)
    }

    fn observation<'a>(
        &self,
        decision: &'a Decision,
        utility: f64,
        incidents: &'a Incidents,
    ) -> Observation<'a> {
        let age = self.calendar.age(decision.number, self.assumed.discount);
        Observation { decision, utility, events: &[], incidents: Some(incidents), terms: None, age }
    }

    fn learn_attacker(
        &mut self,
        decision: &Decision,
        utility: f64,
        incidents: &Incidents,
    ) -> Result<()> {
        let age = self.observation(decision, utility, incidents).age;
        let situation = Situation::new(&mut *self.problem, context_of(decision))?;
        if let Some((model, problem)) =
            self.models.attacker.as_mut().zip(situation.problem.untabled())
        {
            let round = (decision.features(), &decision.strategy[..]);
            model.update(round, incidents, (age, self.assumed.discount), problem);
        }
        self.calendar.note_feedback(decision.number);
        Ok(())
    }

    fn learn_rates(
        &mut self,
        decision: &Decision,
        utility: f64,
        incidents: &Incidents,
    ) -> Result<()> {
        let mut first_rates = None;
        if self.models.mix.rates().is_none() {
            let rates = RateModel::new(self.models.mix.clone(), &self.assumed);
            rates.check_context(decision.features())?;
            first_rates = Some(Box::new(rates));
        }
        let mut finds = incidents.visits().filter(|visit| visit.count > 0.0);
        let is_refutation = self.trust.is_at_stake()
            && finds.any(|find| !is_explained(&decision.outlook, find.place));
        // Tables that are too large to doubt go on being played by.
        let mut first_tables = None;
        if is_refutation && !self.doubts_tables() {
            first_tables = TableModel::new(&*self.problem, None).ok().map(Box::new);
        }
        let mut reassessed = None;
        let tables = self.models.tables.as_mut().or(first_tables.as_mut());
        let is_in_doubt = tables.is_some() && decision.context.is_some();
        if let Some(tables) = tables.filter(|_| is_in_doubt) {
            let mut situation = tables.situation(context_of(decision))?;
            // A decision from before the doubt took each type's answer for certain.
            if decision.outlook.chances.is_empty() {
                situation.describe(reassessed.insert(decision.clone()));
            }
        }
        let observation = self.observation(decision, utility, incidents);
        self.player.observe(&observation)?;

        let models = &mut self.models;
        if let Some(rates) = first_rates {
            models.mix = rates;
        }
        models.confidence = None;
        models.change = None;
        if first_tables.is_some() {
            models.tables = first_tables;
            // The finds so far were laid to the wrong types.
            models.mix.forget_down_to(decision.outlook.responses.len() as f64);
        }
        let believed = reassessed.as_ref().unwrap_or(decision);
        models.mix.update(&Observation { decision: believed, ..observation });
        self.player.follow(decision, models.mix.overall());
        self.calendar.note_feedback(decision.number);
        if is_in_doubt {
            return self.teach_tables(decision, incidents);
        }
        for find in incidents.visits().filter(|visit| visit.count > 0.0) {
            self.note_finds(find.count, is_explained(&decision.outlook, find.place));
        }
        Ok(())
    }

    fn note_finds(&mut self, count: f64, is_explained: bool) {
        self.unexplained += if is_explained { 0 } else { count as u64 };
        self.trust.note_response(is_explained);
    }

    /// The tables are in the round's context, so reading them cannot fail.
    fn teach_tables(&mut self, decision: &Decision, incidents: &Incidents) -> Result<()> {
        let total = self.models.mix.rates().map_or(1.0, |rates| rates.total());
        // An effort that all places share says how many came, and not where they went.
        let is_all_seen = incidents.visits().count() == incidents.counts.len();
        let least = incidents.visits().map(|visit| visit.effort).fold(f64::MAX, f64::min);
        let common = if is_all_seen { least } else { 0.0 };
        for Visit { place, count, effort } in incidents.visits() {
            let Some(tables) =
                self.models.tables.as_mut().filter(|_| count > 0.0 || effort > common)
            else {
                continue;
            };
            let picks = [Pick { choice: 0, option: place }];
            let is_explained = tables.read(decision.features(), &decision.strategy, &picks)?;
            if let Stance::Rough(error) = self.trust.stance
                && count > 0.0
            {
                self.trust.note_rough_response(tables.fits_within(error));
            }
            tables.update_by_count(count, total * (effort - common), self.models.mix.mean());
            if count > 0.0 {
                // A find that has started the doubt refutes the tables, however near a tie it lay.
                let is_sharp_miss =
                    self.trust.is_at_stake() && !self::is_explained(&decision.outlook, place);
                self.note_finds(count, is_explained && !is_sharp_miss);
            }
        }
        Ok(())
    }

    /// For each place, the incidents that a round is expected to bring under a strategy, and the variance
    /// of that number's logarithm. Until some are counted, one follower comes in a round.
    pub fn forecast(mut self, context: Context, strategy: &[f64]) -> Result<Vec<(f64, f64)>> {
        let features = context.unwrap_or_default();
        let decision = self.recall_any_teams(context, strategy)?;
        self.models.check_context(features)?;
        if let Some(model) = &mut self.models.attacker {
            let situation = Situation::new(&mut *self.problem, context)?;
            let tabled = || Error::Invalid("this game's attackers have tables".into());
            return Ok(model.forecast(
                features,
                strategy,
                situation.problem.untabled().ok_or_else(tabled)?,
            ));
        }
        let places = 0..self.places();
        let outlook = &decision.outlook;
        self.models.mix.set_context(features);
        if let Some(rates) = self.models.mix.rates() {
            return Ok(places.map(|place| rates.forecast(outlook, place)).collect());
        }
        let mix = self.player.own_mix().unwrap_or_else(|| self.models.mix.mean());
        let chance =
            |place| mix.iter().enumerate().map(|(kind, p)| p * outlook.chance(kind, place)).sum();
        Ok(places.map(|place| (chance(place), f64::INFINITY)).collect())
    }

    /// How much full cover lowers the log odds of an attack, and the standard error of that, where
    /// attackers have no tables.
    pub fn deterrence(&mut self) -> Option<(f64, f64)> {
        self.models.attacker.as_mut().map(|model| model.deterrence())
    }

    /// [`Learner::recall`], where a round by coverage may have had any teams.
    pub fn recall_any_teams(&mut self, context: Context, strategy: &[f64]) -> Result<Decision> {
        if self.problem.check_strategy("strategy", strategy).is_ok() {
            return self.recall(context, strategy, None);
        }
        let targets = self.problem.shape().strategy_len;
        let teams = Teams::new(targets, &vec![1.0; targets]);
        if self.problem.with_teams(&teams).is_none() {
            return self.recall(context, strategy, None);
        }
        self.with_teams(&teams, |learner| learner.recall(context, strategy, None))
    }
}
