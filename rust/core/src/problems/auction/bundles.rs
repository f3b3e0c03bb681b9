//! Values for whole bundles.

use std::sync::Arc;

use super::levels::Levels;
use crate::numeric::{LANES, Lanes, Vectors};

#[derive(Clone, Default)]
pub struct Bundles {
    items: usize,
    types: usize,
    /// Type after type, each bundle's value less its price. Copies share them until they are set.
    pub earnings: Arc<Vec<f64>>,
    /// The bundle that each bid vector wins against each type, as a place in `earnings`, in the
    /// layout of a menu. Empty until it is needed.
    outcomes: Vec<[u32; LANES]>,
}

impl Bundles {
    pub fn new(types: usize, items: usize) -> Self {
        Self { types, items, earnings: Arc::new(vec![0.0; types << items]), ..Self::default() }
    }

    pub fn note_new_thresholds(&mut self) {
        self.outcomes.clear();
    }

    /// Takes one table of `2^items` values, or one per type, and a factor on them.
    pub fn set_earnings(&mut self, values: &[f64], pace: f64, thresholds: &[f64]) {
        let count = 1 << self.items;
        let tables = Arc::make_mut(&mut self.earnings).chunks_exact_mut(count);
        let values = values.chunks_exact(count).cycle();
        for ((table, thresholds), values) in
            tables.zip(thresholds.chunks_exact(self.items)).zip(values)
        {
            // The table holds each bundle's price first.
            table[0] = 0.0;
            for (item, price) in thresholds.iter().enumerate() {
                let (without, with) = table.split_at_mut(1 << item);
                with.iter_mut().zip(without).for_each(|(with, without)| *with = *without + price);
            }
            table.iter_mut().zip(values).for_each(|(entry, value)| *entry = pace * value - *entry);
        }
    }

    /// Writes the utilities of all bid vectors, in the order of [`super::levels::Ladders::decode`].
    pub fn list(&mut self, levels: &Levels, rows: &mut Vec<f64>, out: &mut Vectors) {
        let types = self.types;
        out.resize(levels.all.combinations(), types);
        if self.outcomes.is_empty() {
            levels.add_up(&levels.all, |_, item| f64::from(1u32 << item), rows);
            self.outcomes.resize(out.block_count() * types, [0; LANES]);
            for (index, bundles) in rows.chunks_exact(types).enumerate() {
                for (kind, &bundle) in bundles.iter().enumerate() {
                    self.outcomes[index / LANES * types + kind][index % LANES] =
                        (kind << self.items) as u32 + bundle as u32;
                }
            }
        }
        let has_premiums = levels.most_premium() > 0.0;
        if has_premiums {
            rows.clear();
            rows.resize(out.len() * types, 0.0);
            levels.subtract_premiums(&levels.all, rows);
            out.set_rows(rows, types);
        }
        for block in 0..out.block_count() {
            let columns = out.block_mut(block).iter_mut().zip(&self.outcomes[block * types..]);
            for (column, places) in columns {
                let earnings = Lanes::from_fn(|lane| self.earnings[places[lane] as usize]);
                *column = if has_premiums { *column + earnings } else { earnings };
            }
        }
        out.seal();
    }
}
