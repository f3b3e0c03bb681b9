//! The sharp problem's extreme points, each moved as far inside its region as the blur calls for.

use super::{Blurred, assess};
use crate::Result;
use crate::problems::{Enumerate, ListOptions, Situation};
use crate::regions::Aim;
use crate::round::Menu;

impl Enumerate for Blurred {
    fn list(&mut self, options: ListOptions, menu: &mut Menu) -> Result<()> {
        let Self { sharp, spread, listing, strategies, outlook, .. } = self;
        Situation { problem: &mut **sharp, context: None }.list(options, listing)?;
        listing.prune();
        strategies.clear();
        menu.vectors.resize(0, self.shape.types);
        menu.factors.iter_mut().for_each(|factors| factors.clear());
        let strategy = &mut self.search.strategy;
        for index in 0..listing.len() {
            Situation { problem: &mut **sharp, context: None }.strategy(listing, index, strategy);
            sharp.hedge(Aim::Hold, spread, strategy);
            assess(&**sharp, spread, strategy, outlook);
            match &mut menu.factors {
                Some(factors) => factors.push(strategy, outlook.responses.iter().copied()),
                None => menu.vectors.push(&outlook.utilities),
            }
            strategies.extend_from_slice(strategy);
        }
        Ok(())
    }

    fn realise(&mut self, index: usize, strategy: &mut [f64]) {
        strategy.copy_from_slice(&self.strategies[index * strategy.len()..][..strategy.len()]);
    }
}
