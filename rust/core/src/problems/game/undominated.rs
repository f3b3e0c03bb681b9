//! A game without its dominated leader actions (§3.4, case 2).
//!
//! This loses value, because mixing in a dominated action can be what sways the follower.

use crate::Result;
use crate::numeric::Vectors;
use crate::regions::{Budget, ExtremePoints, Preferences, Profiles, Rewards, Ties};

#[derive(Clone)]
pub struct Undominated {
    kept: Vec<usize>,
    preferences: Preferences,
    rewards: Vec<f64>,
    per_type: bool,
    points: ExtremePoints,
    point: Vec<f64>,
}

impl Undominated {
    pub fn new(preferences: &Preferences) -> Self {
        Self {
            kept: Default::default(),
            preferences: preferences.clone(),
            rewards: Default::default(),
            per_type: Default::default(),
            points: Default::default(),
            point: Default::default(),
        }
    }

    /// Writes the utilities of the smaller game's extreme points.
    pub fn list(
        &mut self,
        preferences: &Preferences,
        rewards: Rewards,
        ties: Ties,
        profiles: Profiles,
        out: &mut Vectors,
    ) -> Result<()> {
        let actions = preferences.dimension();
        let columns = || rewards.values.chunks_exact(actions);
        let covers = |a: usize, b: usize| columns().all(|column| column[a] >= column[b]);
        // Of two equal actions, the first stays.
        let dominated =
            |a: usize| (0..actions).any(|b| b != a && covers(b, a) && (b < a || !covers(a, b)));
        self.kept.clear();
        self.kept.extend((0..actions).filter(|&action| !dominated(action)));

        self.preferences.restrict(preferences, &self.kept);
        self.rewards.clear();
        self.rewards
            .extend(columns().flat_map(|column| self.kept.iter().map(|&action| column[action])));
        self.per_type = rewards.per_type;
        self.points.enumerate(&self.preferences, ties, profiles, Budget::Full)?;
        self.points.utilities(&self.preferences, Rewards { values: &self.rewards, ..rewards }, out);
        Ok(())
    }

    /// Writes one of the points listed, as a strategy of the whole game.
    pub fn realise(&mut self, ties: Ties, index: usize, strategy: &mut [f64]) {
        let rewards = Rewards { values: &self.rewards, per_type: self.per_type };
        self.point.resize(self.kept.len(), 0.0);
        self.points.realise(&self.preferences, ties, Some(rewards), index, &mut self.point);
        strategy.fill(0.0);
        self.kept.iter().zip(&self.point).for_each(|(&action, &share)| strategy[action] = share);
    }
}
