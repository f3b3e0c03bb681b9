//! What comes back after a decision.

use super::{Age, Decision, Incidents, Pick};
use crate::{Result, ensure};

/// A response that is less likely than this under every type is unexplained.
pub const LEAST_CHANCE: f64 = 1e-9;

/// All that a model may learn from in one round.
#[derive(Clone, Copy)]
pub struct Observation<'a> {
    /// It holds the context, the strategy and the action.
    pub decision: &'a Decision,
    pub utility: f64,
    /// What was seen of the followers. A response is a list of one.
    pub events: &'a [Event],
    /// Present instead where any number may have come.
    pub incidents: Option<&'a Incidents>,
    /// Present where the leader's payoffs are learned.
    pub terms: Option<&'a UtilityTerms>,
    pub age: Age,
}

impl<'a> Observation<'a> {
    /// The events that some type would give.
    #[inline(always)]
    pub fn explained(&self) -> impl Iterator<Item = &'a Event> + use<'a> {
        self.events.iter().filter(|event| event.seen.is_some())
    }

    /// Whether the utility adds to what the events say of the type: it differs among types that
    /// answer alike, or no event that some type would give was seen.
    #[inline(always)]
    pub fn utility_tells_type(&self) -> bool {
        let utilities = &self.decision.outlook.utilities;
        let differs = |event: &Event| {
            let mut groups = event.groups.iter().zip(utilities);
            !event.is_complete && groups.any(|(&group, &own)| own != utilities[group])
        };
        !utilities.is_empty() && self.explained().all(differs)
    }
}

/// Which of the leader's unknown payoffs made up a utility. In expectation it is one column of them
/// times `shares`, less a price.
#[derive(Clone, Debug, Default)]
pub struct UtilityTerms {
    pub shares: Vec<f64>,
    /// `None` where it was not seen.
    pub column: Option<usize>,
    /// In that case, each type's chance of each column.
    pub chances: Vec<f64>,
    /// What was paid, if the follower was of each type. Empty where nothing is.
    pub prices: Vec<f64>,
}

/// Something that one follower was seen to do, as a likelihood for each type.
#[derive(Clone, Debug, Default)]
pub struct Event {
    /// For each type, the first type that would have answered alike.
    pub groups: Vec<usize>,
    /// The group that answered, or `None` if no type would have.
    pub seen: Option<usize>,
    /// Whether the utility is known to say nothing more about the type.
    pub is_complete: bool,
    /// Where responses are uncertain, these replace the groups: for each of `picks` and each option,
    /// every type's chance of taking it. Otherwise empty.
    pub chances: Vec<f64>,
    pub picks: Vec<Pick>,
    /// For each action, the first type that would have given it.
    firsts: Vec<usize>,
}

impl Event {
    /// Groups the types by what each would have answered.
    #[inline(always)]
    pub fn set<Answer: PartialEq>(
        &mut self,
        types: usize,
        answer: impl Fn(usize) -> Answer,
        seen: Answer,
    ) {
        self.groups.clear();
        self.groups.extend(
            (0..types).map(|kind| (0..kind).find(|&k| answer(k) == answer(kind)).unwrap_or(kind)),
        );
        self.seen = (0..types).find(|&kind| answer(kind) == seen);
    }

    /// The chance that a type gives the response. All are alike if none would.
    #[inline(always)]
    pub fn likelihood(&self, kind: usize) -> f64 {
        if self.seen.is_none() {
            return 1.0;
        }
        if self.chances.is_empty() {
            return f64::from(u8::from(self.seen == Some(self.groups[kind])));
        }
        self.chance(kind)
    }

    #[inline(never)]
    fn chance(&self, kind: usize) -> f64 {
        self.choices()
            .map(|(pick, options)| options[pick.option * self.groups.len() + kind])
            .product()
    }

    /// Each pick, with the chances of its choice's options. There must be chances.
    pub fn choices(&self) -> impl Iterator<Item = (&Pick, &[f64])> {
        self.picks.iter().zip(self.chances.chunks_exact(self.chances.len() / self.picks.len()))
    }

    /// Takes the chances of `picks` from an outlook whose choices have `width` options.
    pub fn set_chances(&mut self, chances: &[f64], width: usize) {
        let types = self.groups.len();
        let chance =
            |pick: &Pick, kind, option| chances[(pick.choice * types + kind) * width + option];
        for pick in &self.picks {
            for option in 0..width {
                self.chances.extend((0..types).map(|kind| chance(pick, kind, option)));
            }
        }
        let fits = |kind| self.picks.iter().all(|p| chance(p, kind, p.option) >= LEAST_CHANCE);
        self.seen = (0..types).find(|&kind| fits(kind));
    }

    /// The same as [`Event::set`] where each answer is one action, with no search.
    /// Refuses a response that is not one of them.
    pub fn set_actions(
        &mut self,
        actions: &[u32],
        response: &[u32],
        action_count: usize,
    ) -> Result<()> {
        let seen = response.first().copied().unwrap_or(0);
        ensure!(
            response.len() == 1 && (seen as usize) < action_count,
            "response must be a follower action from 0 to {}, but is {seen}",
            action_count - 1
        );
        self.firsts.resize(action_count, 0);
        self.groups.resize(actions.len(), 0);
        let firsts = &mut self.firsts[..];
        let last = action_count - 1;
        for (kind, &action) in actions.iter().enumerate().rev() {
            firsts[last.min(action as usize)] = kind;
        }
        for (group, &action) in self.groups.iter_mut().zip(actions) {
            *group = firsts[last.min(action as usize)];
        }
        // An action that no type would give still holds an earlier round's type.
        self.seen = Some(firsts[seen as usize]).filter(|&kind| actions.get(kind) == Some(&seen));
        Ok(())
    }
}
