//! Values for whole bundles.

use super::levels::Levels;
use crate::numeric::{LANES, Lanes, Vectors};

#[derive(Clone, Default)]
pub struct Bundles {
    items: usize,
    types: usize,
    /// Type after type: each bundle's price, and its value less that price.
    prices: Vec<f64>,
    pub earnings: Vec<f64>,
    /// The bundle that each bid vector wins against each type, as a place in `earnings`, in the
    /// layout of a menu. Empty until it is needed.
    outcomes: Vec<[u32; LANES]>,
}

impl Bundles {
    pub fn new(types: usize, items: usize) -> Self {
        let table = vec![0.0; types << items];
        Self { types, items, prices: table.clone(), earnings: table, ..Self::default() }
    }

    pub fn set_thresholds(&mut self, thresholds: &[f64]) {
        self.outcomes.clear();
        let tables = self.prices.chunks_exact_mut(1 << self.items);
        for (prices, thresholds) in tables.zip(thresholds.chunks_exact(self.items)) {
            for (item, price) in thresholds.iter().enumerate() {
                let (without, with) = prices.split_at_mut(1 << item);
                with.iter_mut().zip(without).for_each(|(with, without)| *with = *without + price);
            }
        }
    }

    /// Takes one table of `2^items` values, or one per type.
    pub fn set_values(&mut self, values: &[f64]) {
        let mask = if values.len() == 1 << self.items { values.len() - 1 } else { usize::MAX };
        for (place, (earning, price)) in self.earnings.iter_mut().zip(&self.prices).enumerate() {
            *earning = values[place & mask] - price;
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
        for block in 0..out.block_count() {
            let columns = out.block_mut(block).iter_mut().zip(&self.outcomes[block * types..]);
            for (column, places) in columns {
                *column = Lanes::from_fn(|lane| self.earnings[places[lane] as usize]);
            }
        }
        out.seal();
    }
}
