//! An auction's exact menu: every combination of the useful bids.

use super::{Auction, Ladders};
use crate::problems::{
    Actions, Enumerate, ListOptions, MAX_STRATEGIES, MAX_UTILITIES, ONLY_GAMES_DROP,
    ROUND_STRATEGIES,
};
use crate::regions::Budget;
use crate::round::Menu;
use crate::{Error, Result, ensure};

impl Auction {
    /// Chooses the bids to list on each item, and counts their combinations.
    fn select(&mut self, prune: bool) -> usize {
        self.pruned = prune && self.bundles.is_none();
        if self.pruned && !std::mem::replace(&mut self.sifted, true) {
            let gain = |kind, item| self.gains[kind * self.items + item];
            self.levels.undominated(gain, &mut self.undominated);
        }
        self.selected().combinations()
    }

    fn selected(&self) -> &Ladders {
        if self.pruned { &self.undominated } else { &self.levels.all }
    }

    /// Whether listing would cost far more than solving for a few mixes.
    pub(super) fn is_slow_to_list(&mut self) -> bool {
        self.select(true) > ROUND_STRATEGIES
    }
}

impl Enumerate for Auction {
    fn list(&mut self, options: ListOptions, menu: &mut Menu) -> Result<()> {
        ensure!(options.actions == Actions::All, "{ONLY_GAMES_DROP}");
        let each_round = options.budget == Budget::Round && (!self.is_constant() || self.is_paced);
        let most = if each_round { ROUND_STRATEGIES } else { MAX_STRATEGIES };
        let budget = most.min(MAX_UTILITIES / self.types);
        if self.select(options.prune) > budget {
            return Err(Error::TooLarge(format!(
                "the bid vectors are too many to list (the budget is {budget})"
            )));
        }
        if let Some(bundles) = &mut self.bundles {
            bundles.list(&self.levels, &mut self.rows, &mut menu.vectors);
        } else {
            let ladders = if self.pruned { &self.undominated } else { &self.levels.all };
            let gain = |kind, item| self.gains[kind * self.items + item];
            self.levels.add_up(ladders, gain, &mut self.rows);
            self.levels.subtract_premiums(ladders, &mut self.rows);
            menu.vectors.set_rows(&self.rows, self.types);
        }
        Ok(())
    }

    fn realise(&mut self, index: usize, strategy: &mut [f64]) {
        self.selected().decode(index, strategy);
    }
}
