//! A game's exact menu: the extreme points of its best-response regions.

use super::{Game, Undominated, rewards};
use crate::problems::{Actions, Enumerate, ListOptions};
use crate::regions::{ExtremePoints, Profiles};
use crate::round::Menu;
use crate::{Error, Result};

impl Enumerate for Game {
    fn list(&mut self, options: ListOptions, menu: &mut Menu) -> Result<()> {
        let Self { preferences, points, listed, undominated, .. } = self;
        let rewards = rewards(&self.leader, self.leader_per_type);
        let profiles =
            if options.prune && rewards.is_some() { Profiles::Favourite } else { Profiles::All };
        if options.actions == Actions::Undominated {
            let unknown = "drop_dominated=True needs the leader's payoffs, but leader is None";
            let rewards = rewards.ok_or_else(|| Error::Invalid(unknown.into()))?;
            let smaller =
                undominated.get_or_insert_with(|| Box::new(Undominated::new(preferences)));
            return smaller.list(preferences, rewards, self.ties, profiles, &mut menu.vectors);
        }
        *undominated = None;
        if *listed != Some(profiles) {
            *listed = None;
            // An enumeration that was given up holds much memory, and a search follows it.
            points
                .enumerate(preferences, self.ties, profiles, options.budget)
                .inspect_err(|_| *points = ExtremePoints::default())?;
            *listed = Some(profiles);
        }
        if let Some(rewards) = rewards {
            points.utilities(preferences, rewards, &mut menu.vectors);
        } else if let Some(factors) = &mut menu.factors {
            points.write_factors(preferences, factors);
        }
        Ok(())
    }

    fn realise(&mut self, index: usize, strategy: &mut [f64]) {
        if let Some(smaller) = &mut self.undominated {
            return smaller.realise(self.ties, index, strategy);
        }
        let rewards = rewards(&self.leader, self.leader_per_type);
        self.points.realise(&self.preferences, self.ties, rewards, index, strategy);
    }
}
