//! Values for whole bundles, and the best bids for them by branch and bound.

use super::levels::Levels;
use crate::linalg::{LANES, Lanes, Vectors, assign, larger};
use crate::{Result, ensure};

/// The budget of one search, in bounds times types: a few seconds' worth.
const MAX_STEPS: usize = 1_000_000_000;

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
    /// For each type a binary tree. Node `2^d + b` holds the most that can be earned when `b` is
    /// the bundle won among the first `d` items.
    ceilings: Vec<f64>,
    /// For each depth of the search, the bundle won so far against each type.
    won: Vec<usize>,
    bids: Vec<f64>,
    best: f64,
    steps: usize,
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

    /// To be called before [`Bundles::best_bids`], once the tables are set.
    pub fn prepare_search(&mut self) {
        let count = 1 << self.items;
        self.ceilings.resize(self.earnings.len(), 0.0);
        let trees = self.ceilings.chunks_exact_mut(count).zip(self.earnings.chunks_exact(count));
        for (tree, leaves) in trees {
            for node in count / 2..count {
                tree[node] = larger(leaves[node - count / 2], leaves[node]);
            }
            for width in (0..self.items - 1).rev().map(|depth| 1 << depth) {
                for node in width..2 * width {
                    tree[node] = larger(tree[node + width], tree[node + 2 * width]);
                }
            }
        }
    }

    /// Writes the bids that earn most against a type mix.
    pub fn best_bids(&mut self, levels: &Levels, mix: &[f64], out: &mut [f64]) -> Result<()> {
        self.won.clear();
        self.won.resize((self.items + 1) * mix.len(), 0);
        assign(&mut self.bids, out);
        (self.best, self.steps) = (f64::NEG_INFINITY, 0);
        self.branch(levels, mix, 0, out)
    }

    /// Tries each bid on an item. The bound lets the later items' bids depend on the type.
    fn branch(&mut self, levels: &Levels, mix: &[f64], item: usize, out: &mut [f64]) -> Result<()> {
        let (types, next) = (mix.len(), (item + 1) * mix.len());
        self.steps += types * levels.all.of(item).len();
        ensure!(
            self.steps <= MAX_STEPS,
            "bundle_values has too many items and types for the best bids to be found (the budget \
             is {MAX_STEPS} steps); use fewer, or item_values"
        );
        self.won.copy_within(next - types..next, next);
        for level in levels.all.of(item) {
            let won = &mut self.won[next..][..types];
            levels.newly_beaten(item, level).iter().for_each(|&kind| won[kind] |= 1 << item);
            let is_last = item + 1 == self.items;
            let table = if is_last { &self.earnings } else { &self.ceilings[2 << item..] };
            let bound = (0..types).map(|k| mix[k] * table[(k << self.items) + won[k]]).sum();
            if bound > self.best {
                self.bids[item] = level.bid;
                if !is_last {
                    self.branch(levels, mix, item + 1, out)?;
                } else {
                    self.best = bound;
                    out.copy_from_slice(&self.bids);
                }
            }
        }
        Ok(())
    }
}
