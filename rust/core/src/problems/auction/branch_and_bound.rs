//! The best bids for bundle values, by branch and bound over the items.

use super::levels::Levels;
use crate::numeric::{Meter, larger};

#[derive(Clone, Default)]
pub struct BranchAndBound {
    /// For each type a binary tree. Node `2^d + b` holds the most that can be earned when `b` is
    /// the bundle won among the first `d` items.
    ceilings: Vec<f64>,
    /// For each depth of the search, the bundle won so far against each type.
    won: Vec<usize>,
    bids: Vec<f64>,
    best: f64,
}

impl BranchAndBound {
    /// Takes each bundle's earnings, type after type.
    pub fn prepare(&mut self, earnings: &[f64], items: usize) {
        let count = 1 << items;
        self.bids.resize(items, 0.0);
        self.ceilings.resize(earnings.len(), 0.0);
        for (tree, leaves) in
            self.ceilings.chunks_exact_mut(count).zip(earnings.chunks_exact(count))
        {
            for node in count / 2..count {
                tree[node] = larger(leaves[node - count / 2], leaves[node]);
            }
            for width in (0..items - 1).rev().map(|depth| 1 << depth) {
                for node in width..2 * width {
                    tree[node] = larger(tree[node + width], tree[node + 2 * width]);
                }
            }
        }
    }

    /// Writes the bids that earn most against a type mix, if they earn more than `bar`. Returns `false`
    /// if the budget ran out, and they are only the best so far.
    pub fn improve(
        &mut self,
        levels: &Levels,
        earnings: &[f64],
        mix: &[f64],
        bar: f64,
        meter: &mut Meter,
        out: &mut [f64],
    ) -> bool {
        self.won.clear();
        self.won.resize((out.len() + 1) * mix.len(), 0);
        self.best = bar;
        self.branch(levels, earnings, mix, (0, 0.0), meter, out)
    }

    /// The most that any bids earn: each type's best bundle.
    pub fn bound(&self, mix: &[f64]) -> f64 {
        let trees = self.ceilings.chunks_exact(self.ceilings.len() / mix.len());
        trees.zip(mix).map(|(tree, share)| share * tree[1]).sum()
    }

    /// Tries each bid on an item. The bound lets the later items' bids depend on the type, and
    /// counts only the premiums so far.
    fn branch(
        &mut self,
        levels: &Levels,
        earnings: &[f64],
        mix: &[f64],
        (item, premium): (usize, f64),
        meter: &mut Meter,
        out: &mut [f64],
    ) -> bool {
        let types = mix.len();
        let items = out.len();
        let next = (item + 1) * mix.len();
        meter.spend(types * levels.all.of(item).len());
        if meter.is_spent() {
            return false;
        }
        self.won.copy_within(next - types..next, next);
        for level in levels.all.of(item) {
            let won = &mut self.won[next..][..types];
            levels.newly_beaten(item, level).iter().for_each(|&kind| won[kind] |= 1 << item);
            let is_last = item + 1 == items;
            let table = if is_last { earnings } else { &self.ceilings[2 << item..] };
            let premium = premium + levels.premium(item, level, mix);
            let most: f64 = (0..types).map(|k| mix[k] * table[(k << items) + won[k]]).sum();
            let bound = most - premium;
            if bound > self.best {
                self.bids[item] = level.bid;
                if is_last {
                    self.best = bound;
                    out.copy_from_slice(&self.bids);
                } else if !self.branch(levels, earnings, mix, (item + 1, premium), meter, out) {
                    return false;
                }
            }
        }
        true
    }
}
