//! The listing of a problem that is its own menu.

use super::MenuProblem;
use crate::numeric::{LANES, Lanes};
use crate::problems::{Actions, Enumerate, ListOptions, ONLY_GAMES_DROP};
use crate::round::Menu;
use crate::{Result, ensure};

impl Enumerate for MenuProblem {
    fn list(&mut self, options: ListOptions, menu: &mut Menu) -> Result<()> {
        ensure!(options.actions == Actions::All, "{ONLY_GAMES_DROP}");
        let types = self.shape.types;
        menu.vectors.resize(self.rows, types);
        let columns = menu.vectors.columns_mut();
        for (kind, utilities) in self.utilities.values().chunks_exact(self.rows).enumerate() {
            let (blocks, rest) = utilities.as_chunks::<LANES>();
            for (block, values) in blocks.iter().enumerate() {
                columns[block * types + kind] = Lanes(*values);
            }
            if let Some(&first) = rest.first() {
                // As in any sealed set of vectors, the unused lanes repeat the block's first.
                columns[blocks.len() * types + kind] =
                    Lanes::from_fn(|lane| rest.get(lane).copied().unwrap_or(first));
            }
        }
        Ok(())
    }

    fn realise(&mut self, index: usize, strategy: &mut [f64]) {
        strategy[0] = index as f64;
    }
}
