//! Persuasion's exact menu: a scheme for every split of the prior into extreme posteriors.

use super::Persuasion;
use super::splits::subsets;
use crate::numeric::{Size, add_scaled, assign};
use crate::problems::{
    Actions, Enumerate, ListOptions, MAX_STRATEGIES, MAX_UTILITIES, ONLY_GAMES_DROP,
    ROUND_STRATEGIES,
};
use crate::regions::Budget;
use crate::round::Menu;
use crate::{Error, Result, ensure, with_size};

/// The sets of posteriors that may be tried for each scheme of a budget. Most miss the prior.
const TRIES: usize = 10;

impl Persuasion {
    /// Whether the posteriors, or the sets of them to try, are too many for a budget of schemes.
    fn exceeds(&mut self, budget: usize) -> bool {
        if !self.posteriors.enumerate(&self.receivers, Budget::Full) {
            return true;
        }
        let count = self.posteriors.points.len();
        let n = self.receivers.support.len();
        // The listing also passes through all smaller sets.
        subsets(count, n.min(count / 2)) > (TRIES * budget) as f64
    }

    /// Whether listing would cost far more than solving for a few mixes.
    pub(super) fn is_slow_to_list(&mut self) -> bool {
        self.exceeds(ROUND_STRATEGIES)
    }
}

impl Enumerate for Persuasion {
    fn list(&mut self, options: ListOptions, menu: &mut Menu) -> Result<()> {
        ensure!(options.actions == Actions::All, "{ONLY_GAMES_DROP}");
        let budget = MAX_STRATEGIES.min(MAX_UTILITIES / self.types);
        let is_slow =
            options.budget == Budget::Round && !self.is_constant() && self.is_slow_to_list();
        if !is_slow && !self.listed && !self.exceeds(budget) {
            let points = &self.posteriors.points;
            let n = self.receivers.support.len();
            self.listed = self.splits.list(n, points.len(), |entry| points.vertex(entry), budget);
        }
        if is_slow || !self.listed {
            return Err(Error::TooLarge(format!(
                "the schemes are too many to list (the budget is {budget})"
            )));
        }
        self.posteriors.score(&self.receivers);
        self.rows.clear();
        self.rows.extend(self.posteriors.utilities.row_major());
        let entries = self.rows.len();
        let base = self.receivers.base;
        self.rows.resize(entries + self.splits.len() * self.types, 0.0);
        let (utilities, sums) = self.rows.split_at_mut(entries);
        with_size!(self.types, |types| {
            let types = types.get();
            for (index, sum) in sums.chunks_exact_mut(types).enumerate() {
                for &(entry, weight) in self.splits.parts(index) {
                    add_scaled(sum, weight, &utilities[entry as usize * types..][..types]);
                }
                sum.iter_mut().for_each(|sum| *sum += base);
            }
            menu.vectors.set_rows(sums, types);
        });
        Ok(())
    }

    fn realise(&mut self, index: usize, strategy: &mut [f64]) {
        assign(&mut self.parts, self.splits.parts(index));
        self.posteriors.scheme(&self.receivers, &mut self.parts, None, strategy);
    }
}
