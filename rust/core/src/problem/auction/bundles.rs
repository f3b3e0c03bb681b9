//! Values for whole bundles, and the best bids for them by branch and bound.

use super::levels::Levels;
use crate::linalg::{assign, larger};
use crate::{Result, ensure};

/// The budget of one search, in bounds times types: a few seconds' worth.
const MAX_STEPS: usize = 1_000_000_000;

#[derive(Clone, Default)]
pub struct Bundles {
    items: usize,
    /// For each type a binary tree. Node `2^d + b` holds the most that can be earned when `b` is
    /// the bundle won among the first `d` items, so the leaves are each bundle's value less its price.
    trees: Vec<f64>,
    /// For each depth of the search, the bundle won so far against each type.
    won: Vec<usize>,
    bids: Vec<f64>,
    best: f64,
    steps: usize,
}

impl Bundles {
    /// Takes one table of `2^items` values, or one per type.
    pub fn set(&mut self, items: usize, values: &[f64], thresholds: &[f64]) {
        let count = 1 << items;
        self.items = items;
        self.trees.resize(thresholds.len() / items * 2 * count, 0.0);
        let tables = values.chunks_exact(count).cycle().zip(thresholds.chunks_exact(items));
        for (tree, (values, prices)) in self.trees.chunks_exact_mut(2 * count).zip(tables) {
            let leaves = &mut tree[count..];
            leaves[0] = 0.0;
            for (item, price) in prices.iter().enumerate() {
                let (without, with) = leaves.split_at_mut(1 << item);
                with.iter_mut().zip(without).for_each(|(with, without)| *with = *without + price);
            }
            leaves.iter_mut().zip(values).for_each(|(leaf, value)| *leaf = value - *leaf);
            for width in (0..items).rev().map(|depth| 1 << depth) {
                for node in width..2 * width {
                    tree[node] = larger(tree[node + width], tree[node + 2 * width]);
                }
            }
        }
    }

    /// What each bundle earns against a type.
    #[inline]
    pub fn earnings(&self, kind: usize) -> &[f64] {
        &self.trees[(2 * kind + 1) << self.items..][..1 << self.items]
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
            let trees = self.trees.chunks_exact(2 << self.items).zip(&*won);
            let bound = trees.zip(mix).map(|((tree, won), p)| p * tree[(2 << item) + won]).sum();
            if bound > self.best {
                self.bids[item] = level.bid;
                if item + 1 < self.items {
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
