//! What comes back after a decision.

use super::{Age, Decision, Pick};
use crate::{Result, ensure};

/// A response that is less likely than this under every type is unexplained.
pub const LEAST_CHANCE: f64 = 1e-9;

/// A round's outcome. A bandit used alone gets a decision that holds only the vector, as
/// `outlook.utilities`, and the memo of its last recommendation. A logged round has no memo.
pub struct Feedback<'a> {
    pub decision: &'a Decision,
    pub utility: f64,
    /// The follower's response, if it was seen, and what it says about the type.
    pub response: Option<(&'a [u32], &'a Evidence)>,
    pub age: Age,
}

impl<'a> Feedback<'a> {
    pub fn evidence(&self) -> Option<&'a Evidence> {
        self.response.map(|(_, evidence)| evidence)
    }

    /// The same, if some type would give the response.
    #[inline(always)]
    pub fn explained(&self) -> Option<&'a Evidence> {
        self.evidence().filter(|evidence| evidence.seen.is_some())
    }

    /// Whether the utility adds to what the response says of the type: it differs among types that
    /// answer alike, or no response that some type would give was seen.
    #[inline(always)]
    pub fn utility_tells_type(&self) -> bool {
        let utilities = &self.decision.outlook.utilities;
        let differs = |e: &Evidence| {
            !e.is_complete
                && e.groups.iter().zip(utilities).any(|(&group, &u)| u != utilities[group])
        };
        !utilities.is_empty() && self.explained().is_none_or(differs)
    }
}

/// What a response says about the leader's payoffs: in expectation, the utility is one column of
/// them times `shares`, less a price.
#[derive(Clone, Debug, Default)]
pub struct Lesson {
    pub column: usize,
    pub shares: Vec<f64>,
    /// What was paid, if the follower was of each type. Empty where nothing is.
    pub prices: Vec<f64>,
}

/// What a response says about the type that gave it.
#[derive(Clone, Debug, Default)]
pub struct Evidence {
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
    /// Whether earlier responses were read through tables that have since been refuted.
    pub follows_refutation: bool,
    /// For each action, the first type that would have given it.
    firsts: Vec<usize>,
}

impl Evidence {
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
    pub fn likelihood(&self, kind: usize) -> f64 {
        if self.seen.is_none() {
            return 1.0;
        }
        if self.chances.is_empty() {
            return f64::from(u8::from(self.seen == Some(self.groups[kind])));
        }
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

    /// The same as [`Evidence::set`] where each answer is one action, with no search.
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
        let (firsts, last) = (&mut self.firsts[..], action_count - 1);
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
